"""An instance of 1|r_j|ΣC_j."""

import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flowcheck.output import notebook
from flowcheck.output.text import counted
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.limits import MAX_JOBS, MAX_TOTAL
from flowcheck.problem.numbers import Time, decimal_places, exact, from_ticks, plain, to_ticks
from flowcheck.runtime import files
from flowcheck.runtime.errors import InputError, quoted


class JobError(InputError):
    """Bad data in one job, whose position lets a reader add the line."""

    position = 0


class Ticks(NamedTuple):
    """The times as solvers and rules see them: integers, in units of 10**-decimals."""

    r: tuple[int, ...]
    p: tuple[int, ...]
    decimals: int

    def in_units(self, ticks: int) -> Time:
        """A time or total in the instance's own units."""
        return from_ticks(ticks, self.decimals)


@dataclass(frozen=True, init=False)
class Instance(Serializable):
    """Jobs with release dates and processing times.

    Times are kept exactly: as int, or as Decimal where there is a fraction.

    Args:
        r: The release dates, as a list or a numpy array. None may be negative.
        p: The processing times, which must be positive.
        ids: A name for each job. The default is "1", "2", ...
        name: The instance's own.
        family: A name that it shares with others of its kind. Tables keep families apart.

    Raises:
        InputError: If a time is no such number, or the instance is past the limits in docs/input.md.

    Example:
        >>> flowcheck.Instance(r=[0, 1], p=[4, 1.5]).p
        (4, Decimal('1.5'))
    """

    r: tuple[Time, ...]
    p: tuple[Time, ...]
    ids: tuple[str, ...]
    name: str
    family: str | None
    _ticks: Ticks = field(repr=False, compare=False)

    def __init__(
        self,
        r: Iterable[Any],
        p: Iterable[Any],
        ids: Iterable[Any] | None = None,
        name: str = "",
        family: str | None = None,
    ) -> None:
        releases = _listed(r, "r")
        lengths = _listed(p, "p")
        if len(releases) != len(lengths):
            raise InputError(f"there are {len(releases)} release dates but {len(lengths)} processing times")
        check_job_count(len(lengths))
        names = _checked_ids(range(1, len(lengths) + 1) if ids is None else ids, len(lengths))
        jobs = [_checked_job(k, *job) for k, job in enumerate(zip(names, releases, lengths, strict=True))]
        object.__setattr__(self, "r", tuple(job[0] for job in jobs))
        object.__setattr__(self, "p", tuple(job[1] for job in jobs))
        object.__setattr__(self, "ids", names)
        object.__setattr__(self, "name", _encodable(str(name)))
        object.__setattr__(self, "family", _encodable(str(family)) if family else None)
        object.__setattr__(self, "_ticks", _scaled(self.r, self.p))

    def __len__(self) -> int:
        return len(self.p)

    def to_dict(self) -> dict[str, Any]:
        """The name, the family if it has one, and the jobs, as in an instance file."""
        jobs = [{"id": id_, "r": r, "p": p} for id_, r, p in zip(self.ids, self.r, self.p, strict=True)]
        return {"name": self.name, **({"family": self.family} if self.family else {}), "jobs": jobs}

    def _repr_html_(self) -> str:
        jobs = list(zip(self.ids, self.r, self.p, strict=True))
        rows = jobs if len(jobs) <= 20 else [*jobs[:10], ("…", "", ""), *jobs[-5:]]
        title = f"{self.name or 'instance'}: {counted(len(jobs), 'job')}"
        return notebook.paragraph(title) + notebook.table(("job", "r", "p"), rows)

    def write(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Save the instance as JSON. With `force`, it may replace a file that flowcheck did not write."""
        with files.protecting(force=force):
            files.write_text(path, self.to_json() + "\n")


def ticks(instance: Instance) -> Ticks:
    """The instance's times as whole numbers."""
    return instance._ticks


def renamed(instance: Instance, name: str) -> Instance:
    """The same instance under another name."""
    return Instance(instance.r, instance.p, instance.ids, name, instance.family)


def plain_text(times: Ticks) -> str:
    """The form that programs read: the number of jobs, and then a line with r and p for each."""
    return f"{len(times.p)}\n" + "".join(f"{r} {p}\n" for r, p in zip(times.r, times.p, strict=True))


def check_job_count(count: int) -> None:
    """Refuse no jobs, and more than the limit."""
    if count == 0:
        raise InputError("there are no jobs")
    if count > MAX_JOBS:
        raise InputError(f"there are more than {MAX_JOBS:,} jobs, which is the limit")


def _listed(values: Iterable[Any], what: str) -> list[Any]:
    try:
        if not isinstance(values, str | bytes | Mapping | Set):
            return list(values)
    except TypeError:
        pass
    raise InputError(f"{what} must be a list with one entry a job, not {quoted(values)}")


def _encodable(text: str) -> str:
    """The text without lone surrogates, from JSON escapes or odd file names, which cannot be stored or printed."""
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()


def _job_error(position: int, message: str) -> JobError:
    error = JobError(message)
    error.position = position
    return error


def _checked_ids(ids: Iterable[Any], count: int) -> tuple[str, ...]:
    names = tuple(_encodable(str(id_)) for id_ in _listed(ids, "ids"))
    if len(names) != count:
        raise InputError(f"there are {len(names)} ids for {count} jobs")
    seen = set()
    for position, name in enumerate(names):
        if name in seen:
            raise _job_error(position, f"duplicate job id {quoted(name)}; give each job its own")
        seen.add(name)
    return names


def _checked_job(position: int, id_: str, r: object, p: object) -> tuple[Time, Time]:
    what = "release date r"
    try:
        release = exact(r)
        if release < 0:
            raise InputError(f"is {plain(release)}, but must not be negative")
        what = "processing time p"
        length = exact(p)
        if length <= 0:
            raise InputError(f"is {plain(length)}, but must be positive")
    except InputError as error:
        raise _job_error(position, f"job {quoted(id_)}: {what} {error}") from None
    return release, length


def _scaled(r: tuple[Time, ...], p: tuple[Time, ...]) -> Ticks:
    """The times as whole numbers of the smallest decimal place that any of them uses."""
    decimals = max(map(decimal_places, r + p))
    scaled = Ticks(tuple(to_ticks(x, decimals) for x in r), tuple(to_ticks(x, decimals) for x in p), decimals)
    if len(p) * (max(scaled.r) + sum(scaled.p)) > MAX_TOTAL:
        unit = f", counted in units of 10^-{decimals}" if decimals else ""
        remedy = "round them with --decimals K" if decimals else "use a coarser unit"
        raise InputError(
            f"the times are too large to stay exact: jobs * (latest release + total processing time) exceeds 10^18"
            f"{unit}; {remedy}, or subtract the earliest release date"
        )
    return scaled
