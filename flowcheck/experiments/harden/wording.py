"""What `harden` found, in words and as a table."""

from flowcheck.experiments.harden.outcome import Effort, Findings
from flowcheck.experiments.harden.scoring import Measure
from flowcheck.experiments.tables.figures import time_digits
from flowcheck.experiments.tables.sheets import Sheet, as_text
from flowcheck.output.text import counted, listing, paragraphs, significant
from flowcheck.problem.generators import SPREADS

_MEASURES = {
    "work": "Work is CP-SAT's deterministic time.",
    "seconds": "A solver that reports neither nodes nor work is scored by seconds, which vary from run to run.",
}


def describe(found: Findings) -> str:
    """The report: what was made, the table, and the verdict. A refutation stands alone."""
    verdict = paragraphs(f"{found.verdict.capitalize()}: {found.reasons[0]}", *found.reasons[1:])
    return f"{as_text(sheet_of(found))}\n\n{verdict}" if found.instances else verdict


def aim(found: Findings) -> str:
    """What the instances are, as in "hard for bnb A and easy for bnb A,F", or what they were meant to be."""
    return ("meant to be " if _shortfall(found) else "") + "hard for " + " and easy for ".join(found.solvers)


def _shortfall(found: Findings) -> str:
    """In what the search has missed its aim, or nothing if it has not."""
    if any(effort.hit_limit[0] for effort in found.efforts):
        return ""
    is_comparable_pair = len(found.measures) == 2 and len(set(found.measures)) == 1
    if is_comparable_pair and all(effort.efforts[0] <= effort.efforts[1] for effort in found.efforts):
        return f"None is harder for {found.solvers[0]} than for {found.solvers[1]}; more --steps may find one."
    if found.beats_random:
        return ""
    if found.random_count >= found.steps * len(found.instances):
        return "None beats the worst random one, as every step went into drawing those; raise --steps."
    return "None beats the worst random one; more --steps may find one that does."


def sheet_of(found: Findings) -> Sheet:
    """The table: a row for each hard instance, and then the median and the worst of the random ones."""
    named = [(f"hard {number}", effort) for number, effort in enumerate(found.efforts, 1)]
    for name, effort in (("random, median", found.random_median), ("random, worst", found.random_worst)):
        named += [(name, effort)] if effort else []
    rows = [[name, *_cells(effort, found.measures)] for name, effort in named]

    is_pair = len(found.solvers) == 2
    heading = ["instance", *found.measures, *(["ratio"] if is_pair else [])]
    groups = [*((solver, 1) for solver in found.solvers), *([("", 1)] if is_pair else [])]
    title = f"{counted(len(found.instances), 'instance')} of {counted(found.jobs, 'job')}, {aim(found)}"
    return Sheet(title, heading, rows, 1, " ".join(_notes(found)), groups)


def _cells(effort: Effort, measures: list[Measure]) -> list[str]:
    cells = []
    for amount, measure, hit_limit in zip(effort.efforts, measures, effort.hit_limit, strict=True):
        figure = f"{amount:,.0f}" if measure == "nodes" else time_digits(amount)
        cells.append((f">{figure}" if amount else "limit") if hit_limit else figure)
    if len(measures) == 1:
        return cells
    if effort.ratio is None or effort.hit_limit[1]:
        return [*cells, "-"]
    return [*cells, f"{'>' if effort.hit_limit[0] else ''}{significant(effort.ratio)}"]


def _notes(found: Findings) -> list[str]:
    spreads = ", over its ten values of λ" if found.random_count >= len(SPREADS) * len(found.instances) else ""
    cap = f", with times capped at {found.max_value:,}" if found.max_value else ""
    notes = [
        _shortfall(found) or "The hard instances are chosen cases, and not typical ones.",
        f"The random ones are {found.random_count:,} of the paper's family{spreads}{cap}.",
        *(_MEASURES[measure] for measure in dict.fromkeys(found.measures) if measure in _MEASURES),
    ]
    if ended := [f"hard {number}" for number, effort in enumerate(found.efforts, 1) if effort.hit_limit[0]]:
        notes.append(
            f"A run hit its limit on {listing(ended)}, which is hard enough. That depends on the machine; to climb "
            "further, raise --time-limit or lower --jobs."
        )
    elif found.repeatable:
        notes.append(f"--seed {found.seed} --steps {found.steps} makes the same instances again.")
    return notes
