"""The user's own Python function, `py:NAME`. docs/own-solver.md says what it is given and what it may return.

Its child process imports only this module, and so none of our engines, which could clash with the user's.
"""

import inspect
import math
import operator
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from typing import Any, NoReturn

from flowcheck.problem.deletion_log import DeletionLog
from flowcheck.problem.instance import Ticks
from flowcheck.problem.numbers import nearly_whole, whole_bound_at
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.child import Service
from flowcheck.runtime.errors import quoted
from flowcheck.runtime.shipping import receive
from flowcheck.solvers.child.calling import Unusable, function_of
from flowcheck.solvers.child.decisions import NoSchedule, entries_of, order_by_starts
from flowcheck.solvers.child.driver import Request, follow
from flowcheck.solvers.child.reporting import Reporter, total_of

_KEYS = ("sequence", "starts", "value", "status", "bound", "nodes")
_OWN_LIMIT = 0.8  # One that stops without a proof after this share of its time has met the limit, and is no heuristic.
_OPTIMAL_AT_LIMIT = 'it said "optimal" only at its time limit, as some MIP engines do whenever they have a solution'
_TOLERANCES = (
    ". If a MIP engine gave these starts, its tolerances may be the cause: it takes a binary within 10^-6 of 0 for 0, "
    "which a large big-M turns into whole units of time"
)

_WORKER = Service[Request, Answer](__name__, keep=True)
_warm: set[bytes] = set()  # the shipments that this child has got ready


def prepare(_request: Request) -> None:
    """Start the child."""
    _WORKER.start()


def solve(times: Ticks, request: Request, options: Options) -> Answer:
    """Run the function on one instance."""
    call = _WORKER.call(request._replace(times=times, options=options), options.verbose)
    answer = follow(call, request.solver, options, "the function", options.margin)
    if answer.stopped == "error":  # What it reported stands, unless that would make a failed run an optimal one.
        bounds = [bound for _, _, bound in answer.trace or () if bound is not None and bound != answer.value]
        answer.bound = max(bounds, default=None)
    return answer


def handle(request: Request, send: Callable[[Answer], None]) -> None:
    """Run the function once. This is the child's side."""
    assert request.times is not None
    _warm_up(request)
    reporter = Reporter(request.times, request.options.time_limit, send)
    reporter.tell()

    log = DeletionLog(len(request.times.p), request.options.log_room) if request.options.log_room else None
    with reporter.noting_failure("function"), function_of(request) as function:
        run = Run(reporter, request.times, log)
        with suppress(_Refuted):
            run._conclude(_call(function, request.times, run))
    send(replace(reporter.current(), log=log))


def _warm_up(request: Request) -> None:
    """Import and compile what the function will need, so that none of it is timed. The run itself shows any error."""
    assert request.code is not None
    if request.code.token in _warm:
        return
    _warm.add(request.code.token)

    with suppress(Unusable, MemoryError), function_of(request) as function:
        parts = receive(request.code).parts
        for module in parts.late_imports:
            with suppress(Exception):
                import_module(module)
        if parts.compiles:
            times = Ticks((0, 1, 1), (4, 1, 2), 0)
            with suppress(_Refuted):
                _call(function, times, Run(Reporter(times, request.options.time_limit, lambda _: None), times))


def _call(function: Callable[..., Any], times: Ticks, run: "Run") -> Any:
    """Call the function, with `run` if it takes that.

    A third parameter with a default gets it only if it is so named.
    """
    arguments: list[Any] = [list(times.r), list(times.p)]
    third = list(inspect.signature(function).parameters.values())[2:3]
    if third and third[0].kind <= third[0].POSITIONAL_OR_KEYWORD:
        is_for_run = third[0].default is third[0].empty or third[0].name == "run"
        if is_for_run:
            arguments.append(run)
    return function(*arguments)


class _Refuted(BaseException):
    """Ends a function that has reported something that is no schedule."""


