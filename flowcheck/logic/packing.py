"""A rule set on its way to another process.

A rule with a condition travels as that condition. So what is proved or run there is what was read, and compared with
the user's function, here.
"""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from flowcheck.logic.conditions import Condition, condition_of, obstacle_of, rule_from, without_condition
from flowcheck.rules.rule import Rule, declaration_of
from flowcheck.rules.ruleset import RuleSet, is_built_in
from flowcheck.rules.snapshot import Contents, contents, snapshot
from flowcheck.rules.theorems import BUILT_IN
from flowcheck.runtime import shipping
from flowcheck.runtime.shipping import Shipped


class PackedRule(NamedTuple):
    """One rule of the user's, as plain data."""

    declaration: dict[str, Any]  # all that its decorator says
    description: str
    contents: Contents
    code: Condition | Shipped
    obstacle: str  # why it has no condition, if it has none


PackedRules = tuple[str | PackedRule, ...]  # A built-in rule goes by its name.

_shipped: WeakKeyDictionary[Rule, Shipped] = WeakKeyDictionary()
_received: dict[bytes, Rule] = {}  # so that a rule which is in several sets is compiled once


def packed(rules: RuleSet) -> PackedRules:
    """The rules as data that `pickle` can send, for `unpacked`."""
    return tuple(rule.name if is_built_in(rule) else _packed(rule) for rule in rules)


def unpacked(rules: PackedRules) -> RuleSet:
    """The rules again, in the process that has received them."""
    return tuple(BUILT_IN[rule] if isinstance(rule, str) else _unpacked(rule) for rule in rules)


def shipped_form(rule: Rule) -> Shipped | None:
    """The code of a user's rule that has no condition, for other processes. All sets of one command share it."""
    if is_built_in(rule) or condition_of(rule):
        return None
    if rule not in _shipped:
        _shipped[rule] = shipping.ship(rule.function, f"rule {rule.name}")
    return _shipped[rule]


def _packed(rule: Rule) -> PackedRule:
    own = contents(rule)
    code = condition_of(rule) or shipped_form(rule)
    assert code is not None
    facts = Contents(own.argument_names, own.numbers)
    return PackedRule(declaration_of(rule), rule.function.__doc__ or "", facts, code, obstacle_of(rule) or "")


def _unpacked(rule: PackedRule) -> Rule:
    if isinstance(rule.code, Condition):
        return rule_from(rule.code, rule.declaration, rule.description, rule.contents)
    if rule.code.token not in _received:
        arrived = Rule(function=shipping.unpack(rule.code), **rule.declaration)
        _received[rule.code.token] = without_condition(snapshot(arrived), rule.obstacle)
    return _received[rule.code.token]
