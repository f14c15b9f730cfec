"""The cells of one solver's row in a comparison."""

from collections.abc import Sequence

from flowcheck.comparison.ratios import marked, ratio_of
from flowcheck.comparison.verdict import is_wrong, known_from
from flowcheck.output.text import brief, printable, significant
from flowcheck.problem.result import Result

HEADING = ("solver", "status", "ΣC", "flow", "bound", "seconds", "ratio", "nodes")
_LIMITS = ("time_limit", "memory_limit", "interrupted")


def cells_of(result: Result, known: Sequence[Result]) -> list[str]:
    """The cells of one result's row. Its status is judged by the results that are `known` so far."""
    values = map(printable, (result.total_completion, result.total_flow, result.lower_bound))
    effort = [significant(result.seconds), ratio(result, known[0]), brief(result.nodes)]
    return [printable(result.label), _status(result, known), *values, *effort]


def _status(result: Result, known: Sequence[Result]) -> str:
    if is_wrong(result, known_from(known)):
        return "WRONG"
    if result.stopped == "error":
        return "error"
    return "claimed" if result.status == "optimal" and not result.trusted else result.status


def ratio(result: Result, first: Result) -> str:
    """How many times as long as the first row it took. A run that was cut short gives only a bound."""
    if "error" in (result.stopped, first.stopped) or not first.seconds or not result.seconds:
        return "-"
    found = ratio_of([result.seconds], [first.seconds], result.stopped in _LIMITS, first.stopped in _LIMITS)
    if (factor := found.nominal) is None:
        return "-"
    text = f"{significant(factor, 2)}×" if factor < 10_000 else f"{int(factor // 1000)}k×"
    return marked(f" {text}", found.kind).strip()
