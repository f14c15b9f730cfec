"""The reasons for a verdict on one instance."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flowcheck.comparison.verdict import Known, Run, Verdict, decide, is_wrong, known_from, proof
from flowcheck.output.text import listing
from flowcheck.problem.numbers import Time, plain
from flowcheck.solvers.registry import REFEREE, REFERENCE


class Judgement(NamedTuple):
    verdict: Verdict
    optimum: Time | None
    proved_by: list[str]
    reasons: list[str]


def judge(runs: Sequence[Run], survival: Sequence[bool | None]) -> Judgement:
    """`decide`, with the reasons."""
    (verdict, optimum), provers = decide(runs, survival), proof(runs)[1]
    known, pairs = known_from(runs), list(zip(runs, survival, strict=True))
    if verdict == "refuted":
        best = min((run for run in runs if run.scheduled), key=_by_value_then_trust, default=None)
        refuted = [(run, lives) for run, lives in pairs if lives is False or is_wrong(run, known)]
        return Judgement(verdict, optimum, provers, [_refutation(*pair, best, known, optimum) for pair in refuted])
    finishers = list(dict.fromkeys(run.solver for run in runs if run.status == "optimal"))
    reasons = [_shortfall(run, advise=verdict == "undecided") for run in runs if run.status != "optimal"]
    reasons += [
        f"{run.label} printed only a value, so no schedule of it was checked."
        for run in runs
        if run.status != "none" and not run.scheduled
    ]
    proved = f"{listing(provers)} proved {plain(optimum or 0)}"
    if verdict == "agreed":
        if others := [name for name in finishers if name not in provers]:
            proved += f", {listing(others)} found the same"
        survivors = ", and an optimal schedule survives each rule set" if any(run.rules for run in runs) else ""
        return Judgement(verdict, optimum, provers, [f"{proved}{survivors}.", *reasons])
    if optimum is not None:
        unchecked = [run for run, lives in pairs if run.rules is not None and not lives and run.status == "optimal"]
        reasons += [f"The survival check of {run.rules} did not finish; raise --time-limit." for run in unchecked]
        reasons.append(f"{proved}.")
    if len(finishers) == len({run.solver for run in runs}) and (optimum is None or len(finishers) == 1):
        other = REFEREE if finishers == [REFERENCE] else REFERENCE
        reasons.append(f"No independent solver has confirmed the value; add --solver {other}.")
    return Judgement(verdict, optimum, provers, reasons)


def tally(counts: Mapping[str, int]) -> str:
    """How many instances got each verdict, to follow the overall verdict and a colon."""
    total, seen = sum(counts.values()), [name for name in ("refuted", "undecided", "agreed") if counts.get(name)]
    if len(seen) == 1:
        return "on the one instance" if total == 1 else f"on all {total:,} instances"
    parts = listing([f"{counts[name]:,} {name}" for name in seen])
    return f"of {total:,} instances, {parts}" if total else ""


def gravity(runs: Sequence[Run], survival: Sequence[bool | None]) -> tuple[int, float]:
    """Sorts the worst last: a wrong answer, by its relative error, then a lost optimum, then a failed run."""
    known = known_from(runs)
    if wrong := [run for run in runs if is_wrong(run, known)]:
        best = known.best or known.floor or 1
        return 3, max(abs(float((run.total_completion or 0) - best) / float(best)) for run in wrong)
    return 2 if False in survival else int(any(run.stopped == "error" for run in runs)), 0.0


def _by_value_then_trust(run: Run) -> tuple[Time, bool]:
    return run.total_completion or 0, not run.trusted


def _refutation(run: Run, survives: bool | None, best: Run | None, known: Known, optimum: Time | None) -> str:
    lost = " No optimal schedule survives these rules." if survives is False else ""
    if run.fault:
        return f"{run.label} {run.fault}.{lost}"
    if is_wrong(run, Known(known.floor, None)):
        return (
            f"{run.label} is wrong: it claimed {plain(run.total_completion or 0)}, but no schedule is worth less "
            f"than {plain(known.floor or 0)}."
        )
    if best is not None and is_wrong(run, known):
        claim = "the optimum" if run.status == "optimal" else "a lower bound"
        return (
            f"{run.label} is wrong: it claimed {plain(run.lower_bound or 0)} as {claim}, but {best.label} "
            f"found a checked schedule worth {plain(best.total_completion or 0)}.{lost}"
        )
    luck = f" The value {plain(optimum or 0)} was right by luck: a heuristic or the bound found it first."
    lucky = optimum is not None and run.total_completion == optimum
    return f"No optimal schedule survives the rules {run.rules}.{luck if lucky else ''}"


def _shortfall(run: Run, advise: bool) -> str:
    if run.stopped == "error":
        return f"{run.label} failed: {run.message}."
    if run.stopped == "interrupted":
        return f"{run.label} was interrupted."
    if run.stopped == "finished":
        return f"{run.label} declined to prove its value: {run.message}."
    limit = "memory" if run.stopped == "memory_limit" else "time"
    why = f" ({run.message})" if run.message else ""
    return f"{run.label} hit its {limit} limit without a proof{why}{f'; raise --{limit}-limit' if advise else ''}."
