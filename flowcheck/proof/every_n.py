"""Proofs for any number of jobs. True is a proof; False shows nothing, as segments allow more than real jobs do."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import combinations

from flowcheck.logic.algebra import FALSE, TRUE, Formula, above, all_of, any_of, at_least, between, equal, negated
from flowcheck.logic.symbols import check_faithful, explore
from flowcheck.proof import tie_breaks
from flowcheck.proof.completions import Completion, Exchange
from flowcheck.proof.products import product_lemmas
from flowcheck.proof.smt import Theory, TooHard
from flowcheck.proof.tie_breaks import TieBreak
from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import contents
from flowcheck.rules.theorems import BUILT_IN

MODERATE = 10**12  # Up to here, the rounding of a float stays far below one unit of time.


class EveryN:
    """The questions about one rule. It raises NotSymbolic for a rule that none can be asked of."""

    def __init__(self, rule: Rule) -> None:
        check_faithful(rule)
        self.rule, self._completion = rule, Completion(rule)
        self._fires, self._raises = explore(rule, self._completion.arguments, self._completion.facts)
        self._solver = self._new_solver(self._fires)
        self._fits: dict[tuple[TieBreak, bool], bool] = {}

    @cached_property
    def true(self) -> bool:
        return self.strict or self._always(_no_dearer)

    @cached_property
    def strict(self) -> bool:
        return self._always(_cheaper)

    @property
    def as_declared(self) -> bool:
        return self.strict if self.rule.strict else self.true

    def true_for_moderate_times(self) -> bool:
        """Of a rule with floats: whether its claim holds while no number that it sees passes MODERATE."""
        small = (between(-MODERATE, value, MODERATE) for each in self._completion.arguments for value in each)
        good = _cheaper if self.rule.strict else _no_dearer
        return bool(self._completion.facts.roundings) and self._always(good, assuming=all_of(*small))

    def exchanges_needed(self) -> tuple[str, ...]:
        good, exchanges = _cheaper if self.strict else _no_dearer, self._completion.exchanges
        alone = (each for each in exchanges if len(exchanges) > 1 and self._always(good, [each]))
        return (one.name,) if (one := next(alone, None)) else tuple(each.name for each in exchanges)

    def fits(self, order: TieBreak, guarded: bool) -> bool:
        """Whether it deletes only in favour of a cheaper schedule, or of one that comes first in the order.

        Behind the guard a sibling rule may also tie: some sibling is kept, and the argument goes on from there.
        """
        may_tie = guarded and self.rule.kind == "sibling"

        def good(exchange: Exchange) -> Formula:
            first, tied = tie_breaks.rank(order, exchange)
            return any_of(_cheaper(exchange), all_of(_no_dearer(exchange), any_of(first, tied if may_tie else FALSE)))

        if (order, may_tie) not in self._fits:
            self._fits[order, may_tie] = self.strict or self._always(good)
        return self._fits[order, may_tie]

    @cached_property
    def same_as(self) -> tuple[str, ...]:
        """Those of the paper's rules that fire exactly where this one does, and are declared alike."""
        solver, conditions = self._papers_conditions()
        return tuple(
            name
            for name, theirs in conditions.items()
            if (BUILT_IN[name].strict, BUILT_IN[name].against) == (self.rule.strict, self.rule.against)
            and _never(solver, any_of(all_of(self._fires, negated(theirs)), all_of(theirs, negated(self._fires))))
        )

    def implied_by(self) -> tuple[str, ...]:
        """The fewest of the paper's rules, up to two, of which one fires wherever this rule does."""
        solver, conditions = self._papers_conditions()

        def covered(names: Iterable[str]) -> bool:
            return _never(solver, all_of(self._fires, *(negated(conditions[name]) for name in names)))

        names = sorted(conditions, key=lambda name: (not BUILT_IN[name].strict, name == "8"))
        subsets = [*combinations(names, 1), *combinations(names, 2)] if covered(names) else []
        return next(filter(covered, subsets), ())

    def _papers_conditions(self) -> tuple[Theory, dict[str, Formula]]:
        arguments, conditions = self._completion.arguments, {}
        for name, known in BUILT_IN.items():
            if (known.kind, known.against) == (self.rule.kind, self.rule.against):
                fires = explore(known, arguments, self._completion.facts).fires
                conditions[name] = all_of(fires, equal(arguments[2].between, 0)) if known.adjacent else fires
        return self._new_solver(self._fires, *conditions.values()), conditions

    def _always(
        self, good: Callable[[Exchange], Formula], exchanges: Sequence[Exchange] = (), assuming: Formula = TRUE
    ) -> bool:
        unanswered = (negated(good(each)) for each in exchanges or self._completion.exchanges)
        return _never(self._solver, all_of(assuming, any_of(self._raises, all_of(self._fires, *unanswered))))

    def _new_solver(self, *conditions: Formula) -> Theory:
        solver, known = Theory(linear=True), self._completion.facts.known
        solver.add([*known, *product_lemmas([*known, *conditions, self._raises], self._completion.counts)])
        return solver


_provers: dict[str, EveryN] = {}


def prover_of(rule: Rule) -> EveryN:
    """One for all rules that are the same in every part, wherever they are written."""
    if (key := contents(rule).fingerprint) not in _provers:
        _provers[key] = EveryN(rule)
    return _provers[key]


def shared_order(provers: Sequence[EveryN], guarded: bool) -> TieBreak | None:
    """A tie-break that all the rules fit, which proves that an optimal schedule survives them."""
    weak = [prover for prover in provers if not prover.strict]
    for order in tie_breaks.ORDERS if weak else [tie_breaks.NO_ORDER]:
        if (misfit := next((prover for prover in weak if not prover.fits(order, guarded)), None)) is None:
            return order
        weak.sort(key=lambda prover: prover is not misfit)
    return None


def _cheaper(exchange: Exchange) -> Formula:
    return above(0, exchange.change)


def _no_dearer(exchange: Exchange) -> Formula:
    return at_least(0, exchange.change)


def _never(solver: Theory, formula: Formula) -> bool:
    try:
        return not solver.possible(formula)
    except TooHard:
        return False
