"""`explain`, and what it returns."""

import os
from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal

from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.numbers import Time
from flowcheck.problem.options import Options, whole
from flowcheck.problem.readers import Source, read
from flowcheck.rules import rulefile, ruleset
from flowcheck.rules.claims import Jobs
from flowcheck.rules.rulefile import RuleFiles
from flowcheck.rules.ruleset import RuleSpec
from flowcheck.runtime import files
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.validation.exact import Audit
from flowcheck.validation.explain.chains import Findings, follow_optima
from flowcheck.validation.explain.wording import describe


class Explanation(Serializable):
    """What a rule set does to the optimal schedules of one instance. `str()` tells it, and `draw` shows it."""

    def __init__(self, findings: Findings, source: object = None) -> None:
        self._findings = findings
        self._file = os.path.abspath(source) if isinstance(source, str | os.PathLike) else None

    @property
    def verdict(self) -> Literal["passed", "refuted", "undecided"]:
        """Refuted if no optimal schedule survives, or if a claim that was looked at is wrong."""
        findings = self._findings
        return (
            "refuted"
            if findings.flaws or findings.survives is False
            else "passed"
            if findings.survives
            else "undecided"
        )

    @property
    def optimum(self) -> Time | None:
        return (
            None if self._findings.optimum is None else ticks(self._findings.instance).in_units(self._findings.optimum)
        )

    @property
    def interrupted(self) -> bool:
        return self._findings.interrupted

    def to_dict(self) -> dict[str, Any]:
        findings = self._findings
        return {
            "name": findings.instance.name,
            "rules": ruleset.label(findings.rules),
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

    def draw(self, path: str | os.PathLike[str], *, title: bool = True) -> None:
        """Save the enumeration tree as SVG, PNG or PDF."""
        from flowcheck.output import pictures
        from flowcheck.validation.explain.treeplot import tree_figure

        with files.protecting(self._file):
            pictures.save(tree_figure(self._findings), path, title)

    def __str__(self) -> str:
        return describe(self._findings, self.verdict)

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
    rules: RuleSpec,
    *,
    load: RuleFiles = (),
    prefix: Iterable[object] | None = None,
    schedules: int = 10,
    depth: float = 0.5,
    time_limit: float = 60,
    unguarded: bool = False,
) -> Explanation:
    """Follow up to `schedules` optimal schedules through the rules.

    `prefix`, a list of job ids, adds an audit of every claim that the rules make about that prefix.
    With `unguarded`, a deleted sibling may still delete others.
    """
    source, instance, (chosen,) = instance, read(instance), rulefile.choose([rules], load)
    options = Options(time_limit=time_limit, depth=depth, guarded=not unguarded)
    jobs = jobs = None if prefix is None else _positions(instance, prefix)
    return Explanation(follow_optima(instance, chosen, options, whole("schedules", schedules, 1, 1000), jobs), source)


def _positions(instance: Instance, ids: Iterable[object]) -> Jobs:
    names, place = list(map(str, ids)), {name: k for k, name in enumerate(instance.ids)}
    for name, count in Counter(names).items():
        if name not in place or count > 1:
            raise InputError(f"the prefix must name jobs of the instance once each, which {quoted(name)} does not")
    if not names:
        raise InputError("the prefix is empty; name its jobs, as in --prefix 2,4")
    return tuple(place[name] for name in names)
