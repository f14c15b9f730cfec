"""A rule has one meaning: what its function gives in Python, as it is at the start of the call."""

import importlib
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from helpers import CASES, PAPER, brute_force, rule_of, small_instances

from flowcheck import Instance, RuleError, bench, compare, explain, rules, solve, validate
from flowcheck.logic.conditions import condition_of
from flowcheck.rules import evaluation
from flowcheck.rules.claims import Claim
from flowcheck.rules.timing import Timing
from flowcheck.runtime.errors import RuleOverflow
from flowcheck.solvers.bnb import meaning
from flowcheck.solvers.bnb.meaning import ask_both

HELPERS = CASES / "helpers"
TRAP = Instance([0, 2], [4, 1])  # Only (1, 2) is optimal, and job 2 would end first.
PREFIX = {"decorator": "prefix", "arguments": "sequence, r, p"}


def fires(rule, gap):
    """Where j would end `gap` after i is released."""
    return rule(rules.Job(10, 1, 10, 11), rules.Job(0, 10 + gap, 0, 10 + gap), rules.Node(2, 0, 1))


def test_a_changed_constant_reaches_the_search_the_workers_and_the_prover(monkeypatch):
    Path("edited_rules.py").write_text(
        "from flowcheck import rules\nSLACK = 0\n@rules.sibling\ndef mine(i, j, node):\n    return j.end <= "
        "i.r + SLACK\n"
    )
    monkeypatch.syspath_prepend(".")
    module = importlib.import_module("edited_rules")
    assert compare(TRAP, module.mine).verdict == "agreed"
    module.SLACK = 3
    assert compare(TRAP, module.mine).verdict == "refuted"
    assert bench(TRAP, "r.db", module.mine, "dp", workers=1).verdict == "refuted"
    assert validate(module.mine).rules[0].proof == "none"


def test_each_call_sees_arrays_helpers_and_closures_as_they_are():
    table, slack = np.zeros(1, np.int64), 0

    def helper(x):
        return x + slack

    rule = rules.sibling(lambda i, j, node: bool(j.end <= helper(i.r) + table[0]))
    verdicts = [compare(TRAP, rule, ["dp"]).verdict]
    table[0] = 3
    verdicts.append(compare(TRAP, rule, ["dp"]).verdict)
    slack = -3
    verdicts.append(compare(TRAP, rule, ["dp"]).verdict)
    assert verdicts == ["agreed", "refuted", "agreed"]


def test_each_file_gets_its_own_helpers_as_they_are_now():
    ours = sys.modules["helpers"]
    (a,), (b,) = (rules.load(HELPERS / folder / "r.py").values() for folder in "ab")
    assert (fires(a, 5), fires(b, 5), sys.modules["helpers"]) == (False, True, ours)
    Path("r.py").write_text((HELPERS / "a" / "r.py").read_text())
    for slack in (0, 5):
        Path("helpers.py").write_text(f"def ready(i):\n    return i.r + {slack}\n")
        assert fires(rules.load("r.py")["fits_a"], 5) == bool(slack)


@pytest.mark.thorough
def test_helpers_in_a_package_or_behind_a_module_reach_the_prover():
    report = validate("fits_c", load=HELPERS / "c" / "r.py")
    assert (report.verdict, len(report.counterexample)) == ("refuted", 2) and 777 in report.counterexample.p
    assert validate("fits_a", load=HELPERS / "a" / "r_attr.py").proof == "all"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tilde", "False in Python, but compiled it gives True"),
        ("negative_power", "True in Python"),
        ("unbound", "UnboundLocal"),
    ],
)
def test_two_meanings_are_an_error_that_shows_the_arguments(name, cause):
    with pytest.raises(RuleError, match=rf"rule {name}.*(?=.*i = \(r=\d+)(?=.*{cause})") as caught:
        solve(PAPER, rules=name, load=CASES / "rules" / "meaning.py")
    assert not isinstance(caught.value, RuleOverflow)


@pytest.mark.thorough
def test_a_wrong_deletion_by_overflow_refutes_no_true_rule_but_bars_a_pass():
    report = validate("product", load=CASES / "rules" / "meaning.py", time_limit=5)
    assert report.verdict == "undecided" and "product overflows 64-bit numbers" in report.reasons[0]


