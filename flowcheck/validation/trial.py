"""One run of the user's solver on one instance, checked against `dp`, with the audit of its log."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

from flowcheck.comparison.running import run
from flowcheck.comparison.verdict import decide, is_heuristic
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Result
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.registry import REFERENCE, Setup
from flowcheck.validation.exact import Audit
from flowcheck.validation.logged_deletions import HUNT_ROOM, Doubt, LoggedDeletions

Fault = Literal["solver_failed", "wrong_answer", "no_survivor", "false"]
Judged = Literal["right", "wrong", "failed", "open"]
_AUDIT_SECONDS = 2.0
_AUDITED = 20_000  # So many claims of one run are checked, divided by the number of jobs.
_FEW_JOBS = 30  # Past this, a claim takes long to check, and a further instance shows more than further claims do.
_AUDITED_OF_MANY_JOBS = 60


class LogAudit(NamedTuple):
    """What is known of a run's log. `deletions` is None unless it has some, and `dp` proved the optimum."""

    deletions: LoggedDeletions | None = None
    error: str | None = None  # why it cannot be read
    false_claims: tuple[Audit, ...] = ()
    loses_every_optimum: bool = False
    doubt: Doubt | None = None  # why that loss alone refutes nothing


class Trial(NamedTuple):
    """What one run showed of its answer and, apart from that, of its log.

    An answer is "open" if a limit came before it could be judged.
    """

    instance: Instance
    own: Result
    reference: Result
    answer: Judged
    log: LogAudit

    @property
    def fault(self) -> Fault | None:
        """What is to be reported of the two together. The log's fault goes first, as it names the cause."""
        if self.log.false_claims:
            return "false"
        if self.log.loses_every_optimum and (self.answer == "wrong" or not self.log.doubt):
            return "no_survivor"
        if self.answer == "wrong":
            return "wrong_answer"
        return "solver_failed" if self.answer == "failed" or self.log.error else None


def run_trial(setup: Setup, instance: Instance, room: int = HUNT_ROOM, names_constraints: bool = False) -> Trial:
    """Run the solver and `dp`, and look for a fault. `room` is how many job numbers of the log are kept."""
    times = ticks(instance)
    log = None
    if setup.entry.tries_schedules:
        own = run(setup, instance, detailed=names_constraints)
    else:
        answer = replace(setup, options=replace(setup.options, log_room=room)).answer(times)
        own = setup.result(instance, answer)
        log = answer.log
    reference = Setup(REFERENCE, None, Options(time_limit=max(10, setup.options.time_limit)))
    best = reference.answer(times)
    optimal = reference.result(instance, best)
    trial = Trial(instance, own, optimal, _judged(own, optimal), LogAudit())

    if not log or trial.answer == "failed":
        return trial
    if log.error:
        return trial._replace(log=LogAudit(error=log.error))
    if not log.count or best.stopped != "finished" or best.value is None:
        return trial
    deletions = LoggedDeletions(times, log, best.value, answer.bound)
    known = [tuple(order) for order in (best.order, answer.order if answer.value == best.value else None) if order]
    return trial._replace(log=_audited(deletions, known))


def _judged(own: Result, reference: Result) -> Judged:
    if own.stopped == "error":
        return "failed"
    if decide([own, reference], [None, None])[0] == "refuted":
        return "wrong"
    has_ended = own.status == "optimal" or is_heuristic(own)
    return "right" if has_ended and reference.status == "optimal" else "open"


def _audited(deletions: LoggedDeletions, optimal: list[Jobs]) -> LogAudit:
    """Check some claims, and then whether an optimal schedule is left. Those that are known are tried first."""
    n = len(optimal[0])
    most = _AUDITED // n if n <= _FEW_JOBS else _AUDITED_OF_MANY_JOBS
    with suppress(Unsettled):
        if false_claims := deletions.false_claims(Budget(_AUDIT_SECONDS), most):
            return LogAudit(deletions, false_claims=tuple(false_claims))
        budget = Budget(_AUDIT_SECONDS)
        if all(map(deletions.first_deletion, optimal)) and deletions.survivor(budget) is None:
            return LogAudit(deletions, loses_every_optimum=True, doubt=deletions.doubt(budget))
    return LogAudit(deletions)
