"""CP-SAT as the referee of the optima that the hunt takes from `dp`."""

from flowcheck.comparison.verdict import is_wrong, known_from, proof
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.runtime.errors import CheckFailed
from flowcheck.solvers.registry import REFEREE, REFERENCE, Setup


def second_opinion(instance: Instance, seconds: float, expected: int | None = None) -> tuple[Time | None, list[str]]:
    """The optimum and who proved it: `dp`, and CP-SAT if it can in the time."""
    limits = {REFERENCE: Options(), REFEREE: Options(time_limit=seconds)}
    results = [Setup(solver, None, options).run(instance) for solver, options in limits.items()]
    optimum, provers = proof(results)
    if any(is_wrong(result, known_from(results)) for result in results) or (
        None not in (expected, optimum) and expected != optimum
    ):
        hunted = "" if expected is None else f"; the hunt had {expected}"
        raise CheckFailed(f"the referees disagree on {instance}: {'; '.join(map(str, results))}{hunted}")
    return optimum, provers
