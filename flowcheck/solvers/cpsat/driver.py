"""Following CP-SAT, which runs in a child process: it can crash, overrun its limit, and clash with imports."""

from dataclasses import replace

from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.child import Call

_GRACE_SECONDS = 0.3
_POLL_SECONDS = 0.05


def follow(call: Call[Answer], name: str, options: Options) -> Answer:
    """The child's first answer starts the clock. It sends every improvement, so that ending it loses nothing."""
    with catching_interrupts(), call:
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
                budget.report_gap(name, latest.value, latest.bound)
