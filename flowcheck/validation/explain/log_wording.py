"""The findings on the log of a user's search, in words."""

from collections import Counter
from collections.abc import Iterable, Iterator

from flowcheck.comparison.schedules import beside_optimal
from flowcheck.comparison.verdict_wording import judge
from flowcheck.output.text import counted, listing, paragraphs
from flowcheck.problem.numbers import plain
from flowcheck.validation.explain import wording
from flowcheck.validation.explain.chains import Chain, Findings
from flowcheck.validation.explain.logged import early_cuts, guilty_rules, refutes
from flowcheck.validation.explain.wording import Wording, steps_of, what_is_wrong
from flowcheck.validation.logged_deletions import Doubt
from flowcheck.validation.trial import Trial

WHAT_TO_LOG: dict[Doubt, str] = {
    "no_claim": (
        "Some deletions claim nothing. A cut needs the word `bound`, with or without a number (bound=True in a "
        "function), and a rule needs `by`. After a pass that only looks for a good schedule, log `restart`."
    ),
    "by_extension": (
        "A prefix is logged as deleted by a longer one that starts with it, and so is deleted too. Where the search "
        "fixes the next job, log each of the other jobs as deleted."
    ),
    "flow_times": "Its bounds look like flow times. Add the sum of all release dates to each before it is logged.",
    "no_prefix_cost": "Its bounds seem to cover only the remaining jobs. Add the total of the prefix to each.",
    "several_passes": (
        "The log seems to hold several passes, as an entry comes twice or lies below a prefix that was left out. Log "
        "`restart`, or call run.restart(), before each new pass. If a bound covers only some of the jobs, log `bound` "
        "with no number."
    ),
    "sampled": "The log was too long to keep whole, so it may hold several passes. Log `restart` before each new one.",
}
_MOST_NAMED = 8


def describe(findings: Findings, trial: Trial, verdict: str) -> str:
    """The whole text of `explain --solver`."""
    on_run = paragraphs(*on_answer(findings, trial), *on_log(findings, trial))
    if trial.answer == "wrong":
        on_run += f"\n{beside_optimal(trial.own, trial.reference)}"
    return wording.describe(findings, verdict, f"{headline(findings, trial)}.", on_run)


def headline(findings: Findings, trial: Trial) -> str:
    """What is wrong with the search, if anything, without a full stop."""
    deletions = trial.log.deletions
    if findings.flaws:
        return listing(list(dict.fromkeys(map(what_is_wrong, findings.flaws))))
    if refutes(findings):
        return _loss(findings)
    if trial.answer == "wrong":
        return "the answer is wrong, but the log does not show why"
    if not deletions:
        has_ended = trial.own.stopped == "finished"
        return "the search logged no deletion" if has_ended else "the search met a limit before it ended its log"
    if findings.survives is False:
        return "no optimal schedule survives the log, but that may be due to how it is written"
    if not findings.survives or not deletions.is_all_checked:
        return "no fault was found, but only a part of the log was checked"
    if not deletions.checked:
        return "an optimal schedule survives the log, but it has no claim to check"
    return "each logged claim is true, and an optimal schedule survives them all"


def _loss(findings: Findings) -> str:
    """Which rules or bounds leave no optimal schedule."""
    names = guilty_rules(findings)
    if not names:
        return "no optimal schedule survives the logged deletions"
    if early_cuts(findings):
        who = f"bounds {listing(names)} cut" if names[1:] else f"bound {names[0]} cuts"
        return f"{who} too early, and no optimal schedule survives"
    chained = {link.claim.rule.name for chain in findings.chains for link in chain.links}
    if not findings.chains or any(chain.ending != "closes" for chain in findings.chains):
        return f"no optimal schedule survives the deletions of {listing(names)}"
    if chained - set(names):
        who = f"a conflict needs {'rules' if names[1:] else 'rule'} {listing(names)}"
    else:
        who = f"rules {listing(names)} conflict" if names[1:] else f"rule {names[0]} conflicts with itself"
    return f"{who}: the deletions are true, but no optimal schedule survives them"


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
    """The sentences on whether the answer was right."""
    if trial.answer == "wrong":
        yield from judge([trial.own, trial.reference], [None, None]).reasons
    elif trial.answer == "right" and trial.own.status == "optimal":
        is_luck = refutes(findings) and not findings.flaws
        yield "Its answer here is right, but only by luck." if is_luck else "Its answer here is right."


def on_log(findings: Findings, trial: Trial) -> Iterator[str]:
    """The sentences on how much of the log was checked, or on how to read its fault."""
    deletions = trial.log.deletions
    if not deletions:
        yield on_missing_log(trial)
    elif findings.flaws:
        yield from () if trial.answer == "wrong" else _other_causes(findings)
    elif findings.doubt and (trial.answer != "wrong" or findings.doubt == "several_passes"):
        yield WHAT_TO_LOG[findings.doubt]
    elif early_cuts(findings):
        yield (
            "A search may cut a prefix only if its bound is at least the optimum that the search claims, here "
            f"{plain(trial.own.lower_bound or 0)}."
        )
    elif not refutes(findings):
        yield from on_checks(deletions.log.count, deletions.checked, deletions.silent_rules)
        if trial.answer == "wrong" and findings.survives and deletions.is_all_checked:
            yield (
                "The log is clean, and an optimal schedule survives it. So the fault lies in a deletion that is not "
                "logged, which cannot be judged, or elsewhere in the search."
            )


def _other_causes(findings: Findings) -> Iterator[str]:
    """Why a search that is right may log these false claims."""
    yield (
        "So the log may be at fault, and not the search. It must keep the numbering of the input, even if the search "
        "sorts the jobs."
    )
    if any(link.claim.bound is not None for link in findings.flaws):
        yield "If a bound holds only for the schedules that the rules leave, log `bound` with no number."
    if any(len(link.claim.dominator or ()) == 1 < len(link.claim.prefix) for link in findings.flaws):
        yield "`by` takes the whole other prefix, and not only its last job."
    if any(link.claim.dominator for link in findings.flaws):
        yield "If a rule relies on other rules or on the best schedule so far, log it without `by`."


def on_checks(logged: int, checked: Counter[str], silent: Iterable[str]) -> Iterator[str]:
    """The sentences on how many claims of each rule were checked."""
    start = f"It logged {counted(logged, 'deletion')}"
    if checked:
        counts = [f"{count:,} of {name}" for name, count in checked.most_common()]
        yield f"{start}. Claims checked against exact values: {_some_of(counts)}."
    else:
        yield f"{start}, but no claim was checked."
    if names := [name for name in silent if name not in checked]:
        yield f"There was no `by` or number to check for {_some_of(names)}."


def _some_of(words: list[str]) -> str:
    rest = words[_MOST_NAMED:]
    return listing([*words[:_MOST_NAMED], *([f"{len(rest):,} more"] if rest else [])])


def on_missing_log(trial: Trial) -> str:
    """Why there is no log to read."""
    if trial.log.error:
        return f"Its deletions cannot be audited: {trial.log.error}."
    if trial.own.stopped != "finished" and trial.answer != "wrong":
        return "Raise --time-limit, or take a smaller instance. A log may have up to 64 MB."
    return "If it is a search, have it log its deletions to find a guilty rule; docs/own-solver.md shows how."


def _is_among_siblings(chain: Chain) -> bool:
    claims = [link.claim for link in chain.culprits]
    return chain.ending == "closes" and all(each.prefix[:-1] == (each.dominator or ())[:-1] for each in claims)
