"""One run or survival check, watched from outside so that a crash or a hang costs only that task."""

import sys
from collections.abc import Callable
from typing import NamedTuple

from flowcheck.experiments.store.records import Check, Config, Host
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.result import Answer, Result, checked
from flowcheck.runtime.budget import Budget, interrupted
from flowcheck.runtime.child import Service

GRACE_SECONDS = 5.0
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

_COMPILE_SECONDS = 900.0


class Task(NamedTuple):
    """One piece of work for a worker.

    With an `optimum` it is the survival check, and without it the run.
    """

    instance: Instance
    config: Config
    setup: bytes
    code: str  # the client's key of the solver's code, which the worker's must equal
    python: str  # the client's version, since pickled rules run on no other
    optimum: Time | None = None
    remote: bool = False


class Outcome(NamedTuple):
    """A finished run or survival check, and the machine that did it."""

    value: Result | Check
    host: Host | None = None


class Stage(NamedTuple):
    """A worker's news of a task.

    The worker announces each timed stage. A check's first outcome stands if its explanation never comes.
    """

    outcome: Outcome | None = None
    examining: bool = False  # whether it looks for who is to blame; that has limits of its own, and may have to compile


_WORKER = Service[Task, Stage]("flowcheck.experiments.batch.worker", keep=True)


def execute(task: Task, abandoned: Callable[[], bool] = lambda: False) -> Outcome | None:
    """Do a task in this thread's worker process. None if it was `abandoned` meanwhile."""
    budget = Budget(_COMPILE_SECONDS)
    stage = None

    def has_news() -> bool:
        return abandoned() or call.latest is not stage

    with _WORKER.call(task) as call:
        while call.wait(budget, until=has_news) == "finished" and not call.ended and not abandoned():
            stage = call.latest
            examining = stage and stage.examining
            budget = Budget(_COMPILE_SECONDS if examining else task.config.settings["time_limit"] + GRACE_SECONDS)
    if not call.ended and (abandoned() or interrupted()):
        return None
    if call.latest and call.latest.outcome:
        return call.latest.outcome
    why = "overran its time limit" if call.latest else "never got ready"
    why = f"its worker {call.death}" if call.death else f"it {why}, and was ended"
    return failure(task, why, budget.elapsed if call.latest else 0)


def failure(task: Task, why: str, seconds: float = 0.0) -> Outcome:
    """The outcome of a task that gave none of its own."""
    if task.optimum is not None:
        return Outcome(Check(None, why))
    config = task.config
    answer = Answer("error", seconds=seconds, message=why)
    return Outcome(checked(task.instance, answer, config.solver, config.rules, config.trusted))
