import dataclasses
import random
import re
from collections import Counter

import pytest
from helpers import CASES, EXAMPLES, best_after, rule_of

from flowcheck import Instance, rules, solve
from flowcheck.logic.allowed import NoCondition
from flowcheck.logic.conditions import condition_of
from flowcheck.problem.options import Options
from flowcheck.proof import tie_breaks
from flowcheck.proof.every_n import fits, implied_by, prover_for, prover_of, shared_order
from flowcheck.proof.progress import RuleProof
from flowcheck.proof.prover import prove, refute
from flowcheck.rules.claims import Claim
from flowcheck.rules.ruleset import parse
from flowcheck.rules.theorems import SAFE_TOGETHER
from flowcheck.rules.timing import Timing
from flowcheck.validation.hunt.hunt import Hunt
from flowcheck.validation.hunt.instances import one_round

LITERATURE = rules.load(EXAMPLES / "literature.py")
REORDER = {"decorator": "reorder", "arguments": "k, other, node"}


def order_of(spec, guarded=True):
    return shared_order(parse(spec, rules.BUILT_IN | LITERATURE), guarded)


def test_the_papers_rules_are_true_and_just_these_are_strict():
    assert all(prover_of(rule).true for rule in rules.BUILT_IN.values())
    assert {name for name, rule in rules.BUILT_IN.items() if prover_of(rule).strict} == {
        "A",
        "F",
        "6",
        "7",
        "8s",
        "9",
        "10",
    }


def test_the_rules_listed_as_safe_are_just_those_that_share_the_tie_break():
    assert {rule for rule in rules.BUILT_IN.values() if fits(rule, tie_breaks.EARLY, True)} == SAFE_TOGETHER


def test_rule_8_declared_weak_is_legal_with_the_others():
    weak = dataclasses.replace(rules.BUILT_IN["8"], name="weak_8", strict=False)
    assert prover_of(parse(weak)[0]).true and order_of(["A,F,1,2", weak]) == tie_breaks.EARLY


@pytest.mark.sweep(3)
@pytest.mark.parametrize(
    ("spec", "guarded"), [("3", True), ("4", True), ("5", True), ("1", False), ("interchange,equal_lengths", True)]
)
def test_sets_that_lose_every_optimum_share_no_order(spec, guarded):
    assert order_of(spec, guarded) is None


@pytest.mark.parametrize("spec", ["A,F,shortest_when_released", "A,interchange", "equal_lengths"])
def test_a_tie_break_by_number_needs_no_guard(spec):
    assert "number" in tie_breaks.name_of(order_of(spec, guarded=False))


def test_true_rules_are_proved():
    provable = [rule for rule in LITERATURE.values() if rule.kind not in ("prefix", "bound")]
    for rule in [*rules.load(CASES / "rules" / "true.py").values(), *provable]:
        assert prover_of(parse(rule)[0]).holds(rule.strict), rule.name


@pytest.mark.parametrize(
    "body",
    [
        "return j.end <= i.r * 0.5",
        "return j.end / 2 < i.r / 2",
        "return j.end <= i.r // 2 * 2",
        "return i.end >= j.end and (i.end - j.end) // (node.unscheduled - 1) >= i.p - j.p",
        "return node.unscheduled <= 32 and i.end <= j.end and i.p - j.p <= (i.end - j.end) * 32",
        "return node.time + node.sum_p - i.p <= i.r and j.r <= node.time",
    ],
)
def test_division_decimals_and_limits_on_counts(body):
    assert prover_of(rule_of(body)).true


def test_a_tolerance_is_not_proved_where_floats_round():
    rule = rule_of("return j.end <= i.r + 1e-9")
    assert rule(rules.Job(2**54 + 3, 1, 0, 0), rules.Job(0, 1, 0, 2**54 + 4), None)
    assert not prover_of(rule).true and prover_of(rule).true_for_moderate_times(False)


