"""A solver's value and bound over time."""

from typing import Any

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
