import os
import random
import signal
import subprocess
import sys
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import CASES, PAPER, brute_force, optima, small_instances, total

from flowcheck import Instance, compare, generate, read, solve
from flowcheck.problem.instance import ticks
from flowcheck.problem.options import Options
from flowcheck.runtime.budget import Budget
from flowcheck.solvers.cpsat import heuristics, solver as cpsat, tuned
from flowcheck.solvers.cpsat.parameters import solver_with
from flowcheck.solvers.cpsat.windows import WindowCuts


@pytest.mark.parametrize("model", ["auto", "positional", "interval"])
def test_models_match_brute_force(model):
    for instance in small_instances(100):
        result = solve(instance, "cpsat", model=model)
        assert (result.status, result.total_completion) == ("optimal", brute_force(instance))


@pytest.mark.parametrize("model", ["positional", "interval"])
def test_models_find_the_optimum_from_a_poor_hint(model, monkeypatch):
    """The heuristics alone solve most small instances, which would hide a model that cuts off optima."""
    monkeypatch.setattr(heuristics, "greedy", lambda r, p: list(range(len(p))))
    monkeypatch.setattr(heuristics, "descended", lambda r, p, order, *_: order)
    monkeypatch.setattr(heuristics, "good_order", lambda r, p, *_: list(range(len(p))))
    for instance in small_instances(100, 7):
        answer = tuned._TunedRun(ticks(instance), Options(model=model), lambda _: None).run()
        assert (answer.value, answer.bound) == (brute_force(instance),) * 2


@pytest.mark.thorough
def test_reference_optima():
    cases = optima(most_jobs=20) + optima(30, 30)[::3] + optima(50, 50)[::5]
    results = [(solve(instance, "cpsat", time_limit=3), optimum) for instance, optimum in cases]
    assert all(result.lower_bound <= optimum <= result.total_completion for result, optimum in results)
    assert sum(result.status == "optimal" for result, _ in results) >= 45


@pytest.mark.parametrize("family", ["ties", "clustered", "scaled"])
def test_matches_dp_on_ties_and_large_numbers(family):
    """The tuned solver must prove each optimum, so a bound that is merely valid does not pass."""
    for index in range(12):
        instance = generate(8, index / 8, family=family, index=index)
        result = solve(instance, "cpsat", time_limit=30)
        assert (
            result.lower_bound == result.total_completion == brute_force(instance) == solve(instance).total_completion
        )


def test_seed_and_workers_are_reported():
    result = solve(PAPER, "cpsat", seed=5, threads=2)
    assert (result.total_completion, result.stats["seed"], result.stats["workers"]) == (101, 5, 2)


def test_large_times_stay_out_of_the_positional_model():
    instance = Instance([r * 10**10 + k for k, r in enumerate(PAPER.r)], [p * 10**10 + 1 for p in PAPER.p])
    result = solve(instance, "cpsat", model="positional")
    assert (result.stats["model"], result.total_completion) == ("interval", brute_force(instance))
    assert "too large for the positional model" in result.message


@pytest.mark.parametrize("status", ["INFEASIBLE", "MODEL_INVALID", "UNKNOWN"])
def test_a_status_without_a_solution_proves_nothing(status, monkeypatch):
    monkeypatch.setattr(tuned.cp_model.CpSolver, "solve", lambda *_: getattr(tuned.cp_model, status))
    monkeypatch.setattr(tuned.cp_model.CpSolver, "response_proto", SimpleNamespace(inner_objective_lower_bound=0))
    for name in ("num_branches", "num_conflicts", "deterministic_time"):
        monkeypatch.setattr(tuned.cp_model.CpSolver, name, 0)
    answer = tuned._TunedRun(ticks(PAPER), Options(), lambda _: None).run()
    assert answer.stopped == ("time_limit" if status == "UNKNOWN" else "error")
    assert answer.bound < 101 <= answer.value


