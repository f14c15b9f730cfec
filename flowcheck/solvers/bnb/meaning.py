"""Checking that the compiled code of a rule without a condition returns what its Python function returns."""

import math
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import Any

import numpy as np

from flowcheck.logic.conditions import condition_of
from flowcheck.problem.instance import Ticks
from flowcheck.rules import evaluation
from flowcheck.rules.claims import Claim, questions, sample_claims
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.snapshot import contents
from flowcheck.rules.timing import Jobs, Timing, inserted
from flowcheck.runtime import bytecode
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import RuleError, RuleInexact, RuleOverflow, RuleStuck
from flowcheck.solvers.bnb import endless
from flowcheck.solvers.bnb.compilation import compiled, once_for_equal_rules
from flowcheck.solvers.bnb.heuristics import APRTF, PRTF, dispatch

_EVERY_ORDER_UP_TO = 7
_SAMPLE_ON_ARRAYS = ((2, 3, 4, 5, 8, 12), 200)  # numbers of jobs, and of questions; such rules are slow in Python
_SAMPLE_ON_FIELDS = ((2, 3, 3, 4, 5, 8, 14, 40), 600)
_THOROUGH_FACTOR = 3
_USUAL_LARGE_SIZE = 100
_LARGEST_SIZE = 1000
_LARGE_SAMPLES = 40


def check_rules(rules: RuleSet, thoroughly: bool = False) -> None:
    """Compile the rules that have no condition, and compare each with Python on small numbers.

    Done `thoroughly`, the numbers include the rule's own constants, and a rule may raise on none of them.
    """
    for rule in rules:
        if not condition_of(rule):
            _check(rule, thoroughly)


@once_for_equal_rules
def _check(rule: Rule, thoroughly: bool) -> None:
    """Compile the rule, and check on samples that the compiled code answers as Python does."""
    compiled(rule)
    for timing, claim in _samples(rule, thoroughly):
        try:
            ask_both(timing, claim)
        except RuleOverflow:
            pass
        except _Raised:
            if thoroughly:
                raise


def _samples(rule: Rule, thoroughly: bool) -> list[tuple[Timing, Claim]]:
    """Questions to put to a rule. A thorough check has more, also with times and sizes near the rule's constants."""
    reads_arrays = not rule.traits.compares
    sizes, count = _SAMPLE_ON_ARRAYS if reads_arrays else _SAMPLE_ON_FIELDS
    if not thoroughly:
        return list(sample_claims(rule, count, sizes))

    constants = [number + step for number in contents(rule).numbers for step in (-1, 0, 1)]
    samples = [*sample_claims(rule, _THOROUGH_FACTOR * count, sizes), *sample_claims(rule, count, sizes, constants)]
    large = [n for n in (_USUAL_LARGE_SIZE, *(2 * n for n in constants)) if max(sizes) < n <= _LARGEST_SIZE]
    return samples if reads_arrays else [*samples, *sample_claims(rule, _LARGE_SAMPLES, large)]


class _Raised(RuleError):
    """The error of a rule that raises both in Python and when it is compiled."""


def ask_both(timing: Timing, claim: Claim) -> Any:
    """The answer on which Python and the compiled rule agree."""
    rule = claim.rule
    arguments = claim.arguments(timing)
    if condition_of(rule):
        return evaluation.evaluate(rule, arguments)
    fast = ask_compiled(rule, arguments)
    try:
        exact = evaluation.evaluate(rule, arguments)
    except RuleError as error:
        if isinstance(fast, Exception) and not isinstance(error, RuleStuck | RuleOverflow):
            raise _Raised(str(error)) from None
        raise
    if fast == exact or (isinstance(fast, float) and math.isclose(fast, exact, rel_tol=1e-12)):
        return exact
    found = f"raises {type(fast).__name__}" if isinstance(fast, Exception) else f"gives {fast}"
    difference = f"on {evaluation.shown(rule, arguments)}, it gives {exact} in Python, but compiled it {found}"
    if evaluation.needs_more_than_64_bits(rule, arguments):
        raise RuleOverflow(f"rule {rule.name} overflows 64-bit numbers: {difference}")
    raise RuleError(f"rule {rule.name} has two meanings: {difference}. {_advice_on_meaning(rule)}")


def _advice_on_meaning(rule: Rule) -> str:
    """What to change in a rule that answers otherwise when it is compiled, by what its code contains."""
    steps = [step for function in contents(rule).functions for step in bytecode.instructions(function.__code__)]
    advice = []
    if any(step.argval in ("argsort", "argpartition") for step in steps if step.opname.startswith("LOAD")):
        advice.append(
            "Its result may depend on how argsort orders ties, in which numpy and the compiled code differ: "
            'pass kind="mergesort", which keeps ties in their order'
        )
    if any(step.opname == "UNARY_INVERT" for step in steps):
        advice.append("Write `not` for ~")
    usual = "Write no negative power of an integer, no number type but int and float, and no class with methods"
    return ". ".join(advice) or usual


def ask_compiled(rule: Rule, arguments: tuple[Any, ...]) -> Any:
    """The compiled rule's answer, or the exception that it raises."""
    given = [np.array(x, np.int64) if isinstance(x, list) else x for x in arguments]
    (version,) = compiled(rule).overloads.values()
    try:
        return version.entry_point(*given)
    except Exception as error:
        if endless.was_stopped():
            raise evaluation.stuck(rule, arguments) from None
        return error


def search_questions(rule: Rule, prefix: Jobs, timing: Timing) -> Iterator[Claim]:
    """The claims that the search would put to the rule; for a short prefix, with every other order of it."""

    def orders(jobs: Jobs) -> Iterable[Jobs]:
        if rule.against == "permutations":
            return (jobs[: -rule.last] + tail for tail in permutations(jobs[-rule.last :]))
        if rule.against == "heuristics":
            return (heuristic_order(heuristic, jobs, timing) for heuristic in (PRTF, APRTF))
        return (inserted(jobs, position) for position in range(len(jobs) - 1))

    return (
        questions(rule, prefix, timing)
        if len(prefix) <= _EVERY_ORDER_UP_TO and not rule.last
        else questions(rule, prefix, timing, orders)
    )


def heuristic_order(heuristic: int, prefix: Jobs, timing: Timing) -> Jobs:
    """The prefix's jobs as PRTF or APRTF orders them."""
    r: Any = timing.r
    p: Any = timing.p
    jobs: Any = sorted(prefix, key=lambda job: (r[job], p[job], job))
    dispatch(heuristic, r, p, jobs, len(jobs), 0)
    return tuple(jobs)


def error_at(rule: Rule, times: Ticks, parent: Jobs) -> RuleError:
    """The error of a rule that has raised in the compiled search.

    The search can only tell at which node. Asking again, claim by claim, tells what and why.
    """
    if endless.was_stopped():
        return evaluation.stuck(rule)
    timing = Timing(times.r, times.p)
    budget = Budget(2)
    claims = (claim for job in timing.outside(parent) for claim in search_questions(rule, (*parent, job), timing))
    try:
        while not budget.spent() and (claim := next(claims, None)):
            ask_both(timing, claim)
    except RuleError as error:
        return error
    if condition_of(rule):
        return RuleInexact(
            f"rule {rule.name} cannot run exactly on times this large: a float or a division would need more than the "
            "machine's numbers hold. Use a coarser unit, or multiply out and write it in whole numbers"
        )
    return RuleError(f"rule {rule.name} raised an exception in the compiled search")
