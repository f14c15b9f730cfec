import pytest
from helpers import CASES, EXAMPLES, ILLEGAL, best_after, brute_force, flat, rule_file, rule_of

from flowcheck import Instance, RuleError, assert_valid, compare, explain, validate
from flowcheck.problem.options import Options
from flowcheck.proof.progress import Progress, Prover, RuleProof
from flowcheck.rules.ruleset import parse
from flowcheck.validation.diagnosis import _smallest_part


def test_the_default_set_is_proved_and_its_guard_is_disclosed():
    report = assert_valid("A,F,1,2,8s", require_proof=True, verbose=True)
    assert str(report).startswith("Passed: proved for every n, with times in whole numbers.\n")
    assert {report.proof, *(rule.proof for rule in report.rules)} == {
        "all"
    } and "earlier completion" in report.tie_break
    assert report.most_jobs > 30 and report.refereed and report.counterexample is None
    assert report.needs_guard and "flowcheck's search has a guard against that" in flat(report)
    assert compare(report.guard_counterexample).verdict == "agreed"
    assert compare(report.guard_counterexample, unguarded=True).verdict == "refuted"
    assert max(map(len, str(report).splitlines())) <= 80


def test_strict_rules_need_neither_order_nor_guard():
    report = assert_valid("A,F,6,7,9,10", unguarded=True)
    assert (report.proof, report.tie_break, report.needs_guard) == ("all", None, False)
    assert [rule.name for rule in report.rules if rule.redundant and rule.name != "6"] == ["10"]


@pytest.mark.thorough
def test_without_the_guard_twins_delete_each_other():
    file = CASES / "rules" / "guard.py"
    report = validate("twins", load=file, unguarded=True)
    assert (report.verdict, report.needs_guard, len(report.counterexample)) == ("refuted", True, 2)
    assert "from deleting others, an optimal schedule survives" in flat(report)
    verdicts = [explain(report.counterexample, "twins", load=file, unguarded=way).verdict for way in (False, True)]
    assert verdicts == ["passed", "refuted"]


@pytest.mark.parametrize(
    ("name", "jobs", "shown"),
    [("thirty_two_for_u", 33, "31 × (0, 1)"), ("past_thirty", 31, " × ("), ("tolerance", 2, "")],
)
@pytest.mark.thorough
def test_false_rules_that_small_cases_miss(name, jobs, shown):
    report = validate(name, load=CASES / "rules" / "false.py")
    assert (report.verdict, report.failure, len(report.counterexample), report.proof) == (
        "refuted",
        "false",
        jobs,
        "none",
    )
    assert shown in str(report)


@pytest.mark.thorough
def test_a_proved_rule_that_the_hunt_never_sees_fire_passes():
    assert validate(rule_of("return node.unscheduled > 200 and j.end <= i.r")).verdict == "passed"


@pytest.mark.parametrize("lie", [{"legal": True}, {"rules": [RuleProof(as_declared=True, diagnosed=True)]}])
def test_a_refuted_proof_is_our_own_failure(cli, monkeypatch, lie):
    wrong = Progress(**{"rules": [RuleProof(diagnosed=True)], "tried_set": True} | lie)
    monkeypatch.setattr(Prover, "collect", lambda self, *_: vars(self).update(progress=wrong) or wrong)
    ran = cli("validate", "3" if "legal" in lie else "8")
    assert (ran.code, ran.out) == (4, "") and "contradicted itself" in ran.err


def test_a_prover_that_dies_is_a_failure(cli, monkeypatch):
    start = Prover.__init__
    monkeypatch.setattr(Prover, "__init__", lambda self, *given: start(self, *given) or self.call._child.process.kill())
    ran = cli("validate", "A")
    assert ran.code == 4 and ran.out.startswith("Undecided: the prover crashed")


@pytest.mark.thorough
def test_memory_conflicts_with_a_weak_rule():
    file, both = EXAMPLES / "literature.py", "equal_orders,memory_with_ties"
    report = validate(both, load=file)
    assert (report.verdict, report.failure, report.smallest_failing_set) == ("refuted", "no_survivor", both)
    assert report.rules[1].proof == "all" and not report.rules[1].implied_by
    told = flat(explain(report.counterexample, both, load=file))
    assert "falls by rule memory_with_ties to" in told and "falls by rule equal_orders" in told


