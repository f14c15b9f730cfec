"""Calling the user's own function in Python. What it returns there is the meaning of the rule."""

import math
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from numbers import Real
from time import thread_time
from types import FrameType
from typing import Any

import numpy as np

from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import contents
from flowcheck.runtime.budget import collector_paused
from flowcheck.runtime.bytecode import has_loop
from flowcheck.runtime.errors import RuleError, RuleOverflow, RuleStuck

CALL_SECONDS = 1.0  # of processor time, for one call of a rule
_PAIRS_A_SECOND = 1e6


def evaluate(rule: Rule, arguments: tuple[Any, ...]) -> Any:
    """Call the rule, and check what it returns. A list among the arguments is given as an array."""
    given = [np.array(each, np.int64) if isinstance(each, list) else each for each in arguments]
    jobs = len(arguments[1]) if isinstance(arguments[1], list) else 0
    # Python needs longer than compiled code for an honest loop over all pairs of jobs.
    limit = stopping_after(CALL_SECONDS + jobs**2 / _PAIRS_A_SECOND) if contents(rule).loops else nullcontext()
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"), limit:
            outcome = rule.function(*given)
    except TooLong:
        raise stuck(rule, arguments) from None
    except Exception as error:
        if isinstance(error, OverflowError) or (isinstance(error, FloatingPointError) and "overflow" in str(error)):
            raise RuleOverflow(f"rule {rule.name} overflows 64-bit numbers on {shown(rule, arguments)}") from None
        raise RuleError(
            f"rule {rule.name} raised {type(error).__name__} on {shown(rule, arguments)}: {error}"
        ) from None
    return _checked(outcome, rule, arguments)


def _checked(outcome: Any, rule: Rule, arguments: tuple[Any, ...]) -> Any:
    """What a rule has returned as a plain truth, or a bound as a plain number. Anything else is an error."""
    if rule.traits.is_bound:
        if isinstance(outcome, bool) or not isinstance(outcome, Real) or not outcome < math.inf:
            raise RuleError(
                f"bound {rule.name} must return a number, but returned {outcome} on {shown(rule, arguments)}"
            )
        return outcome.item() if isinstance(outcome, np.generic) else outcome
    if not isinstance(outcome, bool | np.bool_):
        raise RuleError(f"rule {rule.name} must return True or False, but returned {outcome!r}")
    return bool(outcome)


def stuck(rule: Rule, arguments: tuple[Any, ...] | None = None) -> RuleStuck:
    """The error for a rule that does not return."""
    where = "" if arguments is None else f" on {shown(rule, arguments)}"
    return RuleStuck(f"rule {rule.name} did not return within {CALL_SECONDS:g} s{where}; does it loop for ever?")


def shown(rule: Rule, arguments: tuple[Any, ...]) -> str:
    """The arguments for a message, under the rule's own names for them."""

    def text(value: Any) -> str:
        if isinstance(value, tuple):
            return "(" + str(value).partition("(")[2]
        return f"{str(value[:12])[:-1]}, ...]" if isinstance(value, list) and len(value) > 12 else str(value)

    names = contents(rule).argument_names
    return ", ".join(f"{name} = {text(value)}" for name, value in zip(names, arguments, strict=False))


class TooLong(BaseException):
    """Raised inside a rule that has run out of time. No `except Exception` of the rule's can catch it."""


@contextmanager
def stopping_after(seconds: float) -> Iterator[None]:
    """Raise TooLong in the block once its Python code has had so much processor time, apart from compiling."""
    stopwatch = _Stopwatch(seconds)
    before = sys.gettrace()
    sys.settrace(stopwatch.on_line)
    try:
        with collector_paused(), _pausing_to_compile(stopwatch):  # The time of neither is the rule's.
            yield
    finally:
        sys.settrace(before)


class _Stopwatch:
    """Looks at the clock as Python runs the lines of a rule. It stands still between `pause` and `go_on`."""

    def __init__(self, seconds: float) -> None:
        self._deadline = thread_time() + seconds
        self._lines = 0
        self._is_late = False
        self._pauses: list[float] = []  # when each began; one can lie inside another

    def on_line(self, frame: FrameType, event: str, _: Any) -> Any:
        """The trace function, which raises TooLong inside a loop once the deadline has passed."""
        self._lines += 1
        if self._pauses:
            return None
        self._is_late = self._is_late or (self._lines % 64 == 0 and thread_time() > self._deadline)
        # Python would swallow the exception, and stop tracing, while it closes a generator or runs a finalizer.
        if self._is_late and event == "line" and has_loop(frame.f_code):
            raise TooLong
        return self.on_line

    def pause(self) -> None:
        self._pauses.append(thread_time())

    def go_on(self) -> None:
        began = self._pauses.pop()
        if not self._pauses:
            self._deadline += thread_time() - began


def _pausing_to_compile(stopwatch: _Stopwatch) -> AbstractContextManager[object]:
    """Pause the stopwatch while numba compiles a helper of the user's, which it does at the helper's first call."""
    if "numba" not in sys.modules:
        return nullcontext()
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            stopwatch.pause()

        def on_end(self, _: object) -> None:
            stopwatch.go_on()

    return event.install_listener("numba:compiler_lock", Listener())


def needs_more_than_64_bits(rule: Rule, arguments: tuple[Any, ...]) -> bool:
    """Whether the rule makes an integer here that a machine word would wrap, or a float would round."""
    exceeded = False

    class Watched(int):
        pass

    def watching(operation: Any) -> Any:
        def method(own: int, *others: Any) -> Any:
            nonlocal exceeded
            result = operation(own, *others)
            floating = isinstance(result, float) or any(isinstance(other, float) for other in others)
            exceeded |= (floating and abs(int(own)) > 2**53) or (type(result) is int and abs(result) >= 2**63)
            return Watched(result) if type(result) is int else result

        return method

    for name in ("add", "sub", "mul", "floordiv", "truediv", "mod", "pow", "lshift"):
        for method in (f"__{name}__", f"__r{name}__"):
            setattr(Watched, method, watching(getattr(int, method)))
    for method in ("__neg__", "__abs__", "__lt__", "__le__", "__gt__", "__ge__", "__eq__", "__ne__"):
        setattr(Watched, method, watching(getattr(int, method)))

    def watched(value: Any) -> Any:
        if isinstance(value, int):
            return Watched(value)
        return value if isinstance(value, list) else value._make(map(Watched, value))

    with suppress(RuleError):
        evaluate(rule, tuple(map(watched, arguments)))
    return exceeded
