"""CP-SAT with one worker, on ten Chu instances a size with λ from 0.2 to 1. dp checks every value and bound.

python benchmarks/cpsat.py models             the four models with and without A,F,1,2, until each stalls
python benchmarks/cpsat.py reach cpsat 100    60 s each; a posted set may follow, as in: cpsat:positional 120 A,F,1,2
"""

import sys

from common import print_machine

import flowcheck

SEED = 2004  # Nothing was tuned on it.


def runs(solver, n, post, seconds):
    for spread in (0.2, 0.4, 0.6, 0.8, 1.0):
        for index in range(2):
            instance = flowcheck.generate(n, spread, seed=SEED, index=index)
            run, optimum = flowcheck.solve(instance, solver, post=post, time_limit=seconds), flowcheck.solve(instance)
            assert not run.fault and (run.lower_bound or 0) <= optimum.total_completion
            yield run


def models():
    for name in ("interval", "disjunctive", "time-indexed", "positional"):
        for post in ("none", "A,F,1,2"):
            cells = []
            for n in (10, 15, 20, 30, 50, 70, 100):
                own = list(runs(f"cpsat:{name}", n, post, 5))
                proved = sum(run.status == "optimal" for run in own)
                cells.append(f"n = {n}: {proved} in {sum(min(run.seconds, 5) for run in own):.1f} s")
                if proved < 5:
                    break
            print(f"{name}, {post}: {'; '.join(cells)}", flush=True)


def reach(solver, n, post=None):
    cells = [
        f"{run.seconds:.0f} s" if run.status == "optimal" else f"gap {run.total_completion / run.lower_bound - 1:.3%}"
        for run in runs(solver, int(n), post, 60)
    ]
    print(
        f"{solver} {post or ''}, n = {n}: {sum('gap' not in cell for cell in cells)} of 10 proved: {', '.join(cells)}"
    )


print_machine()
{"models": models, "reach": reach}[sys.argv[1]](*sys.argv[2:])
