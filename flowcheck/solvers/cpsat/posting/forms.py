"""Which rules can be posted, and in which form."""

from functools import lru_cache

from flowcheck.logic.conditions import Condition, condition_of, obstacle_of, with_ties_by_number
from flowcheck.logic.expressions import NEVER, is_float, walk
from flowcheck.rules.rule import Rule, kind_in_words
from flowcheck.rules.ruleset import RuleSet, is_built_in
from flowcheck.runtime.errors import RuleError


def postable(rule: Rule) -> Condition:
    """The rule's condition. Raise RuleError if CP-SAT cannot take it."""
    condition = condition_of(rule)
    if rule.traits.compares != "jobs":
        reason = f"it is a {kind_in_words(rule)}, and only sibling and swap rules can"
    elif condition is None:
        reason = f"it has no condition, as {obstacle_of(rule)}"
    elif any(map(is_float, walk(condition.fires))):
        reason = "it uses floats, and CP-SAT has whole numbers only; multiply out"
    elif _divides_by_a_field(condition):
        reason = "it divides by a field; multiply out"
    else:
        return condition
    raise RuleError(f"rule {rule.name} cannot be posted: {reason}")


def _divides_by_a_field(condition: Condition) -> bool:
    divisors = [term.parts[1] for term in walk(condition.fires) if term.op in ("//", "%")]
    return condition.raises != NEVER or any(divisor.op != "int" for divisor in divisors)


@lru_cache(maxsize=64)
def posted_form(rule: Rule) -> Rule:
    """The rule as a model gets it. A model has no guard, so ties between siblings are broken by job number."""
    condition = postable(rule)
    if not rule.traits.is_guarded or (rule.strict and is_built_in(rule)):
        return rule
    return with_ties_by_number(rule, condition)


def posted_rules(rules: RuleSet, guarded: bool) -> RuleSet:
    """The rules as a model gets them: as they are written only for --unguarded."""
    return tuple(map(posted_form, rules)) if guarded else rules
