"""dp on three families whose lengths lie far apart, with one thread.

python benchmarks/uneven.py --family two_sizes --jobs 150 --seed 7
python benchmarks/uneven.py --family two_sizes long_and_short --jobs 100 200 300
"""

import argparse
import random
import statistics
import time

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


FAMILIES = {family.__name__: family for family in (two_sizes, long_and_short, log_uniform)}


def measure(family, n, given):
    instances = [flowcheck.Instance(*family(random.Random(f"{given.seed} {n} {k}"), n)) for k in range(given.count)]
    start = time.process_time()
    runs = [flowcheck.solve(instance, threads=1, time_limit=given.time_limit) for instance in instances]
    cpu = time.process_time() - start
    proved = [run.seconds for run in runs if run.status == "optimal"]
    each = [
        f"{run.seconds:.2f}" if run.status == "optimal" else f"gap {run.total_completion / run.lower_bound - 1:.3%}"
        for run in runs
    ]
    return (
        f"{sum(seconds <= 10 for seconds in proved)} of {len(runs)} proved in 10 s, {len(proved)} in "
        f"{given.time_limit:g} s; median {statistics.median(run.seconds for run in runs):.2f} s; in all "
        f"{sum(run.seconds for run in runs):.1f} s, with {cpu:.1f} s of CPU\n  {', '.join(each)}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--jobs", type=int, nargs="+", default=[100, 150])
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--seed", type=int, default=2004)
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()

    print_machine()
    flowcheck.solve(flowcheck.Instance(*long_and_short(random.Random(1), 100)), threads=1)  # This compiles everything.
    for name in given.family:
        for n in given.jobs:
            print(f"{name}, n = {n}: {measure(FAMILIES[name], n, given)}", flush=True)
