"""The findings on the log of a user's search, in words."""

from collections.abc import Iterator

from flowcheck.comparison.schedules import beside_optimal
from flowcheck.comparison.verdict_wording import judge
from flowcheck.output.text import counted, listing, paragraphs
from flowcheck.validation.explain import wording
from flowcheck.validation.explain.chains import Chain, Findings
from flowcheck.validation.explain.logged import guilty_rules
from flowcheck.validation.explain.wording import Wording, steps_of, what_is_wrong
from flowcheck.validation.trial import Trial


def describe(findings: Findings, trial: Trial, verdict: str) -> str:
    """The whole text of `explain --solver`."""
    on_run = paragraphs(*on_answer(findings, trial))
    if verdict == "refuted":
        on_run += f"\n{beside_optimal(trial.own, trial.reference)}"
    return wording.describe(findings, verdict, f"{headline(findings, trial)}.", on_run)


def headline(findings: Findings, trial: Trial) -> str:
    """What is wrong with the search, if anything, without a full stop."""
    if findings.flaws:
        return listing(list(dict.fromkeys(map(what_is_wrong, findings.flaws))))
    if findings.survives is False:
        names = guilty_rules(findings)
        if not names:
            return "no optimal schedule survives the logged deletions"
        if any(chain.ending != "closes" for chain in findings.chains):
            return f"no optimal schedule survives the deletions of {listing(names)}"
        who = f"rule {names[0]} conflicts with itself" if len(names) == 1 else f"rules {listing(names)} conflict"
        return f"{who}: the deletions are true, but no optimal schedule survives them"
    if trial.is_wrong:
        return "the answer is wrong, but the log does not show why"
    if not trial.deletions or not trial.deletions.log.count:
        is_cut_short = trial.own.stopped != "finished"
        return "the search met a limit before it ended its log" if is_cut_short else "the search logged no deletion"
    if findings.survives and trial.deletions.is_all_checked:
        return "each logged claim is true, and an optimal schedule survives them all"
    return "no fault was found, but only a part of the log was checked"


def cause(findings: Findings) -> Iterator[str]:
    """The false claims, or the shortest chain of deletions that loses an optimal schedule."""
    words = Wording(findings.instance, findings.flaws[0].claim.prefix if findings.flaws else ())
    if findings.flaws:
        yield from map(words.claim, {link.claim.rule: link for link in reversed(findings.flaws)}.values())
    elif findings.survives is False and findings.chains:
        chain = min(findings.chains, key=lambda each: len(each.links))
        yield f"The optimal schedule {words.sequence(chain.schedule)} is lost so:"
        yield from steps_of(words, chain, set())
        if _is_among_siblings(chain):
            yield "Siblings delete each other here. Let j delete i only while j is not deleted itself."


def on_answer(findings: Findings, trial: Trial) -> Iterator[str]:
    """The sentences on whether the answer was right, and on how much of the log was checked."""
    is_log_at_fault = findings.flaws or findings.survives is False
    if trial.is_wrong:
        yield from judge([trial.own, trial.reference], [None, None]).reasons
    elif is_log_at_fault and trial.own.status == "optimal":
        yield "Its answer here is right, but only by luck."
    if not trial.deletions or not trial.deletions.log.count:
        yield on_missing_log(trial)
    elif not is_log_at_fault:
        logged = counted(trial.deletions.log.count, "deletion")
        yield f"It logged {logged}, and {counted(trial.deletions.checked, 'claim')} checked against exact values."
        if trial.is_wrong and findings.survives and trial.deletions.is_all_checked:
            yield _early_cut(findings, trial) or (
                "The log is clean, and an optimal schedule survives it. So the fault lies in a deletion that is not "
                "logged, which cannot be judged, or elsewhere in the search."
            )


def on_missing_log(trial: Trial) -> str:
    """Why there is no log to read."""
    if trial.log_error:
        return f"Its deletions cannot be audited: {trial.log_error}."
    if trial.own.stopped != "finished" and not trial.is_wrong:
        return "Raise --time-limit, or take a smaller instance. A log may have up to 64 MB."
    return "If it is a search, have it log its deletions to find a guilty rule; docs/own-solver.md shows how."


def _early_cut(findings: Findings, trial: Trial) -> str | None:
    """A sentence on a true bound that cut an optimal prefix, though the search never found so good a schedule."""
    words = Wording(findings.instance)
    survivors = [chain.last for chain in findings.chains if chain.ending == "survives"]
    is_too_high = (trial.own.total_completion or 0) > (trial.reference.total_completion or 0)
    for claim in trial.deletions.claims if trial.deletions and is_too_high else ():
        if claim.bound is not None and any(jobs[: len(claim.prefix)] == claim.prefix for jobs in survivors):
            return (
                f"Each claim is true, but {claim.rule.title} cuts the optimal prefix {words.sequence(claim.prefix)} "
                f"at {words.time(claim.bound)}, though the search returned no schedule as good as that."
            )
    return None


def _is_among_siblings(chain: Chain) -> bool:
    claims = [link.claim for link in chain.culprits]
    return chain.ending == "closes" and all(each.prefix[:-1] == (each.dominator or ())[:-1] for each in claims)
