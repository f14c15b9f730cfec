"""Real jobs, run through the segments, satisfy every fact and lemma that a proof for every n rests on."""

import random
from fractions import Fraction
from itertools import accumulate, permutations

import pytest
from helpers import total

from flowcheck.logic.algebra import at_least, holds, negated, polynomial, unknown
from flowcheck.logic.facts import Facts
from flowcheck.proof import tie_breaks
from flowcheck.proof.completions import Completion
from flowcheck.proof.products import product_lemmas
from flowcheck.rules import BUILT_IN
from flowcheck.rules.claims import Claim
from flowcheck.rules.timing import Timing

RULES = {"sibling": BUILT_IN["1"], "swap": BUILT_IN["3"], "reorder": BUILT_IN["5"]}


def ends(r, p, order, time=0):
    return list(accumulate(order, lambda clock, job: max(clock, r[job]) + p[job], initial=time))[1:]


def drawn(kind, rng):
    """The times, the claim, the completion, the schedules that answer it, and the true values of the unknowns."""
    sizes = [rng.randint(2 * (kind == "reorder"), 3), rng.choice([0, 0, 1, 2, 6]), rng.choice([0, 1, 2, 6])]
    n, longest = sum(sizes) + 2, rng.choice([1, 2, 3, 9])
    r, p = (
        [rng.randint(0, rng.choice([0, 2, n]) * longest) for _ in range(n)],
        [rng.randint(1, longest) for _ in range(n)],
    )
    old = rng.sample(range(n), n)
    head, (x, *a, y), b = old[: sizes[0]], old[sizes[0] : n - sizes[2]], old[n - sizes[2] :]
    values = {"t": ends(r, p, head)[-1] if head else 0}
    if kind == "reorder":
        other, a, b = rng.choice(list(permutations(head))[1:]), [], [x, *a, y, *b]
        other, values["k_rank"] = list(other), int(tuple(head) > other)
        prefix, new, outside = head, {"exchanged": other + b}, b
        for name, jobs in (("k", head), ("other", other)):
            values |= {f"{name}_cost": total(r, p, jobs), f"{name}_end": ends(r, p, jobs)[-1]}
    else:
        new = {"exchanged": [*head, y, *a, x, *b]} | ({"moved": [*head, y, x, *a, *b]} if kind == "sibling" else {})
        prefix, outside = ([*head, x], [x, *a, y, *b]) if kind == "sibling" else ([*head, x, *a, y], [y, *b])
        for name, job in zip("ij" if kind == "sibling" else "ji", (x, y), strict=True):
            values |= {f"{name}_r": r[job], f"{name}_p": p[job], f"{name}_number": job}
    for name, times in (("release", r), ("p", p)):
        values |= {f"min_{name}": min(times[k] for k in outside), f"max_{name}": max(times[k] for k in outside)}
    before = dict(zip(old, ends(r, p, old), strict=True))
    for name, jobs in (("A", a), ("B", b)):
        values |= {f"{name}_size": len(jobs), f"{name}_work": sum(p[k] for k in jobs)}
        values[f"{name}_floor"] = ends(r, p, jobs)[-1] if jobs else 0
        for how, order in new.items():
            values[f"{name}_{how}"] = sum(
                end - before[k] for k, end in zip(order, ends(r, p, order), strict=True) if k in jobs
            )
    return (
        r,
        p,
        Claim(RULES[kind], tuple(prefix), tuple(new["exchanged"][: len(prefix)])),
        old,
        list(new.values()),
        values,
    )


def place_in(order, r, p, schedule):
    """The order's definition, as a key to sort schedules by."""
    times = ends(r, p, schedule)
    columns = {
        "early": times[::-1],
        "end": times,
        "start": [end - p[job] for job, end in zip(schedule, times, strict=True)],
        "number": schedule,
        "r": [r[job] for job in schedule],
        "p": [p[job] for job in schedule],
    }
    return [[key.sign * value for value in columns[key.name]] for key in order]


@pytest.mark.thorough
@pytest.mark.parametrize("kind", RULES)
def test_real_jobs_satisfy_the_abstraction(kind):
    rng, completion, seen = random.Random(kind), Completion(RULES[kind]), set()
    limit = at_least(3, completion.arguments[2].unscheduled)
    formulas = [*completion.facts.known, *product_lemmas([*completion.facts.known, limit], completion.counts)]
    ranks = [(order, [tie_breaks.rank(order, each) for each in completion.exchanges]) for order in tie_breaks.ORDERS]
    for _ in range(500):
        r, p, claim, old, answers, values = drawn(kind, rng)
        values = completion.facts.completed(values)
        assert all(holds(formula, values) for formula in formulas)
        given = [tuple(polynomial(field).at(values) for field in each) for each in completion.arguments]
        assert given == list(claim.arguments(Timing(r, p)))
        changes = [each.change.at(values) for each in completion.exchanges]
        assert changes == [total(r, p, new) - total(r, p, old) for new in answers]
        for order, own in ranks:
            for (first, tied), new in zip(own, answers, strict=True):
                ours, theirs = place_in(order, r, p, new), place_in(order, r, p, old)
                seen |= {holds(first, values)}
                assert not holds(first, values) or ours < theirs
                assert not holds(tied, values) or ours == theirs
    assert seen == {True, False}


def test_the_facts_of_division_and_rounding_hold_of_pythons_own():
    rng, facts, a, b = random.Random(0), Facts(), unknown("a"), unknown("b")
    whole, near = facts.floor_quotient(a, b), facts.rounded(facts.quotient(a, b))
    scaled = facts.rounded(facts.rounded(a) * Fraction(1.000001))
    for _ in range(500):
        x, y = (rng.choice([-1, 1]) * rng.randint(low, 10 ** rng.randint(0, 18)) for low in (0, 1))
        values = facts.completed({"a": x, "b": y})
        assert [each.at(values) for each in (whole, near, scaled)] == [x // y, x / y, x * 1.000001]
        assert all(holds(fact, values) and not holds(negated(fact), values) for fact in facts.known)
