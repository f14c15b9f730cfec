"""Tables say why one model wins, whether that is more than the seeds' noise, and on which family."""

import math
import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import PAPER, flat
from stores import BEST, WORSE, compiled, store_with

import flowcheck
from flowcheck import InputError, Instance, table
from flowcheck.comparison.ratios import ratio_of
from flowcheck.experiments.batch.summary import Batch, count_in
from flowcheck.experiments.store.database import open_store
from flowcheck.experiments.store.recording import Recorder
from flowcheck.experiments.store.records import Config, Plan
from flowcheck.experiments.store.results import load
from flowcheck.problem.result import Answer, checked
from flowcheck.solvers.cpsat.progress import with_integral

CUT = Answer("time_limit", WORSE, 108, 90, 10)
HARD = "hard for bnb A,F,1,2, not bnb A,F,1,2,7"


def solved(seconds=1, **stats):
    return Answer("finished", BEST, 101, 101, seconds, stats)


def seeded_store(families=(None, None), **solvers):
    """For each solver, a list for each instance with an Answer or seconds for each seed."""
    with open_store("r.db", create=True) as store, (batch := Recorder(store, Plan("bench"), [], None)).transaction():
        for k, family in enumerate(families):
            instance = Instance(PAPER.r, PAPER.p, name=f"x{k}", family=family)
            batch.add_instance(str(k), instance)
            for label, answers in solvers.items():
                settings = {"time_limit": 10.0, "seed": 7, "seeds": len(answers[k])}
                for nth, answer in enumerate(answers[k]):
                    batch.add_config(Config(f"{label}+{nth}", label, None, True, settings, {}))
                    answer = answer if isinstance(answer, Answer) else solved(answer)
                    batch.add_run(str(k), f"{label}+{nth}", checked(instance, answer, label, None, True), None)


def test_seeds_are_one_solver_and_the_instance_is_the_unit_of_the_interval(cli):
    seeded_store(cpsat=[[1, 2, 3], [4, 4, 16]], dp=[[1], [1]])
    cpsat, dp = table("r.db").to_dict("records")
    assert (cpsat["runs"], cpsat["mean"], cpsat["max_time"], dp["paired"]) == (2, 5, 16, 2)
    assert cpsat["seed_ratio"] == pytest.approx(math.sqrt(3 * 4)) and math.isnan(dp["seed_ratio"])
    assert (dp["speedup"], dp["speedup_high"]) == pytest.approx((4, 4 * 2**12.7062), rel=1e-3)
    assert list(table("r.db", runs=True)["seed"].dropna()) == [7, 8, 9] * 2
    text = flat(cli("table", "r.db", "--rename", "cpsat=ours").out)
    assert text.startswith("Agreed: on all 2 instances. Instances") and "with 3 seeds" in text and "5.00 3.5" in text


def test_one_bad_seed_is_not_hidden_by_the_others():
    seeded_store(cpsat=[[1, CUT], [1, Answer("finished", WORSE, 108, 108, 1)]], dp=[[1], [1]])
    cpsat = table("r.db").iloc[0]
    assert list(cpsat[["solved", "wrong", "unsolved", "seed_ratio_is"]]) == [0, 1, 1, "at least"]
    batch = Batch()
    count_in(batch, "x1", rows := load("r.db").entries[1].rows, rows)
    assert "cpsat (seed 8) is wrong" in flat(batch) and batch.refuted_solvers == {"cpsat": 1}


def test_an_instance_that_neither_solved_is_left_out_and_a_lost_count_is_no_bound(cli):
    store_with(cpsat=[CUT, CUT, 4], dp=[CUT, 1, 1], other=[1, CUT, CUT])
    _, dp, other = table("r.db").to_dict("records")
    assert (dp["speedup"], dp["speedup_is"], dp["paired"]) == (pytest.approx(math.sqrt(40)), "at least", 2)
    assert (other["speedup"], other["speedup_is"]) == (pytest.approx(2), "unknown")
    text = flat(cli("table", "r.db", "--baseline", "cpsat").out)
    assert "(2.0)" in text and "in parentheses" in text and "?" not in text
    assert ratio_of([math.nan, 2], [1, 2], [True, False]).kind == "unknown"


