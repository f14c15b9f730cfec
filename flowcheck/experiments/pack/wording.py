"""The README and the script of a packed folder, and the sentences on what it lacks."""

import shlex
from collections.abc import Iterator, Mapping, Sequence

from flowcheck.certificate.certification import Certificate
from flowcheck.experiments.pack.outcome import Pack
from flowcheck.experiments.pack.reruns import Rerun
from flowcheck.experiments.pack.scrubbing import scrubbed
from flowcheck.experiments.pack.sources import Sources
from flowcheck.experiments.pack.study import Experiment, Study
from flowcheck.experiments.store.labels import describe_settings
from flowcheck.experiments.store.results import Results
from flowcheck.experiments.tables import frames
from flowcheck.experiments.tables.sheets import Sheet, as_markdown
from flowcheck.experiments.tables.style import machines_in_words, setting_in_words
from flowcheck.output.text import counted, listing, markdown, printable
from flowcheck.runtime.version import __version__

_PINNED = ("numba", "numpy", "ortools")

_INTRODUCTION = """\
# Supplement

This folder holds a computational study of scheduling one machine with release dates, so as to minimize the total
completion time. It was written by flowcheck {version}, which checks every run.

| path | holds |
|---|---|
| `data/` | The instances, as JSON: each job has an id, a release date r and a processing time p. |
| `src/` | The author's own code. |
| `results/` | The result stores, which are SQLite files, and their runs as CSV. |
| `certificates/` | Optimal schedules, and a short checker that needs only Python. |
| `rerun.sh` | The commands that repeat the study. |"""

_REPEATING = """\
## Repeat it

To confirm the optima of {certified:,} of the {instances}, with no flowcheck and nothing to install:

```sh
python3 certificates/check.py
```

To run the study again, you need Python 3.11 or later, and the source of flowcheck {version}. In this folder, with the
path of that source in place of `FLOWCHECK`:

```sh
python3 -m venv .venv && . .venv/bin/activate
pip install FLOWCHECK {pins}
sh rerun.sh
```

`rerun.sh` runs the author's code, so read both first. It writes new stores to `rerun/`, and then says on how many runs
the values and the nodes are the same as in `results/`, and how the times compare. It exits with 0 if all values are
the same, with 1 if optima differ, and with 3 if only other values do, as they may when a run meets its time limit.
Delete `rerun/` to measure anew.

`flowcheck table STORE` shows the tables of a store, and with `--batches` its batches."""

_SCRIPT_HEAD = """\
#!/bin/sh
# Repeat the study, and compare the new runs in rerun/ with those in results/. README.md says what to install.

# The exit codes 1, 3 and 4 are findings: refuted, undecided, or a run that failed. Any other error ends the script.
run() { flowcheck "$@" || case $? in 1 | 3 | 4) ;; *) exit 2 ;; esac; }
compare() { flowcheck table "rerun/$1" --against "results/$1" || { code=$?; [ $status = 1 ] || status=$code; }; }

cd "$(dirname "$0")" && mkdir -p rerun src && cd src || exit 2"""


def omissions(
    study: Study, sources: Sources, reruns: Sequence[Rerun], certificates: Sequence[Certificate]
) -> Iterator[str]:
    """A sentence on each thing that is not finished, not packed, not repeated or not certified."""
    for place, reason in sources.left_out.items():
        yield f"src/{place} is left out, as {reason}."
    if not sources.has_included:
        for place in _compiled(sources):
            yield f"src/{place} is compiled, and its source is not packed; name that with --include."
    yield from dict.fromkeys(_on_batches(study, reruns))
    if names := [each.name or "the instance without a name" for each in certificates if not each.confirmed]:
        yield f"There is no certificate for {listing(names)}; a longer --time-limit may give one."


def _on_batches(study: Study, reruns: Sequence[Rerun]) -> Iterator[str]:
    """A sentence on each batch that lacks runs, or that rerun.sh does not repeat whole."""
    repeated = {_title(rerun.experiment, study) for rerun in reruns if not rerun.obstacle}
    for rerun in reruns:
        title = _title(rerun.experiment, study)
        if not rerun.experiment.is_finished:
            yield f"{title} did not finish, so some of its runs are missing; its command with --resume does them."
        if rerun.obstacle:
            yield f"{title} is {'only partly' if title in repeated else 'not'} repeated, as {rerun.obstacle}."


def contradictions(results: Mapping[str, Results], certificates: Mapping[str, Certificate]) -> Iterator[str]:
    """A sentence on each optimum that a store takes for proved, and that the checker shows to be wrong."""
    for name, own in results.items():
        for entry, (_, optimum) in zip(own.entries, own.verdicts, strict=True):
            found = certificates[entry.key]
            if optimum is None or found.value is None:
                continue
            if found.value < optimum or (found.confirmed and found.value != optimum):
                yield (
                    f"{name} has the optimum {printable(optimum)} for {entry.name}, but the best schedule that the "
                    f"checker knows is worth {printable(found.value)}."
                )