@pytest.mark.parametrize("product", ["p[0] * p[1]", "(p > 0).sum() * BIG[0] * p.max()"])
def test_an_overflow_in_a_plain_call_is_named(product):
    rule = rule_of(f"return {product} > 0", top="import numpy as np\nBIG = np.array([2**40])", **PREFIX)
    with pytest.raises(RuleOverflow):
        ask_both(Timing([0, 0], [2**40, 2**40]), Claim(rule, (0,), None))


def test_only_a_swap_rule_has_the_fields_of_a_swap():
    with pytest.raises(RuleError, match="between at line 5, which only a swap rule has"):
        rule_of("return node.between == 0")
    assert condition_of(rule_of("return far(node)", top="def far(x): return x.shift > 0")) is None


@pytest.mark.parametrize(
    ("body", "top", "has_condition"),
    [
        (
            "x = P(j.end, i.r)\n    return x.a <= x.b",
            "import typing\nclass P(typing.NamedTuple):\n a: int\n b: int",
            True,
        ),
        ("def f(a: int) -> bool:\n        return a <= i.r\n    return f(j.end)", "", True),
        ("def f(a: int, b='5') -> bool:\n        return a <= int(b)\n    return f(j.end)", "", False),
        ("def __annotate__(a):\n        return a is i.r\n    return __annotate__(j.end)", "", False),
    ],
)
def test_annotations_cost_no_proof_and_hide_no_code(body, top, has_condition):
    assert bool(condition_of(rule_of(body, top=top))) == has_condition


@pytest.mark.parametrize(
    ("body", "more", "cause"),
    [
        ("return i.index < j.index", {}, r"line 5.*i has no field index.*Did you mean number\?"),
        ("return len(node.jobs) > 2", {}, "node has no field jobs.*@rules.prefix"),
        ("return late(node)", {"top": "def late(x): return x.max_relase > 0"}, "Did you mean max_release"),
        ("return any(p[k] > 3 for k in sequence)", PREFIX, "generator.*Write a for loop"),
        ("SEEN[i.p] = 1\n    return False", {"top": "SEEN = {}"}, 'SEEN.*against="seen"'),
        ("SEEN[0] = 1\n    return False", {"top": "import numpy as np\nSEEN = np.zeros(1)"}, "keeps nothing between"),
        ("return random.random() < 1e-9", {"top": "import random"}, "random numbers"),
        ("return r.min() > 0", {"decorator": "bound", "arguments": "time, r, p"}, "must return a number"),
    ],
)
def test_errors_name_the_cause_and_the_way_out(body, more, cause):
    with pytest.raises(RuleError, match=cause):
        solve(PAPER, rules=rule_of(body, **more))


@pytest.mark.thorough
def test_a_rule_that_loops_for_ever_is_named():
    always, rarely = (
        rule_of(f"x = 0\n    while {when}:\n        x += 1\n    return x < 0") for when in ("i.p > 0", "i.p == 77")
    )
    stuck = Instance([0, 0, 1], [77, 2, 3])
    calls = [
        lambda: solve(PAPER, rules=always),
        lambda: compare(stuck, rarely),
        lambda: explain(stuck, rarely),
        lambda: validate(rarely),
    ]
    for call in calls:
        with pytest.raises(RuleError, match="rule mine did not return"):
            call()
    assert all(solve(each, rules=rarely).total_completion == brute_force(each) for each in small_instances(5))


@pytest.mark.thorough
def test_two_threads_with_endless_rules_are_both_stopped():
    endless = rule_of("x = 0\n    while i.p > 0:\n        x += 1\n    return x < 0")
    errors = []

    def run():
        with pytest.raises(RuleError, match="rule mine did not return") as caught:
            solve(PAPER, rules=endless)
        errors.append(caught)

    threads = [threading.Thread(target=run, daemon=True) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(120)
    assert len(errors) == 2


def test_compiling_a_helper_is_not_an_endless_loop(monkeypatch):
    monkeypatch.setattr(evaluation, "CALL_SECONDS", 0.15)  # far less than numba needs for the helper
    bound = rules.load(CASES / "rules/compiled_helper.py")["lookahead"]
    assert evaluation.evaluate(bound, (0, [0, 1], [4, 1])) == 8


def test_a_bound_that_depends_on_argsorts_ties_is_told_so():
    bound = rule_of("return int(np.argsort(np.zeros(40))[17])", "bound", "time, r, p", "import numpy as np")
    assert "argsort" in meaning._advice_on_meaning(bound) and "~" not in meaning._advice_on_meaning(bound)
