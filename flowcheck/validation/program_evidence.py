"""What the hunt has shown of the user's own solver, and how far that goes."""

from collections import Counter
from dataclasses import dataclass, field

from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time
from flowcheck.solvers.registry import Setup
from flowcheck.validation.explain.chains import Findings
from flowcheck.validation.hunt.solver_instances import STRETCHED_JOBS, largest_time
from flowcheck.validation.logged_deletions import Doubt
from flowcheck.validation.trial import Trial

SMALL = 10**4  # Every program is meant to handle times up to this.
TRIVIAL_JOBS = 7  # Even full enumeration ends at once here.
ENOUGH_FOR_A_SIZE = 20  # So many right answers with times at least that large earn "right up to" a time.


@dataclass(frozen=True)
class SolverFailure:
    """The smallest failure that was found, with its cause."""

    trial: Trial
    findings: Findings | None  # on its log
    optimum: Time | None
    proved_by: list[str]
    repeats: int  # how often the run was repeated to its end
    recurrences: int  # how many of those failed again
    wrong_on: int | None  # the number of jobs before shrinking, if the answer was wrong there

    @property
    def comes_and_goes(self) -> bool:
        """Whether the same instance also ran without this failure."""
        return self.recurrences < self.repeats

    @property
    def largest_time(self) -> int:
        """The largest time of its instance."""
        return largest_time(self.trial.instance)


@dataclass
class ProgramEvidence:
    """What the hunt has shown of a solver."""

    setup: Setup
    passed: Counter[int] = field(default_factory=Counter)  # how many instances passed, by their largest time
    sizes: Counter[int] = field(default_factory=Counter)  # the same, by their number of jobs
    unclaimed: Counter[int] = field(default_factory=Counter)  # the part of `passed` on which it claimed no optimum
    sample: dict[int, Instance] = field(default_factory=dict)  # one of those for each of the smaller sizes
    slow: list[Instance] = field(default_factory=list)  # those on which it reached its time limit
    stalled: Instance | None = None  # a tiny one of those, on which it did not even give a schedule
    given: int = 0  # how many instances the user gave to start from
    given_passed: int = 0
    unscheduled: bool = False  # whether it ever gave only a value
    logged: int = 0  # how many deletions it logged
    audited: Counter[str] = field(default_factory=Counter)  # how many of their claims were checked, by rule
    silent_rules: set[str] = field(default_factory=set)  # those that claimed nothing in some run
    doubts: Counter[Doubt] = field(default_factory=Counter)  # how many logs left no optimal schedule, by likely cause
    doubted: dict[Doubt, Instance] = field(default_factory=dict)  # the first instance for each cause
    failed: SolverFailure | None = None
    confirmed: int = 0  # how many of dp's optima CP-SAT has confirmed
    interrupted: bool = False

    @property
    def most_jobs(self) -> int:
        """The size of the largest instance that it got right."""
        return max(self.sizes, default=0)

    @property
    def solved(self) -> list[int]:
        """The largest time of each instance on which it claimed the right optimum, in falling order."""
        return sorted((self.passed - self.unclaimed).elements(), reverse=True)

    @property
    def falls_short(self) -> bool:
        """Whether too few answers were checked for a pass."""
        too_little = self.passed.total() < 100 or self.most_jobs < TRIVIAL_JOBS or self.stalled is not None
        return self.interrupted or too_little or not self.confirmed or self.given_passed < self.given

    @property
    def is_open(self) -> bool:
        """Whether the answers or the logs bar a pass, even if nothing failed."""
        return self.falls_short or bool(self.doubts)

    @property
    def is_thin(self) -> bool:
        """Whether a pass needs a warning that it rests on little."""
        return self.passed.total() < 300 or max(self.sample, default=0) < 12

    @property
    def right_up_to(self) -> int | None:
        """The largest time that enough right answers have reached, and that is safely below any failure."""
        times = self.solved
        if self.failed:
            if self.failed.largest_time <= SMALL or self.failed.comes_and_goes:
                return None
            ceiling = safely_below(self.failed.trial)
            times = [time for time in times if time <= ceiling]
        return times[ENOUGH_FOR_A_SIZE - 1] if len(times) >= ENOUGH_FOR_A_SIZE else None


def safely_below(failed: Trial) -> int:
    """A cap on large times, under which neither a time nor a total of the hunt reaches that of this failure."""
    n = STRETCHED_JOBS
    total_per_unit = n + n * (n + 1) // 2  # of n jobs that are all as late and as long as the cap allows
    by_total = int(failed.reference.total_completion or 0) // total_per_unit
    return max(SMALL, min(largest_time(failed.instance) - 1, by_total))
