"""Running a batch: submit what the store lacks, commit what finishes, and judge each instance."""

import pickle
import queue
import random
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field

from flowcheck.comparison.survival import survival_of
from flowcheck.comparison.verdict import proof
from flowcheck.experiments.batch.collection import Collection
from flowcheck.experiments.batch.pools import Workers
from flowcheck.experiments.batch.reuse import Reuse
from flowcheck.experiments.batch.summary import Batch, count_in
from flowcheck.experiments.batch.tasks import PYTHON, Outcome, Task
from flowcheck.experiments.store import keys
from flowcheck.experiments.store.labels import labels_of
from flowcheck.experiments.store.recording import Recorder
from flowcheck.experiments.store.records import AT_ONCE, Check, StoredRun
from flowcheck.experiments.store.standing import standing
from flowcheck.logic.packing import packed
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.problem.result import Result
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.shipping import check_unchanged
from flowcheck.solvers.registry import Setup

_BAR = 20
_SHORT_SECONDS = 0.1  # A longer run is timed once, as noise is a small part of it.


@dataclass(eq=False)
class _Pending:
    """An instance on its way: first its runs, then its survival checks, then its verdict."""

    key: str
    instance: Instance
    waiting: int = 0
    stored: bool = False  # whether the store has the instance itself
    checked: bool = False
    fresh: set[str] = field(default_factory=set)  # the configurations that this batch runs on it
    timings: int = 1  # how often those have been started
    reused: set[int] = field(default_factory=set)  # the ids of the runs that it takes from other batches
    history: list[StoredRun] = field(default_factory=list)  # the runs of all batches, when the store was last read
    rows: dict[str, StoredRun] = field(default_factory=dict)  # those of them that count in this one, by configuration


