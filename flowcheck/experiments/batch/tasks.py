"""One run or survival check, watched from outside so that a crash or a hang costs only that task."""

import sys
from collections.abc import Callable
from typing import NamedTuple

from flowcheck.experiments.store.records import Check, Config, Host
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.result import Answer, Result, checked
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.child import Child, ChildDied, kept_child

GRACE_SECONDS = 5.0
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
_WORKER = "flowcheck.experiments.batch.worker"
_POLL_SECONDS = 0.1
_COMPILE_SECONDS = 900.0


class Task(NamedTuple):
    """With an `optimum` it is the survival check, and without it the run."""

    instance: Instance
    config: Config
    setup: bytes
    code: str  # the client's key of the solver's code, which the worker's must equal
    python: str  # the client's version, since pickled rules run on no other
    optimum: Time | None = None
    remote: bool = False


class Outcome(NamedTuple):
    value: Result | Check
    host: Host | None = None


def execute(task: Task, abandoned: Callable[[], bool] = lambda: False) -> Outcome | None:
    child = kept_child(_WORKER)
    child.send(task)
    try:
        return _follow(child, task, abandoned)
    except BaseException:
        child.kill()
        raise


def _follow(child: Child, task: Task, abandoned: Callable[[], bool]) -> Outcome | None:
    """The worker announces each timed stage. A check's first outcome stands if its explanation never comes."""
    budget, started = Budget(_COMPILE_SECONDS), False
    provisional: Outcome | None = None
    while not abandoned():
        try:
            message = child.receive(_POLL_SECONDS)
        except ChildDied as death:
            return provisional or failure(task, f"its worker {death}", budget.elapsed * started)
        if isinstance(message, Exception):
            raise message
        if isinstance(message, Outcome):
            return message
        if message is not None:
            budget, started = Budget(task.config.settings["time_limit"] + GRACE_SECONDS), True
            provisional = Outcome(message) if isinstance(message, Check) else None
        elif not budget.left:
            child.kill()
            why = "overran its time limit" if started else "never got ready"
            return provisional or failure(task, f"it {why}, and was ended", budget.elapsed * started)
    child.kill()
    return None


def failure(task: Task, why: str, seconds: float = 0.0) -> Outcome:
    if task.optimum is not None:
        return Outcome(Check(None, why))
    config, answer = task.config, Answer("error", seconds=seconds, message=why)
    return Outcome(checked(task.instance, answer, config.solver, config.rules, config.trusted))
