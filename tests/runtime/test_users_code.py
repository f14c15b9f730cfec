"""A user's function does in the child what it does here, and its stored runs are reused only on request."""

import importlib
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import CASES, PAPER, flat

from flowcheck import InputError, bench, solve, table
from flowcheck.rules.rulefile import available
from flowcheck.runtime import shipping

MODEL = """
from flowcheck import models
{top}

@models.cpsat
def mine(model, r, p):
    {inside}
    wait = int({wait})
    start = [model.new_int_var(release + wait, 1000, "") for release in r]
    model.add_no_overlap([model.new_fixed_size_interval_var(s, length, "") for s, length in zip(start, p)])
    model.minimize(sum(start) + sum(p) - wait * len(p))
    model.name = str(wait)
    return start
"""
NEIGHBOUR = "WAIT = {0}\nTABLE = {{}}\ndef wait(): return WAIT\nimport threading\nUNRELATED = threading.Lock()\n"

# What stands above the model, with {0} for the wait; a line inside it; and how it reads the wait.
WAYS = {
    "object": ("class S:\n def __init__(s, w): s.w = w\n def __repr__(s): return 'S'\nX = S({0})", "pass", "X.w"),
    "slots": ("class S:\n __slots__ = ('w',)\nX = S()\nX.w = {0}", "pass", "X.w"),
    "class": ("class S:\n @staticmethod\n def w(): return {0}", "pass", "S.w()"),
    "property": ("class B:\n @property\n def w(s): return {0}\nclass S(B): pass\nX = S()", "pass", "X.w"),
    "dataclass": (
        "import dataclasses as d\n@d.dataclass\nclass S:\n w: int\n v: list = d.field(default_factory=list)\n"
        "X = S({0})",
        "pass",
        "X.w",
    ),
    "named tuple": ("import typing\nclass S(typing.NamedTuple):\n w: int = {0}", "pass", "S().w"),
    "enum": ("import enum\nclass S(enum.IntEnum):\n W = {0}", "pass", "S.W"),
    "array in a dict": ("import numpy as np\nX = dict(a=np.zeros(5000))\nX['a'][2500] = {0}", "pass", "X['a'][2500]"),
    "series": ("import pandas as pd\nX = pd.Series([0] * 500)\nX[250] = {0}", "pass", "X[250]"),
    "frame": ("import pandas as pd\nX = pd.DataFrame(dict(a=[{0}], b=['x']))", "pass", "X.a[0]"),
    "partial": ("import functools\nX = functools.partial(max, 0, {0})", "pass", "X()"),
    "cached helper": ("import functools\n@functools.lru_cache\ndef w(): return {0}", "pass", "w()"),
    "bound method": ("X = dict(w={0}).get", "pass", "X('w')"),
    "data read at import": ("import json\nX = json.load(open('data.json'))", "pass", "X"),
    "neighbour": ("import near", "pass", "near.wait()"),
    "neighbour by a computed name": ("import near", "pass", "getattr(near, 'WA' + 'IT')"),
    "lazy neighbour": ("", "import near", "near.WAIT"),
    "lazy member": ("", "from near import wait as w", "w()"),
    "lazy package": ("", "import package.near", "package.near.wait()"),
    "neighbour changed at import": ("import near\nnear.TABLE['w'] = {0}", "from near import TABLE", "TABLE['w']"),
    "neighbour changed in the run": ("import near", "near.WAIT = {0}", "near.wait()"),
}


def write(way, wait):
    top, inside, read = WAYS[way]
    Path("package").mkdir(exist_ok=True)
    for file in ("near.py", "package/near.py"):
        own = 0 if "changed" in way else wait
        Path(file).write_text(NEIGHBOUR.format(own).replace("Lock()", "TIMEOUT_MAX" if "computed" in way else "Lock()"))
    Path("data.json").write_text(str(wait))
    Path("mine.py").write_text(MODEL.format(top=top.format(wait), inside=inside.format(wait), wait=read))


