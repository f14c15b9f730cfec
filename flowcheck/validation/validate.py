"""`validate`, and the same as one assertion."""

from time import perf_counter
from typing import Any

from flowcheck.problem.limits import MAX_TOTAL
from flowcheck.problem.options import Options, whole
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime import commands
from flowcheck.runtime.budget import catching_interrupts, interrupted
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.registry import REFEREE, Setup
from flowcheck.validation import program_wording, rule_wording
from flowcheck.validation.assessment import assess_rules, assess_solver
from flowcheck.validation.outcome import Assessment
from flowcheck.validation.outcome_wording import describe
from flowcheck.validation.program_validation import ProgramValidation
from flowcheck.validation.rule_validation import RuleValidation


class Validation(Assessment):
    """What `validate` showed. It prints as the report."""

    def __str__(self) -> str:
        return describe(self)


def validate(
    rules: RuleSpec | None = None,
    *,
    solver: str | None = None,
    load: RuleFiles = (),
    time_limit: float = 30,
    seed: int = 0,
    require_proof: bool = False,
    unguarded: bool = False,
    max_value: int | None = None,
) -> Validation:
    """Prove and hunt a rule set, or hunt the program `solver="cmd:..."`, and stop at the first failure.

    Reorder rules are tested at every depth, so that a pass holds for any depth parameter.
    `require_proof` makes a pass without a proof for every n undecided. With `unguarded`, a deleted sibling may
    still delete others. `max_value` caps the times of the hunt.
    """
    if solver is not None and not solver.startswith(commands.PREFIX):
        raise InputError(
            f"validate hunts your own program, as in --solver 'cmd:./my_bnb {{file}}', not {quoted(solver)}"
        )
    if rules is None and solver is None:
        raise InputError("name a rule set, as in A,F,1,2, or a program with --solver")
    (chosen,) = rulefile.choose(["none" if rules is None else rules], load)
    checks_rules = bool(chosen) or solver is None
    seconds = Options(time_limit=time_limit).time_limit / (2 if checks_rules and solver else 1)
    options = Options(time_limit=seconds, seed=seed, depth=1, guarded=not unguarded)
    max_value = None if max_value is None else whole("max value", max_value, 1, MAX_TOTAL)
    report = Validation("passed", ruleset.label(chosen) if checks_rules else None, solver, seed)
    Setup(REFEREE, None, options).prepare()
    of_rules = RuleValidation(chosen, options, max_value) if checks_rules else None
    of_program = None if solver is None else ProgramValidation(solver, options, max_value)
    start = perf_counter()
    with catching_interrupts():
        if of_rules:
            assess_rules(report, on_rules := of_rules.run())
            report.reasons = rule_wording.reasons(report, on_rules)
        if of_program and report.verdict != "refuted":
            assess_solver(report, on_program := of_program.run())
            report.reasons = program_wording.reasons(report, on_program)
        report.interrupted = interrupted()
    if require_proof and report.verdict == "passed" and (report.proof != "all" or solver):
        report.verdict = "undecided"
        report.reasons.insert(1, "That is no pass, as a proof is required.")
    report.seconds = perf_counter() - start
    return report


def assert_valid(rules: RuleSpec | None = None, **options: Any) -> Validation:
    """`validate`, but it raises AssertionError, with the whole report, unless that passes. Undecided is no pass."""
    __tracebackhide__ = True
    report = validate(rules, **options)
    if report.interrupted:
        raise KeyboardInterrupt
    if report.verdict != "passed":
        raise AssertionError(str(report))
    return report
