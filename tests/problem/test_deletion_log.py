"""Reading the lines of a log."""

import math
import random
from itertools import permutations

import numpy as np
import pytest

from flowcheck.problem.deletion_log import Bound, DeletionLog, logged_bound


def entry(line):
    log = DeletionLog(5, 1000)
    log.read([f"{line}\n"])
    assert log.error is None
    return log.kept[0]


def test_the_parts_come_in_any_order():
    for parts in permutations(["deleted 1 2", "by 2,1", "bound 106", "rule theorem 3"]):
        assert entry(" ".join(parts))[:5] == ((0, 1), (1, 0), Bound(106, 106), True, "theorem 3")
    for parts in permutations(["deleted 1 2", "by 2 1", "bound", "rule srpt"]):
        assert entry(" ".join(parts))[:5] == ((0, 1), (1, 0), None, True, "srpt")


@pytest.mark.parametrize("name", ["bound", "lower bound", "beaten by a swap", "rule 1", "by_release", "bound2"])
def test_a_name_may_hold_a_keyword(name):
    assert entry(f"deleted 1 bound 7 rule {name}").rule == name
    assert entry(f"deleted 1 rule {name} bound 7")[2:5] == (Bound(7, 7), True, name)


def test_a_whole_float_is_a_job_number():
    assert entry("deleted 1.0 2.000000 by 3e0")[:2] == ((0, 1), (2,))
    log = DeletionLog(5, 1000)
    log.takes_next(None)
    log.add(np.array([1.0, 2.0]), [np.int32(3)], False, None, first=0)
    assert log.kept[0][:2] == ((1, 2), (3,))


@pytest.mark.parametrize("style", ["g", ".2e", ".17g", "f"])
def test_a_printed_bound_stands_for_a_range_that_holds_the_true_one(style):
    rng = random.Random(0)
    for _ in range(300):
        true = rng.randint(1, 10 ** rng.randint(3, 17))
        bound = entry(f"deleted 1 bound {true:{style}}").bound
        assert bound.low <= true <= bound.high <= bound.low + math.ceil(true / 50) + 10


def test_a_bound_is_as_exact_as_its_digits():
    assert entry("deleted 1 bound 2.00001e+06").bound == Bound(2_000_005, 2_000_015)
    assert entry("deleted 1 bound 2000010").bound == Bound(2_000_010, 2_000_010)
    assert entry("deleted 1 bound 1.015e2").bound == Bound(102, 102)
    assert logged_bound(float(2**53 + 3)).low <= 2**53 + 3
