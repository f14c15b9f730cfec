"""Having Coq check a file, if Coq is there. Since version 9 it is called Rocq."""

import math
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from flowcheck.runtime.budget import Budget, notices
from flowcheck.runtime.errors import CheckFailed
from flowcheck.runtime.processes import Ended, run_program

_SECONDS = 600


def coq_command() -> list[str] | None:
    """The words that compile a file with whichever of the two is installed."""
    return next((words for words in (["coqc"], ["rocq", "compile"]) if shutil.which(words[0])), None)


def run_coq(source: str) -> bool:
    """Whether Coq has accepted the source, and found no assumption. Raise CheckFailed if it rejects a proof."""
    if not (command := coq_command()):
        return False
    with tempfile.TemporaryDirectory(prefix="flowcheck-") as folder, suppress(OSError):

        def compiled(text: str) -> Ended:
            Path(folder, "Rules.v").write_text(text, encoding="utf-8")
            return run_program([*command, "Rules.v"], Budget(_SECONDS), math.inf, "Coq checks the proof", cwd=folder)

        ran = compiled(source)
        if ran.code == 0 and ran.output.rstrip().endswith(b"Closed under the global context"):
            return True
        if ran.code > 0 and compiled(source.partition("Import ListNotations")[0]).code == 0:
            said = " ".join(ran.errors.decode(errors="replace").split())
            raise CheckFailed(f"Coq rejects the proof that it wrote: {said[-300:]}")
    notices.warning("%s gave no answer; it may lack its standard library.", command[0])
    return False
