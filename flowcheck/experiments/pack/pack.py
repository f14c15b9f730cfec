"""`pack`: from stores to a folder for a referee."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from flowcheck.certificate.certify import certify
from flowcheck.certificate.folder import LOCK
from flowcheck.experiments.batch.collection import file_stem
from flowcheck.experiments.pack import wording
from flowcheck.experiments.pack.outcome import Pack
from flowcheck.experiments.pack.reruns import data_folders, distinct_experiments, rerun_of
from flowcheck.experiments.pack.scrubbing import copy_store, scrubbed
from flowcheck.experiments.pack.sources import Sources
from flowcheck.experiments.pack.study import Study, read_study
from flowcheck.experiments.store.results import Results, Stores, load, paths_of
from flowcheck.experiments.tables import frames, sheets
from flowcheck.problem.instance import Instance, renamed
from flowcheck.problem.options import Options
from flowcheck.problem.stored_instances import with_distinct_names
from flowcheck.runtime import files
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike


def pack(
    store: Stores, output: PathLike, *, include: PathLike | Iterable[PathLike] = (), time_limit: float = 60
) -> Pack:
    """Write a folder with which someone else can check and repeat a study. It holds no path of this machine.

    Args:
        store: A file that `bench`, `ablate` or `reproduce` wrote, or a list of them.
        output: A new or empty folder for the instances, your files, the results, certificates, a README and rerun.sh.
        include: Further files to copy, such as the source of a compiled program, or data that your code reads.
        time_limit: Seconds for finding each optimum, and again for certifying it.

    Returns:
        A `Pack`, which names each file that was copied, and all that could not be packed or certified.

    Raises:
        InputError: If a store cannot be read, a file has changed since it ran, or the folder is not empty.

    Example:
        >>> _ = flowcheck.bench([flowcheck.generate(8, 0.6)], "example.db", solvers=["dp", "bnb"], workers=1)
        >>> flowcheck.pack("example.db", "example-supplement").verdict
        'packed'
    """
    time_limit = Options(time_limit=time_limit).time_limit
    target = Path(output).resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"cannot pack into {os.fspath(output)}: it is not an empty folder; choose another name")
    study = read_study(list(map(Path, paths_of(store))))
    sources = Sources(study.experiments, map(Path, [include] if isinstance(include, str | os.PathLike) else include))

    # The folder appears whole or not at all.
    try:
        with tempfile.TemporaryDirectory(prefix=".flowcheck-", dir=files.make_folder(target.parent)) as temporary:
            draft = files.make_folder(Path(temporary, "draft"))
            found = _fill(draft, study, sources, time_limit, os.fspath(output))
            files.make_folder(target)
            for part in draft.iterdir():
                part.rename(target / part.name)
    except OSError as error:
        raise InputError(f"cannot write the folder {os.fspath(output)}: {error.strerror}") from None
    return found


def _fill(folder: Path, study: Study, sources: Sources, time_limit: float, output: str) -> Pack:
    """Write every part of the folder."""
    experiments = distinct_experiments(study)
    places = data_folders(study.instances, experiments)
    reruns = [rerun_of(experiment, study, sources, places) for experiment in experiments]
    instances = {key: renamed(each, scrubbed(each.name, sources.private)) for key, each in study.instances.items()}

    _write_instances(folder, instances, places)
    _write_sources(folder / "src", sources)
    results = {
        name: _write_results(folder / "results" / name, path, study, sources) for path, name in study.stores.items()
    }

    certification = certify(
        with_distinct_names(list(instances.values())), folder / "certificates", time_limit=time_limit
    )
    (folder / "certificates" / LOCK).unlink(missing_ok=True)
    certificates = dict(zip(instances, certification.instances, strict=True))

    found = Pack(
        output=output,
        instances=len(instances),
        certified=sum(each.confirmed for each in certificates.values()),
        commands=sum(not rerun.obstacle for rerun in reruns),
        files=tuple(f"src/{place}" for place in sorted(sources.contents)),
        omissions=tuple(wording.omissions(study, sources, reruns, certification.instances)),
        contradictions=tuple(wording.contradictions(results, certificates)),
        interrupted=certification.interrupted,
    )
    (folder / "README.md").write_text(wording.readme(found, study, sources, reruns, results), "utf-8")
    (folder / "rerun.sh").write_text(wording.script(study, sources, reruns), "utf-8", newline="\n")
    (folder / "rerun.sh").chmod(0o755)
    return found


def _write_instances(folder: Path, instances: dict[str, Instance], places: dict[str, str]) -> None:
    """Save each instance in its folder of data/. A number before its name keeps the order, and namesakes apart."""
    digits = len(str(len(instances)))
    for number, (key, instance) in enumerate(instances.items(), 1):
        file = files.make_folder(folder / places[key]) / f"{number:0{digits}}-{file_stem(instance)}.json"
        file.write_text(instance.to_json() + "\n", "utf-8")


def _write_sources(folder: Path, sources: Sources) -> None:
    files.make_folder(folder)
    for place, content in sources.contents.items():
        files.make_folder((folder / place).parent)
        (folder / place).write_bytes(content)
        if place in sources.programs:
            (folder / place).chmod(0o755)


def _write_results(target: Path, store: Path, study: Study, sources: Sources) -> Results:
    """Copy a store, with its runs as CSV beside it. Return them as a reader of the copy sees them."""
    files.make_folder(target.parent)
    copy_store(store, target, study.experiments, sources)
    results = load(target, warn=False)
    target.with_suffix(".csv").write_text(sheets.as_csv(frames.run_frame(results)) + "\n", "utf-8")
    return results
