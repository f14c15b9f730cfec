"""`harden`: choose the solvers, run the search, and save and draw what it has found."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flowcheck.comparison.drawing import Drawing
from flowcheck.experiments.batch.collection import save_in
from flowcheck.experiments.harden import search, wording
from flowcheck.experiments.harden.climb import Climb
from flowcheck.experiments.harden.moves import Moves
from flowcheck.experiments.harden.outcome import Findings
from flowcheck.experiments.harden.scoring import Failure, Scorer
from flowcheck.output import notebook, pictures
from flowcheck.output.text import counted, without_paths
from flowcheck.problem.instance import Instance
from flowcheck.problem.limits import MAX_JOBS, MAX_TOTAL
from flowcheck.problem.options import Options, whole
from flowcheck.rules import rulefile
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.runtime import files
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted, notices
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.registry import SEARCH, Setup
from flowcheck.solvers.setups import Params, RuleSpecs, SolverSpec, choose_setups, prepare_all

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME_LIMIT = 5.0
_MOST_INSTANCES = 1000


class Hardening(Findings):
    """What `harden` found. It prints as a table, with the verdict below it.

    Attributes:
        verdict: "agreed" if every answer was checked and none was wrong, or else "refuted" or "undecided".
        instances: The hard instances, which share a `family`.
        efforts: For each of them, the `efforts` of the solvers, their `ratio`, and whether each has `hit_limit`.
        measures: What each solver's effort is: "nodes", "work" or "seconds".
        random_median: The same for the median of the random instances, and `random_worst` for the hardest of them.
        steps: How many instances each climb has tried.
        repeatable: Whether the same seed and so many steps make the same instances on any machine.
        beats_random: Whether any instance scores above the worst random one.
        files: Where the instances were saved.
        counterexample: The `Instance` on which a solver or rule set is refuted, or has failed.

    Example:
        >>> flowcheck.harden(8, rules="A", count=1, steps=20).measures
        ['nodes']
    """

    def __str__(self) -> str:
        return wording.describe(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the jobs' lengths against their release dates on matplotlib axes, new ones by default."""
        if not self.instances:
            raise InputError("no instance was made, so there is nothing to draw")
        figure = self._figure(pictures.canvas_of(ax))
        return ax or figure.axes[0]

    def _figure(self, canvas: pictures.Canvas = pictures.blank) -> Any:
        from flowcheck.experiments.harden.plot import jobs_figure

        return jobs_figure(self.instances, f"Jobs that are {wording.aim(self)}", canvas)

    def _repr_html_(self) -> str:
        picture = notebook.image(pictures.render(self._figure(), "png"), "The jobs") if self.instances else ""
        return notebook.preformatted(str(self)) + picture


