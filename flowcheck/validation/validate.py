"""`validate`, and the same as one assertion."""

from time import perf_counter

from flowcheck.cpsat import solver as cpsat
from flowcheck.problem.options import Options
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime import commands
from flowcheck.runtime.budget import catching_interrupts, interrupted
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.validation.outcome import Validation
from flowcheck.validation.program_validation import ProgramValidation
from flowcheck.validation.rule_validation import RuleValidation


def validate(
    rules: RuleSpec | None = None,
    *,
    solver: str | None = None,
    load: RuleFiles = (),
    time_limit: float = 30,
    seed: int = 0,
) -> Validation:
    """Prove and hunt a rule set, or hunt the program `solver="cmd:..."`, and stop at the first failure.

    Reorder rules are tested at every depth, so that a pass holds for any depth parameter.
    """
    if solver is not None and not solver.startswith(commands.PREFIX):
        raise InputError(
            f"validate hunts your own program, as in --solver 'cmd:./my_bnb {{file}}', not {quoted(solver)}"
        )
    known = rulefile.available(load)
    chosen = () if rules is None else ruleset.parse(rules, known)
    if rules is None and solver is None:
        raise InputError("name a rule set, as in A,F,1,2, or a program with --solver")
    rulefile.note_if_unused(known, chosen)
    checks_rules = bool(chosen) or solver is None
    share = 2 if checks_rules and solver else 1
    options = Options(time_limit=Options(time_limit=time_limit).time_limit / share, seed=seed, depth=1)
    report = Validation(
        "undecided" if checks_rules else "passed", ruleset.label(chosen) if checks_rules else None, solver, seed
    )
    cpsat.prepare()
    rule_check = RuleValidation(chosen, options, report) if checks_rules else None
    program_check = None if solver is None else ProgramValidation(solver, options, report)
    start = perf_counter()
    with catching_interrupts():
        if rule_check:
            rule_check.run()
        if program_check and report.verdict != "refuted":
            program_check.run()
        report.interrupted = interrupted()
    report.seconds = perf_counter() - start
    return report


def assert_valid(
    rules: RuleSpec | None = None,
    *,
    solver: str | None = None,
    load: RuleFiles = (),
    time_limit: float = 30,
    seed: int = 0,
) -> Validation:
    """Raise AssertionError, with the whole report, unless `validate` passes. Undecided is no pass."""
    __tracebackhide__ = True
    report = validate(rules, solver=solver, load=load, time_limit=time_limit, seed=seed)
    if report.interrupted:
        raise KeyboardInterrupt
    if report.verdict != "passed":
        raise AssertionError(str(report))
    return report
