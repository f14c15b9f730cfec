"""Why optimal schedules were deleted: following each from dominator to dominator until the chain closes."""

from bisect import insort
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import dropwhile, islice
from typing import Literal, NamedTuple

from flowcheck.comparison.optima import best_completion
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.rules.claims import Claim
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.bnb import meaning, solver as bnb
from flowcheck.solvers.bnb.deletions import Deletions
from flowcheck.solvers.dp.solver import preparing_dp
from flowcheck.validation.exact import Audit, audit
from flowcheck.validation.logged_deletions import Doubt, LoggedDeletions
from flowcheck.validation.trial import Trial

_LONGEST_CHAIN = 30
_KEEPS_EVERY_OPTIMUM = ruleset.parse("A,F,8s")  # All strict.


class Chain(NamedTuple):
    """The deletions that follow one from another, and the optimal schedule at which they stop, if any."""

    schedule: Jobs
    links: list[Audit]
    ending: Literal["survives", "closes", "false", "no_dominator", "goes_on"]
    last: Jobs  # the schedule that survives, or the prefix at which the chain closes

    @property
    def culprits(self) -> list[Audit]:
        """The links of the circle that it closes, or else those that lead to its end."""
        if self.ending == "closes":
            return list(dropwhile(lambda link: link.claim.prefix != self.last, self.links))
        return self.links


@dataclass
class Findings:
    """All that `explain` finds. Jobs are positions in the instance."""

    instance: Instance
    label: str  # of the rule set, or of the user's search
    deleted: Deletions | LoggedDeletions
    optimum: int | None = None
    survives: bool | None = None
    complete: bool = False  # whether every optimal schedule has a chain
    chains: list[Chain] = field(default_factory=list)
    prefix: Jobs | None = None
    claims: list[Audit] = field(default_factory=list)  # about `prefix`, and false ones that are found elsewhere
    interrupted: bool = False
    guarded: bool = True
    trial: Trial | None = None  # the run of the user's search, if the deletions come from its log
    doubt: Doubt | None = None  # why a log that leaves no optimal schedule may not mean that
    needed: list[Rule] = field(default_factory=list)  # the rules that are shown to be needed for such a loss

    @property
    def deletions(self) -> list[Audit]:
        """The links of all chains, each once."""
        return list({link.claim: link for chain in self.chains for link in chain.links}.values())

    @property
    def culprits(self) -> RuleSet:
        """The rules at which the chains end or go round, each once."""
        return tuple(dict.fromkeys(link.claim.rule for chain in self.chains for link in chain.culprits))

    @property
    def flaws(self) -> list[Audit]:
        """The claims that are wrong, the false ones first."""
        flawed = dict.fromkeys(link for link in [*self.claims, *self.deletions] if link.flaw)
        return sorted(flawed, key=lambda link: link.flaw != "false")


def follow_optima(
    instance: Instance, rules: RuleSet, options: Options, schedules: int, prefix: Jobs | None = None
) -> Findings:
    """Find the optimum, then whether an optimal schedule survives, and in the time that is left follow the chains."""
    times = ticks(instance)
    meaning.check_rules(rules)
    prepare_chains()
    deleted = Deletions(times, rules, options)
    findings = Findings(instance, ruleset.label(rules), deleted, prefix=prefix, guarded=options.guarded)

    with catching_interrupts():
        budget = Budget(options.time_limit)
        with suppress(Unsettled):
            findings.optimum, known = best_completion(times, (), options)
            _audit_claims(findings, rules, options, budget)
            survivors = _search(findings, deleted, rules, options, budget, schedules)
            for schedule in survivors:
                deleted.note_survivor(schedule)
            add_chains(findings, survivors, known, options, budget, schedules)
        findings.interrupted = interrupted()
    return findings


def prepare_chains() -> None:
    """Compile the search that lists optimal schedules."""
    with preparing_dp():
        bnb.prepare(_KEEPS_EVERY_OPTIMUM)


def add_chains(
    findings: Findings, survivors: list[Jobs], known: Jobs, options: Options, budget: Budget, most: int
) -> None:
    """Follow up to so many optimal schedules: the survivors, then others, of which one is `known`."""
    run = bnb.survivors(ticks(findings.instance), _KEEPS_EVERY_OPTIMUM, options, findings.optimum or 0)
    found = list(islice(run.schedules(Budget(budget.left / 4)), most + 1))
    optimal = list(dict.fromkeys([*survivors, *found, known]))
    for schedule in optimal[:most]:
        insort(findings.chains, _follow(findings, schedule, optimal, options, budget))
    findings.complete = run.stopped == "finished" and len(found) <= most


def _audit_claims(findings: Findings, rules: RuleSet, options: Options, budget: Budget) -> None:
    """Note each claim that fires on the prefix that was asked about, and each bound that fails on the whole."""
    times = ticks(findings.instance)
    timing = findings.deleted.timing
    if findings.prefix:
        for rule in rules:
            for claim in meaning.search_questions(rule, findings.prefix, timing):
                left = _within(budget, options)
                is_new = all(link.claim != claim for link in findings.claims)
                if is_new and meaning.ask_both(timing, claim) is not False:
                    findings.claims.append(audit(times, claim, left))

    for rule in rules:
        if rule.traits.is_bound:
            link = audit(times, Claim(rule, (), None), _within(budget, options))
            if link.flaw:
                findings.claims.append(link)


def follow_loss(instance: Instance, rules: RuleSet, options: Options) -> Findings:
    """The chain of one optimal schedule, where it is already known that none survives."""
    times = ticks(instance)
    budget = Budget(options.time_limit)
    optimum, schedule = best_completion(times, (), options)
    deleted = Deletions(times, rules, options)
    findings = Findings(instance, ruleset.label(rules), deleted, optimum, survives=False, guarded=options.guarded)
    deleted.as_in_search(optimum)
    if ruleset.remembers(rules):
        _search(findings, deleted, rules, options, budget, 1)
    findings.chains.append(_follow(findings, schedule, [schedule], options, budget))
    return findings


def _search(
    findings: Findings, deleted: Deletions, rules: RuleSet, options: Options, budget: Budget, most: int
) -> list[Jobs]:
    """Run the survival check, and return the survivors that it has found.

    For rules that compare with the nodes seen it goes on after the first, so that all of those nodes are there.
    """
    optimum = findings.optimum or 0
    run = bnb.survivors(ticks(findings.instance), rules, options, optimum)
    survivors = list(islice(run.schedules(budget), most if ruleset.remembers(rules) else 1))
    if survivors or run.stopped == "finished":
        findings.survives = bool(survivors)
    deleted.as_in_search(optimum, run.search.branch.seen)
    return survivors


def _within(budget: Budget, options: Options) -> Options:
    if budget.spent():
        raise Unsettled
    return replace(options, time_limit=max(budget.left, 0.001))


def _follow(findings: Findings, schedule: Jobs, optimal: Sequence[Jobs], options: Options, budget: Budget) -> Chain:
    """The chain from an optimal schedule to the dominator that deletes it, and on to that one's, until it ends."""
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
        below = [order for order in optimal if order[: len(claim.dominator)] == claim.dominator]
        path = below[0] if below else best_completion(times, claim.dominator, _within(budget, options))[1]
    return Chain(schedule, links, "survives", path)
