"""The reasons for a verdict on one instance."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from flowcheck.comparison.verdict import (
    Known,
    Run,
    Verdict,
    decide,
    excess,
    finished_engines,
    is_heuristic,
    is_wrong,
    known_from,
    proof,
    proves,
)
from flowcheck.output.text import listing, significant
from flowcheck.problem.numbers import Time, plain
from flowcheck.solvers.registry import REFERENCE, TUNED_CPSAT, engine_of, entry_of

_MOST_BLAMED = 8
_DEFAULT_GAP = 1.001e-4


class Judgement(NamedTuple):
    """A verdict on one instance, with its reasons in sentences."""

    verdict: Verdict
    optimum: Time | None
    proved_by: list[str]
    reasons: list[str]


def judge(runs: Sequence[Run], survival: Sequence[bool | None]) -> Judgement:
    """The verdict of `decide`, with its reasons in sentences."""
    verdict, optimum = decide(runs, survival)
    _, provers = proof(runs)
    if verdict == "refuted":
        reasons = _refutations(runs, survival, optimum)
    elif verdict == "agreed":
        reasons = [_agreement(runs, optimum), *_remarks(runs, advise=False)]
    else:
        reasons = [*_remarks(runs, advise=True), *_what_is_open(runs, survival, optimum)]
    return Judgement(verdict, optimum, provers, reasons)


def _refutations(runs: Sequence[Run], survival: Sequence[bool | None], optimum: Time | None) -> list[str]:
    """A reason for each run that is wrong, loses every optimal schedule, or failed."""
    known = known_from(runs)
    best = min((run for run in runs if run.scheduled), key=_by_value_then_trust, default=None)
    reasons = []
    for run, survives in zip(runs, survival, strict=True):
        if survives is False or is_wrong(run, known):
            reasons.append(_refutation(run, survives, best, known, optimum) + blame_of(run))
    return reasons + [_shortfall(run, advise=False) for run in runs if run.stopped == "error"]


def blame_of(run: Run) -> str:
    """A sentence on the constraints that forbid the optimum, with a space before it, if they are known."""
    blamed = run.stats.get("blamed")
    if not blamed:
        return ""
    more = f", among {len(blamed):,}" if len(blamed) > _MOST_BLAMED else ""
    return f" An optimal schedule is forbidden by {listing(blamed[:_MOST_BLAMED])}{more}."


def _agreement(runs: Sequence[Run], optimum: Time | None) -> str:
    provers = _names(runs, lambda run: proves(run, optimum))
    others = [name for name in _names(runs, lambda run: run.status == "optimal") if name not in provers]
    text = f"{listing(provers)} proved {plain(optimum or 0)}"
    if others:
        text += f", {listing(others)} found the same"
    if any(run.rules for run in runs):
        text += ", and an optimal schedule survives each rule set"
    return f"{text}."


def _names(runs: Sequence[Run], is_meant: Callable[[Run], bool]) -> list[str]:
    """The solvers of some of the runs. A model that has several rows is named with its rules and parameters."""
    rows = Counter(run.solver for run in runs if entry_of(run.solver).takes_params)
    return list(dict.fromkeys(run.label if rows[run.solver] > 1 else run.solver for run in runs if is_meant(run)))


def _remarks(runs: Sequence[Run], advise: bool) -> list[str]:
    """A sentence on each run that proved less than an optimum with a checked schedule."""
    optimum, _ = proof(runs)
    remarks = [_shortfall(run, advise) for run in runs if run.status != "optimal" and not is_heuristic(run)]
    remarks += [f"{run.label} {heuristic_outcome(run, optimum)}." for run in runs if is_heuristic(run)]
    for run in runs:
        if run.status != "none" and not run.scheduled:
            remarks.append(f"{run.label} gave only a value, so no schedule of it was checked.")
        elif run.status == "optimal" and not run.trusted and run.message:
            remarks.append(f"{run.label} is only a claim: {run.message}.")
    return remarks


def heuristic_outcome(run: Run, optimum: Time | None) -> str:
    """How well a heuristic did, as the rest of a sentence that begins with its name."""
    if optimum is None:
        return "claims no optimum"
    if run.total_completion == optimum:
        return "reached the optimum, without claiming it"
    return f"claims no optimum, and is {significant(100 * excess(run, optimum))}% above it"


def _what_is_open(runs: Sequence[Run], survival: Sequence[bool | None], optimum: Time | None) -> list[str]:
    """The sentences that say what is still missing for an agreement."""
    reasons = []
    if optimum is not None:
        for run, survives in zip(runs, survival, strict=True):
            if run.rules is not None and not survives and run.status == "optimal":
                reasons.append(f"The survival check of {run.rules} did not finish; raise --time-limit.")
        reasons.append(f"{listing(_names(runs, lambda run: proves(run, optimum)))} proved {plain(optimum)}.")

    engines = finished_engines(runs)
    all_finished = engines == {engine_of(run.solver) for run in runs if not is_heuristic(run)}
    if all_finished and (optimum is None or len(engines) == 1):
        other = TUNED_CPSAT if engines == {REFERENCE} else REFERENCE
        reasons.append(f"No independent solver has confirmed the value; add --solver {other}.")
    return reasons


def tally(counts: Mapping[str, int]) -> str:
    """How many instances got each verdict, to follow the overall verdict and a colon."""
    total = sum(counts.values())
    seen = [name for name in ("refuted", "undecided", "agreed") if counts.get(name)]
    if len(seen) == 1:
        return "on the one instance" if total == 1 else f"on all {total:,} instances"
    parts = listing([f"{counts[name]:,} {name}" for name in seen])
    return f"of {total:,} instances, {parts}" if total else ""


def gravity(runs: Sequence[Run], survival: Sequence[bool | None]) -> tuple[int, float]:
    """A key that sorts the worst instances last.

    A wrong answer is worst, by its relative error. Then comes a lost optimum, and then a failed run.
    """
    known = known_from(runs)
    if wrong := [run for run in runs if is_wrong(run, known)]:
        best = known.best or known.floor or 1
        return 3, max(abs(float((run.total_completion or 0) - best) / float(best)) for run in wrong)
    return 2 if False in survival else int(any(run.stopped == "error" for run in runs)), 0.0


def _by_value_then_trust(run: Run) -> tuple[Time, bool]:
    return run.total_completion or 0, not run.trusted


def _refutation(run: Run, survives: bool | None, best: Run | None, known: Known, optimum: Time | None) -> str:
    """Why one run is refuted."""
    lost = " No optimal schedule survives these rules." if survives is False else ""
    if run.fault:
        return f"{run.label} {run.fault}.{lost}{_likely_cause(run, best)}"
    if is_wrong(run, Known(known.floor, None)):
        return (
            f"{run.label} is wrong: it claimed {plain(run.total_completion or 0)}, but no schedule is worth less "
            f"than {plain(known.floor or 0)}."
        )
    if best is not None and is_wrong(run, known):
        claim = "the optimum" if run.status == "optimal" else "a lower bound"
        return (
            f"{run.label} is wrong: it claimed {plain(run.lower_bound or 0)} as {claim}, but {best.label} "
            f"found a checked schedule worth {plain(best.total_completion or 0)}.{lost}{_likely_cause(run, best)}"
        )
    luck = f" The value {plain(optimum or 0)} was right by luck: a heuristic or the bound found it first."
    lucky = optimum is not None and run.total_completion == optimum
    where = f" in {run.label}" if entry_of(run.solver).takes_params else ""
    return f"No optimal schedule survives the rules {run.rules}{where}.{luck if lucky else ''}"


def _likely_cause(run: Run, best: Run | None) -> str:
    """A sentence, with a space before it, if a false optimum of the user's code looks like a MIP engine's habit."""
    if not entry_of(run.solver).speaks_protocol or not best or excess(run, best.total_completion or 1) <= 0:
        return ""
    if run.message and run.scheduled and run.stopped == "finished":
        return f" Note that {run.message}."
    if excess(run, best.total_completion or 1) <= _DEFAULT_GAP:
        return " If it calls a MIP engine, set its relative gap to 0: by default most stop at a gap of 10^-4."
    return ""


def _shortfall(run: Run, advise: bool) -> str:
    """Why a run ended without a proof."""
    if run.stopped == "error":
        return f"{run.label} failed: {run.message}."
    if run.stopped == "interrupted":
        return f"{run.label} was interrupted."
    if run.stopped == "finished":
        return f"{run.label} declined to prove its value: {run.message}."
    limit = "memory" if run.stopped == "memory_limit" else "time"
    why = f" ({run.message})" if run.message else ""
    return f"{run.label} hit its {limit} limit without a proof{why}{f'; raise --{limit}-limit' if advise else ''}."
