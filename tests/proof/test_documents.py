"""What a document states, and how it fits into a manuscript."""

import json
import re
import subprocess
from functools import cache
from pathlib import Path

import pytest
from helpers import CASES, EXAMPLES, PAPER_FILE, flat, rule_file, rule_of

import flowcheck
from flowcheck import rules
from flowcheck.logic.conditions import condition_of
from flowcheck.logic.packing import packed
from flowcheck.proof.files import ProofRequest, proof_texts
from flowcheck.proof.written.checker import Rejected, Situation, check
from flowcheck.proof.written.search import written_proof
from flowcheck.proof.written.settings import Goal
from flowcheck.rules.ruleset import parse

KNOWN = rules.BUILT_IN | rules.load(EXAMPLES / "literature.py") | rules.load(CASES / "rules/unwritten.py")
KNOWN |= rules.load(CASES / "rules/hard_to_write.py")


@cache
def written(names, guarded=True):
    return proof_texts(
        ProofRequest(packed(parse([KNOWN[name] for name in names.split(",")])), guarded, {".tex"}, fragment=True)
    )


@pytest.mark.thorough
def test_the_theorem_states_memory_the_guard_and_a_users_bound():
    text = written("A,2,memory_with_ties,each_alone").texts[".md"]
    assert re.search(r"Rule memory\S+ties recalls earlier prefixes.*already kept", text)
    assert "The *guard*: deletions by rules A and 2" in text
    assert re.search(r"Assume the validity of the bound each\S+alone, which is not proved", text)


def test_latex_types_no_number_of_a_lemma_theorem_or_formula():
    text = written("A,2,memory_with_ties,each_alone").texts[".tex"]
    assert not re.search(r"(Lemma|Theorem)[~ ]\d|\(\d+\)", text)
    assert set(re.findall(r"ref\{(.*?)\}", text)) <= set(re.findall(r"\\label\{(.*?)\}", text))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("names", "guarded"), [("equal_lengths", False), ("either", True), ("rounded", True), ("A,F,1,2,8", True)]
)
def test_these_claims_are_written(names, guarded):
    found = written(names, guarded)
    assert found.unwritten == []
    assert "machine-checked" not in found.texts[".md"]


def test_an_empty_case_is_closed_by_its_contradiction():
    rule = rule_of("return j.p == i.p and (j.end <= i.end or j.p < i.p - node.min_p)")
    proof = written_proof(condition_of(rule), Goal(False))
    empty = proof.argument.cases[1][1]
    assert empty.contradicted and not empty.lemma
    with pytest.raises(Rejected):
        check(empty, Situation(proof.setting, (*proof.setting.facts, empty.contradicted)), proof.goal)


def test_a_quotient_by_a_negative_number_turns_the_sign():
    assert written_proof(condition_of(rule_of("return (i.r - j.end) // -1 >= 0")), Goal(False)) is None
    assert written_proof(condition_of(rule_of("return (i.r - j.end) // 3 >= 0")), Goal(True))


@pytest.mark.thorough
def test_what_is_missing_is_told_and_coq_refuses_it_by_name(cli, tmp_path):
    Path("mine.py").write_text(
        "from flowcheck import rules\n@rules.sibling(strict=True)\ndef half(i, j, node):\n    return j.end <= i.r and "
        "i.p > 0.5\n"
    )
    ran = cli("validate", "half", "--load", "mine.py", "--proof", "p.md", "--proof", "p.v")
    assert "No written proof was found for rule half" in flat(ran.err)
    assert "No Coq proof is written, as there is no written proof for rule half" in flat(ran.err)
    assert (ran.code, Path("p.v").exists()) == (2, False)
    assert "Each step" not in Path("p.md").read_text()


