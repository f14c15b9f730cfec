"""`export`: a model on one instance, as CP-SAT's own file."""

import os

from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.problem.readers import Source, read
from flowcheck.rules.rulefile import RuleFiles, paths_of
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime import files, output_kinds
from flowcheck.runtime.budget import notices
from flowcheck.runtime.child import Service
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.registry import CPSAT_MODEL
from flowcheck.solvers.setups import SolverSpec, one_setup

_WRITER = Service[tuple[Request, str], tuple[bytes, str]]("flowcheck.solvers.cpsat.saving")


def export(
    instance: Source,
    solver: SolverSpec,
    output: files.PathLike,
    *,
    post: RuleSpec | None = None,
    load: RuleFiles = (),
    unguarded: bool = False,
) -> None:
    """Write a model of one instance as a file for other tools.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        solver: "cpsat:MODEL", "scip:MODEL" or "highs:MODEL", or a function that `flowcheck.models` has decorated.
        output: A .pb or .pb.txt file for a CP-SAT model, or an .mps file for a MIP.
        post: Rules to post on a CP-SAT model.
        load: Python files whose rules and models may be named.
        unguarded: Post sibling rules as they are written, without a tie-break by job number.

    Raises:
        InputError: If the model cannot be built or is seen to be wrong, or the output cannot be written.

    Example:
        >>> flowcheck.export(flowcheck.generate(5, 0.6), "cpsat:interval", "example.pb.txt", post="A,F")
    """
    name = os.fspath(output).lower()
    options = Options(guarded=not unguarded)
    if not name.endswith((".pb", ".bin", ".txt", ".pbtxt")):
        raise InputError(f"cannot export to {os.fspath(output)}: the name must end in .pb, or .pb.txt for text")
    with files.protecting(instance, *paths_of(load)):
        files.check_writable(output, output_kinds.MODEL)
        setup = one_setup(solver, None, load, options, post)
        if setup.entry is not CPSAT_MODEL:
            raise InputError(f"export writes a CP-SAT model, as in --solver cpsat:interval, not {quoted(setup.solver)}")
        request = setup.entry.arguments(setup)[0]._replace(times=ticks(read(instance)))
        with _WRITER.call((request, ".pb.txt" if name.endswith("txt") else ".pb")) as call:
            while not call.ended:
                call.poll(0.2)
                if call.memory() > options.memory_bytes:
                    raise InputError(f"the model {request.name} is too large to build in {options.memory_limit:g} GB")
        if call.latest is None:
            raise InputError(f"the model {request.name} {call.death}")
        files.write_bytes(output, call.latest[0], output_kinds.MODEL)
    if call.latest[1]:
        notices.info("%s", call.latest[1])
