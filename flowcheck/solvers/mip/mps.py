"""A formulation in free MPS format, with every digit of every number. OR-Tools' own writer keeps only six."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from flowcheck.solvers.child.calling import Unusable

_OBJECTIVE = "COST"
_INFINITY = 1e20  # Readers take this and all above it for no bound.
_LONGEST_NAME = 100  # CBC crashes on a name of over 160 characters.
# Words that some reader takes for a section or a set, wherever they stand.
_RESERVED = frozenset(
    """
    NAME OBJSENSE OBJSENCE OBJNAME MAX MIN MAXIMIZE MINIMIZE ROWS USERCUTS LAZYCONS DELAYEDROWS MODELCUTS COLUMNS RHS
    RANGES BOUNDS SOS SETS QSECTION QMATRIX QUADOBJ QCMATRIX CSECTION INDICATORS GENCONS PWLOBJ PWLNAM PWLCON ENDATA
    MARKER COST RANGE BOUND FREE INF INFINITY NAN
    """.split()  # noqa: SIM905 (a table)
)


class _Row(NamedTuple):
    name: str
    kind: str  # E, G or L
    side: float
    span: float = 0  # how far above its side a G row may go, if that is limited


class _Names:
    """Gives out names that MPS can hold: without blanks, unlike any keyword or number, and no two alike."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, wanted: str, number: int) -> str:
        name = re.sub(r"^(?=[^A-Za-z_])", "_", re.sub(r"[^\w\[\](),.]", "_", wanted[:_LONGEST_NAME], flags=re.ASCII))
        while name in self._taken or name.upper() in _RESERVED:
            name += f"_{number}"
        self._taken.add(name)
        return name


def as_mps(proto: Any) -> str:
    """The text of a MathOpt model that is minimized. Raise Unusable if MPS cannot hold it."""
    if proto.indicator_constraints:
        raise Unusable("has indicator constraints, which plain MPS cannot hold; write them with a big-M")
    names = _Names()
    variables = {number: names.new(name, number) for number, name, _, _ in _entries(proto.variables, "variable")}
    rows = {entry[0]: _rows_for(*entry, names) for entry in _entries(proto.linear_constraints, "constraint")}
    every_row = [row for own in rows.values() for row in own]

    # Without the word FREE, CBC reads a line by fixed columns whenever short names happen to fit them.
    lines = [f"NAME {_Names().new(proto.name or 'model', 0)} FREE", "ROWS", f" N  {_OBJECTIVE}"]
    lines += [f" {row.kind}  {row.name}" for row in every_row]
    lines += ["COLUMNS", *_columns(proto, variables, rows), "RHS"]
    sides = [(_OBJECTIVE, -proto.objective.offset), *((row.name, row.side) for row in every_row)]
    lines += [f"    RHS  {name}  {_digits(side)}" for name, side in sides if side]
    lines += ["RANGES", *(f"    RANGE  {row.name}  {_digits(row.span)}" for row in every_row if row.span)]
    lines += ["BOUNDS", *_bounds(proto, variables), "ENDATA"]
    return "\n".join(lines) + "\n"


def _entries(table: Any, noun: str) -> Iterator[tuple[int, str, float, float]]:
    """The id, name and bounds of each variable or constraint."""
    names = table.names or [""] * len(table.ids)
    for number, name, lower, upper in zip(table.ids, names, table.lower_bounds, table.upper_bounds, strict=True):
        yield number, name or f"{noun}_{number}", lower, upper


def _rows_for(number: int, wanted: str, lower: float, upper: float, names: _Names) -> list[_Row]:
    """One constraint as rows. It takes two where a range could not give its upper bound exactly."""
    if lower == upper:
        return [_Row(names.new(wanted, number), "E", lower)]
    if lower < upper and lower + (upper - lower) == upper and math.isfinite(upper - lower):
        return [_Row(names.new(wanted, number), "G", lower, upper - lower)]
    sides = [("G", lower, -math.inf), ("L", upper, math.inf)]
    return [_Row(names.new(wanted, number), kind, side) for kind, side, free in sides if side != free]


def _columns(proto: Any, variables: dict[int, str], rows: dict[int, list[_Row]]) -> Iterator[str]:
    """The lines of the COLUMNS section of an MPS file."""
    costs = dict(zip(proto.objective.linear_coefficients.ids, proto.objective.linear_coefficients.values, strict=True))
    entries = {number: [(_OBJECTIVE, costs.get(number, 0.0))] for number in variables}
    matrix = proto.linear_constraint_matrix
    for constraint, variable, factor in zip(matrix.row_ids, matrix.column_ids, matrix.coefficients, strict=True):
        entries[variable] += [(row.name, factor) for row in rows[constraint]]

    in_integers = False
    for (number, name), is_integer in zip(variables.items(), proto.variables.integers, strict=True):
        if is_integer != in_integers:
            yield f"    MARKER  'MARKER'  '{'INTORG' if is_integer else 'INTEND'}'"
            in_integers = is_integer
        yield from (f"    {name}  {row}  {_digits(factor)}" for row, factor in entries[number])
    if in_integers:
        yield "    MARKER  'MARKER'  'INTEND'"


def _bounds(proto: Any, variables: dict[int, str]) -> Iterator[str]:
    """Both bounds of every variable, since readers differ in their defaults."""
    for number, _, lower, upper in _entries(proto.variables, "variable"):
        name = variables[number]
        yield f" MI BOUND  {name}" if lower == -math.inf else f" LO BOUND  {name}  {_digits(lower)}"
        yield f" PL BOUND  {name}" if upper == math.inf else f" UP BOUND  {name}  {_digits(upper)}"


def _digits(number: float) -> str:
    if not abs(number) < _INFINITY:
        raise Unusable(f"has the number {number:g}, which MPS cannot hold, as its readers take 1e20 for infinity")
    return repr(number).removesuffix(".0")
