import json
import re
from pathlib import Path

import pytest
from helpers import CASES, EXAMPLES, ILLEGAL, flat, rule_file, rule_of

from flowcheck import repair, rules, validate
from flowcheck.rules.claims import sample_claims


def fires_like(rule, name):
    theirs = rules.BUILT_IN[name]
    return all(
        rule(*(given := claim.arguments(clock))) == theirs(*given)
        for clock, claim in sample_claims(theirs, 2000, (3, 5, 8))
    )


def loaded(offer):
    Path("offer.py").write_text(offer.source)
    return rules.load("offer.py")


@pytest.mark.thorough
def test_the_papers_own_repair_is_found():
    found = repair(ILLEGAL, output="fixed.py")
    offers = list(map(loaded, found.repairs))
    assert any(fires_like(each["rule_3"], "6") and fires_like(each["rule_4"], "7") for each in offers)
    assert validate(found.repairs[0].rules, load="fixed.py", require_proof=True).verdict == "passed"


def test_rule_8_is_made_strict(cli):
    ran = cli("repair", "8", "--json", "--output", "fixed.py")
    best, rule = json.loads(ran.out)["repairs"][0], rules.load("fixed.py")["rule_8"]
    assert (ran.code, best["source"]) == (0, Path("fixed.py").read_text())
    assert rule.strict and fires_like(rule, "8s")
    Path("fixed.py").write_text(Path("fixed.py").read_text() + "# Edited.\n")
    assert cli("repair", "8", "--output", "fixed.py", "--force").code == 2


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("spec", "file", "change", "unguarded"),
    [
        ("thirty_two_for_u", CASES / "rules" / "false.py", "`32` becomes `node.unscheduled`", False),
        ("A,F,ends_first", EXAMPLES / "my_rules.py", "it also asks `j.p >= i.p`", False),
        ("twins", CASES / "rules" / "guard.py", "number", True),
    ],
)
def test_each_kind_of_edit(spec, file, change, unguarded):
    found = repair(spec, load=file, unguarded=unguarded)
    assert any(change in offer.change for offer in found.repairs)
    assert {offer.rules for offer in found.repairs} == {spec} and spec.rpartition(",")[2] in loaded(found.repairs[0])


@pytest.mark.thorough
def test_a_file_in_another_folder_stands_alone_although_the_rule_has_helpers(tmp_path):
    Path("near.py").write_text("SLACK = 1\ndef ready(i):\n    return i.r + SLACK + 1\n")
    Path("mine.py").write_text(
        "import near\nfrom flowcheck import rules\n@rules.sibling(strict=True)\ndef mine(i, j, node):\n"
        "    ready = near.ready(i)\n    return j.end < ready\n"
    )
    Path("other").mkdir()
    best = repair("mine", load="mine.py", output="other/fixed.py").repairs[0]
    Path("near.py").unlink()
    assert fires_like(loaded(best)["mine"], "A") and "\n+" in best.diff


def test_nothing_to_do_and_nothing_found(cli, tmp_path):
    assert "needs no repair" in flat(cli("repair", "A,F").out)
    ran = cli(
        "repair",
        "mine",
        "--load",
        rule_file(tmp_path, "return len(sequence) == 1", "prefix", "sequence, r, p"),
        "--output",
        "o.py",
    )
    assert ran.code == 3 and "no repair was found" in ran.out and not Path("o.py").exists()


@pytest.mark.thorough
def test_offers_are_ranked_by_what_they_add_to_the_set():
    offers = repair("A,F,almost_fits", load=CASES / "rules" / "stronger.py").repairs
    assert all(offer.use > 0 for offer in offers)
    assert len({offer.change for offer in offers}) == len(offers)
    assert any("`i.p` becomes `node.min_p`" in offer.change for offer in offers)


@pytest.mark.thorough
def test_an_offer_reads_as_a_person_would_write_it():
    rule = rule_of("return i.end >= j.end and i.end - j.end >= (i.p - j.p) * (node.unscheduled - 2) and j.p > 0")
    sources = [offer.source for offer in repair(rule).repairs]
    assert "(i.p - j.p) * (node.unscheduled - 1)\n" in sources[0]
    assert not any(re.search(r"[-+] \d+ [-+] \d|j.p > 0", source) for source in sources)


@pytest.mark.thorough
def test_the_false_rule_is_mended_and_not_the_true_ones_although_it_then_adds_nothing():
    found = repair("A,F,1,2,gap_rule", load=CASES / "rules" / "ideas.py")
    (offer,) = found.repairs
    assert (found.verdict, list(offer.edited), offer.use, offer.adds_nothing) == ("repaired", ["gap_rule"], 0, True)
    assert "`node.unscheduled - 1` becomes `node.unscheduled` (implied by the paper's rules 1 and 2)" in offer.change
    assert "adds nothing" in found.reason


def test_a_rule_without_a_condition_is_told_why():
    found = repair("identity", load=CASES / "rules" / "misread.py")
    assert found.verdict == "undecided" and "line 24 of misread.py uses `is`" in found.reason


@pytest.mark.thorough
def test_the_written_file_keeps_the_other_rules_and_bounds():
    bound = "\n\n@rules.bound\ndef each_alone(time, r, p):\n    return (r + p).sum()  # a weak one\n"
    Path("mine.py").write_text((EXAMPLES / "my_rules.py").read_text() + bound)
    found = repair("A,ends_first", load="mine.py", output="fixed.py")
    assert rules.load("fixed.py").keys() == rules.load("mine.py").keys() and bound in Path("fixed.py").read_text()
    assert validate(found.repairs[0].rules, load="fixed.py", require_proof=True).verdict == "passed"
    assert not any(re.search(r"\* 0\b|\b0 \*", offer.source) for offer in found.repairs)
