"""`table NEW --against OLD`."""

from dataclasses import replace

import pytest
from helpers import flat
from stores import BEST, WORSE, store_with

from flowcheck import table
from flowcheck.problem.result import Answer

RIGHT = Answer("finished", BEST, 101, 101, 1, {"generated": 10})
WRONG = Answer("finished", WORSE, 108, 108, 1)


def test_values_nodes_and_times_are_set_side_by_side(cli):
    store_with(path="old.db", dp=[4, 4, 4], bnb=[RIGHT, RIGHT])
    store_with(dp=[1, 4], bnb=[RIGHT, replace(RIGHT, stats={"generated": 40})], cpsat=[1])
    dp, bnb = table("r.db", against="old.db").to_dict("records")
    assert (dp["runs"], dp["same_value"], dp["counted"], dp["speedup"]) == (2, 2, 0, pytest.approx(2))
    assert (bnb["counted"], bnb["same_nodes"], bnb["nodes_ratio"]) == (2, 1, pytest.approx(0.5))
    ran = cli("table", "r.db", "--against", "old.db")
    assert ran.code == 0 and ran.out.startswith("Repeated: the value is the same in all 4 runs")
    assert "Only the new store has 1 more run. Only the old store has 1 more run." in flat(ran.out)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ({"bnb": [RIGHT]}, {"bnb": [WRONG]}, 1),
        ({"bnb": [WRONG]}, {"bnb": [RIGHT]}, 1),
        ({"dp": [RIGHT]}, {"cpsat": [WRONG]}, 1),
        ({"dp": [Answer("time_limit", BEST, 101, 90, 10)]}, {"dp": [WRONG]}, 1),
        ({"dp": [RIGHT]}, {"dp": [Answer("time_limit", WORSE, 108, 90, 10)]}, 3),
        ({"dp": [RIGHT]}, {"dp": [Answer("error", message="crashed")]}, 3),
        ({"dp": [RIGHT]}, {"cpsat": [RIGHT]}, 3),
    ],
)
def test_optima_that_differ_refute_and_other_differences_are_undecided(cli, old, new, code):
    store_with(path="old.db", **old)
    store_with(**new)
    assert cli("table", "r.db", "--against", "old.db").code == code


def test_a_wrong_answer_that_is_repeated_is_still_called_refuted(cli):
    for path in ("old.db", "r.db"):
        store_with(path=path, dp=[1], bnb=[WRONG])
    assert "By themselves, the new runs are refuted" in flat(cli("table", "r.db", "--against", "old.db").out)


def test_a_batch_is_set_against_the_earlier_ones_of_its_store(cli):
    for seconds in (8, 2, 1):
        store_with(dp=[seconds])
    assert table("r.db", batch=2, against="r.db")["speedup"].tolist() == [pytest.approx(4)]
    assert "add --batch N" in cli("table", "r.db", "--against", "r.db").err
    assert cli("table", "r.db", "--batches", "--against", "r.db").code == 2
