"""Why a rule does not compile, and the way out, in place of numba's long report."""

import difflib
import inspect
import re
from pathlib import Path

from flowcheck.rules.rule import Rule
from flowcheck.rules.snapshot import contents
from flowcheck.runtime import bytecode

_WHOLE_LISTS = ("jobs", "sequence", "prefix", "scheduled", "schedule", "order", "unscheduled_jobs", "remaining_jobs")
_USUAL_NAMES = {
    "number": "index id idx job no",
    "r": "release release_date arrival ready",
    "p": "length duration processing processing_time",
    "end": "completion finish c e",
    "time": "t now phi makespan",
    "unscheduled": "u n left remaining count",
    "cost": "total value flow",
}
_NO_STATE = (
    "A rule keeps nothing between calls. Constants belong in a tuple or numpy array; to compare with earlier nodes, "
    'use rules.reorder(against="seen")'
)


def cause_of(error: Exception, rule: Rule) -> str:
    """The cause of a failed compilation, in the form " (file, line 3): cause"."""
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    code = rule.function.__code__
    place = re.search(r'File "([^"]+)", line (\d+)', report)
    file, line = place.groups() if place else (code.co_filename, code.co_firstlineno)
    for name, kind in zip(code.co_varnames, rule.traits.tuples, strict=False):
        for field, at in bytecode.fields_read(code, name):
            if field not in kind._fields:
                return f" ({Path(code.co_filename).name}, line {at}): {_no_field(name, field, kind._fields)}"
    return f" ({Path(file).name}, line {line}): {_advice(rule, report) or _first_line(report) or type(error).__name__}"


def _advice(rule: Rule, report: str) -> str | None:
    """Plain words for the cause of numba's error report, or None if it is no known one."""
    parts = contents(rule)
    codes = [code for function in parts.functions for code in bytecode.with_nested(function.__code__)]
    if parts.tables:
        return f"it reads {parts.tables[0]}, a table that can change. {_NO_STATE}"
    stores = any(each.opname == "STORE_GLOBAL" for code in codes for each in bytecode.instructions(code))
    if stores or re.search(r"setitem\(readonly|modify readonly|immutable", report):
        return f"it writes to a global or an argument. {_NO_STATE}; to sort r or p, copy it first"
    if any(code.co_flags & inspect.CO_GENERATOR for code in codes):
        return (
            "a generator, as in any(... for ...), cannot be compiled. Write a for loop that returns early, "
            "or use arrays, as in (p < 5).any()"
        )
    if match := re.search(r"Unknown attribute '(\w+)' of type (\w+)\(", report):
        for kind in rule.traits.tuples:
            if kind.__name__ == match[2]:
                return _no_field(f"a {match[2]}", match[1], kind._fields)
    if match := re.search(r"(?:Untyped global name|NameError: name) '(\w+)'", report):
        return f"{match[1]} is not defined, or is nothing that numba compiles, as numbers, tuples and arrays are"
    return None


def _no_field(owner: str, field: str, fields: tuple[str, ...]) -> str:
    usual = [name for name in fields if field.lower() in _USUAL_NAMES.get(name, "").split()]
    nearest = usual or difflib.get_close_matches(field.lower(), fields, n=1)
    advice = f". Did you mean {nearest[0]}?" if nearest else ""
    if not usual and field.lower() in _WHOLE_LISTS:
        advice = ". A rule that needs each of the jobs is a @rules.prefix, which gets the sequence and all of r and p"
    return f"{owner} has no field {field}; it has {', '.join(fields)}{advice}"


def _first_line(report: str) -> str:
    lines = [line.strip() for line in report.splitlines() if line.strip() and not line.startswith("Failed in")]
    return re.sub(r"\(int64 x \d+\)", "", lines[0] if lines else "")[:200]
