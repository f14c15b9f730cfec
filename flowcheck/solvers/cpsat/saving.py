"""The process that turns a model into CP-SAT's own file."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from flowcheck.runtime.errors import InputError
from flowcheck.solvers.cpsat.building import formulate, own_params
from flowcheck.solvers.cpsat.decisions import BadModel
from flowcheck.solvers.cpsat.study import Attempt
from flowcheck.solvers.cpsat.subject import Study

_CHECK_SECONDS = 2.0


def handle(request: tuple[Study, str], send: Callable[[tuple[bytes, str]], None]) -> None:
    """It sends the file, and the parameters that belong to the model."""
    study, suffix = request
    assert study.times is not None
    try:
        model = formulate(study, study.times).model
    except (BadModel, MemoryError) as error:
        raise InputError(
            f"the model {study.name} {error if isinstance(error, BadModel) else f'is too large to build: {error}'}"
        ) from None
    if study.model:
        brief = study._replace(conditions=(), options=replace(study.options, time_limit=_CHECK_SECONDS))
        if fault := Attempt(brief, study.times, lambda _: None).run().fault:
            raise InputError(f"the model {study.name} {fault}, so it is not exported")
    for index, variable in enumerate(model.proto.variables):
        variable.name = variable.name or f"variable_{index}"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        if not model.export_to_file(str(path)):
            raise InputError("CP-SAT could not write the model; is the temporary folder full?")
        send((path.read_bytes(), own_params(study)))
