"""Validating a rule set: prove and hunt side by side, then shrink what fails, or measure what passes."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations, islice

from flowcheck.bnb.claims import Claim
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.problem.text import counted
from flowcheck.rules import ruleset
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.runtime.errors import CheckFailed
from flowcheck.validation import savings
from flowcheck.validation.exact import Failure, Unsettled, audit, flaw_of, loses_every_optimum
from flowcheck.validation.explain.chains import follow_optima
from flowcheck.validation.explain.wording import describe_flaw
from flowcheck.validation.hunt import instances
from flowcheck.validation.hunt.hunt import Hunt
from flowcheck.validation.hunt.shrink import shrink
from flowcheck.validation.outcome import RuleReport, Validation
from flowcheck.validation.proof.driver import LEAST_JOBS, Proof, Proofs
from flowcheck.validation.referee import second_opinion
from flowcheck.validation.verdict import listing

_SHRINK_SECONDS = 5.0


class RuleValidation:
    def __init__(self, rules: RuleSet, options: Options, report: Validation) -> None:
        self._rules, self._report, self._seconds = rules, report, options.time_limit
        self._options = replace(options, time_limit=10)  # for each exact question
        self._hunt = Hunt(rules, self._options)
        self._hunt.prepare()

    def run(self) -> None:
        budget, proofs, culprit = Budget(self._seconds), Proofs(self._rules), None
        try:
            failure = self._search(proofs, budget)
            if failure is not None:
                culprit = self._refute(failure, proofs)
        except Unsettled:
            failure = None
        finally:
            proofs.stop()
        self._report.instances, self._report.most_jobs = self._hunt.instances, self._hunt.most_jobs
        self._report.deletions_audited, self._report.unsettled = self._hunt.deletions, self._hunt.unsettled
        self._report.rules = [self._describe(k, proof, culprit) for k, proof in enumerate(proofs.of)]
        if failure is None:
            self._conclude(proofs)

    def _search(self, proofs: Proofs, budget: Budget) -> Failure | None:
        """The least that a pass needs may take half as long again as the limit."""
        hunt, failure = self._hunt, None
        for drawn in chain(instances.tiny(), instances.random(self._options.seed)):
            proofs.collect()
            enough = hunt.most_jobs == instances.SIZES[-1] and proofs.reach(LEAST_JOBS)
            if interrupted() or budget.elapsed > (0.85 if enough else 1.5) * self._seconds:
                break
            if any(proof.witness for proof in proofs.of) or (failure := hunt.examine(drawn)):
                break
            if budget.report_is_due():
                proved = min((proof.jobs for proof in proofs.of if proof.jobs), default=0)
                budget.report(f"{hunt.instances:,} instances hunted" + (f", proved for n ≤ {proved}" * bool(proved)))
        if failure is not None or any(proof.witness for proof in proofs.of):
            # Whether the rules are true alone is half the diagnosis, and Z3 may know a smaller case.
            patience = Budget(min(8.0, max(self._seconds, 2.0)))
            while not proofs.reach(LEAST_JOBS) and not patience.spent():
                proofs.collect(0.05)
        found = [self._confirmed(rule, proof) for rule, proof in zip(self._rules, proofs.of, strict=True)]
        return min(filter(None, [*found, failure]), key=lambda each: len(each.instance), default=None)

    def _confirmed(self, rule: Rule, proof: Proof) -> Failure | None:
        if proof.witness is None:
            return None
        r, p, prefix, dominator = proof.witness
        failure = Failure(Instance(r, p), Claim(rule, prefix, dominator))
        if not flaw_of(failure, self._options):
            raise CheckFailed(f"exact computation does not confirm Z3's counterexample to rule {rule.name}: {r}, {p}")
        return failure

    def _loses(self, failure: Failure, rules: RuleSet | None = None) -> bool:
        return loses_every_optimum(failure.instance, self._rules if rules is None else rules, self._options)

    def _smallest(self, failure: Failure) -> Failure:
        """Shrink, and look for a loss of every optimum in no more jobs: that is the failure that hurts."""
        budget, flaw = Budget(_SHRINK_SECONDS), flaw_of(failure, self._options)
        fails = self._loses if flaw is None else lambda each: flaw_of(each, self._options) == flaw
        failure = shrink(failure, fails, budget)
        sizes = tuple(range(2, min(len(failure.instance) + (flaw is not None), 9)))
        hunt = Hunt(self._rules, self._options, audits=False)
        for n in sizes if flaw != "not_strict" else ():
            for drawn in islice(instances.random(self._options.seed, (n,), rows=300), 45):
                if not interrupted() and (loss := hunt.examine(drawn)):
                    return shrink(loss, self._loses, Budget(_SHRINK_SECONDS))
        return failure

    def _refute(self, failure: Failure, proofs: Proofs) -> Rule | None:
        """Report the failure, and return the rule whose claim is wrong, if one is."""
        with suppress(Unsettled):
            failure = self._smallest(failure)
        report, instance, options = self._report, failure.instance, self._options
        report.verdict, report.failure = "refuted", "no_survivor"
        report.counterexample = Instance(instance.r, instance.p, name="counterexample")
        jobs = counted(len(instance), "job")
        report.reasons = [f"no optimal schedule survives the rules {report.rule_set} on {jobs}."]
        if failure.claim is not None:
            report.failure, report.reasons = "false", [f"a claim of rule {failure.claim.rule.name} fails on {jobs}."]
        with suppress(Unsettled):  # Ctrl-C costs the diagnosis, not the counterexample.
            report.optimum, report.proved_by = second_opinion(instance, 10)
            if failure.claim is None:
                subset = self._smallest_subset(failure)
                report.smallest_failing_set = ruleset.label(subset)
                trace = follow_optima(instance, subset, options, schedules=20)
                flawed = trace.flaws[0] if trace.flaws else None
            else:
                report.smallest_failing_set = failure.claim.rule.name
                report.prefix = [instance.ids[job] for job in failure.claim.prefix]
                flawed = audit(ticks(instance), failure.claim, options)
            if flawed is not None and flawed.flaw is not None:
                report.failure = flawed.flaw
                what = "false" if flawed.flaw == "false" else "not strict"
                lost = ["No optimal schedule survives there."] if failure.claim is None else []
                headline = f"rule {flawed.claim.rule.name} is {what}, on {jobs}."
                report.reasons = [headline, describe_flaw(instance, flawed), *lost]
            else:
                report.reasons.append(_conflict(subset, proofs.of))
            report.reasons.append(f"The smallest part of the set that fails there: {report.smallest_failing_set}.")
            return None if flawed is None else flawed.claim.rule
        return None

    def _smallest_subset(self, failure: Failure) -> RuleSet:
        subsets = (subset for size in range(1, len(self._rules)) for subset in combinations(self._rules, size))
        return next((subset for subset in islice(subsets, 5000) if self._loses(failure, subset)), self._rules)

    def _describe(self, index: int, proof: Proof, culprit: Rule | None) -> RuleReport:
        rule, (_, fired, first) = self._rules[index], self._hunt.tally[index].tolist()
        note = proof.obstacle and f"not proved{f' past n = {proof.jobs}' if proof.jobs else ''}, as {proof.obstacle}"
        return RuleReport(
            name=rule.name,
            kind=rule.kind,
            strict=rule.strict,
            proved_jobs=proof.jobs,
            proved_strict=proof.strict,
            refuted=rule is culprit or proof.witness is not None,
            fired=fired,
            redundant=fired > 0 and first == 0 and self._report.verdict != "refuted",
            note=note,
            saving=None,
        )

    def _conclude(self, proofs: Proofs) -> None:
        report, hunt = self._report, self._hunt
        sample = sorted(hunt.examples.items())
        for _, (instance, optimum) in sample:
            if not interrupted():
                report.refereed += "cpsat" in second_opinion(instance, 0.5, optimum)[1]
        silent = [rule.name for rule in report.rules if not rule.fired]
        proved = [proof.jobs for proof in proofs.of if proof.jobs]
        shown = f"no failure in {hunt.instances:,} instances up to n = {hunt.most_jobs}."
        if proved:
            unproved = [rule.name for rule in report.rules if not rule.proved_jobs]
            shown = f"proved for n ≤ {min(proved)}{f' ({listing(unproved)} hunted only)' * bool(unproved)}; {shown}"
        report.reasons = [
            shown,
            f"The proofs are of each rule alone. The set was hunted: {hunt.deletions:,} deletions were audited "
            f"against exact values from dp, and CP-SAT confirmed the optimum of {report.refereed} of a sample of "
            f"{len(sample)} instances, one of each size.",
        ]
        if hunt.unsettled:
            report.reasons.append(f"Not counted: {counted(hunt.unsettled, 'instance')} that took too long.")
        if hunt.overflows:
            report.reasons.append(
                f"On {counted(hunt.overflows, 'instance')} with large times a compiled rule overflowed 64 bits and "
                "deleted wrongly. Those do not count, but the search would go wrong on such times."
            )
        if interrupted():
            report.reasons[0] = f"interrupted. So far: {shown}"
        elif hunt.most_jobs < instances.SIZES[-1] or not proofs.reach(LEAST_JOBS):
            report.reasons[0] = f"the time ran out; raise --time-limit. So far: {shown}"
        elif silent:
            report.reasons[0] = f"rule {listing(silent)} never fired, even alone, so nothing was shown about it."
        elif not report.refereed:
            report.reasons[0] = f"CP-SAT confirmed no optimum of the sample. Otherwise: {shown}"
        else:
            report.verdict = "passed"
            self._measure_savings()

    def _measure_savings(self) -> None:
        loaded = [k for k, rule in enumerate(self._rules) if not ruleset.is_built_in(rule)]
        for k in loaded:
            budget = Budget(0.1 * self._seconds / len(loaded))
            saving = savings.measure(self._rules, self._rules[k], self._options.seed, budget)
            self._report.rules[k] = replace(self._report.rules[k], saving=saving)


def _conflict(subset: RuleSet, proofs: list[Proof]) -> str:
    if any(rule.kind == "prefix" for rule in subset):
        return "A prefix rule names no dominator, so it is judged by what survives."
    proved = min(0 if proof.witness else proof.jobs for proof in proofs)
    alone = f"Each rule alone is true (proved for n ≤ {proved})" if proved else "Each of these deletions is true"
    return f"{alone}, but among schedules that tie, each is deleted in favour of another that is deleted too."
