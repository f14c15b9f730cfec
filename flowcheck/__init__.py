"""Check dominance rules and exact solvers for one machine with release dates, 1|r_j|ΣC_j.

The names in `__all__` and the module `flowcheck.rules` are the public interface; docs/python.md describes it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flowcheck.runtime.version import __version__ as __version__

__all__ = [
    "Batch",
    "Comparison",
    "Explanation",
    "InputError",
    "Instance",
    "Repairs",
    "Result",
    "RuleError",
    "Validation",
    "assert_valid",
    "bench",
    "compare",
    "explain",
    "generate",
    "read",
    "repair",
    "report",
    "rules",
    "solve",
    "table",
    "validate",
]

if TYPE_CHECKING:
    from flowcheck import rules
    from flowcheck.experiments.batch.bench import bench
    from flowcheck.experiments.batch.summary import Batch
    from flowcheck.experiments.tables.report import report
    from flowcheck.experiments.tables.table import table
    from flowcheck.problem.generators import generate
    from flowcheck.problem.instance import Instance
    from flowcheck.problem.readers import read
    from flowcheck.problem.result import Result
    from flowcheck.runtime.errors import InputError, RuleError
    from flowcheck.validation.comparison import Comparison, compare
    from flowcheck.validation.explain.explanation import Explanation, explain
    from flowcheck.validation.outcome import Validation
    from flowcheck.validation.repair import Repairs, repair
    from flowcheck.validation.solvers import solve
    from flowcheck.validation.validate import assert_valid, validate

# Resolved on first use, so that `flowcheck --help` and child processes import only what they need.
_HOMES = {
    "Batch": "experiments.batch.summary",
    "Comparison": "validation.comparison",
    "Explanation": "validation.explain.explanation",
    "InputError": "runtime.errors",
    "Instance": "problem.instance",
    "Repairs": "validation.repair",
    "Result": "problem.result",
    "RuleError": "runtime.errors",
    "Validation": "validation.outcome",
    "assert_valid": "validation.validate",
    "bench": "experiments.batch.bench",
    "compare": "validation.comparison",
    "explain": "validation.explain.explanation",
    "generate": "problem.generators",
    "read": "problem.readers",
    "repair": "validation.repair",
    "report": "experiments.tables.report",
    "solve": "validation.solvers",
    "table": "experiments.tables.table",
    "validate": "validation.validate",
}


def __getattr__(name: str) -> Any:
    if name == "rules":
        return import_module("flowcheck.rules")
    if name in _HOMES:
        return getattr(import_module(f"flowcheck.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'flowcheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
