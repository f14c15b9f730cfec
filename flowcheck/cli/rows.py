"""The table of `compare`, printed a row at a time so that no result waits for a slower solver."""

from collections.abc import Sequence
from typing import Any

from flowcheck.cli.terminal import say
from flowcheck.comparison.compare import Comparison, Observer
from flowcheck.comparison.verdict import is_heuristic, is_wrong, known_from, proof
from flowcheck.comparison.verdict_wording import heuristic_outcome
from flowcheck.output.text import WIDTH, aligned, brief, counted, paragraphs, printable, significant, width
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.result import Result
from flowcheck.problem.schedule import completion_times

_HEADING = ("solver", "status", "ΣC", "flow", "bound", "seconds", "ratio", "nodes")
_LIMITS = ("time_limit", "memory_limit", "interrupted")


class ComparisonPrinter(Observer):
    """Prints a table and a verdict for each instance."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels
        self._widths: list[int] = []
        self._results: list[Result] = []

    def begin(self, instance: Instance) -> None:
        """Print the heading. The widths must be guessed, from the total of a rough schedule."""
        if self._results:
            say()
        self._results = []

        times = ticks(instance)
        rough = sum(completion_times(instance, sorted(range(len(instance)), key=times.r.__getitem__)))
        digits = max(len(str(rough)), times.decimals + 1) + bool(times.decimals)
        others = [8, max(digits, 3), max(digits, 4), max(digits, 5), 7, 8, 7]
        room = max(WIDTH - sum(others) - 2 * len(others), 14)
        self._widths = [min(room, max(6, *(width(printable(label)) for label in self._labels))), *others]

        say(f"{printable(instance.name or 'instance')}: {counted(len(instance), 'job')}\n")
        say(aligned(_HEADING, self._widths, left=2))

    def end(self, comparison: Comparison) -> None:
        """Print the verdict."""
        say("\n" + paragraphs(str(comparison)))

    def add(self, result: Result) -> None:
        """Print one solver's row."""
        self._results.append(result)
        label = printable(result.label)
        if width(label) > self._widths[0]:
            say(label)
            label = ""
        values = map(printable, (result.total_completion, result.total_flow, result.lower_bound))
        effort = [significant(result.seconds), ratio(result, self._results[0]), brief(result.nodes)]
        say(aligned([label, self._status(result), *values, *effort], self._widths, left=2))
        if is_heuristic(result):
            say(paragraphs(heuristic_outcome(result, proof(self._results)[0]), first="  ", rest="    "))
        if "variables" in result.stats:
            say(paragraphs(_model_facts(result.stats), first="  ", rest="    "))

    def _status(self, result: Result) -> str:
        if is_wrong(result, known_from(self._results)):
            return "WRONG"
        if result.stopped == "error":
            return "error"
        return "claimed" if result.status == "optimal" and not result.trusted else result.status


def ratio(result: Result, first: Result) -> str:
    """How many times as long as the first row it took. A run that was cut short gives only a bound."""
    own_cut, first_cut = (run.stopped in _LIMITS for run in (result, first))
    if "error" in (result.stopped, first.stopped) or (own_cut and first_cut) or not first.seconds or not result.seconds:
        return "-"
    factor = result.seconds / first.seconds
    text = f"{significant(factor, 2)}×" if factor < 10_000 else f"{int(factor // 1000)}k×"
    if own_cut:
        return f"> {text}"
    return f"< {text}" if first_cut else text


def _model_facts(stats: dict[str, Any]) -> str:
    facts = [
        counted(stats[f"{noun}s"], noun)
        for noun in ("variable", "constraint", "conflict")
        if stats.get(f"{noun}s") is not None
    ]
    if stats.get("lp_bound") is not None:
        facts.append(f"LP bound {significant(stats['lp_bound'], 4)}")
    return "; ".join(filter(None, [", ".join(facts), stats.get("notes")]))
