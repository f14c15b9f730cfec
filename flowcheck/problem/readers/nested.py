"""JSON, and any other nest of dicts and lists: records, parallel arrays, or jobs keyed by name."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from flowcheck.problem.instance import check_job_count
from flowcheck.problem.limits import MAX_CELLS, MAX_COLUMNS, MAX_JOBS, MAX_NESTING
from flowcheck.problem.readers import grid, names
from flowcheck.problem.readers.cells import is_number, whole_number
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.other_problems import is_feature, statements_in_nest
from flowcheck.problem.readers.rows import Row
from flowcheck.problem.readers.table import Column, Table
from flowcheck.runtime.errors import InputError, quoted

_TOO_DEEP = f"the nesting is deeper than {MAX_NESTING} levels, which is the limit"
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_COMMENT = r"(?://|#)[^\n]*+|/\*(?:.(?!/\*))*?\*/"


def looks_like(text: str) -> bool:
    """Whether the text starts as JSON does."""
    return bool(re.match(rf'(?:\s|{_COMMENT})*+(\{{|\[\s*[\[{{"\]])', text[:100_000], re.DOTALL))


def _strict(text: str) -> str:
    """The text as strict JSON.

    Comments and trailing commas become blanks, so that lines and columns stay as they are.
    """
    for extra in (_COMMENT, r",(?=\s*[\]}])"):
        if re.search(extra, text, re.DOTALL):
            text = re.sub(f"({_STRING})|{extra}", lambda m: m[1] or re.sub(r"[^\n]", " ", m[0]), text, flags=re.DOTALL)
    return text


def read(text: str, roles: Roles | None) -> list[Table]:
    """The instances of a JSON text, which may hold comments or a value on each line."""
    if sum(map(text.count, ",[{\n")) > 2 * MAX_CELLS or sum(map(text.count, ",[{")) > MAX_CELLS:
        raise InputError(f"there are more than {MAX_CELLS:,} values, which is the limit")
    decoder = json.JSONDecoder(parse_float=Decimal, object_pairs_hook=_unique_keys)
    text = _strict(text)
    values = []
    position = 0
    gap = re.compile(r"\s*")
    try:
        while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            check_job_count(len(values))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: broken JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("a number is too large to stay exact") from None
    return from_value(values[0] if len(values) == 1 else values, roles)


def read_counted(text: str, count: re.Match[str], roles: Roles | None) -> list[Table]:
    """The instances of a JSON text below a count, which is that of the instances or else of each one's jobs."""
    tables = read(text[: count.start(1)] + text[count.end() :], roles)
    number = int(count[1])
    if 1 < len(tables) == number:
        return tables
    line = text.count("\n", 0, count.end()) + 1
    return [replace(table, declared=table.declared or (number, f"line {line}")) for table in tables]


def from_value(value: Any, roles: Roles | None) -> list[Table]:
    """The instances in a nest of dicts and lists."""
    level = [value]
    for _ in range(MAX_NESTING + 1):
        level = [item for nest in level if isinstance(nest, dict | list) for item in _items(nest)]
    if level:
        raise InputError(_TOO_DEEP)
    return _find(value, roles)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"duplicate key {quoted(key)}; give each job and field its own")
        found[key] = value
    return found


def _items(nest: Any) -> Iterable[Any]:
    return nest.values() if isinstance(nest, dict) else nest


def _is_nest(value: Any) -> bool:
    return isinstance(value, dict | list | tuple) or getattr(value, "ndim", 0) > 0


def _is_record(value: Any, named: bool = True) -> bool:
    if not isinstance(value, dict):
        return False
    scalars = [key for key, item in value.items() if not _is_nest(item)]
    return any(names.role(key) in ("r", "p") for key in scalars) if named else len(scalars) == len(value) > 0


def _holds_jobs(value: Any) -> bool:
    if isinstance(value, dict) and any(names.role(key) in ("r", "p") for key in value):
        return True
    return isinstance(value, dict | list) and any(map(_holds_jobs, _items(value)))


def _find(value: Any, roles: Roles | None) -> list[Table]:
    if not isinstance(value, dict | list) or not value:
        raise InputError('there are no jobs; write them as {"jobs": [{"r": 0, "p": 9}, ...]}')
    return _in_list(value, roles) if isinstance(value, list) else _in_dict(value, roles)


def _in_list(items: list[Any], roles: Roles | None) -> list[Table]:
    """The tables in a list of instances, of jobs with named fields, or of rows."""
    check_job_count(len(items))
    nested = [item for item in items if not _is_record(item) and _holds_jobs(item)]
    if len(nested) > 1 or len(nested) == len(items):
        return [table for item in items for table in _find(item, roles)]
    if any(isinstance(item, dict) for item in items):
        return [_records(items, [f"record {k + 1}" for k in range(len(items))])]
    rows = [list(item) if _is_nest(item) else [item] for item in items]
    return grid.to_tables([Row(f"row {k + 1}", row, literal=True) for k, row in enumerate(rows)], roles)


def _in_dict(value: dict[Any, Any], roles: Roles | None) -> list[Table]:
    """The tables in a dict: a saved DataFrame, one job, or what its lists and dicts hold."""
    nests = {key: item for key, item in value.items() if _is_nest(item)}
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return [_split(value)]
    if "schema" in value and "data" in value:
        return _find(value["data"], roles)
    if _is_record(value) and not any(map(_holds_jobs, nests.values())) and not _is_columnar(nests):
        return [_records([value], [""])]
    if not nests:
        return _find(None, roles)

    tables, used = _in_nests(nests, roles)
    rest = {key: item for key, item in value.items() if key not in used}
    if len(tables) > 1:  # A name or a count beside several instances may be the collection's.
        rest = {key: item for key, item in rest.items() if str(key).lower() != "name" and names.role(key) != "count"}
    for table in tables:
        read_rest(table, rest)
    return tables


