"""Deciding what one rule is worth, and which subset of the rules is the fastest."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from flowcheck.experiments.ablation.ratios import NOISE, Effect

Worth = Literal["pays", "costs", "covered", "no_effect", "unclear"]
Subset = frozenset[str]  # of the names of rules
# For pairs of a set without something and a set with it, the effects. All that are asked together take turns.
Effects = Callable[[Sequence[tuple[Subset, Subset]]], list[Effect]]

_NEGLIGIBLE = 1.1  # A gain below this factor counts as none, and so does the cost of a rule that deletes nothing.


class Choice(NamedTuple):
    """The fastest subset that was found."""

    rules: Subset
    doubtful: Subset  # those of its rules for which the data show neither a gain nor that they are needless


def worth_of(added: Effect | None, dropped: Effect, is_implied: bool) -> Worth:
    """What a rule is worth, from its effect on the base, if it is not in the base, and on all the other rules."""
    if dropped.saves_time:
        return "pays"
    alone = added or dropped
    if alone.changes_no_node and dropped.changes_no_node and not alone.saves_time:
        if alone.gain < 1 / _NEGLIGIBLE and (alone.time.high or 1) < 1 / NOISE:
            return "costs"
        return "covered" if is_implied and added is None else "no_effect"
    if alone.costs_time:
        return "costs"
    if added is None or added == dropped:
        return "unclear"
    helps_base = added.saves_time or (dropped.changes_no_node and added.nodes.better > added.nodes.worse)
    return "covered" if helps_base and _adds_nothing(dropped, _NEGLIGIBLE) else "unclear"


def _adds_nothing(effect: Effect, least_gain: float) -> bool:
    """Whether the data show that a rule deletes no node, or that its gain is below this factor."""
    if effect.time.high is None:
        return False
    return effect.time.high < least_gain or (effect.changes_no_node and not effect.saves_time)


def fastest_subset(start: Subset, optional: Sequence[str], effects: Effects) -> Choice:
    """Search greedily: add the optional rule that saves most, and once none does, drop those that save nothing.

    A rule is added or dropped only on evidence. One that has not saved any time is not tried again.
    """
    chosen = start
    waiting = [rule for rule in optional if rule not in start]
    while waiting:
        found = dict(zip(waiting, effects([(chosen, chosen | {rule}) for rule in waiting]), strict=True))
        waiting = sorted((rule for rule in waiting if found[rule].saves_time), key=lambda rule: found[rule].gain)
        chosen |= set(waiting[-1:])
        waiting = waiting[:-1]

    while True:
        kept = [rule for rule in optional if rule in chosen]
        found = dict(zip(kept, effects([(chosen - {rule}, chosen) for rule in kept]), strict=True))
        needless = [rule for rule in kept if _adds_nothing(found[rule], NOISE)]
        if not needless:
            return Choice(chosen, frozenset(rule for rule in kept if not found[rule].saves_time))
        chosen -= {min(needless, key=lambda rule: found[rule].gain)}
