"""What the stores of a study say was run."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from flowcheck.experiments.store.database import Store, open_store
from flowcheck.experiments.store.records import AT_ONCE, Config, Host, Plan
from flowcheck.problem.instance import Instance
from flowcheck.runtime.errors import InputError


class Experiment(NamedTuple):
    """What one command ran. A batch without a plan may hold several commands, so each of its solvers is one."""

    store: Path
    batch: int
    plan: Plan
    configs: list[Config]  # those that it planned; an ablation also runs subsets of their rules
    instances: frozenset[str]  # by their keys
    ran_one_at_a_time: bool
    is_finished: bool

    def is_part_of(self, other: "Experiment") -> bool:
        """Whether repeating the other repeats this one too."""
        return (
            (self.store, self.plan.arguments) == (other.store, other.plan.arguments)
            and {config.key for config in self.configs} <= {config.key for config in other.configs}
            and self.instances <= other.instances
        )


@dataclass
class Study:
    """The content of some stores, without their runs."""

    stores: dict[Path, str] = field(default_factory=dict)  # each with its name in the folder
    experiments: list[Experiment] = field(default_factory=list)
    instances: dict[str, Instance] = field(default_factory=dict)  # by their keys
    hosts: list[Host] = field(default_factory=list)


def read_study(paths: list[Path]) -> Study:
    """Read the stores. Raise InputError if one has no runs, or a damaged instance."""
    study = Study()
    for number, path in enumerate(paths, 1):
        has_namesake = sum(other.stem == path.stem for other in paths) > 1
        study.stores[path] = f"{number}-{path.stem}.db" if has_namesake else f"{path.stem}.db"
        with open_store(path) as store:
            if not (keys := store.instance_keys()):
                raise InputError(f"the store {path} has no runs, so there is nothing to pack")
            for key in keys:
                if (instance := store.instance(key)) is None:
                    raise InputError(f"the store {path} has a damaged instance, so it cannot be packed")
                study.instances.setdefault(key, instance)
            study.hosts += [host for host in store.hosts() if host not in study.hosts]
            study.experiments += _experiments_in(store, path)
    return study


def _experiments_in(store: Store, path: Path) -> list[Experiment]:
    found = []
    for batch in store.batches():
        store.view_batch(batch.number)
        crowded = "SELECT 1 FROM runs WHERE batch = ? AND stats NOT GLOB ? LIMIT 1"
        alone = not store.fetch(crowded, batch.number, f'*"{AT_ONCE}": 1[,}}]*')
        if batch.plan.command:
            parts = [(list(store.configs(batch.plan.configs).values()), store.instance_keys())]
        else:
            parts = [([config], store.instance_keys(key)) for key, config in store.configs().items()]
        for own, keys in parts:
            found.append(Experiment(path, batch.number, batch.plan, own, frozenset(keys), alone, batch.is_finished))
    return [experiment for experiment in found if experiment.instances]