@pytest.mark.thorough
def test_a_bound_that_exceeds_the_optimum():
    bound = rule_of("return (max(time, r.min()) + p.cumsum()).sum()", "bound", "time, r, p")
    report = validate(["A", bound])
    assert (report.verdict, report.counterexample.r, report.counterexample.p) == ("refuted", (0, 0), (2, 1))
    assert "bound mine exceeds the optimum, on 2 jobs" in flat(report) and "gives 5" in flat(report)
    assert explain(report.counterexample, bound).verdict == "refuted"


def test_a_bound_that_is_wrong_only_later_in_a_schedule():
    report = validate(rule_of("return (time + r + p).sum()", "bound", "time, r, p"))
    assert (report.verdict, len(report.counterexample)) == ("refuted", 2)


@pytest.mark.thorough
def test_a_true_bound_is_measured_and_is_no_proof():
    report = validate("A,F,matched_in_order", load=EXAMPLES / "literature.py", time_limit=6, require_proof=True)
    assert str(report).startswith("Undecided: a search found no failure") and report.proof == "none"
    bound = report.rules[2]
    assert bound.gap.mean > bound.gap.srpt_mean > 0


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
    assert all(rule.proof != "none" and not rule.refuted for rule in report.rules)
    assert compare(report.counterexample, report.smallest_failing_set).verdict == "refuted"
    assert report.optimum == brute_force(report.counterexample)


def test_explain_blames_only_the_rules_that_a_conflict_needs():
    """Rule 1 deletes some optimal schedules, but the other rule deletes all."""
    deletes_all = rule_of("return len(sequence) > 1", "prefix", "sequence, r, p")
    assert explain(Instance([0] * 3, [1] * 3), ["1", deletes_all]).to_dict()["blamed"] == ["mine"]


def test_a_rule_that_only_speeds_up_the_check_is_not_blamed():
    """Without rule 1, the check of the guilty rule alone has 14! orders to try, and does not finish."""
    rules = parse(["1", rule_of("return len(sequence) > 12", "prefix", "sequence, r, p")])
    instance = Instance([0] * 14, [1] * 14)
    assert _smallest_part(instance, rules, Options(time_limit=0.3)) == (rules, rules[1:])


@pytest.mark.thorough
def test_a_rule_that_is_wrong_only_with_a_dozen_jobs(tmp_path):
    report = validate("A,mine", load=rule_file(tmp_path, "return node.unscheduled >= 12 and j.end < i.end"))
    assert (report.verdict, report.failure, len(report.counterexample)) == ("refuted", "false", 12)
    assert report.smallest_failing_set == "mine"


@pytest.mark.thorough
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


@pytest.mark.thorough
def test_a_false_claim_of_strictness_refutes_and_fails_the_assertion(tmp_path):
    file = rule_file(tmp_path, "return j.end <= i.end and j.p >= i.p", "sibling(strict=True)")
    with pytest.raises(AssertionError, match="rule mine is not strict, on 2 jobs"):
        assert_valid("mine", load=file)


@pytest.mark.thorough
def test_a_rule_that_never_fires_is_undecided(tmp_path):
    report = validate("A,mine", load=rule_file(tmp_path, "return i.p < 0"), time_limit=4)
    assert report.verdict == "undecided"
    assert "mine never fired" in report.reasons[0]


@pytest.mark.thorough
def test_notes_on_a_weak_rule_that_is_strict_and_on_a_prefix_rule(tmp_path):
    body = "return len(sequence) == 1 and (r + p).min() <= r[sequence[0]]"
    files = [rule_file(tmp_path, "return j.end <= i.r"), rule_file(tmp_path, body, "prefix", "sequence, r, p", "late")]
    report = validate("F,late,mine", load=files, time_limit=6, verbose=True)
    assert str(report).startswith("Not proved: a search found no failure, but that is no proof.\n")
    assert (report.proof, [rule.proof for rule in report.rules]) == ("none", ["all", "none", "all"])
    assert "mine is declared weak, but proves strict" in flat(report) and "late weak prefix only searched" in flat(
        report
    )
    assert report.rules[2].fired > 0


def test_a_rule_that_divides_by_zero_is_an_error(tmp_path):
    with pytest.raises(RuleError, match="mine raised ZeroDivisionError"):
        validate("mine", load=rule_file(tmp_path, "return j.end <= i.r and i.p // (j.p - 977) > -10**9"))


def test_too_little_time_is_no_pass():
    assert validate("A", time_limit=0.01).verdict == "undecided"


def test_ctrl_c_is_no_pass(ctrl_c):
    with ctrl_c():
        report = validate("A,F,1,2")
    assert (report.verdict, report.interrupted) == ("undecided", True)
