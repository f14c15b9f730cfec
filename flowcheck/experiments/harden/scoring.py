"""Running one or two solvers on an instance, checking their answers, and saying how hard it was."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from flowcheck.comparison.running import run
from flowcheck.comparison.verdict import is_wrong, known_from
from flowcheck.comparison.verdict_wording import judge
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options
from flowcheck.problem.result import Result
from flowcheck.runtime.budget import interrupted
from flowcheck.runtime.errors import Unsettled
from flowcheck.solvers.registry import REFERENCE, Setup

Measure = Literal["nodes", "work", "seconds"]

_LEAST_TIME = 1e-3  # It is added to both times of a ratio, as the number of jobs is to both counts of nodes.
_LIMITS = ("time_limit", "memory_limit")


class Scored(NamedTuple):
    """An instance with its runs."""

    instance: Instance
    efforts: tuple[float, ...]  # of each solver, in its measure
    score: float  # the first solver's effort, or its ratio to the second's
    hit_limit: tuple[bool, ...]
    is_checked: bool  # whether dp has proved the optimum

    @property
    def hardness(self) -> tuple[int, float, float]:
        """The order of instances: by the limits that were hit, by score, and then by the first solver's effort."""
        first_hit_limit, *second_hit_limit = self.hit_limit
        return first_hit_limit - any(second_hit_limit), self.score, self.efforts[0]


class Failure(Exception):
    """A solver was wrong on an instance, or failed."""

    def __init__(self, instance: Instance, is_refuted: bool, reasons: list[str]) -> None:
        super().__init__(*reasons)
        self.instance = instance
        self.is_refuted = is_refuted
        self.reasons = reasons


class Scorer:
    """Scores instances for one solver, or for the first of two against the second."""

    def __init__(self, setups: Sequence[Setup]) -> None:
        self.setups = setups
        self.measures: list[Measure | None] = [None] * len(setups)  # Each is chosen at the first run that finishes.
        self.reference = Setup(REFERENCE, None, Options(time_limit=setups[0].options.time_limit))

    def score(self, instance: Instance) -> Scored:
        """Run the solvers and `dp`. Raise Failure if one is wrong or fails, and Unsettled at Ctrl-C."""
        results = [run(setup, instance, detailed=False) for setup in self.setups]
        checking = [] if any(each.solver == REFERENCE for each in results) else [run(self.reference, instance)]
        if interrupted():
            raise Unsettled
        _check(instance, [*results, *checking])

        efforts = tuple(map(self._effort, range(len(results)), results))
        score = self._score_of(efforts, len(instance))
        is_checked = any(each.solver == REFERENCE and each.status == "optimal" for each in (*results, *checking))
        return Scored(instance, efforts, score, tuple(each.stopped in _LIMITS for each in results), is_checked)

    def timed_again(self, scored: Scored) -> Scored:
        """If seconds are scored, the lesser of two for each solver. One slow run must not pass for a hard instance.

        The second run gets the jobs in reverse, so that a function's cache of its answers does not know them.
        """
        if "seconds" not in self.measures or any(scored.hit_limit):
            return scored
        again = self.score(Instance(scored.instance.r[::-1], scored.instance.p[::-1]))
        if any(again.hit_limit):
            return scored
        efforts = tuple(map(min, scored.efforts, again.efforts))
        return scored._replace(efforts=efforts, score=self._score_of(efforts, len(scored.instance)))

    def _score_of(self, efforts: tuple[float, ...], jobs: int) -> float:
        shifted = [
            effort + (jobs if measure == "nodes" else _LEAST_TIME)
            for effort, measure in zip(efforts, self.measures, strict=True)
        ]
        return efforts[0] if len(efforts) == 1 else shifted[0] / shifted[1]

    def _effort(self, position: int, result: Result) -> float:
        """CP-SAT's deterministic time, or else the nodes, or else the seconds. A run that was ended may have none."""
        efforts: dict[Measure, float | None] = {
            "work": result.stats.get("work"),
            "nodes": result.nodes,
            "seconds": result.seconds,
        }
        first_known = next(measure for measure, effort in efforts.items() if effort is not None)
        if self.measures[position] is None and (result.stopped == "finished" or first_known != "seconds"):
            self.measures[position] = first_known
        measure = self.measures[position]
        return (measure and efforts[measure]) or 0


def _check(instance: Instance, results: list[Result]) -> None:
    known = known_from(results)
    is_refuted = any(is_wrong(result, known) for result in results)
    if is_refuted or any(result.stopped == "error" for result in results):
        raise Failure(instance, is_refuted, judge(results, [None] * len(results)).reasons)
