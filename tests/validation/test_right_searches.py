"""A right search is never refuted for how it writes its log, and a report says only what was shown."""

import copy
import json
import multiprocessing
import pickle
import shlex
import sys
from itertools import permutations

import pytest
from helpers import CASES, EXAMPLES, PAPER, brute_force, flat, program, total
from logs import logging

from flowcheck import InputError, Instance, explain, models, validate
from flowcheck.problem.options import Options
from flowcheck.solvers.setups import one_setup
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.hunt.solver_instances import largest_time, overflows
from flowcheck.validation.validate import validate_setup

SOLVERS = CASES / "solvers"
SEARCHES = SOLVERS / "logging_searches.py"
DESIGNS = SOLVERS / "other_designs.py"
EXAMPLE = (EXAMPLES / "my_solver.py").read_text()


def hunted(name, file):
    return validate(solver=f"py:{name}", load=file, time_limit=2.5, max_jobs=10)


def edited(folder, old, new):
    """The searches, with one change."""
    source = SEARCHES.read_text()
    assert source.count(old) == 1
    (folder / "edited.py").write_text(source.replace(old, new))
    return folder / "edited.py"


def best_order(r, p):
    return min(permutations(range(len(p))), key=lambda order: total(r, p, order))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "file"),
    [("plain", SEARCHES), *((name, DESIGNS) for name in ("best_first", "layered", "restarting", "beam_first"))],
)
def test_right_searches_of_each_design_pass(name, file):
    report = hunted(name, file)
    assert report.verdict == "passed" and " of active" in flat(report) and " of srpt" in flat(report)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "file", "advice"),
    [
        ("without_value", SEARCHES, "A cut needs the word `bound`"),
        ("in_flow_time", SEARCHES, "look like flow times"),
        ("in_blocks", SEARCHES, "run.restart()"),
        ("beam_first_unsaid", DESIGNS, "log `restart`"),
    ],
)
def test_a_log_that_cannot_be_judged_is_undecided_and_told_what_to_say(name, file, advice):
    report = hunted(name, file)
    assert (report.verdict, report.failure, report.blamed) == ("undecided", None, [])
    assert advice in flat(report) and "luck" not in flat(report) and report.instances > 20


@pytest.mark.thorough
def test_restarts_that_are_not_logged_refute_nothing():
    assert hunted("restarting_unsaid", DESIGNS).failure is None


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("without_value", "bound: None", "bound: True"), ("in_blocks", "size += 1", "size += 1; run.restart()")],
)
def test_a_search_that_takes_the_advice_passes(tmp_path, name, old, new):
    assert hunted(name, edited(tmp_path, old, new)).verdict == "passed"


def test_a_search_that_stops_within_five_percent_is_refuted_though_its_answer_is_right():
    instance = Instance([1, 1, 5, 8], [8, 2, 5, 9])
    found = explain(instance, solver="py:cuts_too_early", load=SEARCHES)
    assert (found.verdict, found.to_dict()["blamed"]) == ("refuted", ["srpt"])
    assert "at 54" in flat(found) and "only by luck" in flat(found) and brute_force(instance) == 55


def test_a_cut_one_below_the_incumbent_is_blamed(tmp_path):
    instance = Instance([0, 0, 0, 4], [4, 4, 3, 1])
    found = explain(instance, solver="py:cuts_too_early", load=edited(tmp_path, "0.95 * best", "best - 1"))
    assert (found.optimum, found.to_dict()["blamed"], found.to_dict()["survives"]) == (29, ["srpt"], False)
    assert "bound srpt cuts too early" in flat(found) and ") survives" not in flat(found)


@pytest.mark.parametrize(("bound", "verdict"), [("2.00001e+06", "passed"), ("2.00002e+06", "refuted")])
def test_a_bound_with_six_digits(tmp_path, bound, verdict):
    solver = logging(tmp_path, f"deleted 2 bound {bound}", 1_000_005, "1 2")
    assert explain(Instance([0, 0], [1, 1_000_003]), solver=solver).verdict == verdict


def test_a_log_in_the_searchs_own_numbering_is_false_but_not_called_luck():
    @models.solver
    def renumbered(r, p, run):
        run.deleted([1], by=[0], rule="shortest first")  # It has sorted the jobs by length.
        return best_order(r, p)

    told = flat(explain(Instance([0, 0], [2, 1]), solver=renumbered))
    assert told.startswith("Refuted: rule shortest first is false") and "luck" not in told
    assert "Its answer here is right." in told and "numbering" in told
    assert told.count("But the best of the deleted") == 1


def test_a_log_that_ends_in_the_middle_of_a_line_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"line 2 of its log.*no line end"):
        explain(PAPER, solver=logging(tmp_path, "deleted 5 by 1\ndeleted 1 2 by 2", end=""))


def test_the_replay_shows_an_error_in_the_log(cli, tmp_path):
    solver = program(tmp_path, f"{EXAMPLE}\nimport sys\nopen(sys.argv[2], 'w').write('deleted 0 bound 1\\n')")
    report = json.loads(cli("validate", "--solver", f"{solver} {{log}}", "--json").out)
    replay = cli(*shlex.split(report["replay"])[1:])
    assert (report["verdict"], report["failure"]) == ("undecided", "solver_failed")
    assert replay.code == 2 and "count from 1" in flat(replay.err) and "count from 1" in " ".join(report["reasons"])


