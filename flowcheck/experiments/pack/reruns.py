"""The commands that repeat a study, and the folders of data/ that they read."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flowcheck.experiments.pack.sources import Sources
from flowcheck.experiments.pack.study import Experiment, Study
from flowcheck.output.text import listing
from flowcheck.problem.options import SETTINGS
from flowcheck.rules.theorems import BUILT_IN
from flowcheck.solvers.registry import REFERENCE, entry_of


class Rerun(NamedTuple):
    """The command that repeats an experiment when it is run in src/, and why it cannot, if it cannot."""

    experiment: Experiment
    words: list[str]  # those after "flowcheck"
    obstacle: str | None


def distinct_experiments(study: Study) -> list[Experiment]:
    """The experiments, without those that a later one has run again."""
    experiments = study.experiments
    return [each for k, each in enumerate(experiments, 1) if not any(map(each.is_part_of, experiments[k:]))]


def data_folders(keys: Iterable[str], experiments: list[Experiment]) -> dict[str, str]:
    """The folder of each instance, by its key. Instances share a folder if the same commands read them."""
    readers = [each.instances for each in experiments if _reads_files(each)]
    patterns = {key: tuple(key in instances for instances in readers) for key in keys}
    numbers = {pattern: number for number, pattern in enumerate(dict.fromkeys(patterns.values()), 1)}
    return {key: f"data/set-{numbers[pattern]}" if len(numbers) > 1 else "data" for key, pattern in patterns.items()}


def rerun_of(experiment: Experiment, study: Study, sources: Sources, folders: dict[str, str]) -> Rerun:
    """The command for one experiment. Its runs go to a store in rerun/."""
    plan = experiment.plan
    words = [plan.command or "bench", *plan.arguments]
    if _reads_files(experiment):
        words += dict.fromkeys(f"../{folder}" for key, folder in folders.items() if key in experiment.instances)
    if plan.command != "reproduce":
        flags = [*_solver_flags(experiment, sources), *_setting_flags(experiment)]
        flags += [("--load", sources.place_of(experiment, path)) for path in plan.load]
        words += [word for flag in dict.fromkeys(flags) if flag[0] not in plan.arguments for word in flag]
    words += ["--workers", "1"] if experiment.ran_one_at_a_time else []
    words += ["--store" if plan.command == "ablate" else "--output", f"../rerun/{study.stores[experiment.store]}"]
    return Rerun(experiment, words, _obstacle(experiment) or sources.obstacle(experiment))


def _reads_files(experiment: Experiment) -> bool:
    """Whether its command takes the instances from data/. The others make them anew, as their words say."""
    return experiment.plan.command != "reproduce" and "--jobs" not in experiment.plan.arguments


def _solver_flags(experiment: Experiment, sources: Sources) -> Iterator[tuple[str, ...]]:
    if not experiment.plan.command:
        yield "--solver", REFERENCE
    for config in experiment.configs:
        yield "--solver", sources.solver_of(experiment, experiment.plan.solver or config.solver)
    if experiment.plan.command == "ablate":  # Its rules are among its arguments.
        return

    has_params = any("params" in config.settings for config in experiment.configs)
    for config in experiment.configs:
        entry = entry_of(config.solver)
        if entry.takes_rules and config.rules is not None:
            yield entry.takes_rules, config.rules
        if entry.takes_params and has_params:
            yield "--params", config.settings.get("params", "")


def _setting_flags(experiment: Experiment) -> Iterator[tuple[str, ...]]:
    """A flag for each setting that is not the default, and for the time limit, whose default differs by command."""
    settings = {name: value for config in experiment.configs for name, value in config.settings.items()}
    for name, value in settings.items():
        if name == "seeds":
            yield "--seeds", str(value)
        elif name in SETTINGS and (name == "time_limit" or value != SETTINGS[name].default):
            flag = name.replace("_", "-")
            if isinstance(value, bool):
                yield (f"--{flag}" if value else f"--no-{flag}",)
            else:
                yield f"--{flag}", str(value).removesuffix(".0")


def _obstacle(experiment: Experiment) -> str | None:
    """Why no command can name its code, if none can."""
    if objects := experiment.plan.objects:
        return f"Python passed {listing(objects)} as an object, which a command cannot; pass its file as load="
    if not experiment.plan.command:
        (config,) = experiment.configs
        has_own_rules = not {*BUILT_IN, "none"}.issuperset((config.rules or "none").split(","))
        if has_own_rules or (config.sources and not entry_of(config.solver).is_command):
            return "an earlier release stored it, and did not note which file was loaded; run its bench again"
    return None
