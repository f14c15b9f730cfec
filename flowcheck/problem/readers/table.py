"""The form that every reader hands on, and the one place that decides which column is which."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from flowcheck.output.text import counted
from flowcheck.problem.instance import Instance, JobError, check_job_count
from flowcheck.problem.limits import MAX_DECIMALS
from flowcheck.problem.numbers import Time, TooManyDecimals, exact, plain
from flowcheck.problem.readers import cells, names, totals
from flowcheck.problem.readers.hints import NeedsColumns, layouts_of
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.other_problems import Statement, objection
from flowcheck.runtime.errors import InputError, quoted

_WHAT = {"r": "release date r", "p": "processing time p", "w": "weight"}
_ROUND = ", or pass --decimals K (decimals=K in Python) to round every time to K decimals"


class Column(NamedTuple):
    """One field of all jobs, as raw cells."""

    name: str
    cells: Sequence[object]


@dataclass
class Table:
    """The raw cells of one instance, as a reader has found them."""

    columns: list[Column]
    places: Sequence[str]  # where each job stands, for messages
    name: str = ""
    family: str | None = None
    title: str = ""  # what tells it from others in the same file
    keys: Sequence[object] | None = None  # ids that stand outside the columns
    declared: tuple[int, str] | None = None  # a job count, and where it stands
    separator: str = ","
    notes: list[str] = field(default_factory=list)
    beside: list[Statement] = field(default_factory=list)  # what the file says outside its columns
    may_have_totals: bool = False  # true of a table for people to read, and not of records or arrays

    def only(self, positions: Sequence[int]) -> "Table":
        """The table with just these jobs."""
        return replace(
            self,
            columns=[Column(name, [values[k] for k in positions]) for name, values in self.columns],
            places=[self.places[k] for k in positions],
            keys=self.keys and [self.keys[k] for k in positions],
        )


def by_instance(table: Table) -> list[Table]:
    """The table cut by the columns that name each job's instance, if there are any."""
    naming = [column.cells for column in table.columns if names.role(column.name) == "instance"]
    groups: dict[str, list[int]] = {}
    for position, parts in enumerate(zip(*naming, strict=True)):
        groups.setdefault("" if any(map(cells.is_empty, parts)) else " ".join(map(str, parts)), []).append(position)
    if len(groups) < 2:
        return [table]
    if "" in groups:
        raise InputError(_at(table, groups[""][0], "the job names no instance, unlike others"))
    return [replace(table.only(own), name="", title=title, declared=None) for title, own in groups.items()]


def build(table: Table, roles: Roles | None, name: str, ignored: frozenset[str], decimals: int | None) -> Instance:
    """The instance in a table. Columns are known by `roles`, or else by their names.

    `ignored` holds the words of --ignore. With `decimals`, the times are rounded to so many.
    """
    check_job_count(len(table.places))
    table = _without_totals(table, roles)
    count = len(table.places)
    if table.declared and table.declared[0] != count:
        raise InputError(f"{table.declared[1]} says {table.declared[0]} jobs, but there are {count}")
    found = _columns_by_role(table, roles)
    _refuse_other_problems(table, found, ignored, by_name=roles is None)
    mark = cells.decimal_mark(cell for role in ("r", "p") if role in found for cell in found[role].cells)
    r = _numbers(table, found["r"], "r", mark, decimals) if "r" in found else [0] * count
    p = _numbers(table, found["p"], "p", mark, decimals)
    if "w" in found and "weights" not in ignored:
        _check_weights(table, found)
    ids = found["id"].cells if "id" in found else table.keys
    try:
        return Instance(r, p, None if ids is None else _ids(table, ids), name, table.family)
    except JobError as error:
        raise InputError(_at(table, error.position, str(error))) from None


def _columns_by_role(table: Table, roles: Roles | None) -> dict[str, Column]:
    return _by_name(table) if roles is None else _by_position(table, roles)


