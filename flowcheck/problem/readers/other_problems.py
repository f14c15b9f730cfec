"""Refusing a file that states another problem: several machines, setup times, precedences, deadlines or weights.

A file can state one in a column, or beside its jobs: in a key, a parameter, a title line or another sheet.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
    | {"empty", "∅", "infinity", "∞"}
)
_DENIAL = re.compile(r"\W*(none|no|not|false|n/a)\b", re.IGNORECASE)  # as in "no setups" and "not used"
_LEAST_BIG_M = 10
_COUNT_KEYS = frozenset({"count", "number", "num", "n", "quantity"})
_DESCRIBING_KEYS = _COUNT_KEYS | {"id", "name", "label", "type", "kind", "model", "speed", "description"}
_SEVERAL = r"two|three|four|five|six|seven|eight|nine|ten|several|multiple"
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
            is_prose = match[2] == " " and name != match[1]  # as in "jobs arrive after 8"
            found += [] if is_prose else [precedences_in(name, line[match.end() :], place)]
        elif name and cells.is_number(value):
            found.append(Statement(name, re.split(r"[^\W\d]", line[match.end() :])[0].replace(",", " ").split(), place))
        elif names.role(name) == "machines" and _is_above_one(value):
            found.append(Statement(name, value, place))
    kinds = "identical|parallel|uniform|unrelated"
    if count := re.search(rf"\b(\d+|{_SEVERAL}) (?:(?:{kinds}) ){{0,2}}machines\b", line[:400], re.IGNORECASE):
        found.append(Statement("machines", count[1], place))
    return found


def precedences_in(name: object, rest: str, place: str) -> Statement:
    """What the rest of a line says after a name such as "precedence", up to the next name that is given a value."""
    is_list_by_job = not names.meaning(name).key.startswith(
        ("prec", "depend")
    )  # There, "none" is only the first job's.
    if _DENIAL.match(rest) and not is_list_by_job and not re.search(r"<|->|→", rest):
        return Statement(name, None, place)
    clause = re.split(rf"(?<=\S)[ ,;]+{_NAME} ?[:=]", rest[:400], maxsplit=1)[0]
    return Statement(name, re.findall(r"[^\s,;.]+", clause), place)


def statements_in_nest(nest: Mapping[Any, Any]) -> Iterator[Statement]:
    """Each key with its value, also those of the dicts inside."""
    for key, value in nest.items():
        yield Statement(key, value)
        if isinstance(value, Mapping):
            yield from statements_in_nest(value)


def objection(statements: Iterable[Statement], ignored: frozenset[str], jobs: Sequence[str]) -> str | None:
    """The message that refuses the first statement of another problem, with the --ignore that leaves out all of them.

    It is None if each statement changes nothing, or the user has left it out. `jobs` are the ids of the file's jobs.
    """
    stated = [(each, *_FEATURES[role]) for each in statements if (role := _feature_stated(each, jobs))]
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


def _feature_stated(statement: Statement, jobs: Sequence[str]) -> str | None:
    """The role of the statement's name, if the statement makes this another problem."""
    role = names.role(statement.name)
    return role if role in _FEATURES and _matters(role, statement, jobs) else None


def _matters(role: str, statement: Statement, jobs: Sequence[str]) -> bool:
    """Whether a value, such as a setup time or a number of machines, makes this another scheduling problem."""
    entries = [_plain(entry) for entry in _entries(statement.value)]
    given = [entry for entry in entries if entry not in _NOTHING]
    if role in ("machine", "machines"):
        return not _is_big_m(statement.name, given, len(jobs)) and _has_several_machines(role, statement, jobs)
    if role == "w":
        return len(set(given)) > 1

    if len(entries) == 1 and _DENIAL.match(entries[0]):
        return False
    if role == "precedence":  # Among blanks, 0 is the number of a job.
        return bool(given) and set(entries) != {"0"}
    return any(entry != "0" for entry in given)


def _is_big_m(name: object, given: Sequence[str], job_count: int) -> bool:
    """Whether an m or M is the large constant of a MIP. Nobody schedules jobs on more machines than that."""
    if names.meaning(name).key != "m" or not all(map(cells.is_number, given)):
        return False
    largest = max((float(entry) for entry in given if re.fullmatch(r"\d+(\.\d*)?(e\+?\d+)?", entry)), default=0)
    return largest >= _LEAST_BIG_M and largest > job_count


def _has_several_machines(role: str, statement: Statement, jobs: Sequence[str]) -> bool:
    """Whether there are several machines: by a count, in a list of them, or as the machines of different jobs."""
    value = statement.value
    if isinstance(value, list | tuple) and len(value) == 1 and isinstance(value[0], Mapping):
        value = value[0]
    if isinstance(value, Mapping) and _describes_one_machine(value, role, jobs):
        return any(_is_above_one(count) for key, count in value.items() if str(key).lower() in _COUNT_KEYS)

    members = list(value.values()) if isinstance(value, Mapping) else value
    if role == "machine":
        return len({_plain(machine) for machine in _entries(members, opens_dicts=False)} - _NOTHING) > 1
    if not statement.is_column and isinstance(members, list | tuple) and len(members) > 1:
        return True
    return any(map(_is_above_one, _entries(members, opens_dicts=False)))


def _describes_one_machine(value: Mapping[Any, Any], role: str, jobs: Sequence[str]) -> bool:
    """Whether the keys are a machine's properties, such as its name, and are neither machines nor jobs."""
    keys = set(map(str, value))
    if any(key.lower() in _DESCRIBING_KEYS for key in keys):
        return True
    are_words = not any(re.search(r"\d", key) for key in keys) and keys.isdisjoint(jobs)
    return role == "machine" and are_words and not all(isinstance(item, Mapping) for item in value.values())


def _is_above_one(count: object) -> bool:
    """Whether a count is more than one, also in the forms "two", "3 identical" and "1..2"."""
    if span := re.fullmatch(r"(\d{1,9}) ?\.\. ?(\d{1,9})", str(count).strip()):
        return int(span[2]) > int(span[1])
    first_word = _plain(count).partition(" ")[0]
    return bool(re.fullmatch(_SEVERAL, first_word)) or (cells.whole_number(first_word) or 0) > 1


def _plain(entry: object) -> str:
    return re.sub(r"[.,]0+$", "", str(entry).strip().lower())


def _entries(value: Any, opens_dicts: bool = True) -> Iterator[object]:
    """The single values in a nest of lists and dicts. An empty list counts as one blank."""
    if isinstance(value, Mapping) and opens_dicts:
        value = list(value.values())
    if isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) > 0:
        for item in value if len(value) else [None]:
            yield from _entries(item, opens_dicts)
    else:
        yield value