def _in_nests(nests: dict[Any, Any], roles: Roles | None) -> tuple[list[Table], set[Any]]:
    """The tables in the lists and dicts of a dict, and the keys that they used.

    Those hold jobs by their ids, or instances, or a row for each job, or a list for each field.
    """
    if any(map(_is_record, nests.values())):
        jobs = {key: item for key, item in nests.items() if _is_record(item) or not is_feature(key)}
        return [_keyed(jobs, list(jobs.values()))], set(jobs)
    if holders := _keys_of_instances(nests):
        titles = {key: str(key) for key in holders} if len(holders) > 1 else {}
        found = [(key, table) for key in holders for table in _find(nests[key], roles)]
        return [replace(table, title=titles.get(key, table.title)) for key, table in found], set(holders)
    if roles and len(nests) != len(roles) and {len(item) for item in nests.values()} == {len(roles)}:
        rows = [dict(enumerate(item)) if isinstance(item, list) else item for item in nests.values()]
        return [_keyed(nests, rows)], set(nests)
    table, used = _arrays(nests, roles)
    return [table], set(used)


def _keys_of_instances(nests: dict[Any, Any]) -> list[Any]:
    """The keys under which whole instances stand: those with named jobs, or else likely ones, or else the only one."""
    holders = [key for key, item in nests.items() if _holds_jobs(item)]
    if holders or _is_columnar(nests):
        return holders
    likely = [key for key, item in nests.items() if _may_be_jobs(item)]
    return likely or (list(nests) if len(nests) == 1 else [])


def _may_be_jobs(value: Any) -> bool:
    """Whether the value is a list of records with two numbers or more, whatever their names."""
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, dict) and sum(map(is_number, first.values())) > 1


def _keyed(keys: Iterable[Any], records: list[Any]) -> Table:
    return replace(_records(records, [f"record {quoted(key)}" for key in keys]), keys=list(keys))


def _is_columnar(nests: dict[Any, Any]) -> bool:
    return any(names.role(key) in ("r", "p") for key in nests)


def _records(records: Sequence[Any], places: Sequence[str]) -> Table:
    """A table from a dict for each job."""
    check_job_count(len(records))
    for record, place in zip(records, places, strict=True):
        if not isinstance(record, dict):
            raise InputError(f"{place} is {quoted(record)}, not a job with named fields")
    fields = dict.fromkeys(key for record in records for key in record)
    if len(fields) > MAX_COLUMNS or len(fields) * len(records) > MAX_CELLS:
        raise InputError(f"there are more than {MAX_COLUMNS:,} fields or {MAX_CELLS:,} cells, which is the limit")
    return Table([Column(str(key), [record.get(key) for record in records]) for key in fields], places)


def _split(value: dict[str, Any]) -> Table:
    """The table of a frame that pandas has written with orient="split"."""
    fields = value["columns"]
    rows = value["data"]
    index = value.get("index")
    if len(set(map(str, fields))) < len(fields) or any(not isinstance(r, list) or len(r) != len(fields) for r in rows):
        raise InputError('each row of "data" must have one value for each of the distinct "columns"')
    records = [dict(zip(map(str, fields), row, strict=True)) for row in rows]
    table = _records(records, [f"record {k + 1}" for k in range(len(rows))])
    if isinstance(index, list) and len(index) == len(rows):
        table.keys = meaningful(index)
    return table


def meaningful(index: Sequence[Any]) -> Sequence[Any] | None:
    """An index as ids, unless it is only pandas' 0, 1, 2, ..."""
    return None if list(map(str, index)) == list(map(str, range(len(index)))) else index


def _arrays(nests: dict[Any, Any], roles: Roles | None) -> tuple[Table, list[Any]]:
    """A table from a list for each field, and the keys that it used."""
    lead = next((key for key in nests if names.role(key) == "p"), next(iter(nests)))
    count = len(nests[lead])
    check_job_count(min(count, MAX_JOBS + 1))
    index = list(nests[lead]) if isinstance(nests[lead], dict) else None
    columns = {}
    for key, item in nests.items():
        if names.role(key) == "machines" and not roles:  # A list of machines may be as long as that of the jobs.
            continue
        if index is not None and isinstance(item, dict) and item.keys() == nests[lead].keys():
            columns[key] = Column(str(key), [item[job] for job in index])
        elif not isinstance(item, dict) and len(item) == count:
            columns[key] = Column(str(key), list(item))
        elif names.role(key) in ("r", "p", "w", "id") or roles:
            other = "other jobs" if len(item) == count else f"{count}"
            raise InputError(f"{quoted(key)} has {len(item)} entries, but {quoted(lead)} has {other}")
    return Table(list(columns.values()), [""] * count, keys=index and meaningful(index)), list(columns)


def read_rest(table: Table, rest: dict[Any, Any]) -> None:
    """Take in the keys beside the jobs: the instance's name and family, a count of jobs, and whatever else."""
    table.beside += statements_in_nest(rest)
    ignored = []
    for key, item in rest.items():
        role = names.role(key)
        count = whole_number(item)
        if str(key).lower() == "name" and isinstance(item, str):
            table.name = table.name or item
        elif str(key).lower() == "family" and isinstance(item, str):
            table.family = table.family or item.strip()
        elif (role == "count" or str(key).lower() == "jobs") and count is not None:
            table.declared = count, quoted(key)
        else:
            ignored.append(quoted(key))
    if ignored:
        table.notes.append(f"ignoring {', '.join(ignored[:12])}")
