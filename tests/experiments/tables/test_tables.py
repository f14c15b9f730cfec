import csv
import io
import math
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path

import pytest
from helpers import DATA, flat
from stores import BEST, WORSE, compiled, store_with

from flowcheck import InputError, table
from flowcheck.experiments.store.records import Host
from flowcheck.problem.result import Answer

NAME = "=a_b & 5% #1 <i>|*x*| ~^\\{$"


def test_the_figures_follow_their_definitions():
    wrong = Answer("finished", WORSE, 108, 108, 7, {"generated": 30, "dominated": {"A": 5}})
    right = [Answer("finished", BEST, 101, 101, t, {"generated": 0, "dominated": {"A": 2}}) for t in (1, 3)]
    store_with(cpsat=[2, 12, 56], bnb=[*right, wrong])
    row = table("r.db", shift=1).iloc[1]
    assert list(row[["runs", "solved", "wrong", "illegal", "unsolved"]]) == [3, 2, 1, 1, 0]
    assert list(row[["mean", "median", "sgm", "speedup", "nodes", "deleted_A"]]) == pytest.approx(
        [11 / 3, 3, 3, 4, 10, 3]
    )
    margin = 2 ** (4.3027 / math.sqrt(3))  # The ratios are 2, 4 and 8, and Student's t has two degrees of freedom.
    assert list(row[["speedup_low", "speedup_high"]]) == pytest.approx([4 / margin, 4 * margin], rel=1e-4)
    assert table("r.db", baseline="x").iloc[0]["speedup"] == pytest.approx(1 / 4)
    with pytest.raises(InputError, match="one of: cpsat; bnb x"):
        table("r.db", baseline="gurobi")


def test_unsolved_runs_are_counted_and_marked(cli):
    store_with(
        cpsat=[1, 1, Answer("time_limit", WORSE, 108, 90, 10)], dp=[1, 1, 1], bnb=[1, Answer("error", seconds=0.1), 1]
    )
    summary = table("r.db").set_index("solver")
    assert list(summary["unsolved"]) == [1, 0, 1] and list(summary["mean"]) == [4, 1, 1]
    assert list(summary["speedup_is"]) == ["baseline", "at least", "at least"]
    assert summary.loc["dp", "speedup"] == pytest.approx(math.cbrt(10))
    text = flat(cli("table", "r.db", "--layout", "long").out)
    assert "cpsat 2/3 0 - - >4.00 1.00 >2.16" in text and "dp >2.2" in text and "bnb x 2/3 0 0 1 1.00!" in text


def test_a_verdict_on_part_of_the_solvers_says_so(cli):
    store_with(dp=[1, 1, 1], cpsat=[1, 1, 1], bnb=[1])
    assert "On 2 of them not every solver has run" in flat(cli("table", "r.db").out)


def test_cells_are_by_n_and_spread_and_fit_the_terminal(cli):
    shutil.copy(DATA / "store-1.db", "r.db")
    summary = table("r.db")
    assert summary[summary["solver"] == "dp"][["n", "runs"]].values.tolist() == [[8, 2], [5, 3]]
    assert max(map(len, cli("table", "r.db").out.splitlines())) <= 80


def test_names_stay_text_in_csv_and_markdown(cli):
    store_with(NAME, dp=[1], bnb=[1])
    rows = list(csv.DictReader(io.StringIO(cli("table", "r.db", "--format", "csv", "--runs").out)))
    assert (rows[1]["instance"], rows[1]["solver"]) == (f"'{NAME}0", f"bnb {NAME}")
    markdown = cli("table", "r.db", "--format", "markdown", "--layout", "long").out
    assert r"| bnb =a\_b &amp; 5% \#1 &lt;i&gt;\|\*x\*\| \~^\\{\$ |" in markdown


def test_names_stay_text_in_latex(cli):
    store_with(NAME, dp=[1], bnb=[1])
    latex = cli("table", "r.db", "--format", "latex").out
    assert r"bnb =a\_b \& 5\% \#1" in latex and r"\toprule" in latex


@pytest.mark.thorough
def test_any_name_compiles(cli):
    store_with(f"[{NAME} α=0.6 Ωé ąß 工件 😀 Жук {'W' * 70}", dp=[1] * 50, bnb=[1] * 50, cpsat=[1234.5] * 50)
    runs = [cli("table", "r.db", "--format", "latex", *more) for more in ([], ["--runs"], ["--layout", "long"])]
    assert "pages" in compiled(*(run.out for run in runs))
    assert r"$\alpha$=0.6" in runs[0].out and "pdflatex cannot set" in runs[0].err


@pytest.mark.thorough
def test_eighty_cells_fit_on_two_pages(cli):
    sets = ["--rules", "A,F,1,2", "--rules", "A,F,1,2,8s", "--solver", "dp"]
    cli("bench", "--jobs", "1,2,3,4,5,6,7,8", "--count", 1, *sets, "--output", "r.db")
    cli("table", "r.db", "--output", "a.tex")
    latex = Path("a.tex").read_text()
    assert "(2 pages" in compiled(latex) and latex.count(r"\label{") == latex.count(r"\begin{longtable}") == 1
    if shutil.which("pdftotext"):  # Wherever the table starts, the row over all has the last group on its page.
        for points in range(-40, 20, 6):
            compiled(rf"\vspace*{{{points}pt}}", latex)
            text = subprocess.check_output(["pdftotext", "-layout", "t.pdf", "-"], text=True)
            (page,) = (page for page in text.split("\f") if re.search(r"^ *all ", page, re.M))
            assert re.search(r"^ *8 +0\.2 ", page, re.M)


