"""A table or a plot shows no figure that the runs did not give, and says on whose clock its times are."""

from pathlib import Path

import pytest
from helpers import flat
from stores import BEST, WORSE, store_with

import flowcheck
from flowcheck import Instance, table
from flowcheck.experiments.tables import latex
from flowcheck.experiments.tables.plots import plot_figure
from flowcheck.experiments.tables.sheets import Sheet
from flowcheck.experiments.tables.style import Style
from flowcheck.problem.result import WALL_SECONDS, Answer


def solved(seconds=1, **stats):
    return Answer("finished", BEST, 101, 101, seconds, stats)


@pytest.mark.parametrize("order, value, bound", [(None, None, None), (WORSE, 108, None), (None, None, 90)])
def test_a_gap_needs_both_a_value_and_a_bound(order, value, bound):
    lacking = Answer("time_limit", order, value, bound, 10)
    store_with(dp=[1, 1], never=[lacking, lacking], once=[lacking, Answer("time_limit", WORSE, 108, 81, 10)])
    assert table("r.db").set_index("solver")["gap"].dropna().to_dict() == {"once": 0.25}


def test_every_table_and_plot_of_times_names_a_solvers_own_clock(cli):
    store_with(dp=[1], mine=[solved(**{WALL_SECONDS: 2})])
    for words, tables in (([], 1), (["--runs"], 1), (["--layout", "long"], 2)):
        assert flat(cli("table", "r.db", *words).out).count("The times of mine are by the solver's own") == tables
    flowcheck.report("r.db", "r.html", plots="plots", plot_format="svg", label="fig")
    assert "The times of mine" in Path("plots/cactus.tex").read_text()


def test_the_best_schedule_is_never_found_after_the_end_of_a_run():
    store_with(late=[solved(1, seconds_to_best=1.5)], early=[solved(1, seconds_to_best=0.5)], silent=[1])
    found = table("r.db").set_index("solver")["seconds_to_best"]
    assert found.dropna().to_dict() == {"late": 1, "early": 0.5}


def test_very_little_work_is_not_shown_as_none(cli):
    store_with(a=[solved(work=6e-8)], b=[solved(work=2e-6)])
    assert "*6e-08 2e-06" in flat(cli("table", "r.db", "--show", "work").out)


def test_a_profile_does_not_say_that_a_solver_without_the_measure_solves_nothing():
    store_with(dp=[1], model=[solved(work=2)], slow=[Answer("time_limit", seconds=10)])
    lines = plot_figure("profile", table("r.db", runs=True), "work").axes[0].lines
    heights = {line.get_label(): list(line.get_ydata())[-1:] for line in lines}
    assert heights == {"dp (reports no work)": [], "model": [1], "slow": [0]}


def test_a_family_is_not_taken_for_the_row_over_all_or_for_a_solver(cli):
    instances = [Instance([0], [k], family=family) for k, family in enumerate(["all", "日本"], 1)]
    flowcheck.bench(instances, "r.db", solvers="dp", workers=1)
    assert cli("table", "r.db", "--format", "markdown").out.count("\n| all |") == 1
    warning = cli("table", "r.db", "--format", "latex").err
    assert "cannot set" in warning and "--rename" not in warning
    assert "--rename" in cli("table", "r.db", "--format", "latex", "--rename", "dp=語").err


def test_a_row_stands_only_in_the_panels_that_hold_its_figures():
    rows = [["base", *["1.00"] * 12, *[""] * 12], ["tried", *["1.00"] * 24]]
    sheet = Sheet("Title", ["rule", *["ratio"] * 24], rows, 1, groups=[("first", 12), ("second", 12)])
    text = latex.document("", [sheet], Style())
    assert (text.count("base"), text.count("tried")) == (1, 2)
