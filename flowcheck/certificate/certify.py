"""`certify`: solve each instance, run the checker on the schedule, and judge the claims."""

import os
from collections.abc import Iterable
from pathlib import Path, PurePath
from time import perf_counter
from typing import Any

from flowcheck.certificate.certification import Certificate, Certification
from flowcheck.certificate.claims import Claim, claims_of, judge
from flowcheck.certificate.folder import CERTIFICATES, Folder
from flowcheck.certificate.running import Record, check
from flowcheck.comparison.solve import solve
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options
from flowcheck.problem.readers import Names, Source
from flowcheck.problem.readers.folders import read_each, sources_in
from flowcheck.problem.stored_instances import with_stores_read
from flowcheck.runtime.budget import catching_interrupts, interrupted, notices
from flowcheck.runtime.errors import CheckFailed, InputError, quoted
from flowcheck.runtime.files import PathLike


def certify(
    instances: Source | Iterable[Source],
    output: PathLike | None = None,
    *,
    claim: Any = None,
    time_limit: float = 60,
    columns: Names = None,
    ignore: Names = None,
    decimals: int | None = None,
    force: bool = False,
) -> Certification:
    """Confirm optima with a short checker of plain Python, and write both to a folder that needs no flowcheck.

    Args:
        instances: One or several, each as `read` takes it, or folders of instance files, or result stores.
        output: The folder for check.py and certificates.jsonl. Certificates that are there already stay.
        claim: A value that someone gives as optimal; or values by name, in a dict or a CSV file.
        time_limit: Seconds for finding each schedule, and again for checking it.
        columns: As for `read`.
        ignore: As for `read`.
        decimals: As for `read`.
        force: Replace the certificate of another instance that has the same name.

    Returns:
        A `Certification`.

    Raises:
        InputError: If an instance or a claim cannot be read, or the folder cannot be written.

    Example:
        >>> flowcheck.certify(flowcheck.Instance([0, 1], [4, 1]), claim=8).verdict
        'certified'
    """
    options = Options(time_limit=time_limit)
    own_file = None if output is None else Path(output, CERTIFICATES).resolve()
    sources = with_stores_read(sources_in(instances), numbering=True)
    found = [each.renamed for each in read_each(sources, columns, ignore, own_file, decimals=decimals)]
    if not found:
        raise InputError("there is no instance to certify")
    claims = [(name, value, _position_of(name, found)) for name, value in claims_of(claim, found)]

    if output is not None:
        _refuse_namesakes(found)
    folder = None if output is None else Folder(output, found, force)

    certificates = []
    with catching_interrupts():
        for instance in found:
            certificate, record = _certify_one(instance, options)
            certificates.append(certificate)
            if folder and record:
                folder.add(record)

        done = tuple(certificates)
        judged = tuple(_judged(*each, found, done) for each in claims)
        written = os.fspath(output) if output is not None and any(each.confirmed for each in done) else None
        return Certification(_verdict(done, judged), done, judged, written, interrupted())


def _refuse_namesakes(instances: list[Instance]) -> None:
    first: dict[str, Instance] = {}
    for instance in instances:
        if instance.name and ticks(first.setdefault(instance.name, instance)) != ticks(instance):
            raise InputError(f"two instances are called {quoted(instance.name)}; give each its own name")


def _position_of(name: str, instances: list[Instance]) -> int | None:
    """The position of the instance that a claim names, by its own name or by that of its file."""
    for wanted in (name, PurePath(name).name, PurePath(name).stem):
        positions = [k for k, instance in enumerate(instances) if instance.name == wanted]
        if len({ticks(instances[k]) for k in positions}) > 1:
            raise InputError(f"the claim for {quoted(name)} fits {len(positions)} instances; give each its own name")
        if positions:
            return positions[0]
    return None


def _certify_one(instance: Instance, options: Options) -> tuple[Certificate, Record | None]:
    """What is known of an instance, and its line for the folder if it is confirmed."""
    if interrupted():
        return Certificate(instance.name, False, None, (), 0, "interrupted"), None
    result = solve(instance, time_limit=options.time_limit)
    number_of = {id_: number for number, id_ in enumerate(instance.ids, start=1)}
    sequence = [number_of[id_] for id_ in result.sequence or instance.ids]

    start = perf_counter()
    record, stopped = check(instance, sequence, options)
    seconds = perf_counter() - start
    value = ticks(instance).in_units(record["value"])
    if result.lower_bound is not None and value < result.lower_bound:
        raise CheckFailed(f"the checker reached {value} on {instance.name}, below the bound of {result.label}")
    if seconds > 1:
        notices.info("%s: %s after %.0f s.", instance.name, "undecided" if stopped else "confirmed", seconds)

    ids = tuple(instance.ids[number - 1] for number in record["sequence"])
    certificate = Certificate(instance.name, not stopped, value, ids, seconds, stopped or "finished")
    return certificate, None if stopped else record


def _judged(
    name: str, value: Time, position: int | None, instances: list[Instance], certificates: tuple[Certificate, ...]
) -> Claim:
    if position is None:
        return Claim(name, value, "no_instance")
    return judge(instances[position], value, certificates[position].value, certificates[position].confirmed)


def _verdict(certificates: tuple[Certificate, ...], claims: tuple[Claim, ...]) -> Any:
    verdicts = {claim.verdict for claim in claims}
    if verdicts & {"too_high", "too_low"}:
        return "refuted"
    return "certified" if verdicts <= {"right"} and all(each.confirmed for each in certificates) else "undecided"
