"""A rule as one formula. That formula is what is printed, proved, compiled, posted and repaired."""

import traceback
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from flowcheck.logic.agreement import disagreement
from flowcheck.logic.allowed import NoCondition, check_allowed
from flowcheck.logic.expressions import (
    ALWAYS,
    NEVER,
    OPERATIONS,
    Expression,
    choice,
    constant,
    field_of,
    fields_in,
    magnitude,
    truth,
    value_of,
)
from flowcheck.logic.unknowns import STAND_INS, Decisions, Unknown, Unsupported
from flowcheck.rules import evaluation
from flowcheck.rules.copying import Copier
from flowcheck.rules.kinds import KINDS, Kind
from flowcheck.rules.rule import Rule, declaration_of, kind_in_words
from flowcheck.rules.snapshot import Contents, contents, snapshot
from flowcheck.rules.theorems import BUILT_IN
from flowcheck.runtime.bytecode import with_nested
from flowcheck.runtime.errors import RuleError

_MOST_RUNS = 4000


class Condition(NamedTuple):
    """A rule as two tests on the fields of its arguments.

    `fires` tells nothing where the rule `raises`, by a division by 0.
    """

    kind: str
    adjacent: bool
    fires: Expression
    raises: Expression = NEVER

    @property
    def traits(self) -> Kind:
        """What all rules of its kind have in common."""
        return KINDS[self.kind]

    @property
    def fields(self) -> set[str]:
        """The names of the fields that it reads."""
        return fields_in(self.fires) | fields_in(self.raises)


def field_arguments(kind: str) -> list[Any]:
    """The arguments of such a rule, with the expression for each field in its place."""
    i, j, node = (
        each._make(field_of(place, name) for name in each._fields) for place, each in enumerate(KINDS[kind].tuples)
    )
    return [i, j, node if KINDS[kind].looks_back else node._replace(between=constant(0), shift=constant(0))]


def condition_of(rule: Rule) -> Condition | None:
    """The rule as a formula, if all that it does can be read."""
    found = _reading_of(rule)
    return found if isinstance(found, Condition) else None


def obstacle_of(rule: Rule) -> str | None:
    """Why the rule has no condition, as a clause that can follow the word "as"."""
    found = _reading_of(rule)
    return None if isinstance(found, Condition) else found


def rule_from(condition: Condition, declaration: dict[str, Any], description: str, known: Contents) -> Rule:
    """A rule that is nothing but a condition which another process has read."""

    def answer(first: Any, second: Any, node: Any) -> bool:
        if value_of(condition.raises, (first, second, node)):
            raise ZeroDivisionError("division by zero")
        return bool(value_of(condition.fires, (first, second, node)))

    answer.__doc__ = description
    rule = snapshot(Rule(function=answer, **declaration), known)
    _readings[rule] = condition
    return rule


def without_condition(rule: Rule, obstacle: str) -> Rule:
    """Note that the original of a rule that another process has sent has no condition. Its copy is never read."""
    _readings[rule] = obstacle
    return rule


_readings: WeakKeyDictionary[Rule, Condition | str] = WeakKeyDictionary()


def _reading_of(rule: Rule) -> Condition | str:
    if rule not in _readings:
        try:
            _readings[rule] = _read(rule)
        except NoCondition as reason:
            _readings[rule] = str(reason)
    return _readings[rule]


def _read(rule: Rule) -> Condition:
    """The condition of a rule, found by running it on unknowns down every branch."""
    if not rule.traits.compares:
        raise NoCondition(f"it is a {kind_in_words(rule)}")
    uses_numba = check_allowed(rule)
    fires, raises = _Reader(rule, _StandIns().copy(rule.function)).after([])
    fires = fires or NEVER

    code = rule.function.__code__
    if uses_numba and max(magnitude(fires), magnitude(raises)) >= 2**63:
        raise NoCondition.at(code, None, "starts a rule whose numbers can pass numba's 64 bits; leave out @njit")
    # The tests compare the built-in rules with their conditions, so that no command has to.
    if rule not in BUILT_IN.values() and (found := disagreement(rule, fires, raises)):
        raise NoCondition.at(code, None, f"starts a rule whose code reads otherwise than it runs: a plain call {found}")
    return Condition(rule.kind, rule.adjacent, fires, raises)


