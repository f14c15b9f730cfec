"""The audit of a user's own search, by the log of its deletions."""

import json
import random
import shlex
import subprocess
from itertools import permutations
from pathlib import Path

import pytest
from helpers import CASES, EXAMPLES, PAPER, PAPER_FILE, best_after, brute_force, flat, small_instances, total
from logs import logging

import flowcheck
from flowcheck import InputError, explain, validate
from flowcheck.problem.deletion_log import DeletionLog, logged_bound
from flowcheck.problem.instance import ticks
from flowcheck.runtime.budget import Budget
from flowcheck.validation.logged_deletions import LoggedDeletions

MEMORY = """
#include <map>
bool is_remembered(const Jobs& prefix, Time time, Time cost) {
    static std::map<KEY, std::vector<std::tuple<Time, Time, Jobs>>> seen;
    KEY key{};
    for (int job : prefix) ADD;
    for (auto& [end, total, other] : seen[key]) {
        if (other.size() == prefix.size() && end <= time && total < cost) {
            deletions << "deleted" << prefix << " by" << other << " rule memory\\n";
            return true;
        }
    }
    seen[key].push_back({time, cost, prefix});
    return false;
}
"""


def with_memory(key="std::string", add="key.resize(n), key[job] = 1"):
    memory = MEMORY.replace("KEY", key).replace("ADD", add)
    return {
        "// `left` has": f"{memory}// `left` has",
        "    // The guard": "    if (is_remembered(prefix, time, cost)) return;\n    // The guard",
    }


FAULTS = {
    "count": ({"* (u - 1)": "* (u - 2)"}, "false", {"sibling"}),
    "count of the swap": ({"(p[i] - p[j]) * u;": "(p[i] - p[j]) * (u - 1);"}, "false", {"swap"}),
    "no guard": ({"i, rivals, time, left.size()": "i, left, time, left.size()"}, "no_survivor", {"sibling"}),
    "bound": ({"srpt(left, i, end), i}": "srpt(left, i, end) + (left.size() > 3), i}"}, "false", {"srpt"}),
    "conflict": ({"deletes_ties ? later <= limit : later < limit": "later <= limit"}, "no_survivor", {"swap"}),
    "memory": (with_memory() | {"end <= time && ": ""}, "false", {"memory"}),
    "32 bits": (with_memory("unsigned", "key |= 1u << job % 32"), "false", {"memory"}),
    "64 bits": (with_memory("unsigned long long", "key |= 1ull << job % 64"), "false", {"memory"}),
}


def compiled(edits=()):
    source = (EXAMPLES / "my_search.cpp").read_text()
    for old, new in dict(edits).items():
        assert source.count(old) == 1
        source = source.replace(old, new)
    Path("search.cpp").write_text(source)
    subprocess.run(["g++", "-O2", "-Wall", "-Werror", "-o", "search", "search.cpp"], check=True)
    return "cmd:./search {file} {log}"


@pytest.mark.thorough
@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_found_and_named(name):
    edits, failure, blamed = FAULTS[name]
    report = validate(solver=compiled(edits), time_limit=60 if "bits" in name else 30)  # The machine may be busy.
    assert (report.verdict, report.failure) == ("refuted", failure) and blamed <= set(report.blamed)
    assert "its schedule" in str(report) and "an optimal one" in str(report)
    if "bits" in name:
        assert len(report.counterexample) > int(name[:2])
    else:
        assert len(report.counterexample) <= 8 and report.optimum == brute_force(report.counterexample)
        assert "mask" not in str(report)


@pytest.mark.thorough
@pytest.mark.parametrize("edits", [{}, with_memory()])
def test_the_correct_search_passes(edits):
    report = validate(solver=compiled(edits))
    assert report.verdict == "passed" and report.most_jobs > 128 and report.deletions_audited > 1000