class Runner:
    """Does the runs that a store lacks.

    Instances are taken one at a time, so memory stays flat.
    """

    def __init__(
        self,
        recorder: Recorder,
        setups: Sequence[Setup],
        pool: Workers,
        retry: bool = False,
        repeat: int = 1,
        seeds: int = 1,
    ) -> None:
        """Set up the runs. With `repeat`, each short run of a rule set is timed so many times, and the least counts."""
        self.recorder = recorder
        self._repeat = repeat
        self._seeds = seeds
        self._pool = pool
        self._retry = retry
        planned = keys.configs_of(setups, pool.program_digests, repeat, seeds)
        self.configs = {config.key: config for config, _ in planned}
        self._setups = {config.key: setup for config, setup in planned}
        self._packed = {config.key: _packed(setup) for config, setup in planned}
        self._reuse = Reuse(recorder, self._setups, retry)
        self._kin = self.configs | keys.with_other_settings(self.configs, self._setups, recorder.store)
        self._labels = labels_of(self._kin.values()) | labels_of(self.configs.values())
        self._users_code = [shipped for setup in setups for shipped in keys.users_code(setup)]
        self.on_refuted: Callable[[Instance], object] = lambda _: None
        self.on_judged: Callable[[Instance, list[StoredRun]], object] = lambda *_: None
        self._running: dict[Future[Outcome | None], tuple[_Pending, Task]] = {}
        self._done: queue.SimpleQueue[Future[Outcome | None]] = queue.SimpleQueue()
        self._batch = Batch(number=recorder.number)
        self._progress = Budget(0)
        self._count = 0

    def for_setups(self, setups: Sequence[Setup]) -> "Runner":
        """A runner for other setups, in the same batch and with the same workers."""
        return Runner(self.recorder, setups, self._pool, self._retry, self._repeat, self._seeds)

    def run(self, instances: Collection) -> Batch:
        """Run and judge every instance, until all are done or Ctrl-C comes."""
        self._count = len(instances)
        with catching_interrupts():
            with self.recorder.transaction():
                for config in self.configs.values():
                    self.recorder.add_config(config)
            self._reuse.set_out(instances)
            try:
                for key, instance in instances:
                    self._begin(_Pending(key, instance))
                    self._wait_until_below(self._pool.window)
                    if interrupted():
                        break
                self._wait_until_below(1)
            finally:
                if self._running:
                    self._pool.close()
                with suppress(Exception):  # Keep what finished at the last moment, and let the first error through.
                    self._commit(0)
            self._batch.interrupted = self.recorder.is_interrupted = interrupted()
        return self._batch

    def _rows(self, case: _Pending) -> list[StoredRun]:
        """Read the runs on an instance anew, and return those that count in this batch."""
        case.history = self.recorder.store.runs_on(case.key, self._kin, self._labels)
        return self._own_rows(case)

    def _own_rows(self, case: _Pending) -> list[StoredRun]:
        own = [run for run in case.history if run.batch == self.recorder.number or run.id in case.reused]
        case.rows = {run.config.key: run for run in standing(own)}
        return [case.rows[key] for key in self.configs if key in case.rows]

    def _begin(self, case: _Pending) -> None:
        """Submit the runs of an instance that the store does not already hold."""
        case.history = self.recorder.store.runs_on(case.key, self._kin, self._labels)
        case.stored = bool(case.history)
        kept = self._reuse.runs_to_keep(case.history)
        for key in self.configs:
            if key in kept:
                self._keep(case, kept[key])
            else:
                case.fresh.add(key)
                self._submit(case, key)
        if not case.waiting:
            self._go_on(case, self._own_rows(case))

    def _keep(self, case: _Pending, run: StoredRun) -> None:
        self._batch.reused += 1
        if run.batch != self.recorder.number:
            case.reused.add(run.id)
            self.recorder.reuse(run.id)

    def _go_on(self, case: _Pending, rows: list[StoredRun]) -> None:
        """Take an instance to its next stage: repeated timings, then survival checks, and then its verdict."""
        self._time_again(case, rows)
        if not case.waiting and not case.checked:
            rows = self._start_checks(case, rows)
        if not case.waiting:
            self.on_judged(case.instance, rows)
            if count_in(self._batch, case.instance.name, rows, case.history) == "refuted":
                self.on_refuted(case.instance)

    def _time_again(self, case: _Pending, rows: list[StoredRun]) -> None:
        """Start one more timing of each short run, unless there have been enough."""
        if case.timings < self._repeat:
            case.timings += 1
            for row in random.sample(rows, len(rows)):  # The first runs on an instance are slower, by some 10%.
                if row.config.key in case.fresh and "repeat" in row.config.settings and _is_short(row):
                    self._submit(case, row.config.key)
            if not case.waiting:
                case.timings = self._repeat

    def _start_checks(self, case: _Pending, rows: list[StoredRun]) -> list[StoredRun]:
        """Start the survival checks that are missing, if the optimum is proved. Return the runs as they now stand."""
        optimum, _ = proof(rows)
        if optimum is None:
            return rows
        case.checked = True
        for row in rows:
            if row.rules is not None and (row.check is None or (self._retry and row.survives is None)):
                self._check(case, row, optimum)
        return rows if case.waiting or not any(row.rules for row in rows) else self._rows(case)

    def _check(self, case: _Pending, row: StoredRun, optimum: Time) -> None:
        """Start the survival check of a run. That of a model needs no worker, as its run shows the answer."""
        setup = self._setups[row.config.key]
        if setup.entry.searches_tree:
            return self._submit(case, row.config.key, optimum)
        with self.recorder.transaction():
            self.recorder.add_check(row.id, Check(survival_of(setup, case.instance, row, optimum)))

    def _submit(self, case: _Pending, key: str, optimum: Time | None = None) -> None:
        config = self.configs[key]
        task = Task(case.instance, config, self._packed[key], keys.code_key(config.solver), PYTHON, optimum)
        future = self._pool.submit(task)
        self._running[future] = case, task
        case.waiting += 1
        future.add_done_callback(self._done.put)

    def _wait_until_below(self, limit: int) -> None:
        """Store the outcomes that arrive, until fewer than `limit` tasks are running."""
        while not interrupted():
            if self._progress.report_is_due():
                self._report()
            if len(self._running) < limit and self._done.empty():
                return
            for case, task, outcome in self._commit(0.1):
                case.waiting -= 1
                if outcome is None:
                    self._submit(case, task.config.key, task.optimum)
                if not case.waiting:
                    self._go_on(case, self._rows(case))
            self._pool.check_alive()

    def _commit(self, patience: float) -> list[tuple[_Pending, Task, Outcome | None]]:
        """Store the tasks that have finished, and return them.

        They all go into one transaction, so a slow disk delays no worker.
        """
        finished: list[tuple[_Pending, Task, Outcome | None]] = []
        errors = []
        with suppress(queue.Empty):
            while True:
                future = self._done.get(timeout=0 if finished else patience)
                case, task = self._running.pop(future)
                try:
                    finished.append((case, task, _unless_interrupted(self._pool.outcome(task, future))))
                except Exception as error:
                    errors.append(error)
        if outcomes := [(case, task.config.key, outcome) for case, task, outcome in finished if outcome]:
            for shipped in self._users_code:
                check_unchanged(shipped)
            new = {case for case, _, _ in outcomes if not case.stored}
            with self.recorder.transaction():
                for case in new:
                    self.recorder.add_instance(case.key, case.instance)
                for case, key, outcome in outcomes:
                    self._add(case, key, outcome)
            for case in new:
                case.stored = True
        if errors:
            raise errors[0]
        return finished

    def _add(self, case: _Pending, key: str, outcome: Outcome) -> None:
        """Store a survival check or a run. A repeated timing is stored only if it is faster, or its claims differ."""
        value, host = outcome
        if isinstance(value, Check):
            return self.recorder.add_check(case.rows[key].id, value)
        if case.timings == 1:
            self._batch.runs += 1
        elif _contradicts(value, case.rows[key]):
            case.fresh.discard(key)
        elif value.status != "optimal" or value.seconds >= case.rows[key].seconds:
            return
        value.stats[AT_ONCE] = self._pool.at_once
        self.recorder.add_run(case.key, key, value, host)

    def _report(self) -> None:
        judged = sum(self._batch.instances.values())
        total = self._count * len(self.configs)
        runs = self._batch.runs + self._batch.reused
        filled = _BAR * (runs + judged) // max(total + self._count, runs + judged, 1)
        bar = f"[{'#' * filled:.<{_BAR}}] {runs:,} of {total:,}"
        self._progress.report(f"{bar} runs, {judged:,} judged, {self._batch.instances['refuted']:,} refuted")


def _is_short(row: StoredRun) -> bool:
    return row.status == "optimal" and row.seconds < _SHORT_SECONDS


def _contradicts(repetition: Result, row: StoredRun) -> bool:
    other_optimum = repetition.status == "optimal" and repetition.total_completion != row.total_completion
    return other_optimum or repetition.fault is not None


def _unless_interrupted(outcome: Outcome | None) -> Outcome | None:
    """The outcome, or None if Ctrl-C caused it.

    Where Ctrl-C reaches the workers too, their runs stop or die. That says nothing of the solver.
    """
    if outcome is None:
        return None
    if isinstance(outcome.value, Check):
        return None if outcome.value.survives is None and interrupted() else outcome
    stopped = outcome.value.stopped
    return None if stopped == "interrupted" or (stopped == "error" and interrupted()) else outcome


def _packed(setup: Setup) -> bytes:
    rules = None if setup.rules is None else packed(setup.rules)
    return pickle.dumps((setup.solver, rules, setup.options, setup.code, setup.own_params))
