"""The process that turns a formulation into an MPS file."""

import re
from collections.abc import Callable
from typing import Any

from ortools.math_opt.io.python import mps_converter

from flowcheck.runtime.version import __version__
from flowcheck.solvers.child.calling import check_briefly, refusing_export
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.mip.building import formulate
from flowcheck.solvers.mip.worker import ModelRun


def handle(order: tuple[Request, bool], send: Callable[[tuple[bytes, str]], None]) -> None:
    """Send the file. It lacks nothing, so there is no remark."""
    request, _ = order
    times = request.times
    assert times is not None
    with refusing_export(request):
        proto = formulate(request, times).model.export_model()
    if request.code:
        check_briefly(request, lambda brief: ModelRun(brief, times, lambda _: None).run())

    _give_plain_names(proto.variables, "variable")
    _give_plain_names(proto.linear_constraints, "constraint")
    text = mps_converter.model_proto_to_mps(proto)
    send((f"* Written by flowcheck {__version__}.\n{text}".encode(), ""))


def _give_plain_names(table: Any, noun: str) -> None:
    """MPS needs a name for each, without blanks, and no two alike."""
    names: dict[str, None] = {}
    for number, given in zip(table.ids, table.names or [""] * len(table.ids), strict=True):
        name = re.sub(r"[^\w\[\](),.]", "_", given, flags=re.ASCII) or f"{noun}_{number}"
        while name in names:
            name += f"_{number}"
        names[name] = None
    table.names[:] = names
