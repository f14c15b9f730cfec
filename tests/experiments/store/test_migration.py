"""Stores of version 1, as earlier commits wrote them.

- store-1.db is by 9b501ea, the first commit with a store.
- store-before-0.1.0.db is by 73ed7ee. It has a false optimum of CP-SAT's presolve, and a search that a parameter ended.
- store-0.1.0.db is by b7b58d8. It has a loaded rule with its source, and a model that it refuted for no fault.
- store-0.2.0.db is by 9a7e691. One function ran three times on two instances: right, wrong, and then failing.
"""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest
from helpers import DATA, ILLEGAL, PAPER, flat

from flowcheck import bench, table
from flowcheck.experiments.store.database import open_store

STORES = ["store-1.db", "store-before-0.1.0.db", "store-0.1.0.db", "store-0.2.0.db"]
KEPT = "instance, config, host, total_completion, seconds, sequence, stored_at"


def query(sql, path="r.db"):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def migrated():
    with open_store("r.db", create=True):
        assert query("PRAGMA user_version") == [(2,)]


@pytest.mark.parametrize("name", STORES)
def test_reading_changes_nothing_and_migrating_loses_nothing(name):
    shutil.copy(DATA / name, "r.db")
    tables = {each for (each,) in query("SELECT name FROM sqlite_master")}
    runs = [row for each in tables & {"runs", "earlier_runs"} for row in query(f"SELECT {KEPT} FROM {each}")]
    others = {each: query(f"SELECT * FROM {each}") for each in ("instances", "configs", "hosts")}
    traces = query("SELECT instance, config, points FROM traces") if "traces" in tables else []
    checks = query("SELECT instance, config FROM checks")

    read = table("r.db", runs=True)
    assert Path("r.db").read_bytes() == (DATA / name).read_bytes()

    migrated()
    assert read.equals(table("r.db", runs=True))
    assert sorted(query(f"SELECT {KEPT} FROM runs"), key=repr) == sorted(runs, key=repr)
    assert others == {each: query(f"SELECT * FROM {each}") for each in others}
    assert set(traces) <= set(query("SELECT instance, config, points FROM traces JOIN runs ON run = id"))
    assert sorted(checks) == sorted(query("SELECT instance, config FROM checks JOIN runs ON run = id"))
    assert query("SELECT count(*) FROM runs WHERE NOT json_valid(stats) OR instr(stats, 'trusted')") == [(0,)]


def test_the_first_store_opens_whole_and_can_grow():
    shutil.copy(DATA / "store-1.db", "r.db")
    runs = table("r.db", runs=True)
    assert len(runs) == 20
    assert set(runs[runs["instance"] == "paper"]["total_completion"]) == {101}
    assert set(runs[runs["instance"] == "halves"]["optimum"]) == {Decimal("50.5")}
    assert runs[runs["wrong"]][["instance", "solver"]].values.tolist() == [["wrong_value", f"bnb {ILLEGAL}"]]
    with open_store("r.db") as store:
        assert store.instance(runs[runs["instance"] == "paper"]["instance_key"].iloc[0]) == PAPER
    assert bench(PAPER, "r.db", "A", "bnb", workers=1).number == 2
    assert len(table("r.db", runs=True)) == 21


def test_the_runs_that_were_replaced_become_batches():
    store = DATA / "store-0.2.0.db"
    assert table(store, batches=True)[["runs", "reused"]].values.tolist() == [[4, 0], [2, 2], [2, 2]]
    verdicts = [set(table(store, runs=True, batch=number)["verdict"]) for number in (1, 2, 3, None)]
    assert verdicts == [{"agreed"}, {"refuted"}, {"undecided"}, {"refuted"}]


def test_a_store_that_cannot_be_written_opens(monkeypatch):
    """The tests may run as root, whom no permission stops. So SQLite itself is told not to write."""
    shutil.copy(DATA / "store-0.2.0.db", "r.db")
    Path("r.db").chmod(0o444)
    connect = sqlite3.connect

    def read_only(path, **options):
        return connect(f"{path.as_uri()}?mode=ro", uri=True) if isinstance(path, Path) else connect(path, **options)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    assert len(table("r.db", runs=True, batch=1)) == 4


@pytest.mark.parametrize("with_dp", [False, True])
def test_a_false_optimum_of_the_presolve_proves_and_refutes_nothing(with_dp):
    shutil.copy(DATA / "store-before-0.1.0.db", "r.db")
    if not with_dp:
        with closing(sqlite3.connect("r.db")) as connection:
            connection.executescript("DELETE FROM checks; DELETE FROM runs WHERE total_completion = 21828051639")
    runs = table("r.db", runs=True).query("instance == 'billions'")
    assert set(runs["verdict"]) == {"undecided"} and set(runs["optimum"]) == {21828051639 if with_dp else None}
    assert not runs["wrong"].any() and not runs["illegal"].any()


@pytest.mark.parametrize("name", ["store-before-0.1.0.db", "store-0.1.0.db"])
def test_a_search_that_a_parameter_ended_is_neither_refuted_nor_out_of_time(name):
    runs = table(DATA / name, runs=True).query("n == 20")
    assert (set(runs["verdict"]), set(runs["stopped"])) == ({"undecided"}, {"finished"})
    assert not runs["wrong"].any() and not runs["illegal"].any()


def test_two_releases_in_one_store_are_named(cli):
    shutil.copy(DATA / "store-0.1.0.db", "r.db")
    PAPER.write("paper.json")
    assert "has runs of flowcheck 0.1.0" in cli("bench", "paper.json", "--solver", "dp", "--output", "r.db").err
    told = flat(cli("table", "r.db").out)
    assert "as its code differs between releases of flowcheck: dp #1 is from flowcheck 0.1.0 and dp #2 is" in told


KILLED = """
import os, shutil, sqlite3, sys
from flowcheck.experiments.store.database import open_store

connect = sqlite3.connect

def dying(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.execute("PRAGMA cache_size = 1")  # Changed pages then reach the file long before the commit.
    connection.set_trace_callback(lambda statement: statement.startswith(sys.argv[1]) and os._exit(9))
    return connection

sqlite3.connect = dying
open_store("r.db", create=True).__enter__()
"""


@pytest.mark.thorough
@pytest.mark.parametrize("statement", ["INSERT INTO checks", "DROP TABLE old_checks", "COMMIT"])
def test_a_kill_during_the_migration_loses_nothing(statement):
    shutil.copy(DATA / "store-1.db", "r.db")
    assert subprocess.run([sys.executable, "-c", KILLED, statement]).returncode == 9
    assert Path("r.db-journal").exists()
    whole = table(DATA / "store-1.db", runs=True)
    assert table("r.db", runs=True).equals(whole) and query("PRAGMA user_version") == [(1,)]
    migrated()
    assert table("r.db", runs=True).equals(whole)
