"""A run's overhead in bench, and table on 100,000 rows, beside another installation of flowcheck. About three minutes.

Usage: python benchmarks/store.py OTHER_PYTHON [ROUNDS]

Each makes its own store. They take turns, and the least of the rounds counts, by the clock and by CPU time.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import make_tenfold, print_machine

RUNS = 10_000
BENCH = ["bench", "--jobs", 5, "--spread", 0.6, "--solver", "dp", "--solver", "bnb", "--workers", 1]


def timed(python, *words):
    """The seconds of a command by the clock and on the CPU, with its workers."""
    cpu, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run([python, "-P", "-m", "flowcheck", *map(str, words)], check=True, capture_output=True)
    return time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu


def one_round(python, folder):
    """The overhead is in milliseconds, without the start of the command. The others are in seconds."""
    store = folder / "large.db"
    start = timed(python, *BENCH, "--count", 1, "--output", folder / "small.db")
    whole = timed(python, *BENCH, "--count", RUNS // 2, "--output", store)
    make_tenfold(store)
    overhead = [1000 * (total - fixed) / RUNS for total, fixed in zip(whole, start, strict=True)]
    return {"start of bench": start, "a tiny run": overhead, "table": timed(python, "table", store)}


print_machine()
pythons = {"this": sys.executable, "other": sys.argv[1]}
rounds = {name: [] for name in pythons}
for _ in range(int(sys.argv[2]) if len(sys.argv) > 2 else 3):
    for name, python in pythons.items():
        with tempfile.TemporaryDirectory() as folder:
            timed(python, *BENCH, "--count", 1, "--output", Path(folder, "warm.db"))
            rounds[name].append(one_round(python, Path(folder)))

for figure, unit in (("start of bench", "s"), ("a tiny run", "ms"), ("table", "s")):
    for column, clock in enumerate(("by the clock", "of CPU time")):
        this, other = (min(each[figure][column] for each in rounds[name]) for name in pythons)
        print(f"{figure}, {clock}: {this:.2f} {unit} here, {other:.2f} {unit} there, {this / other:.2f}x")
