"""Writing one batch into a store. Rows are only added, but for the time at which the batch finished."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from flowcheck.experiments.store.database import Store
from flowcheck.experiments.store.records import Check, Config, Host, Plan
from flowcheck.problem.exact_json import to_json
from flowcheck.problem.generators import origin
from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time, plain
from flowcheck.problem.result import Result

_MOST_UNWRITTEN = 10_000  # reused runs


class Recorder:
    """A batch that is being written.

    Attributes:
        number: The batch's own, from 1.
        resumes: Whether it began with --resume, and so may take the runs of a user's code from other batches.
    """

    def __init__(
        self, store: Store, plan: Plan, configs: Iterable[Config], host: Host | None, resume: bool = False
    ) -> None:
        """Add a batch. With `resume`, go on with the last one of this plan and host instead, if it still stands."""
        self.store = store
        self.plan = plan
        self.is_interrupted = False
        self._sql = store.connection.execute
        self._reused: list[int] = []
        with self.transaction():
            for config in configs:
                self.add_config(config)
            facts = (self._host_key(host), json.dumps(vars(plan), default=int))
            found = self._last_batch(*facts) if resume else None
            insert = "INSERT INTO batches (host, plan, resumes) VALUES (?, ?, ?)"
            self.number, self.resumes = found or (self._sql(insert, (*facts, resume)).lastrowid or 0, resume)

    def _last_batch(self, host: str | None, plan: str) -> tuple[int, bool] | None:
        """Its number and whether it resumes, unless a later batch has set out to do one of its runs again."""
        query = "SELECT number, resumes FROM batches WHERE host = ? AND plan = ? ORDER BY number DESC LIMIT 1"
        found = self._sql(query, (host, plan)).fetchone()
        redone = """SELECT 1 FROM redone JOIN runs ON run = id
            WHERE runs.batch = :number OR run IN (SELECT run FROM reused WHERE batch = :number)"""
        return None if not found or self._sql(redone, {"number": found[0]}).fetchone() else found

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that the block adds is stored, or nothing."""
        self._sql("BEGIN IMMEDIATE")
        with self.store.connection:
            yield
            for run in self._reused:
                self._insert("reused", self.number, run)
        self._reused.clear()

    def add_config(self, config: Config) -> None:
        """Store a solver's configuration, unless it is there."""
        self._insert("configs", *config[:4], json.dumps(config.settings), json.dumps(config.sources))

    def add_instance(self, key: str, instance: Instance) -> None:
        """Store an instance, unless it is there."""
        family, spread = origin(instance)
        own_family = {"family": instance.family} if instance.family else {}
        data = to_json({"ids": instance.ids, "r": instance.r, "p": instance.p} | own_family)
        self._insert("instances", key, instance.name, family, len(instance), spread, data)

    def add_run(self, instance: str, config: str, result: Result, host: Host | None) -> int:
        """Store a run with its trace, and return its id."""
        sequence = None if result.sequence is None else json.dumps(result.sequence)
        outcome = (result.status, result.stopped, _stored(result.total_completion), _stored(result.lower_bound))
        details = (result.seconds, json.dumps(result.stats), result.fault, result.message, sequence)
        run = self._sql(
            f"INSERT INTO runs VALUES (NULL, {'?, ' * 14}CURRENT_TIMESTAMP)",
            (self.number, instance, config, self._host_key(host), result.trusted, *outcome, *details),
        ).lastrowid
        if result.trace:
            self._insert("traces", run, "".join(to_json(result.trace).split()))
        return run or 0

    def add_check(self, run: int, check: Check) -> None:
        """Store the survival check of a run, unless an earlier one gave a result."""
        if not self._sql("SELECT 1 FROM checks WHERE run = ? AND survives IN (0, 1)", (run,)).fetchone():
            self._insert("checks", run, *check)

    def reuse(self, run: int) -> None:
        """Count a run of another batch as part of this one. That is written with the next transaction."""
        self._reused.append(run)
        if len(self._reused) >= _MOST_UNWRITTEN:
            with self.transaction():
                pass

    def runs_before(self, config: str) -> list[tuple[str, int]]:
        """The instance and id of each run that an earlier batch made, and that none has set out to do again."""
        query = "SELECT instance, id FROM runs WHERE config = ? AND batch < ? AND id NOT IN (SELECT run FROM redone)"
        return self.store.fetch(query, config, self.number)

    def set_out_to_redo(self, runs: Iterable[int]) -> None:
        """Note that this batch means to do these runs again, so that --resume never takes them."""
        for run in runs:
            self._insert("redone", run, self.number)

    def is_redone(self, run: int) -> bool:
        """Whether a batch has set out to do this run again."""
        return bool(self.store.fetch("SELECT 1 FROM redone WHERE run = ?", run))

    def finish(self) -> None:
        """Write what is left and, unless the batch was interrupted, note that it has done all that it planned."""
        with self.transaction():
            if not self.is_interrupted:
                unfinished = "number = ? AND finished_at IS NULL"
                self._sql(f"UPDATE batches SET finished_at = CURRENT_TIMESTAMP WHERE {unfinished}", (self.number,))

    def _host_key(self, host: Host | None) -> str | None:
        if host is None:
            return None
        facts = (*host[:3], json.dumps(host.versions))
        key = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
        self._insert("hosts", key, *facts)
        return key

    def _insert(self, table: str, *values: object) -> None:
        self._sql(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(values))})", values)


def _stored(time: Time | None) -> int | str | None:
    return time if time is None or (isinstance(time, int) and abs(time) < 2**63) else plain(time)
