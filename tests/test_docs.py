"""The README and docs are run: each `python` block, and each command of a `console` block, in order."""

import ast
import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import grimp
import pytest
from helpers import EXAMPLES, ROOT, flat

import flowcheck
from flowcheck import models, rules
from flowcheck.problem import limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
VARIES = re.compile(r"\d+\.\d+×?|\d+×|\d{1,3}(,\d{3})+|(?<=n ≤ )\d")
TIME_ROW = re.compile(r"time( # #–# \d+/\d+/\d+)+")  # of an ablation


def shape(text):
    """Times, what follows from them, and counts that depend on the machine's speed differ from run to run."""
    return TIME_ROW.sub("time #", VARIES.sub("#", flat(text).replace("*", "")))


def run(command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path})


@pytest.mark.thorough
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_page_runs_as_shown(page):
    shutil.copytree(EXAMPLES, "examples")
    for language, block in BLOCK.findall(page.read_text()):
        if language == "python":
            name = match[1] if (match := re.match(r"# (\w+\.py)\n", block)) else "snippet.py"
            Path(name).write_text(block)
            ran = run(f"python {name}")
            assert ran.returncode == 0, ran.stderr
            continue
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = step.partition("\n")
            ran = run(command)
            pattern = ".*".join(re.escape(shape(part)) for part in re.split(r"^\.\.\.$", shown, flags=re.MULTILINE))
            assert re.fullmatch(pattern, shape(ran.stdout)), f"{command}\n{ran.stdout}{ran.stderr}"
            refuted = ran.stdout.count("Refuted") and not command.startswith(("flowcheck report", "flowcheck table"))
            assert ran.returncode == bool(refuted), ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_is_listed_and_its_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
    for link, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', page.read_text()):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], anchor


def test_the_documented_limits_are_the_real_ones():
    text = (ROOT / "docs" / "input.md").read_text()
    assert f"| jobs | {limits.MAX_JOBS:,} |" in text and f"| decimals | {limits.MAX_DECIMALS} |" in text
    assert f"| {limits.MAX_FILE_BYTES >> 20} MB |" in text and f"| {limits.MAX_UNPACKED_BYTES >> 20} MB |" in text
    assert f"| {limits.MAX_CELLS:,} |" in text and f"| {limits.MAX_NESTING} levels |" in text


PUBLIC = [getattr(module, name) for module in (flowcheck, rules, models) for name in module.__all__]


@pytest.mark.sweep(6)
@pytest.mark.parametrize("thing", [each for each in PUBLIC if callable(each)], ids=lambda thing: thing.__name__)
def test_the_example_in_each_public_docstring_runs(thing):
    shutil.copytree(EXAMPLES, "examples")
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {"flowcheck": flowcheck}, thing.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_the_files_that_a_proof_rests_on_are_listed():
    """They are all that the reading of a rule and the proof for every n import, and the two that report them."""
    graph = grimp.build_graph("flowcheck", cache_dir=None)
    roots = {"flowcheck.logic.packing", "flowcheck.proof.every_n"}
    modules = roots.union(*map(graph.find_upstream_modules, roots))
    modules |= {"flowcheck.proof.prover", "flowcheck.proof.progress", "flowcheck.validation.assessment"}
    section = (ROOT / "docs" / "proofs.md").read_text().partition("## What a proof rests on")[2].partition("\n## ")[0]
    listed = {"flowcheck." + name.replace("/", ".") for name in re.findall(r"`([\w/]+)\.py`", section)}
    assert listed == modules


def test_the_benchmarks_import_only_what_exists():
    trees = [ast.parse(file.read_text()) for file in (ROOT / "benchmarks").glob("*.py")]
    imports = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    own = [ast.unparse(node) for node in imports if node.module.startswith("flowcheck")]
    assert len(own) > 10
    exec("\n".join(own), {})
