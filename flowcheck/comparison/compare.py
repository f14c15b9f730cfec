"""Several solvers and rule sets on one instance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flowcheck.comparison.cells import HEADING, cells_of
from flowcheck.comparison.drawing import Drawing, trace_figure
from flowcheck.comparison.running import run
from flowcheck.comparison.survival import survival_of
from flowcheck.comparison.verdict import Verdict, proof
from flowcheck.comparison.verdict_wording import judge
from flowcheck.output import notebook, pictures
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.problem.readers import Source, read
from flowcheck.problem.result import Answer, Result
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime.budget import catching_interrupts, interrupted
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike, protecting
from flowcheck.solvers.registry import Setup
from flowcheck.solvers.setups import Params, RuleSpecs, SolverSpec, choose_setups, prepare_all

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Comparison(Serializable):
    """What `compare` found on one instance. It prints as the verdict with its reasons.

    Attributes:
        name: The instance's.
        verdict: "agreed", "refuted" or "undecided".
        optimum: The least total completion time, if a trusted solver has proved it.
        proved_by: The solvers that did.
        reasons: The verdict's grounds, in sentences.
        survival: For each rule set, whether an optimal schedule outlives it. None is not known.
        results: A `Result` for each run.
        interrupted: Whether Ctrl-C cut it short.

    Example:
        >>> flowcheck.compare(flowcheck.Instance(r=[0, 1], p=[4, 1]), rules="A,F").survival
        {'A,F': True}
    """

    name: str
    verdict: Verdict
    optimum: Time | None
    proved_by: tuple[str, ...]
    reasons: tuple[str, ...]
    survival: dict[str, bool | None]
    results: tuple[Result, ...]
    interrupted: bool

    def to_dict(self) -> dict[str, Any]:
        """One of the `instances` of `compare --json`."""
        lists = {"proved_by": list(self.proved_by), "reasons": list(self.reasons)}
        return vars(self) | lists | {"results": [result.to_dict() for result in self.results]}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each solver's value and bound over time on matplotlib axes, new ones by default, and return them."""
        figure = trace_figure(self.name, self.results, pictures.canvas_of(ax))
        return ax or figure.axes[0]

    def _repr_html_(self) -> str:
        rows = [cells_of(result, self.results) for result in self.results]
        return notebook.table(HEADING, rows) + notebook.paragraph(str(self))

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
    force: bool = False,
    **settings: Any,
) -> Comparison:
    """Run several solvers on one instance, and check them against each other.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        rules: A rule set for "bnb", as "A,F,1,2" or ["A,F", my_rule], or a list of sets, as ["A,F", "A,F,1,2"].
            So ["A,F", "1"] is two sets here, while `validate` and `solve` read it as the one set A,F,1.
        solvers: One or several, as `solve` takes them. The default is "dp", "bnb" and "cpsat".
        load: Python files whose rules, models and solvers may be named.
        unguarded: Let a deleted sibling still delete others.
        post: Rule sets to post on each CP-SAT model, which runs once for each.
        params: Texts of CP-SAT's parameters for each model, which runs once for each.
        trace: An .svg, .png or .pdf file in which to draw values and bounds over time.
        force: Let that picture replace a file that flowcheck did not write.
        **settings: The command's flags, such as `time_limit`, `memory_limit`, `threads` and `seed`.

    Returns:
        A `Comparison`.

    Raises:
        InputError: If the instance, a solver, a rule or a setting cannot be used.

    Example:
        >>> flowcheck.compare(flowcheck.Instance(r=[0, 0, 0], p=[1, 1, 1]), rules="3").verdict
        'refuted'
    """
    with protecting(instance, force=force):
        choices: dict[str, Any] = {"load": load, "unguarded": unguarded, "post": post, "params": params, "trace": trace}
        return compare_each([read(instance)], rules, solvers, **choices, **settings)[0]


class Observer:
    """Is told of each step of a comparison while it runs. This base class does nothing."""

    def begin(self, instance: Instance, labels: Sequence[str]) -> None:
        """The solvers with these labels are about to run on this instance."""

    def add(self, result: Result) -> None:
        """One solver has ended."""

    def end(self, comparison: Comparison) -> None:
        """The instance is judged."""


def compare_each(
    instances: Sequence[Instance],
    rules: RuleSpecs,
    solvers: SolverSpec | Iterable[SolverSpec] | None,
    *,
    load: RuleFiles,
    unguarded: bool,
    post: RuleSpecs,
    params: Params,
    trace: PathLike | None,
    observer: Observer | None = None,
    title: bool = True,
    size: pictures.Size | str | None = None,
    **settings: Any,
) -> list[Comparison]:
    """`compare` on one instance after another, with an observer. Those after Ctrl-C are marked as interrupted."""
    setups = choose_setups(solvers, rules, load, Options.of(settings, guarded=not unguarded), post, params)
    if trace is not None and len(instances) > 1:
        raise InputError("--trace draws one instance; for many, use bench and report")
    drawing = Drawing(trace, title=title, size=size)
    prepare_all(setups)

    comparisons = []
    with catching_interrupts():
        for instance in instances:
            listening = observer if observer and not interrupted() else Observer()
            listening.begin(instance, [setup.label for setup in setups])
            comparisons.append(_compare_on(instance, setups, listening))
            listening.end(comparisons[-1])
    if trace is not None:
        drawing.save(trace_figure(comparisons[0].name, comparisons[0].results), trace)
    return comparisons


def _compare_on(instance: Instance, setups: Sequence[Setup], observer: Observer) -> Comparison:
    """Run every solver on one instance, check that an optimum survives each rule set, and judge the results."""
    results = []
    for setup in setups:
        if interrupted():
            results.append(setup.result(instance, Answer("interrupted")))
        else:
            results.append(run(setup, instance))
        observer.add(results[-1])

    optimum, _ = proof(results)
    survival = [
        None if optimum is None or interrupted() else survival_of(setup, instance, result, optimum)
        for setup, result in zip(setups, results, strict=True)
    ]
    verdict, optimum, provers, reasons = judge(results, survival)
    if any(setup.rules and not setup.options.guarded for setup in setups):
        reasons.append("A deleted job could still delete others (--unguarded).")

    by_label = {}
    for setup, lives in zip(setups, survival, strict=True):
        if setup.rules_label is not None:
            by_label[setup.rules_label if setup.entry.searches_tree else setup.label] = lives
    return Comparison(
        instance.name, verdict, optimum, tuple(provers), tuple(reasons), by_label, tuple(results), interrupted()
    )
