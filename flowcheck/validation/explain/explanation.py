"""`explain`, and what it returns."""

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal

from flowcheck.output import notebook, pictures
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options, whole
from flowcheck.problem.readers import Source, read
from flowcheck.rules import rulefile
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.rules.timing import Jobs
from flowcheck.runtime import files
from flowcheck.runtime.budget import Budget, catching_interrupts, interrupted
from flowcheck.runtime.errors import InputError, Unsettled, quoted
from flowcheck.solvers.program import LOG
from flowcheck.solvers.registry import REFERENCE, Setup
from flowcheck.solvers.setups import SolverSpec, one_setup, prepare_all
from flowcheck.validation.exact import Audit, needed_rules
from flowcheck.validation.explain import log_wording
from flowcheck.validation.explain.chains import Findings, follow_optima
from flowcheck.validation.explain.logged import follow_log, guilty_rules, refutes
from flowcheck.validation.explain.wording import describe
from flowcheck.validation.logged_deletions import FULL_ROOM, prepare_audit
from flowcheck.validation.trial import Trial, run_trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLAMING_SECONDS = 3.0


class Explanation(Serializable):
    """What a rule set does to the optimal schedules of one instance. It prints as the story, and `draw` shows the tree.

    Example:
        >>> flowcheck.explain(flowcheck.Instance(r=[0, 1], p=[4, 1]), "A,F").optimum
        8
    """

    def __init__(self, findings: Findings, source: object = None) -> None:
        self._findings = findings
        self._file = os.path.abspath(source) if isinstance(source, str | os.PathLike) else None

    @property
    def verdict(self) -> Literal["passed", "refuted", "undecided"]:
        """The verdict. It is refuted if no optimal schedule survives, or if a claim or a solver's answer is wrong."""
        findings = self._findings
        trial = findings.trial
        if refutes(findings) or (trial and trial.answer == "wrong"):
            return "refuted"
        deletions = trial and trial.log.deletions
        if trial and not (deletions and deletions.checked and deletions.is_all_checked):
            return "undecided"
        return "passed" if findings.survives else "undecided"

    @property
    def optimum(self) -> Time | None:
        """The least total completion time, unless a limit came before it was proved."""
        return (
            None if self._findings.optimum is None else ticks(self._findings.instance).in_units(self._findings.optimum)
        )

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the work early."""
        return self._findings.interrupted

    def to_dict(self) -> dict[str, Any]:
        """What `explain --json` prints."""
        findings = self._findings
        return {
            "name": findings.instance.name,
            "rules": None if findings.trial else findings.label,
            "result": findings.trial and findings.trial.own.to_dict(),
            "blamed": guilty_rules(findings),
            "verdict": self.verdict,
            "optimum": self.optimum,
            "survives": findings.survives,
            "all_schedules": findings.complete,
            "schedules": [
                {"sequence": self._ids(c.schedule), "ending": c.ending, "chain": list(map(self._link, c.links))}
                for c in findings.chains
            ],
            "claims": list(map(self._link, findings.claims)),
            "interrupted": findings.interrupted,
        }

    def draw(
        self, path: files.PathLike, *, title: bool = True, size: pictures.Size | str | None = None, force: bool = False
    ) -> None:
        """Save the enumeration tree as SVG, PNG or PDF. A size is in inches, or as in "12x8cm"."""
        with files.protecting(self._file, force=force):
            pictures.save(self._figure(pictures.blank), path, title, pictures.size_of(size))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the enumeration tree on matplotlib axes, new ones by default, and return them."""
        figure = self._figure(pictures.canvas_of(ax))
        return ax or figure.axes[0]

    def _figure(self, canvas: pictures.Canvas) -> Any:
        from flowcheck.validation.explain.treeplot import tree_figure

        return tree_figure(self._findings, canvas=canvas)

    def _repr_html_(self) -> str:
        story = notebook.preformatted(str(self))
        if self.interrupted:
            return story
        return story + notebook.image(pictures.render(self._figure(pictures.blank), "png"), "The enumeration tree")

    def __str__(self) -> str:
        trial = self._findings.trial
        return (
            log_wording.describe(self._findings, trial, self.verdict)
            if trial
            else describe(self._findings, self.verdict)
        )

    def _ids(self, jobs: Jobs | None) -> list[str] | None:
        return None if jobs is None else [self._findings.instance.ids[job] for job in jobs]

    def _link(self, link: Audit) -> dict[str, Any]:
        in_units = ticks(self._findings.instance).in_units
        return {
            "rule": link.claim.rule.name,
            "prefix": self._ids(link.claim.prefix),
            "dominator": self._ids(link.claim.dominator),
            "value": in_units(link.value),
            "dominator_value": in_units(link.dominator_value),
            "flaw": link.flaw,
        }


