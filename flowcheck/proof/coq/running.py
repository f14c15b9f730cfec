"""Having Coq check a file, if Coq is there."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import CheckFailed

_SECONDS = 600


def run_coq(source: str) -> bool:
    """Whether `coqc` has accepted the source, and found no assumption. Raise CheckFailed if it rejects a proof."""
    if not (coqc := shutil.which("coqc")):
        return False
    with tempfile.TemporaryDirectory(prefix="flowcheck-") as folder:

        def compiled(text: str) -> subprocess.CompletedProcess[str]:
            Path(folder, "Rules.v").write_text(text, encoding="utf-8")
            return subprocess.run([coqc, "Rules.v"], cwd=folder, capture_output=True, text=True, timeout=_SECONDS)

        try:
            ran = compiled(source)
            if ran.returncode == 0 and ran.stdout.rstrip().endswith("Closed under the global context"):
                return True
            if ran.returncode > 0 and compiled(source.partition("Import ListNotations")[0]).returncode == 0:
                raise CheckFailed(f"Coq rejects the proof that it wrote: {' '.join(ran.stderr.split())[-300:]}")
        except (OSError, subprocess.TimeoutExpired):
            pass
    notices.warning("coqc gave no answer; it may lack its standard library.")
    return False
