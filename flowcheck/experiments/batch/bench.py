"""`bench`: solvers × rule sets × instances, into a store."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from flowcheck.experiments.batch.collection import Collection, save_in
from flowcheck.experiments.batch.pools import DaskWorkers, LocalWorkers, Workers
from flowcheck.experiments.batch.runner import Runner
from flowcheck.experiments.batch.summary import Batch
from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.schema import check_store
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options, whole
from flowcheck.problem.readers import Source
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike, make_folder
from flowcheck.solvers.registry import PROGRAM, REFEREE, Setup
from flowcheck.solvers.setups import Params, RuleSpecs, SolverSpec, choose_setups, prepare_all


def bench(
    instances: Source | Iterable[Source],
    output: PathLike,
    rules: RuleSpec | Iterable[RuleSpec] | None = None,
    solvers: SolverSpec | Iterable[SolverSpec] | None = None,
    *,
    load: RuleFiles = (),
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    export: PathLike | None = None,
    post: RuleSpecs = None,
    params: Params = None,
    **settings: Any,
) -> Batch:
    """Do the runs that the store `output` lacks, and judge each instance as `compare` does.

    `instances` are instances, files or folders. `retry` runs failed rows again, and `export` names a folder
    for the refuted instances. Ctrl-C ends the batch with `Batch.interrupted` set.
    """
    setups = choose_setups(solvers, rules, load, Options.of(settings), post, params)
    single = isinstance(instances, Instance | str | os.PathLike | Mapping) or hasattr(instances, "iloc")
    sources: Any = [instances] if single else instances
    chosen = sources if isinstance(sources, Collection) else Collection(sources)
    if not chosen:
        raise InputError("there are no instances; name files or folders, or a grid with --jobs")
    with open_runner(output, setups, workers, scheduler, retry) as runner:
        if export is not None:
            folder = make_folder(export)
            runner.on_refuted = lambda instance: save_in(folder, instance)
        return runner.run(chosen)


@contextmanager
def open_runner(
    output: PathLike, setups: Sequence[Setup], workers: int | None, scheduler: str | None, retry: bool = False
) -> Iterator[Runner]:
    if workers is not None:
        whole("workers", workers, 1, 1024)
        if scheduler is not None:
            raise InputError("--workers sets local processes; with --scheduler, the cluster's workers decide")
    check_store(output)
    threads = max(each.options.threads if "threads" in each.entry.settings(each) else 1 for each in setups)
    pool: Workers = LocalWorkers(workers, threads) if scheduler is None else DaskWorkers(scheduler, threads)
    try:
        # Compiling here fills the cache once for all workers, and refuses a bad rule or program before any run.
        prepare_all(setup for setup in setups if setup.solver != REFEREE and not (setup.entry is PROGRAM and scheduler))
        with open_store(output, create=True) as store:
            yield Runner(store, setups, pool, retry)
    finally:
        pool.close()
