"""The pictures that `solve` and `compare` save."""

import os
from collections.abc import Sequence
from typing import Any

from flowcheck.output import pictures
from flowcheck.problem.result import Result
from flowcheck.runtime.budget import notices
from flowcheck.runtime.files import PathLike


class Drawing:
    """Saves figures with one choice of title and size. It refuses a bad path at once, before any work."""

    def __init__(self, *paths: PathLike | None, title: bool, size: pictures.Size | str | None) -> None:
        self._title = title
        self._size = pictures.size_of(size)
        for path in paths:
            if path is not None:
                pictures.format_of(path)

    def save(self, figure: Any, path: PathLike) -> None:
        """Write the figure, and say so."""
        pictures.save(figure, path, self._title, self._size)
        notices.info("Drew %s.", os.fspath(path))


def trace_figure(name: str, results: Sequence[Result], canvas: pictures.Canvas = pictures.blank) -> Any:
    """The figure of each run's value and bound over time."""
    from flowcheck.problem.plots import progress_figure

    return progress_figure(name, [(run.label, run.trace or (), run.seconds) for run in results], canvas)
