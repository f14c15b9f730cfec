"""The rule interface: what a rule is, and what it sees."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, overload

from flowcheck.runtime.errors import RuleError

Kind = Literal["sibling", "swap", "reorder", "prefix"]
Test = Callable[..., bool]

_ARGUMENTS = {"sibling": "i, j, node", "swap": "i, j, node", "reorder": "k, other, node", "prefix": "sequence, r, p"}


class Job(NamedTuple):
    """A job as if it ran next: after K for a sibling rule, after K1 for a swap rule."""

    r: int
    p: int
    start: int
    end: int


class Prefix(NamedTuple):
    """The total completion time of a prefix, and when it ends."""

    cost: int
    end: int


class Node(NamedTuple):
    """The jobs outside K: how many, and their least release date and processing time."""

    unscheduled: int
    min_release: int
    min_p: int


class SwapNode(NamedTuple):
    """A Node, with the length of K2 and the change of its total completion time under the swap."""

    unscheduled: int
    min_release: int
    min_p: int
    between: int
    shift: int


@dataclass(frozen=True, eq=False)
class Rule:
    """A dominance rule, made by one of the four decorators. Calling it calls its function."""

    name: str
    kind: Kind
    strict: bool
    function: Test = field(repr=False)
    adjacent: bool = False

    def __post_init__(self) -> None:
        if not inspect.isfunction(self.function):
            raise RuleError(f"rules.{self.kind} decorates a plain function; give options by name, as strict=True")
        if self.function.__code__.co_argcount != 3:
            raise RuleError(f"rule {self.name}: a {self.kind} rule takes the arguments ({_ARGUMENTS[self.kind]})")

    @property
    def description(self) -> str:
        return " ".join((inspect.getdoc(self.function) or "").split("\n\n")[0].split())

    def __call__(self, *arguments: Any) -> bool:
        return self.function(*arguments)


class _Decorator:
    def __init__(self, kind: Kind, doc: str) -> None:
        self._kind, self.__doc__ = kind, doc

    @overload
    def __call__(self, function: Test, /) -> Rule: ...

    @overload
    def __call__(self, /, *, strict: bool = False, adjacent: bool = False) -> Callable[[Test], Rule]: ...

    def __call__(
        self, function: Test | None = None, /, *, strict: bool = False, adjacent: bool = False
    ) -> Rule | Callable[[Test], Rule]:
        if adjacent and self._kind != "swap":
            raise RuleError("adjacent=True is for swap rules only")

        def declare(test: Test) -> Rule:
            test = getattr(test, "py_func", test)
            return Rule(getattr(test, "__name__", ""), self._kind, bool(strict), test, bool(adjacent))

        return declare if function is None else declare(function)


sibling = _Decorator("sibling", "f(i, j, node) is True if (K, i) is dominated by (K, j).")
swap = _Decorator(
    "swap",
    "f(i, j, node) is True if (K1, j, K2, i) is dominated by (K1, i, K2, j). adjacent=True: only for empty K2.",
)
reorder = _Decorator("reorder", "f(k, other, node) is True if the prefix k is dominated by another order of it.")
prefix = _Decorator("prefix", "f(sequence, r, p) is True if the prefix `sequence` (0-based jobs) is dominated.")