def test_work_and_the_root_gap_and_a_notice_for_an_empty_column(cli):
    store_with(dp=[1], a=[solved(work=6, root_bound=50.5)], b=[solved(9, work=2, root_bound=101)])
    summary = table("r.db", measure="work").set_index("solver")
    assert summary.loc["b", "speedup"] == pytest.approx(3) and list(summary["root_gap"].dropna()) == [0.5, 0]
    ran = cli("table", "r.db", "--layout", "long", "--show", "work,root-gap,integral", "--measure", "work")
    assert "a 6.00 50 1 5 - b *2.00 *0 3.0" in flat(ran.out) and "integral" not in ran.out
    assert "The column integral is empty" in ran.err and ran.err.count("empty") == 1
    assert "baseline dp reports no work" in flat(cli("table", "r.db", "--measure", "work", "--baseline", "dp").err)


def test_the_integral_counts_a_whole_gap_until_there_is_a_schedule():
    answer = Answer("time_limit", seconds=10, trace=[(1, None, 40), (2, 100, 50), (6, 80, 60)])
    assert with_integral(answer).stats["integral"] == 2 + 4 * 0.5 + 4 * 0.25


def test_runs_that_only_hit_their_limit_lead_with_what_is_known(cli):
    store_with(dp=[1, 1, CUT], cpsat=[1, CUT, CUT])
    assert flat(cli("table", "r.db").out).startswith(
        "No contradiction: the optimum is proved on 2 of 3 instances, and 3 of 6 runs hit a limit. Undecided:"
    )
    batch = Batch()
    for entry in load("r.db").entries:
        count_in(batch, entry.name, entry.rows, entry.rows)
    assert batch.verdict == "undecided" and flat(cli("table", "r.db").out).startswith(flat(batch)[:130])
    store_with(other=[Answer("error", message="crashed")])
    assert cli("table", "r.db").out.startswith("Undecided")


def test_any_family_stays_apart_and_long_names_fit_the_terminal(cli):
    long = "cmd:./my_search {file} sibling,swap,memory,another_rule --and-a-flag"
    seeded_store([HARD, "=1+1", "file", None], **{"dp": [[1], [2], [3], [4]], long: [[5]] * 4})
    assert list(table("r.db").query("solver == 'dp'")["mean"]) == [2, 3, 1, 4]
    for flags in ([], ["--layout", "long"], ["--runs"]):
        text = cli("table", "r.db", *flags).out
        assert f"\n{HARD}:\n" in text and "(no family):" in text and max(map(len, text.splitlines())) <= 80
    assert cli("table", "r.db").out.count("solved  time") == 2  # Both solvers stand side by side.
    assert "\n'=1+1," in cli("table", "r.db", "--format", "csv").out
    Path("old.db").write_bytes(Path("r.db").read_bytes())
    assert table("r.db", against="old.db")["family"].nunique() == 3


def test_a_solvers_own_counts_can_be_shown(cli):
    store_with(dp=[1], mine=[solved(dominated={"memo": 12}, counts={"cuts": 3})])
    assert re.search(r"memo +cuts\n.* 12\.0 +3\.0", cli("table", "r.db", "--show", "deletions,counts").out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"solvers": ["dp", "bnb"], "seeds": 2}, "no seed in dp and bnb"),
        ({"solvers": "cpsat:interval", "params": "random_seed:3", "seeds": 2}, "random_seed"),
        ({"seeds": 0}, "seeds must be"),
    ],
)
def test_seeds_that_would_not_differ_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        flowcheck.bench(PAPER, "r.db", **arguments)


@pytest.mark.thorough
def test_each_family_has_its_plots_and_each_figure_its_caption():
    seeded_store([HARD, "50% & <i>"], dp=[[1], [2]], cpsat=[[3, 4], [5, 6]])
    flowcheck.report("r.db", plots="p", label="fig")
    captions = {re.search(r"\\caption\{(.*)\}\\label", path.read_text())[1] for path in Path("p").glob("*.tex")}
    assert len(captions) == 9 and sum(HARD in caption for caption in captions) == 3
    assert "<i>" not in Path("report.html").read_text()
    latex = table("r.db", format="latex").attrs["text"]
    assert len(re.search(r"\\caption\{(.*)\}\\label", latex)[1]) < 200 and "(1 page" in compiled(latex)


