"""The table of `compare`, printed a row at a time so that no result waits for a slower solver."""

from collections.abc import Sequence
from typing import Any

from flowcheck.cli.terminal import say
from flowcheck.comparison.cells import HEADING, cells_of
from flowcheck.comparison.compare import Comparison, Observer
from flowcheck.comparison.schedules import schedules_of_refuted
from flowcheck.comparison.verdict import is_heuristic, proof
from flowcheck.comparison.verdict_wording import heuristic_outcome
from flowcheck.output.text import WIDTH, aligned, counted, paragraphs, printable, significant, width
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.result import OTHER_COUNTS, WALL_SECONDS, Result
from flowcheck.problem.schedule import completion_times
from flowcheck.solvers.registry import entry_of

_STATUS_WIDTH = len("feasible")
_LEAST_TOTAL_WIDTHS = (3, 4, 5)  # of ΣC, flow and bound
_EFFORT_WIDTHS = (7, 8, 7)  # of seconds, ratio and nodes
_GAP = 2
_LEAST_ROOM_FOR_LABELS = 14


class ComparisonPrinter(Observer):
    """Prints a table and a verdict for each instance."""

    def __init__(self) -> None:
        self._widths: list[int] = []
        self._results: list[Result] = []

    def begin(self, instance: Instance, labels: Sequence[str]) -> None:
        """Print the heading."""
        if self._results:
            say()
        self._results = []

        self._widths = _column_widths(instance, labels)

        say(f"{printable(instance.name or 'instance')}: {counted(len(instance), 'job')}\n")
        say(aligned(HEADING, self._widths, left=2))

    def end(self, comparison: Comparison) -> None:
        """Print the verdict."""
        say("\n" + "\n\n".join([paragraphs(str(comparison)), *schedules_of_refuted(comparison.results)]))

    def add(self, result: Result) -> None:
        """Print one solver's row."""
        self._results.append(result)
        label, *cells = cells_of(result, self._results)
        if width(label) > self._widths[0]:
            say(label)
            label = ""
        say(aligned([label, *cells], self._widths, left=2))
        if is_heuristic(result):
            say(paragraphs(heuristic_outcome(result, proof(self._results)[0]), first="  ", rest="    "))
        if "variables" in result.stats:
            say(paragraphs(_model_facts(result.stats), first="  ", rest="    "))
        if entry_of(result.solver).speaks_protocol and (facts := _own_facts(result.stats)):
            say(paragraphs(facts, first="  ", rest="    "))


def _column_widths(instance: Instance, labels: Sequence[str]) -> list[int]:
    """The width of each column. Those of the totals must be guessed, from the total of a rough schedule."""
    times = ticks(instance)
    rough = sum(completion_times(instance, sorted(range(len(instance)), key=times.r.__getitem__)))
    digits = max(len(str(rough)), times.decimals + 1) + bool(times.decimals)
    figures = [_STATUS_WIDTH, *(max(digits, least) for least in _LEAST_TOTAL_WIDTHS), *_EFFORT_WIDTHS]

    room = max(WIDTH - sum(figures) - _GAP * len(figures), _LEAST_ROOM_FOR_LABELS)
    longest = max(width(printable(label)) for label in (HEADING[0], *labels))
    return [min(room, longest), *figures]


def _own_facts(stats: dict[str, Any]) -> str:
    """What a user's solver has said of its own run."""
    facts = []
    if WALL_SECONDS in stats:
        facts.append(f"timed by its own clock, and {significant(stats[WALL_SECONDS])} s by ours")
    if "root_bound" in stats:
        facts.append(f"root bound {stats['root_bound']:.15g}")
    if "dominated" in stats:
        facts.append("deleted by " + ", ".join(f"{rule}: {count:,}" for rule, count in stats["dominated"].items()))
    counts = {name: stats[name] for name in ("bounded", "updates") if name in stats} | stats.get(OTHER_COUNTS, {})
    return "; ".join([*facts, *(f"{name}: {count:,}" for name, count in counts.items())])


def _model_facts(stats: dict[str, Any]) -> str:
    facts = [
        counted(stats[f"{noun}s"], noun)
        for noun in ("variable", "constraint", "conflict")
        if stats.get(f"{noun}s") is not None
    ]
    for name, words in (("lp_bound", "LP bound"), ("root_bound", "root bound")):
        if stats.get(name) is not None:
            facts.append(f"{words} {significant(stats[name], 4)}")
    return "; ".join(filter(None, [", ".join(facts), stats.get("notes")]))
