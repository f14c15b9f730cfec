"""Where a model misses the optimum, finding out whether the model or its engine is to blame.

Each optimal schedule that the posted rules leave is fixed in the model. If one is a solution there, and its objective
is no higher than that of the engine's best, then the model has not lost the optimum, and nothing is refuted.
"""

from dataclasses import replace
from itertools import islice

from flowcheck.problem.instance import Ticks
from flowcheck.problem.numbers import plain
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.rules.timing import Jobs
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.child.driver import Admission
from flowcheck.solvers.registry import REFERENCE, Setup

_OBJECTIVES = "it must minimize the total completion, start, flow or waiting time, with no factor or other term"
_MOST_ORDERS = 200
_MOST_SECONDS = 3.0  # for each of dp, the listing of schedules, and trying them


def examined(setup: Setup, times: Ticks, answer: Answer, names_constraints: bool) -> Answer:
    """The answer as it stands if the model is to blame for it, and otherwise a failure that refutes nothing."""
    engine = setup.entry.engine
    if not answer.fault and not answer.bound:  # It claims nothing, as when its time ran out while it was built.
        return answer
    if answer.objective is None:  # Its solution is no schedule.
        return _failed(answer, f"{engine} gave a solution that {answer.fault}") if setup.is_right_model else answer
    best = Setup(REFERENCE, None, Options(time_limit=_MOST_SECONDS)).answer(times)
    is_contradicted = best.value is not None and (answer.fault or (answer.bound or 0) > best.value)
    if best.value is None or best.order is None or not is_contradicted:
        return answer

    worth = plain(times.in_units(best.value))
    if setup.is_right_model:
        return _failed(answer, f"{engine} missed the optimum, {worth}, which this model is known to have")
    spared, complete = _spared_orders(setup, times, best.value)
    if not spared and complete:  # The posted rules delete every optimal schedule.
        return answer
    orders = spared or [tuple(best.order)]
    admission = setup.admits(times, orders, answer.objective, _MOST_SECONDS, names_constraints and bool(setup.code))

    is_shown_wrong = admission.is_admitted is False and complete and best.bound == best.value
    if not is_shown_wrong and (excuse := _other_cause(setup, times, answer, admission, worth)):
        return _failed(answer, excuse)

    if admission.blamed:
        answer = replace(answer, stats=answer.stats | {"blamed": list(admission.blamed)})
        if answer.has_odd_objective:  # Its objective only looked wrong.
            answer.fault = f"has no solution worth the optimum, {worth}"
    return answer


def _other_cause(setup: Setup, times: Ticks, answer: Answer, admission: Admission, worth: str) -> str | None:
    """What else may have made a model miss a schedule of that worth, if anything may."""
    engine = setup.entry.engine
    if answer.has_odd_objective or answer.has_bound_above_value:
        return f"the model {answer.fault or 'has a bound above its own schedule'}; {_OBJECTIVES}"
    if admission.is_admitted:
        return f"{engine} missed a solution of the model that is worth {worth}"
    if setup.entry.is_doubtful(times):
        return f"it missed a schedule worth {worth}, but that may be the fault of {engine}"
    return None


def _spared_orders(setup: Setup, times: Ticks, ceiling: int) -> tuple[list[Jobs], bool]:
    """The schedules worth at most `ceiling` that survive the posted rules, and whether those are all."""
    from flowcheck.solvers.bnb.solver import survivors

    search = survivors(times, setup.posted_rules, Options(guarded=False), ceiling)
    orders = list(islice(search.schedules(Budget(_MOST_SECONDS)), _MOST_ORDERS))
    return orders, search.stopped == "finished"


def _failed(answer: Answer, message: str) -> Answer:
    return replace(
        answer, stopped="error", bound=None, fault=None, doubt=None, message=f"{message}, so nothing is refuted"
    )