def test_optimal_without_a_matching_bound_proves_nothing(monkeypatch):
    monkeypatch.setattr(tuned.cp_model.CpSolver, "response_proto", SimpleNamespace(inner_objective_lower_bound=0))
    monkeypatch.setattr(tuned, "MOST_JOBS", 0)
    monkeypatch.setattr(
        tuned.cp_model.CpSolver, "best_bound_callback", property(lambda _: None, lambda *_: None), raising=False
    )
    answer = tuned._TunedRun(ticks(PAPER), Options(), lambda _: None).run()
    assert (answer.value, answer.stopped) == (101, "time_limit")


def test_a_native_crash_costs_only_its_row(monkeypatch):
    def crash(*_):
        os.kill(cpsat._WORKER.start().process.pid, signal.SIGSEGV)

    instance, optimum = optima(100, 100)[4]
    with monkeypatch.context() as patch:
        patch.setattr(Budget, "report", lambda self, text: text.startswith("cpsat") and crash())
        reference, crashed = compare(instance, solvers=["dp", "cpsat"]).results
    assert (reference.status, reference.total_completion) == ("optimal", optimum)
    assert (crashed.stopped, crashed.lower_bound) == ("error", None)
    assert "crashed" in crashed.message
    assert solve(PAPER, "cpsat").total_completion == 101


def test_the_callers_process_never_imports_ortools():
    """OR-Tools clashes with highspy and pyarrow, which a user's program may have imported."""
    code = "import flowcheck, sys; flowcheck.solve({'r': [0], 'p': [1]}, 'cpsat'); sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.thorough
def test_each_cut_of_a_window_holds_in_every_schedule_as_good_as_the_known_one():
    rng, cuts = random.Random(22), 0
    orders = np.array(list(permutations(range(8))))
    for _ in range(60):
        longest = rng.choice([4, 12, 60])
        r, p = (np.array([rng.randint(low, high) for _ in range(8)]) for low, high in ((0, 3 * longest), (1, longest)))
        ends = np.array([[total(r, p, order[: k + 1]) for k in range(8)] for order in orders[::40319]])
        every = heuristics.completions(r, p, orders)
        assert (every[::40319].cumsum(axis=1) == ends).all()
        known = orders[every.sum(axis=1).argsort()[rng.choice([0, 3, 40])]]
        windows = WindowCuts(r, p, known)
        for length in (2, 3, 5):
            list(
                windows.tighten(
                    length,
                    lambda: solver_with(Options(), 10, f"max_deterministic_time:{rng.choice([0, 1e-5, 1e-4, 9, 9])}"),
                )
            )
        good = every.sum(axis=1) <= total(r, p, known)
        late = every[good] - every.min(axis=0)
        assert all(late[:, first:stop].sum(axis=1).min() >= cut for (first, stop), cut in windows.penalties.items())
        assert windows.fits[orders[good], range(8)].all()
        cuts += len(windows.penalties)
    assert cuts > 40


@pytest.mark.thorough
def test_the_windows_find_the_optimum_from_a_poor_hint(monkeypatch):
    monkeypatch.setattr(tuned._TunedRun, "_search", lambda *_: None)
    monkeypatch.setattr(heuristics, "descended", lambda r, p, order, *_: order)
    monkeypatch.setattr(heuristics, "good_order", lambda r, p, *_: heuristics.greedy(r, p))
    for instance, optimum in optima(10, 20)[::2]:
        answer = tuned._TunedRun(ticks(instance), Options(time_limit=5), lambda _: None).run()
        assert answer.bound <= optimum <= answer.value and (answer.bound == optimum or max(instance.r) > 10**5)


def test_past_2_53_in_the_total_the_bound_is_not_used():
    comparison = compare(
        instance := read(CASES / "files" / "past_2_53.json"), solvers=["dp", "cpsat", "cpsat:interval"], time_limit=3
    )
    assert comparison.verdict != "refuted"
    assert all((run.lower_bound or 0) <= brute_force(instance) for run in comparison.results)