class Run:
    """What a solver function is told, and how it tells of its progress."""

    def __init__(self, reporter: Reporter, times: Ticks, log: DeletionLog | None = None) -> None:
        self.time_limit = reporter.budget.seconds
        self._log = log
        self._reporter = reporter
        self._times = times
        # An engine takes a binary within 10^-5 of 0 for 0, and a fair big-M is as large as the horizon.
        self._noise = min(Fraction(1, 10), Fraction(max(10, max(times.r) + sum(times.p)), 10**5))

    def report(self, sequence: Iterable[int] | None = None, bound: float | None = None) -> None:
        """Tell of a schedule, as the jobs in order from 0, or of a lower bound. The best of each is kept."""
        if sequence is not None:
            self._reporter.offer(self._order_of(sequence))
        if bound is not None and bound != -math.inf:
            self._reporter.raise_bound(whole_bound_at(_exact(bound, "bound")))

    def deleted(
        self,
        prefix: Iterable[int],
        by: Iterable[int] | None = None,
        bound: float | None = None,
        rule: str | None = None,
    ) -> None:
        """Log that the search leaves out the schedules that start with `prefix`, whose jobs count from 0.

        `by` claims that the best schedule through that other prefix is no worse, and `bound` that none through this one
        has a lower total. Only `validate` and `explain` read the log; elsewhere this does nothing.
        """
        log = self._log
        if log is None or not log.takes_next(rule := None if rule is None else str(rule)):
            return
        try:
            other = None if by is None else list(map(operator.index, by))
            least = None if bound is None else _exact(bound, "bound")
            log.add(list(map(operator.index, prefix)), other, least, rule, first=0)
        except (TypeError, ValueError, Unusable) as error:
            cause = "has something other than job numbers" if isinstance(error, TypeError) else error
            log.error = f"call {log.count:,} of run.deleted, with the prefix {quoted(prefix)}, {cause}"

    def _conclude(self, returned: Any) -> None:
        """Turn what the function returned into the answer."""
        reporter = self._reporter
        answer = reporter.answer
        if returned is None and answer.order is None:
            raise Unusable("returned None; it must return the jobs in order, or a dict with their sequence")
        fields = _fields_of({"status": "feasible"} if returned is None else returned)
        status = fields.get("status", "optimal")

        if "nodes" in fields:
            answer.stats["generated"] = _whole(fields["nodes"], "nodes")
        value = self._take_schedule(fields) if status != "none" else None
        self.report(bound=fields.get("bound"))
        met_limit = reporter.budget.elapsed >= _OWN_LIMIT * self.time_limit
        if status == "optimal":
            answer.message = _OPTIMAL_AT_LIMIT if met_limit else answer.message
            self._claim_optimum(value or 0)
        answer.stopped = "time_limit" if met_limit and status != "optimal" else "finished"

    def _claim_optimum(self, value: int) -> None:
        order = self._reporter.answer.order
        if self._reporter.answer.starts and order and (least := total_of(order, self._times)) < value:
            self._refute(f"claimed as optimal a schedule worth {value}, whose order is worth {least} if no job idles")
        self._reporter.raise_bound(value)

    def _take_schedule(self, fields: dict[str, Any]) -> int | None:
        """Take the schedule or value that the function has returned, and return the total that it stands for."""
        answer = self._reporter.answer
        claimed = _whole(fields["value"], "value", self._noise) if "value" in fields else None
        totals = []
        if "starts" in fields:
            order, starts = self._schedule_of(fields["starts"])
            if "sequence" in fields and self._order_of(fields["sequence"]) != order:
                self._refute("returned a sequence that is not the order of its starts")
            totals.append(self._reporter.offer(order, starts))
        elif "sequence" in fields:
            totals.append(self._reporter.offer(self._order_of(fields["sequence"])))

        if not totals and answer.value is None:
            if claimed is None:
                raise Unusable('returned neither "sequence", "starts" nor "value"')
            answer.value = claimed
            answer.message = "the function gave only its value, so no schedule was checked"
        total = max(totals, default=answer.value)
        if claimed not in (None, total):
            self._refute(f"claimed the value {claimed} for a schedule worth {total}")
        return total

    def _order_of(self, sequence: Any) -> list[int]:
        """The sequence as a list of job numbers. The function is refuted unless it holds each job once."""
        try:
            order = [operator.index(job) for job in sequence]
        except TypeError:
            raise Unusable(f"gave {quoted(sequence)} as its sequence, where the jobs' numbers belong") from None
        jobs = range(len(self._times.p))
        if sorted(order) != list(jobs):
            advice = "; count the jobs from 0" if sorted(order) == [job + 1 for job in jobs] else ""
            self._refute(f"returned an invalid schedule: {quoted(order)} is no order of the {len(jobs)} jobs{advice}")
        return order

    def _schedule_of(self, given: Any) -> tuple[list[int], list[int]]:
        """The order and the whole starts that the function means. Only an engine's rounding noise is forgiven."""
        entries = entries_of(given, len(self._times.p))
        if not entries:
            raise Unusable(f'must give one of its "starts" for each job, but gave {quoted(given)}')
        starts = [self._without_noise(_exact(entry, "start")) for entry in entries]
        try:
            order = order_by_starts(starts, self._times)
        except NoSchedule as error:
            may_be_big_m = "overlap" in str(error) and any(isinstance(entry, float) for entry in entries)
            self._refute(f"{error}{_TOLERANCES if may_be_big_m else ''}")
        if any(start % 1 for start in starts):
            self._reporter.answer.message = "its starts have fractions, and count as the next whole numbers"
        return order, [math.ceil(start) for start in starts]

    def _without_noise(self, start: Fraction) -> Any:
        whole = nearly_whole(start, self._noise)
        return Decimal(f"{float(start):.15g}") if whole is None else whole

    def _refute(self, fault: str) -> NoReturn:
        self._reporter.answer.fault = fault
        self._reporter.answer.stopped = "finished"
        raise _Refuted


def _fields_of(returned: Any) -> dict[str, Any]:
    """What a user's function returned, as a dict with known keys."""
    if not isinstance(returned, Mapping):
        return {"sequence": returned}
    for key in returned:
        if key not in _KEYS:
            raise Unusable(f"returned the key {quoted(key)}; the keys are {', '.join(_KEYS)}")
    fields = {key: value for key, value in returned.items() if value is not None}
    if "status" in fields:
        fields["status"] = str(fields["status"]).lower()
    if fields.get("status", "optimal") not in ("optimal", "feasible", "none"):
        raise Unusable(f"returned the status {quoted(fields['status'])}, not optimal, feasible or none")
    return fields


def _exact(number: Any, what: str) -> Fraction:
    try:
        return Fraction(operator.index(number)) if hasattr(number, "__index__") else Fraction(number.__float__())
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise Unusable(f"gave {quoted(number)} as its {what}, which is no finite number") from None


def _whole(number: Any, what: str, noise: Fraction = Fraction(0)) -> int:
    whole = nearly_whole(_exact(number, what), noise)
    if whole is None:
        raise Unusable(f"gave {quoted(number)} as its {what}, where a whole number belongs")
    return whole