@pytest.fixture
def imported(monkeypatch):
    """Imports a file of the working folder as a script or a notebook would, and forgets it again."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("mine", "near", "package", "package.near", "pool"):
            sys.modules.pop(name, None)

    yield lambda name: forget() or importlib.invalidate_caches() or importlib.import_module(name)
    forget()


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.sweep(5)
def test_the_value_arrives_in_the_child_from_a_file_and_from_an_object(way, imported):
    for run in (lambda: solve(PAPER, "cpsat:mine", load="mine.py"), lambda: solve(PAPER, imported("mine").mine)):
        write(way, 3)
        assert run().lower_bound == 101
        write(way, 2000)  # No start fits.
        assert "is invalid" in run().message


def test_a_process_pool_works_from_a_file_of_any_name_and_from_an_object(imported):
    source = (CASES / "solvers/pool.py").read_text()
    Path("pool.py").write_text(source)
    spawning = source.replace("Executor(2)", "Executor(2, __import__('multiprocessing').get_context('spawn'))")
    Path("my pool.v2.py").write_text(spawning)
    assert solve(PAPER, "py:in_parallel", load="my pool.v2.py").total_completion == 101
    assert solve(PAPER, imported("pool").in_parallel).total_completion == 101


def test_a_library_may_capture_standard_output():
    assert solve(PAPER, "py:with_pyomo", load=CASES / "solvers/with_pyomo.py").total_completion == 101


@pytest.mark.parametrize("place", ["../elsewhere", "venv/site-packages"])
def test_a_package_on_the_path_is_imported_by_name(monkeypatch, imported, place):
    Path("work").mkdir()
    monkeypatch.chdir("work")
    Path(place).mkdir(parents=True)
    Path(place, "near.py").write_text("import threading\nLOCK = threading.Lock()\ndef best():\n with LOCK: return 101")
    monkeypatch.syspath_prepend(Path(place).resolve())
    monkeypatch.syspath_prepend(Path.cwd())
    Path("mine.py").write_text(
        "import near, flowcheck\n@flowcheck.models.solver\ndef f(r, p): return {'value': near.best()}"
    )
    assert (
        solve(PAPER, "py:f", load="mine.py").total_completion
        == solve(PAPER, imported("mine").f).total_completion
        == 101
    )


def test_the_users_code_runs_again_unless_resumed_and_no_run_is_lost(cli, monkeypatch):
    PAPER.write("a.json")
    words = ["bench", "a.json", "--solver", "dp", "--solver", "py:switched", "--output", "r.db", "--workers", 1]
    words += ["--load", CASES / "solvers/judged_wrongly.py"]
    assert cli(*words).code == 0
    monkeypatch.setenv("FAST", "1")
    assert "0 new runs stored, 2 reused" in cli(*words, "--resume").out
    again = cli(*words, "--jobs", 4, "--spread", 3, "--count", 1)
    assert again.code == 1 and "--resume would have kept 1 stored run." in flat(again.err)
    assert dict(table("r.db").groupby("solver")["runs"].sum()) == {"dp": 2, "py:switched": 2}
    assert list(table("r.db", runs=True, batch=1)["total_completion"]) == [101, 101]


@pytest.mark.thorough
def test_resume_reuses_nothing_once_a_file_has_changed():
    def run():
        return bench(PAPER, "r.db", solvers=["dp", "cpsat:mine"], load="mine.py", workers=1, resume=True).runs

    write("lazy neighbour", 0)
    assert (run(), run()) == (2, 0)
    write("lazy neighbour", 3)
    assert run() == 1


@pytest.mark.thorough
def test_a_file_that_changes_during_a_batch_stops_it():
    Path("mine.py").write_text(
        "from flowcheck import models\n@models.solver\ndef f(r, p):\n"
        "    open(__file__, 'a').write('#')\n    return list(range(len(p)))\n"
    )
    with pytest.raises(InputError, match=r"mine\.py has changed while the command ran"):
        bench(PAPER, "r.db", solvers=["dp", "py:f"], load="mine.py", workers=1)


def test_a_constant_changed_in_an_imported_module_arrives(monkeypatch):
    write("neighbour", 0)
    monkeypatch.syspath_prepend(".")
    for name in ("mine", "near"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    module = importlib.import_module("mine")
    assert solve(PAPER, module.mine).status == "optimal"
    module.near.WAIT = 2000
    assert "is invalid" in solve(PAPER, module.mine).message
    del sys.modules["mine"], sys.modules["near"]


def test_the_child_follows_the_folder_the_environment_and_computed_names(monkeypatch):
    wait = "int(open('w').read()) + int(os.environ['W']) + globals()['HID' + 'DEN'] + __import__('near').WAIT"
    for folder, own in (("a", 0), ("b", 500)):
        Path(folder).mkdir()
        monkeypatch.chdir(folder)
        monkeypatch.setenv("W", str(own))
        Path("w").write_text(str(own))
        Path("near.py").write_text(f"WAIT = {own}")
        Path("mine.py").write_text(
            MODEL.format(top=f"import os\nHIDDEN = {own}", inside=f"1 / (2000 - ({wait}))", wait=0)
        )
        message = solve(PAPER, "cpsat:mine", load="mine.py").message
        assert "ZeroDivisionError" in message if own else message is None


def test_a_machine_without_the_users_files_gets_a_copy():
    Path("home").mkdir()
    Path("home/near.py").write_text("BEST = 101")
    Path("home/mine.py").write_text(
        "import flowcheck\n@flowcheck.models.solver\ndef f(r, p):\n import near\n return near.BEST"
    )
    shipped = shipping.ship(available("home/mine.py").models["f"].function, "f")
    shutil.rmtree("home")
    script = "import pickle, sys, flowcheck.runtime.shipping as s; "
    script += "print(s.receive(pickle.load(sys.stdin.buffer)).function(0, 0))"
    assert subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(shipped)).strip() == b"101"


HELPER = """
import ctypes, threading, types
NODES = 1
class Settings:
    nodes = 1
    def __init__(self): self.nodes = 1
