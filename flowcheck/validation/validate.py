"""`validate`, and the same as one assertion."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

from flowcheck.logic.packing import PackedRules, packed
from flowcheck.problem.limits import MAX_TOTAL
from flowcheck.problem.options import Options, whole
from flowcheck.proof.files import check_proof_paths, proof_texts, suffix_of, write_proofs
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rulefile import Loaded, RuleFiles
from flowcheck.rules.ruleset import RuleSet, RuleSpec
from flowcheck.runtime import files
from flowcheck.runtime.budget import catching_interrupts, interrupted, notices
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.cpsat.posting.forms import posted_form
from flowcheck.solvers.registry import REFEREE, REFERENCE, SEARCH, Setup
from flowcheck.solvers.setups import Params, RuleSpecs, SolverSpec, choose_setups
from flowcheck.validation import program_wording, rule_wording
from flowcheck.validation.assessment import assess
from flowcheck.validation.outcome import Assessment
from flowcheck.validation.outcome_wording import describe
from flowcheck.validation.program_validation import ProgramEvidence, ProgramValidation
from flowcheck.validation.rule_validation import RuleEvidence, RuleValidation

_SECONDS_FOR_A_RUN = 20


class Validation(Assessment):
    """What `validate` showed. It prints as the report. docs/commands.md lists all its fields.

    Attributes:
        verdict: "passed", "refuted" or "undecided".
        proof: "all" if each rule and the set are proved for every n. A pass without that is only a search.
        reasons: The verdict's grounds, in sentences.
        rules: What is known of each rule.
        failure: The kind of failure, if one was found.
        counterexample: The smallest `Instance` that was found to show it.

    Example:
        >>> flowcheck.validate("8").failure
        'not_strict'
    """

    _proved: tuple[PackedRules, bool] | None = None  # the rules and the guard, if there is a proof to show

    def __str__(self) -> str:
        return describe(self)

    def _repr_html_(self) -> str | None:
        return None if self._proved else super()._repr_html_()

    def _repr_markdown_(self) -> str | None:
        """The report, and below it the proof as mathematics."""
        if not self._proved:
            return None
        proof = proof_texts(*self._proved, {".md"}).texts[".md"]
        return textwrap.indent(str(self), "    ") + "\n\n" + re.sub("^#", "###", proof, flags=re.MULTILINE)


def validate(
    rules: RuleSpec | None = None,
    *,
    solver: SolverSpec | None = None,
    load: RuleFiles = (),
    time_limit: float = 30,
    seed: int = 0,
    require_proof: bool = False,
    unguarded: bool = False,
    max_value: int | None = None,
    post: RuleSpecs = None,
    params: Params = None,
    proof: PathLike | Iterable[PathLike] = (),
    fragment: bool = False,
    verbose: bool = False,
    force: bool = False,
) -> Validation:
    """Prove a rule set for every n, or find a counterexample. Or search for an instance on which a solver fails.

    Reorder rules are tested at every depth, so that a pass holds for any depth parameter.

    Args:
        rules: The rule set, as "A,F,1,2" or ["A,F", my_rule].
        solver: A program, model or function of your own, as `solve` takes it.
        load: Python files whose rules, models and solvers may be named.
        time_limit: About how many seconds to go on, compiling apart.
        seed: That of the random instances.
        require_proof: Be undecided where there is no failure, but no proof for every n either.
        unguarded: Let a deleted sibling still delete others.
        max_value: Try no time above this.
        post: Rule sets to post on a CP-SAT model.
        params: Texts of CP-SAT's parameters for it.
        proof: Files for the proof: .tex or .md to read, and .smt2 or .v to check.
        fragment: Write the .tex for a manuscript to read in.
        verbose: Print the whole report, and show what a model or function prints.
        force: Let a proof replace a file that flowcheck did not write.

    Returns:
        A `Validation`.

    Raises:
        InputError: If a rule, the solver or a setting cannot be used.

    Example:
        >>> flowcheck.validate("A,F").proof
        'all'
    """
    if rules is None and solver is None:
        raise InputError("name a rule set, as in A,F,1,2, or a program or model with --solver")
    paths = rulefile.paths_of(proof or ())
    load = rulefile.paths_of(load)
    with files.protecting(*load, force=force):
        check_proof_paths(paths, fragment)
    if paths and rules is None:
        raise InputError("--proof writes the proofs of a rule set; name one, as in A,F,1,2")
    known = rulefile.available(load)
    options = Options(time_limit=time_limit, seed=seed, depth=1, guarded=not unguarded, verbose=verbose)
    max_value = None if max_value is None else whole("max value", max_value, 1, MAX_TOTAL)
    setups = _solvers_to_hunt(solver, known, options, post, params)
    chosen = rulefile.choose([rules], known)[0] if rules is not None else None
    if chosen is None and len(setups) == 1 and setups[0].rules:  # A model has no guard.
        chosen = setups[0].rules if unguarded else tuple(map(posted_form, setups[0].rules))
        options = replace(options, guarded=False)
    chosen = chosen if chosen or not setups else None
    options = replace(options, time_limit=options.time_limit / (len(setups) + (chosen is not None)))
    with files.protecting(*load, force=force):
        return _validated(chosen, setups, options, max_value, require_proof, paths, fragment)


def validate_setup(setup: Setup) -> Validation:
    """Validate the rules of a run, in the form in which its solver gets them."""
    is_searched = setup.solver == SEARCH
    options = Options(time_limit=_SECONDS_FOR_A_RUN, seed=setup.options.seed, depth=1, guarded=is_searched)
    return _validated(setup.rules if is_searched else setup.posted_rules, [], options)


def _validated(
    chosen: RuleSet | None,
    setups: list[Setup],
    options: Options,
    max_value: int | None = None,
    require_proof: bool = False,
    paths: Sequence[PathLike] = (),
    fragment: bool = False,
) -> Validation:
    label = None if chosen is None else ruleset.label(chosen)
    report = Validation("undecided", label, setups[0].solver if setups else None, options.seed, verbose=options.verbose)
    Setup(REFEREE, None, options).prepare()
    of_rules = None if chosen is None else RuleValidation(chosen, options, max_value)
    hunts = [ProgramValidation(setup, options, max_value) for setup in setups]
    start = perf_counter()
    with catching_interrupts():
        on_rules = of_rules.run() if of_rules else None
        on_solvers: list[ProgramEvidence] = []
        for hunt in [] if on_rules and on_rules.diagnosis else hunts:
            on_solvers.append(hunt.run())
            if on_solvers[-1].fault:
                break
        report.interrupted = interrupted()
    assess(report, on_rules, on_solvers, require_proof)
    report.reasons = _reasons(report, on_rules, on_solvers)
    if paths and on_rules and not report.interrupted:
        _write(list(paths), fragment, report, on_rules)
    if on_rules and report.verdict == "passed" and any(rule.proof == "all" for rule in report.rules):
        report._proved = packed(on_rules.rules), on_rules.guarded
    report.seconds = perf_counter() - start
    return report


def _reasons(report: Validation, on_rules: RuleEvidence | None, on_solvers: list[ProgramEvidence]) -> list[str]:
    """The sentences on each thing that was checked. Those on a failure come first, and then those on what is open."""
    parts = [
        (not each.fault, not each.falls_short, program_wording.noun(each), program_wording.reasons(report, each))
        for each in on_solvers
    ]
    if on_rules:
        parts.append((not on_rules.diagnosis, not on_rules.shortfall, "rules", rule_wording.reasons(report, on_rules)))
    (is_sound, is_settled, _, reasons), *others = sorted(parts, key=lambda part: part[:2])
    if report.verdict == "undecided" and is_sound and is_settled:
        reasons.insert(1, "It was interrupted." if report.interrupted else "That is no pass, as a proof is required.")
    return reasons + [line for *_, noun, (first, *rest) in others for line in (f"The {noun}: {first}", *rest)]


def _write(paths: list[PathLike], fragment: bool, report: Validation, evidence: RuleEvidence) -> None:
    """The written prover is a second opinion on a rule that is refuted, too."""
    is_refuted = report.verdict == "refuted"
    wanted = paths
    if is_refuted or not any(rule.proof == "all" for rule in report.rules):
        wanted = [path for path in paths if suffix_of(path) == ".v" and _leaves_a_theorem(report, evidence)]
    if wanted != paths:
        cause = "the verdict is refuted" if is_refuted else "no rule is proved"
        notices.warning("No %sproof is written, as %s.", "other " if wanted else "", cause)

    flawed = evidence.diagnosis and evidence.diagnosis.flawed
    if wanted or flawed:
        suffixes = set(map(suffix_of, wanted))
        refuted = flawed.claim.rule.name if flawed else None
        progress = evidence.progress
        if evidence.lost_unguarded and progress.tried_set:  # Then there is no proof without the guard to wait for.
            progress = replace(progress, tried_unguarded=True)
        texts = proof_texts(packed(evidence.rules), evidence.guarded, suffixes, fragment, refuted, progress)
        report.proof_files, report.checked_by_coq = write_proofs(wanted, texts)
    if is_refuted and report.proof_files:
        notices.warning("The Coq file claims only what stands in spite of that; see its Part 1.")


def _leaves_a_theorem(report: Validation, evidence: RuleEvidence) -> bool:
    """Of a refuted set: its rules may be safe once they count as weak, and a single rule may be true though unsafe."""
    if report.verdict != "refuted":
        return True
    is_true_alone = len(evidence.rules) == 1 and evidence.progress.rules[0].true
    return report.solver is None and (is_true_alone or evidence.progress.legal_if_bounds_hold)


def _solvers_to_hunt(
    solver: SolverSpec | None, known: Loaded, options: Options, post: RuleSpecs, params: Params
) -> list[Setup]:
    if solver is None and post is None and params is None:
        return []
    setups = choose_setups([REFERENCE if solver is None else solver], None, known, options, post, params, alone=True)
    if not setups[0].entry.is_users:
        raise InputError(
            "validate hunts your own function, model or program, as in --solver py:mine, --solver cpsat:interval or "
            f"--solver 'cmd:./my_bnb {{file}}', not {quoted(solver)}"
        )
    return setups


def assert_valid(rules: RuleSpec | None = None, **options: Any) -> Validation:
    """Validate, as one assertion for a test suite.

    Args:
        rules: The rule set.
        **options: The other arguments of `validate`.

    Returns:
        The `Validation`, which has passed.

    Raises:
        AssertionError: With the whole report, if the verdict is refuted or undecided.

    Example:
        >>> flowcheck.assert_valid("A", require_proof=True).verdict
        'passed'
    """
    __tracebackhide__ = True
    report = validate(rules, **options)
    if report.interrupted:
        raise KeyboardInterrupt
    if report.verdict != "passed":
        raise AssertionError(str(report))
    return report