@pytest.mark.parametrize(
    "body",
    [
        "return j.end <= i.r or (i.p == 12345 and isinstance(i.p, int))",
        "return j.end <= i.r or i.p is j.p",
        "try:\n        return j.end <= i.r or (i.p == 12345 and i.p.bit_length() > 0)\n    except "
        "Exception:\n        return False",
    ],
)
def test_a_rule_that_can_tell_symbols_from_numbers_is_not_proved(body):
    with pytest.raises(NoCondition):
        prover_of(rule_of(body))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("body", "kind", "jobs"),
    [
        ("return i.end <= j.end and i.p - j.p <= (i.end - j.end) * 1000", {}, 1001),
        ("return j.end <= i.r or (node.unscheduled == 77 and j.end < i.end)", {}, 77),
        ("return j.end <= i.r or (i.number > 99 and j.end < i.end)", {}, 101),
        ("return i.p >= j.p and i.p - j.p > (i.end - j.end) * min(node.between + 2, 50)", {"decorator": "swap"}, 51),
        ("return other.cost + 200 * max(0, other.end - k.end) < k.cost", REORDER, 203),
    ],
)
def test_rules_that_fail_only_on_many_jobs_are_refuted(body, kind, jobs):
    rule, proof = rule_of(body, **kind), RuleProof()
    list(refute(rule, proof))
    (r, p, _), (_, prefix, dominator, _) = proof.witness
    assert not prover_of(rule).true and jobs <= len(p) <= jobs + 3
    assert Claim(rule, prefix, dominator).ask(Timing(r, p))

    def best(start):
        rest, (cost, end) = [k for k in range(len(p)) if k not in start], Timing(r, p).prefix(start)
        if len(rest) < 8:
            return best_after(r, p, start)
        return cost + solve(Instance([max(end, r[k]) for k in rest], [p[k] for k in rest])).total_completion

    assert best(prefix) < best(dominator)


def test_a_rule_is_told_from_the_papers():
    known = rules.load(CASES / "rules" / "true.py")
    implied = {rule.name: implied_by(rule) for rule in parse(known.values())}
    assert (implied["longer_and_no_later"], implied["pays_for_its_delay"]) == (("1",), ("2",))
    assert implied["shortest_starts_first"] == ()


def test_an_unknown_of_z3_is_reported_with_its_reason(monkeypatch):
    monkeypatch.setattr("flowcheck.proof.smt._MOST_EFFORT", 50)
    prover_for.cache_clear()
    try:
        *_, progress = prove(parse("A"), guarded=True)
    finally:
        prover_for.cache_clear()
    assert not progress.complete and re.search(r"Z3 answered unknown \(.*limit", progress.rules[0].obstacle)


@pytest.mark.thorough
@pytest.mark.parametrize("spec", ["A,F,1,2,memory_with_ties", "memory_with_ties,shortest_starts_first,9"])
def test_memory_is_legal_with_sibling_and_strict_rules_behind_the_guard(spec):
    assert order_of(spec) == tie_breaks.NO_ORDER and order_of(spec, guarded=False) is None


@pytest.mark.parametrize("other", ["8", "interchange", "last_three_by_number"])
def test_memory_with_ties_is_not_proved_beside_a_weak_swap_or_reorder_rule(other):
    assert order_of(other) is not None and order_of(f"memory_with_ties,{other}") is None


@pytest.mark.thorough
def test_no_random_set_is_both_proved_and_refuted_by_the_hunt(request):
    known = rules.BUILT_IN | LITERATURE
    pool = [rule for rule in parse(known.values()) if condition_of(rule)]
    memory, rng, seen = next(rule for rule in pool if rule.name == "memory_with_ties"), random.Random(21), Counter()
    for number in range(600 if request.config.getoption("--thorough") else 6):
        chosen = list(dict.fromkeys([*rng.sample(pool, rng.randint(1, 4)), *([memory] if number % 2 else [])]))
        rng.shuffle(chosen)
        options = Options(depth=1, guarded=rng.random() < 0.8, order=rng.choice(["depth-first", "best-bound"]))
        hunt = Hunt(tuple(chosen), options, audits=False)
        lost = any(map(hunt.examine, one_round(number, 0, (3, 4, 5, 6, 8), 150, ("ties", "copies"))))
        proved = shared_order(chosen, options.guarded) is not None
        assert not (proved and lost), [rule.name for rule in chosen]
        seen["proved" if proved else "refuted" if lost else "open"] += 1
    print(seen)
    assert seen["proved"] > 2 and seen["refuted"] > 1
