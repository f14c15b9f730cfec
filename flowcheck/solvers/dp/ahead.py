"""Compiling dp on a second core while the search compiles, which nearly halves a first run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from flowcheck.problem.options import cores
from flowcheck.runtime.child import Service
from flowcheck.runtime.jit import never_compiled
from flowcheck.solvers.dp import solver

_COMPILER = Service[None, None](__name__)


@contextmanager
def preparing_dp() -> Iterator[None]:
    """dp is ready when the block ends. The child only fills the cache, so its failure costs only time."""
    if cores() > 1 and never_compiled(Path(__file__)):
        with _COMPILER.call(None) as call:
            yield
            call.poll(120)
    else:
        yield
    solver.prepare()


def handle(_request: None, _send: Callable[[None], None]) -> None:
    solver.prepare()
