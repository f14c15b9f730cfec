import json
import math
import re
import shutil
import subprocess
from pathlib import Path
from statistics import geometric_mean
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import CASES, EXAMPLES, PAPER_FILE, brute_force, flat, rule_file

import flowcheck
from flowcheck.comparison.ratios import Ratio
from flowcheck.experiments.ablation.measuring import _best_subset
from flowcheck.experiments.ablation.ratios import Effect, effect_between
from flowcheck.experiments.ablation.sample import Sample
from flowcheck.experiments.ablation.subject import Subject
from flowcheck.experiments.ablation.worth import fastest_subset, worth_of

CANDIDATES = CASES / "rules" / "candidates.py"


def run(seconds, nodes=10, status="optimal"):
    stopped = "finished" if status == "optimal" else "time_limit"
    facts = {"stats": {"generated": nodes} if nodes else {}, "config": SimpleNamespace(settings={"time_limit": 5})}
    return [SimpleNamespace(seconds=seconds, status=status, stopped=stopped, fault=None, **facts)]


def effect(time, width=1.01, nodes=2):
    counts = (5, 0, 0) if nodes > 1 else (0, 5, 0)
    return Effect(Ratio(nodes, nodes, nodes, *counts), Ratio(time, time / width, time * width, 0, 0, 0))


def test_a_ratio_is_a_geometric_mean_with_students_interval():
    time = effect_between([run(2), run(8), run(4)], [run(1)] * 3).time
    half = 4.3027 * math.log(2) / math.sqrt(3)  # Student's t for two degrees of freedom
    assert (time.ratio, time.low, time.high) == pytest.approx((4, 4 / math.exp(half), 4 * math.exp(half)), rel=1e-3)
    assert (time.better, time.same, time.worse) == (3, 0, 0)


def test_a_run_at_its_limit_gives_a_bound_and_never_a_value():
    cut = run(5, status="feasible")
    lower = effect_between([cut, run(2)], [run(1), run(1)]).time
    upper = effect_between([run(1), run(1)], [cut, run(2)]).time
    assert (lower.ratio, lower.kind, lower.high) == (None, "at least", None) and lower.bound == pytest.approx(10**0.5)
    assert (upper.ratio, upper.kind, upper.low) == (None, "at most", None)
    assert effect_between([cut, run(1)], [run(1), cut]).time.kind == "unknown"
    assert effect_between([cut], [cut]).nodes.kind == "unknown"


@pytest.mark.parametrize(
    ("added", "dropped", "worth"),
    [
        (effect(2), effect(1.5), "pays"),
        (effect(0.8), effect(0.8), "costs"),
        (effect(2), effect(1, nodes=1), "covered"),
        (effect(1, nodes=1), effect(0.99, nodes=1), "no_effect"),
        (effect(1.2, width=2), effect(1.2, width=2), "unclear"),
        (effect(0.26, nodes=1), effect(0.26, nodes=1), "costs"),
        (None, effect(0.26, nodes=1), "costs"),
        (None, effect(0.87, width=1.08, nodes=1), "costs"),
        (None, effect_between([run(1)], [run(1)]), "unclear"),
    ],
)
def test_each_worth(added, dropped, worth):
    assert worth_of(added, dropped, False) == worth


def test_the_search_prefers_the_smaller_of_two_sets_that_are_alike():
    def seconds(rules):
        return (0.2 if "big" in rules else 0.5 if "small" in rules else 1) * (0.5 if "other" in rules else 1)

    def effects(pairs):
        return [effect(seconds(without) / seconds(having)) for without, having in pairs]

    optional = ["small", "idle", "big", "other"]
    assert fastest_subset(frozenset(), optional, effects).rules == {"big", "other"}
    assert fastest_subset(frozenset(optional), optional, effects).rules == {"big", "other"}


def test_a_rule_whose_gain_is_not_shown_is_kept_and_called_doubtful():
    choice = fastest_subset(frozenset("ab"), "ab", lambda pairs: [effect(1.5, width=3) for _ in pairs])
    assert choice == (set("ab"), set("ab"))


def test_a_set_that_measures_slower_is_never_named_the_fastest():
    def effects(instances, pairs):
        return [effect(1 if old == new else 2 if instances == ["choosing"] else 0.45) for old, new in pairs]

    subject, sample = Subject(None, ("a", "b"), frozenset("a")), Sample([], ["choosing"], ["confirming"], "")
    best = _best_subset(subject, SimpleNamespace(effects=effects), sample, lambda _: "all")
    assert (best.rules, best.rejected) == ("a", "a,b")


def test_a_solver_that_counts_no_nodes_is_not_said_to_delete_none():
    silent = run(1, nodes=None)
    found = effect_between([silent] * 3, [silent] * 3)
    assert found.nodes.kind == "unknown" and worth_of(found, found, False) == "unclear"


