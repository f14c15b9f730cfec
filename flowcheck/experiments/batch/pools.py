"""Where tasks run: in local processes, or on the workers of a Dask scheduler."""

import platform
import threading
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from time import perf_counter
from typing import Any, NamedTuple, Protocol

import psutil

from flowcheck.experiments.batch.tasks import Outcome, Task, execute, failure
from flowcheck.output.text import counted
from flowcheck.problem.options import cores
from flowcheck.runtime.budget import notices
from flowcheck.runtime.commands import file_digests
from flowcheck.runtime.errors import InputError, quoted

_SURVEY_SECONDS = 3.0


class Seat(NamedTuple):
    """Where a process runs, such as a Dask worker."""

    host: str
    affinity: frozenset[int]  # the numbers of the cores to which it is bound; empty where the system does not tell
    cores: int  # how many it may use, which a quota can make fewer
    physical_share: float  # the host's physical cores for each logical one


def seat() -> Seat:
    """Where this process runs."""
    affinity = frozenset(getattr(psutil.Process(), "cpu_affinity", tuple)())
    logical = psutil.cpu_count() or 1
    return Seat(platform.node(), affinity, cores(), (psutil.cpu_count(logical=False) or logical) / logical)


def shared_cores(seats: list[Seat]) -> int:
    """The physical cores that some processes of one host have between them. Each may be bound to its own."""
    by_affinity = sum({each.affinity: each.cores for each in seats}.values())
    covered = len(frozenset[int]().union(*(each.affinity for each in seats)))
    return max(1, int(min(by_affinity, covered or by_affinity) * seats[0].physical_share))


class Workers(Protocol):
    """Where a Runner sends its tasks."""

    window: int  # how many tasks to keep submitted, so that no worker waits for a commit

    at_once: int  # how many tasks run side by side on one machine

    def submit(self, task: Task) -> Future[Outcome | None]:
        """Start a task."""

    def outcome(self, task: Task, future: Future[Outcome | None]) -> Outcome | None:
        """What came of a finished task. None asks for it to be done again."""

    def program_digests(self, solver: str) -> dict[str, str]:
        """The hashes of the files of a `cmd:` solver, where it will run."""

    def check_alive(self) -> None:
        """Raise if no task can finish any more."""

    def close(self) -> None:
        """Give up the tasks that have not ended."""