def with_ties_by_number(rule: Rule, condition: Condition) -> Rule:
    """The sibling rule that, where two jobs would delete each other, lets the lower number stay."""
    ways = OPERATIONS | {"max": STAND_INS[max], "min": STAND_INS[min]}

    def holds(test: Expression, *arguments: Any) -> bool:
        if test.op in ("and", "or"):
            outcomes = (holds(part, *arguments) for part in test.parts)
            return all(outcomes) if test.op == "and" else any(outcomes)
        return bool(value_of(test, arguments, ways))

    def deletes(i: Any, j: Any, node: Any) -> bool:
        return holds(condition.fires, i, j, node) and (j.number < i.number or not holds(condition.fires, j, i, node))

    known = Contents(("i", "j", "node"), numbers=contents(rule).numbers)
    try:
        fires, _ = _Reader(snapshot(rule, known), deletes).after([])
    except NoCondition as reason:
        raise RuleError(f"rule {rule.name} cannot be posted, as {reason}") from None
    return rule_from(condition._replace(fires=fires or NEVER), declaration_of(rule), rule.function.__doc__ or "", known)


class _StandIns(Copier):
    """Copies a rule with functions in place of `max` and the like that also take unknowns."""

    def other(self, value: Any) -> Any:
        return STAND_INS.get(value, value) if callable(value) else value


class _Reader:
    """Runs a function on unknowns, once for each way in which its comparisons can fall."""

    def __init__(self, rule: Rule, function: Callable[..., Any]) -> None:
        self._rule = rule
        self._function = function
        self._fields = field_arguments(rule.kind)
        self._runs = 0

    def after(self, script: list[bool]) -> tuple[Expression | None, Expression]:
        """When the rule fires and when it raises, given the outcomes of its first comparisons.

        The first is None if the rule then always raises.
        """
        decisions = Decisions(script)
        outcome = self._run(decisions)
        if len(decisions.tests) == len(script):
            if outcome is None:
                return None, ALWAYS
            return truth(outcome), NEVER
        test = decisions.tests[len(script)]
        (then, raises_then) = self.after([*script, True])
        (otherwise, raises_otherwise) = self.after([*script, False])
        fires = choice(test, then, otherwise) if then and otherwise else then or otherwise
        return fires, choice(test, raises_then, raises_otherwise)

    def _run(self, decisions: Decisions) -> bool | None:
        """What the rule returns when its tests come out as `decisions` say, or None if it divides by zero."""
        rule = self._rule
        code = self._rule.function.__code__
        self._runs += 1
        if self._runs > _MOST_RUNS:
            raise NoCondition.at(code, None, "starts a rule with too many branches; split it into several rules")
        arguments = tuple(each._make(Unknown(decisions, field) for field in each) for each in self._fields)
        try:
            with evaluation.stopping_after(evaluation.CALL_SECONDS) if contents(rule).loops else nullcontext():
                outcome = self._function(*arguments)
        except ZeroDivisionError:
            return None
        except (Exception, evaluation.TooLong) as error:
            own = {each for function in contents(rule).functions for each in with_nested(function.__code__)}
            places = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
            code, line = [(code, 0), *(place for place in places if place[0] in own)][-1]
            what = str(error) if isinstance(error, Unsupported) else f"can raise {type(error).__name__}; mend that"
            raise NoCondition.at(code, line, "never ends" if isinstance(error, evaluation.TooLong) else what) from None
        if type(outcome) is not bool:
            raise NoCondition.at(code, None, "starts a rule that can return neither True nor False; end every path so")
        return outcome
