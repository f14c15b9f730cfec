import warnings
from pathlib import Path

import pandas as pd
from helpers import CASES, ILLEGAL, PAPER, PAPER_FILE

from flowcheck import solve
from flowcheck.experiments.tables import plots
from flowcheck.output import pictures
from flowcheck.problem.result import gantt_chart


def test_titles_can_be_left_out(cli):
    for command in (["solve"], ["explain", "--rules", ILLEGAL]):
        for flags in ([], ["--no-title"]):
            cli(*command, PAPER_FILE, "--plot", "a.svg", *flags)
            assert ("<!-- paper" in Path("a.svg").read_text()) == (not flags)


def test_names_that_no_font_has_become_numbers_with_a_notice(cli, monkeypatch):
    monkeypatch.setattr(pictures, "_family_of", lambda c: "" if ord(c) < 0x3000 else None)
    for command in (["solve"], ["explain", "--rules", "A"]):
        with warnings.catch_warnings(action="error", category=UserWarning):
            ran = cli(*command, CASES / "files" / "cjk_labels.csv", "--plot", "a.svg")
        assert ran.code == 0 and "No installed font" in ran.err and "工" not in Path("a.svg").read_text()


def test_release_marks_lie_on_top():
    ax = gantt_chart(solve(PAPER), PAPER).axes[0]
    assert ax.lines[0].get_zorder() > max(each.get_zorder() for each in ax.collections)


def test_series_differ_without_colour_and_ticks_are_at_the_data():
    assert len({(plots.style(k)["marker"], plots.style(k)["linestyle"]) for k in range(40)}) == 40
    runs = pd.DataFrame({"solver": pd.Categorical(["a"] * 3), "n": [15, 40, 115], "charged": 1.0, "unsolved": False})
    runs = runs.assign(solved=True)
    runs = runs.assign(instance_key=runs["n"], errors=False, wrong=False, illegal=False, heuristic=False, seed=None)
    assert list(plots.plot_figure("time", runs).axes[0].get_xticks()) == [15, 40, 115]
