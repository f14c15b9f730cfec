"""One run of the user's solver on one instance, checked against `dp`, with the audit of its log."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

from flowcheck.comparison.running import run
from flowcheck.comparison.verdict import decide
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Result
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.registry import REFERENCE, Setup
from flowcheck.validation.logged_deletions import HUNT_ROOM, LoggedDeletions

Fault = Literal["solver_failed", "wrong_answer", "no_survivor", "false"]
_AUDIT_SECONDS = 2.0
_AUDITED = 20_000  # So many claims of one run are checked, divided by the number of jobs.
_FEW_JOBS = 30  # Past this, a claim takes long to check, and a further instance shows more than further claims do.
_AUDITED_OF_MANY_JOBS = 60


class Trial(NamedTuple):
    """What one run showed. `deletions` is None unless it logged some, and `dp` proved the optimum."""

    instance: Instance
    own: Result
    reference: Result
    deletions: LoggedDeletions | None = None
    fault: Fault | None = None
    log_error: str | None = None

    @property
    def is_wrong(self) -> bool:
        """Whether its answer is wrong, whatever its log shows."""
        return decide([self.own, self.reference], [None, None])[0] == "refuted"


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
    trial = Trial(instance, own, reference.result(instance, best))

    if own.stopped == "error":
        return trial._replace(fault="solver_failed")
    if trial.is_wrong:
        trial = trial._replace(fault="wrong_answer")
    if log and log.error:
        failed = trial._replace(own=replace(own, message=log.error), fault="solver_failed")
        return trial._replace(log_error=log.error) if trial.fault else failed
    if not log or not log.count or best.stopped != "finished" or best.value is None:
        return trial
    deletions = LoggedDeletions(times, log, best.value)
    optimal = [tuple(order) for order in (best.order, answer.order if answer.value == best.value else None) if order]
    return trial._replace(deletions=deletions, fault=_fault_in(deletions, optimal) or trial.fault)


def _fault_in(deletions: LoggedDeletions, optimal: list[Jobs]) -> Fault | None:
    n = len(optimal[0])
    with suppress(Unsettled):
        if deletions.false_claims(Budget(_AUDIT_SECONDS), _AUDITED // n if n <= _FEW_JOBS else _AUDITED_OF_MANY_JOBS):
            return "false"
        if all(map(deletions.first_deletion, optimal)) and deletions.survivor(Budget(_AUDIT_SECONDS)) is None:
            return "no_survivor"
    return None
