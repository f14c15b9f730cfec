"""Which rules can be posted, and in which form."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from flowcheck.logic.conditions import Condition, condition_of, obstacle_of
from flowcheck.logic.expressions import NEVER, is_float, walk
from flowcheck.rules.arguments import Job, Node
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet, is_built_in
from flowcheck.rules.snapshot import contents, snapshot
from flowcheck.runtime.errors import RuleError


def postable(rule: Rule) -> Condition:
    condition = condition_of(rule)
    if rule.kind not in ("sibling", "swap"):
        reason = (
            f"it is a {'bound' if rule.kind == 'bound' else f'{rule.kind} rule'}, and only sibling and swap rules can"
        )
    elif condition is None:
        reason = f"it has no condition, as {obstacle_of(rule)}"
    elif any(map(is_float, walk(condition.fires))):
        reason = "it uses floats, and CP-SAT has whole numbers only; multiply out"
    elif condition.raises != NEVER or any(
        x.op in ("//", "%") and x.parts[1].op != "int" for x in walk(condition.fires)
    ):
        reason = "it divides by a field; multiply out"
    else:
        return condition
    raise RuleError(f"rule {rule.name} cannot be posted: {reason}")


@lru_cache(maxsize=64)
def posted_form(rule: Rule) -> Rule:
    """A model has no guard. So where two siblings would delete each other by this rule, the lower number stays."""
    if postable(rule).kind != "sibling" or (rule.strict and is_built_in(rule)):
        return rule
    test, full = rule.function, contents(rule).full

    def asked(i: Any, j: Any, node: Any) -> Any:
        if full:
            return test(i, j, node)
        return test(Job(i[0], i[1], i[2], i[3]), Job(j[0], j[1], j[2], j[3]), Node(node[0], node[1], node[2]))

    def posted(i: Any, j: Any, node: Any) -> Any:
        return asked(i, j, node) and (j.number < i.number or not asked(j, i, node))

    return snapshot(replace(rule, function=posted))


def posted_rules(rules: RuleSet, guarded: bool) -> RuleSet:
    """The rules as a model gets them: as they are written only for --unguarded."""
    return tuple(map(posted_form, rules)) if guarded else rules
