"""The solver `cpsat`. CP-SAT runs in a child process: it can crash, overrun its limit, and clash with imports."""

from dataclasses import replace

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.child import Service

_WORKER = Service[tuple[Ticks, Options], Answer]("flowcheck.solvers.cpsat.worker", keep=True)
_GRACE_SECONDS = 0.3
_POLL_SECONDS = 0.05


def prepare() -> None:
    """Start the process, which imports OR-Tools while the caller does other work."""
    _WORKER.start()


def solve(times: Ticks, options: Options) -> Answer:
    """The worker's first answer starts the clock."""
    with catching_interrupts(), _WORKER.call((times, options)) as call:
        while not call.poll(_POLL_SECONDS) and not call.ended and not interrupted():
            pass
        budget = Budget(options.time_limit + _GRACE_SECONDS)
        while True:
            call.poll(_POLL_SECONDS)
            latest, due = call.latest or Answer("interrupted"), budget.report_is_due()
            if call.death:
                message = f"CP-SAT {call.death}"
                return replace(latest, stopped="error", bound=None, seconds=budget.elapsed, message=message)
            if call.ended:
                return latest
            if stopped := budget.spent() or ("memory_limit" if due and call.memory() > options.memory_bytes else None):
                return replace(latest, stopped=stopped, seconds=budget.elapsed)
            if due:
                budget.report_gap("cpsat", latest.value, latest.bound)
