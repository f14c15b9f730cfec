"""Names for configurations. Two that share a solver and rules are never shown as one."""

from collections.abc import Iterable

from flowcheck.experiments.store.records import Config


def labels_of(configs: Iterable[Config]) -> dict[str, str]:
    """By key. Namesakes show the settings in which they differ, or else a number: #1 is the oldest."""
    groups: dict[str, list[Config]] = {}
    for config in configs:
        groups.setdefault(config.label, []).append(config)
    labels = {}
    for label, group in groups.items():
        names = dict.fromkeys(name for config in group for name in config.settings)
        varied = [name for name in names if len({config.settings.get(name) for config in group}) > 1]
        texts = [" ".join([label, *(_setting(c, name) for name in varied if name in c.settings)]) for c in group]
        for k, (config, text) in enumerate(zip(group, texts, strict=True)):
            labels[config.key] = text if texts.count(text) == 1 else f"{text} #{texts[: k + 1].count(text)}"
    return labels


def describe_settings(config: Config) -> str:
    return ", ".join(_setting(config, name) for name in config.settings)


def _setting(config: Config, name: str) -> str:
    value = config.settings[name]
    return f"{name.replace('_', '-')}={format(value, 'g') if isinstance(value, float) else value}"
