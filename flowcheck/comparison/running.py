"""The one way in which any solver is run on an instance, and has its answer checked."""

from collections.abc import Callable

from flowcheck.comparison.examination import examined
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.result import Result
from flowcheck.runtime.budget import catching_interrupts, interrupted
from flowcheck.solvers.registry import Setup


def run(
    setup: Setup,
    instance: Instance,
    only_suspects: bool = False,
    detailed: bool = True,
    on_examining: Callable[[], None] = lambda: None,
) -> Result:
    """Run a solver. If it is a model, check its claims against `dp`, and find out who is to blame for a wrong one.

    With `only_suspects`, only claims that may well be wrong are checked. A `detailed` result also has the figures that
    are not timed, and the constraints that forbid the optimum.
    """
    times = ticks(instance)
    answer = setup.answer(times)
    if not setup.entry.tries_schedules or interrupted() or answer.stopped == "interrupted":
        return setup.result(instance, answer)

    on_examining()
    with catching_interrupts():
        if detailed and "variables" in answer.stats:
            answer.stats |= setup.further_stats(times, answer)
        contradicts_itself = answer.fault or answer.has_bound_above_value
        is_suspect = contradicts_itself or setup.entry.is_doubtful(times)
        if answer.stopped != "error" and (is_suspect or not only_suspects):
            answer = examined(setup, times, answer, detailed)
    return setup.result(instance, answer)