def test_only_the_rules_that_a_conflict_needs_are_named(tmp_path):
    lines = "deleted 1 2 by 1 3 rule a\ndeleted 1 3 by 1 2 rule a\ndeleted 1 3 by 1 2 4 rule b"
    assert explain(PAPER, solver=logging(tmp_path, lines)).to_dict()["blamed"] == ["a"]


@pytest.mark.parametrize("is_steady", [True, False])
def test_a_failure_that_comes_and_goes_is_called_so(tmp_path, is_steady):
    source = f"""
from pathlib import Path
calls = Path({str(tmp_path / "calls")!r})
calls.open("a").write("x")
if {is_steady} or calls.stat().st_size % 3 == 0:
    print("value 1000000")
else:
    exec({EXAMPLE!r})
"""
    report = validate(solver=program(tmp_path, source))
    assert report.verdict == "refuted" and ("comes and goes" in flat(report)) != is_steady


def test_the_totals_that_overflow_have_times_well_below_them():
    for instance, limit in zip(overflows(10**18), (2**31, 2**32, 2**53), strict=True):
        assert limit < brute_force(instance) < limit + 100 and largest_time(instance) < limit / 4
    assert [len(each) for each in overflows(10**8)] == [7]


@pytest.mark.thorough
def test_a_slow_program_that_adds_in_32_bits_is_refuted():
    report = validate(solver=f"cmd:{sys.executable} -S {SOLVERS / 'slow_32_bits.py'}", time_limit=7)
    assert (report.verdict, report.right_up_to) == ("refuted", None) and "right up to" not in flat(report)
    assert report.fails_from < 2**31 <= report.optimum and "a total of 2^31" in flat(report)


@pytest.mark.thorough
def test_a_total_in_floats_fails_past_2_53_and_passes_under_the_advised_cap():
    @models.solver
    def in_floats(r, p):
        return {"value": float(total(r, p, best_order(r, p)))}

    report = validate(solver=in_floats, time_limit=2, max_jobs=5)
    assert report.verdict == "refuted" and "a total of 2^53" in report.reasons[0] and "mask" not in flat(report)
    assert validate(solver=in_floats, time_limit=2, max_jobs=5, max_value=report.right_up_to).failure is None


def test_the_setup_of_a_function_is_validated_by_a_hunt():
    @models.solver
    def never_waits(r, p):
        return sorted(range(len(p)), key=r.__getitem__)

    report = validate_setup(one_setup(never_waits, None, (), Options(), None), Caps())
    assert (report.verdict, report.failure, report.rule_set) == ("refuted", "wrong_answer", None)


@pytest.mark.parametrize(
    ("lines", "verdict"),
    [
        ("deleted 1 by 1 2 4 3 5", "passed"),
        ("deleted by 1 2 4 3 5", "passed"),
        ("deleted 1 2 4 3 5 by 1 2 4 3 5\ndeleted 1 3 by 1 2 4 3 5", "passed"),
        ("deleted 1 by 1 2 3 4 5", "refuted"),
        ("deleted 1 2 4 3 5 by 1 3 4 2 5\ndeleted 1 3 4 2 5 by 1 2 4 3 5", "refuted"),
        ("deleted rule root", "undecided"),
        ("deleted 1 by 1 2", "undecided"),
    ],
)
def test_a_cut_by_the_best_schedule_so_far_or_a_fixed_job_is_no_conflict(tmp_path, lines, verdict):
    assert explain(PAPER, solver=logging(tmp_path, lines)).verdict == verdict


def test_one_job_after_by_gets_advice(tmp_path):
    assert "whole other prefix" in flat(explain(PAPER, solver=logging(tmp_path, "deleted 1 2 by 3")))


def test_deletions_in_a_worker_process_are_never_lost_in_silence():
    @models.solver
    def forking(r, p, run):
        run.deleted([4], by=[0])
        worker = multiprocessing.get_context("fork").Process(target=run.deleted, args=([0], [4]))
        worker.start()
        worker.join()
        return [0, 1, 3, 2, 4]

    @models.solver
    def sending(r, p, run):
        assert copy.deepcopy(run) is run
        return pickle.dumps(run)

    with pytest.raises(InputError, match="a worker process called"):
        explain(PAPER, solver=forking)
    with pytest.raises(InputError, match="passed run to another process"):
        explain(PAPER, solver=sending)


@pytest.mark.thorough
def test_a_failure_that_needs_an_earlier_instance_is_called_so():
    known = {}

    @models.solver
    def stale(r, p):
        order = min(permutations(range(len(p))), key=lambda order: total(r, p, order))
        return known.setdefault((tuple(sorted(r)), tuple(sorted(p))), order)

    report = validate(solver=stale, time_limit=3, max_jobs=4)
    assert report.verdict == "refuted" and "came back in 0, in a new process" in flat(report)


@pytest.mark.thorough
def test_a_schedule_that_claims_no_optimum_is_not_called_right():
    @models.solver
    def as_given(r, p):
        return {"sequence": range(len(p)), "status": "feasible"}

    report = validate(solver=as_given, time_limit=2)
    assert report.right_up_to is None and "right on" not in flat(report) and "claimed no optimum" in flat(report)