def script(study: Study, sources: Sources, reruns: Sequence[Rerun]) -> str:
    """rerun.sh. A command that cannot work stands in it as a comment."""
    lines = [_SCRIPT_HEAD]
    if programs := sorted(sources.programs & sources.contents.keys()):
        lines.append(shlex.join(["chmod", "+x", *(f"./{place}" for place in programs)]))

    for rerun in reruns:
        command = shlex.join(["run", *(scrubbed(word, sources.private) for word in rerun.words)])
        title = _title(rerun.experiment, study)
        if rerun.obstacle:
            lines += ["", f"# {printable(f'{title} is not repeated, as {rerun.obstacle}.')}", f"# {printable(command)}"]
        else:
            lines += ["", f"# {printable(title)}", command]

    repeated = dict.fromkeys(study.stores[rerun.experiment.store] for rerun in reruns if not rerun.obstacle)
    lines += ["", "cd ..", f"status={0 if repeated else 3}", *(shlex.join(["compare", name]) for name in repeated)]
    return "\n".join([*lines, "exit $status", ""])


def readme(found: Pack, study: Study, sources: Sources, reruns: Sequence[Rerun], results: Mapping[str, Results]) -> str:
    """README.md: what was run, on what and with what, how to run it again, and what is missing."""
    versions = study.hosts[-1].versions if study.hosts else {}
    pins = shlex.join(f"{name}=={versions[name]}" for name in _PINNED if name in versions)
    instances = counted(found.instances, "instance")
    parts = [
        _INTRODUCTION.format(version=__version__),
        _REPEATING.format(certified=found.certified, instances=instances, version=__version__, pins=pins),
        *map(markdown, _further_needs(study, sources)),
        "## What was run",
        *(part for name, own in results.items() for part in _on_store(name, own)),
        as_markdown(_machines(study)),
    ]
    if conditions := _conditions(reruns):
        parts += ["## The rules", as_markdown(conditions)]
    if found.files:
        parts += ["## The author's files", _bullets(found.files)]
    problems = [*found.contradictions, *found.omissions]
    parts += ["## What is missing or wrong", _bullets(problems) or "Nothing that flowcheck knows of."]
    return "\n\n".join(parts) + "\n"


def _further_needs(study: Study, sources: Sources) -> Iterator[str]:
    if sources.installed:
        yield f"The commands also need {listing(sorted(sources.installed))} on the path."
    if any(place.endswith(".py") for place in sources.contents):
        yield "If the Python files in src/ import further packages, install those too."
    systems = listing(sorted({host.system for host in study.hosts}))
    for place in _compiled(sources):
        yield f"src/{place} was compiled for {systems}. If it does not run on your system, build it again in its place."


def _on_store(name: str, results: Results) -> Iterator[str]:
    setup = f"{setting_in_words(frames.run_frame(results), results)} {machines_in_words(results)}".strip()
    yield f"### {markdown(f'results/{name}')}"
    yield markdown(" ".join([results.headline(), setup, *results.caveats]))
    rows = [[label, describe_settings(config)] for label, config in results.configs.items()]
    yield as_markdown(Sheet("Solvers", ["solver", "settings"], rows, 2))


def _machines(study: Study) -> Sheet:
    rows = [
        [host.cpu, str(host.cores), host.system, ", ".join(map(" ".join, host.versions.items()))]
        for host in study.hosts
    ]
    return Sheet("Machines", ["processor", "cores", "system", "versions"], rows, 4)


def _conditions(reruns: Sequence[Rerun]) -> Sheet | None:
    """The table of the rules. A rule that was changed between batches has a row for each version."""
    pairs = dict.fromkeys(pair for rerun in reruns for pair in rerun.experiment.plan.conditions.items())
    note = (
        "A sibling rule deletes the job i as the next one if its condition holds for another job j. A job would start "
        "at R and end at E if it ran next. docs/rules.md in flowcheck's source explains the other kinds."
    )
    return Sheet("Kinds and conditions", ["rule", "condition"], list(map(list, pairs)), 2, note) if pairs else None


def _compiled(sources: Sources) -> list[str]:
    return [place for place in sorted(sources.programs) if b"\0" in sources.contents.get(place, b"")]


def _title(experiment: Experiment, study: Study) -> str:
    return f"Batch {experiment.batch} of {study.stores[experiment.store]}"


def _bullets(texts: Sequence[str]) -> str:
    return "\n".join(f"- {markdown(text)}" for text in texts)
