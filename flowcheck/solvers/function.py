"""The user's own Python function, `py:NAME`. docs/protocol.md says what it is given and what it may return.

Its child process imports only this module, and so none of our engines, which could clash with the user's.
"""

import mmap
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any, NoReturn

from flowcheck.problem.deletion_log import DeletionLog, logged_bound
from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.bytecode import signature_of
from flowcheck.runtime.child import Service
from flowcheck.runtime.errors import quoted
from flowcheck.runtime.shipping import receive
from flowcheck.solvers.child.calling import Unusable, function_of
from flowcheck.solvers.child.driver import Request, follow
from flowcheck.solvers.child.protocol import Reader, Refuted
from flowcheck.solvers.child.reporting import Reporter

_WORKER = Service[Request, Answer](__name__, keep=True)
_LOGGED_IN_WORKER = (
    "a worker process called run.deleted or run.restart, and such calls are lost; let the workers return their "
    "deletions, and log them in the function itself"
)
_warm: set[bytes] = set()  # the shipments that this child has got ready


def prepare(request: Request) -> None:
    """Start the child."""
    _WORKER.start(request.code)


def solve(times: Ticks, request: Request, options: Options) -> Answer:
    """Run the function on one instance."""
    call = _WORKER.call(request._replace(times=times, options=options), options.verbose, request.code)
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
    reader = Reader(reporter, request.times, first_job=0)
    run = Run(request, reader, log)
    with reporter.noting_failure("function"), function_of(request) as function, suppress(Refuted):
        returned = _call(function, request.times, run)
        reader.conclude(returned, reporter.budget.elapsed)
    if log and run._has_lost_entries[0]:
        log.error = _LOGGED_IN_WORKER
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
            reader = Reader(Reporter(times, request.options.time_limit, lambda _: None), times, first_job=0)
            with suppress(Refuted):
                _call(function, times, Run(request, reader))


def _call(function: Callable[..., Any], times: Ticks, run: "Run") -> Any:
    """Call the function, with `run` if it takes that.

    A third parameter with a default gets it only if it is so named.
    """
    arguments: list[Any] = [list(times.r), list(times.p)]
    third = list(signature_of(function).parameters.values())[2:3]
    if third and third[0].kind <= third[0].POSITIONAL_OR_KEYWORD:
        is_for_run = third[0].default is third[0].empty or third[0].name == "run"
        if is_for_run:
            arguments.append(run)
    return function(*arguments)


class _NoRules(Unusable, AttributeError):
    """Raised where a function reads rules that nobody has named. So `getattr` can give it a default."""


class Run:
    """What a solver function is told, and how it tells of its progress."""

    def __init__(self, request: Request, reader: Reader, log: DeletionLog | None = None) -> None:
        self.time_limit = request.options.time_limit
        self._solver = request.solver
        self._reader = reader
        self._log = log
        self._process = os.getpid()
        self._has_lost_entries = mmap.mmap(-1, 1)  # Forked workers share this byte, while each has a copy of the log.

    def __copy__(self) -> "Run":
        return self

    def __deepcopy__(self, _: object) -> "Run":
        return self

    def __reduce__(self) -> NoReturn:
        raise Unusable(
            "passed run to another process, where it cannot be used; pass run.time_limit or run.rules, and let the "
            "workers return what is to be reported or logged"
        )

    @property
    def rules(self) -> tuple[str, ...]:
        """The names of the rules to use. `ablate` chooses them; elsewhere they follow the function's name."""
        _, *names = self._solver.replace(",", " ").split()
        if not names:
            raise _NoRules(
                "read run.rules, which only ablate fills in; elsewhere name the rules after the function, as in "
                f"--solver '{self._solver} a,b' or '{self._solver} none', or use its with_rules(\"a,b\")"
            )
        return tuple(name for name in names if name != "none")

    def report(self, sequence: Iterable[int] | None = None, bound: float | None = None) -> None:
        """Tell of a schedule, as the jobs in order from 0, or of a lower bound. The best of each is kept."""
        if sequence is not None:
            self._reader.take_sequence(sequence)
        self._reader.take_bound(bound)

    def deleted(
        self,
        prefix: Iterable[int],
        by: Iterable[int] | None = None,
        bound: float | None = None,
        rule: str | None = None,
    ) -> None:
        """Log that the search leaves out the schedules that start with `prefix`, whose jobs count from 0.

        `by` claims that the best schedule through that other prefix is no worse, and `bound` that none through this one
        has a lower total. `bound=True` logs a cut that claims nothing. Only `validate` and `explain` read the log;
        elsewhere this does nothing.
        """
        log = self._log and self._own_log()
        if log is None or not log.takes_next(rule := None if rule is None else str(rule)):
            return
        try:
            log.add(prefix, by, logged_bound(bound), rule, first=0)
        except (TypeError, ValueError) as error:
            cause = "has something other than job numbers" if isinstance(error, TypeError) else error
            log.error = f"call {log.entries:,} of run.deleted, with the prefix {quoted(prefix)}, {cause}"

    def restart(self) -> None:
        """Forget the deletions that were logged so far, as after a pass that the search has given up."""
        if log := self._log and self._own_log():
            log.restart()

    def _own_log(self) -> DeletionLog | None:
        """The log, unless this is a forked worker, whose entries nobody would read."""
        if os.getpid() == self._process:
            return self._log
        self._has_lost_entries[0] = True
        return None