@pytest.mark.thorough
def test_without_coq_the_file_is_written_but_not_called_checked(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    ran = cli("validate", "A", "--proof", "p.v", "--json")
    assert (ran.code, json.loads(ran.out)["checked_by_coq"]) == (0, False)
    assert "checked by Coq" not in ran.err
    assert not re.search("Admitted|Axiom|admit", Path("p.v").read_text())


@pytest.mark.thorough
def test_a_paper_needs_no_edit(cli):
    Path("one.tex").write_text(written("A,F,1,2,8").texts[".tex"])
    Path("two.tex").write_text(written("neighbours,interchange").texts[".tex"])
    Path("three.tex").write_text(written("rounded,either,overrun,shorter_and_ready").texts[".tex"])
    flowcheck.bench([flowcheck.generate(8, 0.6)], "r.db", solvers=["dp", "bnb"], workers=1)
    flowcheck.table("r.db", output="t1.tex", rename={"dp": r"\textsc{Dp}$^*$"}, raw_names=True)
    flowcheck.table("r.db", output="t2.tex", caption="A & B, 50% of it", label="tab:two", size="small")
    flowcheck.report("r.db", plots="plots", label="fig", size="10x6cm")
    assert cli("solve", PAPER_FILE, "--tree", "tree.pdf", "--size", "12x7cm").code == 0
    inputs = "".join(rf"\input{{{name}}}" for name in ("one", "two", "three", "t1", "t2", "plots/cactus"))
    Path("p.tex").write_text(
        r"\documentclass{article}\usepackage{amsmath,amsthm,booktabs,graphicx}\begin{document}"
        rf"\ref{{tab:comparison}} \ref{{tab:two}} "
        rf"\ref{{fig:cactus}}{inputs}\par\noindent\includegraphics{{tree}}\end{{document}}"
    )
    for _ in range(2):
        ran = subprocess.run(["pdflatex", "-interaction=nonstopmode", "p"], capture_output=True, text=True)
    assert ran.returncode == 0
    assert not re.findall(r"Overfull.*|.*undefined|.*multiply", ran.stdout)


@pytest.mark.thorough
def test_cited_rules_are_credited_and_only_their_ties_are_proved(cli, tmp_path):
    file = rule_file(tmp_path, "return i.p > j.p and i.p - j.p >= (i.end - j.end) * (node.between + 2)", "swap")
    words = ["validate", "A,1,mine", "--load", file, "--cite", "A,1"]
    assert cli(*words, "--proof", "p.md", "--proof", "p.v").code == 0
    text = Path("p.md").read_text()
    proved = [re.search(r"\((.*?)\)", part)[1] for part in text.split("**Theorem")[1:] if "*Proof" in part]
    assert "rule 1; Bianco and Ricciardelli, as stated in Yanai and Fujie, Theorem 3.1" in text
    assert "We take rules A and 1 without proof from S. Yanai" in text  # That leaves out a cited rule of the user's.
    assert "Naval Research Logistics Quarterly" in text and "Chu" not in text and "ties of rule 1" in proved
    assert not any("Yanai" in title for title in proved) and "Lemma true_rule_A" in Path("p.v").read_text()
    assert cli("validate", "A", "--cite", "F", "--proof", "q.md").code == 2


@pytest.mark.thorough
def test_rules_with_one_condition_share_a_theorem_and_constants_are_mathematics():
    assert written("memory,last_three").texts[".md"].count("(rules memory and last") == 1
    text = written("tolerance,negative_modulus").texts[".tex"]
    assert "10^{-9}" in text and "e-09" not in text and "- -" not in text


@pytest.mark.thorough
def test_the_verdict_comes_first_and_writing_stops_at_the_limit():
    found = proof_texts(ProofRequest(packed(parse([KNOWN["tighter_1"]])), True, {".md"}, seconds=0.01))
    assert found.ran_out and found.unwritten == ["rule tighter_1"]

    seen = []
    report = flowcheck.validate("A", proof="p.md", on_verdict=lambda x: seen.append((x.verdict, Path("p.md").exists())))
    assert seen == [("passed", False)] and report.proof_files == ["p.md"]


@pytest.mark.thorough
def test_a_notebook_has_the_proof_written_once(monkeypatch):
    report = flowcheck.validate("A")
    first = report._repr_markdown_()
    monkeypatch.setattr("flowcheck.proof.files._WRITER", None)
    assert "Theorem" in first and report._repr_markdown_() == first
