"""Saving the instance on which a command has refuted something."""

from pathlib import Path
from typing import TYPE_CHECKING

from flowcheck.cli.terminal import notice
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import write_text

if TYPE_CHECKING:
    from flowcheck import Instance


def save_counterexample(instance: "Instance", chosen: str | None = None) -> str | None:
    """Save the counterexample, and return its path. Under the default name it never replaces another one."""
    from flowcheck.experiments.batch.collection import save_beside_others

    try:
        if chosen is None:
            return str(save_beside_others(Path("counterexample.json"), instance))
        write_text(chosen, instance.to_json() + "\n")
    except InputError as error:
        notice(f"The counterexample is not saved: {error}.")
        return None
    return chosen
