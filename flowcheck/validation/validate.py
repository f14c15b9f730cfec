"""`validate`, and the same as one assertion."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from time import perf_counter
from typing import Any

from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance
from flowcheck.problem.options import Options
from flowcheck.problem.readers import Source
from flowcheck.problem.readers.folders import read_each, sources_in
from flowcheck.problem.result import Result
from flowcheck.proof.files import ProofRequest, check_proof_paths, proof_texts
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rulefile import Loaded, RuleFiles
from flowcheck.rules.ruleset import RuleSet, RuleSpec
from flowcheck.runtime import files
from flowcheck.runtime.budget import catching_interrupts, interrupted
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.files import PathLike
from flowcheck.solvers.cpsat.posting.forms import posted_form
from flowcheck.solvers.registry import REFERENCE, TUNED_CPSAT, Setup
from flowcheck.solvers.setups import Params, RuleSpecs, SolverSpec, choose_setups
from flowcheck.validation.assessment import assess
from flowcheck.validation.hunt.instances import Caps
from flowcheck.validation.outcome import Assessment
from flowcheck.validation.outcome_wording import describe
from flowcheck.validation.program_evidence import ProgramEvidence
from flowcheck.validation.program_validation import ProgramValidation
from flowcheck.validation.proof_writing import ProofOrder, request_for, write_ordered
from flowcheck.validation.rule_validation import RuleEvidence, RuleValidation

_SECONDS_FOR_A_RUN = 20
_NOT_IN_JSON = ("verbose", "wants_proof", "is_about_log")


@dataclass(frozen=True, kw_only=True)
class Validation(Assessment, Serializable):
    """What `validate` showed. It prints as the report.

    The main attributes follow. Each key of `to_dict()` is one too, and docs/commands.md explains the less plain ones.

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

    proof_files: list[str] = field(default_factory=list)
    checked_by_coq: bool = False
    verbose: bool = False  # whether a pass prints in full
    wants_proof: bool = False  # whether a file for the proof was named
    _proved: ProofRequest | None = field(default=None, repr=False, compare=False)  # if there is a proof to show

    def to_dict(self) -> dict[str, Any]:
        """What `validate --json` prints, less the commands that it suggests."""
        fields = {name: value for name, value in vars(self).items() if name not in _NOT_IN_JSON and name[0] != "_"}
        parts = {name: value.to_dict() for name, value in fields.items() if isinstance(value, Instance | Result)}
        lists = {
            "rules": [asdict(rule) for rule in self.rules],
            "further_failures": [each.to_dict() for each in self.further_failures],
        }
        return {"verdict": self.verdict, "reasons": self.reasons} | fields | parts | lists

    def __str__(self) -> str:
        return describe(self, self.verbose, self.wants_proof)

    def _repr_html_(self) -> str | None:
        return None if self._proved else super()._repr_html_()

    def _repr_markdown_(self) -> str | None:
        """The report, and below it the proof as mathematics."""
        return self._proved and textwrap.indent(str(self), "    ") + "\n\n" + self._proof_in_markdown

    @cached_property
    def _proof_in_markdown(self) -> str:
        assert self._proved
        proof = proof_texts(self._proved).texts.get(".md", "The proof was not written in the time.")
        return re.sub("^#", "###", proof, flags=re.MULTILINE)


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
    max_jobs: int | None = None,
    start_from: Source | Iterable[Source] = (),
    post: RuleSpecs = None,
    params: Params = None,
    proof: PathLike | Iterable[PathLike] = (),
    fragment: bool = False,
    cite: RuleSpec | None = None,
    verbose: bool = False,
    force: bool = False,
    on_verdict: Callable[[Validation], object] = lambda _: None,
) -> Validation:
    """Prove a rule set for every n, or find a counterexample. Or search for an instance on which a solver fails.

    Reorder rules are tested at every depth, so that a pass holds for any depth parameter.

    Args:
        rules: One rule set, as "A,F,1,2" or ["A,F", my_rule]. So ["A,F", "1"] is A,F,1 here, and two sets in `compare`.
        solver: A program, model or function of your own, as `solve` takes it.
        load: Python files whose rules, models and solvers may be named.
        time_limit: About how many seconds to go on, compiling apart. Writing a proof may take as long again.
        seed: That of the random instances.
        require_proof: Be undecided where there is no failure, but no proof for every n either.
        unguarded: Let a deleted sibling still delete others.
        max_value: Try no time above this.
        max_jobs: Try no instance of more jobs. The default goes to 140 for a solver.
        start_from: Instances, files or folders on which to try the solver first, such as known failures.
        post: Rule sets to post on a CP-SAT model.
        params: Texts of CP-SAT's parameters for it.
        proof: Files for the proof: .tex or .md to read, and .smt2 or .v to check.
        fragment: Write the .tex for a manuscript to read in.
        cite: Rules of the set that a .tex or .md states without proof, as "A,F,2".
        verbose: Print the whole report, and show what a model or function prints.
        force: Let a proof replace a file that flowcheck did not write.
        on_verdict: A function to call with the report as soon as the verdict is known, before any proof is written.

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
    caps = Caps.of(max_value, max_jobs)
    setups = _solvers_to_hunt(solver, known, options, post, params)
    given = [each.instance for each in read_each(sources_in(start_from), None, None)]
    if given and not setups:
        raise InputError("--from is for a solver, named with --solver; to try rules on an instance, use explain")
    chosen, options = _rules_to_check(rules, known, setups, options)
    parts = len(setups) + (chosen is not None)
    options = replace(options, time_limit=options.time_limit / parts)
    order = ProofOrder(paths, fragment, _cited(cite, chosen or (), known), time_limit)
    assessment, evidence = _validated(chosen, setups, options, caps, given, require_proof)

    has_proof = assessment.verdict == "passed" and any(rule.proof == "all" for rule in assessment.rules)
    proved = request_for(evidence, {".md"}, order) if evidence and has_proof else None
    report = Validation(**vars(assessment), verbose=verbose, wants_proof=bool(paths), _proved=proved)
    on_verdict(report)

    if not paths or not evidence or report.interrupted:
        return report
    with files.protecting(*load, force=force):
        written, checked_by_coq = write_ordered(order, report, evidence)
    return replace(report, proof_files=written, checked_by_coq=checked_by_coq)


def _rules_to_check(
    rules: RuleSpec | None, known: Loaded, setups: list[Setup], options: Options
) -> tuple[RuleSet | None, Options]:
    """The set that was named, or else the one that is posted on the only model, with the options for checking it."""
    if rules is not None:
        chosen = rulefile.choose([rules], known)[0]
        return (chosen if chosen or not setups else None), options
    if len(setups) == 1 and (posted := setups[0].rules):  # A model has no guard.
        return tuple(map(posted_form, posted)) if options.guarded else posted, replace(options, guarded=False)
    return None, options


def _cited(cite: RuleSpec | None, chosen: RuleSet, known: Loaded) -> tuple[str, ...]:
    names = () if cite is None else tuple(rule.name for rule in ruleset.parse(cite, known.rules))
    if strangers := [name for name in names if name not in {rule.name for rule in chosen}]:
        raise InputError(f"--cite names rule {strangers[0]}, which is not in the set")
    return names


def validate_setup(setup: Setup, caps: Caps) -> Validation:
    """Validate the rules of a run, in the form in which its solver gets them.

    The rules of a program or function are known only to itself, so it is hunted as a whole.
    """
    is_searched = setup.entry.searches_tree
    options = Options(time_limit=_SECONDS_FOR_A_RUN, seed=setup.options.seed, depth=1, guarded=is_searched)
    if setup.entry.speaks_protocol:
        assessment, _ = _validated(None, [setup], options, caps)
    else:
        assessment, _ = _validated(setup.rules if is_searched else setup.posted_rules, [], options, caps)
    return Validation(**vars(assessment))


def _validated(
    chosen: RuleSet | None,
    setups: list[Setup],
    options: Options,
    caps: Caps,
    given: Sequence[Instance] = (),
    require_proof: bool = False,
) -> tuple[Assessment, RuleEvidence | None]:
    """Check the rules and then the solvers. Return the assessment, and the evidence on the rules."""
    Setup(TUNED_CPSAT, None, options).prepare()
    of_rules = None if chosen is None else RuleValidation(chosen, options, caps)
    hunts = [ProgramValidation(setup, options, caps, given) for setup in setups]
    start = perf_counter()
    with catching_interrupts():
        on_rules = of_rules.run() if of_rules else None
        on_solvers: list[ProgramEvidence] = []
        for hunt in [] if on_rules and on_rules.diagnosis else hunts:
            on_solvers.append(hunt.run())
            if on_solvers[-1].failed:
                break
        was_interrupted = interrupted()

    assessment = assess(
        on_rules,
        setups[0].solver if setups else None,
        on_solvers,
        require_proof=require_proof,
        interrupted=was_interrupted,
        seed=options.seed,
        seconds=perf_counter() - start,
    )
    return assessment, on_rules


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