def _without_totals(table: Table, roles: Roles | None) -> Table:
    """The table without the rows that only sum up the jobs."""
    if not table.may_have_totals:
        return table
    found = _columns_by_role(table, roles)
    mark = cells.decimal_mark(found["p"].cells) or "."

    def number(role: str, position: int) -> Decimal | None:
        try:
            value = Decimal(str(cells.number(found[role].cells[position], mark, point_is_usual=True)))
        except (KeyError, InputError, ArithmeticError):
            return None
        return value if value.is_finite() else None

    lines = [
        totals.Line(place, label, number("r", k), number("p", k))
        for k, (place, label) in enumerate(zip(table.places, _labels(table, found), strict=True))
    ]
    dropped = totals.rows_of_totals(lines, table.notes)
    return table.only([k for k in range(len(lines)) if k not in dropped]) if dropped else table


def _labels(table: Table, found: dict[str, Column]) -> Sequence[str | None]:
    """What each row is called, or None if no column has names. "Total" counts also in a column beside the ids."""
    times = [found[role].cells for role in ("r", "p") if role in found]
    others = [column for column in table.columns if not any(column.cells is own for own in times)]
    ids = found["id"].cells if "id" in found else table.keys
    if not ids and others and others[0] is table.columns[0]:
        ids = others[0].cells

    labels: list[str | None] = [str(cell or "").strip() for cell in ids] if ids else [None] * len(table.places)
    for column in others:
        for k, cell in enumerate(column.cells):
            may_name_row = not labels[k] or names.role(column.name) == "id"
            if may_name_row and isinstance(cell, str) and totals.NAMES.fullmatch(cell.strip()):
                labels[k] = cell.strip()
    return labels


def _refuse_other_problems(table: Table, found: dict[str, Column], ignored: frozenset[str], by_name: bool) -> None:
    """Raise InputError if the file states another problem. A column that --columns skips is left out already."""
    columns = [Statement(*each, is_column=True) for each in table.columns if by_name and each is not found.get("w")]
    ids = found["id"].cells if "id" in found else table.keys or range(1, len(table.places) + 1)
    jobs = [str(job) for job in ids]
    if message := objection([*table.beside, *columns], ignored, jobs):
        can_skip = not objection(table.beside, ignored, jobs)
        raise NeedsColumns(message, {"Or pass": [_layout_of(table, found)]} if can_skip else None)


def _layout_of(table: Table, found: dict[str, Column]) -> str:
    """The value of --columns that takes the ids and the times alone."""
    role_of = {id(column): role for role, column in found.items() if role != "w"}
    return ",".join(role_of.get(id(column), "_") for column in table.columns[:30])


def _at(table: Table, position: int, message: str) -> str:
    return f"{table.places[position]}: {message}" if table.places[position] else message


def _by_position(table: Table, roles: Roles) -> dict[str, Column]:
    if len(roles) != len(table.columns):
        listed = _listed([column.name for column in table.columns])
        raise InputError(f"--columns names {len(roles)} columns, but there are {len(table.columns)}: {listed}")
    if "r" not in roles:
        table.notes.append("--columns names no r, so every job is released at 0")
    return {role: column for role, column in zip(roles, table.columns, strict=True) if role}


def _by_name(table: Table) -> dict[str, Column]:
    """The column of each field, chosen by the columns' names."""
    claims: dict[str | None, list[Column]] = {}
    for column in table.columns:
        claims.setdefault(names.role(column.name), []).append(column)
    for role in ("p", "r"):
        if role not in claims:
            raise _no_column(table, role)
    for role in _WHAT:
        if len(claims.get(role, ())) > 1:
            listed = _listed([column.name for column in claims[role]])
            raise InputError(f"the columns {listed} could each be the {_WHAT[role]}; choose with --columns")
    found = {role: claims[role][0] for role in _WHAT if role in claims}
    units = [names.meaning(found[role].name).unit for role in ("r", "p")]
    if all(units) and units[0] != units[1]:
        raise InputError(f"release dates are in {units[0]} but processing times in {units[1]}; convert one of them")
    if "id" in claims:
        found["id"] = min(claims["id"], key=_id_rank)
    elif table.columns[0].name in ("", "#") and not any(map(cells.is_empty, table.columns[0].cells)):
        found["id"] = table.columns[0]
    used = [id(column) for column in (*found.values(), *claims.get("instance", ()))]
    if ignored := [column.name or "(unnamed)" for column in table.columns if id(column) not in used]:
        table.notes.append(f"ignoring {_listed(ignored)}")
    return found


