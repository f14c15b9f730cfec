"""What the name of a column means. Only names that leave no doubt are listed."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from flowcheck.runtime.errors import InputError, quoted

Roles = tuple[str | None, ...]

_TIMED = ("", "time", "date")
_STEMS = {
    "r": "r rj ri rel rd at est readyat releasedat arrivesat availableat availablefrom",
    "p": "p pj pi pt bt dur duration length size timerequired",
    "w": "w wj wi wt weight",
    "instance": "instance instanceid instancename dataset",
    "count": "n njobs nbjobs numjobs numberofjobs jobcount ntasks numtasks",
    "machines": "m machines nmachines nummachines nbmachines numberofmachines machinecount processors",
    "machine": "machine machineid processor",
    "setup": "sij sdst setupmatrix",
    "precedence": "prec pred predecessor precedence precedenceconstraint succ successor after dependson dependency "
    "dependencies prerequisite",
    "deadline": "deadline harddeadline latestend latestfinish latestcompletion lateststart",
}
_TIMED_STEMS = {
    "r": "release released arrival arrive ready available availability earlieststart",
    "setup": "setup changeover",
    "p": "processing proc burst cpu cpuburst service execution exec run running",
}
# In order of preference, where a table has several.
ID_NAMES = (
    *("id", "jobid", "job", "name", "jobname", "task", "taskid", "taskname", "process", "processid"),
    *("processname", "pid", "j", "i", "jobno", "jobnr", "jobnumber", "label", "no", "nr", "index"),
)
_ROLES = (
    {name: role for role, text in _STEMS.items() for name in text.split()}
    | {stem + end: role for role, text in _TIMED_STEMS.items() for stem in text.split() for end in _TIMED}
    | {"processtime": "p"}
    | dict.fromkeys(ID_NAMES, "id")
)
_NO_TIME = re.compile(
    r"\b(due(date)?|dd|deadline|weight|priority|prio|cost|profit|penalty|value|tail|setup|end|finish|completion|"
    r"tardiness|lateness|waiting|turnaround|flow)s?\b",
    re.IGNORECASE,
)
_UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        "nanoseconds ns",
        "microseconds us μs",
        "milliseconds ms msec millis",
        "seconds s sec secs second",
        "minutes min mins minute m",
        "hours h hr hrs hour",
        "days d day",
        "weeks week wk",
        "months month",
        "units unit tu ticks periods",
    )
    for spelling in spellings.split()
}


class Meaning(NamedTuple):
    """What a column holds, in which unit, and its name reduced to letters."""

    role: str | None
    unit: str | None = None
    key: str = ""


def meaning(name: object) -> Meaning:
    """All that a column's name says."""
    return _meaning(name) if isinstance(name, str) and len(name) <= 80 else Meaning(None)


def role(name: object) -> str | None:
    """What a column of that name holds, as "r", "p" or "id", if the name says."""
    return meaning(name).role


def may_be(name: object, time: str) -> bool:
    """Whether a column of that name could hold that time, "r" or "p". It cannot if it is named as something else."""
    if role(name):
        return role(name) == time
    return not _NO_TIME.search(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", str(name or "")[:80]))


def names_both_times(cells: Iterable[object]) -> bool:
    """Whether one cell names the release dates and another the processing times."""
    return {"r", "p"} <= {role(cell) for cell in cells}


@lru_cache(maxsize=4096)
def _meaning(name: str) -> Meaning:
    """Which field a column's name stands for, and in which unit."""
    text = unicodedata.normalize("NFKC", name)
    if re.search(r"[.][0-9]+$", text):  # pandas' mark of a repeated name
        text = text.rpartition(".")[0]
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    if "".join(words) in _ROLES:
        return Meaning(_ROLES["".join(words)], None, "".join(words))
    unit = None
    if len(words) > 1 and words[-1] in _UNITS:
        unit = _UNITS[words.pop()]
        words = words[:-1] if words[-1] in ("in", "time") and len(words) > 2 else words
        words = words[:-1] if words[-1] == "in" else words
    if len(words) > 1 and words[0] in ("job", "task") and _whole(words[1:]) in ("r", "p", "w"):
        words = words[1:]
    if found := _whole(words):
        return Meaning(found, unit, "".join(words).removesuffix("s"))
    for cut in range(1, len(words)):  # A name and its symbol, as in "Release date (r_j)".
        if (found := _whole(words[:cut])) and found == _whole(words[cut:]) and re.search(r"[\s(\[]", text):
            return Meaning(found, unit)
    return Meaning(None)


def _whole(words: list[str]) -> str | None:
    key = "".join(words)
    plural = _ROLES.get(key.removesuffix("s"))
    return _ROLES.get(key) or (plural if plural != "machines" else None)  # "ms" is a unit.


def parse_columns(columns: str | Iterable[str]) -> Roles:
    """The role of each column in --columns. None skips one."""
    parts = re.split(r"[\s,]+", columns.strip()) if isinstance(columns, str) else list(columns)
    roles = tuple(None if part == "_" else role(part) for part in parts)
    for part, found in zip(parts, roles, strict=True):
        if part != "_" and found not in ("id", "r", "p", "w"):
            raise InputError(f"--columns has {quoted(part)}; name each column id, r, p, w for weights, or _ to skip it")
        if found and roles.count(found) > 1:
            raise InputError(f"--columns names {found} twice")
    if "p" not in roles:
        raise InputError("--columns must name the processing times p, as in --columns r,p")
    return roles


def unit_row(cells: Iterable[object]) -> bool:
    """Whether a row under the header holds only units, as in "[min]"."""
    texts = [str(cell).strip("()[]-– ").lower() for cell in cells if cell not in (None, "")]
    return len(texts) > 1 and all(text in _UNITS or not text for text in texts)


def continues(name: str, word: str) -> bool:
    """Whether a word that white space has split from a column's name belongs to it."""
    if not name[:1].isalpha() or len(name) > 40 or word[:1].isdigit():
        return False
    suffix = word.lower().rstrip("s:") in ("time", "date") or (word.lower() in ("id", "name") and role(name) == "id")
    return suffix or word in ("=", ":") or (word[0] in "([" and role(name) is not None)
