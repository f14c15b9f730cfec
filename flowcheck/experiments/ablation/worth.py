"""Deciding what one rule is worth, and which subset of the rules is the fastest."""

from collections.abc import Callable, Sequence
from typing import Literal

from flowcheck.experiments.ablation.ratios import Effect
from flowcheck.rules.rule import Rule

Worth = Literal["pays", "costs", "covered", "no_effect", "unclear"]
Subset = frozenset[Rule]
# For pairs of a set without something and a set with it, the effects. All that are asked together take turns.
Effects = Callable[[Sequence[tuple[Subset, Subset]]], list[Effect]]

_NEGLIGIBLE = 1.1  # A gain that is surely below this counts as none.


def worth_of(added: Effect | None, dropped: Effect, is_implied: bool) -> Worth:
    """What a rule is worth, from its effect on the base, if it is not in the base, and on all the other rules."""
    if dropped.saves_time:
        return "pays"
    if added is None:
        if dropped.changes_no_node:
            return "covered" if is_implied else "no_effect"
        return "costs" if dropped.costs_time else "unclear"
    if added.changes_no_node and dropped.changes_no_node and not added.saves_time:
        return "no_effect"
    if added.costs_time:
        return "costs"
    adds_nothing = dropped.changes_no_node or (dropped.time.high is not None and dropped.time.high < _NEGLIGIBLE)
    helps_base = added.saves_time or (dropped.changes_no_node and added.nodes.better > added.nodes.worse)
    return "covered" if helps_base and adds_nothing and added != dropped else "unclear"


def fastest_subset(start: Subset, optional: Sequence[Rule], effects: Effects) -> Subset:
    """Search greedily: add the optional rule that saves most, and once none does, drop those that save nothing.

    A rule stays only if the data show that it saves time. One that has not saved any is not tried again.
    """
    chosen = start
    waiting = [rule for rule in optional if rule not in start]
    while waiting:
        found = dict(zip(waiting, effects([(chosen, chosen | {rule}) for rule in waiting]), strict=True))
        waiting = sorted((rule for rule in waiting if found[rule].saves_time), key=lambda rule: _gain(found[rule]))
        chosen |= set(waiting[-1:])
        waiting = waiting[:-1]

    while kept := [rule for rule in optional if rule in chosen]:
        found = dict(zip(kept, effects([(chosen - {rule}, chosen) for rule in kept]), strict=True))
        needless = [rule for rule in kept if not found[rule].saves_time and found[rule].time.high is not None]
        if not needless:
            break
        chosen -= {min(needless, key=lambda rule: _gain(found[rule]))}
    return chosen


def _gain(effect: Effect) -> float:
    return effect.time.ratio or effect.time.bound or 1
