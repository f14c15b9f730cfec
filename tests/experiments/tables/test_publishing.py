"""What is meant for a paper compiles, holds no secret, and states honest intervals."""

import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import PAPER, program

import flowcheck
from flowcheck.comparison.ratios import interval_of_ratio, t_quantile
from flowcheck.experiments.batch import pools
from flowcheck.output.latex_text import caption_in_latex
from flowcheck.output.text import without_paths

CAPTIONS = {
    r"R&D on $r_j$, set_1": r"R\&D on $r_j$, set\_1",
    r"From C:\Users\me_2": r"From C:\textbackslash{}Users\textbackslash{}me\_2",
    r"$n$ in data\new": r"$n$ in data\textbackslash{}new",
    r"See~\ref{tab_1}, \emph{50% & #1}": r"See~\ref{tab_1}, \emph{50\% \& \#1}",
    r"$λ=1$ for \$5 or 5$": r"$\mbox{$\lambda$}=1$ for \$5 or 5\$",
    r"\emph{open": r"\textbackslash{}emph\{open",
}


@pytest.mark.parametrize("caption", CAPTIONS)
def test_a_caption_keeps_its_latex_and_escapes_its_text(caption):
    assert caption_in_latex(caption) == CAPTIONS[caption]


@pytest.mark.thorough
def test_those_captions_compile():
    body = "".join(rf"\begin{{table}}\caption{{{caption_in_latex(each)}}}\end{{table}}" for each in CAPTIONS)
    Path("t.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    assert subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("text", "public"),
    [
        ("cmd:/usr/bin/python -S /home/ann/x.py {file}", "cmd:python -S x.py {file}"),
        ("cmd:'/home/Ann Lee/bnb' --config=/etc/a/b.ini -I/opt/x/y", "cmd:'bnb' --config=b.ini -Iy"),
        (r"No such file: 'C:\\Users\\Ann Lee\\a.txt'", "No such file: 'a.txt'"),
        ("cmd:./build/bnb ../a/b {file}: 1/2, and / or", "cmd:./build/bnb ../a/b {file}: 1/2, and / or"),
    ],
)
def test_absolute_paths_are_cut(text, public):
    assert without_paths(text) == public


@pytest.mark.thorough
def test_a_report_and_its_tables_hold_no_source_and_no_path(tmp_path):
    Path("mine.py").write_text(
        "from flowcheck import models\n@models.solver\ndef mine(r, p):\n"
        f"    key = 'hunter2'\n    return open({str(tmp_path / 'licence')!r})\n"
    )
    solvers = ["dp", "py:mine", program(tmp_path, "print('value 7')")]
    flowcheck.bench(PAPER, "r.db", solvers=solvers, load=tmp_path / "mine.py", workers=1)
    flowcheck.report(tmp_path / "r.db", "r.html", plots=tmp_path / "figures", caption="Ours")
    for suffix in ("tex", "csv", "md"):
        flowcheck.table("r.db", output=f"t.{suffix}", runs=suffix == "md")
    for name in ("r.html", "t.tex", "t.csv", "t.md", "figures/cactus.tex"):
        text = Path(name).read_text()
        assert "hunter2" not in text and tmp_path.parent.name not in text, name
    assert "licence" in Path("r.html").read_text() and "one run at a time" in Path("t.tex").read_text()


def test_the_quantiles_are_those_of_a_table_of_students_t():
    assert [round(t_quantile(degrees), 3) for degrees in (1, 4, 30, 10**6)] == [12.706, 2.776, 2.042, 1.960]


@pytest.mark.parametrize("instances", [2, 5, 40])
def test_the_interval_misses_the_truth_once_in_twenty(instances):
    samples = np.random.default_rng(instances).normal(np.log(3), 0.5, (4000, instances))
    misses = [not low <= 3 <= high for low, high in map(interval_of_ratio, samples)]
    assert 0.04 < np.mean(misses) < 0.06


def test_hyper_threads_get_no_workers(monkeypatch):
    monkeypatch.setattr(pools, "cores", lambda: 8)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(psutil, "cpu_count", lambda logical=True: 16 if logical else 8)
    assert pools.LocalWorkers(None, 1).at_once == 4
