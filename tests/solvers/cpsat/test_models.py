"""`cpsat:MODEL`, built in or the user's, wherever a solver works."""

import json
import sqlite3
from pathlib import Path

import pytest
from google.protobuf import text_format
from helpers import EXAMPLES, PAPER, PAPER_FILE, brute_force, flat, optima, small_instances
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model

from flowcheck import InputError, Instance, bench, compare, export, generate, solve, table, validate
from flowcheck.comparison import running
from flowcheck.problem.options import Options
from flowcheck.problem.trace import Trace
from flowcheck.solvers.cpsat.model_solver import BUILT_IN_MODELS
from flowcheck.solvers.cpsat.models.interval import interval
from flowcheck.solvers.setups import one_setup

HEAD = """
from flowcheck import models
from flowcheck.solvers.cpsat.models.interval import interval
SLACK = 0

@models.cpsat
def mine(model, r, p):
    n = len(p)
"""
MATRIX = """x = [[model.new_bool_var("") for _ in p] for _ in p]
    for k in range(n):
        model.add_exactly_one(x[k])
        %s
    return x"""


def model_file(body):
    Path("mine.py").write_text(f"{HEAD}    {body}\n")
    return {"load": "mine.py"}


@pytest.mark.parametrize("name", BUILT_IN_MODELS)
def test_built_in_models_match_brute_force(name):
    for instance in [each for each in small_instances(40, 6) if max(*each.r, *each.p) < 40]:
        result = solve(instance, f"cpsat:{name}")
        assert (result.status, result.total_completion, result.trusted) == ("optimal", brute_force(instance), True)
        assert result.trace[-1][1:] == (result.total_completion,) * 2 and result.stats["variables"] > 0


@pytest.mark.parametrize(
    "body",
    [
        "return dict(enumerate(interval(model, r, p)))",
        "s = interval(model, r, p)\n    model.minimize(sum(s) + sum(p))\n    return tuple(x + 0 for x in s)",
        MATRIX % "model.add_exactly_one(row[k] for row in x)",
    ],
)
def test_a_users_model_is_run_and_never_trusted(body):
    comparison = compare(PAPER, solvers="cpsat:mine", post=["none", "A,F,1,2,9"], **model_file(body))
    assert (comparison.verdict, comparison.proved_by) == ("agreed", ("dp",))
    assert [run.label for run in comparison.results[1:]] == ["cpsat:mine none", "cpsat:mine A,F,1,2,9"]


@pytest.mark.sweep(3)
@pytest.mark.parametrize(
    ("body", "verdict", "told"),
    [
        ("return 1 / 0", "undecided", "the model raised ZeroDivisionError at line 9"),
        ("interval(model, r, p)", "undecided", "must return 5 starts, or 5 rows of 5 literals"),
        ("return interval(model, r, p)[1:]", "undecided", "it returned list of 4"),
        ("return [[2] * n] * n", "undecided", "must return literals"),
        ("return interval(type(model)(), r, p)", "undecided", "another CpModel"),
        ("return [model.new_int_var(1, 0, '') for _ in p]", "undecided", "is invalid, says CP-SAT"),
        ("s = interval(model, r, p)\n    model.maximize(sum(s))\n    return s", "undecided", "must minimize"),
        ("import os\n    os.abort()", "undecided", "crashed"),
        ("while True: pass", "undecided", "the model was still being built"),
        ("return [0] * 10**13", "undecided", "too large to build"),
        ("return [model.new_int_var(x, 99, '') for x in r]", "refuted", "lets jobs 1 and 2 overlap"),
        ("return interval(model, [0] * n, p)", "refuted", "before its release"),
        (MATRIX % "pass", "refuted", "overlap: both have position"),
        ("s = interval(model, r, p)\n    model.minimize(s[0])\n    return s", "undecided", "has the objective"),
        (
            "s = interval(model, r, p)\n    model.minimize(sum(s) + 99)\n    return s",
            "undecided",
            "has the objective 169",
        ),
        ("s = interval(model, r, p)\n    model.add(s[0] < 0)\n    return s", "refuted", "has no solution"),
    ],
)
def test_a_bad_model_gets_a_clear_message_and_costs_one_row(body, verdict, told):
    comparison = compare(PAPER, solvers=["cpsat:mine", "cpsat:interval"], time_limit=1, **model_file(body))
    assert (comparison.verdict, comparison.results[-1].total_completion) == (verdict, 101) and told in flat(comparison)


def test_a_function_is_a_solver_and_keeps_its_schedule_at_the_limit():
    def notebook(model, r, p):
        return interval(model, r, p)

    instance, optimum = optima(50, 50)[2]
    result = solve(instance, notebook, time_limit=1)
    assert (result.solver, result.status, result.stopped) == ("cpsat:notebook", "feasible", "time_limit")
    assert result.lower_bound <= optimum <= result.total_completion


