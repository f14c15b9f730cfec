"""`ablate`: validate the rules, measure each, and find and confirm the fastest subset."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowcheck.comparison.drawing import Drawing
from flowcheck.experiments.ablation import wording
from flowcheck.experiments.ablation.measuring import measure
from flowcheck.experiments.ablation.outcome import Measurements
from flowcheck.experiments.ablation.sample import Sample, sample_from_files, sample_from_grids
from flowcheck.experiments.ablation.subject import Subject, subject_of
from flowcheck.experiments.ablation.table import frame_of, sheet_of
from flowcheck.experiments.ablation.trials import Trials
from flowcheck.experiments.batch.bench import open_runner
from flowcheck.experiments.batch.collection import Collection
from flowcheck.experiments.batch.planning import Purpose
from flowcheck.experiments.batch.runner import Runner
from flowcheck.experiments.store.labels import Renames, rename_texts
from flowcheck.experiments.store.schema import check_store
from flowcheck.experiments.tables import sheets
from flowcheck.experiments.tables.blocks import family_name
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
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.registry import SEARCH
from flowcheck.solvers.setups import SolverSpec, checked_seeds
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.validate import validate_setup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME_LIMIT = 5.0


class Ablation(Measurements):
    """What `ablate` found. It prints as the answer, with the table below it.

    Attributes:
        verdict: "agreed", "refuted" or "undecided", as for `bench`.
        rules: For each rule its `name`, `worth` and `implied_by`, and its effect when `added` and when `dropped`.
        base_effort: The base's own `mean` of "nodes" and "time", and how far its `seeds` move that.
        parts: The same and the rules, for each of several families, or with `split` for each n and λ.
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

        by_family = [part for part in self.parts if part.n is None]
        rules = [replace(rule, name=self.shown(rule.name)) for rule in self.rules]
        rules += [
            replace(rule, name=f"{self.shown(rule.name)}, {family_name(part.family)}")
            for part in by_family
            for rule in part.rules
        ]
        return ablation_figure(rules, f"{self.shown(self.solver)}, with the base {self.shown(self.base)}", canvas)

    def _repr_html_(self) -> str:
        text = notebook.preformatted(wording.answer(self))
        if not self.rules:
            return text
        picture = notebook.image(pictures.render(self._figure(), "png"), "Each rule's ratios")
        return text + sheets.as_html(sheet_of(self)) + picture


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
    seeds: int = 1,
    max_value: int | None = None,
    max_jobs: int | None = None,
    store: PathLike | None = None,
    resume: bool = False,
    workers: int | None = None,
    output: PathLike | None = None,
    split: bool = False,
    rename: Renames = (),
    raw_names: bool = False,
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
        repeat: How many times a short run is timed. The least time counts. A function is timed once.
        seeds: Run a model with so many seeds. An instance counts once, with their mean.
        max_value: Search for a failure on no time above this, as in `validate`.
        max_jobs: And on no instance of more jobs.
        store: A result store in which to keep the runs.
        resume: Finish the store's last ablation of the same plan. Runs of other batches are never compared.
        workers: As for `bench`.
        output: A .tex, .md, .txt or .csv file for the table.
        split: Give the table rows for each n and λ too.
        rename: New names in the table and the picture, by the old ones: of rules, the base or the solver.
        raw_names: Take those as LaTeX in the table.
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
        seeds = checked_seeds(seeds, [subject.solver])
        name = without_paths(subject.solver.solver)
        names = _new_names(rename, [*subject.names, subject.label(subject.base), name])
        style = replace(style, raw_names=tuple(names.values()) if raw_names else ())

        validation = validate_setup(subject.setup(subject.whole), caps)
        found = Ablation("undecided", name, subject.label(subject.base), subject.label(subject.whole), validation)
        found.names = names
        found.take_validation(validation)
        if not found.validation_failed and not found.interrupted:
            if own:
                sample = sample_from_files([each.renamed for each in own])
            else:
                sample = sample_from_grids(subject.setup(subject.base), jobs, spread, count, family)
            timings = 1 if subject.keeps_state else repeat
            purpose = _purpose(subject, sample, load, timings, caps)
            with _runner(store, purpose, subject, workers, resume=resume, repeat=timings, seeds=seeds) as runner:
                measure(found, subject, Trials(runner, subject), sample, caps, split)
            found.harden_commands = _harden_commands(found, subject, load)

        if found.rules and output is not None:
            files.write_text(output, _table(found, choose_format(None, output), style) + "\n")
            notices.info("Wrote %s.", output)
        if found.rules and plot is not None:
            drawing.save(found._figure(), plot)
    return found


@contextmanager
def _runner(
    store: PathLike | None, purpose: Purpose, subject: Subject, workers: int | None, **policy: Any
) -> Iterator[Runner]:
    """The runner of an ablation's batch. Without a store of the user's, the runs go to a temporary one."""
    with tempfile.TemporaryDirectory(prefix="flowcheck-") as folder:
        path = store or Path(folder, "runs.db")
        with open_runner(path, purpose, [subject.setup(subject.whole)], workers, None, **policy) as runner:
            yield runner


def _purpose(subject: Subject, sample: Sample, load: RuleFiles, repeat: int, caps: Caps) -> Purpose:
    """The ablation as one batch, with the words that repeat it."""
    tried = ["--try", subject.label(subject.tried)] if subject.tried else []
    words = [subject.label(subject.base), *tried, "--repeat", str(repeat)]
    for flag, cap in (("--max-value", caps.value), ("--max-jobs", caps.jobs)):
        words += [flag, str(cap)] if cap else []
    instances = Collection([*sample.measured, *sample.confirming])
    measured = Collection(sample.measured).listed
    confirming = [key for key in instances.listed if key not in measured]
    return Purpose("ablate", [instances], load, [*words, *sample.flags], subject.solver.solver, confirming)


def _new_names(renames: Renames, known: list[str]) -> dict[str, str]:
    """The names of --rename, by the old ones."""
    names = {}
    for text in rename_texts(renames):
        old = max((name for name in known if text.startswith(f"{name}=")), key=len, default="")
        if not old or not (new := text.removeprefix(f"{old}=").strip()):
            raise InputError(
                f"--rename {quoted(text)} must be OLD=NEW, with OLD one of: {'; '.join(dict.fromkeys(known))}"
            )
        names[old] = new
    if len({names.get(name, name) for name in known}) < len(set(known)):
        raise InputError("--rename gives two rules the same name")
    return names


def _harden_commands(found: Ablation, subject: Subject, load: RuleFiles) -> dict[str, str]:
    idle = [rule.name for rule in found.rules if rule.dropped.changes_no_node]
    return {rule: _harden_command(subject, rule, load) for rule in idle}


def _harden_command(subject: Subject, rule: str, load: RuleFiles) -> str:
    """The command that looks for instances on which a rule matters."""
    flags = [*subject.flags(subject.base - {rule}), *subject.flags(subject.base | {rule})]
    flags += [("--load", os.fspath(path)) for path in rulefile.paths_of(load)]
    flags += [("--jobs", "10" if subject.solver.entry.tries_schedules else "20"), ("--output", "hard")]
    return commands.join(["flowcheck", "harden", *(word for flag in dict.fromkeys(flags) for word in flag)])


def _table(found: Ablation, format_: str, style: Style) -> str:
    if format_ != "csv":
        return document(wording.headline(found), [sheet_of(found)], format_, style)
    return sheets.as_csv(frame_of(found))
