"""Several solvers and rule sets on one instance."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options, Settings
from flowcheck.problem.readers import Source, read
from flowcheck.problem.result import Answer, Result, checked
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime.budget import catching_interrupts, interrupted
from flowcheck.validation.solvers import Contender, line_up, prepare_all
from flowcheck.validation.survival import survives
from flowcheck.validation.verdict import Verdict, judge, proof


@dataclass(frozen=True)
class Comparison:
    """`survival` tells for each rule set whether an optimal schedule outlives it; None is not known."""

    name: str
    verdict: Verdict
    optimum: Time | None
    proved_by: tuple[str, ...]
    reasons: tuple[str, ...]
    survival: dict[str, bool | None]
    results: tuple[Result, ...]
    interrupted: bool

    def to_dict(self) -> dict[str, Any]:
        lists = {"proved_by": list(self.proved_by), "reasons": list(self.reasons)}
        return vars(self) | lists | {"results": [result.to_dict() for result in self.results]}

    def __str__(self) -> str:
        return f"{self.verdict.capitalize()}: {' '.join(self.reasons)}"


def compare(
    instance: Source,
    rules: RuleSpec | Iterable[RuleSpec] | None = None,
    solvers: str | Iterable[str] | None = None,
    *,
    load: RuleFiles = (),
    **settings: Unpack[Settings],
) -> Comparison:
    """Run "dp", "bnb" and "cpsat", or the given solvers, and check them against each other.

    `rules` is one rule set, as "A,F,1,2" or ["A,F", my_rule], or a list of sets, as ["A,F", "A,F,1,2"].
    """
    instance, contenders = read(instance), line_up(solvers, rules, load, Options.of(settings))
    prepare_all(contenders)
    return run_comparison(instance, contenders)


def run_comparison(
    instance: Instance, contenders: Sequence[Contender], on_result: Callable[[Result], None] = lambda _: None
) -> Comparison:
    results = []
    with catching_interrupts():
        for contender in contenders:
            if interrupted():
                never_ran = Answer("interrupted")
                results.append(checked(instance, never_ran, contender.solver, contender.rules_label, contender.trusted))
            else:
                results.append(contender.run(instance))
            on_result(results[-1])
        optimum, _ = proof(results)
        survival = [
            None
            if contender.rules is None or optimum is None or interrupted()
            else survives(instance, contender.rules, optimum, contender.options)
            for contender in contenders
        ]
        cut_short = interrupted()
    verdict, optimum, provers, reasons = judge(results, survival)
    by_label = {run.rules: lives for run, lives in zip(results, survival, strict=True) if run.rules is not None}
    return Comparison(
        instance.name, verdict, optimum, tuple(provers), tuple(reasons), by_label, tuple(results), cut_short
    )
