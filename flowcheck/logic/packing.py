"""A rule set on its way to another process.

A rule with a condition travels as that condition. So what is proved or run there is what was read, and compared with
the user's function, here.
"""

from typing import Any, NamedTuple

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


def packed(rules: RuleSet) -> PackedRules:
    """The rules as data that `pickle` can send, for `unpacked`."""
    return tuple(rule.name if is_built_in(rule) else _packed(rule) for rule in rules)


def unpacked(rules: PackedRules) -> RuleSet:
    """The rules again, in the process that has received them."""
    return tuple(BUILT_IN[rule] if isinstance(rule, str) else _unpacked(rule) for rule in rules)


def _packed(rule: Rule) -> PackedRule:
    own = contents(rule)
    code = condition_of(rule) or shipping.ship(rule.function, f"rule {rule.name}", enter_installed=True)
    facts = Contents(own.argument_names, full=True, numbers=own.numbers)
    return PackedRule(declaration_of(rule), rule.function.__doc__ or "", facts, code, obstacle_of(rule) or "")


def _unpacked(rule: PackedRule) -> Rule:
    if isinstance(rule.code, Condition):
        return rule_from(rule.code, rule.declaration, rule.description, rule.contents)
    return without_condition(snapshot(Rule(function=shipping.unpacked(rule.code), **rule.declaration)), rule.obstacle)
