"""dp on three families whose lengths lie far apart, for 30 s each: python benchmarks/uneven.py [SEED]"""

import random
import sys

from common import print_machine

import flowcheck


def two_sizes(rng, n):
    p = [rng.randint(90, 110) if rng.random() < 0.4 else rng.randint(1, 5) for _ in range(n)]
    return [rng.randint(0, sum(p) * 6 // 10) for _ in p], p


def long_and_short(rng, n):
    """The long jobs are there from the start, and the short ones arrive while they run."""
    long = [rng.randint(100, 200) for _ in range(n // 2)]
    return [0] * len(long) + [rng.randint(0, sum(long)) for _ in long], long + [1] * len(long)


def log_uniform(rng, n):
    p = [int(16_000 ** rng.random()) for _ in range(n)]
    return [rng.randint(0, sum(p) * 6 // 10) for _ in p], p


if __name__ == "__main__":
    print_machine()
    seed = sys.argv[1] if len(sys.argv) > 1 else 2004
    for family in (two_sizes, long_and_short, log_uniform):
        cells = []
        for n in (60, 80, 100, 150):
            instance = flowcheck.Instance(*family(random.Random(f"{seed} {n}"), n))
            run = flowcheck.solve(instance, threads=1, time_limit=30)
            gap = run.total_completion / run.lower_bound - 1
            cells.append(f"n = {n}: " + (f"gap {gap:.2%}" if gap else f"{run.seconds:.2f} s"))
        print(f"{family.__name__}: {', '.join(cells)}", flush=True)