@pytest.mark.thorough
def test_seeds_reach_cpsat_and_survive_resuming_and_packing(cli):
    words = ["bench", "--jobs", 6, "--spread", 0.4, "--count", 2, "--solver", "cpsat:interval", "--seed", 4]
    words += ["--seeds", 3, "--workers", 1, "--output", "r.db"]
    assert "8 new runs" in cli(*words).out and "0 new runs stored, 8 reused" in cli(*words, "--resume").out
    with open_store("r.db") as store:
        seeds = store.fetch("SELECT DISTINCT stats ->> 'seed' FROM runs WHERE stats ->> 'seed' ORDER BY 1")
    assert seeds == [(4,), (5,), (6,)] and len(table("r.db", batches=True)) == 1
    assert table("r.db").iloc[1][["work", "root_gap", "seconds_to_best", "integral"]].gt(0).all()

    flowcheck.pack("r.db", "out")
    assert re.search("--seed 4 .*--seeds 3", flat(Path("out/rerun.sh").read_text()))
    against = table("r.db", against="out/results/r.db").iloc[1]
    assert list(against[["runs", "same_nodes", "nodes_ratio"]]) == [6, 6, 1]


@pytest.mark.thorough
@pytest.mark.parametrize("objective", ["sum(start) + sum(p)", "sum(start)", "sum(start) - sum(r)"])
def test_the_root_bound_is_of_the_total_whatever_the_models_objective(objective):
    """With no linear relaxation, the root knows only that each job ends at r + p or later, which sums to 82."""
    Path("mine.py").write_text(f"""
from flowcheck import models
@models.cpsat(params="linearization_level:0 cp_model_presolve:false cp_model_probing_level:0")
def mine(model, r, p):
    start = [model.new_int_var(release, 1000, "") for release in r]
    model.add_no_overlap([model.new_fixed_size_interval_var(s, length, "") for s, length in zip(start, p)])
    model.minimize({objective})
    return start
""")
    assert flowcheck.solve(PAPER, "cpsat:mine", load="mine.py").stats["root_bound"] == 82


@pytest.mark.thorough
def test_a_root_that_is_not_reached_has_no_bound():
    """Presolve alone takes several seconds here."""
    assert "root_bound" not in flowcheck.solve(flowcheck.generate(8, 0.2), "cpsat:time-indexed", time_limit=0.5).stats


@pytest.mark.thorough
def test_an_ablation_is_split_and_renamed_and_its_store_leaves_out_what_only_confirmed(cli):
    grid = {"jobs": 10, "spread": [0.4, 1], "count": 2, "repeat": 1, "workers": 1}
    names = {"F": "first_fit", "A": "Active"}
    found = flowcheck.ablate("A", tried="F", split=True, rename=names, store="r.db", output="t.csv", **grid)
    for part, spread in zip(found.parts, (0.4, 1), strict=True):
        nodes = [max(1, flowcheck.solve(flowcheck.generate(10, spread, index=k), rules="A").nodes) for k in range(2)]
        assert (part.spread, part.base_effort["nodes"].mean) == (spread, sum(nodes) / 2)
    assert "The base is Active" in flat(found) and set(pd.read_csv("t.csv")["rule"]) == {"first_fit"}
    assert set(table("r.db")["runs"]) == {2} and "leave out 4 instances" in flat(cli("table", "r.db").out)
    assert table("r.db", runs=True)["instance"].nunique() == 8
    with pytest.raises(InputError, match="OLD one of"):
        flowcheck.ablate("A", tried="F", rename="G=x")


@pytest.mark.thorough
def test_an_ablation_pools_the_seeds_of_a_model_and_keeps_families_apart():
    grid = {"jobs": 5, "spread": 0.4, "count": 2, "family": "chu,ties", "repeat": 1, "workers": 1}
    found = flowcheck.ablate("none", tried="A", solver="cpsat:interval", seeds=2, output="t.tex", **grid)
    assert found.rules[0].added.work.instances == found.base_effort["time"].seeds.instances == 4
    assert [part.family for part in found.parts] == ["chu", "ties"] and "2 seeds" in found.setting
    assert max(map(len, str(found).splitlines())) <= 80 and "(1 page" in compiled(Path("t.tex").read_text())
