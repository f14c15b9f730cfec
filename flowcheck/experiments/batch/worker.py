"""The process that does a batch's runs."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

from flowcheck.comparison.running import run
from flowcheck.comparison.survival import survives
from flowcheck.experiments.batch.tasks import PYTHON, Outcome, Stage, Task, failure
from flowcheck.experiments.store import keys, records
from flowcheck.experiments.store.records import Check
from flowcheck.logic.packing import unpacked
from flowcheck.problem.instance import Instance
from flowcheck.rules.evaluation import CALL_SECONDS
from flowcheck.runtime import commands
from flowcheck.runtime.errors import InputError, RuleError, RuleStuck, Unsettled
from flowcheck.solvers.registry import Setup, solver_named
from flowcheck.validation.explain.chains import follow_loss
from flowcheck.validation.explain.wording import describe

_host = cache(records.this_host)
_warm: set[str] = set()


def handle(task: Task, send: Callable[[Stage], None]) -> None:
    """Do one task, and announce its stages."""
    try:
        _check_sameness(task)
        outcome = _perform(task, _setup(task.setup), send)
        _check_program(task)
        send(Stage(outcome))
    except RuleStuck as error:
        send(Stage(failure(task, str(error), CALL_SECONDS)))


def _check_sameness(task: Task) -> None:
    """Refuse a task unless this worker has the same Python, code and program files as its sender."""
    solver = task.config.solver
    if task.python != PYTHON:
        raise InputError(f"a worker has Python {PYTHON}, but this machine {task.python}; use one version everywhere")
    if task.code != keys.code_key(solver):
        raise InputError(
            f"a worker has other code for {solver} than this machine; install the same versions of "
            "flowcheck, numba and ortools everywhere"
        )
    _check_program(task)


def _check_program(task: Task) -> None:
    """Stop the batch if a program's files are not those with which it began, so that no two builds count as one."""
    if not solver_named(task.config.solver).is_command:
        return
    found = commands.file_digests(task.config.solver)
    for word, digest in task.config.sources.items():
        if found.get(word) != digest:
            if task.remote:
                raise InputError(f"{word} differs between the workers, or has changed; give all the same copy")
            raise InputError(f"{word} has changed while the command ran; run the command again")


@cache
def _setup(data: bytes) -> Setup:
    """The solver and rules that were pickled, compiled and ready to run."""
    try:
        solver, rules, *rest = pickle.loads(data)
        rules = None if rules is None else unpacked(rules)
    except Exception as error:
        raise RuleError(f"a worker cannot load the rules ({error})") from None
    setup = Setup(solver, rules, *rest)
    setup.prepare()
    return setup


def _perform(task: Task, setup: Setup, send: Callable[[Stage], None]) -> Outcome:
    """Do one task: a solver's run or, if the task gives the optimum, a survival check."""
    if setup.entry.tries_schedules:
        setup.prepare()  # Its process may have been ended at a limit.
    elif setup.trusted and task.config.key not in _warm:
        run(setup, Instance([0, 1], [3, 1]))  # CP-SAT's process may still be importing.
    send(Stage())
    if task.optimum is None or setup.rules is None:
        result = run(setup, task.instance, on_examining=lambda: send(Stage(examining=True)))
        (_warm.add if result.stopped == "finished" else _warm.discard)(task.config.key)
        return Outcome(replace(result, schedule=()), _host())  # The store keeps only the sequence.
    check = Check(survives(task.instance, setup.rules, task.optimum, setup.options))
    if check.survives is False:
        send(Stage(Outcome(check)))
        with suppress(Unsettled):
            check = Check(False, describe(follow_loss(task.instance, setup.rules, setup.options), "refuted"))
    return Outcome(check)
