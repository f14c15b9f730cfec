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
from flowcheck.runtime.budget import notices
from flowcheck.runtime.child import Service
from flowcheck.runtime.errors import CheckFailed, InputError

SUFFIXES = (".tex", ".md", ".smt2", ".v")


class ProofRequest(NamedTuple):
    """What the process that writes proofs is asked."""

    rules: PackedRules
    guarded: bool
    suffixes: set[str]
    fragment: bool
    refuted: str | None  # a rule of which no proof may be found
    progress: Progress | None  # the prover's, if it has come to its end


@dataclass
class ProofTexts:
    """What it answers."""

    texts: dict[str, str] = field(default_factory=dict)  # by suffix
    unwritten: list[str] = field(default_factory=list)  # the claims that only Z3 has proved
    obstacle_to_coq: str | None = None


class Proofs(NamedTuple):
    """What has been written."""

    paths: list[str]
    checked_by_coq: bool


_WRITER = Service[ProofRequest, ProofTexts]("flowcheck.proof.writer")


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
        files.check_writable(path)


def proof_texts(
    rules: PackedRules,
    guarded: bool,
    suffixes: set[str],
    fragment: bool = False,
    refuted: str | None = None,
    progress: Progress | None = None,
) -> ProofTexts:
    """The proofs in these formats. A `refuted` rule is one of which no proof may be found."""
    final = None
    if progress and progress.tried_unguarded:
        final = replace(progress, rules=[replace(each, witness=None, fires_on=None) for each in progress.rules])
    request = ProofRequest(rules, guarded, suffixes, fragment, refuted, final)
    with _WRITER.call(request) as call:
        call.wait()
    if call.latest is None:
        raise CheckFailed(f"the process that writes proofs {call.death}")
    return call.latest


def write_proofs(paths: Sequence[files.PathLike], found: ProofTexts) -> Proofs:
    """Write each file in the format of its suffix, and tell what is missing."""
    suffixes = set(map(suffix_of, paths))
    if found.unwritten and suffixes & {".tex", ".md"}:
        notices.warning("No written proof was found for %s; that rests on Z3 alone.", listing(found.unwritten))
    if found.obstacle_to_coq:
        notices.warning("No Coq proof is written, as %s.", found.obstacle_to_coq)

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
