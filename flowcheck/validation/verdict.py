"""From the runs on one instance to a verdict. `compare`, `bench` and `report` all judge here."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Protocol

from flowcheck.problem.numbers import Time, plain

Verdict = Literal["agreed", "refuted", "undecided"]


class Run(Protocol):
    """What the verdict needs of a Result."""

    @property
    def solver(self) -> str: ...
    @property
    def rules(self) -> str | None: ...
    @property
    def label(self) -> str: ...
    @property
    def status(self) -> str: ...
    @property
    def stopped(self) -> str: ...
    @property
    def total_completion(self) -> Time | None: ...
    @property
    def lower_bound(self) -> Time | None: ...
    @property
    def trusted(self) -> bool: ...
    @property
    def fault(self) -> str | None: ...
    @property
    def message(self) -> str | None: ...


class Judgement(NamedTuple):
    verdict: Verdict
    optimum: Time | None
    proved_by: list[str]
    reasons: list[str]


def best_value(runs: Iterable[Run]) -> Time | None:
    values = [run.total_completion for run in runs if run.total_completion is not None]
    return min(values) if values else None


def is_wrong(run: Run, best: Time | None) -> bool:
    return bool(run.fault) or (run.lower_bound is not None and best is not None and run.lower_bound > best)


def proof(runs: Sequence[Run]) -> tuple[Time | None, list[str]]:
    """The optimum and who proved it. A user's program or an unsafe rule set proves nothing."""
    best = best_value(runs)
    provers = [run.solver for run in runs if _proves(run, best)]
    return (best if provers else None), list(dict.fromkeys(provers))


def decide(runs: Sequence[Run], survival: Sequence[bool | None]) -> tuple[Verdict, Time | None]:
    """The verdict and the proved optimum.

    `survival` has an entry for each run: whether an optimal schedule outlives its rules, if that is known.
    """
    best, optimum, finishers, refuted, settled = best_value(runs), None, set(), False, True
    for run, lives in zip(runs, survival, strict=True):
        refuted = refuted or lives is False or is_wrong(run, best)
        if run.status == "optimal":
            finishers.add(run.solver)
            optimum = best if _proves(run, best) else optimum
        elif run.rules is not None or not run.trusted:
            settled = False
        settled = settled and (run.rules is None or lives is True)
    agreed = settled and optimum is not None and len(finishers) > 1
    return "refuted" if refuted else "agreed" if agreed else "undecided", optimum


def judge(runs: Sequence[Run], survival: Sequence[bool | None]) -> Judgement:
    """`decide`, with the reasons."""
    (verdict, optimum), provers = decide(runs, survival), proof(runs)[1]
    pairs = list(zip(runs, survival, strict=True))
    if verdict == "refuted":
        best = min((run for run in runs if run.total_completion is not None), key=_by_value_then_trust, default=None)
        refuted = [(run, lives) for run, lives in pairs if lives is False or is_wrong(run, best_value(runs))]
        return Judgement(verdict, optimum, provers, [_refutation(*pair, best, optimum) for pair in refuted])
    finishers = list(dict.fromkeys(run.solver for run in runs if run.status == "optimal"))
    reasons = [_shortfall(run, advise=verdict == "undecided") for run in runs if run.status != "optimal"]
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
        other = "cpsat" if finishers == ["dp"] else "dp"
        reasons.append(f"No independent solver has confirmed the value; add --solver {other}.")
    return Judgement(verdict, optimum, provers, reasons)


def overall(verdicts: Iterable[str]) -> Verdict:
    seen = set(verdicts)
    return "refuted" if "refuted" in seen else "agreed" if seen == {"agreed"} else "undecided"


def listing(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _proves(run: Run, best: Time | None) -> bool:
    return run.trusted and run.status == "optimal" and run.lower_bound == best


def _by_value_then_trust(run: Run) -> tuple[Time, bool]:
    return run.total_completion or 0, not run.trusted


def _refutation(run: Run, survives: bool | None, best: Run | None, optimum: Time | None) -> str:
    lost = " No optimal schedule survives these rules." if survives is False else ""
    if run.fault:
        return f"{run.label} {run.fault}.{lost}"
    if best is not None and is_wrong(run, best.total_completion):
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
    limit = "memory" if run.stopped == "memory_limit" else "time"
    return f"{run.label} hit its {limit} limit without a proof{f'; raise --{limit}-limit' if advise else ''}."
