"""Tables and plots must not flatter a solver that failed, is refuted, or ran other instances."""

import math
from pathlib import Path

import pytest
from helpers import flat
from stores import BEST, WORSE, compiled, store_with

from flowcheck import InputError, report, table
from flowcheck.experiments.tables import plots
from flowcheck.problem.result import Answer

FAILED = Answer("error", seconds=0.1, message="usage")


def nodes(count):
    return Answer("finished", BEST, 101, 101, 1, {"generated": count})


def test_a_solver_that_only_failed_has_no_time_and_gives_no_speed_up(cli):
    store_with(cpsat=[FAILED, FAILED], dp=[1, 1])
    cpsat, dp = table("r.db").to_dict("records")
    assert cpsat["errors"] == 2 and math.isnan(cpsat["mean"]) and math.isnan(dp["speedup"])
    text = flat(cli("table", "r.db", "--layout", "wide", "--baseline", "cpsat").out)
    assert "error" in text and ">" not in text and "10.0" not in text


def test_legends_mark_what_a_curve_hides():
    store_with(_mine=[1, 1], dp=[1, FAILED], cpsat=[1], bnb=[1, Answer("finished", WORSE, 108, 108, 1)])
    for name in ("cactus", "time"):
        legend = plots.plot_figure(name, table("r.db", runs=True)).axes[0].get_legend()
        labels = {text.get_text().strip("\u200b") for text in legend.get_texts()}
        assert labels == {"_mine", "dp (1 failed)", "cpsat (ran 1 of 2)", "bnb x (refuted)"}


def test_ratios_by_nodes_and_the_gap():
    store_with(
        bnb=[nodes(100), nodes(400)], dp=[nodes(50), nodes(50)], cpsat=[Answer("time_limit", WORSE, 108, 81, 10)]
    )
    summary = table("r.db", baseline="x", measure="nodes").set_index("solver")
    assert summary.loc["dp", ["speedup", "speedup_low", "speedup_high"]].tolist() == pytest.approx(
        [4, 4 / 2**12.7062, 4 * 2**12.7062], rel=1e-3
    )
    assert summary.loc["cpsat", "gap"] == 0.25 and summary["paired"].tolist() == [2, 2, 0]
    report("r.db", "r.html", measure="nodes", solvers=["x", "dp"], plots="plots", plot_format="svg")
    assert "fewest nodes" in (profile := Path("plots/profile.svg").read_text()) and "cpsat" not in profile


def test_hiding_a_solver_does_not_hide_that_another_is_wrong(cli):
    store_with(dp=[1], bnb=[Answer("finished", WORSE, 108, 108, 1)])
    assert table("r.db", solvers="x")[["solver", "wrong"]].values.tolist() == [["bnb x", 1]]
    assert cli("table", "r.db", "--solver", "dp").out.startswith("Refuted")


@pytest.mark.thorough
def test_solvers_on_other_instances_are_marked(cli):
    for seed, rules in ((1, "A"), (2, "A,F")):
        cli(
            "bench",
            "--jobs",
            6,
            "--spread",
            0.6,
            "--count",
            2,
            "--seed",
            seed,
            "--rules",
            rules,
            "--solver",
            "dp",
            "--output",
            "r.db",
        )
    for layout in ("long", "wide"):
        assert flat(cli("table", "r.db", "--layout", layout).out).count("‡") >= 3
    assert "same instances" in flat(cli("table", "r.db", "--format", "csv").err)


@pytest.mark.thorough
def test_six_rule_sets_fit_one_table(cli):
    sets = [word for spec in ("none", "A", "A,F", "A,F,1", "A,F,1,2", "A,F,1,2,8s") for word in ("--rules", spec)]
    cli("bench", "--jobs", "6,7", "--spread", 0.6, "--count", 2, *sets, "--solver", "dp", "--output", "r.db")
    chosen = [word.replace("--rules", "--solver") for word in sets]
    latex = cli("table", "r.db", *chosen, "--show", "nodes", "--format", "latex").out
    assert latex.count(r"\toprule") == 1 and latex.count("bnb") >= 6 and "(1 page" in compiled(latex)


@pytest.mark.parametrize("wrong", [{"show": "speed"}, {"measure": "bytes"}, {"solvers": "gurobi"}, {"solvers": [3]}])
def test_bad_choices_are_refused(wrong):
    store_with(dp=[1])
    with pytest.raises(InputError):
        table("r.db", **wrong)