def explain(
    instance: Source,
    rules: RuleSpec | None = None,
    *,
    solver: SolverSpec | None = None,
    load: RuleFiles = (),
    prefix: Iterable[object] | None = None,
    schedules: int = 10,
    depth: float = 0.5,
    time_limit: float = 60,
    unguarded: bool = False,
) -> Explanation:
    """Show which rule deletes each optimal schedule of an instance, and in favour of what.

    Args:
        instance: An `Instance`, or anything that `read` takes.
        rules: The rule set, as "A,F,3" or ["A,F", my_rule].
        solver: In place of rules, a program or function of your own that logs its deletions.
        load: Python files whose rules and functions may be named.
        prefix: Job ids. Every claim that the rules make about that prefix is checked too.
        schedules: How many optimal schedules to follow at most.
        depth: Reorder rules are asked about prefixes of up to this share of the jobs.
        time_limit: Seconds in all, compiling apart.
        unguarded: Let a deleted sibling still delete others.

    Returns:
        An `Explanation`.

    Raises:
        InputError: If the instance, a rule or the prefix cannot be used, or the solver leaves no log to read.

    Example:
        >>> flowcheck.explain(flowcheck.Instance(r=[0, 0, 0], p=[1, 1, 1]), "3").verdict
        'refuted'
    """
    source = instance
    instance = read(instance)
    if (rules is None) == (solver is None):
        raise InputError("name either the rules, as in --rules A,F,3, or your own search with --solver")
    options = Options(time_limit=time_limit, depth=depth, guarded=not unguarded)
    jobs = None if prefix is None else _positions(instance, prefix)
    schedules = whole("schedules", schedules, 1, 1000)
    if solver is not None:
        return Explanation(follow_log(_logged_run(instance, solver, load, options), options, schedules, jobs), source)
    (chosen,) = rulefile.choose([rules or "none"], load)
    findings = follow_optima(instance, chosen, options, schedules, jobs)
    if findings.survives is False and not findings.flaws and not findings.interrupted:
        budget = Budget(min(_BLAMING_SECONDS, time_limit / 10))
        with catching_interrupts(), suppress(Unsettled):
            findings.needed = list(needed_rules(instance, chosen, findings.culprits, options, budget))
    return Explanation(findings, source)


def _logged_run(instance: Instance, solver: SolverSpec, load: RuleFiles, options: Options) -> Trial:
    """Run a user's solver on the instance, with its log of deletions."""
    setup = one_setup(solver, None, load, options, None)
    if not setup.entry.logs_deletions(setup):
        raise InputError(f"explain reads the log of py:NAME, or of a program as in 'cmd:./my_search {{file}} {LOG}'")
    prepare_all([setup, Setup(REFERENCE, None, options)])
    prepare_audit()
    with catching_interrupts():
        trial = run_trial(setup, instance, FULL_ROOM)
        if interrupted():
            raise KeyboardInterrupt
    if trial.fault == "solver_failed":
        raise InputError(f"{setup.label} failed: {trial.log.error or trial.own.message}")
    return trial


def _positions(instance: Instance, ids: Iterable[object]) -> Jobs:
    """The jobs with these ids, as positions in the instance."""
    names = list(map(str, ids))
    place = {name: k for k, name in enumerate(instance.ids)}
    for name, count in Counter(names).items():
        if name not in place or count > 1:
            raise InputError(f"the prefix must name jobs of the instance once each, which {quoted(name)} does not")
    if not names:
        raise InputError("the prefix is empty; name its jobs, as in --prefix 2,4")
    return tuple(place[name] for name in names)
