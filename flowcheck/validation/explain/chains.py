"""Why optimal schedules were deleted: following each from dominator to dominator until the chain closes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal, NamedTuple

from flowcheck.comparison.optima import best_completion
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.rules.claims import Claim
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.bnb import meaning, solver as bnb
from flowcheck.solvers.bnb.deletions import Deletions
from flowcheck.solvers.dp.solver import preparing_dp
from flowcheck.validation.exact import Audit, audit

_LONGEST_CHAIN = 30
_KEEPS_EVERY_OPTIMUM = ruleset.parse("A,F,8s")  # All strict.


class Chain(NamedTuple):
    """The deletions that follow one from another, and the optimal schedule at which they stop, if any."""

    schedule: Jobs
    links: list[Audit]
    ending: Literal["survives", "closes", "false", "no_dominator", "goes_on"]
    last: Jobs  # the schedule that survives, or the prefix at which the chain closes


@dataclass
class Findings:
    """All that `explain` finds. Jobs are positions in the instance."""

    instance: Instance
    rules: RuleSet
    deleted: Deletions
    optimum: int | None = None
    survives: bool | None = None
    complete: bool = False  # whether every optimal schedule has a chain
    chains: list[Chain] = field(default_factory=list)
    prefix: Jobs | None = None
    claims: list[Audit] = field(default_factory=list)  # about `prefix`, and of bounds that fail on the whole instance
    interrupted: bool = False
    guarded: bool = True

    @property
    def label(self) -> str:
        """The name of what has deleted."""
        return ruleset.label(self.rules)

    @property
    def deletions(self) -> list[Audit]:
        """The links of all chains, each once."""
        return list({link.claim: link for chain in self.chains for link in chain.links}.values())

    @property
    def flaws(self) -> list[Audit]:
        """The claims that are wrong, the false ones first."""
        flawed = dict.fromkeys(link for link in [*self.claims, *self.deletions] if link.flaw)
        return sorted(flawed, key=lambda link: link.flaw != "false")


def follow_optima(
    instance: Instance, rules: RuleSet, options: Options, schedules: int, prefix: Jobs | None = None
) -> Findings:
    """Within the one time limit: the optimum, then whether one survives, and with what is left the chains."""
    times = ticks(instance)
    meaning.check_rules(rules)
    with preparing_dp():
        bnb.prepare(_KEEPS_EVERY_OPTIMUM)
    findings = Findings(instance, rules, Deletions(times, rules, options), prefix=prefix, guarded=options.guarded)

    with catching_interrupts():
        budget = Budget(options.time_limit)
        with suppress(Unsettled):
            optimum, known = best_completion(times, (), options)
            findings.optimum = optimum
            _audit_claims(findings, options, budget)
            survivors = _search(findings, optimum, options, budget, schedules)

            run = bnb.survivors(times, _KEEPS_EVERY_OPTIMUM, options, optimum)
            found = list(islice(run.schedules(Budget(budget.left / 4)), schedules + 1))
            optimal = list(dict.fromkeys([*survivors, *found, known]))
            for schedule in optimal[:schedules]:
                if schedule in survivors:
                    findings.deleted.note_survivor(schedule)
                findings.chains.append(_follow(findings, schedule, optimal, options, budget))
            findings.complete = run.stopped == "finished" and len(found) <= schedules
        findings.chains.sort()
        findings.interrupted = interrupted()
    return findings


def _audit_claims(findings: Findings, options: Options, budget: Budget) -> None:
    """Note each claim that fires on the prefix that was asked about, and each bound that fails on the whole."""
    times = ticks(findings.instance)
    timing = findings.deleted.timing
    if findings.prefix:
        for rule in findings.rules:
            for claim in meaning.search_questions(rule, findings.prefix, timing):
                left = _within(budget, options)
                if meaning.ask_both(timing, claim) is not False and all(
                    link.claim != claim for link in findings.claims
                ):
                    findings.claims.append(audit(times, claim, left))

    for rule in findings.rules:
        if rule.traits.is_bound:
            link = audit(times, Claim(rule, (), None), _within(budget, options))
            if link.flaw:
                findings.claims.append(link)


def follow_loss(instance: Instance, rules: RuleSet, options: Options) -> Findings:
    """The chain of one optimal schedule, where it is already known that none survives."""
    times = ticks(instance)
    budget = Budget(options.time_limit)
    optimum, schedule = best_completion(times, (), options)
    findings = Findings(
        instance, rules, Deletions(times, rules, options), optimum, survives=False, guarded=options.guarded
    )
    findings.deleted.as_in_search(optimum)
    if ruleset.remembers(rules):
        _search(findings, optimum, options, budget, 1)
    findings.chains.append(_follow(findings, schedule, [schedule], options, budget))
    return findings


def _search(findings: Findings, optimum: int, options: Options, budget: Budget, most: int) -> list[Jobs]:
    """The survival check. Rules that compare with the nodes seen need it to go on, so that all of those are there."""
    run = bnb.survivors(ticks(findings.instance), findings.rules, options, optimum)
    survivors = list(islice(run.schedules(budget), most if ruleset.remembers(findings.rules) else 1))
    if survivors or run.stopped == "finished":
        findings.survives = bool(survivors)
    findings.deleted.as_in_search(optimum, run.search.branch.seen)
    return survivors


def _within(budget: Budget, options: Options) -> Options:
    if budget.spent():
        raise Unsettled
    return replace(options, time_limit=max(budget.left, 0.001))


def _follow(findings: Findings, schedule: Jobs, optimal: Sequence[Jobs], options: Options, budget: Budget) -> Chain:
    times = ticks(findings.instance)
    path = schedule
    links: list[Audit] = []
    while claim := findings.deleted.first_deletion(path, budget):
        if any(link.claim == claim for link in links):
            return Chain(schedule, links, "closes", claim.prefix)
        if len(links) == _LONGEST_CHAIN:
            return Chain(schedule, links, "goes_on", claim.prefix)
        links.append(audit(times, claim, _within(budget, options)))
        if links[-1].flaw == "false" or claim.dominator is None:
            return Chain(schedule, links, "false" if links[-1].flaw == "false" else "no_dominator", claim.prefix)
        below = [order for order in optimal if order[: len(claim.prefix)] == claim.dominator]
        path = below[0] if below else best_completion(times, claim.dominator, _within(budget, options))[1]
    return Chain(schedule, links, "survives", path)