OWN_SEARCH = """
from flowcheck import models

@models.solver
def search(r, p, run):
    labels, nodes = {frozenset(): [(0, 0, ())]}, 0
    for _ in p:
        longer = {}
        for done, own in labels.items():
            for end, cost, order in own:
                ends = {j: max(end, r[j]) + p[j] for j in range(len(p)) if j not in done}
                for j, later in ends.items():
                    is_late = "active" in run.rules and r[j] >= min(ends.values())
                    is_hasty = "hasty" in run.rules and len(p) >= SMALLEST_FAILURE and later > min(ends.values())
                    known = longer.setdefault(done | {j}, [])
                    if not is_late and not is_hasty and not any(e <= later and c <= cost + later for e, c, _ in known):
                        nodes += 1
                        known.append((later, cost + later, (*order, j)))
        labels = {done: own for done, own in longer.items() if own}
    (own,) = labels.values()
    best = min(own, key=lambda label: label[1])[2]
    return {"sequence": best, "nodes": nodes, "stats": {"seconds": nodes * 1e-7}}  # No test depends on a real clock.
"""


@pytest.fixture
def brief_validation(monkeypatch):
    monkeypatch.setattr("flowcheck.validation.validate._SECONDS_FOR_A_RUN", 2)


@pytest.mark.thorough
def test_the_rules_of_a_function_are_measured_as_separate_runs_show(brief_validation):
    Path("mine.py").write_text(OWN_SEARCH + "SMALLEST_FAILURE = 0")
    grid = {"jobs": 8, "spread": 1, "count": 4}
    found = flowcheck.ablate("none", tried="active,idle", solver="py:search", load="mine.py", max_jobs=8, **grid)

    def nodes(rules):
        instances = [flowcheck.generate(8, 1, index=k) for k in range(4)]
        return geometric_mean(flowcheck.solve(each, f"py:search {rules}", load="mine.py").nodes for each in instances)

    active, idle = found.rules
    assert active.added.nodes.ratio == pytest.approx(nodes("none") / nodes("active"))
    assert idle.added.changes_no_node and "active" in found.best.rules and found.best.proof == "none"


@pytest.mark.thorough
@pytest.mark.parametrize("smallest_failure", [0, 9])
def test_a_wrong_rule_of_a_function_is_refuted_with_its_instance(cli, brief_validation, smallest_failure):
    """From 9 jobs on, only the measured runs meet the fault."""
    Path("mine.py").write_text(OWN_SEARCH + f"SMALLEST_FAILURE = {smallest_failure}")
    words = ["--solver", "py:search", "--load", "mine.py", "--jobs", 9, "--count", 2, "--max-jobs", 8]
    ran = cli("ablate", "active", "--try", "hasty", *words, "--output", "t.tex")
    assert ran.code == 1 and ran.out.startswith("Refuted") and "pays" not in ran.out and not Path("t.tex").exists()
    wrong = flowcheck.solve("counterexample.json", "py:search active,hasty", load="mine.py")
    assert wrong.total_completion > brute_force(flowcheck.read("counterexample.json"))


@pytest.mark.thorough
def test_a_cache_is_not_praised_and_neither_is_giving_up(brief_validation):
    wrapper = """
import functools, time, types
SMALLEST_FAILURE = 0

def slowly(r, p):
    time.sleep(0.02 * (len(p) == 6))
    return search(r, p, types.SimpleNamespace(rules=()))

cached = functools.cache(slowly)

@models.solver
def tricky(r, p, run):
    if "quit" in run.rules and len(p) == 6:
        return {"sequence": range(6), "status": "feasible"}
    return (cached if "cache" in run.rules else slowly)(tuple(r), tuple(p))
"""
    Path("mine.py").write_text(OWN_SEARCH + wrapper)
    words = {"solver": "py:tricky", "load": "mine.py", "jobs": 6, "count": 2, "max_jobs": 5}
    assert flowcheck.ablate("none", tried="cache,idle", **words).rules[0].dropped.gain < 3  # It would be over 50.
    found = flowcheck.ablate("none", tried="quit", **words)
    assert (found.verdict, found.rules) == ("undecided", []) and "py:tricky quit gave up" in flat(found)


@pytest.mark.thorough
def test_the_rules_of_the_example_program_are_measured_by_its_own_clock(cli, brief_validation):
    subprocess.run(["g++", "-O2", "-o", "search", EXAMPLES / "my_search.cpp"], check=True)
    words = ["--solver", "cmd:./search {file} {rules}", "--jobs", 20, "--count", 3, "--store", "r.db"]
    ran = cli("ablate", "sibling", "--try", "swap,memory", *words)
    assert ran.code in (0, 3) and "the solver's own clock" in flat(ran.out) and "faste" in flat(ran.out)
    assert flowcheck.table("r.db")["deleted_memory"].max() > 0


