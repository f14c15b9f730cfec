"""`reproduce`: a preset run as a batch, and shown beside the paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import pandas as pd

from flowcheck.experiments.batch.bench import open_runner
from flowcheck.experiments.batch.collection import Collection, Grid
from flowcheck.experiments.batch.planning import Purpose
from flowcheck.experiments.batch.summary import Batch
from flowcheck.experiments.paper import beside, trees
from flowcheck.experiments.paper.presets import PRESETS, Part
from flowcheck.experiments.store.records import Config
from flowcheck.experiments.store.results import Results, load
from flowcheck.experiments.tables import frames, sheets
from flowcheck.experiments.tables.table import choose_format, document
from flowcheck.output import pictures
from flowcheck.output.text import counted
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.runtime import files
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.registry import REFERENCE, SEARCH, Setup

_KNOWN_TO_FAIL = f"{SEARCH} A,F,1,2,3,4"


@dataclass(frozen=True)
class Request:
    """The flags of `reproduce`."""

    name: str
    full: bool
    count: int | None
    time_limit: float | None
    seed: int
    store: str
    plot: str | None
    title: bool
    format: str
    workers: int | None
    scheduler: str | None


class Reproduction(NamedTuple):
    """The outcome of `reproduce`.

    `surprises` names each solver that was refuted although the paper does not refute it.
    """

    text: str
    picture: str | None = None
    surprises: tuple[str, ...] = ()
    interrupted: bool = False
    failed: bool = False


def reproduce(request: Request) -> Reproduction:
    """Repeat one table or figure of the paper."""
    name = request.name.lower().replace(" ", "")
    if name not in (*PRESETS, *trees.RULES):
        raise InputError(f"there is no {quoted(request.name)}; choose table1 to table7, or figure1 to figure8")
    choose_format(request.format)
    title = name.replace("table", "Table ").replace("figure", "Figure ")
    if name.startswith("table"):
        if request.plot:
            raise InputError(f"{name} has no picture; plot its store with flowcheck report")
        return _measure(name, title, request, None)
    picture = request.plot or f"{name}.svg"
    with files.protecting(request.store):
        pictures.format_of(picture, is_repeatable=name not in PRESETS)
    if name in PRESETS:
        return _measure(name, title, request, picture)
    sheet = trees.draw(name, picture, request.title)
    if request.format == "csv":
        return Reproduction(sheets.as_csv(pd.DataFrame(sheet.rows, columns=["fact", "ours", "paper"])), picture)
    return Reproduction(document(f"{title}: the paper's example.", [sheet], request.format), picture)


def _measure(name: str, title: str, request: Request, picture: str | None) -> Reproduction:
    """Run the batch behind one of the paper's tables or figures, and set our numbers beside the paper's."""
    preset = PRESETS[name]
    size = preset.full if request.full else preset.quick
    count = size.instances if request.count is None else request.count
    limit = size.time_limit if request.time_limit is None else request.time_limit
    batches, runs = _run(name, size.parts, count, limit, request)
    if preset.varies is None:
        frame = beside.table_frame(int(name[-1]), runs)
        shown = beside.table_sheets(frame)
    else:
        frame = beside.figure_frame(preset.varies, runs)
        shown = [beside.figure_sheet(preset.varies, frame)]
        pictures.save(beside.figure(preset.varies, frame), picture or "")
    surprises = sorted({label for b in batches for label in b.refuted_solvers if not label.startswith(_KNOWN_TO_FAIL)})
    cut_short = batches[-1].interrupted
    headline = f"{title}: {preset.title}. {counted(count, 'instance')} a cell, {limit:g} s each, checked against dp."
    if unknown := int(runs["unchecked"].sum()):
        headline += f" Survival checks without a result: {unknown:,}."
    if cut_short:
        headline += " Interrupted: this is only a part."
    headline += "".join(f" Unlike in the paper, {label} is refuted." for label in surprises)
    text = sheets.as_csv(frame) if request.format == "csv" else document(headline, shown, request.format)
    return Reproduction(text, picture, tuple(surprises), cut_short, any(batch.failed for batch in batches))


def _run(
    name: str, parts: Sequence[Part], count: int, limit: float, request: Request
) -> tuple[list[Batch], pd.DataFrame]:
    """Run the parts of an experiment as one batch. Return what each did, and the runs of bnb."""
    grids = [Collection(grid=Grid(part.jobs, part.spreads, count, request.seed)) for part in parts]
    setups = [_setups(part, limit) for part in parts]
    words = [name, "--count", str(count), "--time-limit", str(limit), "--seed", str(request.seed)]
    purpose = Purpose("reproduce", grids, arguments=[*words, "--full"] if request.full else words)
    batches = []
    with open_runner(request.store, purpose, list(chain(*setups)), request.workers, request.scheduler) as runner:
        for own, grid in zip(setups, grids, strict=True):
            batches.append(runner.for_setups(own).run(grid))
            if batches[-1].interrupted:
                break
    return batches, _searches(load(request.store, batch=runner.recorder.number), list(runner.configs))


def _setups(part: Part, time_limit: float) -> list[Setup]:
    return [Setup(REFERENCE, None, Options())] + [
        Setup(SEARCH, ruleset.parse(variant.rules), Options(time_limit=time_limit, **variant.settings))
        for variant in part.variants
    ]


def _searches(results: Results, order: list[str]) -> pd.DataFrame:
    """The runs of bnb, with their rules and settings as columns, in the order of these keys of configurations."""
    searches: dict[str, Config] = {label: config for label, config in results.configs.items() if config.rules}
    facts = pd.DataFrame(
        [{"solver": label, "rules": config.rules} | config.settings for label, config in searches.items()]
    )
    runs = frames.run_frame(results).astype({"solver": str}).merge(facts, on="solver")
    places = {label: order.index(config.key) for label, config in searches.items()}
    return runs.sort_values("solver", key=lambda labels: labels.map(places), kind="stable")
