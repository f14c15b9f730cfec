"""The picture of hard instances: each job's length against its release date."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from flowcheck.output.pictures import COLOURS, Canvas, blank, figure_of, literal
from flowcheck.problem.instance import Instance, ticks

_MARKERS = "os^Dv"


def jobs_figure(instances: Sequence[Instance], title: str, canvas: Canvas = blank) -> Figure:
    """A mark for each job. Each instance has a shape and a colour of its own."""
    ax = canvas((6, 3.4))
    for k, instance in enumerate(instances):
        r, p, _ = ticks(instance)
        look: dict[str, Any] = {"edgecolor": COLOURS[k % len(COLOURS)], "facecolor": "none", "label": f"hard {k + 1}"}
        ax.scatter(r, p, marker=_MARKERS[k % len(_MARKERS)], s=30, clip_on=False, **look)
    ax.set(xlabel="release date of the job", ylabel="length of the job")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(literal(title, 70), loc="left", fontsize="medium", pad=10)
    if 1 < len(instances) <= len(COLOURS):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure_of(ax)
