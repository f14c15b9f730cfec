"""The data sections of AMPL and GMPL: parameters one by one, or several in a table."""

import re
from typing import Any

from flowcheck.output.text import listing
from flowcheck.problem.limits import MAX_CELLS
from flowcheck.problem.readers import names, nested
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.table import Table
from flowcheck.runtime.errors import InputError, quoted

_STRING = r""""[^"\n]*"|'[^'\n]*'"""
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TOKEN = re.compile(rf"{_STRING}|:=|[:;]|\(tr\)|[^\s,:;\[\]]+")
_DEFAULT = "."
Values = dict[str, Any]


def looks_like(text: str) -> bool:
    return (
        bool(re.search(r"^[ \t]{0,40}(data ?; ?)?param\b[^;]{0,400}:=", text[:100_000], re.MULTILINE)) and ";" in text
    )


def read(text: str, roles: Roles | None) -> list[Table]:
    text = _STRING_OR_COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    start = match.end() if (match := re.search(r"^[ \t]{0,40}data\s{0,40};", text, re.MULTILINE)) else 0
    data, words, line, seen = _DataSection(), list[str](), 1, 0
    for count, token in enumerate(_TOKEN.finditer(text, start)):
        if count > MAX_CELLS:
            raise InputError(f"there are more than {MAX_CELLS:,} values, which is the limit")
        if not words:
            line, seen = line + text.count("\n", seen, token.start()), token.start()
        if token[0] != ";":
            words.append(token[0].strip("\"'"))
            continue
        try:
            data.take(words)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        words = []
    if words not in ([], ["end"]):
        raise InputError(f"line {line}: the statement has no ; at its end, so the file may be cut short")
    tables = nested.from_value(data.values(), roles)
    tables[0].notes += [f"ignoring {quoted(name)}, which is no list of one value a job" for name in data.ignored]
    return tables


class _DataSection:
    def __init__(self) -> None:
        self._params: Values = {}
        self._defaults: dict[str, str] = {}
        self._sets: list[list[str]] = []
        self.ignored: list[str] = []

    def take(self, words: list[str]) -> None:
        if words[:1] == ["set"]:
            self._sets.append([word for word in words[2:] if word != ":="])
        elif words[:1] == ["param"] and len(words) > 2:
            self._param(words[1:])
        elif words not in ([], ["end"]):
            raise InputError(f"expected param or set, but found {quoted(' '.join(words[:6]))}")

    def _param(self, words: list[str]) -> None:
        cut = words.index(":=") if ":=" in words else len(words)
        head, body, default = words[:cut], words[cut + 1 :], None
        if "default" in head[:-1]:
            k = head.index("default")
            default, head = head[k + 1], head[:k] + head[k + 2 :]
        if not head:
            raise InputError("a param has no name")
        fields = head[len(head) - head[::-1].index(":") :] if ":" in head else head[:1]
        if ":" not in head and (len(head) > 1 or len(body) == 1):
            return self._set(fields[0], body[0] if body else head[-1])
        if head[0] == ":" or ":" not in head:
            columns = self._columns(fields, body)
        else:  # One parameter with two indices holds the jobs only if one of them names the times.
            columns = self._columns(fields, body) if ":" not in body else {}
            labels = list(next(iter(columns.values()), ()))
            if names.names_both_times(labels):
                columns = {label: {job: own[label] for job, own in columns.items()} for label in labels}
            elif not names.names_both_times(columns):
                return self.ignored.append(head[0])
        for name, column in columns.items():
            self._set(name, column)
            self._defaults |= {} if default is None else {name: default}

    def _columns(self, fields: list[str], body: list[str]) -> Values:
        width = len(fields) + 1
        jobs = body[::width]
        if len(body) % width or len(set(jobs)) < len(jobs) or len(set(fields)) < len(fields):
            if any(names.role(name) in ("r", "p", "w") for name in fields):
                raise InputError(f"each job must stand once, with a value for {listing(fields[:12])}")
            self.ignored += fields[:1]
            return {}
        return {name: dict(zip(jobs, body[k::width], strict=True)) for k, name in enumerate(fields, 1)}

    def _set(self, name: str, value: Any) -> None:
        if self._params.setdefault(name, value) is not value:
            raise InputError(f"{name} is set twice")

    def values(self) -> Values:
        """With the defaults filled in. A set that holds the jobs may show more of them than any parameter names."""
        columns = {name: own for name, own in self._params.items() if isinstance(own, dict)}
        times = [own for name, own in columns.items() if names.role(name) in ("r", "p")] or list(columns.values())
        jobs = dict.fromkeys(job for own in sorted(times, key=len, reverse=True) for job in own)
        holders = [members for members in self._sets if jobs.keys() <= set(members)]
        if holders and jobs:
            jobs = dict.fromkeys(sorted(holders, key=len)[0])
        filled = {
            name: {job: self._defaults.get(name) if own.get(job, _DEFAULT) == _DEFAULT else own[job] for job in jobs}
            for name, own in columns.items()
            if own.keys() <= jobs.keys() or names.role(name) == "w"
        }
        self.ignored += [name for name in columns if name not in filled]
        return {name: filled.get(name, own) for name, own in self._params.items() if name not in self.ignored}
