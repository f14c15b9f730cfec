"""The findings on one instance, where the deletions come from the log of a user's search."""

from contextlib import suppress
from dataclasses import replace

from flowcheck.comparison.optima import best_completion
from flowcheck.problem.deletion_log import DeletionLog
from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.rules.rule import Rule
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
    deletions = trial.log.deletions or LoggedDeletions(times, DeletionLog(len(times.p), 0), 0)
    findings = Findings(trial.instance, trial.own.label, deletions, prefix=prefix, trial=trial)
    findings.claims = list(trial.log.false_claims)
    prepare_chains()

    with catching_interrupts():
        budget = Budget(options.time_limit)
        with suppress(Unsettled):
            if trial.reference.status != "optimal":
                raise Unsettled
            findings.optimum, known = best_completion(times, (), options)

            asked = [audit(times, claim, options) for claim in deletions.claims if claim.prefix == prefix]
            false = {link.claim.rule: link for link in findings.claims}
            false |= {link.claim.rule: link for link in deletions.false_claims(Budget(budget.left / 2))}
            findings.claims = list(dict.fromkeys([*asked, *false.values()]))

            survivor = None if trial.log.loses_every_optimum else deletions.survivor(budget)
            if survivor is None and not findings.flaws:
                findings.doubt = trial.log.doubt if trial.log.loses_every_optimum else deletions.doubt(budget)
                deletions, findings.needed = deletions.fewest_rules(Budget(budget.left / 2))
            findings.survives = survivor is not None

            # The chains keep to the rules that cause a loss, and the picture shows all.
            followed = replace(findings, deleted=deletions, chains=[])
            add_chains(followed, [survivor] if survivor else [], known, options, budget, schedules)
            findings.chains, findings.complete = followed.chains, followed.complete
        findings.interrupted = interrupted()
    return findings


def refutes(findings: Findings) -> bool:
    """Whether the log shows a fault. A loss that is in doubt does so only beside a wrong answer."""
    is_wrong = findings.trial is not None and findings.trial.answer == "wrong"
    return bool(findings.flaws) or (findings.survives is False and (is_wrong or not findings.doubt))


def early_cuts(findings: Findings) -> list[Rule]:
    """The bounds that are needed to lose every optimal schedule. A true one can do that only by a cut too early."""
    return [rule for rule in findings.needed if rule.traits.is_bound]


def guilty_rules(findings: Findings) -> list[str]:
    """The names of the false rules, or else of those that together leave no optimal schedule."""
    if not refutes(findings):
        return []
    if findings.flaws:
        rules = [link.claim.rule for link in findings.flaws]
    else:
        guilty = (findings.trial and early_cuts(findings)) or findings.needed
        rules = [rule for rule in (*findings.culprits, *guilty) if rule in guilty]
    return list(dict.fromkeys(rule.name for rule in rules))
