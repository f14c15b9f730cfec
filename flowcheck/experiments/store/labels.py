"""Names for configurations. Two that share a solver and rules are never shown as one."""

from collections import Counter
from collections.abc import Iterable, Mapping

from flowcheck.comparison.verdict import known_from
from flowcheck.experiments.store.records import Config, StoredRun
from flowcheck.experiments.store.standing import is_refuted
from flowcheck.output.text import numbered, without_paths
from flowcheck.runtime.errors import InputError, quoted

Renames = Mapping[str, str] | Iterable[str]  # new names by old, or texts "OLD=NEW"


def labels_of(configs: Iterable[Config]) -> dict[str, str]:
    """A name for each configuration, by key. Only the seeds of one solver share theirs.

    Namesakes show the settings in which they differ, or else a number: #1 is the oldest.
    """
    groups: dict[str, list[Config]] = {}
    configs = list(configs)
    for config in {config.pool: config for config in configs}.values():
        groups.setdefault(without_paths(config.label), []).append(config)
    labels: dict[str, str] = {}
    for label, group in groups.items():
        names = dict.fromkeys(name for config in group for name in config.settings)
        varied = [name for name in names if len({config.settings.get(name) for config in group}) > 1]
        texts = [" ".join([label, *(_setting(c, name) for name in varied if name in c.settings)]) for c in group]
        labels |= zip([config.pool for config in group], numbered(texts), strict=True)
    return {config.key: labels[config.pool] for config in configs}


def naming_seeds(runs: list[StoredRun]) -> list[StoredRun]:
    """The runs on one instance. Of several seeds, one that fell short or is refuted has its own in its label."""
    if all(run.config.seeds == 1 for run in runs):
        return runs
    known = known_from(runs)
    return [
        run._replace(label=f"{run.label} (seed {run.config.own_seed})")
        if run.config.seeds > 1 and (run.status != "optimal" or is_refuted(run, known))
        else run
        for run in runs
    ]


def find(wanted: str, configs: Mapping[str, Config]) -> str | None:
    """The label that a user means: by itself, as it was before a renaming, by its rules or by its solver."""
    spellings = [(label, (label, config.label, config.rules or "", config.solver)) for label, config in configs.items()]
    for tried in range(1, 5):
        found = [label for label, names in spellings if _squeezed(wanted) in map(_squeezed, names[:tried])]
        if len(found) == 1 and wanted:
            return found[0]
    return wanted if wanted in configs else None


def _squeezed(label: str) -> str:
    return "".join(c for c in label.lower() if c not in " ()")


def renamed(labels: dict[str, str], configs: Mapping[str, Config], renames: Renames) -> dict[str, str]:
    """The labels after --rename.

    Both the old and the new name may hold an equals sign. So each such sign is tried as the separator, the last first.
    """
    by_label = {label: configs[key] for key, label in labels.items()}
    new = {}
    for text in rename_texts(renames):
        cuts = [(find(text[:k], by_label), text[k + 1 :].strip()) for k, c in enumerate(text) if c == "="]
        if not (fitting := [(old, name) for old, name in cuts if old and name]):
            raise InputError(f"--rename {quoted(text)} must be OLD=NEW, with OLD one of: {'; '.join(by_label)}")
        new[fitting[-1][0]] = fitting[-1][1]
    if twice := [name for name, count in Counter(new.get(label, label) for label in by_label).items() if count > 1]:
        raise InputError(f"--rename gives two solvers the name {quoted(twice[0])}")
    return {key: new.get(label, label) for key, label in labels.items()}


def rename_texts(renames: Renames) -> list[str]:
    """The renamings as texts "OLD=NEW"."""
    if isinstance(renames, Mapping):
        return [f"{old}={name}" for old, name in renames.items()]
    return [renames] if isinstance(renames, str) else list(renames)


def describe_settings(config: Config) -> str:
    """All settings of a configuration, as in "time-limit=60, threads=1"."""
    return ", ".join(_setting(config, name) for name in config.settings)


def _setting(config: Config, name: str) -> str:
    value = config.settings[name]
    return f"{name.replace('_', '-')}={format(value, 'g') if isinstance(value, float) else without_paths(str(value))}"
