"""The data sections of AMPL and GMPL. These statements are read, and any other is refused by name.

    set NAME := member ... ;
    param NAME := value ;
    param NAME [default value] := job value  job value ... ;
    param [default value] : [SET :] NAME ... := job value ...  job value ... ;
    param NAME [default value] [(tr)] : column ... := row value ...  row value ... ;

As in AMPL, commas are optional, and so is := where it ends no list of names. A dot stands for the default.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from flowcheck.output.text import listing
from flowcheck.problem.instance import check_job_count
from flowcheck.problem.limits import MAX_CELLS
from flowcheck.problem.readers import names, nested
from flowcheck.problem.readers.names import Roles
from flowcheck.problem.readers.other_problems import Statement, is_feature
from flowcheck.problem.readers.table import Column, Table
from flowcheck.runtime.errors import InputError, quoted

_STRING = r""""[^"\n]*+"|'[^'\n]*+'"""
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TOKEN = re.compile(rf"{_STRING}|:=|\(tr\)|[:;()\[\]{{}}=]|[^\s,:;()\[\]{{}}=]+")
_PUNCTUATION = frozenset([":=", "(tr)", *":()[]{}="])
_DEFAULT = "."
_JOB_SET_NAMES = re.compile(r"jobs?|tasks?|orders?|job_?set|[jin]", re.IGNORECASE)
_MACHINE_SET_NAMES = re.compile(r"mach(ine)?s?|processors?|m", re.IGNORECASE)


class _Parameter(NamedTuple):
    """A parameter with one index."""

    values: dict[str, str]
    default: str | None


def looks_like(text: str) -> bool:
    """Whether a line starts a `param` statement."""
    statement = r"^[ \t]{0,40}(data ?; ?)?(set\b[^;\n]{0,400}; ?)?param\b(?![ \t]*[,;|=])[^;]{0,400}(:=|\d\s{0,9};)"
    return ";" in text and bool(re.search(statement, text[:100_000], re.MULTILINE))


def read(text: str, roles: Roles | None) -> list[Table]:
    """The one instance of a data section."""
    data = _DataSection()
    for line, words in _statements(text):
        try:
            data.take(words)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return [data.table()]


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """The statements of the data section, each with its first line. A model before `data;` is passed over."""
    text = _STRING_OR_COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    opening = re.search(r"^[ \t]{0,40}data\s{0,40};", text, re.MULTILINE)

    words: list[str] = []
    line = 1
    counted_to = 0
    for count, token in enumerate(_TOKEN.finditer(text, opening.end() if opening else 0)):
        if count > MAX_CELLS:
            raise InputError(f"there are more than {MAX_CELLS:,} values, which is the limit")
        if not words:
            line += text.count("\n", counted_to, token.start())
            counted_to = token.start()
        if token[0] == ";":
            yield line, words
            words = []
        else:
            words.append(token[0])
    if words not in ([], ["end"]):
        raise InputError(f"line {line}: the statement has no ; at its end, so the file may be cut short")


