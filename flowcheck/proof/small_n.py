"""Every claim that a rule can make about n jobs."""

from collections.abc import Iterator

from flowcheck.proof.cases import Case
from flowcheck.rules.claims import Clock, questions
from flowcheck.rules.rule import Rule

MOST_JOBS = 9


def cases(rule: Rule, n: int) -> Iterator[Case]:
    """By symmetry, the prefix is 0, 1, 2, ..."""
    for size in range(1, n + 1):
        for claim in questions(rule, tuple(range(size)), Clock([0] * n, [1] * n)):
            yield Case(claim, [1] * n)
