"""Reports say what is so, and a command loads only what it uses."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import PAPER, PAPER_FILE, flat, program, rule_of

import flowcheck
from flowcheck.logic.conditions import obstacle_of


def test_a_refutation_keeps_another_rows_error(tmp_path):
    wrong = program(tmp_path, "print('value 108\\nsequence 1 2 3 4 5')", "wrong.py")
    failing = program(tmp_path, "raise SystemExit('no licence')", "failing.py")
    comparison = flowcheck.compare(PAPER, solvers=["dp", wrong, failing])
    assert comparison.verdict == "refuted"
    assert "no licence" in str(comparison)


def test_a_parameter_that_ends_trust_is_named(cli):
    ran = cli("solve", PAPER_FILE, "--solver", "cpsat:interval", "--post", "A,F", "--params", "relative_gap_limit:1e-9")
    assert "relative_gap_limit can change what CP-SAT proves" in flat(ran.err)
    assert "not known to be legal" not in ran.err


def test_several_workers_give_no_count_of_one():
    result = flowcheck.solve(PAPER, "cpsat:interval", params="num_workers:2")
    assert (result.nodes, result.stats.get("conflicts")) == (None, None)


def test_export_has_a_time_limit(cli):
    flowcheck.generate(400, 0.6).write("large.json")
    ran = cli("export", "large.json", "--solver", "cpsat:disjunctive", "--output", "m.pb", "--time-limit", 0.05)
    assert (ran.code, "raise --time-limit" in flat(ran.err), Path("m.pb").exists()) == (2, True, False)


@pytest.mark.thorough
def test_a_repair_keeps_the_docstring():
    words = 'Not "strict" \\d.\n\nMore on it: "quoted"'
    rule = rule_of(f"{words!r}\n    return j.end < i.end")
    function = ast.parse(flowcheck.repair(rule).repairs[0].source).body[-1]
    assert ast.get_docstring(function) == words


@pytest.mark.thorough
def test_a_table_tells_the_tuned_solver_from_the_model(cli):
    flowcheck.bench([PAPER], "r.db", solvers=["cpsat", "cpsat:positional"], model="positional", workers=1)
    assert "tuned CP-SAT solver" in flat(cli("table", "r.db").out)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return any(x < i.r for x in (j.end,))", "generator"),
        ("assert i.p\n    return False", "asserts"),
        ("return {i.p: True}[j.p]", "is not on the list"),
    ],
)
def test_the_obstacle_to_a_proof_is_no_opcode(body, words):
    obstacle = obstacle_of(rule_of(body))
    assert words in obstacle
    assert not any(word.isupper() and "_" in word for word in obstacle.split())


@pytest.mark.thorough
def test_commands_load_nothing_for_mip_coq_or_notebooks():
    script = (
        "import json, sys, flowcheck\n"
        f"flowcheck.compare({str(PAPER_FILE)!r}); flowcheck.validate('A')\n"
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert not [name for name in loaded if any(x in name for x in ("math_opt", ".coq", "IPython", "matplotlib"))]
