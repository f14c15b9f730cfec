"""`ablate`: validate the rules, measure each, and find and confirm the fastest subset."""

import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from flowcheck.comparison.drawing import Drawing
from flowcheck.experiments.ablation import wording
from flowcheck.experiments.ablation.measuring import measure
from flowcheck.experiments.ablation.outcome import Measurements
from flowcheck.experiments.ablation.sample import Sample, sample_from_files, sample_from_grids
from flowcheck.experiments.ablation.subject import Subject, subject_of
from flowcheck.experiments.ablation.trials import Trials
from flowcheck.experiments.ablation.worth import Subset
from flowcheck.experiments.batch.bench import open_runner
from flowcheck.experiments.batch.collection import Collection
from flowcheck.experiments.batch.planning import Purpose
from flowcheck.experiments.store.schema import check_store
from flowcheck.experiments.tables import sheets
from flowcheck.experiments.tables.style import Style
from flowcheck.experiments.tables.table import choose_format, document
from flowcheck.output import notebook, pictures
from flowcheck.output.text import without_paths
from flowcheck.problem.options import Options, whole
from flowcheck.problem.readers import Names, Source
from flowcheck.problem.readers.folders import read_each, sources_in
from flowcheck.problem.stored_instances import with_stores_read
from flowcheck.rules import rulefile
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime import commands, files
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.registry import SEARCH
from flowcheck.solvers.setups import SolverSpec
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.validate import Validation, validate_setup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME_LIMIT = 5.0