def test_an_overrun_is_charged_its_limit_and_a_bound_has_one_end():
    store_with(cpsat=[Answer("time_limit", WORSE, 108, 90, 14), 5], dp=[1, 1])
    cpsat, dp = table("r.db").to_dict("records")
    assert cpsat["mean"] == 7.5 and dp["speedup"] == pytest.approx(math.sqrt(50))
    assert dp["speedup_low"] == pytest.approx(math.sqrt(50) / 2 ** (12.7062 / 2), rel=1e-3) and math.isnan(
        dp["speedup_high"]
    )


def test_the_wide_layout_never_favours_a_wrong_solver(cli):
    store_with(cpsat=[4, 4], dp=[2, 2], bnb=[1, Answer("finished", WORSE, 108, 108, 1)])
    assert list(table("r.db")["speedup_is"]) == ["baseline", "measured", "refuted"]
    assert "bnb x† 4.0†" in flat(cli("table", "r.db", "--layout", "long").out)
    cli("table", "r.db", "--layout", "wide", "--rename", "x=α=1", "--output", "t.md")
    text = Path("t.md").read_text()
    assert "| α=1 solved |" in text and "| 5 | - | 2 | **2** | 4.00 | **2** | **2.00** | 1† | 1.00 |" in text
    assert table("r.db", layout="wide", rename={"dp": "ours"}, output="t.csv")["ours mean"].tolist() == [2]
    assert "ours mean" in Path("t.csv").read_text()
    for wrong in (["--rename", "dp=cpsat"], ["--rename", "gurobi=a"], ["--layout", "tall"]):
        assert cli("table", "r.db", *wrong).code == 2


def test_several_stores_are_joined_and_hide_no_wrong_run(cli):
    store_with(host=Host("old", 2, "Linux", {}), dp=[1, 1], bnb=[1, 1])
    store_with(
        path="s.db", host=Host("new", 2, "Linux", {}), cpsat=[1, 1], bnb=[1, Answer("finished", WORSE, 108, 108, 7)]
    )
    assert table(["r.db", "s.db"])[["runs", "wrong"]].values.tolist() == [[2, 0], [2, 1], [2, 0]]
    ran = cli("report", "r.db", "s.db")
    assert ran.out.startswith("Refuted") and "different hosts" in ran.err and "count once: 2" in ran.err
    assert cli("table", "r.db", "s.db", "--output", "s.db").code == 2


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "column"),
    [
        *(("runs", column) for column in ("status", "stopped", "total_completion", "seconds", "stats", "instance")),
        *(("configs", "settings"), ("configs", "sources"), ("instances", "jobs"), ("instances", "data")),
        *(("hosts", "versions"), ("checks", "survives")),
    ],
)
@pytest.mark.parametrize("damage", ["'{oops'", "CAST(x'ff00fe' AS TEXT)"])
def test_a_damaged_cell_is_named_and_costs_one_row_at_most(cli, name, column, damage):
    wrong = Answer("finished", WORSE, 108, 108, 7)
    store_with(host=Host("a", 2, "Linux", {}), dp=[1, 1], bnb=[wrong, wrong])
    with closing(sqlite3.connect("r.db")) as connection, connection:
        connection.execute(f"UPDATE {name} SET {column} = {damage} WHERE rowid = 1")
    ran = cli("report", "r.db") if column == "data" else cli("table", "r.db")
    assert ran.code == 0 and f"r.db has a damaged cell in row 1 of the table {name}" in ran.err
    runs = table("r.db", runs=True)
    assert len(runs) >= 3 and runs["wrong"].any()


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["pdf", "svg", "png"])
def test_the_report_is_self_contained_and_leads_with_the_verdict(cli, kind):
    store_with(NAME, dp=[1, 2], bnb=[1, Answer("finished", WORSE, 108, 108, 7)])
    assert cli("report", "r.db", "--output", "r.html", "--plots", "p", "--plot-format", kind).code == 0
    source = Path("r.html").read_text()
    page = Page(source)
    assert re.search("<h1>(.*)</h1>", source)[1] == "Refuted: of 2 instances, 1 refuted and 1 agreed."
    assert f"bnb {NAME} is wrong: it claimed 108" in page.text and f"because {NAME}" in page.text
    assert not {"i", "script", "link"} & {tag for tag, _ in page.tags}
    assert [attributes["src"][:5] for tag, attributes in page.tags if tag == "img"] == ["data:"] * 3
    assert sorted(path.name for path in Path("p").iterdir()) == [
        f"{plot}.{kind}" for plot in ("cactus", "profile", "time")
    ]


def test_a_report_where_nothing_is_solved(cli):
    store_with(dp=[Answer("error", message="crashed")])
    assert cli("report", "r.db").out.startswith("Undecided")
