import dataclasses
from pathlib import Path

import pytest
from helpers import PAPER, brute_force, rule_file, small_instances

from flowcheck import InputError, RuleError, generate, rules, solve
from flowcheck.rules import ruleset


@pytest.mark.parametrize("spelling", ["A,F,1,8s", "(a, f, 1, 8S)", "A F 1 8s", ["A,F", 1, "8s"]])
def test_spellings_of_a_set(spelling):
    assert ruleset.label(ruleset.parse(spelling)) == "A,F,1,8s"


@pytest.mark.parametrize(("text", "cause"), [("A,11", "unknown rule '11'"), ("A,a", "twice"), (" ", "empty")])
def test_bad_sets(text, cause):
    with pytest.raises(InputError, match=cause):
        ruleset.parse(text)


@pytest.mark.parametrize("name", ["F", "1", "8s", "9"])
def test_a_built_in_rule_counts_as_it_does_when_loaded(name):
    """Built-in rules are compiled without bounds checks, and cached. That must be the only difference."""
    twin = dataclasses.replace(rules.BUILT_IN[name])
    for instance in [generate(20, 0.6, index=k) for k in range(10)]:
        own, loaded = (solve(instance, rules=["A", rule]) for rule in (name, twin))
        assert own.stats | {"seconds_to_best": 0} == loaded.stats | {"seconds_to_best": 0}
        assert own.trusted and not loaded.trusted


def test_a_rule_file_with_a_helper_and_a_neighbour(tmp_path):
    Path("neighbour_of_rules.py").write_text("def no_later(a, b):\n    return a <= b\n")
    Path("mine.py").write_text(
        "from flowcheck import rules\nfrom neighbour_of_rules import no_later\n\n"
        "@rules.sibling\ndef mine(i, j, node):\n    gap = abs(j.p - i.p)\n"
        "    if not no_later(j.end, i.end):\n        return False\n"
        "    return max(j.p, i.p) == j.p and min(gap, 0) == 0\n"
    )
    rule = rules.load("mine.py")["mine"]
    results = {instance: solve(instance, rules=rule, heuristics="off") for instance in small_instances(60)}
    assert all(result.total_completion == brute_force(instance) for instance, result in results.items())
    assert sum(result.stats["dominated"]["mine"] for result in results.values()) > 0


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return i.p <", r"line 5"),
        ("return i.weight > 0", "does not compile.*weight.*r, p, start, end, number"),
        ("return i.p - j.p", "must return True or False"),
        ("if i.p > j.p: return True", "None on some path"),
        ("return i.p // (j.p - i.p) > 99", "raised ZeroDivisionError"),
        ("return i.p / (j.p - i.p) > 99", "raised ZeroDivisionError"),
        ("assert i.p < 9, 'too long'\n    return False", "raised AssertionError"),
    ],
)
def test_a_broken_rule_is_an_error_that_names_it(tmp_path, body, cause):
    with pytest.raises(RuleError, match=f"mine.*{cause}"):
        solve(PAPER, rules="mine", load=rule_file(tmp_path, body))


def test_a_prefix_rule_cannot_read_out_of_bounds(tmp_path):
    file = rule_file(tmp_path, "return r[sequence[0] + 99] > 0", "prefix", "sequence, r, p")
    with pytest.raises(RuleError, match="mine raised IndexError"):
        solve(PAPER, rules="mine", load=file, bound=False)


def test_rule_files_that_are_refused(tmp_path):
    Path("empty.py").write_text("x = 1")
    for file, cause in [
        ("empty.py", "defines no rule"),
        ("gone.py", "cannot read"),
        (rule_file(tmp_path, "pass", name="f"), "taken"),
    ]:
        with pytest.raises(RuleError, match=cause):
            solve(PAPER, load=file)


def test_the_list_of_rules_credits_their_authors(cli):
    listed = " ".join(cli("rules").out.split())
    assert "Rules 1 and 2 are due to Bianco and Ricciardelli (1982)" in listed
    assert "Rules F, 3, 4 and 5 are due to Chu (1992)" in listed
