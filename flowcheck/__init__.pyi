from . import models as models, rules as rules
from .certificate.certification import Certification as Certification
from .certificate.certify import certify as certify
from .comparison.compare import Comparison as Comparison, compare as compare
from .comparison.solve import solve as solve
from .experiments.ablation.ablate import Ablation as Ablation, ablate as ablate
from .experiments.batch.bench import bench as bench
from .experiments.batch.summary import Batch as Batch
from .experiments.harden.harden import Hardening as Hardening, harden as harden
from .experiments.pack.outcome import Pack as Pack
from .experiments.pack.pack import pack as pack
from .experiments.tables.report import report as report
from .experiments.tables.table import table as table
from .problem.generators import generate as generate
from .problem.instance import Instance as Instance
from .problem.readers import read as read
from .problem.result import Result as Result
from .repairs.repair import Repairs as Repairs, repair as repair
from .runtime.errors import InputError as InputError, RuleError as RuleError
from .solvers.export import export as export
from .validation.explain.explanation import Explanation as Explanation, explain as explain
from .validation.validate import Validation as Validation, assert_valid as assert_valid, validate as validate

__version__: str
