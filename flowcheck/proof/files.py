"""Having the proofs of a validation written, in a child process."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from flowcheck.logic.packing import PackedRules
from flowcheck.output.text import listing
from flowcheck.proof.progress import Progress
from flowcheck.runtime import files
from flowcheck.runtime.budget import Budget, notices
from flowcheck.runtime.child import Service
from flowcheck.runtime.errors import CheckFailed, InputError

SUFFIXES = (".tex", ".md", ".smt2", ".v")
_MARGIN_SECONDS = 10  # for the writer to start, and to set down what it has found


class ProofRequest(NamedTuple):
    """What the process that writes proofs is asked."""

    rules: PackedRules
    guarded: bool
    suffixes: set[str]
    fragment: bool = False
    refuted: str | None = None  # a rule of which no proof may be found
    progress: Progress | None = None  # the prover's
    cited: tuple[str, ...] = ()  # the rules that a document states without proof
    seconds: float = 30


@dataclass
class ProofTexts:
    """What the process that writes proofs answers."""

    texts: dict[str, str] = field(default_factory=dict)  # by suffix
    unwritten: list[str] = field(default_factory=list)  # the claims that only Z3 has proved
    obstacle_to_coq: str | None = None
    ran_out: bool = False  # whether something is missing for lack of time


class Proofs(NamedTuple):
    """What has been written."""

    paths: list[str]
    checked_by_coq: bool


_WRITER = Service[ProofRequest, ProofTexts | str]("flowcheck.proof.writer")


def check_proof_paths(paths: Sequence[files.PathLike], fragment: bool) -> None:
    """Refuse, before any work, a path to which no proof can be written."""
    if fragment and ".tex" not in map(suffix_of, paths):
        raise InputError("--fragment is a form of LaTeX; add --proof FILE.tex")
    for path in paths:
        refusal = f"cannot write a proof to {os.fspath(path)}"
        if suffix_of(path) not in SUFFIXES:
            raise InputError(f"{refusal}: the name must end in .tex, .md, .smt2 or .v")
        if suffix_of(path) == ".v" and not Path(path).stem.isidentifier():
            raise InputError(f"{refusal}: Coq needs a name of letters, digits and _, which starts with a letter")
        files.check_writable(path, mark=b"(check-sat" if suffix_of(path) == ".smt2" else files.SIGNATURE)


def proof_texts(request: ProofRequest) -> ProofTexts:
    """The proofs in the formats that are asked for, as far as they are found in the time."""
    progress = request.progress
    final = None
    if progress and progress.tried_unguarded:
        final = replace(progress, rules=[replace(each, witness=None, fires_on=None) for each in progress.rules])
    with _WRITER.call(request._replace(progress=final)) as call:
        budget = Budget(request.seconds + _MARGIN_SECONDS)
        call.wait(budget, progress=lambda: call.latest if isinstance(call.latest, str) else "writing the proofs")
    if call.death:
        raise CheckFailed(f"the process that writes proofs {call.death}")
    return call.latest if isinstance(call.latest, ProofTexts) else ProofTexts(ran_out=True)


def write_proofs(paths: Sequence[files.PathLike], found: ProofTexts) -> Proofs:
    """Write each file in the format of its suffix, and tell what is missing."""
    suffixes = set(map(suffix_of, paths))
    if found.unwritten and suffixes & {".tex", ".md"}:
        notices.warning("No written proof was found for %s; that rests on Z3 alone.", listing(found.unwritten))
    if found.obstacle_to_coq:
        notices.warning("No Coq proof is written, as %s.", found.obstacle_to_coq)
    if found.ran_out:
        missing = "" if found.texts else f", so there is no {listing([os.fspath(path) for path in paths])}"
        notices.warning("Writing the proofs reached its time limit%s; raise --time-limit.", missing)

    is_checked = False
    if ".v" in found.texts:
        from flowcheck.proof.coq.running import run_coq

        is_checked = run_coq(found.texts[".v"])
    written = [os.fspath(path) for path in paths if suffix_of(path) in found.texts]
    for path in written:
        files.write_text(path, found.texts[suffix_of(path)])
    return Proofs(written, is_checked)


def suffix_of(path: files.PathLike) -> str:
    """Which format a path asks for."""
    return Path(path).suffix.lower()
