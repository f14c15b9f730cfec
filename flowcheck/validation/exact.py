"""Exact judgements on one instance. They confirm each suspected failure before it is reported."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

from flowcheck.comparison.optima import best_completion
from flowcheck.comparison.survival import survives
from flowcheck.problem.instance import Instance, Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Claim, Witness
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.timing import Timing
from flowcheck.runtime.budget import Budget

Flaw = Literal["false", "not_strict"]


class Audit(NamedTuple):
    """A claim, with the least totals that start with its prefix and with its dominator, or by its bound."""

    claim: Claim
    value: int
    dominator_value: int

    @property
    def flaw(self) -> Flaw | None:
        """What is wrong with the claim, if anything."""
        if self.value < self.dominator_value:
            return "false"
        return "not_strict" if self.claim.rule.strict and self.value == self.dominator_value else None


def audit(times: Ticks, claim: Claim, options: Options) -> Audit:
    """The exact values that a claim speaks of."""
    value = best_completion(times, claim.prefix, options)[0]
    if claim.bound is not None:
        return Audit(claim, value, claim.bound)
    if claim.rule.traits.is_bound:
        timing = Timing(times.r, times.p)
        return Audit(claim, value, timing.prefix(claim.prefix).cost + math.ceil(max(0, claim.ask(timing))))
    return Audit(claim, value, best_completion(times, claim.dominator or (), options)[0])


def flaw_of(failure: Witness, options: Options) -> Flaw | None:
    """What is wrong with the witness's claim, if it fires there."""
    times, claim = failure
    if claim is None or claim.ask(Timing(times.r, times.p)) is False:
        return None
    return audit(times, claim, options).flaw


def keeps_an_optimum(instance: Instance, rules: RuleSet, options: Options) -> bool | None:
    """Whether an optimal schedule survives the rules, or None if the check did not finish."""
    times = ticks(instance)
    return survives(instance, rules, times.in_units(best_completion(times, (), options)[0]), options)


def loses_every_optimum(instance: Instance, rules: RuleSet, options: Options) -> bool:
    """Whether it is certain that no optimal schedule survives the rules."""
    return keeps_an_optimum(instance, rules, options) is False


def needed_rules(instance: Instance, rules: RuleSet, suspects: RuleSet, options: Options, budget: Budget) -> RuleSet:
    """Where the rules lose every optimum, those that a finished check shows to be needed for that.

    One rule after another is left out for good if the others still lose them all. The `suspects` are the last to go.
    """
    needed = []
    order = sorted(rules, key=suspects.__contains__)
    for done, rule in enumerate(order):
        if budget.spent():
            break
        others = tuple(other for other in rules if other is not rule)
        share = replace(options, time_limit=max(budget.left / (len(order) - done), 0.001))
        keeps = keeps_an_optimum(instance, others, share) if others else True
        if keeps:
            needed.append(rule)
        elif keeps is False:
            rules = others
    return tuple(needed)
