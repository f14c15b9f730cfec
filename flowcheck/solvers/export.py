"""`export`: a model on one instance, as a file for other tools."""

import os

from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.problem.readers import Source, read
from flowcheck.rules.rulefile import RuleFiles, paths_of
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime import files
from flowcheck.runtime.budget import Budget, notices
from flowcheck.runtime.child import Service
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.setups import SolverSpec, one_setup

_MARKS = {".mps": files.SIGNATURE, ".txt": b"variables"}  # what every such export holds


def export(
    instance: Source,
    solver: SolverSpec,
    output: files.PathLike,
    *,
    post: RuleSpec | None = None,
    load: RuleFiles = (),
    unguarded: bool = False,
    time_limit: float = 600,
    force: bool = False,
) -> None:
    """Write a model of one instance as a file for other tools.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        solver: "cpsat:MODEL", "scip:MODEL" or "highs:MODEL", or a function that `flowcheck.models` has decorated.
        output: A .pb or .pb.txt file for a CP-SAT model, or an .mps file for a MIP.
        post: Rules to post on a CP-SAT model.
        load: Python files whose rules and models may be named.
        unguarded: Post sibling rules as they are written, without a tie-break by job number.
        time_limit: Seconds for building the model.
        force: Let the output replace a file that flowcheck did not write.

    Raises:
        InputError: If the model is seen to be wrong or cannot be built in the limits, or the output cannot be written.

    Example:
        >>> flowcheck.export(flowcheck.generate(5, 0.6), "cpsat:interval", "example.pb.txt", post="A,F")
    """
    options = Options(time_limit=time_limit, guarded=not unguarded)
    with files.protecting(instance, *paths_of(load), force=force):
        setup = one_setup(solver, None, load, options, post)
        entry = setup.entry
        if entry.exporter is None:
            raise InputError(f"export writes a model, as in --solver cpsat:interval, not {quoted(setup.solver)}")
        name = os.fspath(output).lower()
        if not name.endswith(entry.suffixes):
            usual = " or ".join(entry.suffixes)
            raise InputError(f"cannot export to {os.fspath(output)}: the name must end in {usual}")
        files.check_writable(output, mark=_MARKS.get(os.path.splitext(name)[1], b""))

        request = entry.arguments(setup)[0]._replace(times=ticks(read(instance)))
        data, remark = _written(entry.exporter, request, name.endswith("txt"))
        files.write_bytes(output, data)
    if remark:
        notices.info("%s", remark)


def _written(exporter: str, request: Request, as_text: bool) -> tuple[bytes, str]:
    """The model's file and a remark on it for the user, built in a child process within the limits."""
    options = request.options
    budget = Budget(options.time_limit)
    with Service[tuple[Request, bool], tuple[bytes, str]](exporter).call((request, as_text)) as call:
        stopped = call.wait(budget, options.memory_bytes, lambda: f"building the model {request.name}")
    if stopped == "memory_limit":
        raise InputError(f"the model {request.name} is too large to build in {options.memory_limit:g} GB")
    if stopped != "finished":
        raise InputError(f"the model {request.name} was not built in {budget.seconds:g} s; raise --time-limit")
    if call.latest is None:
        raise InputError(f"the model {request.name} {call.death}")
    return call.latest
