"""Every solver on the same Chu instances, one of each λ, with one thread, and the plot of time against n.

pip install -r benchmarks/requirements.txt
python benchmarks/peers.py --program 'SiPSi=cmd:./my_wrapper {file}' --plot docs/images/peers.svg

A solver leaves the race after a size at which it proves fewer than 7 of the 10.
"""

import argparse
import time

import pandas as pd
import peer_models
from common import print_machine

import flowcheck
from flowcheck.experiments.tables import plots
from flowcheck.output import pictures
from flowcheck.problem.generators import SPREADS
from flowcheck.problem.schedule import completion_times

PEERS = {"PyJobShop": peer_models.solve_with_pyjobshop, "didppy": peer_models.solve_with_didppy}


def run(solver, instance, limit):
    """The checked value, whether it is proved, and the seconds, model building included."""
    if solver not in PEERS:
        result = flowcheck.solve(instance, solver, threads=1, time_limit=limit)
        return result.total_completion, result.status == "optimal", result.seconds
    start = time.perf_counter()
    order, proved = PEERS[solver](instance, limit)
    seconds = time.perf_counter() - start
    return sum(completion_times(instance, order)) if order else None, proved, seconds


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--program", action="append", default=[], metavar="NAME=cmd:TEMPLATE")
parser.add_argument("--jobs", type=int, nargs="+", default=[10, 20, 50, 100, 150, 200])
parser.add_argument("--time-limit", type=float, default=30)
parser.add_argument("--plot")
arguments = parser.parse_args()

print_machine()
solvers = {name: name for name in ("dp", "bnb", "cpsat", *PEERS)} | dict(
    text.split("=", 1) for text in arguments.program
)
names, rows = list(solvers), []
for n in arguments.jobs:
    for spread in SPREADS:
        instance = flowcheck.generate(n, spread, seed=2004)
        runs = {name: run(solver, instance, arguments.time_limit) for name, solver in solvers.items()}
        best = min(value for value, _, _ in runs.values() if value is not None)
        assert all(value == best for value, proved, _ in runs.values() if proved), (instance.name, runs)
        rows += [
            (name, n, not proved, seconds if proved else arguments.time_limit)
            for name, (_, proved, seconds) in runs.items()
        ]
    frame = pd.DataFrame(rows, columns=["solver", "n", "unsolved", "charged"])
    for name, own in frame[frame["n"] == n].groupby("solver", sort=False):
        print(f"n = {n}, {name}: {(~own['unsolved']).sum()} proved, {own['charged'].sum():.3f} s in all", flush=True)
        if own["unsolved"].sum() > 3:
            del solvers[name]
if arguments.plot:
    pictures.save(plots.figure_of("time", frame.astype({"solver": pd.CategoricalDtype(names)})), arguments.plot)
