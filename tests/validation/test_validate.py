import pytest
from helpers import ILLEGAL, best_after, brute_force, flat, rule_file

from flowcheck import RuleError, assert_valid, compare, validate


@pytest.mark.parametrize("rules", ["A,F,1,2,8s", "A,F,1,2,6,7,9,10"])
def test_safe_sets_pass_and_say_what_was_shown(rules):
    report = assert_valid(rules, time_limit=15)
    assert all(rule.proved_jobs >= 5 and rule.fired for rule in report.rules)
    assert report.most_jobs == 30 and report.refereed and report.counterexample is None
    assert f"no failure in {report.instances:,} instances up to n = 30" in flat(report)
    assert "correct" not in str(report)
    assert [rule.name for rule in report.rules if rule.redundant and rule.name != "6"] == ["10"] * ("10" in rules)


def test_rule_8_is_not_strict_with_4_jobs():
    report = validate("8")
    instance = report.counterexample
    assert (report.verdict, report.failure, len(instance)) == ("refuted", "not_strict", 4)
    assert best_after(instance.r, instance.p, [int(job) - 1 for job in report.prefix]) == brute_force(instance)
    assert "cpsat" in report.proved_by


def test_true_rules_that_lose_every_optimum():
    report = validate(ILLEGAL)
    assert (report.verdict, report.failure) == ("refuted", "no_survivor")
    assert len(report.counterexample) <= 5
    assert all(rule.proved_jobs >= 4 and not rule.refuted for rule in report.rules)
    assert compare(report.counterexample, report.smallest_failing_set).verdict == "refuted"
    assert report.optimum == brute_force(report.counterexample)


def test_a_rule_that_is_wrong_only_with_a_dozen_jobs(tmp_path):
    report = validate("A,mine", load=rule_file(tmp_path, "return node.unscheduled >= 12 and j.end < i.end"))
    assert (report.verdict, report.failure, len(report.counterexample)) == ("refuted", "false", 12)
    assert report.smallest_failing_set == "mine"


@pytest.mark.parametrize(
    ("body", "decorator", "arguments"),
    [
        ("return i.p > 10**7 and j.end < i.end", "sibling", "i, j, node"),
        ("return p[sequence[0]] > 10**7 and p[sequence[0]] > p.min()", "prefix", "sequence, r, p"),
    ],
)
def test_a_rule_that_is_wrong_only_with_large_numbers(tmp_path, body, decorator, arguments):
    report = validate("mine", load=rule_file(tmp_path, body, decorator, arguments))
    assert (report.verdict, len(report.counterexample)) == ("refuted", 2)
    assert max(report.counterexample.p) > 10**7


def test_a_false_claim_of_strictness_refutes_and_fails_the_assertion(tmp_path):
    file = rule_file(tmp_path, "return j.end <= i.end and j.p >= i.p", "sibling(strict=True)")
    with pytest.raises(AssertionError, match="rule mine is not strict, on 2 jobs"):
        assert_valid("mine", load=file)


def test_a_rule_that_never_fires_is_undecided(tmp_path):
    report = validate("A,mine", load=rule_file(tmp_path, "return i.p < 0"), time_limit=8)
    assert report.verdict == "undecided"
    assert "mine never fired" in report.reasons[0]


def test_notes_on_a_weak_rule_that_is_strict_and_on_a_prefix_rule(tmp_path):
    body = "return len(sequence) == 1 and (r + p).min() <= r[sequence[0]]"
    files = [rule_file(tmp_path, "return j.end <= i.r"), rule_file(tmp_path, body, "prefix", "sequence, r, p", "late")]
    report = validate("F,late,mine", load=files, time_limit=10)
    assert report.verdict == "passed"
    assert "mine is declared weak, but proves strict" in flat(report) and "late hunted only" in flat(report)
    assert report.rules[2].saving.nodes_with < report.rules[2].saving.nodes_without


def test_a_rule_that_divides_by_zero_is_an_error(tmp_path):
    with pytest.raises(RuleError, match="mine raised ZeroDivisionError"):
        validate("mine", load=rule_file(tmp_path, "return j.end <= i.r and i.p // (j.p - 977) > -10**9"))


def test_too_little_time_is_no_pass():
    assert validate("A", time_limit=0.01).verdict == "undecided"


def test_ctrl_c_is_no_pass(ctrl_c):
    with ctrl_c():
        report = validate("A,F")
    assert (report.verdict, report.interrupted) == ("undecided", True)
