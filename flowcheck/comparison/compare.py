"""Several solvers and rule sets on one instance."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flowcheck.comparison.examination import run_examined
from flowcheck.comparison.survival import survival_in_model, survives
from flowcheck.comparison.verdict import Verdict, proof
from flowcheck.comparison.verdict_wording import judge
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.problem.readers import Source, read
from flowcheck.problem.result import Answer, Result
from flowcheck.problem.trace import drawing_trace
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime.budget import catching_interrupts, interrupted
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.registry import SEARCH, Setup
from flowcheck.solvers.setups import Params, RuleSpecs, SolverSpec, choose_setups, prepare_all


@dataclass(frozen=True)
class Comparison(Serializable):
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
    solvers: SolverSpec | Iterable[SolverSpec] | None = None,
    *,
    load: RuleFiles = (),
    unguarded: bool = False,
    post: RuleSpecs = None,
    params: Params = None,
    trace: PathLike | None = None,
    **settings: Any,
) -> Comparison:
    """Run "dp", "bnb" and "cpsat", or the given solvers, and check them against each other.

    `rules` is one rule set, as "A,F,1,2" or ["A,F", my_rule], or a list of sets, as ["A,F", "A,F,1,2"].
    A CP-SAT model runs once for each set of `post` and each text of `params`.
    With `unguarded`, a deleted sibling may still delete others.
    """
    setups = choose_setups(solvers, rules, load, Options.of(settings, guarded=not unguarded), post, params)
    with drawing_trace(trace, instance) as draw:
        instance = read(instance)
        prepare_all(setups)
        comparison = run_comparison(instance, setups)
        draw(instance.name, comparison.results)
    return comparison


def run_comparison(
    instance: Instance, setups: Sequence[Setup], on_result: Callable[[Result], None] = lambda _: None
) -> Comparison:
    results = []
    with catching_interrupts():
        for setup in setups:
            if interrupted():
                results.append(setup.result(instance, Answer("interrupted")))
            else:
                results.append(run_examined(setup, instance, names_constraints=True))
            on_result(results[-1])
        optimum, _ = proof(results)
        survival = [
            None
            if setup.rules is None or optimum is None or interrupted()
            else survives(instance, setup.rules, optimum, setup.options)
            if setup.solver == SEARCH
            else survival_in_model(setup, result, optimum)
            for setup, result in zip(setups, results, strict=True)
        ]
        cut_short = interrupted()
    verdict, optimum, provers, reasons = judge(results, survival)
    reasons += (
        ["A deleted job could still delete others (--unguarded)."]
        if any(each.rules and (not each.options.guarded) for each in setups)
        else []
    )
    by_label = {
        run.rules if run.solver == SEARCH else run.label: lives
        for run, lives in zip(results, survival, strict=True)
        if run.rules is not None
    }
    return Comparison(
        instance.name, verdict, optimum, tuple(provers), tuple(reasons), by_label, tuple(results), cut_short
    )
