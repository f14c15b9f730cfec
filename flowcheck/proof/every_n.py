"""Proofs for any number of jobs. True is a proof; False shows nothing, as segments allow more than real jobs do."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import combinations

from flowcheck.logic.algebra import FALSE, TRUE, Formula, above, all_of, any_of, at_least, between, negated
from flowcheck.logic.allowed import NoCondition
from flowcheck.logic.conditions import Condition, condition_of, obstacle_of
from flowcheck.logic.expressions import Expression, applied, constant, field_of
from flowcheck.logic.translation import formula_of
from flowcheck.proof import tie_breaks
from flowcheck.proof.completions import Completion, Exchange
from flowcheck.proof.products import product_lemmas
from flowcheck.proof.smt import Theory, TooHard
from flowcheck.proof.tie_breaks import TieBreak
from flowcheck.rules.rule import Rule
from flowcheck.rules.theorems import BUILT_IN

MODERATE = 10**12  # Up to here, the rounding of a float stays far below one unit of time.


class EveryN:
    """The questions about one condition. `unknown` says why Z3 left one of them open, if it did."""

    def __init__(self, condition: Condition) -> None:
        self.condition = condition
        self.completion = Completion(condition)
        self._fires, self._raises = self.formula(condition.fires), self.formula(condition.raises)
        self._solver = self._new_solver(self._fires)
        self._fits: dict[tuple[TieBreak, bool], bool] = {}
        self.unknown: str | None = None

    def formula(self, test: Expression) -> Formula:
        """The formula for a test on the arguments of this completion."""
        return formula_of(test, self.completion.arguments, self.completion.facts)

    @cached_property
    def true(self) -> bool:
        """Whether it is proved that some answer always costs no more."""
        return self.strict or self._always(no_dearer)

    @cached_property
    def strict(self) -> bool:
        """Whether it is proved that some answer always costs less."""
        return self._always(cheaper)

    def holds(self, strict: bool) -> bool:
        """Whether the claim is proved, as strict or as weak."""
        return self.strict if strict else self.true

    def true_for_moderate_times(self, strict: bool) -> bool:
        """Whether the claim of a rule with floats holds while no number that it sees passes MODERATE."""
        small = (between(-MODERATE, value, MODERATE) for each in self.completion.arguments for value in each)
        good = cheaper if strict else no_dearer
        return bool(self.completion.facts.roundings) and self._always(good, assuming=all_of(*small))

    def exchanges_needed(self) -> tuple[str, ...]:
        """The names of the exchanges that the proof rests on: one, if that is enough."""
        good = cheaper if self.strict else no_dearer
        exchanges = self.completion.exchanges
        alone = (each for each in exchanges if len(exchanges) > 1 and self._always(good, [each]))
        return (one.name,) if (one := next(alone, None)) else tuple(each.name for each in exchanges)

    def fits(self, order: TieBreak, may_tie: bool) -> bool:
        """Whether it deletes only in favour of a cheaper schedule, or of one that comes first in the order."""
        if (order, may_tie) not in self._fits:
            self._fits[order, may_tie] = self.strict or self._always(partial(preferred, order, may_tie))
        return self._fits[order, may_tie]

    def covered_by(self, others: Sequence[Condition]) -> tuple[int, ...]:
        """The places of the fewest others, up to two, of which one fires wherever this condition does."""
        formulas = {}
        for k, other in enumerate(others):
            if other.kind == self.condition.kind:
                near = [applied("==", field_of(2, "between"), constant(0))] if other.adjacent else []
                formulas[k] = self.formula(applied("and", other.fires, *near))
        solver = self._new_solver(self._fires, *formulas.values())

        def covered(places: Iterable[int]) -> bool:
            return self._never(solver, all_of(self._fires, *(negated(formulas[k]) for k in places)))

        subsets = [*combinations(formulas, 1), *combinations(formulas, 2)] if formulas and covered(formulas) else []
        return next(filter(covered, subsets), ())

    def unanswered(self, good: Callable[[Exchange], Formula], exchanges: Sequence[Exchange] = ()) -> Formula:
        """The formula that none of the exchanges is `good`."""
        return all_of(*(negated(good(each)) for each in exchanges or self.completion.exchanges))

    def _always(
        self, good: Callable[[Exchange], Formula], exchanges: Sequence[Exchange] = (), assuming: Formula = TRUE
    ) -> bool:
        fails = any_of(self._raises, all_of(self._fires, self.unanswered(good, exchanges)))
        return self._never(self._solver, all_of(assuming, fails))

    def _never(self, solver: Theory, formula: Formula) -> bool:
        try:
            return not solver.possible(formula)
        except TooHard as reason:
            self.unknown = str(reason)
            return False

    def _new_solver(self, *conditions: Formula) -> Theory:
        solver = Theory(linear=True)
        known = self.completion.facts.known
        solver.add([*known, *product_lemmas([*known, *conditions, self._raises], self.completion.counts)])
        return solver


prover_for = lru_cache(maxsize=64)(EveryN)


def prover_of(rule: Rule) -> EveryN:
    """The questions about a rule's condition. Raise NoCondition if it has none."""
    if (condition := condition_of(rule)) is None:
        raise NoCondition(obstacle_of(rule))
    return prover_for(condition)


