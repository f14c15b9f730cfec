"""`repair`, and what it returns."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from flowcheck.logic.conditions import obstacle_of
from flowcheck.logic.packing import PackedRules, packed
from flowcheck.output.text import counted, listing, paragraphs
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.options import Options
from flowcheck.proof.progress import PROVED
from flowcheck.repairs.splicing import spliced
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSet, RuleSpec
from flowcheck.runtime import files
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.child import Service


@dataclass(frozen=True)
class Repair:
    """One offer.

    `source` is a rule file, with which the set `rules` is proved for every n.

    `pruning` is how often the edited rules fire on a sample, over how often they did. `use` is the share that the
    mended rules delete of the sampled nodes that the other rules left, before any edit. With `adds_nothing`, those
    provably delete all that it does. `edited` has the new text of each edited rule.
    """

    change: str
    source: str
    rules: str
    diff: str
    size: int
    pruning: float
    tie_break: str | None
    use: float
    edited: dict[str, str]
    adds_nothing: bool


class Offers(NamedTuple):
    """What the search has found so far, the best first."""

    best: list[Repair]
    needless: bool = False  # The set is proved as it is.


_DIFFS = 3
_REPAIRER = Service[tuple[PackedRules, bool], Offers]("flowcheck.repairs.search")


@dataclass
class Repairs(Serializable):
    """What `repair` found. It prints as the list of offers.

    Attributes:
        verdict: "repaired"; "passed" if the set is proved as it is; or "undecided".
        rule_set: The label of the set.
        reason: The verdict in a sentence.
        repairs: The offers, best first. Each has the `change` in words, a `diff`, and the `source` of a rule file.
        failed: Whether the prover died.
        interrupted: Whether Ctrl-C cut it short.
        seconds: How long it took.

    Example:
        >>> flowcheck.repair("A,F").repairs
        []
    """

    verdict: Literal["repaired", "passed", "undecided"]
    rule_set: str
    reason: str
    repairs: list[Repair] = field(default_factory=list)
    failed: bool = False
    interrupted: bool = False
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """What `repair --json` prints."""
        return vars(self) | {"repairs": list(map(asdict, self.repairs))}

    def __str__(self) -> str:
        parts = [paragraphs(f"{self.verdict.capitalize()}: {self.reason}")]
        for number, offer in enumerate(self.repairs, 1):
            share = f"{offer.use:.0%}" if offer.use >= 0.01 else "under 1%"
            use = f"On a sample, it deletes {share} of the nodes that the rest of the set leaves"
            if offer.adds_nothing:
                use = "It then adds nothing: the rest of the set deletes every node that it does"
            text = f"{number}. I{offer.change[1:]}. {use}."
            diff = "".join(f"\n   {line}" for line in offer.diff.splitlines())
            parts.append(paragraphs(text, rest="   ") + (diff if number <= _DIFFS else ""))
        return "\n\n".join(parts)


def repair(
    rules: RuleSpec,
    *,
    load: RuleFiles = (),
    output: files.PathLike | None = None,
    time_limit: float = 50,
    unguarded: bool = False,
    force: bool = False,
) -> Repairs:
    """Find the smallest edits after which each rule and the set are proved for every n.

    Args:
        rules: The rule set, as "A,F,3" or ["A,F", my_rule].
        load: Python files whose rules may be named.
        output: A new Python file for the best repair.
        time_limit: Seconds in all, compiling apart.
        unguarded: Prove the set for a search in which a deleted sibling may still delete others.
        force: Let the output replace a file that flowcheck did not write, unless that is a Python file.

    Returns:
        A `Repairs`.

    Raises:
        InputError: If a rule cannot be used, or the output cannot be written.

    Example:
        >>> flowcheck.repair("A,F").verdict
        'passed'
    """
    from flowcheck.solvers.bnb.meaning import check_rules  # The child imports this module, and needs no numba.

    seconds = Options(time_limit=time_limit).time_limit
    inputs = rulefile.paths_of(load)
    with files.protecting(*inputs, force=force):
        if output is not None:
            files.check_writable(output, mark=b"flowcheck")  # Every rule file imports it.
        (chosen,) = rulefile.choose([rules], inputs)
        check_rules(chosen, thoroughly=True)
        bounds = [rule.name for rule in chosen if rule.traits.is_bound]
        edited = tuple(rule for rule in chosen if not rule.traits.is_bound) or chosen
        found = _search(edited, not unguarded, Budget(seconds))
        found.repairs = [_in_users_file(offer, inputs, chosen, output) for offer in found.repairs]
        if bounds and found.verdict != "undecided":
            found.reason += f" That assumes that the bound {listing(bounds)} is valid, which is not proved."
        if output is not None and found.repairs:
            files.write_text(output, found.repairs[0].source)
    return found


def _in_users_file(offer: Repair, paths: list[files.PathLike], rules: RuleSet, output: files.PathLike | None) -> Repair:
    """The offer as a copy of the loaded file that defines its rules, if such a copy works at the output's place."""
    for path in paths:
        if source := spliced(Path(path), Path(output or path).resolve(), offer.edited, offer.source, rules):
            bounds = [rule.name for rule in rules if rule.traits.is_bound]
            return replace(offer, source=source, rules=",".join([offer.rules, *bounds]))
    return offer


def _search(rules: RuleSet, guarded: bool, budget: Budget) -> Repairs:
    """Look for repairs in a child process, and say what was found."""
    name = ruleset.label(rules)
    if odd := next(filter(obstacle_of, rules), None):
        return Repairs(
            "undecided", name, f"no repair was found: no edit of {odd.name} can be proved, as {obstacle_of(odd)}."
        )
    with catching_interrupts(), _REPAIRER.call((packed(rules), guarded)) as call:
        call.wait(budget, progress=lambda: f"{counted(len(call.latest.best) if call.latest else 0, 'repair')} so far")
        offers = call.latest or Offers([])
        found = Repairs("undecided", name, "", offers.best, bool(call.death), interrupted(), budget.elapsed)
    cut_short = "it was interrupted" if found.interrupted else "the time ran out; raise --time-limit"
    cause = None if call.ended else cut_short
    if call.death:
        cause = f"the prover {call.death}"
    if offers.needless:
        found.verdict = "passed"
        found.reason = f"{name} needs no repair. It is {PROVED}."
    elif found.repairs:
        found.verdict = "repaired"
        found.reason = f"{counted(len(found.repairs), 'way')} to edit {name} so that it is {PROVED}"
        found.reason += f"{'' if guarded else ' without the guard'}, the most useful first."
        if all(offer.adds_nothing for offer in found.repairs):
            found.reason = f"{name} can be mended so that it is {PROVED}{'' if guarded else ' without the guard'}, "
            found.reason += "but what is mended then adds nothing to the other rules."
        if cause:
            found.reason += f" There may be better ones, as {cause}."
    else:
        cause = cause or "no small edit is proved for every n and deletes nodes that the other rules leave"
        found.reason = f"no repair was found: {cause}."
    return found
