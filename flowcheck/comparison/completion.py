"""The best schedule that starts with a given prefix, by `dp`."""

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Clock, Jobs
from flowcheck.runtime.budget import interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.dp import solver as dp


def best_completion(times: Ticks, prefix: Jobs, options: Options) -> tuple[int, Jobs]:
    clock = Clock(times.r, times.p)
    (cost, end), rest = clock.prefix(prefix), clock.outside(prefix)
    if not rest:
        return cost, prefix
    answer = dp.solve(Ticks(tuple(max(end, times.r[k]) for k in rest), tuple(times.p[k] for k in rest), 0), options)
    if answer.stopped != "finished" or answer.order is None or interrupted():
        raise Unsettled
    order = prefix + tuple(rest[k] for k in answer.order)
    return clock.prefix(order).cost, order
