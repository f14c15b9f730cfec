"""Refusing a file that states another problem: several machines, setup times, precedences, deadlines or weights.

A file can state one in a column, or beside its jobs: in a key, a parameter, a title line or another sheet.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from flowcheck.problem.readers import cells, names
from flowcheck.runtime.errors import InputError, quoted

# By the role of a name: the word for it in --ignore, and what such a file states.
_FEATURES = {
    "machines": ("machines", "several machines"),
    "machine": ("machines", "several machines"),
    "setup": ("setups", "setup times"),
    "precedence": ("precedences", "precedences"),
    "deadline": ("deadlines", "deadlines"),
    "w": ("weights", "weights that differ"),
}
_NOTHING = frozenset(
    {"", "-", "–", "—", "-1", "none", "null", "nan", "na", "n/a", "no", "false", "inf", "[]", "{}", "()"}
)
_NAME = r"[^\W\d][\w-]{0,30}"


class Statement(NamedTuple):
    """A name and its value, which stand beside the jobs of a file, or else a column with its cells."""

    name: object
    value: object
    place: str = ""
    is_column: bool = False


def features_in(ignore: str | Iterable[str] | None) -> frozenset[str]:
    """The words of --ignore, checked."""
    known = list(dict.fromkeys(word for word, _ in _FEATURES.values()))
    words = ignore.replace(",", " ").split() if isinstance(ignore, str) else list(ignore or ())
    for word in words:
        if word not in known:
            raise InputError(f"--ignore has {quoted(word)}; choose among {', '.join(known)}")
    return frozenset(words)


def is_feature(name: object) -> bool:
    """Whether the name is that of something which would make another problem."""
    return names.role(name) in _FEATURES


def statements_in_line(line: str, place: str) -> list[Statement]:
    """What a line of text states, as in "machines: 2", "n = 5, m = 2" or "3 parallel machines"."""
    found = []
    for match in re.finditer(rf"\b((?:{_NAME} ){{0,3}}{_NAME}) ?([:=]|:=| (?=\d)) ?(?=(\S+))", line[:400]):
        words = match[1].split()
        name = next(filter(is_feature, (" ".join(words[k:]) for k in range(len(words)))), None)
        value = match[3].strip(",;.[]()")
        if names.role(name) == "precedence":
            found.append(Statement(name, line[match.end() :], place))
        elif name and cells.is_number(value):
            found.append(Statement(name, re.split(r"[^\W\d]", line[match.end() :])[0].replace(",", " ").split(), place))
    if count := re.search(r"\b(\d+|two|three|four) (?:(?:identical|parallel) ){0,2}machines\b", line[:400], re.I):
        found.append(Statement("machines", count[1] if count[1].isdigit() else 2, place))
    return found


def statements_in_nest(nest: Mapping[Any, Any]) -> Iterator[Statement]:
    """Each key with its value, also those of the dicts inside."""
    for key, value in nest.items():
        yield Statement(key, value)
        if isinstance(value, Mapping):
            yield from statements_in_nest(value)


def objection(statements: Iterable[Statement], ignored: frozenset[str]) -> str | None:
    """The message that refuses the first statement of another problem, with the --ignore that leaves out all of them.

    It is None if each statement changes nothing, or the user has left it out.
    """
    stated = [(each, *_FEATURES[role]) for each in statements if (role := _feature_stated(each))]
    refused = [(each, what) for each, word, what in stated if word not in ignored]
    if not refused:
        return None
    first, what = refused[0]
    start = f"{first.place}: " if first.place else ""
    words = dict.fromkeys([*sorted(ignored), *(word for _, word, _ in stated)])
    return (
        f"{start}{'the column ' if first.is_column else ''}{quoted(first.name)} states {what}, which is another "
        "problem; flowcheck solves one machine with release dates alone. "
        f"To solve it without them, pass --ignore {','.join(words)}"
    )


def _feature_stated(statement: Statement) -> str | None:
    """The role of the statement's name, if the statement makes this another problem."""
    role = names.role(statement.name)
    return role if role in _FEATURES and _matters(role, statement.value, statement.is_column) else None


def _matters(role: str, value: object, is_column: bool) -> bool:
    """Whether a value, such as a setup time or a number of machines, makes this another scheduling problem."""
    entries = [re.sub(r"[.,]0+$", "", str(entry).strip().lower()) for entry in _entries(value)]
    given = [entry for entry in entries if entry not in _NOTHING]
    if role == "precedence":  # Among blanks, 0 is the number of a job.
        return bool(given) and set(entries) != {"0"}
    if role in ("setup", "deadline"):
        return any(entry != "0" for entry in given)
    if role == "machines":
        is_list_of_machines = not is_column and isinstance(value, Mapping | list | tuple) and len(value) > 1
        is_count = is_column or not isinstance(value, Mapping | list | tuple) or len(entries) == 1
        return is_list_of_machines or (is_count and any((cells.whole_number(entry) or 0) > 1 for entry in given))
    return len(set(given)) > 1


def _entries(value: Any) -> Iterator[object]:
    """The single values in a nest of lists and dicts. An empty list counts as one blank."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) > 0:
        for item in value if len(value) else [None]:
            yield from _entries(item)
    else:
        yield value
