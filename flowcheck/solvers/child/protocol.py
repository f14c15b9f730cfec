"""The one reader of what a user's function returns or a program prints. docs/protocol.md has the keys."""

import math
import operator
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from flowcheck.problem.instance import Ticks
from flowcheck.problem.numbers import nearly_whole, whole_bound_at
from flowcheck.problem.result import WALL_SECONDS
from flowcheck.runtime.errors import quoted
from flowcheck.solvers.child.calling import Unusable, exact_number, rounding_of, whole_number
from flowcheck.solvers.child.decisions import NoSchedule, entries_of, order_by_starts
from flowcheck.solvers.child.own_stats import take_stats
from flowcheck.solvers.child.reporting import Reporter, total_of

_KEYS = ("sequence", "starts", "value", "status", "bound", "nodes", "stats")
_DIGITS_OF_A_DOUBLE = 6  # as C and C++ print one by default, without the zeros at its end
_OWN_LIMIT = 0.8  # One that stops without a proof after this share of its time has met the limit, and is no heuristic.
_OPTIMAL_AT_LIMIT = 'it said "optimal" only at its time limit, as some MIP engines do whenever they have a solution'
_TOLERANCES = (
    ". If a MIP engine gave these starts, its tolerances may be the cause: it takes a binary within 10^-6 of 0 for 0, "
    "which a large big-M turns into whole units of time"
)


class Refuted(BaseException):
    """Ends a run that has shown itself wrong. The reporter's answer says how."""


class Reader:
    """Puts what a solver says into a reporter's answer. `first_job` is the number from which it counts the jobs."""

    def __init__(self, reporter: Reporter, times: Ticks, first_job: int) -> None:
        self._reporter = reporter
        self._times = times
        self._first_job = first_job
        # An engine takes a binary within 10^-5 of 0 for 0, and a fair big-M is as large as the horizon.
        self._noise = min(Fraction(1, 10), Fraction(max(10, max(times.r) + sum(times.p)), 10**5))

    def take_sequence(self, sequence: Any) -> int:
        """Keep the schedule of these jobs if it is the best so far, and return its total."""
        return self._reporter.offer(self._order_of(sequence))

    def take_bound(self, bound: Any) -> None:
        """Keep this lower bound if it is the best so far."""
        if bound is not None and bound != -math.inf:
            self._reporter.raise_bound(whole_bound_at(exact_number(bound, "bound") - _digits_lost(bound)))

    def conclude(self, returned: Any, seconds: float) -> None:
        """Take the last word of a solver that has run for so many seconds by our clock."""
        answer = self._reporter.answer
        if returned is None and answer.order is None:
            raise Unusable("returned None; it must return the jobs in order, or a dict with their sequence")
        fields = _fields_of({"status": "feasible"} if returned is None else returned)
        status = fields.get("status", "optimal")

        if "nodes" in fields:
            answer.stats["generated"] = whole_number(fields["nodes"], "nodes")
        value = self._take_schedule(fields) if status != "none" else None
        self.take_bound(fields.get("bound"))
        met_limit = seconds >= _OWN_LIMIT * self._reporter.budget.seconds
        if status == "optimal":
            answer.message = _OPTIMAL_AT_LIMIT if met_limit else answer.message
            self._claim_optimum(value or 0)
        answer.stopped = "time_limit" if met_limit and status != "optimal" else "finished"
        own_seconds = take_stats(answer, fields.get("stats", {}), self._times, seconds)
        if answer.stopped == "finished":
            self._reporter.own_seconds = own_seconds
        else:  # The limit is by our clock.
            answer.stats.pop(WALL_SECONDS, None)

    def _claim_optimum(self, value: int) -> None:
        order = self._reporter.answer.order
        if self._reporter.answer.starts and order and (least := total_of(order, self._times)) < value:
            self._refute(f"claimed as optimal a schedule worth {value}, whose order is worth {least} if no job idles")
        self._reporter.raise_bound(value)

    def _take_schedule(self, fields: dict[str, Any]) -> int | None:
        """Take the schedule or value that the solver has given, and return the total that it stands for."""
        answer = self._reporter.answer
        claimed = whole_number(fields["value"], "value", self._noise) if "value" in fields else None
        total = answer.value
        if "starts" in fields:
            order, starts = self._schedule_of(fields["starts"])
            if "sequence" in fields and self._order_of(fields["sequence"]) != order:
                self._refute("returned a sequence that is not the order of its starts")
            total = self._reporter.offer(order, starts)
        elif "sequence" in fields:
            total = self.take_sequence(fields["sequence"])

        lost = _digits_lost(fields.get("value"))
        if total is None and lost:
            raise Unusable(f"gave its value as {fields['value']}, which may be rounded; print all of its digits")
        if total is None:
            return self._take_bare_value(claimed)
        if claimed is not None and abs(claimed - total) > lost:
            self._refute(f"claimed the value {claimed} for a schedule worth {total}")
        return total

    def _take_bare_value(self, value: int | None) -> int:
        if value is None:
            raise Unusable('returned neither "sequence", "starts" nor "value"')
        if value <= 0:
            self._refute(f"claimed the value {value}, but a total is positive; it may have overflowed, or not be set")
        self._reporter.answer.value = value
        self._reporter.answer.message = "it gave only its value, so no schedule was checked"
        return value

    def _order_of(self, sequence: Any) -> list[int]:
        """The sequence as a list of jobs that count from 0. The solver is refuted unless it holds each job once."""
        try:
            given = [operator.index(job) for job in sequence]
        except TypeError:
            raise Unusable(f"gave {quoted(sequence)} as its sequence, where the jobs' numbers belong") from None
        n = len(self._times.p)
        order = [job - self._first_job for job in given]
        if sorted(order) != list(range(n)):
            is_shifted = sorted(given) in (list(range(n)), list(range(1, n + 1)))
            advice = f"; count the jobs from {self._first_job}" if is_shifted else ""
            self._refute(f"returned an invalid schedule: {quoted(given)} is no order of the {n} jobs{advice}")
        return order

    def _schedule_of(self, given: Any) -> tuple[list[int], list[int]]:
        """The order and the whole starts that the solver means. Only an engine's rounding noise is forgiven."""
        entries = entries_of(given, len(self._times.p))
        if not entries:
            raise Unusable(f'must give one of its "starts" for each job, but gave {quoted(given)}')
        starts = [self._without_noise(exact_number(entry, "start")) for entry in entries]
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
        raise Refuted


def _digits_lost(number: Any) -> Fraction:
    """How far off a total is if it was printed without its last digits, as in 2.00001e+06. Otherwise 0."""
    if not isinstance(number, Decimal) or rounding_of(number) < 1 or number.adjusted() < _DIGITS_OF_A_DOUBLE:
        return Fraction(0)
    return min(rounding_of(number), Fraction(10 ** (number.adjusted() + 1 - _DIGITS_OF_A_DOUBLE), 2))


def _fields_of(returned: Any) -> dict[str, Any]:
    """What a solver has given, as a dict with known keys."""
    if not isinstance(returned, Mapping):
        return {"sequence": returned}
    for key in returned:
        if key not in _KEYS:
            raise Unusable(f"returned the key {quoted(key)}; the keys are {', '.join(_KEYS)}")
    fields = {key: value for key, value in returned.items() if value is not None}
    if "status" in fields:
        fields["status"] = str(fields["status"]).lower()
    if fields.get("status", "optimal") not in ("optimal", "feasible", "none"):
        raise Unusable(f"gave the status {quoted(fields['status'])}, not optimal, feasible or none")
    return fields
