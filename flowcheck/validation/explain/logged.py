"""The findings on one instance, where the deletions come from the log of a user's search."""

from contextlib import suppress

from flowcheck.comparison.optima import best_completion
from flowcheck.problem.deletion_log import DeletionLog
from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.validation.exact import audit
from flowcheck.validation.explain.chains import Findings, add_chains, prepare_chains
from flowcheck.validation.logged_deletions import LoggedDeletions
from flowcheck.validation.trial import Trial


def follow_log(trial: Trial, options: Options, schedules: int, prefix: Jobs | None = None) -> Findings:
    """Check each logged claim, find out whether an optimal schedule survives, and follow the chains."""
    times = ticks(trial.instance)
    deletions = trial.deletions or LoggedDeletions(times, DeletionLog(len(times.p), 0), 0)
    findings = Findings(
        trial.instance, trial.own.label, deletions, prefix=prefix, trial=trial._replace(deletions=deletions)
    )
    prepare_chains()

    with catching_interrupts():
        budget = Budget(options.time_limit)
        with suppress(Unsettled):
            if trial.reference.status != "optimal":
                raise Unsettled
            findings.optimum, known = best_completion(times, (), options)
            asked = [audit(times, claim, options) for claim in deletions.claims if claim.prefix == prefix]
            findings.claims = list(dict.fromkeys([*asked, *deletions.false_claims(Budget(budget.left / 2))]))
            survivor = deletions.survivor(budget)
            findings.survives = survivor is not None
            add_chains(findings, [survivor] if survivor else [], known, options, budget, schedules)
        findings.interrupted = interrupted()
    return findings


def guilty_rules(findings: Findings) -> list[str]:
    """The names of the false rules, or else of those that together leave no optimal schedule."""
    links = findings.flaws or [link for chain in findings.chains for link in chain.culprits if not findings.survives]
    return list(dict.fromkeys(link.claim.rule.name for link in links))