def papers_rules_like(rule: Rule) -> dict[str, Condition]:
    """The paper's rules that are asked about the same pairs as this one, the strict ones first."""
    names = sorted(BUILT_IN, key=lambda name: (not BUILT_IN[name].strict, name == "8"))
    alike = (name for name in names if (BUILT_IN[name].kind, BUILT_IN[name].against) == (rule.kind, rule.against))
    return {name: condition for name in alike if (condition := condition_of(BUILT_IN[name]))}


def implied_by(rule: Rule) -> tuple[str, ...]:
    """The fewest rules of the paper of which one fires wherever this rule does."""
    known = papers_rules_like(rule)
    return tuple(list(known)[k] for k in prover_of(rule).covered_by(list(known.values())))


def may_tie(rule: Rule, order: TieBreak, guarded: bool) -> bool:
    """Whether the rule deletes only in favour of something that is kept, so that no order is needed for its ties.

    Behind the guard that is a sibling. A node that was seen is kept too, but may stand anywhere in an order.
    """
    return (guarded and rule.traits.is_guarded) or (rule.against == "seen" and order == tie_breaks.NO_ORDER)


def fits(rule: Rule, order: TieBreak, guarded: bool) -> bool:
    """Whether the rule respects the tie-break, as far as it must."""
    return prover_of(rule).fits(order, may_tie(rule, order, guarded))


def shared_order(rules: Sequence[Rule], guarded: bool) -> TieBreak | None:
    """A tie-break that all the rules fit, which proves that an optimal schedule survives them."""
    weak = [rule for rule in rules if not prover_of(rule).strict]
    if not weak:
        return tie_breaks.NO_ORDER
    for order in tie_breaks.ORDERS:
        if (misfit := next((rule for rule in weak if not fits(rule, order, guarded)), None)) is None:
            return order
        weak.sort(key=lambda rule: rule is not misfit)
    return None


def preferred(order: TieBreak, may_tie: bool, exchange: Exchange) -> Formula:
    """The formula that the answer is cheaper, or as cheap and first in the order, or tied there if it may be."""
    first, tied = tie_breaks.rank(order, exchange)
    return any_of(cheaper(exchange), all_of(no_dearer(exchange), any_of(first, tied if may_tie else FALSE)))


def cheaper(exchange: Exchange) -> Formula:
    """The formula that the answer costs less."""
    return above(0, exchange.change)


def no_dearer(exchange: Exchange) -> Formula:
    """The formula that the answer costs no more."""
    return at_least(0, exchange.change)
