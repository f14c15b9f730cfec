"""What a rule is, and the decorators that make one."""

import inspect
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from flowcheck.rules.kinds import KINDS, Kind, KindName
from flowcheck.runtime.bytecode import is_numba_function
from flowcheck.runtime.errors import RuleError, quoted

Against = Literal["heuristics", "insertions", "permutations", "seen"]
Test = Callable[..., Any]

_MOST_PERMUTED = 6
_USUALLY_PERMUTED = 3


@dataclass(frozen=True, eq=False)
class Rule:
    """A dominance rule or a lower bound, made by one of the decorators. Calling it calls its function.

    Attributes:
        name: The name of its function, by which a rule set names it.
        kind: "sibling", "swap", "reorder", "prefix" or "bound".
        strict: Whether it claims that what it deletes is worse, and not merely no better.
        function: The function that was decorated.
        adjacent: For a swap rule, whether it is asked only about neighbours.
        against: For a reorder rule, which other orders it is shown.
        last: With against="permutations", how many jobs are permuted.

    Example:
        >>> flowcheck.rules.BUILT_IN["A"].kind
        'sibling'
    """

    name: str
    kind: KindName
    strict: bool
    function: Test = field(repr=False)
    adjacent: bool = False
    against: Against = "heuristics"
    last: int = 0

    def __post_init__(self) -> None:
        if not inspect.isfunction(self.function) and not is_numba_function(self.function):
            raise RuleError(f"rules.{self.kind} decorates a plain function; give options by name, as strict=True")
        if self.function.__code__.co_argcount != 3:
            raise RuleError(f"rule {self.name}: a {self.kind} rule takes the arguments ({self.traits.argument_names})")

    @property
    def traits(self) -> Kind:
        """What all rules of its kind have in common. This is for flowcheck's own use."""
        return KINDS[self.kind]

    @property
    def title(self) -> str:
        """What messages call it, as in "rule A" or "bound srpt"."""
        return f"{self.traits.noun} {self.name}"

    @property
    def description(self) -> str:
        """The first paragraph of its docstring."""
        return " ".join((inspect.getdoc(self.function) or "").split("\n\n")[0].split())

    def __call__(self, *arguments: Any) -> Any:
        """Call the decorated function."""
        return self.function(*arguments)


def kind_in_words(rule: Rule) -> str:
    """The rule's kind in words, as in "swap rule" or "bound"."""
    return "bound" if rule.traits.is_bound else f"{rule.kind} rule"


def declaration_of(rule: Rule) -> dict[str, Any]:
    """The rule's name and all that its decorator says."""
    return {name: value for name, value in vars(rule).items() if name != "function"}


def declared(kind: str, strict: bool) -> str:
    """What a rule says of itself, as in "weak sibling"."""
    if KINDS[kind].is_bound:
        return "lower bound"
    return f"{'strict' if strict else 'weak'} {kind}"


def sibling(function: Test | None = None, /, **options: Any) -> Any:
    """Mark f(i, j, node) as a rule that is True if running job i next is no better than running job j next.

    `i` and `j` are each a `Job`, as if it ran next, and `node` is a `Node`.

    Args:
        function: The rule. Leave it out to give options.
        strict: Claim that i is worse, and not merely no better.

    Returns:
        A `Rule`, or without `function` a decorator that makes one.

    Raises:
        RuleError: If the function does not take three arguments, or an option does not fit.

    Example:
        >>> @flowcheck.rules.sibling(strict=True)
        ... def fits_before(i, j, node):
        ...     return j.end <= i.r
    """
    return _declare("sibling", function, **options)


def swap(function: Test | None = None, /, **options: Any) -> Any:
    """Mark f(i, j, node) as a rule that is True if (K1, j, K2, i) is no better than (K1, i, K2, j).

    `i` and `j` are each a `Job`, as if it ran right after K1. `node` is a `Node` that also has `between`, the length of
    K2, and `shift`, the change in the total completion time of K2.

    Args:
        function: The rule. Leave it out to give options.
        strict: Claim that the first order is worse, and not merely no better.
        adjacent: Ask the rule only where K2 is empty.

    Returns:
        A `Rule`, or without `function` a decorator that makes one.

    Raises:
        RuleError: If the function does not take three arguments, or an option does not fit.

    Example:
        >>> @flowcheck.rules.swap(strict=True, adjacent=True)
        ... def shorter_first(i, j, node):
        ...     return i.start <= j.start and i.p < j.p
    """
    return _declare("swap", function, **options)


