"""Files that assign a list to each name: MiniZinc data, lists as typed in Python, and tags such as [PT=4,6,2]."""

import re
from typing import Any

from flowcheck.problem.limits import MAX_CELLS
from flowcheck.problem.readers import nested
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.table import Table
from flowcheck.runtime.errors import InputError, quoted

_STRING_OR_COMMENT = re.compile(r'("[^"\n]*")|[%#][^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_ASSIGNMENT = r"[ \t]{0,40}\w{1,80}[ \t]*+="
# A statement ends at a semicolon, or before a line that starts the next one.
_STATEMENT = re.compile(rf'(?:"[^"\n]*"|[^;"\n]+|"|\n(?!{_ASSIGNMENT}))++')
_TAG = re.compile(r"^[ \t]{0,40}\[(\w{1,80})=([^\]\n]*)\]", re.MULTILINE)
_IMPORT = re.compile(r"^(?:import|from) .*", re.MULTILINE)
_NUMPY_NUMBER = re.compile(r"\bnp\.(?:u?int|float)\d{1,2}\(([^()]{1,40})\)")  # as a printed list shows it


def looks_like(text: str) -> bool:
    """Whether a line assigns a list to a name."""
    start = text[:100_000]
    return bool(re.search(rf"^{_ASSIGNMENT}\s*(\[|\(\d|array\dd|np\.array)", start, re.MULTILINE) or _TAG.search(start))


def read(text: str, roles: Roles | None) -> list[Table]:
    """The instances of a data file. A name that is set again starts the next."""
    if sum(map(text.count, ",;|")) > MAX_CELLS:
        raise InputError(f"there are more than {MAX_CELLS:,} values, which is the limit")
    text = _STRING_OR_COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    text = _TAG.sub(lambda tag: f"{tag[1]} = [{tag[2]}];" if "," in tag[2] else f"{tag[1]} = {tag[2]};", text)
    text = _NUMPY_NUMBER.sub(r"\1", _IMPORT.sub("", text))
    instances: list[dict[str, Any]] = [{}]
    for statement in _STATEMENT.finditer(text):
        if not statement[0].strip():
            continue
        name, equals, value = (part.strip() for part in statement[0].partition("="))
        if not equals or not name.isidentifier() or "=" in _STRING_OR_COMMENT.sub("", value):
            line = text.count("\n", 0, statement.end() - len(statement[0].lstrip())) + 1
            raise InputError(f"line {line}: expected name = value, but found {quoted(statement[0].strip())}")
        if name in instances[-1]:
            instances.append({})
        instances[-1][name] = _value(value)
    if len(instances) > 1 and (twice := next((each for each in instances if each.keys() != instances[0].keys()), None)):
        raise InputError(f"{next(iter(twice))} is set twice")
    return [table for values in instances for table in nested.from_value(values, roles)]


def _value(text: str) -> Any:
    """The right side of an assignment, as text, a list, or a list of rows."""
    if text.startswith(("array1d", "np.array")) and "[" in text:
        text = text[text.index("[") :].removesuffix(")").strip()
    if text.startswith("[|") and text.endswith("|]"):
        return [_entries(row) for row in text[2:-2].split("|")]
    if re.match(r"\[\s*[\[(]", text) and text.endswith("]"):
        return [_entries(row) for row in re.findall(r"[\[(]([^\[\]()]*)[\])]", text[1:-1])]
    if text[:1] + text[-1:] in ("[]", "{}", "()"):
        return _entries(text[1:-1])
    return text.strip("\"'")


def _entries(text: str) -> list[str]:
    """The entries between commas, or between blanks if there is no comma."""
    text = text.strip().removesuffix(",")
    return [entry.strip().strip("\"'") for entry in (text.split(",") if "," in text or '"' in text else text.split())]
