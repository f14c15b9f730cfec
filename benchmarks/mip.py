"""Every MIP formulation on both engines, beside bnb and dp, from 10 jobs to where each proves nothing."""

import argparse
from statistics import mean

from common import print_machine

import flowcheck

FORMULATIONS = ["disjunctive", "time-indexed", "ordering", "positional"]
SOLVERS = [f"{engine}:{name}" for name in FORMULATIONS for engine in ("scip", "highs")] + ["bnb", "dp"]
SIZES = [10, 15, 20, 30, 50, 100]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--time-limit", type=float, default=10)
given = parser.parse_args()

print_machine()
for solver in SOLVERS:
    cells = []
    for n in SIZES:
        instances = [flowcheck.generate(n, spread, seed=given.seed) for spread in (0.2, 0.6, 1)]
        optima = [flowcheck.solve(instance).total_completion for instance in instances]
        results = [flowcheck.solve(instance, solver, time_limit=given.time_limit) for instance in instances]
        proved = [result.seconds for result in results if result.status == "optimal"]

        if n == SIZES[0] and ":" in solver:
            gaps = [1 - result.stats["lp_bound"] / best for result, best in zip(results, optima, strict=True)]
            cells.append(f"LP gap {mean(gaps):.1%}")
        cells.append(f"{len(proved)} ({mean(proved):.2g} s)" if proved else "0")
        if not proved:
            break
    print(f"| `{solver}` | " + " | ".join(cells) + " |", flush=True)
