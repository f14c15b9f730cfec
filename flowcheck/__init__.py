"""Check dominance rules and exact solvers for one machine with release dates, 1|r_j|ΣC_j.

Start with `solve` for an optimum, `compare` to hold solvers against each other, or `validate` to prove a rule set.
`rules` and `models` have the decorators for your own code. Those two modules and the names in `__all__` are the public
interface, which docs/python.md describes.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from flowcheck.runtime.version import __version__ as __version__

if TYPE_CHECKING:
    from flowcheck import models as models, rules as rules
    from flowcheck.certificate.certification import Certification as Certification
    from flowcheck.certificate.certify import certify as certify
    from flowcheck.comparison.compare import Comparison as Comparison, compare as compare
    from flowcheck.comparison.solve import solve as solve
    from flowcheck.experiments.batch.bench import bench as bench
    from flowcheck.experiments.batch.summary import Batch as Batch
    from flowcheck.experiments.tables.report import report as report
    from flowcheck.experiments.tables.table import table as table
    from flowcheck.problem.generators import generate as generate
    from flowcheck.problem.instance import Instance as Instance
    from flowcheck.problem.readers import read as read
    from flowcheck.problem.result import Result as Result
    from flowcheck.repair.repair import Repairs as Repairs, repair as repair
    from flowcheck.runtime.errors import InputError as InputError, RuleError as RuleError
    from flowcheck.solvers.export import export as export
    from flowcheck.validation.explain.explanation import Explanation as Explanation, explain as explain
    from flowcheck.validation.validate import (
        Validation as Validation,
        assert_valid as assert_valid,
        validate as validate,
    )

# Resolved on first use, so that `flowcheck --help` and child processes import only what they need.
_HOMES = {
    "Batch": "experiments.batch.summary",
    "Certification": "certificate.certification",
    "Comparison": "comparison.compare",
    "Explanation": "validation.explain.explanation",
    "InputError": "runtime.errors",
    "Instance": "problem.instance",
    "Repairs": "repair.repair",
    "Result": "problem.result",
    "RuleError": "runtime.errors",
    "Validation": "validation.validate",
    "assert_valid": "validation.validate",
    "bench": "experiments.batch.bench",
    "certify": "certificate.certify",
    "compare": "comparison.compare",
    "explain": "validation.explain.explanation",
    "export": "solvers.export",
    "generate": "problem.generators",
    "read": "problem.readers",
    "repair": "repair.repair",
    "report": "experiments.tables.report",
    "solve": "comparison.solve",
    "table": "experiments.tables.table",
    "validate": "validation.validate",
}


__all__ = [*_HOMES, "models", "rules"]


def __getattr__(name: str) -> Any:
    if name in ("models", "rules"):
        return import_module(f"flowcheck.{name}")
    if name in _HOMES:
        return getattr(import_module(f"flowcheck.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'flowcheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        """Importing the folder `repair` must not hide the function of that name."""
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
