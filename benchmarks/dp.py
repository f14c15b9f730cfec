"""dp on Chu instances of all ten λ, with one thread, 60 s and 4 GB; then what a second thread gains.

python benchmarks/dp.py [JOBS ...]
"""

import statistics
import sys

from common import measured, print_machine

import flowcheck
from flowcheck.problem.generators import SPREADS

print_machine()
flowcheck.solve(flowcheck.generate(5, 1))
long_runs = []
for n in map(int, sys.argv[1:] or (100, 150, 200, 300)):
    instances = [flowcheck.generate(n, spread, index=k) for spread in SPREADS for k in range(10 if n <= 200 else 3)]
    with measured() as run:
        results = [flowcheck.solve(instance, threads=1) for instance in instances]
    seconds = [result.seconds for result in results]
    gaps = {
        instance.name: f"{result.total_completion / result.lower_bound - 1:.3%} ({result.stopped})"
        for instance, result in zip(instances, results, strict=True)
        if result.status != "optimal"
    }
    print(
        f"n = {n}: {len(results) - len(gaps)} of {len(results)} proved; mean {statistics.mean(seconds):.3f} s, median "
        f"{statistics.median(seconds):.3f} s, longest {max(seconds):.2f} s; peak {run.peak:.0f} MB; gaps {gaps}",
        flush=True,
    )
    long_runs += [instance for instance, time in zip(instances, seconds, strict=True) if 1 < time < 10]

if long_runs := long_runs[:5]:
    totals = dict.fromkeys((1, 2), 0.0)
    for instance in long_runs:
        for threads in totals:
            totals[threads] += flowcheck.solve(instance, threads=threads).seconds
    print(f"{len(long_runs)} instances of 1 to 10 s: {totals[1]:.1f} s with one thread, {totals[2]:.1f} s with two")
