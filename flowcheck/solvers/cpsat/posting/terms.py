"""Conditions as CP-SAT's linear terms and literals. A new variable is fixed by others, so it adds no solution."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from flowcheck.logic.expressions import RELATIONS, SIGNS, Expression, members, opposite

_LARGEST = 2**62
Truth = Any  # a literal, True or False


class Ranged(NamedTuple):
    """A linear term, with bounds that hold in every solution."""

    term: Any
    low: int
    high: int

    def plus(self, other: "Ranged | int", factor: int = 1) -> "Ranged":
        """This term plus `factor` times another."""
        other = ranged(other).times(factor)
        return Ranged(self.term + other.term, self.low + other.low, self.high + other.high)

    def times(self, factor: int) -> "Ranged":
        """This term times a constant. Raise OverflowError past CP-SAT's integers."""
        low, high = sorted((self.low * factor, self.high * factor))
        if max(-low, high, abs(factor)) >= _LARGEST:
            raise OverflowError
        return Ranged(low if low == high else self.term * factor, low, high)


def ranged(value: Ranged | int) -> Ranged:
    """A constant as a term. A term stays as it is."""
    return value if isinstance(value, Ranged) else Ranged(value, value, value)


def denied(truth: Truth) -> Truth:
    """The negation of a literal, or of True or False."""
    return not truth if isinstance(truth, bool) else ~truth


class Terms:
    """Adds to a model the variables that a condition needs."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self._count = 0

    def variable(self, name: str, low: int, high: int) -> Ranged:
        """A new integer variable. Raise OverflowError past CP-SAT's integers."""
        if max(-low, high) >= _LARGEST:
            raise OverflowError
        return Ranged(self.model.new_int_var(low, high, name), low, high)

    def _name(self, what: str) -> str:
        self._count += 1
        return f"rule_{what}_{self._count}"

    def extreme(self, op: str, parts: Iterable[Ranged | int]) -> Ranged:
        """The "max" or "min" of the parts, without those that can never win."""
        values = list(map(ranged, parts))
        choose = max if op == "max" else min
        low = choose(x.low for x in values)
        high = choose(x.high for x in values)
        sure = next(x for x in values if (x.low == low if op == "max" else x.high == high))
        rivals = [x for x in values if x is sure or (x.high > low if op == "max" else x.low < high)]
        if len(rivals) == 1:
            return sure
        result = self.variable(self._name(op), low, high)
        add_equality = self.model.add_max_equality if op == "max" else self.model.add_min_equality
        add_equality(result.term, [x.term for x in rivals])
        return result

    def where(self, truth: Truth, value: Ranged) -> Ranged:
        """The value if the literal holds, or else 0."""
        result = self.variable(self._name("if"), min(0, value.low), max(0, value.high))
        self.model.add(result.term == value.term).only_enforce_if(truth)
        self.model.add(result.term == 0).only_enforce_if(denied(truth))
        return result

    def all_of(self, truths: Iterable[Truth]) -> Truth:
        """A literal that holds just where all of these do."""
        open_ = []
        for truth in truths:
            if truth is False:
                return False
            if truth is not True:
                open_.append(truth)
        if len(open_) < 2:
            return open_[0] if open_ else True
        result = self.model.new_bool_var(self._name("and"))
        self.model.add_bool_and(open_).only_enforce_if(result)
        self.model.add_bool_or([result, *map(denied, open_)])
        return result

    def forbid(self, fires: Expression, guard: Truth, read: Callable[[int, str], Ranged | int]) -> None:
        """Require that the condition fails wherever the guard holds. `read` gives its fields."""
        known: dict[Expression, Any] = {}

        def value(each: Expression) -> Any:
            if each not in known:
                known[each] = ranged(read(*each.parts)) if each.op == "field" else self._translated(each, value)
            return known[each]

        clause = [denied(guard)]
        for part in members("and", fires):
            if (truth := value(part)) is False:
                return
            clause.append(denied(truth))
        self.model.add_bool_or(clause)

    def _translated(self, expression: Expression, value: Callable[[Expression], Any]) -> Any:
        """One operation of a rule's condition in the model's terms. `value` translates its operands."""
        op, parts = expression
        if op == "int":
            return ranged(parts[0])
        if op == "and":
            return self.all_of(map(value, parts))
        if op == "or":
            return denied(self.all_of(denied(value(part)) for part in parts))
        a, *others = map(value, parts)
        if op in SIGNS:
            return self.compared(op, a.plus(others[0], -1))
        if op in ("+", "-"):
            return a.plus(others[0], 1 if op == "+" else -1)
        if op in ("neg", "abs"):
            return a.times(-1) if op == "neg" else self.extreme("max", [a, a.times(-1)])
        if op in ("//", "%"):
            return self._divided(a, others[0].low)[op == "%"]
        return self._product(a, others[0]) if op == "*" else self.extreme(op, [a, *others])

    def compared(self, op: str, x: Ranged) -> Truth:
        """A literal that holds just where x compares so with 0."""
        possible = {sign for sign, can in ((-1, x.low < 0), (0, x.low <= 0 <= x.high), (1, x.high > 0)) if can}
        if possible <= SIGNS[op] or possible.isdisjoint(SIGNS[op]):
            return possible <= SIGNS[op]
        result = self.model.new_bool_var(self._name("test"))
        self.model.add(RELATIONS[op](x.term, 0)).only_enforce_if(result)
        self.model.add(RELATIONS[opposite(Expression(op, ())).op](x.term, 0)).only_enforce_if(~result)
        return result

    def _product(self, a: Ranged, b: Ranged) -> Ranged:
        if a.low == a.high or b.low == b.high:
            return b.times(a.low) if a.low == a.high else a.times(b.low)
        corners = [x * y for x in a[1:] for y in b[1:]]
        result = self.variable(self._name("product"), min(corners), max(corners))
        factors = [self.variable(self._name("factor"), x.low, x.high).term for x in (a, b)]
        for factor, x in zip(factors, (a, b), strict=True):
            self.model.add(factor == x.term)
        self.model.add_multiplication_equality(result.term, factors)
        return result

    def _divided(self, a: Ranged, divisor: int) -> tuple[Ranged, Ranged]:
        """The quotient or remainder as Python gives it. CP-SAT's own division rounds toward 0."""
        quotient = self.variable(self._name("quotient"), *sorted((a.low // divisor, a.high // divisor)))
        rest = self.variable(self._name("rest"), min(0, divisor + 1), max(0, divisor - 1))
        self.model.add(quotient.times(divisor).term + rest.term == a.term)
        return quotient, rest
