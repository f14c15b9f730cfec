"""`ablate`: validate the rules, measure each, and find and confirm the fastest subset."""

import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from flowcheck.comparison.drawing import Drawing
from flowcheck.comparison.verdict import overall
from flowcheck.experiments.ablation import wording
from flowcheck.experiments.ablation.outcome import BestSet, Measurements, RuleWorth
from flowcheck.experiments.ablation.trials import Trials, measurable_size
from flowcheck.experiments.ablation.worth import Subset, fastest_subset, worth_of
from flowcheck.experiments.batch.bench import open_runner
from flowcheck.experiments.batch.collection import Collection, Grid
from flowcheck.experiments.batch.planning import Purpose
from flowcheck.experiments.store.records import AT_ONCE, this_host
from flowcheck.experiments.store.schema import check_store
from flowcheck.experiments.tables import sheets
from flowcheck.experiments.tables.style import Style
from flowcheck.experiments.tables.table import choose_format, document
from flowcheck.output import notebook, pictures
from flowcheck.output.text import counted, listing, without_paths
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options, whole
from flowcheck.problem.readers import Names, Source
from flowcheck.problem.readers.folders import read_each, sources_in
from flowcheck.problem.stored_instances import with_stores_read
from flowcheck.proof.implications import implications
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSet, RuleSpec
from flowcheck.runtime import files
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError, Unsettled
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.registry import SEARCH, Setup
from flowcheck.solvers.setups import SolverSpec, choose_setups
from flowcheck.validation.validate import validate_setup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPREADS = (0.4, 0.6, 0.8, 1.0)
_TIME_LIMIT = 5.0
_FEWEST_TO_SPLIT = 6


class Ablation(Measurements):
    """What `ablate` found. It prints as the answer, with the table below it.

    Attributes:
        verdict: "agreed", "refuted" or "undecided", as for `bench`.
        rules: For each rule its `name`, `worth` and `implied_by`, and its effect when `added` and when `dropped`.
        best: The fastest subset: its `rules` and `proof`, and its ratios of `nodes` and `time` against the base.
        validation: The `Validation` of the whole set. If that is refuted, nothing is measured.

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

        return ablation_figure(self.rules, f"{self.solver} {self.base}: ratios with 95% intervals", canvas)

    def _repr_html_(self) -> str:
        text = notebook.preformatted(wording.answer(self))
        if not self.rules:
            return text
        picture = notebook.image(pictures.render(self._figure(), "png"), "Each rule's ratios")
        return text + sheets.as_html(wording.sheet_of(self)) + picture


class _Sample(NamedTuple):
    """The instances of an ablation. Those for `confirming` the fastest subset play no part in `choosing` it."""

    measured: list[Instance]
    choosing: list[Instance]
    confirming: list[Instance]
    words: str
    flags: Sequence[str] = ()  # those of the command that make this grid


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
    family: str = "chu",
    repeat: int = 3,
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
    force: bool = False,
    **settings: Any,
) -> Ablation:
    """Measure what each rule is worth, and find the fastest subset of the rules.

    Args:
        base: The rule set to start from, as "A,F,1,2".
        instances: Instances, files, folders or stores. The default is a grid on which the base takes measurable time.
        tried: The rules or bounds to add to the base. Without any, each rule of the base is dropped in turn.
        load: Python files whose rules and models may be named.
        solver: "bnb", or a CP-SAT model such as "cpsat:interval" on which the rules are posted.
        jobs: The sizes of the grid.
        spread: Its values of λ. The default is 0.4, 0.6, 0.8 and 1.
        count: Its instances for each size and λ. The default is 10, or 4 for a model.
        family: The family of its instances, as for `generate`.
        repeat: How many times a short run is timed. The least time counts.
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
    style = Style(caption, label)
    own = [] if instances is None else read_each(with_stores_read(sources_in(instances)), columns, ignore)
    if own and (jobs or spread is not None or count):
        raise InputError("give your own instances or a grid, not both")

    with files.protecting(store, *rulefile.paths_of(load), *(each.path for each in own), force=force):
        drawing = Drawing(plot, title=title, size=size)
        if output is not None:
            files.check_writable(output)
        if store is not None:
            check_store(store)
        setup, base_rules = _whole_setup(base, tried, load, solver, options)
        name = without_paths(setup.solver)
        found = Ablation("undecided", name, ruleset.label(base_rules), setup.rules_label or "", validate_setup(setup))
        found.interrupted = found.validation.interrupted
        if found.validation.verdict == "refuted":
            found.verdict = "refuted"
        elif not found.interrupted:
            base_setup = replace(setup, rules=base_rules)
            sample = _split([each.renamed for each in own]) if own else _grids(base_setup, jobs, spread, count, family)
            purpose = _purpose(setup, base_rules, sample, load, repeat)
            with (
                tempfile.TemporaryDirectory(prefix="flowcheck-") as folder,
                open_runner(
                    store or Path(folder, "runs.db"), purpose, [setup], workers, None, resume=resume, repeat=repeat
                ) as runner,
            ):
                _measure(found, Trials(runner, setup), setup, base_rules, sample, repeat)

        if found.rules and output is not None:
            files.write_text(output, _table(found, choose_format(None, output), style) + "\n")
            notices.info("Wrote %s.", output)
        if found.rules and plot is not None:
            drawing.save(found._figure(), plot)
    return found


