"""What the search for repairs has found so far."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Repair:
    """`source` is a rule file, with which the set `rules` is proved for every n.

    `pruning` is how often the edited rules fire on a sample, over how often they did. `use` is the share that they
    delete of the sampled nodes that the other rules leave. `implied`: those provably fire wherever the edited ones do.
    """

    change: str
    source: str
    rules: str
    diff: str
    size: int
    pruning: float
    tie_break: str | None
    use: float = 0.0
    implied: bool = False


class Offers(NamedTuple):
    best: list[Repair]
    needless: bool = False  # The set is proved as it is.