@pytest.mark.thorough
def test_a_refuting_bench_prints_the_commands_that_shrink(cli):
    solver = compiled(FAULTS["32 bits"][0])
    ran = cli(
        "bench", "--jobs", 50, "--spread", 1.25, "--count", 30, "--solver", solver, "--output", "r.db", "--export", "x"
    )
    command = shlex.split(ran.err.splitlines()[-1])
    assert ran.code == 1 and command[:2] == ["flowcheck", "validate"] and command[-2:] == ["--from", "x"]
    found = json.loads(cli(*command[1:], "--max-jobs", 10, "--json").out)
    assert (found["blamed"], found["instances"]) == (["memory"], 0)
    assert validate(solver=solver, max_jobs=32, time_limit=8).most_jobs == 32


@pytest.mark.thorough
def test_a_rule_that_is_false_only_past_100_jobs():
    report = validate("past_100", load=CASES / "rules" / "past_100.py")
    assert report.verdict == "refuted" and len(report.counterexample) > 100


def test_random_logs_are_judged_as_by_brute_force():
    rng = random.Random(0)
    outcomes = set()
    for instance in small_instances(150, 5):
        r, p, n = instance.r, instance.p, len(instance)
        optimum = brute_force(instance)
        log = DeletionLog(n, 10**6)
        for k in range(rng.randint(1, 8)):
            prefix, other = (rng.sample(range(n), rng.randint(1, n)) for _ in range(2))
            by, bound = rng.choice([(other, None), (None, best_after(r, p, prefix) + rng.randint(-1, 1)), (None, None)])
            assert log.takes_next(str(k))
            log.add(prefix, by, logged_bound(bound), str(k), first=0)
        answer = optimum + rng.randint(0, 1)
        deletions = LoggedDeletions(ticks(instance), log, optimum, answer)

        claimed = {x: best_after(r, p, x.by) if x.by else x.bound.low if x.bound else 0 for x in log.kept}
        false = {x.rule for x, value in claimed.items() if best_after(r, p, x.prefix) < value}
        resumed = [
            x for x in log.kept for y in log.kept if y.place > x.place and y.prefix[:-1][: len(x.prefix)] == x.prefix
        ]
        harmless = [
            x for x in log.kept if x.bound and (x.bound.low == optimum or (x.bound.low < optimum and x in resumed))
        ]
        harmless += [x for x in log.kept if len(x.by or ()) == n and (len(x.prefix) < n or x.prefix == x.by)]
        gone = [x.prefix for x in log.kept if answer > optimum or x not in harmless]
        optimal = [order for order in permutations(range(n)) if total(r, p, order) == optimum]
        left = [order for order in optimal if not any(order[: len(x)] == x for x in gone)]
        assert {link.claim.rule.name for link in deletions.false_claims(Budget(60))} == false
        assert deletions.survivor(Budget(60)) in (left or [None]) and deletions.is_all_checked
        outcomes.add((bool(false), bool(left)))
    assert len(outcomes) == 4


def test_the_papers_cycle_is_told_and_drawn_though_the_value_is_right(cli, tmp_path):
    solver = logging(tmp_path, "deleted 1 2 by 1 3 rule one\n\ndeleted 1,3,4,2 by 1,2,4,3 rule three\r")
    ran = cli("explain", PAPER_FILE, "--solver", solver, "--plot", "tree.svg")
    assert ran.code == 1 and "rules one and three conflict" in flat(ran.out) and "only by luck" in flat(ran.out)
    assert "The chain closes" in ran.out and Path("tree.svg").stat().st_size