def _whole_setup(
    base: RuleSpec, tried: RuleSpec | None, load: RuleFiles, solver: SolverSpec, options: Options
) -> tuple[Setup, RuleSet]:
    """The solver with the whole set, and the base. Tried rules that go before the bound join those of the base."""
    known = rulefile.available(load)
    first, added = rulefile.choose([base, "none" if tried is None else tried], known)
    if twice := [rule.name for rule in added if rule.name in {each.name for each in first}]:
        raise InputError(f"rule {twice[0]} is in the base already, so it cannot be tried")
    if not first and not added:
        raise InputError("there is no rule to measure; name some in the base, or with --try")
    early = tuple(rule for rule in added if ruleset.branching_count((rule,)))
    cut = ruleset.branching_count(first)
    rules = (*first[:cut], *early, *first[cut:], *(rule for rule in added if rule not in early))

    setup = choose_setups([solver], None, known._replace(rules=dict(rulefile.BUILT_IN)), options, alone=True)[0]
    if not setup.entry.takes_rules:
        raise InputError(
            f"ablate measures rules in {SEARCH} or on a model such as cpsat:interval, not in {setup.solver}"
        )
    return replace(setup, rules=rules), first


def _split(instances: list[Instance]) -> _Sample:
    """The user's instances. Every third is kept for confirming, if there are enough."""
    confirming = instances[2::3] if len(instances) >= _FEWEST_TO_SPLIT else []
    choosing = [each for k, each in enumerate(instances) if not confirming or k % 3 != 2]
    return _Sample(instances, choosing, confirming, f"{counted(len(instances), 'instance')} from files")


def _grids(base: Setup, jobs: Any, spread: Any, count: int | None, family: str) -> _Sample:
    """A grid for measuring and choosing, and one of the next seed for confirming."""
    seeds = [(base.options.seed + step) % 2**31 for step in range(3)]
    spreads: list[Any] = [spread] if isinstance(spread, Real) else list(spread or _SPREADS)
    sizes: list[Any] = [jobs] if isinstance(jobs, Real) else list(jobs or ())
    sizes = sizes or [measurable_size(base, spreads, family, seeds[2])]
    if count is None:
        count = 10 if base.solver == SEARCH else 4
    first, second = (list(Grid(sizes, spreads, count, seed, family)) for seed in seeds[:2])
    words = (
        f"{counted(len(first), 'instance')} of the family {family}, with {listing(list(map(str, sizes)))} jobs and "
        f"λ = {listing([f'{each:g}' for each in spreads])}"
    )
    flags = ["--jobs", ",".join(map(str, sizes)), "--spread", ",".join(map(str, spreads)), "--count", str(count)]
    return _Sample(first, first, second, words, [*flags, "--family", family, "--seed", str(seeds[0])])


