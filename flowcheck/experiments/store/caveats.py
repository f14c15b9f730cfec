"""What a reader must be told when a table pools runs that may not belong together."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from flowcheck.experiments.store.records import Config, Entry, Host, StoredRun
from flowcheck.output.text import counted, listing, without_paths
from flowcheck.runtime.version import __version__

_MOST_NAMES = 3

# For each label, one of its runs from each batch and host.
Samples = Mapping[str, Sequence[StoredRun]]


def samples_of(entries: Iterable[Entry]) -> Samples:
    """A few runs that show where all the others came from."""
    samples: dict[str, list[StoredRun]] = {}
    for run in {(run.label, run.store, run.batch, id(run.host)): run for each in entries for run in each.rows}.values():
        samples.setdefault(run.label, []).append(run)
    return samples


def hosts_of(runs: Iterable[StoredRun]) -> list[Host]:
    """The machines on which these runs were made, each once."""
    return list({repr(run.host): run.host for run in runs if run.host}.values())


def on_hosts(hosts: Sequence[Host]) -> list[str]:
    """A sentence if the runs come from several machines, and one if from several releases of flowcheck."""
    caveats = []
    if len(machines := sorted({f"{host.cpu}, {host.cores} cores, {host.system}" for host in hosts})) > 1:
        caveats.append(f"The runs come from different hosts, so their times may not compare: {'; '.join(machines)}.")
    if len(releases := _releases(hosts)) > 1:
        caveats.append(f"The runs come from the releases {listing(releases)} of flowcheck, whose speed may differ.")
    return caveats


def on_other_releases(hosts: Sequence[Host]) -> list[str]:
    """A sentence for a new batch, if other releases of flowcheck have written to its store."""
    if not (others := [release for release in _releases(hosts) if release != __version__]):
        return []
    return [
        f"The store has runs of flowcheck {listing(others)}, and this is {__version__}. A solver whose code differs "
        "between them runs again, and tables show its versions as #1 and #2."
    ]


def on_users_code(samples: Samples) -> list[str]:
    """A sentence on each solver of the user's whose runs come from several batches."""
    return [
        f"The runs of {label} come from {_batches(runs)}, and what it reads may have changed in between."
        for label, runs in samples.items()
        if runs[0].config.sources and len({(run.store, run.batch) for run in runs}) > 1
    ]


def on_versions_of_solvers(configs: Mapping[str, Config], samples: Samples) -> list[str]:
    """A sentence on each solver that is shown in several versions with the same settings, and the reason."""
    versions: dict[tuple[str, str], list[str]] = {}
    for label, config in configs.items():
        if label in samples:
            versions.setdefault((config.label, repr(config.settings)), []).append(label)

    caveats = []
    for (name, _), labels in versions.items():
        if len(labels) == 1:
            continue
        releases = [listing(_releases(hosts_of(samples[label]))) for label in labels]
        origins = [_batches(samples[label]) for label in labels]
        if len(set(releases)) > 1:
            reason = "its code differs between releases of flowcheck"
            origins = [f"flowcheck {release}" for release in releases]
        elif len({repr(configs[label].sources) for label in labels}) > 1:
            reason = "its files have changed"
        else:
            reason = "its rules, its code or a library has changed"
        parts = [f"{label} is from {origin}" for label, origin in zip(labels, origins, strict=True)]
        caveats.append(f"{without_paths(name)} has {len(labels)} versions, as {reason}: {listing(parts)}.")
    return caveats


def on_versions_of_instances(names: Iterable[str]) -> list[str]:
    """A sentence if different instances have one name, as after an edit to a file."""
    twice = [name for name, count in Counter(names).items() if name and count > 1]
    if not twice:
        return []
    more = [f"{len(twice) - _MOST_NAMES:,} more"] if len(twice) > _MOST_NAMES else []
    return [
        f"There are several versions of the {'instances' if len(twice) > 1 else 'instance'} "
        f"{listing(twice[:_MOST_NAMES] + more)}, with different jobs. Tables count each, as #1, #2 and so on."
    ]


def on_lasting_refutations(runs: Iterable[StoredRun]) -> list[str]:
    """A sentence on each solver of which these refuted runs stand, though later ones found no fault."""
    by_label: dict[str, list[StoredRun]] = {}
    for run in runs:
        by_label.setdefault(run.label, []).append(run)
    return [
        f"{label} is refuted on {counted(len(own), 'instance' if own[0].config.seeds == 1 else 'run')} in "
        f"{_batches(own)}. That stands, though a later run found no fault there."
        for label, own in by_label.items()
    ]


def _releases(hosts: Iterable[Host]) -> list[str]:
    return sorted({host.versions["flowcheck"] for host in hosts if "flowcheck" in host.versions})


def _batches(runs: Sequence[StoredRun]) -> str:
    """Where the runs come from, as in "batch 2" or "the batches 1 and 3"."""
    if len(stores := {run.store for run in runs}) > 1:
        return f"{len(stores)} stores"
    numbers = [str(number) for number in sorted({run.batch for run in runs})]
    return f"the batches {listing(numbers)}" if len(numbers) > 1 else f"batch {numbers[0]}"
