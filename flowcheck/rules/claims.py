"""What a rule can claim about a prefix, and seeded samples of such claims."""

import random
from collections.abc import Iterator, Sequence
from itertools import islice, permutations
from typing import Any, NamedTuple

from flowcheck.problem.instance import Instance, Ticks
from flowcheck.rules.evaluation import evaluate
from flowcheck.rules.kinds import Orders
from flowcheck.rules.rule import Rule
from flowcheck.rules.timing import Jobs, Timing


class Claim(NamedTuple):
    """A rule's claim that `prefix` is dominated by `dominator`.

    A prefix rule names no dominator, and a bound speaks of the jobs after the prefix.
    """

    rule: Rule
    prefix: Jobs
    dominator: Jobs | None
    bound: int | None = None  # what a user's search has logged as the least total of a schedule with the prefix

    def arguments(self, timing: Timing) -> tuple[Any, ...]:
        """What the rule is given for this claim. A list stands for an array."""
        return self.rule.traits.arguments(timing, self.prefix, self.dominator)

    def ask(self, timing: Timing) -> Any:
        """Whether the rule fires on these times, or the value of a bound."""
        return evaluate(self.rule, self.arguments(timing))


class Witness(NamedTuple):
    """Times on which a claim fires or fails. Without a claim, they are times on which no optimal schedule survives."""

    times: Ticks
    claim: Claim | None = None

    @property
    def instance(self) -> Instance:
        """The times as an instance."""
        return Instance(self.times.r, self.times.p)

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.times.p)


def questions(rule: Rule, prefix: Jobs, timing: Timing, orders: Orders = permutations) -> Iterator[Claim]:
    """The claims that a rule can make about a prefix. A reorder rule compares it with its `orders`."""
    if len(prefix) == len(timing.p) and not rule.traits.looks_back:
        return
    dominators = rule.traits.dominators(timing, prefix, orders)
    for dominator in islice(dominators, 1 if rule.adjacent else None):
        if dominator != prefix:
            yield Claim(rule, prefix, dominator)


def sample_claims(
    rule: Rule, instances: int, sizes: Sequence[int], times: Sequence[int] = ()
) -> Iterator[tuple[Timing, Claim]]:
    """One claim on each of so many small instances. Half of the times are drawn from `times`, if any are given."""
    rng = random.Random(0)

    def draw(low: int, high: int) -> int:
        if times and rng.random() < 0.5:
            return max(low, rng.choice(times))
        return rng.randint(low, high)

    def reordered(prefix: Jobs) -> list[Jobs]:
        first = rng.randrange(max(1, len(prefix) - 1))
        return [(*prefix[:first], *rng.sample(prefix[first:], len(prefix) - first)), prefix[::-1]]

    for _ in range(instances):
        n = rng.choice(sizes)
        longest = rng.choice((2, 3, 6, 12, 50))
        latest = rng.choice((1, longest, 2 * longest, n * longest // 2))
        timing = Timing([draw(0, latest) for _ in range(n)], [draw(1, longest) for _ in range(n)])

        order = sorted(range(n), key=lambda job: timing.r[job] + rng.uniform(0, latest))
        shortest = rule.traits.shortest_prefix
        most = max(shortest, n if rule.traits.looks_back else n - 1)
        size = min(rng.randint(shortest, most) for _ in range(2))
        if claims := list(questions(rule, tuple(order[:size]), timing, reordered)):
            yield timing, rng.choice(claims)
