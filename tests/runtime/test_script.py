"""A call runs what `python FILE` would run at that moment, and leaves nothing of it behind."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import CASES, PAPER, PAPER_FILE

from flowcheck import compare, solve, validate
from flowcheck.rules import load

FUNCTION = "from flowcheck import models\n{top}\n@models.solver\ndef f(r, p):\n    return {{'value': {value}}}\n"
RULE = "from flowcheck import rules\n{top}\n@rules.sibling\ndef waits(i, j, node):\n    return j.end <= i.r + {slack}\n"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def value_of(file):
    result = solve(PAPER, "py:f", load=file)
    return result.total_completion or result.message


@pytest.fixture
def importable(monkeypatch):
    """Puts the working folder and src/ on the import path, and forgets their modules afterwards."""
    Path("src").mkdir()
    monkeypatch.syspath_prepend("src")
    monkeypatch.syspath_prepend(".")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    for name in ("mine", "helper"):
        sys.modules.pop(name, None)


def test_a_helper_in_another_folder_runs_as_it_was_reloaded_or_set(importable):
    write({"src/helper.py": "BEST = 101", "mine.py": FUNCTION.format(top="import helper", value="helper.BEST")})
    mine = importlib.import_module("mine")
    assert compare(PAPER, solvers=["dp", mine.f]).verdict == "agreed"
    write({"src/helper.py": "BEST = 102"})
    importlib.reload(mine.helper)
    assert compare(PAPER, solvers=["dp", mine.f]).verdict == "refuted"
    mine.helper.BEST = 103
    assert solve(PAPER, mine.f).total_completion == 103
    assert value_of("mine.py") == 102


@pytest.mark.parametrize("folder", ["work/lib", "common"])
def test_a_rules_helper_is_read_anew_wherever_it_lies(folder):
    top = f"import sys\nsys.path.insert(0, {str(Path(folder).absolute())!r})\nimport helper"
    write({"work/mine.py": RULE.format(top=top, slack="helper.SLACK")})
    path = list(sys.path)
    for slack in (0, 9):
        write({f"{folder}/helper.py": f"SLACK = {slack}"})
        assert slack == load("work/mine.py")["waits"].function.__globals__["helper"].SLACK
    assert "helper" not in sys.modules and sys.path == path
    assert validate("waits", load="work/mine.py", time_limit=5).verdict == "refuted"


@pytest.mark.parametrize("name", ["sched", "psutil", "random", "numpy"])
def test_a_neighbour_beats_an_installed_module_but_only_for_the_users_code(name):
    installed = importlib.import_module(name)
    top = f"import {name}\nimport secrets, flowcheck\nflowcheck.generate(3, 0.5)\nimport {name} as again"
    write({f"{name}.py": "BEST = 101", "mine.py": FUNCTION.format(top=top, value=f"min({name}.BEST, again.BEST)")})
    assert value_of("mine.py") == 101
    assert sys.modules[name] is installed


@pytest.mark.parametrize(
    ("file", "packages", "top"),
    [
        ("code/search/mine.py", ["code", "code/search"], "from .core import BEST\nimport code.search.core"),
        ("search/search.py", ["search"], "from .core import BEST\nimport core"),
        ("plain/mine.py", [], "from .core import BEST"),
    ],
)
def test_a_file_in_a_package_is_imported_as_part_of_it(file, packages, top):
    write({f"{package}/__init__.py": "" for package in packages})
    write({file: FUNCTION.format(top=top, value="BEST"), Path(file).with_name("core.py"): "BEST = 101"})
    assert value_of(file) == 101


@pytest.mark.thorough
def test_a_shared_library_that_was_built_again_is_the_one_that_runs():
    write({"mine.py": FUNCTION.format(top="", value="__import__('ctypes').CDLL('./best.so').best()")})
    for value in (101, 102):
        write({"best.cpp": f'extern "C" int best() {{ return {value}; }}'})
        subprocess.run(["g++", "-shared", "-o", "best.so", "best.cpp"], check=True)
        assert value_of("mine.py") == value


@pytest.mark.thorough
def test_what_a_file_does_at_import_moves_no_output_and_spoils_no_json():
    top = (
        "import atexit, ctypes, io, os, sys\nos.chdir(os.path.dirname(__file__))\nos.write(1, b'raw')\n"
        "ctypes.CDLL(None).printf(b'from C')\natexit.register(print, 'at exit')\n"
        "sys.stdout = io.TextIOWrapper(sys.stdout.buffer)\nassert len(sys.argv) == 1"
    )
    write({"away/mine.py": FUNCTION.format(top=top, value="101, 'sequence': [0, 2, 3, 1, 4]")})
    words = ["solve", PAPER_FILE, "--solver", "py:f", "--load", "away/mine.py", "--plot", "g.png", "--json"]
    ran = subprocess.run([sys.executable, "-m", "flowcheck", *map(str, words)], capture_output=True, text=True)
    assert json.loads(ran.stdout)["total_completion"] == 101
    assert all(text in ran.stderr for text in ("raw", "from C", "at exit"))
    assert Path("g.png").exists() and os.listdir("away") == ["mine.py"]


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_pool_works_from_the_running_script_even_without_a_guard(method):
    source = (CASES / "solvers/pool_in_script.py").read_text().replace("spawn", method)
    write({"script.py": source.replace('__name__ == "__main__"', "True")})
    assert subprocess.check_output([sys.executable, "script.py"], text=True).endswith("completion time 15\n")


@pytest.mark.thorough
@pytest.mark.parametrize(("work", "stopped"), [("pass", "finished"), ("own = b'x' * len(table)", "memory_limit")])
def test_memory_that_forked_workers_share_counts_once(work, stopped):
    source = f"""
import os, time
from flowcheck import models
@models.solver
def f(r, p):
    table = b'x' * 2**27
    for _ in range(8):
        if not os.fork():
            {work}
            time.sleep(3)
            os._exit(0)
    time.sleep(3)
    return [0, 2, 3, 1, 4]
"""
    write({"mine.py": source})
    assert solve(PAPER, "py:f", load="mine.py", memory_limit=0.5).stopped == stopped


def test_an_annotation_may_name_what_only_a_type_checker_imports(importable):
    hint = "Sequence" if sys.version_info >= (3, 14) else "'Sequence'"
    top = "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    from collections.abc import Sequence"
    write({"mine.py": FUNCTION.format(top=top, value=101).replace("f(r, p)", f"f(r: {hint}, p) -> {hint}")})
    assert value_of("mine.py") == solve(PAPER, importlib.import_module("mine").f).total_completion == 101