class _DataSection:
    def __init__(self) -> None:
        self._scalars: dict[str, str] = {}
        self._parameters: dict[str, _Parameter] = {}
        self._sets: dict[str, list[str]] = {}
        self._ignored: list[str] = []
        self._beside: list[Statement] = []
        self._job_set: str | None = None  # the set that a table of the times has defined

    def take(self, words: list[str]) -> None:
        """Read one statement."""
        if words in ([], ["end"]):
            return
        keyword, *rest = words
        if keyword not in ("set", "param"):
            raise InputError(f"expected param or set, but found {quoted(' '.join(words[:6]))}")
        if not rest:
            raise InputError(f"a {keyword} has no name")

        is_set_of_machines = keyword == "set" and _MACHINE_SET_NAMES.fullmatch(rest[0])
        if is_feature(rest[0]) and names.role(rest[0]) != "w" and not is_set_of_machines:
            self._take_feature(keyword, rest[0], rest[1:])
        elif keyword == "set":
            self._take_set(rest[0], rest[1:])
        elif rest[0] in (":", "default"):
            self._take_table(*_with_default(rest))
        else:
            self._take_parameter(rest[0], *_with_default(rest[1:]))

    def _take_feature(self, keyword: str, name: str, words: list[str]) -> None:
        """Note the values of a statement about another problem, without the indices that stand between them."""
        default, words = _with_default(words)
        words = _after_assignment(words)
        values = [word for word in words if word not in _PUNCTUATION]
        if keyword == "param" and ":=" in words:
            fields, body = _head_and_body(f"the param {name}", words[words.index(":") + 1 :] if ":" in words else words)
            values = [value for column in _columns(fields, body).values() for value in column.values()]
        elif keyword == "param" and len(values) > 1:
            step = 2 if len(values) % 2 == 0 and len(set(values[::2])) == len(values) // 2 else 3
            values = values[step - 1 :: step]
        self._beside.append(Statement(name, [value for value in [default, *values] if value not in (None, _DEFAULT)]))
        self._ignored.append(f"ignoring the {keyword} {name}")

    def _take_set(self, name: str, words: list[str]) -> None:
        """Record the members of an AMPL `set` statement."""
        if "(" in words:
            self._beside.append(Statement("precedences", True, f"the set {name} holds pairs"))
            return
        members = _plain(f"the set {name}", _after_assignment(words))
        if name in self._sets:
            raise InputError(f"{name} is set twice")
        if len(set(members)) < len(members):
            raise InputError(f"the set {name} repeats a member, or holds pairs; flowcheck reads no precedences")
        self._sets[name] = members

    def _take_parameter(self, name: str, default: str | None, words: list[str]) -> None:
        """Record an AMPL `param` of one name: a number, a list by job, or a matrix."""
        words = _after_assignment(words)
        if words[:1] in ([":"], ["(tr)"]):
            self._take_matrix(name, default, words)
            return
        values = _plain(f"the param {name}", words)
        if len(values) == 1:
            self._check_is_new(name)
            self._scalars[name] = values[0]
        else:
            self._add(_columns([name], values), default)

    def _take_table(self, default: str | None, words: list[str]) -> None:
        """Record an AMPL `param :` statement, which gives several parameters as columns."""
        if words[:1] != [":"]:
            raise InputError("a param has no name")
        set_name = words[1] if words[2:3] == [":"] else None
        fields, body = _head_and_body("the table", words[3:] if set_name else words[1:])
        columns = _columns(fields, body)
        self._add(columns, default)
        if set_name:
            self._take_set(set_name, list(columns[fields[0]]))
            if any(names.role(field) in ("r", "p") for field in fields):
                self._job_set = set_name

    def _take_matrix(self, name: str, default: str | None, words: list[str]) -> None:
        """Read a parameter with two indices. It holds the jobs only if one of the indices names the times."""
        fields, body = _head_and_body(f"the param {name}", words[words.index(":") + 1 :] if ":" in words else words)
        columns = _columns(fields, body)
        rows = list(columns[fields[0]])
        if names.names_both_times(rows):
            columns = {row: {job: column[row] for job, column in columns.items()} for row in rows}
        elif not names.names_both_times(fields):
            self._ignored.append(f"ignoring the param {name}, which has two indices")
            return
        self._add(columns, default)

    def _add(self, columns: dict[str, dict[str, str]], default: str | None) -> None:
        for name, values in columns.items():
            self._check_is_new(name)
            self._parameters[name] = _Parameter(values, default)

    def _check_is_new(self, name: str) -> None:
        if name in self._scalars or name in self._parameters:
            raise InputError(f"{name} is set twice")

    def table(self) -> Table:
        """A column for each parameter of the jobs, and beside them what the other statements say."""
        if not self._parameters:
            raise InputError("no param has a value for each job, as in: param p := 1 9  2 8;")
        jobs = self._jobs()
        check_job_count(len(jobs))
        if len(jobs) * len(self._parameters) > MAX_CELLS:
            raise InputError(f"there are more than {MAX_CELLS:,} values, which is the limit")

        columns = self._columns_for(jobs)
        places = [f"job {quoted(job)}" for job in jobs]
        table = Table(columns, places, keys=jobs, notes=self._ignored, beside=self._beside)

        self._note_other_sets(table, set(jobs))
        nested.read_rest(table, self._scalars)
        return table

    def _columns_for(self, jobs: list[str]) -> list[Column]:
        """The parameters that have the jobs as their index, with the defaults filled in."""
        known = set(jobs)
        columns = []
        for name, (values, default) in self._parameters.items():
            if strangers := values.keys() - known:
                self._pass_over(name, min(strangers))
            else:
                cells = [values.get(job, _DEFAULT) for job in jobs]
                columns.append(Column(name, [default if cell == _DEFAULT else cell for cell in cells]))
        return columns

    def _pass_over(self, name: str, stranger: str) -> None:
        """Note a parameter with an index that is no job. For a time or a weight, that is an error."""
        problem = f"the param {name} has a value for {quoted(stranger)}, which is no job"
        if names.role(name) in ("r", "p", "w"):
            raise InputError(problem)
        self._ignored.append(f"{problem}, so it is ignored")

    def _note_other_sets(self, table: Table, jobs: set[str]) -> None:
        """Name each set that is not the jobs. A set of machines also states how many there are."""
        for name, members in self._sets.items():
            if _MACHINE_SET_NAMES.fullmatch(name):
                table.beside.append(Statement("machines", len(members), f"the set {name}"))
            if set(members) != jobs:
                table.notes.append(f"ignoring the set {name}")

    def _jobs(self) -> list[str]:
        """The members of the set of jobs, or else all that have a time."""
        times = [own for name, own in self._parameters.items() if names.role(name) in ("r", "p")]
        times = sorted(times or self._parameters.values(), key=lambda own: -len(own.values))
        indexed = dict.fromkeys(job for own in times for job in own.values)

        named = [name for name in self._sets if name == self._job_set or _JOB_SET_NAMES.fullmatch(name)]
        if len({frozenset(self._sets[name]) for name in named}) > 1:
            raise InputError(f"the sets {listing(named[:12])} could each be the jobs; delete all but one")
        if named:
            return self._sets[named[0]]

        # With a default for every time, a job can exist that no parameter names.
        if all(own.default is not None for own in times):
            for name, members in self._sets.items():
                if indexed.keys() < set(members) and not _MACHINE_SET_NAMES.fullmatch(name):
                    raise InputError(f"the set {name} may be the jobs; call it JOBS if it is, or else delete it")
        return list(indexed)


