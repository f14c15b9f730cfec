"""What a rule is, and the decorators that make one."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args, overload

from flowcheck.runtime.bytecode import is_numba_function
from flowcheck.runtime.errors import RuleError, quoted

Kind = Literal["sibling", "swap", "reorder", "prefix", "bound"]
Against = Literal["heuristics", "insertions", "permutations", "seen"]
Test = Callable[..., Any]

_MOST_PERMUTED = 6
_ARGUMENTS = {
    "sibling": "i, j, node",
    "swap": "i, j, node",
    "reorder": "k, other, node",
    "prefix": "sequence, r, p",
    "bound": "time, r, p",
}


@dataclass(frozen=True, eq=False)
class Rule:
    """A dominance rule or a lower bound, made by one of the decorators. Calling it calls its function."""

    name: str
    kind: Kind
    strict: bool
    function: Test = field(repr=False)
    adjacent: bool = False
    against: Against = "heuristics"
    last: int = 0  # how many jobs are permuted

    def __post_init__(self) -> None:
        if not inspect.isfunction(self.function) and not is_numba_function(self.function):
            raise RuleError(f"rules.{self.kind} decorates a plain function; give options by name, as strict=True")
        if self.function.__code__.co_argcount != 3:
            raise RuleError(f"rule {self.name}: a {self.kind} rule takes the arguments ({_ARGUMENTS[self.kind]})")

    @property
    def description(self) -> str:
        return " ".join((inspect.getdoc(self.function) or "").split("\n\n")[0].split())

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


def declared(kind: str, strict: bool) -> str:
    return "lower bound" if kind == "bound" else f"{'strict' if strict else 'weak'} {kind}"


class _Decorator:
    def __init__(self, kind: Kind, doc: str) -> None:
        self._kind, self.__doc__ = kind, doc

    @overload
    def __call__(self, function: Test, /) -> Rule: ...

    @overload
    def __call__(
        self,
        /,
        *,
        strict: bool = False,
        adjacent: bool = False,
        against: Against = "heuristics",
        last: int | None = None,
    ) -> Callable[[Test], Rule]: ...

    def __call__(
        self,
        function: Test | None = None,
        /,
        *,
        strict: bool = False,
        adjacent: bool = False,
        against: Against = "heuristics",
        last: int | None = None,
    ) -> Rule | Callable[[Test], Rule]:
        if adjacent and self._kind != "swap":
            raise RuleError("adjacent=True is for swap rules only")
        if against not in get_args(Against):
            raise RuleError(f"against must be one of {', '.join(get_args(Against))}, not {quoted(against)}")
        if against != "heuristics" and self._kind != "reorder":
            raise RuleError("against= is for reorder rules only")
        if last is not None and against != "permutations":
            raise RuleError('last= goes with against="permutations"')
        if last is not None and (type(last) is not int or not 2 <= last <= _MOST_PERMUTED):
            raise RuleError(f"last must be a whole number from 2 to {_MOST_PERMUTED}, not {quoted(last)}")
        last = (last or 3) if against == "permutations" else 0
        if strict and self._kind == "bound":
            raise RuleError("a bound is neither strict nor weak; write @rules.bound")

        def declare(test: Test) -> Rule:
            return Rule(
                getattr(test, "__name__", ""), self._kind, bool(strict), test, bool(adjacent), against, last or 0
            )

        return declare if function is None else declare(function)


sibling = _Decorator("sibling", "f(i, j, node) is True if (K, i) is dominated by (K, j).")
swap = _Decorator(
    "swap",
    "f(i, j, node) is True if (K1, j, K2, i) is dominated by (K1, i, K2, j). adjacent=True: only for empty K2.",
)
reorder = _Decorator("reorder", "f(k, other, node) is True if the prefix k is dominated by another order of it.")
prefix = _Decorator("prefix", "f(sequence, r, p) is True if the prefix `sequence` (0-based jobs) is dominated.")
bound = _Decorator("bound", "f(time, r, p) is a lower bound on these jobs' total, on a machine free from `time`.")