settings = Settings()
flags = types.SimpleNamespace(nodes=1)
def nodes(): return NODES
"""
WRAPPER = "LIBRARY = ctypes.CDLL(None)\ndef through_c(): return LIBRARY.abs(-NODES)"
LOCKED = "LOCK = threading.Lock()\ndef locked():\n with LOCK: return NODES"
LAZY = "class S:\n def get(self):\n  import near\n  return near.{}\n"


@pytest.mark.parametrize(
    ("folder", "helper", "top", "read"),
    [
        (".", "", "import importlib, near\nnear.NODES = 7", "importlib.import_module('ne' + 'ar').NODES"),
        (".", "", "import near as n\nn.NODES = 7\n" + LAZY.format("NODES"), "S().get()"),
        (".", LOCKED, "import near as n\nn.NODES = 7\n" + LAZY.format("locked()"), "S().get()"),
        (".", WRAPPER, "import near\nnear.NODES = 7", "near.through_c()"),
        ("lib", "", "import near\nnear.Settings.nodes = 7", "near.Settings.nodes"),
        (
            "lib",
            "",
            "import near\nnear.settings.nodes = 3\nnear.flags.nodes = 4",
            "near.settings.nodes + near.flags.nodes",
        ),
        ("lib", "", "import near\nnear.nodes = lambda: 7", "near.nodes()"),
        (".", "", "import sys\nsys.setrecursionlimit(9000)\ndef deep(k): return deep(k - 1) if k else 7", "deep(8000)"),
    ],
)
def test_a_function_sees_what_was_changed_in_memory(monkeypatch, imported, request, folder, helper, top, read):
    limit = sys.getrecursionlimit()
    request.addfinalizer(lambda: sys.setrecursionlimit(limit))
    Path(folder).mkdir(exist_ok=True)
    monkeypatch.syspath_prepend(Path(folder).resolve())
    Path(folder, "near.py").write_text(HELPER + helper)
    function = f"@flowcheck.models.solver\ndef f(r, p): return {{'value': 101, 'nodes': {read}}}"
    Path("mine.py").write_text(f"import flowcheck\n{top}\n{function}")
    assert solve(PAPER, imported("mine").f).nodes == 7
