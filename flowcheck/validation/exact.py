"""Exact judgements on one instance, by which every suspicion is confirmed before anyone hears of it."""

import math
from typing import Literal, NamedTuple

from flowcheck.comparison.completion import best_completion
from flowcheck.comparison.survival import survives
from flowcheck.problem.instance import Instance, Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Claim, Clock, Witness
from flowcheck.rules.ruleset import RuleSet

Flaw = Literal["false", "not_strict"]


class Audit(NamedTuple):
    """A claim, with the least totals that start with its prefix and with its dominator, or by its bound."""

    claim: Claim
    value: int
    dominator_value: int

    @property
    def flaw(self) -> Flaw | None:
        if self.value < self.dominator_value:
            return "false"
        return "not_strict" if self.claim.rule.strict and self.value == self.dominator_value else None


def audit(times: Ticks, claim: Claim, options: Options) -> Audit:
    value = best_completion(times, claim.prefix, options)[0]
    if claim.rule.kind == "bound":
        clock = Clock(times.r, times.p)
        return Audit(claim, value, clock.prefix(claim.prefix).cost + math.ceil(max(0, clock.ask(claim))))
    return Audit(claim, value, best_completion(times, claim.dominator or (), options)[0])


def flaw_of(failure: Witness, options: Options) -> Flaw | None:
    times, claim = failure
    if claim is None or Clock(times.r, times.p).ask(claim) is False:
        return None
    return audit(times, claim, options).flaw


def loses_every_optimum(instance: Instance, rules: RuleSet, options: Options) -> bool:
    times = ticks(instance)
    return survives(instance, rules, times.in_units(best_completion(times, (), options)[0]), options) is False
