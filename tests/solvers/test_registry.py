"""A solver is one file and one entry, and whatever it is made from keys its compiled code and its stored runs."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import PAPER, ROOT

from flowcheck import compare
from flowcheck.solvers import registry

KEYS = """
import json, pathlib, sys
from flowcheck.experiments.store.keys import code_key
from flowcheck.runtime import sources

def keys(solver):
    sources.source_digest.cache_clear(), code_key.cache_clear()
    files = sorted((sources.PACKAGE / "solvers" / solver).rglob("*.py"))
    return [code_key(solver), *map(sources.source_digest, files)]

assert sources.PACKAGE.parent == pathlib.Path.cwd()
unnoticed = []
for solver, others in {"dp": [], "cpsat": [], "bnb": ["rules/theorems.py", "rules/arguments.py"]}.items():
    for file in [*(sources.PACKAGE / "solvers" / solver).rglob("*.py"), *map(sources.PACKAGE.joinpath, others)]:
        before = keys(solver)
        file.write_text(file.read_text() + "# edited")
        unnoticed += [str(file)] if set(before) & set(keys(solver)) else []
print(json.dumps(unnoticed))
"""


@pytest.mark.thorough
def test_an_edit_at_any_depth_changes_the_cache_key_and_the_store_key():
    shutil.copytree(ROOT / "flowcheck", "flowcheck", ignore=shutil.ignore_patterns("__pycache__"))
    for solver in ("dp", "bnb", "cpsat"):
        (deep := Path("flowcheck/solvers", solver, "a/b")).mkdir(parents=True)
        (deep / "bound.py").write_text("")
    ran = subprocess.run([sys.executable, "-c", KEYS], capture_output=True, text=True)
    assert ran.stdout == "[]\n", ran.stderr


def test_the_solver_of_the_docs_runs_from_one_file_and_one_entry(monkeypatch):
    source, entry = re.findall(r"```py\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text(), re.DOTALL)
    Path("every_order.py").write_text(source)
    monkeypatch.syspath_prepend(".")
    added = eval(entry.replace("flowcheck.solvers.", ""), vars(registry))
    registry.SOLVERS.append(added)
    try:
        comparison = compare(PAPER, solvers=["dp", added.name])
    finally:
        registry.SOLVERS.remove(added)
    assert (comparison.verdict, comparison.proved_by) == ("agreed", ("dp",))  # A new entry is not trusted.
    assert not added.default