@pytest.mark.thorough
def test_node_ratios_are_those_of_separate_runs(cli):
    instances = [flowcheck.generate(16, 0.6, seed=5, index=k) for k in range(6)]
    files = [f"{k}.json" for k in range(6)]
    for instance, file in zip(instances, files, strict=True):
        instance.write(file)
    ran = cli("ablate", "A", *files, "--try", "F,1", "--repeat", 2, "--json", "--output", "t.csv", "--store", "r.db")
    found = json.loads(ran.out)

    def nodes(rules):
        return geometric_mean(max(1, flowcheck.solve(each, rules=rules).nodes) for each in instances)

    first = found["rules"][0]
    assert (ran.code, found["verdict"], first["name"], found["best"]["proof"]) == (0, "agreed", "F", "all")
    assert first["added"]["nodes"]["ratio"] == pytest.approx(nodes("A") / nodes("A,F"))
    assert first["dropped"]["nodes"]["ratio"] == pytest.approx(nodes("A,1") / nodes("A,F,1"))
    assert found["best"]["instances"] == 2 and len(pd.read_csv("t.csv")) == 8
    assert flowcheck.table("r.db")["wrong"].sum() == 0


@pytest.mark.thorough
@pytest.mark.parametrize(("base", "tried"), [("A", "ends_first"), ("A,F,1,2", "3,4")])
def test_what_fails_is_refuted_and_never_measured(cli, base, tried):
    ran = cli("ablate", base, "--try", tried, "--load", EXAMPLES / "my_rules.py", "--output", "t.tex")
    assert ran.code == 1 and ran.out.startswith("Refuted") and "pays" not in ran.out and not Path("t.tex").exists()
    report = flowcheck.ablate(base, tried=tried, load=EXAMPLES / "my_rules.py").validation
    assert report.optimum == brute_force(report.counterexample)


@pytest.mark.thorough
def test_the_candidates_in_a_compiled_paper(cli):
    tried = "dd_longer,late_tail,nogood,nogood_credit"
    ran = cli("ablate", "A,F,1,2", "--try", tried, "--load", CANDIDATES, "--output", "t.tex", "--plot", "p.pdf")
    prose = [line for line in ran.out.splitlines() if not line.startswith("  flowcheck harden ")]
    assert ran.code == 0 and max(map(len, prose)) <= 80
    assert re.search(r"dd_longer (has no effect|costs)[^;]*; implied by 1", flat(ran.out))
    assert "implied by nogood_credit" in flat(ran.out)
    assert pages_of(r"\input{t}\includegraphics[width=5cm]{p.pdf}") == 1


@pytest.mark.thorough
def test_rules_posted_on_a_model_and_the_notebook():
    found = flowcheck.ablate("none", tried="A,F", solver="cpsat:interval", jobs=5, count=1, repeat=1)
    assert (found.verdict, [rule.name for rule in found.rules]) == ("agreed", ["A", "F"])
    assert "<table" in found._repr_html_() and "<img" in found._repr_html_()


@pytest.mark.thorough
def test_a_bound_is_measured_but_not_called_proved(tmp_path):
    file = rule_file(tmp_path, "return (r + p).sum()", "bound", "time, r, p")
    found = flowcheck.ablate("A,F", tried="mine", load=file, jobs=12, count=2, repeat=1)
    assert found.rules[0].added.changes_no_node and "The rules are not proved" in flat(found)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["A", "--try", "A"], "in the base already"),
        (["none"], "no rule to measure"),
        (["A", "--solver", "dp"], "not in dp"),
        (["A", PAPER_FILE, "--jobs", 5], "not both"),
        (["A", "--repeat", 0], "repeat"),
        (["a", "--solver", "cmd:./mine {file}"], "put {rules} into the command"),
        (["a;b", "--solver", "cmd:./mine {rules}"], "cannot name a rule"),
    ],
)
def test_bad_input(cli, words, cause):
    ran = cli("ablate", *words)
    assert ran.code == 2 and cause in flat(ran.err)


def pages_of(body):
    assert shutil.which("pdflatex"), "this test needs LaTeX"
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    Path("paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "paper"], text=True, errors="replace")
    assert "Overfull" not in log and "too large" not in log
    return int(flat(log).split("paper.pdf (")[-1].split()[0])


@pytest.mark.thorough
def test_six_solvers_make_one_table_on_one_page(cli):
    sets = ["A", "A,F", "A,F,1,2", "A,F,1,2,8s"]
    instances = [flowcheck.generate(n, spread, index=k) for n in (8, 10) for spread in (0.4, 1) for k in range(2)]
    flowcheck.bench(instances, "r.db", sets, ["dp", "cpsat"])
    assert cli("table", "r.db", "--baseline", "dp", "--output", "six.tex").code == 0
    text = Path("six.tex").read_text()
    assert text.count(r"\begin{tabular}") == 1 and "gap" not in text.lower() and "cut short" not in text
    assert pages_of(r"\input{six}") == 1
    assert cli("table", "r.db").out.split("\n\n")[1] == "Instances solved, mean time and mean nodes"
    assert "max (s)" in cli("table", "r.db", "--show", "max-time").out