@pytest.mark.parametrize(
    ("lines", "verdict", "words"),
    [
        ("deleted 1 2 by 1 3 rule one\ndeleted 1 3 bound 101 rule srpt", "passed", "each logged claim is true"),
        ("deleted 1 2 by 5 rule mine", "refuted", "rule mine is false"),
        ("deleted 1 bound 101.5 rule low", "refuted", "bound low is too high"),
        ("deleted bound 102", "refuted", "bound unnamed is too high"),
        ("deleted 1 2 rule a\ndeleted 1 3 rule b", "undecided", "A cut needs the word `bound`"),
        ("deleted 1 2 rule swap by 2 1", "refuted", "rule swap is false"),
        ("deleted 1 4 rule srpt bound 106", "passed", "checked against exact values: 1 of srpt"),
        ("deleted 1 2 rule a", "undecided", "it has no claim to check"),
        ("deleted 1 bound rule a\ndeleted 5 by 1 rule b", "passed", "no `by` or number to check for a"),
        ("deleted 1 by 5 rule a\nrestart\ndeleted 5 by 1 rule b", "passed", "It logged 1 deletion."),
        ("deleted 1 bound 100 rule lb", "refuted", "bound lb cuts too early"),
        ("deleted 1 bound 50", "undecided", "look like flow times"),
        ("deleted 1 bound 92", "undecided", "only the remaining jobs"),
        ("deleted 1 2 by 1 3\ndeleted 1 3 by 1 2\ndeleted 1 2 by 1 3", "undecided", "several passes"),
        (
            "deleted 1 2 by 1 3 rule a\ndeleted 1 3 by 1 2 rule a\ndeleted 4 rule b",
            "refuted",
            "a conflicts with itself",
        ),
        ("", "undecided", "logged no deletion"),
    ],
)
def test_what_a_log_shows(tmp_path, lines, verdict, words):
    found = explain(PAPER, solver=logging(tmp_path, lines))
    assert found.verdict == verdict and words in flat(found)
    found.draw("tree.svg")


def test_a_wrong_value_with_a_clean_log(tmp_path):
    worth = total(PAPER.r, PAPER.p, range(5))
    assert "The log is clean" in flat(explain(PAPER, solver=logging(tmp_path, "deleted 5 by 1", worth, "1 2 3 4 5")))
    early = explain(PAPER, solver=logging(tmp_path, "deleted 1 bound 101 rule lb", worth, "1 2 3 4 5"))
    assert early.verdict == "refuted" and "bound lb cuts too early" in flat(early)
    unnumbered = explain(PAPER, solver=logging(tmp_path, "deleted 1 bound rule lb", worth, "1 2 3 4 5"), prefix=[1])
    assert unnumbered.to_dict()["blamed"] == ["lb"] and "cuts it, with no number to check" in flat(unnumbered)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("delete 1", "form"), ("deleted 0", "count from 1"), ("deleted 6", "to 5"), ("deleted 1 1", "twice"),
     ("deleted 1 by", "empty"), ("deleted 1 bound x", "form"),
     ("deleted 1 by 2 rule a by 3", "twice"), ("deleted 1.5", "job numbers"), ("deleted 1 rule a bound inf", "form")],
)  # fmt: skip
def test_a_bad_line_is_an_error_with_its_number(tmp_path, line, cause):
    solver = logging(tmp_path, f"deleted 5 by 1\n\n{line}\n")
    with pytest.raises(InputError, match=f"line 3 of its log.*{cause}"):
        explain(PAPER, solver=solver)
    assert flowcheck.compare(PAPER, solvers=["dp", solver]).verdict == "agreed"


def test_a_long_log_is_sampled_in_bounded_memory():
    log = DeletionLog(5, 1000)
    log.read(f"deleted {1 + k % 5} rule {'often' if k % 9999 else 'rare'}\n" for k in range(50_000))
    assert sum(each.rule == "rare" for each in log.kept) == 6
    assert log.is_sampled and log.count == 50_000 and 40 <= len(log.kept) <= 91


@flowcheck.models.solver
def lucky(r, p, run):
    """Full enumeration, which says that it has used a false rule."""
    for i, j in permutations(range(len(p)), 2):
        if r[j] + p[j] < r[i] + p[i]:
            run.deleted([i], by=[j], rule="ends first")
    return min(permutations(range(len(p))), key=lambda order: total(r, p, order))


def test_a_function_is_refuted_by_its_log_though_its_value_is_right():
    report = validate(solver=lucky)
    assert (report.failure, report.blamed, len(report.counterexample)) == ("false", ["ends first"], 2)
    assert report.result.total_completion == brute_force(report.counterexample)


@pytest.mark.parametrize(
    "words",
    [["explain", PAPER_FILE], ["explain", PAPER_FILE, "--solver", "dp"], ["validate", "A", "--from", PAPER_FILE]],
)
def test_bad_input(cli, words):
    assert cli(*words).code == 2
