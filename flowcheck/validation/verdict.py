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
    provers = [run.solver for run in runs if run.trusted and run.lower_bound == best and run.status == "optimal"]
    return (best if provers else None), list(dict.fromkeys(provers))


def judge(runs: Sequence[Run], survival: Sequence[bool | None]) -> Judgement:
    """`survival` has an entry for each run: whether an optimal schedule outlives its rules, if that is known."""
    (optimum, provers), least = proof(runs), best_value(runs)
    pairs = list(zip(runs, survival, strict=True))
    if refuted := [(run, lives) for run, lives in pairs if lives is False or is_wrong(run, least)]:
        best = min((run for run in runs if run.total_completion is not None), key=_by_value_then_trust, default=None)
        return Judgement(
            "refuted", optimum, provers, [_refutation(run, lives, best, optimum) for run, lives in refuted]
        )
    finishers = list(dict.fromkeys(run.solver for run in runs if run.status == "optimal"))
    under_test = [run for run in runs if run.rules is not None or not run.trusted]
    unsettled = [run for run, lives in pairs if run.rules is not None and not lives]
    finished = all(run.status == "optimal" for run in under_test)
    if optimum is not None and len(finishers) > 1 and finished and not unsettled:
        survivors = ", and an optimal schedule survives each rule set" if any(run.rules for run in runs) else ""
        agreement = f"{listing(provers)} proved {plain(optimum)}"
        if others := [name for name in finishers if name not in provers]:
            agreement += f", {listing(others)} found the same"
        shortfalls = [_shortfall(run, advise=False) for run in runs if run.status != "optimal"]
        return Judgement("agreed", optimum, provers, [f"{agreement}{survivors}.", *shortfalls])
    reasons = [_shortfall(run, advise=True) for run in runs if run.status != "optimal"]
    if optimum is not None:
        reasons += [
            f"The survival check of {run.rules} did not finish; raise --time-limit."
            for run in unsettled
            if run.status == "optimal"
        ]
        reasons.append(f"{listing(provers)} proved {plain(optimum)}.")
    if len(finishers) == len({run.solver for run in runs}) and (optimum is None or len(finishers) == 1):
        other = "cpsat" if finishers == ["dp"] else "dp"
        reasons.append(f"No independent solver has confirmed the value; add --solver {other}.")
    return Judgement("undecided", optimum, provers, reasons)


def overall(verdicts: Iterable[str]) -> Verdict:
    seen = set(verdicts)
    return "refuted" if "refuted" in seen else "agreed" if seen == {"agreed"} else "undecided"


def listing(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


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