@pytest.mark.thorough
def test_validate_refutes_a_wrong_model_on_four_jobs(cli):
    body = """s = interval(model, r, p)
    for i in range(n):
        for j in range(n):
            if p[i] <= p[j] and r[i] <= r[j] and (p[i], r[i], i) < (p[j], r[j], j):
                model.add(s[i] + p[i] <= s[j])
    return s"""
    ran = cli("validate", "--solver", "cpsat:mine", "--load", model_file(body)["load"], "--json", "--time-limit", 5)
    report = json.loads(ran.out)
    assert (ran.code, report["failure"], len(report["counterexample"]["jobs"])) == (1, "wrong_answer", 4)
    assert cli(*report["replay"].split()[1:]).code == 1


def test_a_built_in_model_that_is_too_slow_to_build_has_not_failed():
    _, run = compare(generate(400, 3), solvers="cpsat:disjunctive", time_limit=0.01).results
    assert (run.status, run.stopped, run.message) == ("none", "time_limit", "the model was still being built")


@pytest.mark.thorough
def test_validate_proves_the_posted_form_and_hunts_the_model():
    report = validate(solver="cpsat:positional", post="A,F,1,2", time_limit=20)
    assert (report.verdict, report.proof, report.needs_guard) == ("passed", "all", False)
    assert str(report).startswith("Not proved: a search found no failure")


def test_parameters_make_a_row_each_and_a_typo_is_named_first(cli):
    ran = cli("compare", PAPER_FILE, "--solver", "cpsat:interval", "--params", "random_sead:7")
    assert (ran.code, ran.out) == (2, "") and "Did you mean random_seed?" in ran.err
    texts = ["random_seed:7", "num_workers:2", "fix_variables_to_their_hinted_value:true"]
    _, *runs = compare(PAPER, solvers="cpsat:interval", params=texts).results
    assert [(run.params, run.trusted) for run in runs] == list(zip(texts, (True, True, False), strict=True))
    assert runs[0].stats["seed"] == 7 and runs[0].nodes is not None and runs[1].nodes is None
    assert (
        "CpSolverResponse"
        in cli("solve", PAPER_FILE, "--solver", "cpsat:interval", "--params", "log_search_progress:true").err
    )


@pytest.mark.parametrize("given", [{"post": "A"}, {"params": "random_seed:1"}, {"solver": 3}, {"solver": "cpsat:x"}])
def test_what_belongs_to_a_model_is_refused_elsewhere(given):
    with pytest.raises(InputError):
        solve(PAPER, **{"solver": "cpsat"} | given)


@pytest.mark.thorough
def test_the_store_keys_a_model_by_its_code_and_keeps_its_trace():
    def runs():
        return bench(
            PAPER, "r.db", solvers="cpsat:mine", post=["none", "3"], load="mine.py", workers=1, resume=True
        ).runs

    model_file("return interval(model, [x + SLACK for x in r], p)")
    assert (runs(), runs()) == (3, 0)
    Path("mine.py").write_text(Path("mine.py").read_text().replace("SLACK = 0", "SLACK = 1"))
    assert runs() == 2
    traces = [json.loads(row[0]) for row in sqlite3.connect("r.db").execute("SELECT points FROM traces")]
    assert traces[0][-1][1:] == [101, 101] and table("r.db")["variables"].max() >= 5


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["m.pb", "m.pb.txt"])
def test_an_exported_model_solves_to_the_total(name, cli):
    assert cli("export", PAPER_FILE, "--solver", "cpsat:positional", "--post", "A,F,1,9", "--output", name).code == 0
    proto, model, solver = cp_model_pb2.CpModelProto(), cp_model.CpModel(), cp_model.CpSolver()
    text_format.Parse(Path(name).read_text(), proto) if name.endswith("txt") else proto.ParseFromString(
        Path(name).read_bytes()
    )
    model.proto.parse_text_format(str(proto))
    assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, 101)
    assert all(variable.name for variable in proto.variables)


def test_a_model_with_another_objective_is_not_exported():
    with pytest.raises(InputError, match="has the objective"):
        export(
            PAPER,
            "cpsat:mine",
            "m.pb",
            **model_file("s = interval(model, r, p)\n    model.minimize(s[0])\n    return s"),
        )
    assert not Path("m.pb").exists()


def test_a_trace_is_drawn_and_a_flag_given_twice_is_named(cli):
    ran = cli("compare", PAPER_FILE, "--trace", "t.png", "--model", "interval", "--model", "positional", "--json")
    assert Path("t.png").stat().st_size > 5000 and "--model takes one value" in ran.err
    assert all(run["trace"][-1][1:] == [101, 101] for run in json.loads(ran.out)["instances"][0]["results"])


def test_a_long_trace_is_thinned_and_keeps_its_ends():
    trace = Trace()
    for step in range(1, 5001):
        trace.note(step / 100, 10**6, step)
    assert len(trace.points) <= 200 and [trace.points[k][2] for k in (0, -1)] == [1, 5000]


@pytest.mark.thorough
def test_a_right_model_is_not_refuted_by_the_rounding_of_its_objective():
    setup = one_setup("cpsat:mine", None, EXAMPLES / "my_models.py", Options(), None)
    for instance in [Instance([0, 0], [8, 1]), *small_instances(150, 4)]:
        if max(instance.r + instance.p) < 10**6:
            result = running.run(setup, instance)
            assert (result.fault, result.status, result.total_completion) == (None, "optimal", brute_force(instance))
