"""Validating the user's own solver: hunt against `dp`, and shrink what it gets wrong."""

from dataclasses import replace

from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options
from flowcheck.problem.result import Result
from flowcheck.problem.text import counted
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.validation.exact import Failure
from flowcheck.validation.hunt import instances
from flowcheck.validation.hunt.shrink import shrink
from flowcheck.validation.outcome import FailureKind, Validation
from flowcheck.validation.referee import second_opinion
from flowcheck.validation.solvers import Setup, prepare_all
from flowcheck.validation.verdict import judge

_TRIVIAL_JOBS = 7  # Even full enumeration ends at once here, so a program that does not is hanging.
_SHRINK_SECONDS = 15.0


class ProgramValidation:
    def __init__(self, solver: str, options: Options, report: Validation) -> None:
        self._options, self._report = options, report
        self._program = Setup(solver, None, replace(options, time_limit=max(1.0, options.time_limit / 6)))
        self._reference = Setup("dp", None, Options())
        prepare_all([self._program, self._reference])

    def run(self) -> None:
        report, budget = self._report, Budget(0.9 * self._options.time_limit)
        too_many, passed, slow = instances.SIZES[-1] + 1, 0, 0
        sample: dict[int, Instance] = {}
        for r, p in instances.random(self._options.seed, (2, 3, *instances.SIZES), rows=1):
            if budget.spent():
                break
            if len(instance := Instance(r[0], p[0])) >= too_many:
                continue
            kind, results = self._try(instance)
            if kind:
                self._refute(instance, kind, results)
                return
            if results[0].status == "optimal":
                passed, sample[len(instance)] = passed + 1, instance
            elif not interrupted():
                too_many, slow = len(instance), slow + 1
            if budget.report_is_due():
                budget.report(f"your program has passed {passed:,} instances")
        refereed = sum("cpsat" in second_opinion(instance, 0.5)[1] for instance in sample.values() if not interrupted())
        most = max(sample, default=0)
        shown = f"the program matched dp on {counted(passed, 'instance')} up to n = {most}."
        if interrupted() or most < _TRIVIAL_JOBS or not refereed:
            report.verdict = "undecided"
            shown = f"{'interrupted' if interrupted() else 'too little was shown; raise --time-limit'}. So far {shown}"
        report.reasons += [
            shown if not report.reasons else shown[0].upper() + shown[1:],
            f"CP-SAT confirmed the optimum of {refereed} of a sample of {len(sample)} of them, one of each size.",
        ]
        if slow:
            limit = self._program.options.time_limit
            report.reasons.append(
                f"It proved no optimum for {too_many} jobs in {limit:.2g} s, so the hunt stayed below."
            )
        report.instances, report.unsettled = report.instances + passed, report.unsettled + slow
        report.most_jobs, report.refereed = max(report.most_jobs, most), report.refereed + refereed

    def _try(self, instance: Instance) -> tuple[FailureKind | None, list[Result]]:
        results = [self._program.run(instance), self._reference.run(instance)]
        own = results[0]
        hangs = own.status == "none" and own.stopped.endswith("limit") and len(instance) <= _TRIVIAL_JOBS
        if own.stopped == "error" or hangs:
            return "solver_failed", results
        return ("wrong_answer" if judge(results, [None, None]).verdict == "refuted" else None), results

    def _refute(self, instance: Instance, kind: FailureKind, results: list[Result]) -> None:
        def fails(failure: Failure) -> bool:
            nonlocal results
            found, seen = self._try(failure.instance)
            if found == kind:
                results = seen
            return found == kind

        if not results[0].stopped.endswith("limit"):
            instance = shrink(Failure(instance), fails, Budget(_SHRINK_SECONDS)).instance
        report, jobs = self._report, counted(len(instance), "job")
        report.failure, report.counterexample = kind, Instance(instance.r, instance.p, name="counterexample")
        if kind == "solver_failed":
            report.verdict, report.reasons = "undecided", [f"the program failed on {jobs}: it {results[0].message}."]
        else:
            report.verdict = "refuted"
            report.reasons = [f"the program is wrong on {jobs}.", *judge(results, [None, None]).reasons]
        report.optimum, report.proved_by = second_opinion(instance, 10)
