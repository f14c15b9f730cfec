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


def race(solvers, sizes, limit):
    """For each size and solver, the instances proved and the seconds in all."""
    for n in sizes:
        totals = {name: [0, 0.0] for name in solvers}
        for spread in SPREADS:
            instance = flowcheck.generate(n, spread, seed=2004)
            runs = {name: run(solver, instance, limit) for name, solver in solvers.items()}
            best = min(value for value, _, _ in runs.values() if value is not None)
            for name, (value, proved, seconds) in runs.items():
                assert value == best or not proved, (instance.name, runs)
                totals[name][0] += proved
                totals[name][1] += seconds if proved else limit
        for name, (proved, seconds) in totals.items():
            print(f"n = {n}, {name}: {proved} proved, {seconds:.3f} s in all", flush=True)
            yield n, name, proved, seconds
        solvers = {name: solver for name, solver in solvers.items() if totals[name][0] >= 7}


def draw(rows, path):
    frame = pd.DataFrame(rows, columns=["n", "solver", "proved", "seconds"])
    ax = pictures.new_axes()
    for k, (name, own) in enumerate(frame.groupby("solver", sort=False)):
        ax.plot("n", "seconds", data=own, label=name, **plots.style(k))
        hollow = plots.style(k) | {"linestyle": "", "markerfacecolor": "white", "label": "_"}
        ax.plot("n", "seconds", data=own[own["proved"] < len(SPREADS)], **hollow)
    ax.plot([], [], "o", color="0.3", markerfacecolor="white", label="with unsolved runs, at their limit")
    ax.set(yscale="log", xlabel="jobs, $n$", ylabel="seconds for ten instances", xticks=sorted(set(frame["n"])))
    plots.add_legend(ax)
    pictures.save(ax.figure, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", action="append", default=[], metavar="NAME=cmd:TEMPLATE")
    parser.add_argument("--jobs", type=int, nargs="+", default=[10, 20, 50, 100, 150, 200])
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--plot")
    arguments = parser.parse_args()
    print_machine()
    solvers = {name: name for name in ("dp", "bnb", "cpsat", *PEERS)}
    solvers |= dict(text.split("=", 1) for text in arguments.program)
    rows = list(race(solvers, arguments.jobs, arguments.time_limit))
    if arguments.plot:
        draw(rows, arguments.plot)