def _id_rank(column: Column) -> int:
    """The place of a column's name among the names for an id, where the first is preferred."""
    key = names.meaning(column.name).key
    return names.ID_NAMES.index(key) if key in names.ID_NAMES else 0


def _spelled(table: Table) -> list[str]:
    """The table's columns as --columns would name them."""
    roles = [names.role(column.name) for column in table.columns[:30]]
    return [role if role in ("id", "r", "p") and roles.index(role) == k else "_" for k, role in enumerate(roles)]


def _no_column(table: Table, role: str) -> InputError:
    """The error for a table that lacks a field, with the values of --columns that would read it."""
    listed = _listed([column.name for column in table.columns])
    spelled = _spelled(table)
    problem = f"no column is named like a {_WHAT[role]} (found {listed}); rename it to {role}, or name it in --columns"
    agreeing = layouts_of([column.cells for column in table.columns], [column.name for column in table.columns])
    at_once = {"To release every job at 0, pass": [",".join(spelled)]} if role == "r" else {}
    return NeedsColumns(problem, {"These read it:": agreeing} | at_once)


def _listed(texts: Sequence[str]) -> str:
    return ", ".join(map(quoted, texts[:12])) + (f" and {len(texts) - 12} more" if len(texts) > 12 else "")


def _numbers(table: Table, column: Column, role: str, mark: str | None, decimals: int | None) -> list[Time]:
    """The column's numbers. If they are rounded to `decimals`, a note says so."""
    values = []
    rounded = 0
    for position, cell in enumerate(column.cells):
        try:
            number = cells.number(cell, mark, point_is_usual=table.separator not in ";\t")
            values.append(exact(number) if decimals is None else _rounded(number, decimals))
        except InputError as error:
            place = table.places[position] or f"job {position + 1}"
            advice = _ROUND if isinstance(error, TooManyDecimals) else ""
            raise InputError(f"{place}: the {_WHAT[role]} {error}{advice}") from None
        if decimals is not None and role != "w" and values[-1] != Decimal(str(number)):
            rounded += 1
            if role == "p" and not values[-1]:
                problem = f"the {_WHAT[role]} is {plain(Decimal(str(number)))}, which --decimals {decimals} rounds to 0"
                raise InputError(_at(table, position, f"{problem}; keep more decimals"))
    if rounded:
        table.notes.append(
            f"--decimals {decimals} has rounded the {_WHAT[role]} of {counted(rounded, 'job')}; "
            "all results are for the rounded times"
        )
    return values


def _rounded(number: object, decimals: int) -> Time:
    """The number with at most so many decimals. Halves go up, as in a spreadsheet."""
    with suppress(TooManyDecimals):
        exact(number)  # It refuses what is no number, or too large.
    return exact(Decimal(str(number)).quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP))


def _check_weights(table: Table, found: dict[str, Column]) -> None:
    column = Column("", [1 if cells.is_empty(cell) else cell for cell in found["w"].cells])
    weights = _numbers(table, column, "w", cells.decimal_mark(column.cells) or ".", MAX_DECIMALS)
    for position, weight in enumerate(weights):
        if weight != weights[0]:
            problem = (
                f"the weights differ ({weights[0]} and {weight}), and a weighted optimum is another problem. "
                "To solve it without them, pass --ignore weights"
            )
            raise NeedsColumns(_at(table, position, problem), {"Or pass": [_layout_of(table, found)]})
    if weights[0] != 1:
        table.notes.append(f"every weight is {weights[0]}; totals are not multiplied by it")


def _ids(table: Table, ids: Sequence[object]) -> list[str] | None:
    cells.refuse_unsaved(ids)
    if all(map(cells.is_empty, ids)):
        return None
    for position, cell in enumerate(ids):
        if cells.is_empty(cell) or isinstance(cell, list | dict):
            raise InputError(f"{table.places[position] or f'job {position + 1}'}: the job has no id, unlike others")
    return [str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell) for cell in ids]
