"""`bench`: solvers × rule sets × instances, into a store."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from flowcheck.experiments.batch.collection import Collection, save_in
from flowcheck.experiments.batch.planning import Purpose, plan_of
from flowcheck.experiments.batch.pools import DaskWorkers, LocalWorkers, Workers
from flowcheck.experiments.batch.runner import Runner
from flowcheck.experiments.batch.summary import Batch
from flowcheck.experiments.store import caveats, keys
from flowcheck.experiments.store.database import Store, open_store
from flowcheck.experiments.store.recording import Recorder
from flowcheck.experiments.store.records import this_host
from flowcheck.experiments.store.schema import check_store
from flowcheck.problem.options import Options, whole
from flowcheck.problem.readers import Source
from flowcheck.problem.readers.folders import sources_in
from flowcheck.rules.rulefile import RuleFiles, paths_of
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime.budget import notices
from flowcheck.runtime.errors import InputError
from flowcheck.runtime.files import PathLike, make_folder
from flowcheck.solvers.registry import TUNED_CPSAT, Setup
from flowcheck.solvers.setups import Params, RuleSpecs, SolverSpec, checked_seeds, choose_setups, prepare_all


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
    resume: bool = False,
    export: PathLike | None = None,
    post: RuleSpecs = None,
    params: Params = None,
    seeds: int = 1,
    **settings: Any,
) -> Batch:
    """Run solvers on many instances as a new batch of a store, and judge each instance as `compare` does.

    Stored runs of built-in solvers, and of rules that have a condition, are reused. Your own code runs again.

    Args:
        instances: Instances, files, folders or stores.
        output: The store, an SQLite file.
        rules: Rule sets for "bnb", as for `compare`. So ["A,F", "1"] is two sets.
        solvers: As for `compare`.
        load: Python files whose rules, models and solvers may be named.
        workers: How many processes run at once. The default is one for each physical core.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        retry: Run failed rows and unfinished survival checks again.
        resume: Finish the last batch of the same plan, or else reuse your code's runs if its files are the same.
        export: A folder in which to save the refuted instances.
        post: Rule sets to post on each CP-SAT model.
        params: Texts of CP-SAT's parameters for each model.
        seeds: Run each solver that has a seed with so many, from `seed` on. Tables pool them as one solver.
        **settings: The command's flags, such as `time_limit`, `memory_limit`, `threads` and `seed`.

    Returns:
        A `Batch`. After Ctrl-C, its `interrupted` is set and the finished runs are stored.

    Raises:
        InputError: If an instance, a solver, a rule, a setting or the store cannot be used.

    Example:
        >>> flowcheck.bench([flowcheck.generate(8, 0.6)], "example.db", solvers=["dp", "bnb"], workers=1).verdict
        'agreed'
    """
    load = paths_of(load)
    setups = choose_setups(solvers, rules, load, Options.of(settings), post, params)
    chosen = instances if isinstance(instances, Collection) else Collection(sources_in(instances))
    if not chosen:
        raise InputError("there are no instances; name files or folders, or a grid with --jobs")
    seeds = checked_seeds(seeds, setups)
    purpose = Purpose("bench", [chosen], load)
    with open_runner(output, purpose, setups, workers, scheduler, retry, resume, seeds=seeds) as runner:
        if export is not None:
            folder = make_folder(export)
            runner.on_refuted = lambda instance: save_in(folder, instance)
        batch = runner.run(chosen)
        _warn_of_versions(runner.recorder.store, chosen)
        return batch


def _warn_of_versions(store: Store, instances: Collection) -> None:
    """Say so if the store now holds another version of one of these instances, or runs of another release."""
    names = {instance.name for instance in instances.listed.values()}
    stored = [name for (name,) in store.fetch("SELECT name FROM instances") if name in names] if names else []
    for warning in (*caveats.on_versions_of_instances(stored), *caveats.on_other_releases(store.hosts())):
        notices.warning("%s", warning)


@contextmanager
def open_runner(
    output: PathLike,
    purpose: Purpose,
    setups: Sequence[Setup],
    workers: int | None,
    scheduler: str | None,
    retry: bool = False,
    resume: bool = False,
    repeat: int = 1,
    seeds: int = 1,
) -> Iterator[Runner]:
    """The Runner of one batch, with its workers and its store, which are closed when the block ends."""
    if workers is not None:
        whole("workers", workers, 1, 1024)
        if scheduler is not None:
            raise InputError("--workers sets local processes; with --scheduler, the cluster's workers decide")
    check_store(output)
    threads = max(each.options.threads if "threads" in each.entry.settings(each) else 1 for each in setups)
    pool: Workers = LocalWorkers(workers, threads) if scheduler is None else DaskWorkers(scheduler, threads)
    try:
        # Compiling here fills the cache once for all workers, and refuses a bad rule or program before any run.
        prepare_all(
            setup for setup in setups if setup.solver != TUNED_CPSAT and not (setup.entry.is_command and scheduler)
        )
        configs = [config for config, _ in keys.configs_of(setups, pool.program_digests, repeat, seeds)]
        plan = plan_of(purpose, setups, configs, output)
        with open_store(output, create=True) as store:
            recorder = Recorder(store, plan, configs, this_host(), resume)
            yield Runner(recorder, setups, pool, retry, repeat, seeds)
            recorder.finish()
    finally:
        pool.close()
