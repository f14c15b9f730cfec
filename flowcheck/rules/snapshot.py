"""A rule for the length of one call. Whatever is found out about it is forgotten afterwards.

So a constant that a user changes in a notebook counts from the next call on.
"""

from dataclasses import dataclass, replace
from types import FunctionType
from weakref import WeakKeyDictionary

from flowcheck.rules.arguments import LATER_FIELDS
from flowcheck.rules.rule import Rule
from flowcheck.runtime import bytecode
from flowcheck.runtime.errors import RuleError
from flowcheck.runtime.reach import Reach


@dataclass(frozen=True)
class Contents:
    """What a rule is made of, helpers included."""

    argument_names: tuple[str, ...]
    full: bool  # whether it is given the Full tuples of `arguments`
    numbers: tuple[int, ...]  # the sizes of its constants
    fingerprint: str | None = None  # None if it reaches something that cannot be compared
    functions: tuple[FunctionType, ...] = ()
    tables: tuple[str, ...] = ()  # the names of the lists, dicts and sets that it reaches
    loops: bool = False


_contents: WeakKeyDictionary[Rule, Contents] = WeakKeyDictionary()


def snapshot(rule: Rule, known: Contents | None = None) -> Rule:
    """A new Rule with the same function, which is looked at afresh unless its contents are `known`."""
    fresh = replace(rule)
    _contents[fresh] = known or _look_into(rule)
    return fresh


def contents(rule: Rule) -> Contents:
    """What a snapshot or a built-in rule is made of."""
    if rule not in _contents:
        _contents[rule] = _look_into(rule)
    return _contents[rule]


def _look_into(rule: Rule) -> Contents:
    reach = Reach(rule.function, enter_installed=True)
    uses_numpy_random = "numpy" in reach.libraries and "random" in reach.attributes
    if uses_numpy_random or any("random" in name for name in reach.libraries):
        raise RuleError(f"rule {rule.name} draws random numbers; it must depend on its arguments alone")

    return Contents(
        argument_names=rule.function.__code__.co_varnames[:3],
        full=not LATER_FIELDS.isdisjoint(reach.attributes),
        numbers=tuple(sorted(reach.numbers)),
        fingerprint=None if reach.incomparable else reach.fingerprint,
        functions=tuple(reach.functions),
        tables=tuple(reach.tables),
        loops=any(bytecode.has_loop(function.__code__) for function in reach.functions),
    )
