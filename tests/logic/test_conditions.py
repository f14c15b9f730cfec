"""What gets a condition, how it is printed, and what is said of a rule that gets none."""

import re

import pytest
from helpers import CASES, ROOT, brute_force, rule_of

from flowcheck import Instance, RuleError, read, rules, solve, validate
from flowcheck.logic.conditions import condition_of, obstacle_of
from flowcheck.logic.notation import printed
from flowcheck.proof.every_n import prover_of
from flowcheck.rules.ruleset import parse

COPIED = CASES / "rules" / "copied.py"
MISREAD, MISSED = CASES / "rules" / "misread.py", CASES / "rules" / "missed.py"


def test_the_papers_rules_are_printed_as_in_the_docs():
    page = (ROOT / "docs" / "rules.md").read_text()
    assert printed(rules.BUILT_IN["1"]) == "E_i ≥ E_j and E_i − E_j ≥ (p_i − p_j)(u − 1)"
    assert [name for name, rule in rules.BUILT_IN.items() if f"| {printed(rule)} |" not in page] == []


@pytest.mark.parametrize(
    ("body", "shown"),
    [
        ("if j.p > i.p:\n        return False\n    return j.r < 3 or i.r > 4", "p_j ≤ p_i and (r_j < 3 or r_i > 4)"),
        ("return (j.p, j.number) < (i.p, i.number)", "p_j < p_i or (p_j = p_i and number_j < number_i)"),
        ("return max(0, j.end - i.r) * 2 < i.p // 3", "max(0, E_j − r_i)·2 < ⌊p_i / 3⌋"),
        ("return j.p < i.p and (j.p > i.p or i.r == node.unscheduled + 1 - 2)", "p_j < p_i and r_i = u − 1"),
    ],
)
def test_a_condition_reads_as_it_was_written(body, shown):
    assert printed(rule_of(body)) == shown


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("tilde_on_numpy", "line 15 of misread.py uses BIG, which is numpy's; make it an int"),
        ("identity", "line 24 of misread.py uses `is`; write =="),
        ("tilde_compiled", "line 33 of misread.py uses ~; write `not`"),
    ],
)
def test_what_is_not_on_the_list_is_named_with_its_line(name, told):
    assert obstacle_of(parse(rules.load(MISREAD)[name])[0]).startswith(told)


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("import operator", "return operator.is_(i.p, j.p)"),
        ("from operator import invert", "return bool(invert(i.p > 3))"),
        ("def same(a, b): return a is b", "return same(i.p, j.p)"),
        ("import numpy as np\ndef f(x, y=np.int8(100)): return y + y < 0", "return f(i.p)"),
        ("import numpy as np\nT = (1, np.int8(100))", "return T[1] + T[1] < 0"),
        ("", "return '%s' % i.p == '12345'"),
        ("", "return i.p.__class__ == int"),
        ("", "return i.p in {1: 2}"),
        ("import math", "return math.isclose(i.p, j.p)"),
        (
            "def made():\n n = 0\n def f():\n  nonlocal n\n  n += 1\n  return n\n return f\nF = made()",
            "return F() > 9999",
        ),
    ],
)
def test_ways_to_tell_an_unknown_from_a_number_give_no_condition(top, body):
    assert condition_of(rule_of(body, top=top)) is None


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["tilde_on_numpy", "identity", "tilde_compiled"])
def test_a_misread_rule_is_never_proved(name):
    try:
        report = validate(name, load=MISREAD, require_proof=True, time_limit=4)
    except RuleError as error:
        assert re.search("two meanings|does not compile", str(error))
    else:
        assert report.verdict != "passed" and (report.proof, report.rules[0].condition) == ("none", None)


def test_a_condition_runs_exactly_past_64_bits():
    instance = read(CASES / "files" / "wraps.json")
    assert solve(instance, rules="wraps", load=MISREAD, heuristics="off").total_completion == brute_force(instance)


def test_a_float_that_cannot_be_exact_refuses_the_run():
    with pytest.raises(RuleError, match="cannot run exactly"):
        solve(Instance([2**54 + 1] * 3, [1, 2, 3]), rules=rule_of("return j.end <= i.r * 0.5"), heuristics="off")


@pytest.mark.parametrize(
    ("spec", "failure", "most"), [("tolerance", "false", 70), ("low_first,high_first_early", "no_survivor", 84)]
)
@pytest.mark.thorough
def test_failures_that_need_many_jobs_are_found(spec, failure, most):
    report = validate(spec, load=MISSED)
    assert (report.verdict, report.failure) == ("refuted", failure) and len(report.counterexample) <= most


@pytest.mark.thorough
def test_a_proof_says_that_times_are_whole_numbers():
    report = validate("needs_whole_numbers", load=MISSED)
    assert str(report).startswith("Passed: proved for every n, with times in whole numbers.")
    assert report.to_dict()["rules"][0]["condition"] == "R_j < R_i and E_j ≤ R_i + 1"


@pytest.mark.thorough
def test_a_search_on_tiny_times_is_too_thin():
    rule = rule_of("return bool(operator.le(j.end, i.r))", top="import operator")
    report = validate(rule, max_value=2, time_limit=3)
    assert report.verdict == "undecided" and "--max-value" in report.reasons[0]


@pytest.mark.parametrize(
    ("name", "told"), [("own_order", "whose class has methods of its own"), ("narrow", "types or options of its own")]
)
def test_what_would_need_rebuilding_has_no_condition(name, told):
    assert told in obstacle_of(parse(rules.load(COPIED)[name])[0])


@pytest.mark.thorough
def test_false_rules_behind_a_class_a_wrapper_or_a_signature_never_pass():
    with pytest.raises(RuleError, match="own_order has two meanings"):
        validate("own_order", load=COPIED)
    assert [validate(name, load=COPIED).failure for name in ("wrapped", "narrow")] == ["false", "false"]


@pytest.mark.parametrize(
    ("top", "body"),
    [
        (
            "from typing import NamedTuple\nclass K(NamedTuple):\n 'Ours.'\n t: int\n u: int = 0",
            "return K(j.end) <= K(i.r)",
        ),
        ("import collections\nK = collections.namedtuple('K', 't')", "return K(j.end).t <= i.r"),
        ("import numba\n@numba.njit\ndef fits(i, j): return j.end <= i.r", "return fits(i, j)"),
        ("", "return A(i, j, node)"),
    ],
)
def test_plain_named_tuples_and_numba_helpers_keep_their_proofs(top, body):
    assert prover_of(rule_of(body, top=f"{top}\nA = rules.BUILT_IN['A']")).strict


@pytest.mark.parametrize(
    ("top", "body", "told"),
    [
        (
            "import compiled_helpers as c",
            "return node.unscheduled > 9000 and c.stale(j.end) <= i.r",
            "a plain call gives",
        ),
        ("import compiled_helpers as c", "return c.gap(i.p * i.p, j.p) > 0", "numba's 64 bits"),
        ("import collections\nK = collections.namedtuple('K', 'a b')\nK.a = K.b", "return K(i.p, j.p).a > 3", "class"),
    ],
)
def test_code_that_runs_otherwise_than_it_reads_has_no_condition(top, body, told):
    assert told in obstacle_of(rule_of(body, top=top))
