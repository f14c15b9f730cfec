import json
from decimal import Decimal

import numpy as np
import pytest
from helpers import PAPER, small_instances, total

from flowcheck import InputError, Instance
from flowcheck.problem.exact_json import to_json
from flowcheck.problem.instance import ticks
from flowcheck.problem.result import Answer, checked
from flowcheck.problem.schedule import InvalidSchedule, completion_times


def test_lists_and_arrays_give_the_same_instance():
    assert Instance(np.array(PAPER.r, np.uint8), np.array(PAPER.p, float), name="paper") == PAPER
    assert PAPER.ids == ("1", "2", "3", "4", "5")


def test_decimals_are_scaled_exactly():
    assert ticks(Instance([0.1, 0.2], [Decimal("1.25"), 3.0])) == ((10, 20), (125, 300), 2)


@pytest.mark.parametrize(
    ("r", "p", "cause"),
    [
        ([0], [0], "must be positive"),
        ([-1], [1], "must not be negative"),
        ([0, 1], [1], "2 release dates but 1"),
        ([], [], "no jobs"),
        ([True], [1], "not a number"),
        (["3"], [1], "not a number"),
        ([float("nan")], [1], "not a finite number"),
        ([0.1 + 0.2], [1], "never rounds"),
        ([10**18, 0], [1, 1], "too large"),
        ([0] * 20_001, [1] * 20_001, "20,000 jobs"),
        (5, [1], "must be a list"),
    ],
)
def test_bad_jobs_are_refused_with_the_cause(r, p, cause):
    with pytest.raises(InputError, match=cause):
        Instance(r, p)


def test_duplicate_ids_are_refused():
    with pytest.raises(InputError, match="duplicate job id '1'"):
        Instance([0, 0], [1, 1], ids=[1, "1"])


def test_the_checker_matches_the_definition():
    for instance in small_instances(50):
        order = list(reversed(range(len(instance))))
        assert sum(completion_times(instance, order)) == total(instance.r, instance.p, order)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 1, 2, 3, 3], [0, 1, 2, 3, 5], [0, 1, 2, 3, -1]])
def test_the_checker_refuses_what_is_no_permutation(order):
    with pytest.raises(InvalidSchedule):
        completion_times(PAPER, order)


def test_a_missing_value_is_null():
    result = checked(PAPER, Answer("time_limit"), "bnb", "A", True).to_dict()
    assert [result[key] for key in ("total_completion", "total_flow", "lower_bound", "sequence")] == [None] * 4
    assert result["status"] == "none"


def test_json_keeps_every_digit():
    number = Decimal("12345678.123456789")
    assert json.loads(to_json({"a": [number]}), parse_float=Decimal) == {"a": [number]}
