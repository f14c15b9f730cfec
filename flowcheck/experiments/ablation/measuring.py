"""The measurements of an ablation: each rule's worth, the fastest subset, and the verdict on all their runs."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from flowcheck.comparison.verdict import overall
from flowcheck.experiments.ablation.outcome import BestSet, Measurements, Part, RuleWorth
from flowcheck.experiments.ablation.sample import Sample
from flowcheck.experiments.ablation.subject import Subject
from flowcheck.experiments.ablation.trials import Trials
from flowcheck.experiments.ablation.worth import Choice, Subset, fastest_subset, worth_of
from flowcheck.experiments.store.records import AT_ONCE, this_host
from flowcheck.output.text import counted
from flowcheck.problem.generators import origin
from flowcheck.problem.instance import Instance
from flowcheck.problem.result import WALL_SECONDS
from flowcheck.proof.implications import implications
from flowcheck.runtime.errors import Unsettled
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.outcome import Proof
from flowcheck.validation.validate import validate_setup

_MOST_REASONS = 2

Cell = tuple[str | None, int | None, float | None]  # family, n and λ


def measure(found: Measurements, subject: Subject, trials: Trials, sample: Sample, caps: Caps, split: bool) -> None:
    """Fill in each rule's worth, the best subset and the verdict. If a set is refuted, no rule gets a worth."""
    with suppress(Unsettled):
        implied = implications(subject.solver.rules) if subject.solver.rules else {}
        found.rules = _worth_of_each(subject, trials, sample.measured, implied)
        found.base_effort = trials.efforts(sample.measured, subject.base)
        found.parts = [
            Part(*cell, trials.efforts(own, subject.base), _worth_of_each(subject, trials, own, implied))
            for cell, own in _parts_of(sample.measured, split).items()
        ]
        found.best = _best_subset(subject, trials, sample, partial(_proof_of, found, subject, caps))

    verdicts = [batch.verdict for batch in trials.batches]
    found.verdict = overall([*verdicts, found.validation.verdict.replace("passed", "agreed")])
    found.interrupted |= any(batch.interrupted for batch in trials.batches)
    found.failed += sum(batch.failed for batch in trials.batches)
    found.reasons = [text for batch in trials.batches for text in batch.reasons.get(found.verdict, [])][:_MOST_REASONS]
    found.counterexample = found.counterexample or trials.counterexample
    found.setting = _setting(subject, trials, sample)
    found.method = _method(subject, trials)
    if trials.without_claim and found.verdict != "refuted":
        found.verdict = "undecided"
        found.reasons = [f"{trials.without_claim[0]} gave up without claiming an optimum, so no rule gets a worth."]
    if found.verdict == "refuted" or found.validation_failed or trials.without_claim:
        found.rules, found.parts, found.best = [], [], None


def _parts_of(instances: list[Instance], split: bool) -> dict[Cell, list[Instance]]:
    """The instances by family, and with `split` by n and λ too. Nothing if that leaves them all together."""
    families: dict[Cell, list[Instance]] = {}
    cells: dict[Cell, list[Instance]] = {}
    for instance in instances:
        family, spread = origin(instance)
        families.setdefault((family, None, None), []).append(instance)
        cells.setdefault((family, len(instance), spread), []).append(instance)
    parts = (families if len(families) > 1 else {}) | (cells if split and len(cells) > len(families) else {})
    order = sorted(parts, key=lambda cell: (cell[0] is None, cell[0] or "", cell[1] or math.inf, cell[2] or 0))
    return {cell: parts[cell] for cell in order}


def _worth_of_each(
    subject: Subject, trials: Trials, instances: list[Instance], implied: Mapping[str, tuple[str, ...]]
) -> list[RuleWorth]:
    """What each rule saves when it is added to the base, and what is lost when it is dropped from the set."""
    measured = subject.tried or subject.names
    dropping = [(subject.whole - {name}, subject.whole) for name in measured]
    adding = [(subject.base, subject.base | {name}) for name in subject.tried]
    effects = trials.effects(instances, [*dropping, *adding])
    when_added = dict(zip(subject.tried, effects[len(dropping) :], strict=True))

    found = []
    for name, dropped in zip(measured, effects, strict=False):
        added, others = when_added.get(name), implied.get(name, ())
        found.append(RuleWorth(name, added, dropped, others, worth_of(added, dropped, bool(others))))
    return found


def _best_subset(subject: Subject, trials: Trials, sample: Sample, proof_of: Callable[[Subset], Proof]) -> BestSet:
    """The fastest subset, chosen on some instances and measured again on others. It is never slower than the base."""
    choice = fastest_subset(subject.base, subject.tried or subject.names, partial(trials.effects, sample.choosing))
    against_base = [(subject.base, choice.rules)]
    (on_choosing,) = trials.effects(sample.choosing, against_base)
    (on_confirming,) = trials.effects(sample.confirming, against_base)

    rejected = None
    if min(on_choosing.gain, on_confirming.gain) < 1:
        rejected = subject.label(choice.rules)
        choice = Choice(subject.base, choice.doubtful & subject.base)
        (on_confirming,) = trials.effects(sample.confirming, [(subject.base, subject.base)])
    nodes, time = (on_confirming.nodes, on_confirming.time) if sample.confirming else (None, None)
    doubtful = tuple(name for name in subject.names if name in choice.doubtful)
    label = subject.label(choice.rules)
    return BestSet(label, proof_of(choice.rules), nodes, time, len(sample.confirming), doubtful, rejected)


def _proof_of(found: Measurements, subject: Subject, caps: Caps, subset: Subset) -> Proof:
    """How far a subset is proved. If it fails, that becomes the ablation's validation, and Unsettled is raised."""
    if found.validation.proof == "all" or subset == subject.whole:  # A proof of the whole set covers each subset.
        return found.validation.proof
    validation = validate_setup(subject.setup(subset), caps)
    if validation.failure in (None, "prover_failed") and not validation.interrupted:
        return validation.proof
    found.take_validation(validation)
    raise Unsettled


def _setting(subject: Subject, trials: Trials, sample: Sample) -> str:
    """The instances, the seeds and the limit, in words."""
    seeds = max((run.config.seeds for run in trials.runs), default=1)
    limit = f"a limit of {subject.solver.options.time_limit:g} s a run"
    return f"{sample.words}; {f'{seeds} seeds and ' if seeds > 1 else ''}{limit}."


def _method(subject: Subject, trials: Trials) -> str:
    """The machine and the clock, in words."""
    runs = trials.runs
    at_once = max((run.stats.get(AT_ONCE, 1) for run in runs), default=1)
    repeat = max((run.config.settings.get("repeat", 1) for run in runs), default=1)
    has_own_clock = any(WALL_SECONDS in run.stats for run in runs)
    sentences = {
        f"Run on {this_host().cpu}, {counted(at_once, 'run')} at a time.": True,
        "Times are by the solver's own clock.": has_own_clock,
        "Times are by flowcheck's clock, with the start of the process; a line 'stat seconds' would leave that out.": (
            subject.solver.entry.is_command and not has_own_clock
        ),
        f"A short run is timed {repeat} times, and the least counts.": repeat > 1,
        "An instance that neither side of a ratio solved is left out of it.": any(x.status != "optimal" for x in runs),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)
