"""Snapshots of a rule, which last for one call of flowcheck.

All that is found out about a snapshot is forgotten afterwards. So a constant that a user changes in a notebook counts
from the next call on.
"""

from dataclasses import dataclass, replace
from types import FunctionType
from weakref import WeakKeyDictionary

from flowcheck.rules.arguments import SWAP_FIELDS
from flowcheck.rules.rule import Rule
from flowcheck.runtime import bytecode, imports
from flowcheck.runtime.errors import RuleError
from flowcheck.runtime.parts import Parts


@dataclass(frozen=True)
class Contents:
    """What a rule is made of, helpers included."""

    argument_names: tuple[str, ...]
    numbers: tuple[int, ...]  # the sizes of its constants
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
    """What a rule's code uses. Random numbers, and fields that its kind lacks, are refused."""
    code = rule.function.__code__
    parts = Parts(rule.function, is_library=imports.is_standard)
    uses_numpy_random = "numpy" in parts.libraries and "random" in parts.attributes
    if uses_numpy_random or any("random" in name for name in parts.libraries):
        raise RuleError(f"rule {rule.name} draws random numbers; it must depend on its arguments alone")
    for field, line in bytecode.fields_read(code, code.co_varnames[2]):
        if field in SWAP_FIELDS and not rule.traits.looks_back:
            raise RuleError(f"rule {rule.name} reads {field} at line {line}, which only a swap rule has")

    return Contents(
        argument_names=code.co_varnames[:3],
        numbers=tuple(sorted(parts.numbers)),
        functions=tuple(parts.functions),
        tables=tuple(parts.tables),
        loops=any(bytecode.has_loop(function.__code__) for function in parts.functions),
    )
