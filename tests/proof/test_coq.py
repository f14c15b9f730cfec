"""Coq accepts the file of each kind of set, and rejects it once a rule or the guard is altered."""

import re
import shlex
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest
from helpers import CASES, EXAMPLES, PAPER, flat, rule_of, total

from flowcheck import rules
from flowcheck.logic.packing import packed
from flowcheck.proof.coq.running import coq_command
from flowcheck.proof.files import ProofRequest, proof_texts
from flowcheck.rules.ruleset import parse

pytestmark = pytest.mark.thorough

KNOWN = rules.BUILT_IN | rules.load(EXAMPLES / "literature.py") | rules.load(CASES / "rules/unwritten.py")
KNOWN |= rules.load(CASES / "rules/ideas.py")
KNOWN |= rules.load(CASES / "rules/hard_to_write.py") | rules.load(CASES / "rules/candidates.py")


@cache
def source_of(names, guarded=True):
    return proof_texts(ProofRequest(packed(parse([KNOWN[name] for name in names.split(",")])), guarded, {".v"})).texts[
        ".v"
    ]


def coq(source):
    Path("Rules.v").write_text(source)
    return subprocess.run([*coq_command(), "Rules.v"], capture_output=True, text=True)


def assert_accepted(source):
    ran = coq(source)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.endswith("Closed under the global context\n")
    return ran.stdout


@pytest.mark.parametrize(
    ("names", "guarded"),
    [
        ("A,F,1,2,6,7,8,8s,9,10", True),
        ("A,F,all_released", True),
        ("3", True),
        ("4", True),
        ("5", True),
        ("A,F,1,2,memory_with_delay,memory_with_ties,memory,last_three,each_alone", True),
        ("shortest_when_released,shortest_starts_first,leaves_room,all_others_fit_first,overrun", True),
        ("neighbours,interchange,shorter_and_ready,better_inserted", True),
        ("either,rounded", True),
        ("equal_lengths", False),
        ("last_three_by_number", False),
        ("A,F,tighter_1,2,credit,shorter_ready,negative_modulus", True),
        ("twins", False),
        ("A,F,1,2,6,7,8s,9,10,dd_shortest,dd_longer,prtf_gap,late_tail,jbc_interchange,jbc_last4,nogood_credit", True),
    ],
)
def test_coq_accepts(names, guarded):
    source = source_of(names, guarded)
    assert_accepted(source)
    assert ("Definition claim := an_optimum_survives" in source) == (names not in "345")


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("j.end + abs(i.p - j.p) + i.p % 3 <= i.r", "sibling(strict=True)"),
        ("max(j.end, 5, node.max_release) <= min(i.r, i.start) and i.p != 7", "sibling"),
        ("2 * j.end <= 2 * i.r + 1 and node.sum_p > 3", "sibling"),
        ("j.p == i.p and j.r == i.r and j.number > i.number", "swap"),
        ("i.end < j.end and i.p == j.p and node.shift + node.between <= 0 and node.time > 0", "swap(adjacent=True)"),
        ("node.sum_p <= node.unscheduled and node.max_release <= i.start and j.r < i.r + node.sum_p", "sibling"),
        ("node.time <= j.end and i.p < j.p and i.start <= j.start", "swap(strict=True)"),
    ],
)
def test_coq_accepts_rules_that_users_might_write(body, kind):
    assert_accepted(proof_texts(ProofRequest(packed((rule_of(f"return {body}", kind),)), True, {".v"})).texts[".v"])


def test_the_concrete_search_deletes_and_keeps_an_optimum():
    printed = assert_accepted(source_of("A,F,1,2,8s"))
    found = [
        ([int(x) - 1 for x in jobs.split(";")], int(z))
        for jobs, z in re.findall(r"\[([\d; ]+)\], (\d+)", flat(printed))
    ]
    assert 0 < len(found) < 10
    assert all(total(PAPER.r, PAPER.p, order) == value for order, value in found)
    assert min(value for _, value in found) == 101


@pytest.mark.parametrize(
    "changes",
    [
        {"(unscheduled n - 1)": "(unscheduled n - 2)"},
        {"(unscheduled n - 1)": "(unscheduled n - 2)", "(u - 1)": "(u - 2)"},  # The proof is altered to match.
        {
            "finish t j <=? r i": "finish t j <=? r i + 2",
            "E_j <=? r i": "E_j <=? r i + 2",
            "E_j <= r i": "E_j <= r i + 2",
        },
        {"guard := true": "guard := false"},
        {"is_true_rule false rule_1": "is_true_rule true rule_1"},
        {"Reorder true (fun": "Reorder false (fun"},
    ],
)
def test_coq_rejects_what_is_false(changes):
    source = source_of("A,1,memory_with_ties")
    for right, wrong in changes.items():
        assert right in source
        source = source.replace(right, wrong)
    assert coq(source).returncode == 1


def test_the_command_runs_coq_and_states_rule_8_as_weak(cli):
    ran = cli("validate", "A,8", "--proof", "p.v", "--proof", "p.md", "--cite", "A,8")
    assert ran.code == 1
    assert "Wrote p.v, checked by Coq." in ran.err
    assert "is_true_rule false rule_8" in Path("p.v").read_text()
    text = Path("p.md").read_text()
    assert "declared strict, but only" in text and "is dominated by $K'$" in text and "Theorem 3.8" not in text
    assert cli("validate", "A,3", "--proof", "q.v").code == 1
    assert not Path("q.v").exists()


def test_rocq_is_used_where_there_is_no_coqc(cli, monkeypatch, tmp_path):
    Path("rocq").write_text(f'#!/bin/sh\n[ "$1" = compile ] && shift && exec {shlex.join(real_coq())} "$@"\n')
    Path("rocq").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "checked by Coq" in cli("validate", "A", "--proof", "p.v").err


def real_coq():
    program, *words = coq_command()
    return [shutil.which(program), *words]
