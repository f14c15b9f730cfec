"""What all blocks of one run share: its options, its clock and its threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from flowcheck.problem.options import Options
from flowcheck.runtime.budget import Budget

Value = TypeVar("Value")


class Clock(Budget):
    """A time limit whose clock can be held."""

    _held = 0.0

    @property
    def elapsed(self) -> float:
        """The seconds since it started, without the pauses."""
        return super().elapsed - self._held

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time inside out of the run's seconds and of its limit."""
        before = self.elapsed
        yield
        self._held += self.elapsed - before


class Resources:
    """The options, the time limit and the threads of one run."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.budget = Clock(options.time_limit)

    @cached_property
    def pool(self) -> ThreadPoolExecutor:
        """The threads, which are started on first use."""
        return ThreadPoolExecutor(self.options.threads)

    def run_all(self, function: Callable[..., Value], tasks: list[tuple[Any, ...]]) -> list[Value]:
        """Call the function on each task at the same time, the first in this thread."""
        others = [self.pool.submit(function, *task) for task in tasks[1:]]
        return [function(*tasks[0]), *(future.result() for future in others)]

    def close(self) -> None:
        """End the threads."""
        if "pool" in vars(self):
            self.pool.shutdown(cancel_futures=True)


def padded(space: Any) -> Any:
    """A copy of a thread's working space whose small arrays share no cache line with another thread's."""
    if isinstance(space, tuple):
        return type(space)(*map(padded, space))
    if space.nbytes > 2**16:
        return space
    copy = np.empty(space.size + 32, space.dtype)[16:-16].reshape(space.shape)
    copy[...] = space
    return copy
