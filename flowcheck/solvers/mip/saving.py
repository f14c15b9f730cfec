"""The process that turns a formulation into an MPS file."""

from collections.abc import Callable

from flowcheck.runtime.version import __version__
from flowcheck.solvers.child.calling import check_briefly, refusing_export
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.mip.building import formulate
from flowcheck.solvers.mip.mps import as_mps
from flowcheck.solvers.mip.worker import ModelRun

_REMARK = "The file holds no parameters. Solve it with a relative gap of 0, as most engines stop at 10^-4."


def handle(order: tuple[Request, bool], send: Callable[[tuple[bytes, str]], None]) -> None:
    """Send the file, and a remark on how to solve it."""
    request, _ = order
    times = request.times
    assert times is not None
    with refusing_export(request):
        text = as_mps(formulate(request, times).model.export_model())
    if request.code:
        check_briefly(request, lambda brief: ModelRun(brief, times, lambda _: None).run())
    scaling = [f"Times and the objective are multiplied by {10**times.decimals:,}."] if times.decimals else []
    comments = "".join(f"* {line}\n" for line in [f"Written by flowcheck {__version__}.", *scaling])
    send(((comments + text).encode(), " ".join([*scaling, _REMARK])))
