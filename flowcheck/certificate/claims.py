"""Values that someone gives as optimal: reading them, and judging one."""

import csv
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from flowcheck.problem.instance import Instance
from flowcheck.problem.numbers import Time, exact
from flowcheck.problem.readers.text import decode
from flowcheck.runtime.errors import InputError, quoted

Finding = Literal["right", "too_high", "too_low", "undecided", "no_instance"]

_NO_VALUE = ("", "-", "–", "—")  # as in a published table
_VALUE_HEADERS = ("value", "optimum", "opt", "optimal", "objective", "total_completion", "best")


@dataclass(frozen=True)
class Claim:
    """A value that was given for an instance, and what was found of it."""

    name: str
    value: Time
    verdict: Finding
    is_flow_time: bool = False  # whether the value is the optimal total flow time instead


def judge(instance: Instance, value: Time, best: Time | None, is_optimal: bool) -> Claim:
    """Judge a claimed value by the best schedule that is known."""
    if best is not None and value > best:
        return Claim(instance.name, value, "too_high")
    if best is None or not is_optimal:
        return Claim(instance.name, value, "undecided")
    if value == best:
        return Claim(instance.name, value, "right")
    flow_time = Fraction(best) - sum(map(Fraction, instance.r))
    return Claim(instance.name, value, "too_low", is_flow_time=Fraction(value) == flow_time)


def claims_of(given: Any, instances: list[Instance]) -> list[tuple[str, Time]]:
    """Names and values, from one value, a mapping or a CSV file."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [(str(name), _value(value, f"the claim for {name}")) for name, value in given.items()]
    if isinstance(given, os.PathLike) or (isinstance(given, str) and not _is_number(given)):
        return _read(Path(given))
    if len(instances) != 1:
        raise InputError(f"one value is claimed for {len(instances)} instances; give a CSV of names and values")
    return [(instances[0].name, _value(given, "the claim"))]


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?\s*", text))


def _value(given: Any, what: str) -> Time:
    try:
        return exact(Decimal(given) if isinstance(given, str) and _is_number(given) else given)
    except InputError as error:
        raise InputError(f"{what} {error}") from None


def _read(path: Path) -> list[tuple[str, Time]]:
    """The name and the claimed value in each row of a table."""
    rows = _rows(path)
    header = [cell.lower() for cell in rows[0][1]] if rows else []
    has_header = not any(re.match(r"[-+.]?\d", cell) or cell in _NO_VALUE for cell in header[1:])
    named = [k for k, cell in enumerate(header) if k and cell in _VALUE_HEADERS]
    if len(header) > 2 and len(named) != 1:
        raise InputError(f"{path} has {len(header)} columns; put the names first, and call one of the others 'value'")
    column = named[0] if named else 1

    claims = []
    for line, cells in rows[has_header:]:
        if len(cells) != len(header) or len(cells) < 2:
            raise InputError(f"{path}, line {line}: {quoted(cells)} is not a name and a value")
        if cells[column] not in _NO_VALUE:
            claims.append((cells[0], _value(cells[column], f"{path}, line {line}: the value")))
    if not claims:
        raise InputError(f"{path} claims no value; each row needs a name and a value")
    return claims


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """The rows of the CSV file that are not empty, each with its line number."""
    try:
        text, _ = decode(path.read_bytes())
        first = text.strip().partition("\n")[0]
        delimiter = next((mark for mark in "\t;" if mark in first), ",")
        rows = csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True)
        return [(rows.line_num, [cell.strip() for cell in row]) for row in rows if "".join(row).strip()]
    except (OSError, ValueError, csv.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the claim {path} is neither a number nor a CSV file that can be read: {cause}") from None
