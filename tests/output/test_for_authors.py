"""Captions, sizes, the search tree, notebooks, and the short report."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest
from helpers import CASES, EXAMPLES, PAPER, PAPER_FILE, brute_force, flat, small_instances
from matplotlib.figure import Figure
from matplotlib.image import imread

import flowcheck
from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.rules.ruleset import parse
from flowcheck.solvers.bnb.recording import Recording


@pytest.fixture
def store():
    flowcheck.bench(
        [PAPER], "r.db", solvers=["dp", "bnb"], rules="A,each_alone", load=EXAMPLES / "literature.py", workers=1
    )
    return "r.db"


@pytest.mark.thorough
def test_tables_for_a_manuscript(cli, store):
    def latex(*flags):
        return cli("table", store, "--format", "latex", *flags).out

    assert re.search(
        r"\\caption\{.*1 instance from files, with a limit of 60 s a run\.\}\\label\{tab:comparison\}", latex()
    )
    assert r"\caption{For $n \le 5$}\label{x:y}" in latex("--caption", r"For $n \le 5$", "--label", "x:y")
    assert r"\caption{A \& B}" in latex("--caption", "A & B")
    assert r"{DP$_1$}" in latex("--rename", "dp=DP$_1$", "--raw-names")
    assert r"{DP\$\_1\$}" in latex("--rename", "dp=DP$_1$")
    assert r"\small" in latex("--size", "small")
    assert latex("--baseline", "dp").count("& speed-up") == 1
    assert cli("table", store, "--label", "a}b").code == 2

    # Each job alone ends at r + p, which sums to 82. The paper gives SRPT's 97.
    row = flowcheck.table(store).iloc[1]
    assert (row["root_gap"], row["srpt_gap"]) == pytest.approx((1 - 82 / 101, 1 - 97 / 101))
    assert re.search(r"19 +4\.0", cli("table", store, "--show", "root-gap").out)


@pytest.mark.parametrize("flag", ["--plot", "--tree", "--trace"])
def test_a_picture_has_the_size_asked_for(cli, flag):
    assert cli("solve", PAPER_FILE, flag, "p.png", "--size", "4x3").code == 0
    assert imread("p.png").shape[:2] == pytest.approx((450, 600), abs=8)


@pytest.mark.parametrize("rules", ["none", "A,F,1,2,8s", "6,A"])
@pytest.mark.parametrize(
    "settings", [{}, {"heuristics": "off"}, {"heuristics": "off", "order": "best-bound"}, {"bound": False}]
)
def test_the_tree_is_that_of_the_real_search(rules, settings):
    for instance in small_instances(25, 4):
        nodes = Recording(ticks(instance), parse(rules), Options.of(settings)).nodes
        stats = flowcheck.solve(instance, rules=rules, **settings).stats
        assert Counter(node.deleted_by for node in nodes.values() if node.deleted_by) == +Counter(stats["dominated"])
        assert min(value for node in nodes.values() for value in node.found) == brute_force(instance)
        assert all(nodes[prefix[:-1]].turn for prefix in nodes if prefix)


def test_a_large_tree_is_refused(cli):
    flowcheck.generate(60, 0.6).write("large.json")
    ran = cli("solve", "large.json", "--tree", "t.svg")
    assert (ran.code, "too many to draw" in flat(ran.err)) == (2, True)


def test_results_draw_on_the_users_axes_and_names_are_no_markup():
    instance = flowcheck.Instance([0, 1], [4, 1], ids=["<b>", "x"], name="<i>")
    for result in (
        flowcheck.solve(instance),
        flowcheck.compare(instance, solvers=["dp", "bnb"]),
        flowcheck.explain(instance, "A"),
    ):
        ax = Figure().add_subplot()
        assert result.plot(ax) is ax
        assert ax.lines
        assert not re.search("<[bi]>", (result._repr_html_() or "") + instance._repr_html_())


@pytest.mark.thorough
def test_the_notebook_runs_and_each_result_shows_itself():
    import nbclient
    import nbformat

    notebook = nbclient.execute(nbformat.read(EXAMPLES / "tour.ipynb", 4))
    chart, table, story, proof, own = (cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code")
    assert "image/png" in chart
    assert "<table>" in table["text/html"]
    assert "<img" in story["text/html"]
    assert r"\Delta" in proof["text/markdown"]
    assert "image/png" in own


@pytest.mark.thorough
def test_a_pass_is_brief(cli):
    brief = cli("validate", "A,F,1,2,8s").out
    assert len(brief.splitlines()) <= 15
    assert "E_j ≤ r_i" in brief
    assert "--verbose" in brief


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rules", "further"),
    [("3,earlier_and_shorter", ["no_survivor"]), ("8,ends_first,earlier_and_shorter", ["false", "not_strict"])],
)
def test_false_rules_come_first_each_with_its_counterexample(cli, rules, further):
    Path("more.py").write_text(
        "from flowcheck import rules\n@rules.sibling\ndef ends_first(i, j, node):\n    return j.end < i.end\n"
    )
    report = json.loads(cli("validate", rules, "--load", CASES / "rules/hidden.py", "--load", "more.py", "--json").out)
    assert report["failure"] == "false"
    assert [each["failure"] for each in report["further_failures"]] == further
    assert all(each["counterexample"]["jobs"] for each in report["further_failures"])
