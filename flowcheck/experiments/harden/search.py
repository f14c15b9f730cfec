"""The whole search of `harden`: refuse an illegal set, let the climbs take turns, and judge what they have found."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flowcheck.comparison.optima import second_opinion
from flowcheck.comparison.verdict import Verdict
from flowcheck.experiments.harden.climb import Climb
from flowcheck.experiments.harden.outcome import Effort
from flowcheck.experiments.harden.scoring import Failure, Scored, Scorer
from flowcheck.output.text import counted, significant
from flowcheck.rules.ruleset import known_safe
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.registry import REFERENCE, TUNED_CPSAT, Setup
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.validate import validate_setup

SECONDS_FOR_A_CLIMB = 15.0  # unless the number of steps is given
_SECONDS_TO_CONFIRM = 3.0


def check_legal(setups: Sequence[Setup]) -> None:
    """Raise Failure if a rule set is refuted, unless it is of the paper's rules that are known to be legal."""
    for setup in setups:
        if setup.rules and not known_safe(setup.rules):
            validation = validate_setup(setup, Caps())
            if validation.interrupted:
                raise KeyboardInterrupt
            if validation.verdict == "refuted" and validation.counterexample:
                reasons = [*validation.reasons, f"So {setup.label} was not measured."]
                raise Failure(validation.counterexample, True, reasons)


def take_turns(climbs: Sequence[Climb], steps: int | None, seconds: float) -> int:
    """Let the climbs step in turn, so many times or else for so many seconds. Return how many rounds were whole.

    A round that Ctrl-C breaks off does not count, so that the same number of steps gives the same instances.
    """
    budget = Budget(seconds if steps is None else math.inf)
    rounds = 0
    while rounds != steps and (going := [climb for climb in climbs if not climb.has_ended]):
        before = [climb.best for climb in going]
        with suppress(Unsettled):
            for climb in going:
                climb.step()
        if interrupted():
            for climb, best in zip(going, before, strict=True):
                climb.best = best
            break

        rounds += 1
        if budget.report_is_due():
            scores = ", ".join(significant(climb.best and climb.best.score) for climb in climbs)
            budget.report(f"step {rounds:,}{f' of {steps:,}' if steps else ''}; the scores are {scores}")
        if not budget.left:
            break
    return rounds


def judged(scorer: Scorer, climbs: Sequence[Climb]) -> tuple[Verdict, list[str]]:
    """The verdict on the answers of climbs that have met no failure, with its reasons."""
    found = [climb.best.instance for climb in climbs if climb.best]
    tried = sum(climb.steps for climb in climbs)
    unchecked = sum(climb.unchecked for climb in climbs)
    if interrupted():
        return "undecided", ["it was interrupted." + (" These are the hardest so far." if found else "")]
    if len(found) < len(climbs):
        return "undecided", [f"{scorer.setups[1].label} hit its limit on every instance of a climb; lower --jobs."]
    if all(each.hit_limit[0] for climb in climbs for each in climb.drawn):
        return "undecided", [f"{scorer.setups[0].label} finished no instance, so nothing was checked; lower --jobs."]
    if unchecked:
        return "undecided", [f"dp hit its limit on {unchecked:,} of {counted(tried, 'instance')}, so those are open."]
    if any(setup.solver != REFERENCE for setup in scorer.setups):
        return "agreed", [f"every answer on {counted(tried, 'instance')} was checked against dp."]
    if all(TUNED_CPSAT in second_opinion(instance, _SECONDS_TO_CONFIRM)[1] for instance in found):
        return "agreed", [f"{TUNED_CPSAT} has confirmed the optima of the hard instances."]
    return "undecided", [f"dp proved the optima, but {TUNED_CPSAT} did not confirm them all in the time."]


def measurements(scorer: Scorer, climbs: Sequence[Climb]) -> dict[str, Any]:
    """The fields of the findings that say how hard the instances are, and how hard the random ones were."""
    drawn = sorted((each for climb in climbs for each in climb.drawn), key=lambda each: each.hardness)
    is_comparable = len(set(scorer.measures)) == 1

    def effort_of(scored: Scored) -> Effort:
        first, *second = scored.efforts
        ratio = first / second[0] if is_comparable and second and first and second[0] else None
        return Effort(scored.efforts, ratio, scored.hit_limit)

    measures = [measure or "seconds" for measure in scorer.measures]
    met_limit = any(climb.has_ended or climb.dropped for climb in climbs)
    return {
        "measures": measures,
        "beats_random": any(climb.best and climb.best.score > drawn[-1].score for climb in climbs),
        "repeatable": "seconds" not in measures and not met_limit and scorer.setups[0].options.threads == 1,
        "efforts": [effort_of(climb.best) for climb in climbs if climb.best],
        "random_count": len(drawn),
        "random_median": effort_of(drawn[len(drawn) // 2]) if drawn else None,
        "random_worst": effort_of(drawn[-1]) if drawn else None,
    }
