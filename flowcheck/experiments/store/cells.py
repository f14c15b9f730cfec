"""Reading the cells of a store. A damaged one costs its own row at most, and is named in a warning."""

import json
from collections.abc import Callable
from decimal import Decimal
from types import NoneType
from typing import Any, get_args

from flowcheck.experiments.store.records import Plan
from flowcheck.problem.trace import Point
from flowcheck.runtime.budget import Stopped, notices

_decode = json.JSONDecoder().raw_decode  # json.loads takes twice as long on short texts.
_STOPS = get_args(Stopped)
DAMAGE = (ValueError, TypeError, ArithmeticError, RecursionError)
# Those of an instance's name, family, number of jobs and spread.
INSTANCE_TYPES = ((str, str, int, float), (str, NoneType, int, NoneType), (str, str, int, NoneType))


class Cells:
    """Parses the cells of one store, and warns once of each damaged row."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._reported: set[tuple[str, int]] = set()

    def read(self, table: str, row: int, parse: Callable[[Any], Any], cell: object, otherwise: object) -> Any:
        """The parsed cell, or `otherwise` if it is damaged."""
        try:
            return parse(cell)
        except DAMAGE:
            self.report(table, row, "the cell is left out")
            return otherwise

    def report(self, table: str, row: int, effect: str) -> None:
        """Warn of a damaged row, and of what follows from it."""
        if (table, row) not in self._reported:
            self._reported.add((table, row))
            notices.warning(
                "The store %s has a damaged cell in row %d of the table %s; %s.", self._path, row, table, effect
            )


def of_type(*kinds: type) -> Callable[[Any], Any]:
    """A parser that accepts just values of these types."""

    def parse(cell: object) -> object:
        _require(isinstance(cell, kinds))
        return cell

    return parse


def mapping(cell: str) -> dict[str, Any]:
    """Parse a cell that holds a JSON object."""
    found = _decode(cell)[0]
    _require(type(found) is dict)
    return found


def texts(cell: str) -> dict[str, str]:
    """Parse a cell that holds a JSON object of strings."""
    found = mapping(cell)
    _require(all(type(text) is str for text in found.values()))
    return found


def settings(cell: str) -> dict[str, Any]:
    """Parse a cell of settings: a JSON object of single values, with a time limit among them."""
    found = mapping(cell)
    _require(
        isinstance(found.get("time_limit"), int | float) and not any(isinstance(v, list | dict) for v in found.values())
    )
    _require(all(type(found.get(name, 1)) is int for name in ("seed", "seeds")))
    return found


def plan(cell: str) -> Plan:
    """Parse a cell that holds the plan of a batch. A field that a later release has added is left out."""
    defaults = vars(Plan())
    found = {name: value for name, value in mapping(cell).items() if name in defaults}
    _require(all(type(value) is type(defaults[name]) for name, value in found.items()))
    return Plan(**found)


def points(cell: str) -> list[Point]:
    """Parse a cell that holds a trace: a JSON list of seconds, value and bound."""

    def number(value: Any) -> float | None:
        return None if value is None else float(value)

    return [(float(seconds), number(value), number(bound)) for seconds, value, bound in _decode(cell)[0]]


def outcome(
    status: str, stopped: str, value: Any, bound: Any, seconds: float, stats: str, fault: Any, message: Any
) -> tuple[Any, ...]:
    """The cells of a run, decoded."""
    _require(
        status in ("optimal", "feasible", "none") and stopped in _STOPS and type(seconds) is float and seconds >= 0
    )
    _require((value is None) == (status == "none") and type(fault) is not bytes and type(message) is not bytes)
    return status, stopped, time(value), time(bound), seconds, mapping(stats), fault, message


def time(cell: Any) -> Any:
    """Parse a cell that holds a time or a total, or nothing."""
    if cell is None or type(cell) is int:
        return cell
    _require(type(cell) is str and Decimal(cell).is_finite())
    return Decimal(cell)


def text_or_bytes(data: bytes) -> str | bytes:
    """A cell of text, or its bytes if they are not valid UTF-8."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError("damaged")
