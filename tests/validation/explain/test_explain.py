from itertools import combinations

import pytest
from helpers import ILLEGAL, PAPER, flat, rule_file
from matplotlib.backends.backend_agg import FigureCanvasAgg

from flowcheck import InputError, Instance, explain, generate
from flowcheck.validation.explain.treeplot import tree_figure

AWKWARD = Instance(PAPER.r, PAPER.p, ["$x^$", "[bold]", "a rather long name for a job", "WWWWWW", "<é>"], "$\\frac$")


def test_the_papers_story():
    explanation = explain(PAPER, ILLEGAL)
    assert explanation.verdict == "refuted"
    assert "(1,2) falls by rule 1 to (1,3)" in flat(explanation)
    assert "(1,3,4,2) falls by rule 3 to (1,2,4,3), which lies under the deleted (1,2)" in flat(explanation)
    assert "Each deletion below is true, but they conflict" in flat(explanation)
    assert [schedule["ending"] for schedule in explanation.to_dict()["schedules"]] == ["closes", "closes"]


def test_a_survivor_is_named():
    explanation = explain(PAPER, "A,F,1,2")
    assert explanation.verdict == "passed"
    assert "(1,3,4,2,5) survives" in str(explanation)


def test_a_false_rule_is_told_from_a_conflict(tmp_path):
    text = flat(explain(Instance([0, 2], [4, 1]), "mine", load=rule_file(tmp_path, "return j.end < i.end")))
    assert (
        "rule mine is false" in text
        and "deleted has the total completion time 9, and the best of the others 10" in text
    )


def test_a_prefix_is_audited():
    instance = Instance([8, 2, 2, 1], [2, 2, 4, 4])
    assert "both have the best total 36" in flat(explain(instance, "8", prefix=[2, 4]))
    with pytest.raises(InputError, match="prefix"):
        explain(instance, "8", prefix=[2, 9])


@pytest.mark.parametrize("instance", [PAPER, AWKWARD, generate(12, 0.4, family="ties"), generate(50, 0.6)])
def test_no_labels_overlap(instance):
    figure = tree_figure(explain(instance, ILLEGAL)._findings)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert len(boxes) > 8
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(("name", "start"), [("t.svg", b"<?xml"), ("t.png", b"\x89PNG"), ("t.pdf", b"%PDF")])
def test_pictures(tmp_path, name, start):
    explain(AWKWARD, ILLEGAL).draw(name)
    assert (tmp_path / name).read_bytes().startswith(start)
