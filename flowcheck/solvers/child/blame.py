"""Which constraints of a model forbid a schedule."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

from flowcheck.runtime.budget import Budget


@contextmanager
def noting_lines(files: Collection[str], count: Callable[[], int]) -> Iterator[list[str]]:
    """In the block, each thing that `count` counts gets the line of the user's files that added it."""
    places: list[str] = []
    current = "the model"

    def catch_up() -> None:
        places.extend([current] * (count() - len(places)))

    def on_event(frame: FrameType, event: str, _: Any) -> Any:
        nonlocal current
        if frame.f_code.co_filename not in files:
            return None
        catch_up()
        running = frame.f_back if event == "return" else frame
        if running and running.f_code.co_filename in files:
            current = f"line {running.f_lineno} of {Path(running.f_code.co_filename).name}"
        return on_event

    before = sys.gettrace()
    sys.settrace(on_event)
    try:
        yield places
    finally:
        sys.settrace(before)
        catch_up()


def fewest_that_forbid(constraints: Sequence[int], forbid: Callable[[list[int]], bool], budget: Budget) -> list[int]:
    """Drop constraints as long as the rest still forbid the schedule: many at a time, and at last one by one."""
    kept = list(constraints)
    size = len(kept)
    while size and not budget.spent():
        first = 0
        while first < len(kept) and not budget.spent():
            rest = kept[:first] + kept[first + size :]
            if forbid(rest):
                kept = rest
            else:
                first += size
        size //= 2
    return kept
