"""An ablation as a table."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from flowcheck.comparison.ratios import Ratio, marked
from flowcheck.experiments.ablation.outcome import Measurements, Part
from flowcheck.experiments.ablation.ratios import NOISE, Effort
from flowcheck.experiments.tables.blocks import family_name
from flowcheck.experiments.tables.columns import COLUMNS
from flowcheck.experiments.tables.figures import interval_text, ratio_digits, short_count
from flowcheck.experiments.tables.sheets import FAMILY, Sheet
from flowcheck.output.text import printable, significant

_WORTH = {"pays": "pays", "costs": "costs", "covered": "covered", "no_effect": "no effect", "unclear": "unclear"}
_MEASURES = ("nodes", "time", "work")
_OF_A_RATIO = ["ratio", "95%", "+/=/-"]


def sheet_of(found: Measurements, with_worth: bool = True) -> Sheet:
    """The table: for the base and each rule, a row for each measure. Those of the parts come before those over all."""
    is_added = found.base != found.whole
    has_seeds = any(effort.seeds.instances for effort in found.base_effort.values())
    of_base = ["mean", *([COLUMNS["seeds"].heading] if has_seeds else [])]
    sides = [*(["added to the base"] if is_added else []), "dropped from the whole set"]
    places = _places(found.parts)

    rows = []
    for part in [*found.parts, whole := _whole(found)]:
        where = _over_all(places) if part is whole else _where(part, places)
        rows += [[*where, *row] for row in _rows_of(part, found, with_worth, len(of_base), len(sides))]

    keys = [*places, "rule", *(["worth"] if with_worth else []), "of"]
    return Sheet(
        f"The worth of each rule in {found.shown(found.solver)}, with 95% intervals",
        [*keys, *of_base, *_OF_A_RATIO * len(sides)],
        rows,
        len(keys),
        _notes(found, {cell[:1] for row in rows for cell in row[len(keys) :]}, has_seeds),
        groups=[("base", len(of_base)), *((side, len(_OF_A_RATIO)) for side in sides)],
        label="ablation",
        names=[found.shown(rule.name) for rule in found.rules],
        setting=found.setting,
    )


def _where(part: Part, places: list[str]) -> list[str]:
    """The cells that say which instances a part has."""
    cells = {FAMILY: family_name(part.family), "n": str(part.n or "all"), "λ": printable(part.spread) if part.n else ""}
    return [cells[name] for name in places]


def _over_all(places: list[str]) -> list[str]:
    return ["" if k else "all" for k in range(len(places))]


def _rows_of(part: Part, found: Measurements, with_worth: bool, base_columns: int, sides: int) -> Iterator[list[str]]:
    """The rows of one part: the base's efforts, and then each rule's ratios."""
    measures = [measure for measure in _MEASURES if measure in part.base_effort]
    no_ratios = [""] * len(_OF_A_RATIO) * sides
    for measure in measures:
        efforts = _effort_cells(part.base_effort[measure], measure)[:base_columns]
        yield ["base", *([""] if with_worth else []), measure, *efforts, *no_ratios]

    for rule, measure in product(part.rules, measures):
        worth = [_WORTH[rule.worth]] if with_worth else []
        effects = filter(None, (rule.added, rule.dropped))
        ratios = [cell for effect in effects for cell in _cells(getattr(effect, measure))]
        yield [found.shown(rule.name), *worth, measure, *[""] * base_columns, *ratios]


def frame_of(found: Measurements) -> pd.DataFrame:
    """The figures of the table, for CSV. The rows over all instances have no family, n or λ."""
    rows = [
        {"rule": found.shown(rule.name), "worth": rule.worth, "when": when, "measure": measure}
        | vars(ratio)
        | {"family": part.family, "n": part.n, "spread": part.spread, "overall": not k}
        | {"base_mean": effort.mean, "seed_ratio": effort.seeds.nominal}
        for k, part in enumerate([_whole(found), *found.parts])
        for rule in part.rules
        for when, effect in (("added", rule.added), ("dropped", rule.dropped))
        for measure in _MEASURES
        if (ratio := getattr(effect, measure, None)) and (effort := part.base_effort.get(measure))
    ]
    return pd.DataFrame(rows)


def _whole(found: Measurements) -> Part:
    return Part(None, None, None, found.base_effort, found.rules)


def _places(parts: list[Part]) -> list[str]:
    """The headings of the columns that tell the parts apart."""
    families = [FAMILY] if len({part.family for part in parts}) > 1 else []
    return [*families, *(["n", "λ"] if any(part.n for part in parts) else [])]


def _notes(found: Measurements, marks: set[str], has_seeds: bool) -> str:
    is_added = found.base != found.whole
    notes = {
        f"The base is {found.shown(found.base)}, and the whole set adds all rules of the table.": is_added,
        f"The base is the whole set, {found.shown(found.whole)}.": not is_added,
        "Mean: what the base needs on an instance, with times in seconds.": True,
        COLUMNS["work"].note: "work" in found.base_effort,
        COLUMNS["seeds"].note.format(measure="base's effort"): has_seeds,
        "A ratio is the effort without the rule over that with it, as a geometric mean: above 1, the rule helps.": True,
        f"+/=/-: the instances on which it is better, the same (for time, within {NOISE - 1:.0%}) or worse.": True,
        "Runs that hit their limit make a figure a bound (> or <).": marks & {">", "<"},
        "A ratio in parentheses is no bound either way, as runs were cut short on both sides, or gave no count.": (
            "(" in marks
        ),
        found.method: True,
    }
    return " ".join(note for note, applies in notes.items() if applies)


def _effort_cells(effort: Effort, measure: str) -> list[str]:
    mean = short_count(effort.mean) if measure == "nodes" else significant(effort.mean, 2)
    return [marked(mean, "at least") if effort.is_too_low else mean, ratio_cell(effort.seeds)]


def _cells(ratio: Ratio | None) -> list[str]:
    if ratio is None:
        return ["-"] * len(_OF_A_RATIO)
    return [ratio_cell(ratio), interval_cell(ratio), f"{ratio.better}/{ratio.same}/{ratio.worse}"]


def ratio_cell(ratio: Ratio) -> str:
    """A ratio with its mark."""
    return "-" if ratio.nominal is None else marked(digits(ratio.nominal), ratio.kind)


def interval_cell(ratio: Ratio) -> str:
    """A ratio's interval."""
    return interval_text(digits(ratio.low), digits(ratio.high))


def digits(number: float | None) -> str:
    """A ratio with enough digits to show a difference of 1%."""
    if number is not None and 0.1 <= number < 9.995:
        return f"{number:.2f}"
    return ratio_digits(number, 3 if (number or 0) > 1 else 2)
