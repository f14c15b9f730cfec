"""The solver `cpsat`: CP-SAT tuned for this problem, with no rule in it."""

from flowcheck.problem.instance import Ticks
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime.child import Service
from flowcheck.solvers.child.driver import follow
from flowcheck.solvers.cpsat.progress import with_integral

_WORKER = Service[tuple[Ticks, Options], Answer]("flowcheck.solvers.cpsat.tuned", keep=True)


def prepare() -> None:
    """Start the process, which imports OR-Tools while the caller does other work."""
    _WORKER.start()


def solve(times: Ticks, options: Options) -> Answer:
    """Solve one instance in the child process."""
    return with_integral(follow(_WORKER.call((times, options)), "cpsat", options, "CP-SAT"))