def _with_default(words: list[str]) -> tuple[str | None, list[str]]:
    if words[:1] == ["default"] and len(words) > 1:
        return words[1], words[2:]
    return None, words


def _after_assignment(words: list[str]) -> list[str]:
    return words[1:] if words[:1] in ([":="], ["="]) else words


def _head_and_body(what: str, words: list[str]) -> tuple[list[str], list[str]]:
    if ":=" not in words[1:]:
        raise InputError(f"{what} needs the names of its columns, and then :=")
    cut = words.index(":=", 1)
    return _plain(what, words[:cut]), _plain(what, words[cut + 1 :])


def _plain(what: str, words: list[str]) -> list[str]:
    """The words without their quotes. Brackets may stand around a single index, as in [3] 8."""
    plain = []
    for k, word in enumerate(words):
        is_bracket = (word == "[" and words[k + 2 : k + 3] == ["]"]) or (word == "]" and k > 1 and words[k - 2] == "[")
        if word in ("(", ")"):
            raise InputError(f"{what} holds tuples, as precedences do, which is another problem; delete it to go on")
        if (
            (word in _PUNCTUATION and not is_bracket)
            or word in ("*", "..", "default")
            or re.fullmatch(r"\w+\.\.\w+", word)
        ):
            raise InputError(f"{what} has {quoted(word)}, which flowcheck does not read there; list each value plainly")
        if not is_bracket:
            plain.append(word[1:-1] if word[0] in "\"'" and len(word) > 1 else word)
    return plain


def _columns(fields: list[str], body: list[str]) -> dict[str, dict[str, str]]:
    width = len(fields) + 1
    jobs = body[::width]
    if len(body) % width or len(set(jobs)) < len(jobs) or len(set(fields)) < len(fields):
        raise InputError(f"each job must stand once, with a value for {listing(fields[:12])}")
    return {name: dict(zip(jobs, body[k::width], strict=True)) for k, name in enumerate(fields, 1)}
