"""The process that turns a model into CP-SAT's own file."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from flowcheck.runtime.errors import InputError
from flowcheck.solvers.child.calling import check_briefly, refusing_export
from flowcheck.solvers.child.driver import Request
from flowcheck.solvers.cpsat.building import formulate, own_params
from flowcheck.solvers.cpsat.magnitudes import params_for
from flowcheck.solvers.cpsat.model_worker import ModelRun


def handle(order: tuple[Request, bool], send: Callable[[tuple[bytes, str]], None]) -> None:
    """Send the file as text or in binary, and a remark on what it lacks."""
    request, as_text = order
    times = request.times
    assert times is not None
    with refusing_export(request):
        model = formulate(request, times).model
    if request.code:
        bare = request._replace(details=request.details._replace(conditions=()))
        check_briefly(bare, lambda brief: ModelRun(brief, times, lambda _: None).run())

    for index, variable in enumerate(model.proto.variables):
        variable.name = variable.name or f"variable_{index}"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.pb.txt" if as_text else "model.pb")
        if not model.export_to_file(str(path)):
            raise InputError("CP-SAT could not write the model; is the temporary folder full?")
        data = path.read_bytes()

    params = f"{own_params(request)} {params_for(times, bool(request.details.conditions))}".strip()
    remarks = {
        f"Times and the objective are multiplied by {10**times.decimals:,}.": times.decimals,
        f"The file holds no parameters. This model runs with: {params}": params,
    }
    send((data, " ".join(remark for remark, applies in remarks.items() if applies)))
