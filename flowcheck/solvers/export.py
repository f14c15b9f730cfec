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
    """Write the model "cpsat:MODEL" with its posted rules, in binary for .pb and as text for .pb.txt."""
    name, options = os.fspath(output).lower(), Options(guarded=not unguarded)
    if not name.endswith((".pb", ".bin", ".txt", ".pbtxt")):
        raise InputError(f"cannot export to {os.fspath(output)}: the name must end in .pb, or .pb.txt for text")
    with files.protecting(instance, *paths_of(load)):
        files.check_writable(output, output_kinds.MODEL)
        setup = one_setup(solver, None, load, options, post)
        if setup.entry is not CPSAT_MODEL:
            raise InputError(f"export writes a CP-SAT model, as in --solver cpsat:interval, not {quoted(setup.solver)}")
        study = setup.entry.arguments(setup)[0]._replace(times=ticks(read(instance)))
        with _WRITER.call((study, ".pb.txt" if name.endswith("txt") else ".pb")) as call:
            while not call.ended:
                call.poll(0.2)
                if call.memory() > options.memory_bytes:
                    raise InputError(f"the model {study.name} is too large to build in {options.memory_limit:g} GB")
        if call.latest is None:
            raise InputError(f"the model {study.name} {call.death}")
        files.write_bytes(output, call.latest[0], output_kinds.MODEL)
    if call.latest[1]:
        notices.info("%s", call.latest[1])