class LocalWorkers:
    """Worker processes on this machine.

    Each thread only watches its own worker process.
    """

    def __init__(self, workers: int | None, threads: int) -> None:
        available = shared_cores([seat()])
        self.at_once = workers or max(1, available // threads)
        _warn_if_crowded("this machine", self.at_once, threads, available)
        self.window = 2 * self.at_once
        self._executor = ThreadPoolExecutor(self.at_once)
        self._closed = threading.Event()
        self._first_digests: dict[str, str] = {}

    def submit(self, task: Task) -> Future[Outcome | None]:
        """Queue a task for the next free worker."""
        return self._executor.submit(self._execute, task)

    def _execute(self, task: Task) -> Outcome | None:
        """Do a task, and adapt the length of the queue to how long it took.

        Only quick tasks need a long queue. Behind slow ones, survival checks and verdicts would wait.
        """
        start = perf_counter()
        outcome = execute(task, self._closed.is_set)
        quick = perf_counter() - start < 0.1
        self.window = min(self.window + 1, 32 * self.at_once) if quick else 3 * self.at_once
        return outcome

    def outcome(self, task: Task, future: Future[Outcome | None]) -> Outcome | None:
        """What came of a task, or None if it was cancelled."""
        return None if future.cancelled() else future.result()

    def program_digests(self, solver: str) -> dict[str, str]:
        """The hashes that a program's files had when the batch first asked. Each task checks that they still do."""
        return {word: self._first_digests.setdefault(word, digest) for word, digest in file_digests(solver).items()}

    def check_alive(self) -> None:
        """Do nothing: a dead worker shows in its task's outcome."""

    def close(self) -> None:
        """End the running tasks, and cancel the rest."""
        self._closed.set()
        self._executor.shutdown(cancel_futures=True)


class SchedulerLost(ConnectionError):
    """The cluster went away in the middle of a batch."""


class DaskWorkers:
    """The workers of a Dask scheduler.

    Workers may come and go, as on a batch system, so the cluster is surveyed again every few seconds.
    """

    def __init__(self, address: str, threads: int) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; in flowcheck's folder, run pip install '.[cluster]'") from None
        self._address = address
        self._threads = threads
        self._killed = distributed.KilledWorker
        try:
            self._client: Any = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {quoted(address)}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self._seats: dict[str, Seat] = {}  # of each worker that has answered
        self._crowded: set[str] = set()
        self._next_survey = 0.0
        self.at_once = 1
        self.window = 16
        self._waiting = False
        try:
            self.check_alive()
        except BaseException:
            self._client.close()
            raise

    def submit(self, task: Task) -> Future[Outcome | None]:
        """Send a task to the scheduler."""
        self.check_alive()
        try:
            return self._executor.submit(execute, task._replace(remote=True))
        except Exception:  # Which error a closed client raises depends on Dask's version.
            self.check_alive()
            raise

    def outcome(self, task: Task, future: Future[Outcome | None]) -> Outcome | None:
        """What came of a task, or None if the connection lost it."""
        try:
            return future.result()
        except self._killed:
            return failure(task, "each Dask worker that tried it died")
        except (CancelledError, ConnectionError):
            return None

    def program_digests(self, solver: str) -> dict[str, str]:
        """The hashes of a program's files on one worker. Each task checks that its own has the same."""
        return self._executor.submit(file_digests, solver).result()

    def check_alive(self) -> None:
        """Raise if the scheduler is gone, and count the workers again now and then."""
        if self._client.status != "running":
            raise SchedulerLost(f"lost the Dask scheduler at {self._address}; finished runs are stored, so run again")
        if perf_counter() > self._next_survey:
            with suppress(OSError):  # The status tells soon enough whether it was more than a hiccup.
                self._survey()
            self._next_survey = perf_counter() + _SURVEY_SECONDS

    def _survey(self) -> None:
        """Count the cluster's workers and their cores, and warn if there are none or a machine is crowded."""
        slots: dict[str, int] = self._client.nthreads()
        self.window = 16 * max(1, sum(slots.values()))
        if not slots and not self._waiting:
            when = "left" if self._seats else "yet"
            notices.warning(
                "The scheduler has no workers %s; the batch waits for them. Ctrl-C keeps what is done.", when
            )
        self._waiting = not slots
        if new := [worker for worker in slots if worker not in self._seats]:
            for worker, answer in self._client.run(seat, workers=new, on_error="return").items():
                if isinstance(answer, ImportError):
                    raise InputError(f"the Dask worker {worker} cannot import flowcheck: {answer}")
                if isinstance(answer, Seat):
                    self._seats[worker] = answer
        hosts: dict[str, list[str]] = {}
        for worker in slots.keys() & self._seats.keys():
            hosts.setdefault(self._seats[worker].host, []).append(worker)
        self.at_once = max((sum(slots[worker] for worker in own) for own in hosts.values()), default=1)
        for host in hosts.keys() - self._crowded:
            count = sum(slots[worker] for worker in hosts[host])
            available = shared_cores([self._seats[worker] for worker in hosts[host]])
            if _warn_if_crowded(host, count, self._threads, available):
                self._crowded.add(host)

    def close(self) -> None:
        """Leave the scheduler."""
        self._client.close()


def _warn_if_crowded(where: str, workers: int, threads: int, available: int) -> bool:
    if crowded := workers * threads > available:
        notices.warning(
            "Warning: %s of %s each exceed the %s of %s, so the times will be too long.",
            *(counted(workers, "worker"), counted(threads, "thread"), counted(available, "physical core"), where),
        )
    return crowded