def harden(
    jobs: int,
    output: PathLike | None = None,
    rules: RuleSpecs = None,
    solvers: SolverSpec | Iterable[SolverSpec] | None = None,
    *,
    count: int = 3,
    steps: int | None = None,
    max_value: int | None = None,
    name: str | None = None,
    load: RuleFiles = (),
    post: RuleSpecs = None,
    params: Params = None,
    plot: PathLike | None = None,
    title: bool = True,
    size: pictures.Size | str | None = None,
    force: bool = False,
    **settings: Any,
) -> Hardening:
    """Make instances that are hard for a solver, or hard for the first of two and easy for the second.

    Args:
        jobs: How many each instance has.
        output: A folder in which to save the instances.
        rules: One or two rule sets for "bnb", as for `compare`. They come after the other solvers.
        solvers: One or two, as for `compare`. The default is "bnb".
        count: How many instances to make. Each has a climb of its own.
        steps: How many instances each climb tries. The default is as many as fit in 15 s for each.
        max_value: Use no time above this. By default lengths go up to 100, as in the paper.
        name: The family of the instances. The default names the solvers.
        load: Python files whose rules, models and solvers may be named.
        post: Rule sets to post on a CP-SAT model.
        params: Texts of CP-SAT's parameters for a model.
        plot: An .svg, .png or .pdf file in which to draw the jobs.
        title: Whether that picture has a title.
        size: Its size, in inches or as in "12x8cm".
        force: Let the picture replace a file that flowcheck did not write.
        **settings: The flags of the solvers, such as `seed` and `time_limit` (5 s).

    Returns:
        A `Hardening`. After Ctrl-C, it has the hardest instances so far.

    Raises:
        InputError: If a solver, a rule, a setting or an output cannot be used.

    Example:
        >>> len(flowcheck.harden(8, rules=["A", "A,F"], steps=20).instances)
        3
    """
    options = Options.of({"time_limit": _TIME_LIMIT} | settings)
    jobs = whole("jobs", jobs, 2, MAX_JOBS)
    count = whole("count", count, 1, _MOST_INSTANCES)
    steps = None if steps is None else whole("steps", steps, 1, 10**9)
    if max_value is not None:
        max_value = whole("max value", max_value, 1, MAX_TOTAL // (jobs * (jobs + 1)))

    with files.protecting(*rulefile.paths_of(load), force=force):
        drawing = Drawing(plot, title=title, size=size)
        scorer = Scorer(_one_or_two(solvers, rules, load, options, post, params))
        folder = None if output is None else files.make_folder(output)
        climbs = [Climb(Moves(jobs, max_value, options.seed, number), scorer) for number in range(count)]
        found = replace(_searched(scorer, climbs, jobs, steps, name), max_value=max_value)
        if folder and found.instances:
            found = replace(found, files=[os.fspath(save_in(folder, instance)) for instance in found.instances])
            notices.info("Wrote %s to the folder %s.", counted(len(found.files), "instance"), folder)
        if plot is not None and found.instances:
            drawing.save(found._figure(), plot)
    return found


def _one_or_two(
    solvers: Any, rules: RuleSpecs, load: RuleFiles, options: Options, post: RuleSpecs, params: Params
) -> list[Setup]:
    """The solvers in the order in which they were named. Rule sets without `bnb` among those come last."""
    named = list(solvers) if isinstance(solvers, Iterable) and not isinstance(solvers, str) else [solvers]
    named = [each for each in named if each is not None]
    if not named or (rules is not None and SEARCH not in named):
        named.append(SEARCH)
    setups = choose_setups(named, rules, load, options, post, params, alone=True)
    if len(setups) > 2:
        raise InputError(f"harden takes one or two solvers or rule sets, not {'; '.join(x.label for x in setups)}")
    return setups


def _searched(scorer: Scorer, climbs: Sequence[Climb], jobs: int, steps: int | None, name: str | None) -> Hardening:
    """Run the climbs, and say what came of them."""
    labels = [without_paths(setup.label) for setup in scorer.setups]
    family = name or "hard for " + ", not ".join(labels)
    seed = scorer.setups[0].options.seed
    asked: dict[str, Any] = {"solvers": labels, "jobs": jobs, "seed": seed, "family": family}
    prepare_all([*scorer.setups, scorer.reference])
    budget = Budget(search.SECONDS_FOR_A_CLIMB * len(climbs))
    try:
        search.check_legal(scorer.setups)
        with catching_interrupts():
            rounds = search.take_turns(climbs, steps, max(budget.left, budget.seconds / 2))
            verdict, reasons = search.judged(scorer, climbs)
            asked["interrupted"] = interrupted()
    except Failure as failure:
        verdict = "refuted" if failure.is_refuted else "undecided"
        failed = not failure.is_refuted
        return Hardening(
            verdict=verdict, reasons=failure.reasons, counterexample=failure.instance, failed=failed, **asked
        )

    hardest = [climb.best.instance for climb in climbs if climb.best]
    instances = [
        Instance(each.r, each.p, name=f"{family}-n{jobs}-s{seed}-t{rounds}-{number}", family=family)
        for number, each in enumerate(hardest, 1)
    ]
    measured = search.measurements(scorer, climbs)
    return Hardening(verdict=verdict, reasons=reasons, steps=rounds, instances=instances, **asked, **measured)
