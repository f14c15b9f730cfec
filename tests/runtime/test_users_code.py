"""A user's function does in the child what it does here, and its fingerprint changes with all that it reaches."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import CASES, PAPER, flat

from flowcheck import bench, solve, table
from flowcheck.rules.rulefile import available
from flowcheck.runtime.reach import Reach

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


def reach():
    return Reach(available("mine.py").models["mine"].function)


@pytest.mark.parametrize("way", WAYS)
def test_the_fingerprint_follows_the_value_and_nothing_else(way):
    prints = []
    for wait in (0, 0, 3):
        write(way, wait)
        assert reach().incomparable is None
        prints.append(reach().fingerprint)
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.sweep(4)
def test_the_value_arrives_in_the_child(way):
    for wait in (0, 3):
        write(way, wait)
        assert solve(PAPER, "cpsat:mine", load="mine.py").lower_bound == 101
        write(way, 2000)  # No start fits.
        assert "is invalid" in solve(PAPER, "cpsat:mine", load="mine.py").message


def test_fingerprints_are_the_same_in_another_process():
    tops = [top.format(1) for top, _, _ in WAYS.values() if "near" not in top and "json" not in top]
    kept = "".join(f"\n{top}\nALL.append((globals().get('X'), globals().get('S')))" for top in tops)
    Path("mine.py").write_text(MODEL.format(top=f"ALL = [{{'a', 'b', 'c'}}]{kept}", inside="ALL", wait=0))
    script = "from test_users_code import reach; print(reach().fingerprint)"
    path = f"import sys; sys.path[:0] = {[str(Path(__file__).parent), str(Path(__file__).parents[1])]}; "
    assert subprocess.check_output([sys.executable, "-c", path + script], text=True).strip() == reach().fingerprint


def test_an_edit_behind_an_object_is_refuted_on_the_same_store():
    def run():
        return bench(PAPER, "r.db", solvers=["dp", "cpsat:waits"], load="stale.py", workers=1)

    source = (CASES / "models" / "stale.py").read_text()
    Path("stale.py").write_text(source)
    assert [(batch.verdict, batch.runs) for batch in (run(), run())] == [("agreed", 2), ("agreed", 0)]
    Path("stale.py").write_text(source.replace("wait=0", "wait=3"))
    assert run().verdict == "refuted"


def test_what_cannot_be_compared_runs_again_replaces_its_row_and_says_why(cli):
    PAPER.write("a.json")
    for wait, code in ((0, 0), (2000, 4), (0, 0)):
        Path("mine.py").write_text(
            MODEL.format(top=f"import io\nX = io.StringIO('{wait}')", inside="", wait="X.getvalue()")
        )
        ran = cli("bench", "a.json", "--solver", "cpsat:mine", "--load", "mine.py", "--output", "r.db", "--workers", 1)
        assert (ran.code, len(table("r.db", runs=True))) == (code, 2)
    assert "it reaches X, a _io.StringIO, which cannot be compared" in flat(ran.err)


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
