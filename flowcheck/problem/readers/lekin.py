"""The job files of the LEKIN scheduling system, for a single machine."""

import re
from itertools import pairwise

from flowcheck.problem.instance import check_job_count
from flowcheck.problem.readers.other_problems import Statement
from flowcheck.problem.readers.table import Column, Table
from flowcheck.runtime.errors import InputError, quoted

_FIELD = re.compile(r"^[ \t]*+(Shop|Job|Release|Due|Weight|Oper)[ \t]*+:(.*)$", re.MULTILINE | re.IGNORECASE)


def looks_like(text: str) -> bool:
    """Whether the text has LEKIN's Job and Oper lines."""
    return {"job", "oper"} <= {match[1].lower() for match in _FIELD.finditer(text[:10_000])}


def read(text: str) -> list[Table]:
    """The instances of a job file. Each Shop starts one."""
    shops = [match.start() for match in _FIELD.finditer(text) if match[1].lower() == "shop"]
    tables = []
    line = 1
    for start, stop in pairwise([0, *shops[1:], len(text)]):
        tables.append(_shop(text[start:stop], line))
        line += text.count("\n", start, stop)
        check_job_count(len(tables[-1].places))
    return tables


def _shop(text: str, line: int) -> Table:
    """The jobs of one LEKIN shop, whose text starts at that line of the file."""
    jobs: list[dict[str, str]] = []
    places: list[str] = []
    machines = set()
    seen = 0
    for match in _FIELD.finditer(text):
        line = line + text.count("\n", seen, match.start())
        seen = match.start()
        key = match[1].lower()
        value = match[2].strip()
        if key == "shop" and jobs:
            raise InputError(f"line {line}: the jobs above it belong to no Shop")
        if key == "job":
            jobs.append({"job": value})
            places.append(f"line {line}")
            check_job_count(len(jobs))
        elif jobs and key in jobs[-1]:
            cause = "; flowcheck solves problems of one machine" if key == "oper" else ""
            raise InputError(f"line {line}: job {quoted(jobs[-1]['job'])} has a second {match[1]}{cause}")
        elif jobs and key == "oper":
            machine, length = [*value.split(";"), ""][:2]
            machines.add(machine.strip())
            jobs[-1][key] = length
        elif jobs:
            jobs[-1][key] = value
        elif key != "shop":
            raise InputError(f"line {line}: {match[1]} stands before any Job")
    fields = {"job": "Job", "release": "Release", "oper": "p", "weight": "Weight"}
    table = Table([Column(name, [job.get(key) for job in jobs]) for key, name in fields.items()], places)
    table.beside.append(Statement("machine", sorted(machines), "the Oper lines"))
    if any(job.get("due", "0") != "0" for job in jobs):
        table.notes.append("ignoring 'Due'")
    return table
