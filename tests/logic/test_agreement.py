"""Wherever a rule gets a condition, Python, the condition, its printed form, its formula and its machine code agree."""

import math
import random
import re
from collections import Counter

import numba
import pytest
from helpers import rule_of
from random_rules import TOP, random_rule

from flowcheck.logic.agreement import disagreement, points_for
from flowcheck.logic.algebra import holds, unknown
from flowcheck.logic.conditions import condition_of, obstacle_of
from flowcheck.logic.expressions import NEVER, SIGNS, Expression, applied, value_of, walk
from flowcheck.logic.facts import Facts
from flowcheck.logic.notation import Python
from flowcheck.logic.translation import formula_of
from flowcheck.rules import BUILT_IN
from flowcheck.rules.kinds import KINDS
from flowcheck.solvers.bnb.emission import INEXACT, RAISES, answer_of, can_fail

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning", "ignore::DeprecationWarning")
PART = 50
MOST = dict.fromkeys(("unscheduled", "between", "number"), 20_000) | {"rank": 1}
LATEST = 5 * 10**13  # so that 20,000 jobs stay within the limits


def points(condition, rng):
    """Values of all fields: at random, and then moved to where a comparison turns."""
    kinds, whole = KINDS[condition.kind].tuples, list(walk(applied("max", condition.fires, condition.raises)))
    constants = [abs(int(each.parts[0])) + step for each in whole if each.op == "int" for step in (-1, 0, 1)]

    def clipped(name, value):
        return max(-LATEST if name == "shift" else 0, min(int(value), MOST.get(name, LATEST)))

    def drawn():
        pool = rng.choice([range(3), range(1000), range(LATEST), [0, 1, LATEST, *constants]])
        return tuple(kind._make(clipped(name, rng.choice(pool)) for name in kind._fields) for kind in kinds)

    def moved(point, place, name, value):
        return (*point[:place], point[place]._replace(**{name: clipped(name, value)}), *point[place + 1 :])

    yield from (drawn() for _ in range(20))
    for test in {each: None for each in whole if each.op in SIGNS}:
        difference, fields = Expression("-", test.parts), [each.parts for each in walk(test) if each.op == "field"]
        for place, name in rng.choices(fields, k=4):
            low, high, point = -LATEST, LATEST, drawn()
            sign = value_of(difference, moved(point, place, name, high)) > 0
            while high - low > 1:
                middle = (low + high) // 2
                same = (value_of(difference, moved(point, place, name, middle)) > 0) == sign
                low, high = (low, middle) if same else (middle, high)
            yield from (moved(point, place, name, high + step) for step in (-2, -1, 0, 1))


def compiled_together(conditions):
    """One function for many rules of a kind, since each compilation has a fixed cost."""
    scope = {f"f{k}": answer_of(each) for k, each in enumerate(conditions)}
    lines = [f"    if which == {k}: return f{k}(a, b, node)" for k in range(len(conditions))]
    exec("def answer(which, a, b, node):\n" + "\n".join(lines) + "\n    return -1", scope)
    return numba.njit(scope["answer"])


def check(seeds):
    counts, by_kind = Counter(rules=len(seeds)), {}
    for seed in seeds:
        kind, arguments, body = random_rule(seed)
        if condition_of(rule := rule_of(body, kind, arguments, TOP)):
            by_kind.setdefault(kind, []).append((seed, rule))
        else:
            assert re.match(r"line \d+ of ", obstacle_of(rule))
            # The list alone must be sound. Only numba's frozen values and machine numbers can be seen by calling alone.
            assert "a plain call" not in obstacle_of(rule) or re.search("COMPILED|disguised", body), seed
    for own in by_kind.values():
        compiled = compiled_together([condition_of(rule) for _, rule in own])
        for which, (seed, rule) in enumerate(own):
            condition, facts, sides = condition_of(rule), Facts(), set()
            symbols = [
                kind._make(unknown(f"{k}.{x}") for x in kind._fields)
                for k, kind in enumerate(KINDS[condition.kind].tuples)
            ]
            formula = formula_of(condition.fires, symbols, facts)
            text = compile(Python("abc")(condition.fires), "printed", "eval")
            tests = {each for each in walk(condition.fires) if each.op in SIGNS}
            for number, point in enumerate(points(condition, random.Random(seed))):
                try:
                    expected = rule(*point)
                except ZeroDivisionError:
                    expected = RAISES
                fires, raises = value_of(condition.fires, point), value_of(condition.raises, point)
                assert (RAISES if raises else fires) == expected, (seed, point)
                answer = compiled(which, *point)
                assert answer == expected or (answer == INEXACT and can_fail(condition)), seed
                if not raises and number % 5 == 0:
                    values = {f"{k}.{x}": y for k, each in enumerate(point) for x, y in each._asdict().items()}
                    assert holds(formula, facts.completed(values)) == expected, (seed, point)
                if condition.raises == NEVER:
                    assert eval(text, dict(zip("abc", point, strict=True), math=math)) == expected, (seed, point)
                counts.update(points=1, refused=answer == INEXACT)
                sides |= {(test, value_of(test, point)) for test in tests}
            counts.update(conditions=1, comparisons=len(tests), on_both_sides=len(sides) - len(tests))
    return counts


@pytest.mark.sweep(2)
@pytest.mark.parametrize("share", range(2))
def test_random_rules_have_one_meaning(share, request):
    """100 rules, and with --thorough 2,400."""
    count = 2_400 if request.config.getoption("--thorough") else 100
    counts = sum((check(range(first, first + PART)) for first in range(share * PART, count, 2 * PART)), Counter())
    print(dict(counts))
    assert 0.5 < counts["conditions"] / counts["rules"] < 0.9
    assert counts["on_both_sides"] > 0.75 * counts["comparisons"] and counts["refused"] < 0.15 * counts["points"]


def test_the_check_before_a_proof_reaches_comparisons_behind_others():
    rule = rule_of("return node.unscheduled == 777 and i.p == 10**12 + j.p and j.end <= i.r + 3 * i.number")
    fires = condition_of(rule).fires
    reached = [point for point in points_for("sibling", fires) if all(value_of(x, point) for x in fires.parts[:2])]
    assert {0, 1} <= {j.end - i.r - 3 * i.number for i, j, _ in reached}


def test_the_built_in_rules_agree_with_their_conditions():
    assert not [rule for rule in BUILT_IN.values() if disagreement(rule, *condition_of(rule)[2:])]
