"""What an ablation measures: a solver, and the rules that can be switched on and off in it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from flowcheck.experiments.ablation.worth import Subset
from flowcheck.problem.options import Options
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.solvers.registry import SEARCH, Setup
from flowcheck.solvers.setups import SolverSpec, choose_setups

_OWN_NAME = re.compile(r"\w[\w.+-]*")


@dataclass(frozen=True)
class Subject:
    """A solver with its rules. They are ours, or else the user's own, of which only the names are known."""

    solver: Setup  # with all of our rules, or as the user named it
    names: tuple[str, ...]  # of the whole set, in order
    base: Subset

    @property
    def whole(self) -> Subset:
        """The base with all the tried rules."""
        return frozenset(self.names)

    @property
    def tried(self) -> list[str]:
        """The rules that are not in the base."""
        return [name for name in self.names if name not in self.base]

    @property
    def keeps_state(self) -> bool:
        """Whether a second run on an instance could use what the first has left behind, as in a function's cache."""
        return self.solver.entry.speaks_protocol and not self.solver.entry.is_command

    def label(self, subset: Iterable[str]) -> str:
        """The name of a subset, as in "A,F" or "none"."""
        return ",".join(sorted(subset, key=self.names.index)) or "none"

    def setup(self, subset: Subset) -> Setup:
        """The solver with just these rules. A function gets a process for each set, so that no two share a cache."""
        if with_own_rules := self.solver.entry.with_own_rules:
            label, code = self.label(subset), self.solver.code
            code = code and replace(code, token=code.token + label.encode())
            return replace(self.solver, solver=with_own_rules(self.solver.solver, label), code=code)
        return replace(self.solver, rules=tuple(rule for rule in self.solver.rules or () if rule.name in subset))

    def flags(self, subset: Subset) -> list[tuple[str, str]]:
        """The flags by which another command runs the solver with just these rules."""
        setup = self.setup(subset)
        rules = [(str(setup.entry.takes_rules), self.label(subset))] if setup.entry.takes_rules else []
        return rules if setup.solver == SEARCH else [("--solver", setup.solver), *rules]


def subject_of(
    base: RuleSpec, tried: RuleSpec | None, load: RuleFiles, solver: SolverSpec, options: Options
) -> Subject:
    """What the arguments of `ablate` name."""
    known = rulefile.available(load)
    setup = choose_setups([solver], None, known._replace(rules=dict(rulefile.BUILT_IN)), options, alone=True)[0]
    tried = "none" if tried is None else tried
    if setup.entry.with_own_rules:
        subject = _with_own_rules(setup, base, tried)
    elif setup.entry.takes_rules:
        subject = _with_our_rules(setup, *rulefile.choose([base, tried], known))
    else:
        raise InputError(
            f"ablate measures rules in {SEARCH}, on a model such as cpsat:interval, or in your own function or "
            f"program, not in {setup.solver}"
        )

    if twice := [name for name in subject.names if subject.names.count(name) > 1]:
        where = "is in the base already, so it cannot be tried" if twice[0] in subject.base else "is listed twice"
        raise InputError(f"rule {twice[0]} {where}")
    if not subject.names:
        raise InputError("there is no rule to measure; name some in the base, or with --try")
    if subject.setup(subject.whole) == subject.setup(frozenset()):
        raise InputError("put {rules} into the command, where ablate will write the names of the rules to use")
    return subject


def _with_our_rules(setup: Setup, base: ruleset.RuleSet, tried: ruleset.RuleSet) -> Subject:
    """Tried rules that are tested before the bound join those of the base that are."""
    early = tuple(rule for rule in tried if ruleset.branching_count((rule,)))
    late = tuple(rule for rule in tried if rule not in early)
    before_bound = ruleset.branching_count(base)
    rules = (*base[:before_bound], *early, *base[before_bound:], *late)
    names = tuple(rule.name for rule in rules)
    return Subject(replace(setup, rules=rules), names, frozenset(rule.name for rule in base))


def _with_own_rules(setup: Setup, base: RuleSpec, tried: RuleSpec) -> Subject:
    in_base = _own_names(base)
    return Subject(setup, (*in_base, *_own_names(tried)), frozenset(in_base))


def _own_names(spec: RuleSpec) -> list[str]:
    """The names in "a,b", "none" or ["a", "b"]. Each is one plain word, so that it stays one in a command."""
    parts = spec if isinstance(spec, Iterable) and not isinstance(spec, str) else [spec]
    names = [name for part in parts for name in str(part).replace(",", " ").split()]
    for name in names:
        if not _OWN_NAME.fullmatch(name):
            raise InputError(f"{quoted(name)} cannot name a rule of your solver; use letters, digits and _")
    return [name for name in names if name.lower() != "none"]