def reorder(function: Test | None = None, /, **options: Any) -> Any:
    """Mark f(k, other, node) as a rule that is True if the prefix k is no better than another order of its jobs.

    `k` and `other` are each a `Prefix`, and `node` is a `Node`.

    Args:
        function: The rule. Leave it out to give options.
        strict: Claim that k is worse, and not merely no better.
        against: Where `other` comes from: "heuristics", "insertions" of the last job, "permutations" of the last few,
            or the nodes "seen" earlier in the search.
        last: For "permutations", how many jobs are permuted, from 2 to 6. The default is 3.

    Returns:
        A `Rule`, or without `function` a decorator that makes one.

    Raises:
        RuleError: If the function does not take three arguments, or an option does not fit.

    Example:
        >>> @flowcheck.rules.reorder(against="seen")
        ... def memory(k, other, node):
        ...     return other.cost <= k.cost and other.end <= k.end
    """
    return _declare("reorder", function, **options)


def prefix(function: Test | None = None, /, **options: Any) -> Any:
    """Mark f(sequence, r, p) as a rule that is True if the search can do without the prefix `sequence`.

    All three are numpy arrays, and jobs count from 0. Such a rule is searched for failures, but never proved.

    Args:
        function: The rule. Leave it out to give options.
        strict: Claim that no optimal schedule starts with the prefix.

    Returns:
        A `Rule`, or without `function` a decorator that makes one.

    Raises:
        RuleError: If the function does not take three arguments, or an option does not fit.

    Example:
        >>> @flowcheck.rules.prefix(strict=True)
        ... def starts_too_late(sequence, r, p):
        ...     return r[sequence[0]] >= (r + p).min()
    """
    return _declare("prefix", function, **options)


def bound(function: Test | None = None, /, **options: Any) -> Any:
    """Mark f(time, r, p) as a lower bound on the total completion time of some jobs, on a machine free from `time`.

    `r` and `p` are numpy arrays. A bound is named in a rule set like a rule, and is searched for failures.

    Args:
        function: The bound. It has no options.

    Returns:
        A `Rule` of the kind "bound".

    Raises:
        RuleError: If the function does not take three arguments.

    Example:
        >>> @flowcheck.rules.bound
        ... def each_alone(time, r, p):
        ...     return (r + p).sum()
    """
    return _declare("bound", function, **options)


def _declare(
    kind: KindName,
    function: Test | None,
    *,
    strict: bool = False,
    adjacent: bool = False,
    against: Against = "heuristics",
    last: int | None = None,
) -> Rule | Callable[[Test], Rule]:
    """Check a decorator's options, and return the rule, or a decorator if no function is given yet."""
    _check_options(KINDS[kind].options, strict, adjacent, against, last)
    permuted = (last or _USUALLY_PERMUTED) if against == "permutations" else 0

    def decorate(test: Test) -> Rule:
        return Rule(getattr(test, "__name__", ""), kind, bool(strict), test, bool(adjacent), against, permuted)

    return decorate if function is None else decorate(function)


def _check_options(allowed: Container[str], strict: bool, adjacent: bool, against: Against, last: int | None) -> None:
    """Refuse an option of a decorator that its kind of rule does not take, or that is out of range."""
    if adjacent and "adjacent" not in allowed:
        raise RuleError("adjacent=True is for swap rules only")
    if against not in get_args(Against):
        raise RuleError(f"against must be one of {', '.join(get_args(Against))}, not {quoted(against)}")
    if against != "heuristics" and "against" not in allowed:
        raise RuleError("against= is for reorder rules only")
    if last is not None and against != "permutations":
        raise RuleError('last= goes with against="permutations"')
    if last is not None and (type(last) is not int or not 2 <= last <= _MOST_PERMUTED):
        raise RuleError(f"last must be a whole number from 2 to {_MOST_PERMUTED}, not {quoted(last)}")
    if strict and "strict" not in allowed:
        raise RuleError("a bound is neither strict nor weak; write @rules.bound")
