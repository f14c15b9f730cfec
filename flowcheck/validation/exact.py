"""Exact judgements on one instance, by which every suspicion is confirmed before anyone hears of it."""

import math
from typing import Literal, NamedTuple

from flowcheck.dp import solver as dp
from flowcheck.problem.instance import Instance, Ticks, ticks
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Claim, Clock, Jobs
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.validation.survival import survives

Flaw = Literal["false", "not_strict"]


class Failure(NamedTuple):
    """An instance on which a claim fails, or, without a claim, on which no optimal schedule survives."""

    instance: Instance
    claim: Claim | None = None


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


def best_completion(times: Ticks, prefix: Jobs, options: Options) -> tuple[int, Jobs]:
    clock = Clock(times.r, times.p)
    (cost, end), rest = clock.prefix(prefix), clock.outside(prefix)
    if not rest:
        return cost, prefix
    answer = dp.solve(Ticks(tuple(max(end, times.r[k]) for k in rest), tuple(times.p[k] for k in rest), 0), options)
    if answer.stopped != "finished" or answer.order is None or interrupted():
        raise Unsettled
    order = prefix + tuple(rest[k] for k in answer.order)
    return clock.prefix(order).cost, order


def audit(times: Ticks, claim: Claim, options: Options) -> Audit:
    value = best_completion(times, claim.prefix, options)[0]
    if claim.rule.kind == "bound":
        clock = Clock(times.r, times.p)
        return Audit(claim, value, clock.prefix(claim.prefix).cost + math.ceil(max(0, clock.ask(claim))))
    return Audit(claim, value, best_completion(times, claim.dominator or (), options)[0])


def flaw_of(failure: Failure, options: Options) -> Flaw | None:
    times, claim = ticks(failure.instance), failure.claim
    if claim is None or Clock(times.r, times.p).ask(claim) is False:
        return None
    return audit(times, claim, options).flaw


def loses_every_optimum(instance: Instance, rules: RuleSet, options: Options) -> bool:
    times = ticks(instance)
    return survives(instance, rules, times.in_units(best_completion(times, (), options)[0]), options) is False
