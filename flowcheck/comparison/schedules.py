"""A refuted solver's schedule beside an optimal one."""

from collections.abc import Sequence
from itertools import takewhile

from flowcheck.comparison.verdict import is_wrong, known_from, proof
from flowcheck.output.text import definitions, paragraphs
from flowcheck.problem.numbers import plain
from flowcheck.problem.result import Result

_MOST_SHOWN = 24


def beside_optimal(own: Result, optimal: Result) -> str:
    """Two lines, each with the jobs in order and their total. Long ones begin where the two part."""
    pairs = zip(own.sequence or (), optimal.sequence or (), strict=False)
    shared = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
    return definitions([("its schedule", _line(own, shared)), ("an optimal one", _line(optimal, shared))])


def schedules_of_refuted(results: Sequence[Result]) -> list[str]:
    """For each run that is wrong, a heading and its schedule beside an optimal one, if the optimum is proved."""
    optimum, _ = proof(results)
    optimal = next((run for run in results if run.trusted and run.scheduled and run.total_completion == optimum), None)
    known = known_from(results)
    wrong = [run for run in results if is_wrong(run, known)]
    return [f"{paragraphs(f'{run.label}:')}\n{beside_optimal(run, optimal)}" for run in wrong] if optimal else []


def _line(result: Result, shared: int) -> str:
    """A result's order of jobs and its total. In a long order, the `shared` first jobs are only counted."""
    if result.sequence is None or result.total_completion is None:
        return "it gave no valid one"
    first = max(0, min(shared, len(result.sequence) - _MOST_SHOWN))
    jobs = list(result.sequence[first : first + _MOST_SHOWN])
    later = len(result.sequence) - first - len(jobs)
    jobs = [*([f"[the same {first}]"] if first else []), *jobs, *([f"[{later} more]"] if later else [])]
    return f"{' '.join(jobs)}, with the total {plain(result.total_completion)}"
