"""From a failure to the smallest one like it, and to the rule or conflict that causes it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, islice, product
from typing import Literal

from flowcheck.comparison.optima import second_opinion
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.rules.claims import Witness
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.validation.exact import Audit, audit, flaw_of, keeps_an_optimum, loses_every_optimum
from flowcheck.validation.explain.chains import follow_loss, follow_optima
from flowcheck.validation.hunt import instances
from flowcheck.validation.hunt.hunt import Hunt
from flowcheck.validation.hunt.shrink import shrink

_SHRINK_SECONDS = 5.0
_MOST_SUBSETS = 5000
_MOST_JOBS_FOR_A_LOSS = 8
_ROUNDS_FOR_A_LOSS = 6
_ROWS_FOR_A_LOSS = 300


@dataclass
class Diagnosis:
    """The smallest failure that was found, and its cause.

    After Ctrl-C, only the failure may be known.
    """

    failure: Witness
    rules: RuleSet
    flawed: Audit | None = None  # a claim that is wrong there
    part: RuleSet = ()  # the fewest rules that were shown to fail there
    needed: RuleSet = ()  # those of them without which the others were shown not to
    guard_would_help: bool = False
    optimum: Time | None = None
    proved_by: list[str] = field(default_factory=list)

    @property
    def kind(self) -> Literal["false", "not_strict", "no_survivor"]:
        """The kind of failure, as `validate --json` names it."""
        if self.flawed:
            return self.flawed.flaw or "false"
        return "false" if self.failure.claim else "no_survivor"

    @property
    def smallest(self) -> RuleSet:
        """The fewest rules that fail, or none if it was not shown that each of them is needed."""
        return self.part if self.needed == self.part else ()

    @property
    def wrong_rule(self) -> Rule | None:
        """The rule whose own claim fails, if one does."""
        claim = self.flawed.claim if self.flawed else self.failure.claim
        return claim.rule if claim else None


def diagnose(failure: Witness, rules: RuleSet, options: Options, seeks_loss: bool = True) -> Diagnosis:
    """Shrink a failure, find the rule or the fewest rules behind it, and have its optimum confirmed."""
    found = Diagnosis(failure, rules)
    with suppress(Unsettled):
        found.failure = _smallest(failure, rules, options, seeks_loss)
        instance = found.failure.instance
        claim = found.failure.claim
        if claim is None:
            found.part, found.needed = _smallest_part(instance, rules, options)
            found.flawed = next(iter(follow_optima(instance, found.part, options, schedules=20).flaws), None)
            found.guard_would_help = not options.guarded and not loses_every_optimum(
                instance, rules, replace(options, guarded=True)
            )
        else:
            found.part = found.needed = (claim.rule,)
            found.flawed = audit(ticks(instance), claim, options)
        found.optimum, found.proved_by = second_opinion(instance, 10 if len(instance) <= 30 else 2)
    return found


def shrunk_loss(loss: Witness, rules: RuleSet, options: Options) -> Witness:
    """The smallest instance like this one on which no optimal schedule survives."""

    def loses(failure: Witness) -> object:
        # Following the loss checks each deletion in Python, so that no overflow passes for one.
        return loses_every_optimum(failure.instance, rules, options) and follow_loss(failure.instance, rules, options)

    return shrink(loss, loses, Budget(_SHRINK_SECONDS))


def _smallest(failure: Witness, rules: RuleSet, options: Options, seeks_loss: bool) -> Witness:
    """The shrunk failure, or a loss of every optimum on no more jobs if one is found, as that shows the real harm."""
    if (flaw := flaw_of(failure, options)) is None:
        failure = shrunk_loss(failure, rules, options)
    else:
        failure = shrink(failure, lambda each: flaw_of(each, options) == flaw, Budget(_SHRINK_SECONDS))
    if not seeks_loss or flaw == "not_strict" or (failure.claim and failure.claim.rule.traits.is_bound):
        return failure
    most_jobs = failure.jobs if flaw else failure.jobs - 1  # A loss is replaced only by a smaller one.
    return _small_loss(rules, options, min(most_jobs, _MOST_JOBS_FOR_A_LOSS)) or failure


def _small_loss(rules: RuleSet, options: Options, most_jobs: int) -> Witness | None:
    """A loss of every optimum on the fewest jobs that a short hunt finds."""
    hunt = Hunt(rules, options, audits=False)
    for n, number in product(range(2, most_jobs + 1), range(_ROUNDS_FOR_A_LOSS)):
        for drawn in instances.one_round(options.seed, number, (n,), _ROWS_FOR_A_LOSS):
            if not interrupted() and (loss := hunt.examine(drawn)):
                return loss if loss.claim else shrunk_loss(loss, rules, options)
    return None


def _smallest_part(instance: Instance, rules: RuleSet, options: Options) -> tuple[RuleSet, RuleSet]:
    """The fewest rules that are shown to lose every optimum, and those of them that are shown to be needed.

    The two differ where a rule only made the check quick enough to finish.
    """

    @cache
    def keeps(part: RuleSet) -> bool | None:
        return keeps_an_optimum(instance, part, options) if part else True

    parts = (part for size in range(1, len(rules)) for part in combinations(rules, size))
    failing = next((part for part in islice(parts, _MOST_SUBSETS) if keeps(part) is False), rules)
    needed = tuple(rule for rule in failing if keeps(tuple(other for other in failing if other is not rule)))
    return failing, needed
