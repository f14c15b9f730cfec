import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from helpers import DATA, PAPER

from flowcheck import InputError, bench, table

RELEASED = DATA / "store-1.db"


def edit(*statements):
    with closing(sqlite3.connect("r.db")) as connection:
        connection.executescript(";".join(statements))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Path("r.db").write_text("my notes"), "not a flowcheck result store"),
        (lambda: edit("PRAGMA journal_mode = WAL", "CREATE TABLE runs (x)"), "not a flowcheck result store"),
        (lambda: (shutil.copy(RELEASED, "r.db"), edit("PRAGMA user_version = 3")), "newer flowcheck"),
        (lambda: Path("r.db").write_bytes(RELEASED.read_bytes()[:5000]), "cannot use the store"),
    ],
)
def test_other_files_are_refused_and_left_untouched(tmp_path, make, cause):
    make()
    before = Path("r.db").read_bytes()
    for use in (lambda: bench(PAPER, "r.db"), lambda: table("r.db")):
        with pytest.raises(InputError, match=cause):
            use()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_reading_a_missing_store_makes_none():
    with pytest.raises(InputError, match="cannot read the store"):
        table("r.db")
    assert not Path("r.db").exists()


def test_a_store_killed_at_birth_opens(cli):
    Path("r.db").touch()
    assert table("r.db").empty
    assert "no runs yet" in cli("table", "r.db").out
    assert cli("report", "r.db").code == 0


def test_a_store_of_version_2_opens_whole():
    """One function ran in two batches, beside dp and bnb. It was wrong in the first, and right in the second."""
    store = DATA / "store-2.db"
    assert table(store, batches=True)[["runs", "reused"]].values.tolist() == [[6, 0], [2, 4]]
    assert [table(store, batch=number)["wrong"].sum() for number in (1, 2, None)] == [2, 0, 2]
    assert set(table(store, runs=True)["optimum"]) == {101, 20}