def _purpose(setup: Setup, base: RuleSet, sample: _Sample, load: RuleFiles, repeat: int) -> Purpose:
    """The ablation as one batch, with the words that repeat it."""
    tried = tuple(rule for rule in setup.rules or () if rule not in base)
    words = [ruleset.label(base), *(["--try", ruleset.label(tried)] if tried else []), "--repeat", str(repeat)]
    return Purpose("ablate", [Collection([*sample.measured, *sample.confirming])], load, [*words, *sample.flags])


def _measure(found: Ablation, trials: Trials, setup: Setup, base: RuleSet, sample: _Sample, repeat: int) -> None:
    """Fill in each rule's worth, the best subset and the verdict. If a run is refuted, no rule gets a worth."""
    with suppress(Unsettled):
        found.rules = _worth_of_each(trials, setup.rules or (), frozenset(base), sample)
        found.best = _best_subset(found, trials, setup, frozenset(base), sample)

    verdicts = [batch.verdict for batch in trials.batches]
    found.verdict = overall([*verdicts, found.validation.verdict.replace("passed", "agreed")])
    found.interrupted = any(batch.interrupted for batch in trials.batches)
    found.failed = sum(batch.failed for batch in trials.batches)
    found.reasons = [text for batch in trials.batches for text in batch.reasons.get(found.verdict, [])][:2]
    if found.verdict == "refuted":
        found.rules, found.best = [], None

    at_once = max((run.stats.get(AT_ONCE, 1) for run in trials.runs), default=1)
    timing = f" A short run is timed {repeat} times, and the least counts." if repeat > 1 else ""
    unsolved = any(run.status != "optimal" for run in trials.runs)
    found.method = (
        f"{sample.words}; a limit of {setup.options.time_limit:g} s a run; {this_host().cpu}, "
        f"{counted(at_once, 'run')} at a time.{timing}"
        f"{' An instance that neither side of a ratio solved is left out of it.' if unsolved else ''}"
    )


def _worth_of_each(trials: Trials, rules: RuleSet, base: Subset, sample: _Sample) -> list[RuleWorth]:
    """What each rule saves when it is added to the base, and what is lost when it is dropped from the set."""
    everything = frozenset(rules)
    tried = [rule for rule in rules if rule not in base]
    measured = tried or list(rules)
    pairs = [(everything - {rule}, everything) for rule in measured] + [(base, base | {rule}) for rule in tried]
    effects = trials.effects(sample.measured, pairs)
    added = dict(zip(tried, effects[len(measured) :], strict=True))
    implied = implications(rules)

    found = []
    for rule, dropped in zip(measured, effects, strict=False):
        others = implied.get(rule.name, ())
        found.append(
            RuleWorth(rule.name, added.get(rule), dropped, others, worth_of(added.get(rule), dropped, bool(others)))
        )
    return found


def _best_subset(found: Ablation, trials: Trials, setup: Setup, base: Subset, sample: _Sample) -> BestSet:
    """The fastest subset of the rules, chosen on some instances and measured again on others."""
    rules = setup.rules or ()
    optional = [rule for rule in rules if rule not in base] or list(rules)
    best = fastest_subset(base, optional, partial(trials.effects, sample.choosing))
    chosen = trials.in_order(best)

    proof = found.validation.proof  # A proof of the whole set covers each of its subsets.
    if proof != "all" and len(chosen) < len(rules):
        validation = validate_setup(replace(setup, rules=chosen))
        proof = validation.proof
        if validation.verdict == "refuted":
            found.validation = validation
            raise Unsettled
    if not sample.confirming:
        return BestSet(ruleset.label(chosen), proof, None, None, 0)
    (effect,) = trials.effects(sample.confirming, [(base, best)])
    return BestSet(ruleset.label(chosen), proof, effect.nodes, effect.time, len(sample.confirming))


def _table(found: Ablation, format_: str, style: Style) -> str:
    if format_ != "csv":
        return document(wording.headline(found), [wording.sheet_of(found)], format_, style)
    rows = [
        {"rule": rule.name, "worth": rule.worth, "when": when, "measure": measure} | vars(getattr(effect, measure))
        for rule in found.rules
        for when, effect in (("added", rule.added), ("dropped", rule.dropped))
        for measure in (("nodes", "time") if effect else ())
    ]
    return sheets.as_csv(pd.DataFrame(rows))
