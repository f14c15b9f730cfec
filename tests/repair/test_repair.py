import json
from pathlib import Path

import pytest
from helpers import CASES, EXAMPLES, ILLEGAL, flat, rule_file

from flowcheck import repair, rules, validate
from flowcheck.rules.samples import sample_claims


def fires_like(rule, name):
    theirs = rules.BUILT_IN[name]
    return all(
        rule(*(given := clock.arguments(claim))) == theirs(*given)
        for clock, claim in sample_claims(theirs, 2000, (3, 5, 8))
    )


def loaded(offer):
    Path("offer.py").write_text(offer.source)
    return rules.load("offer.py")


def test_the_papers_own_repair_is_found():
    found = repair(ILLEGAL, output="fixed.py")
    offers = list(map(loaded, found.repairs))
    assert any(fires_like(each["rule_3"], "6") and fires_like(each["rule_4"], "7") for each in offers)
    assert [(each.size, -each.pruning) for each in found.repairs] == sorted(
        (each.size, -each.pruning) for each in found.repairs
    )
    assert validate(found.repairs[0].rules, load="fixed.py", require_proof=True).verdict == "passed"


def test_rule_8_is_made_strict(cli):
    ran = cli("repair", "8", "--json", "--output", "fixed.py")
    best, rule = json.loads(ran.out)["repairs"][0], rules.load("fixed.py")["rule_8"]
    assert (ran.code, best["source"]) == (0, Path("fixed.py").read_text())
    assert rule.strict and fires_like(rule, "8s")
    assert cli("repair", "8", "--output", "fixed.py").code == 2


@pytest.mark.parametrize(
    ("spec", "file", "change", "unguarded"),
    [
        ("thirty_two_for_u", CASES / "rules" / "false.py", "`32` becomes `node.unscheduled`", False),
        ("A,F,ends_first", EXAMPLES / "my_rules.py", "it also asks `j.p >= i.p`", False),
        ("twins", CASES / "rules" / "guard.py", "j.number < i.number", True),
    ],
)
def test_each_kind_of_edit(spec, file, change, unguarded):
    found = repair(spec, load=file, unguarded=unguarded)
    assert any(change in offer.change for offer in found.repairs)
    assert {offer.rules for offer in found.repairs} == {spec} and spec.rpartition(",")[2] in loaded(found.repairs[0])


def test_the_file_stands_alone_although_the_rule_has_helpers(tmp_path):
    Path("near.py").write_text("SLACK = 1\ndef ready(i):\n    return i.r + SLACK + 1\n")
    Path("mine.py").write_text(
        "import near\nfrom flowcheck import rules\n@rules.sibling(strict=True)\ndef mine(i, j, node):\n"
        "    ready = near.ready(i)\n    return j.end < ready\n"
    )
    best = repair("mine", load="mine.py").repairs[0]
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
