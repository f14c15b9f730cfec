"""Optima that other checks rely on: the best completion of a prefix by `dp`, and a second opinion by CP-SAT."""

from flowcheck.comparison.running import run
from flowcheck.comparison.verdict import is_wrong, known_from, proof
from flowcheck.problem.instance import Instance, Ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.rules.timing import Jobs, Timing
from flowcheck.runtime.budget import interrupted
from flowcheck.runtime.errors import CheckFailed, Unsettled
from flowcheck.solvers.dp import solver as dp
from flowcheck.solvers.registry import REFERENCE, TUNED_CPSAT, Setup


def best_completion(times: Ticks, prefix: Jobs, options: Options) -> tuple[int, Jobs]:
    """The least total of a schedule that starts with the prefix, and such a schedule. It may raise Unsettled."""
    timing = Timing(times.r, times.p)
    (cost, end) = timing.prefix(prefix)
    rest = timing.outside(prefix)
    if not rest:
        return cost, prefix
    answer = dp.solve(Ticks(tuple(max(end, times.r[k]) for k in rest), tuple(times.p[k] for k in rest), 0), options)
    if answer.stopped != "finished" or answer.order is None or interrupted():
        raise Unsettled
    order = prefix + tuple(rest[k] for k in answer.order)
    return timing.prefix(order).cost, order


def second_opinion(instance: Instance, seconds: float, expected: int | None = None) -> tuple[Time | None, list[str]]:
    """The optimum and who proved it: `dp`, and CP-SAT if it can in the time."""
    limits = {REFERENCE: Options(), TUNED_CPSAT: Options(time_limit=seconds)}
    results = [run(Setup(solver, None, options), instance) for solver, options in limits.items()]
    optimum, provers = proof(results)
    if any(is_wrong(result, known_from(results)) for result in results) or (
        None not in (expected, optimum) and expected != optimum
    ):
        hunted = "" if expected is None else f"; the hunt had {expected}"
        raise CheckFailed(f"dp and cpsat disagree on {instance}: {'; '.join(map(str, results))}{hunted}")
    return optimum, provers
