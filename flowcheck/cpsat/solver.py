"""The solver `cpsat`. CP-SAT runs in a child process: it can crash, overrun its limit, and clash with imports."""

from dataclasses import replace

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.child import Child, ChildDied, kept_child

_WORKER = "flowcheck.cpsat.worker"
_GRACE_SECONDS = 0.3
_POLL_SECONDS = 0.05


def prepare() -> None:
    """Start the process, which imports OR-Tools while the caller does other work."""
    kept_child(_WORKER)


def solve(times: Ticks, options: Options) -> Answer:
    child = kept_child(_WORKER)
    with catching_interrupts():
        child.send((times, options))
        try:
            while child.receive(_POLL_SECONDS) is None:
                if interrupted():
                    child.kill()
                    return Answer("interrupted")
            return _follow(child, options)
        except ChildDied as death:
            return Answer("error", message=f"CP-SAT {death}")
        except BaseException:
            child.kill()  # Its remaining messages would pass for the next request's.
            raise


def _follow(child: Child, options: Options) -> Answer:
    """The worker marks its interim answers as interrupted, which is what they are if they stay the last."""
    budget, latest = Budget(options.time_limit + _GRACE_SECONDS), Answer("interrupted")
    while True:
        try:
            latest = child.receive(_POLL_SECONDS) or latest
        except ChildDied as death:
            return replace(latest, stopped="error", bound=None, seconds=budget.elapsed, message=f"CP-SAT {death}")
        if latest.stopped != "interrupted":
            return latest
        due = budget.report_is_due()
        if stopped := budget.spent() or ("memory_limit" if due and child.memory() > options.memory_bytes else None):
            child.kill()
            return replace(latest, stopped=stopped, seconds=budget.elapsed)
        if due:
            budget.report_gap("cpsat", latest.value, latest.bound)
