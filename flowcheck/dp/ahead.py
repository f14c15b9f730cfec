"""Compiling dp on a second core while the search compiles, which nearly halves a first run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flowcheck.dp import solver
from flowcheck.problem.options import cores
from flowcheck.runtime.child import Child, ChildDied
from flowcheck.runtime.jit import never_compiled


@contextmanager
def preparing_dp() -> Iterator[None]:
    """dp is ready when the block ends. The child only fills the cache, so its failure costs only time."""
    if cores() > 1 and never_compiled(Path(__file__).parent):
        child = Child(__name__)
        try:
            child.send("compile")
            yield
            with suppress(ChildDied):
                child.receive(120)
        finally:
            child.kill()
    else:
        yield
    solver.prepare()


def handle(_: object, send: Callable[[object], None]) -> None:
    solver.prepare()
    send("compiled")
