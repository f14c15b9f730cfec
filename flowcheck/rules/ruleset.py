"""Rule sets: parsing them, naming them, and knowing which are legal."""

import difflib
import re
from collections.abc import Iterable, Mapping

from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import snapshot
from flowcheck.rules.theorems import BUILT_IN, SAFE_TOGETHER
from flowcheck.runtime.errors import InputError, quoted

RuleSet = tuple[Rule, ...]
RuleSpec = str | Rule | Iterable[str | int | Rule]

DEFAULT = "A,F,1,2,8s"


def parse(spec: RuleSpec, known: Mapping[str, Rule] = BUILT_IN, snapshots: dict[Rule, Rule] | None = None) -> RuleSet:
    """The rules of "A,F,1,2", "(a, f)", "none" or ["A,F", my_rule], in that order.

    The user's come as snapshots. The sets of one call share theirs through `snapshots`.
    """
    if not isinstance(spec, str | int | Rule | Iterable):
        raise InputError(f"{quoted(spec)} is not a rule set; name rules as in A,F,1,2, or decorate the function")
    parts = [spec] if isinstance(spec, str | int | Rule) else spec
    rules = [rule for part in parts for rule in _rules_in(part, known)]
    names = [rule.name for rule in rules]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"rule {name} is listed twice in {','.join(names)}")

    snapshots = {} if snapshots is None else snapshots
    for rule in rules:
        if rule not in snapshots:
            snapshots[rule] = rule if is_built_in(rule) else snapshot(rule)
    return tuple(snapshots[rule] for rule in rules)


def _rules_in(part: object, known: Mapping[str, Rule]) -> list[Rule]:
    """The rules of one part of a set: a rule itself, a number, or a text of names."""
    if isinstance(part, Rule):
        return [part]
    if not isinstance(part, str | int):
        raise InputError(f"{quoted(part)} is not a rule; decorate the function, as with @rules.sibling")
    names = re.findall(r"[^\s,()]+", str(part))
    if not names:
        raise InputError("the rule set is empty; name rules as in A,F,1,2, or say none")
    is_none = len(names) == 1 and names[0].lower() == "none"
    return [] if is_none else [_look_up(name, known) for name in names]


def _look_up(name: str, known: Mapping[str, Rule]) -> Rule:
    for candidate, rule in known.items():
        if candidate.lower() == name.lower():
            return rule
    close = difflib.get_close_matches(name, known, n=1)
    advice = f"Did you mean {close[0]}?" if close else "Add your own with --load FILE.py."
    raise InputError(f"unknown rule {quoted(name)}; the rules are {', '.join(known)}. {advice}")


def label(rules: RuleSet) -> str:
    """The set's name, as in "A,F" or "none"."""
    return ",".join(rule.name for rule in rules) or "none"


def known_safe(rules: RuleSet, guarded: bool = True) -> bool:
    """Whether the set is of built-in rules that are proved to keep an optimum together."""
    return SAFE_TOGETHER.issuperset(rules) and (guarded or not weak_siblings(rules))


def weak_siblings(rules: RuleSet) -> RuleSet:
    """The rules on which the guard has a bearing."""
    return tuple(rule for rule in rules if rule.traits.is_guarded and not rule.strict)


def is_built_in(rule: Rule) -> bool:
    """Whether it is one of the paper's rules itself, and not a namesake."""
    return BUILT_IN.get(rule.name) is rule


def branching_count(rules: RuleSet) -> int:
    """How many rules are tested before the bound: all up to the last sibling or adjacent rule.

    The paper's tables count that way. It also keeps what a rule deletes independent of the incumbent.
    """
    return max((k + 1 for k, rule in enumerate(rules) if rule.traits.is_guarded or rule.adjacent), default=0)


def remembers(rules: RuleSet) -> bool:
    """Whether a rule compares with the nodes seen, so that the search must keep them."""
    return any(rule.against == "seen" for rule in rules)


def uses_depth(rules: RuleSet) -> bool:
    """Whether --depth bears on one of the rules."""
    return any(rule.traits.compares == "orders" and rule.against in ("heuristics", "insertions") for rule in rules)


def depth_limit(depth: float, n: int) -> int:
    """The longest prefix that a depth parameter admits."""
    return int(depth * n + 1e-9)
