"""Seeded claims on small instances, on which two readings of a rule can be compared."""

import random
from collections.abc import Iterator, Sequence

from flowcheck.rules.claims import Claim, Clock, Jobs, questions
from flowcheck.rules.rule import Rule


def sample_claims(
    rule: Rule, instances: int, sizes: Sequence[int], times: Sequence[int] = ()
) -> Iterator[tuple[Clock, Claim]]:
    """One claim an instance, if it has one. Half of the times are drawn from `times`, if any are given."""
    rng = random.Random(0)

    def draw(low: int, high: int) -> int:
        return max(low, rng.choice(times)) if times and rng.random() < 0.5 else rng.randint(low, high)

    def reordered(prefix: Jobs) -> list[Jobs]:
        first = rng.randrange(max(1, len(prefix) - 1))
        return [(*prefix[:first], *rng.sample(prefix[first:], len(prefix) - first)), prefix[::-1]]

    for _ in range(instances):
        n, longest = rng.choice(sizes), rng.choice((2, 3, 6, 12, 50))
        latest = rng.choice((1, longest, 2 * longest, n * longest // 2))
        clock = Clock([draw(0, latest) for _ in range(n)], [draw(1, longest) for _ in range(n)])
        order = sorted(range(n), key=lambda job: clock.r[job] + rng.uniform(0, latest))
        shortest = {"bound": 0, "swap": 2, "reorder": 2}.get(rule.kind, 1)
        size = min(rng.randint(shortest, max(shortest, n - (rule.kind != "swap"))) for _ in range(2))
        if claims := list(questions(rule, tuple(order[:size]), clock, reordered)):
            yield clock, rng.choice(claims)
