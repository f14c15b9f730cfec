"""Having the proofs of a validation written, in a child process."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from flowcheck.logic.packing import PackedRules, packed
from flowcheck.proof.progress import Progress
from flowcheck.rules.rule import Rule
from flowcheck.rules.ruleset import RuleSet
from flowcheck.runtime import files, output_kinds
from flowcheck.runtime.child import Service
from flowcheck.runtime.errors import CheckFailed, InputError

SUFFIXES = (".tex", ".md", ".smt2")


class ProofRequest(NamedTuple):
    """What the process that writes proofs is asked."""

    rules: PackedRules
    progress: Progress
    guarded: bool
    suffixes: set[str]
    refuted: str | None  # a rule of which no proof may be found


_WRITER = Service[ProofRequest, dict[str, str]]("flowcheck.proof.written.worker")


def check_proof_paths(paths: Sequence[files.PathLike]) -> None:
    """Refuse, before any work, a path to which no proof can be written."""
    for path in paths:
        if _suffix(path) not in SUFFIXES:
            raise InputError(f"cannot write a proof to {os.fspath(path)}: the name must end in .tex, .md or .smt2")
        files.check_writable(path, output_kinds.PROOF)


def write_proofs(
    paths: Sequence[files.PathLike], rules: RuleSet, progress: Progress, guarded: bool, refuted: Rule | None = None
) -> None:
    """Write each file in the format of its suffix. A `refuted` rule is one of which no proof may be found."""
    plain = replace(progress, rules=[replace(each, witness=None, fires_on=None) for each in progress.rules])
    order = ProofRequest(packed(rules), plain, guarded, set(map(_suffix, paths)), refuted.name if refuted else None)
    with _WRITER.call(order) as call:
        call.wait()
    if call.latest is None:
        raise CheckFailed(f"the process that writes proofs {call.death}")
    for path in paths:
        files.write_text(path, call.latest[_suffix(path)], output_kinds.PROOF)


def _suffix(path: files.PathLike) -> str:
    return Path(path).suffix.lower()
