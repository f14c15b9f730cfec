"""The instances that a climb tries: random ones of the paper's family, and small changes to one."""

from random import Random
from typing import NamedTuple

import numpy as np

from flowcheck.problem.generators import SPREADS, generate_arrays
from flowcheck.problem.instance import Instance, ticks
from flowcheck.validation.hunt.instances import Rows

_PAPERS_LONGEST = 100
_MOST_JOBS_CHANGED = 3
_TEMPERATURE = 0.03  # A change that loses 2% is taken about every second time, and one that loses 10% seldom.
_LATEST_RELEASE = 3  # in total lengths, as at the paper's widest spread
_RELEASE_STEP = 10  # the most by which a small step moves a release date, in hundredths of the longest length allowed
_LENGTH_STEP = 5  # the same for a length
_COPY_STEP = 3  # the same for both times of a near copy


class Job(NamedTuple):
    """A release date and a length."""

    r: int
    p: int


class Moves:
    """The random choices of one climb. They depend only on the seed, the climb's number and the limits."""

    def __init__(self, jobs: int, max_value: int | None, seed: int, number: int) -> None:
        self._jobs = jobs
        self._max_value = max_value
        self._longest = max_value or _PAPERS_LONGEST
        self._seed = seed
        self._random = Random(f"{seed} {number}")

    def drawn(self, step: int) -> Instance:
        """A random instance of the paper's family. The steps take its spreads in turn."""
        index = np.array([self._random.getrandbits(32)])
        rows = Rows(*generate_arrays("chu", self._jobs, SPREADS[step % len(SPREADS)], self._seed, index))
        r, p = rows.capped(self._max_value)
        return Instance(r[0].tolist(), p[0].tolist())

    def changed(self, instance: Instance) -> Instance:
        """The instance with one to three jobs changed."""
        jobs = list(map(Job, ticks(instance).r, ticks(instance).p))
        latest = self._max_value or self._jobs * _PAPERS_LONGEST * _LATEST_RELEASE
        for _ in range(self._random.randint(1, _MOST_JOBS_CHANGED)):
            move = self._random.choice((self._new_release, self._new_length, self._small_step, self._near_copy))
            position = self._random.randrange(len(jobs))
            r, p = move(jobs[position], jobs)
            jobs[position] = Job(min(max(0, r), latest), min(max(1, p), self._longest))
        return Instance([job.r for job in jobs], [job.p for job in jobs])

    def share_to_keep(self) -> float:
        """The share of its score that a change must keep. As in annealing, a small loss leads off a local peak."""
        return float(self._random.random() ** _TEMPERATURE)

    def _new_release(self, job: Job, jobs: list[Job]) -> Job:
        return Job(self._random.randint(0, sum(each.p for each in jobs)), job.p)

    def _new_length(self, job: Job, _jobs: list[Job]) -> Job:
        return Job(job.r, self._random.randint(1, self._longest))

    def _small_step(self, job: Job, _jobs: list[Job]) -> Job:
        if self._random.getrandbits(1):
            return Job(job.r + self._offset(_RELEASE_STEP), job.p)
        return Job(job.r, job.p + self._offset(_LENGTH_STEP))

    def _near_copy(self, _job: Job, jobs: list[Job]) -> Job:
        other = self._random.choice(jobs)
        return Job(other.r + self._offset(_COPY_STEP), other.p + self._offset(_COPY_STEP))

    def _offset(self, hundredths: int) -> int:
        most = max(1, self._longest * hundredths // 100)
        return self._random.randint(-most, most)