class Ablation(Measurements):
    """What `ablate` found. It prints as the answer, with the table below it.

    Attributes:
        verdict: "agreed", "refuted" or "undecided", as for `bench`.
        rules: For each rule its `name`, `worth` and `implied_by`, and its effect when `added` and when `dropped`.
        best: The fastest subset: its `rules` and `proof`, and its ratios of `nodes` and `time` against the base.
        validation: The `Validation` of the whole set. If that is refuted, nothing is measured.
        counterexample: The `Instance` on which a set is refuted, if one is.

    Example:
        >>> flowcheck.ablate("A", tried="3").validation.failure
        'no_survivor'
    """

    def __str__(self) -> str:
        return wording.describe(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the ratios with their intervals on matplotlib axes, new ones by default, and return them."""
        if not self.rules:
            raise InputError("nothing was measured, so there is nothing to draw")
        figure = self._figure(pictures.canvas_of(ax))
        return ax or figure.axes[0]

    def _figure(self, canvas: pictures.Canvas = pictures.blank) -> Any:
        from flowcheck.experiments.ablation.plot import ablation_figure

        return ablation_figure(self.rules, f"{self.solver}, with the base {self.base}", canvas)

    def _repr_html_(self) -> str:
        text = notebook.preformatted(wording.answer(self))
        if not self.rules:
            return text
        picture = notebook.image(pictures.render(self._figure(), "png"), "Each rule's ratios")
        return text + sheets.as_html(wording.sheet_of(self)) + picture


def ablate(
    base: RuleSpec,
    instances: Source | Iterable[Source] | None = None,
    *,
    tried: RuleSpec | None = None,
    load: RuleFiles = (),
    solver: SolverSpec = SEARCH,
    jobs: int | Sequence[int] | None = None,
    spread: float | Sequence[float] | None = None,
    count: int | None = None,
    family: str | Iterable[str] = "chu",
    repeat: int = 3,
    max_value: int | None = None,
    max_jobs: int | None = None,
    store: PathLike | None = None,
    resume: bool = False,
    workers: int | None = None,
    output: PathLike | None = None,
    caption: str | None = None,
    label: str | None = None,
    plot: PathLike | None = None,
    title: bool = True,
    size: pictures.Size | str | None = None,
    columns: Names = None,
    ignore: Names = None,
    decimals: int | None = None,
    force: bool = False,
    **settings: Any,
) -> Ablation:
    """Measure what each rule is worth, and find the fastest subset of the rules.

    Args:
        base: The rule set to start from, as "A,F,1,2".
        instances: Instances, files, folders or stores. The default is a grid on which the base takes measurable time.
        tried: The rules or bounds to add to the base. Without any, each rule of the base is dropped in turn.
        load: Python files whose rules and models may be named.
        solver: "bnb", a CP-SAT model such as "cpsat:interval" on which the rules are posted, or your own function or
            program. That is told the names of its own rules to use, in `run.rules` or in place of {rules}.
        jobs: The sizes of the grid.
        spread: Its values of λ. The default is 0.4, 0.6, 0.8 and 1.
        count: Its instances for each size and λ. The default is 10, or 4 for a model.
        family: The family of its instances, as for `generate`, or several.
        repeat: How many times a short run is timed. The least time counts.
        max_value: Search for a failure on no time above this, as in `validate`.
        max_jobs: And on no instance of more jobs.
        store: A result store in which to keep the runs.
        resume: Finish the store's last ablation of the same plan. Runs of other batches are never compared.
        workers: As for `bench`.
        output: A .tex, .md, .txt or .csv file for the table.
        caption: The table's caption, as for `table`.
        label: Its label in LaTeX. The default is "tab:ablation".
        plot: An .svg, .png or .pdf file in which to draw the ratios.
        title: Whether that picture has a title.
        size: Its size, in inches or as in "12x8cm".
        columns: As for `read`.
        ignore: As for `read`.
        decimals: As for `read`.
        force: Let the table and the picture replace files that flowcheck did not write.
        **settings: The flags of the solver, such as `time_limit` (5 s), `order` and `seed`.

    Returns:
        An `Ablation`.

    Raises:
        InputError: If a rule, an instance, a setting or an output cannot be used.

    Example:
        >>> flowcheck.ablate("A", tried="F", jobs=20, workers=1).rules[0].added.nodes.worse
        0
    """
    options = Options.of({"time_limit": _TIME_LIMIT} | settings)
    repeat = whole("repeat", repeat, 1, 100)
    caps = Caps.of(max_value, max_jobs)
    style = Style(caption, label)
    sources = [] if instances is None else with_stores_read(sources_in(instances))
    own = read_each(sources, columns, ignore, decimals=decimals)
    if own and (jobs or spread is not None or count):
        raise InputError("give your own instances or a grid, not both")

    with files.protecting(store, *rulefile.paths_of(load), *(each.path for each in own), force=force):
        drawing = Drawing(plot, title=title, size=size)
        if output is not None:
            files.check_writable(output)
        if store is not None:
            check_store(store)
        subject = subject_of(base, tried, load, solver, options)

        def validate(subset: Subset) -> Validation:
            return validate_setup(subject.setup(subset), caps)

        name = without_paths(subject.solver.solver)
        validation = validate(subject.whole)
        found = Ablation("undecided", name, subject.label(subject.base), subject.label(subject.whole), validation)
        found.take_validation(validation)
        if not found.validation_failed and not found.interrupted:
            if own:
                sample = sample_from_files([each.renamed for each in own])
            else:
                sample = sample_from_grids(subject.setup(subject.base), jobs, spread, count, family)
            purpose = _purpose(subject, sample, load, repeat, caps)
            setups = [subject.setup(subject.whole)]
            with (
                tempfile.TemporaryDirectory(prefix="flowcheck-") as folder,
                open_runner(
                    store or Path(folder, "runs.db"), purpose, setups, workers, None, resume=resume, repeat=repeat
                ) as runner,
            ):
                measure(found, subject, Trials(runner, subject), sample, validate)
            idle = [rule.name for rule in found.rules if rule.dropped.changes_no_node]
            found.harden_commands = {rule: _harden_command(subject, rule, load) for rule in idle}

        if found.rules and output is not None:
            files.write_text(output, _table(found, choose_format(None, output), style) + "\n")
            notices.info("Wrote %s.", output)
        if found.rules and plot is not None:
            drawing.save(found._figure(), plot)
    return found


def _purpose(subject: Subject, sample: Sample, load: RuleFiles, repeat: int, caps: Caps) -> Purpose:
    """The ablation as one batch, with the words that repeat it."""
    tried = ["--try", subject.label(subject.tried)] if subject.tried else []
    words = [subject.label(subject.base), *tried, "--repeat", str(repeat)]
    for flag, cap in (("--max-value", caps.value), ("--max-jobs", caps.jobs)):
        words += [flag, str(cap)] if cap else []
    instances = Collection([*sample.measured, *sample.confirming])
    return Purpose("ablate", [instances], load, [*words, *sample.flags], subject.solver.solver)


def _harden_command(subject: Subject, rule: str, load: RuleFiles) -> str:
    """The command that looks for instances on which a rule matters."""
    flags = [*subject.flags(subject.base - {rule}), *subject.flags(subject.base | {rule})]
    flags += [("--load", os.fspath(path)) for path in rulefile.paths_of(load)]
    flags += [("--jobs", "10" if subject.solver.entry.tries_schedules else "20"), ("--output", "hard")]
    return commands.join(["flowcheck", "harden", *(word for flag in dict.fromkeys(flags) for word in flag)])


def _table(found: Ablation, format_: str, style: Style) -> str:
    if format_ != "csv":
        return document(wording.headline(found), [wording.sheet_of(found)], format_, style)
    rows = [
        {"rule": rule.name, "worth": rule.worth, "when": when, "measure": effort} | vars(getattr(effect, effort))
        for rule in found.rules
        for when, effect in (("added", rule.added), ("dropped", rule.dropped))
        for effort in (("nodes", "time") if effect else ())
    ]
    return sheets.as_csv(pd.DataFrame(rows))
