"""A solver's value and bound over time."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from flowcheck.output import pictures
from flowcheck.runtime.budget import notices
from flowcheck.runtime.files import PathLike

Point = tuple[float, Any, Any]  # seconds, value, bound; either of the last may be None
_MOST_POINTS = 200


class Trace:
    """The points at which a run's value or bound has changed."""

    def __init__(self) -> None:
        self.points: list[Point] = []

    def note(self, seconds: float, value: int | None, bound: int | None) -> None:
        """Add a point if the value or the bound has changed.

        A long trace loses the points that follow their predecessors most closely.
        """
        if (value, bound) != (self.points[-1][1:] if self.points else (None, None)):
            self.points.append((seconds, value, bound))
        if len(points := self.points) > _MOST_POINTS:
            inner = sorted(
                range(1, len(points) - 1),
                key=lambda k: (points[k][1] != points[k - 1][1], points[k + 1][0] / max(points[k - 1][0], 1e-9)),
            )
            dropped = set(inner[: _MOST_POINTS // 10])
            self.points = [point for k, point in enumerate(points) if k not in dropped]


@contextmanager
def drawing_trace(
    path: PathLike | None, title: bool = True, size: pictures.Size | None = None
) -> Iterator[Callable[[str, Sequence[Any]], None]]:
    """Refuse a bad path before the work, and give a function that draws an instance's results there, if anywhere."""

    def draw(name: str, results: Sequence[Any]) -> None:
        if path is not None:
            from flowcheck.problem.plots import progress_figure

            figure = progress_figure(name, [(run.label, run.trace or (), run.seconds) for run in results])
            pictures.save(figure, path, title, size)
            notices.info("Drew %s.", os.fspath(path))

    if path is not None:
        pictures.format_of(path)
    yield draw
