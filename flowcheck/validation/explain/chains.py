"""Why optimal schedules were deleted: following each from dominator to dominator until the chain closes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, NamedTuple

from flowcheck.bnb import solver as bnb
from flowcheck.bnb.claims import Jobs, questions
from flowcheck.bnb.deletions import Deletions
from flowcheck.dp.ahead import preparing_dp
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.validation.exact import Audit, Unsettled, audit, best_completion

_LONGEST_CHAIN = 30
_EVERY_ORDER_UP_TO = 7
_KEEPS_EVERY_OPTIMUM = ruleset.parse("A,F,8s")  # All strict.


class Chain(NamedTuple):
    """The deletions that follow one from another, and the optimal schedule at which they stop, if any."""

    schedule: Jobs
    links: list[Audit]
    ending: Literal["survives", "closes", "false", "no_dominator", "goes_on"]
    last: Jobs  # the schedule that survives, or the prefix at which the chain closes


@dataclass
class Trace:
    """All that `explain` finds. Jobs are positions in the instance."""

    instance: Instance
    rules: RuleSet
    deleted: Deletions
    optimum: int | None = None
    survives: bool | None = None
    complete: bool = False  # whether every optimal schedule has a chain
    chains: list[Chain] = field(default_factory=list)
    prefix: Jobs | None = None
    claims: list[Audit] = field(default_factory=list)  # about `prefix`
    interrupted: bool = False

    @property
    def deletions(self) -> list[Audit]:
        return list({link.claim: link for chain in self.chains for link in chain.links}.values())

    @property
    def flaws(self) -> list[Audit]:
        flawed = dict.fromkeys(link for link in [*self.claims, *self.deletions] if link.flaw)
        return sorted(flawed, key=lambda link: link.flaw != "false")


def follow_optima(
    instance: Instance, rules: RuleSet, options: Options, schedules: int, prefix: Jobs | None = None
) -> Trace:
    times = ticks(instance)
    with preparing_dp():
        bnb.prepare(_KEEPS_EVERY_OPTIMUM)
    trace = Trace(instance, rules, Deletions(times, rules, options.depth), prefix=prefix)
    with catching_interrupts():
        try:
            trace.optimum, known = best_completion(times, (), options)
            if prefix is not None:
                clock = trace.deleted.clock
                claims = (c for rule in rules for c in questions(rule, prefix, clock, _EVERY_ORDER_UP_TO))
                trace.claims = [audit(times, claim, options) for claim in dict.fromkeys(claims) if clock.fires(claim)]
            run = bnb.survivors(times, rules, options, trace.optimum)
            survivor = next(run.schedules(Budget(options.time_limit)), None)
            trace.survives = True if survivor else False if run.stopped == "finished" else None
            run = bnb.survivors(times, _KEEPS_EVERY_OPTIMUM, options, trace.optimum)
            found = list(islice(run.schedules(Budget(options.time_limit / 4)), schedules + 1))
            trace.complete = run.stopped == "finished" and len(found) <= schedules
            optimal = list(dict.fromkeys(filter(None, [survivor, *found, known])))
            for schedule in sorted(optimal[:schedules]):
                trace.chains.append(_follow(trace, schedule, optimal, options))
        except Unsettled:
            trace.complete = False
        trace.interrupted = interrupted()
    return trace


def follow_loss(instance: Instance, rules: RuleSet, options: Options) -> Trace:
    """The chain of one optimal schedule, where it is already known that none survives."""
    times = ticks(instance)
    optimum, schedule = best_completion(times, (), options)
    trace = Trace(instance, rules, Deletions(times, rules, options.depth), optimum, survives=False)
    trace.chains.append(_follow(trace, schedule, [schedule], options))
    return trace


def _follow(trace: Trace, schedule: Jobs, optimal: Sequence[Jobs], options: Options) -> Chain:
    times, path = ticks(trace.instance), schedule
    links: list[Audit] = []
    while claim := trace.deleted.first_deletion(path):
        if any(link.claim == claim for link in links):
            return Chain(schedule, links, "closes", claim.prefix)
        if len(links) == _LONGEST_CHAIN:
            return Chain(schedule, links, "goes_on", claim.prefix)
        links.append(audit(times, claim, options))
        if links[-1].flaw == "false" or claim.dominator is None:
            return Chain(schedule, links, "no_dominator" if claim.dominator is None else "false", claim.prefix)
        below = [order for order in optimal if order[: len(claim.prefix)] == claim.dominator]
        path = below[0] if below else best_completion(times, claim.dominator, options)[1]
    return Chain(schedule, links, "survives", path)
