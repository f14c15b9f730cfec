"""Sets for bnb side by side, on Chu instances of all ten λ. Rules come from examples/literature.py."""

import argparse

from common import ROOT, print_machine

import flowcheck
from flowcheck.problem.generators import SPREADS
from flowcheck.rules import ruleset

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sets", nargs="+")
parser.add_argument("--jobs", type=int, default=120)
parser.add_argument("--count", type=int, default=10, help="instances of each λ")
parser.add_argument("--seed", type=int, default=2004)
parser.add_argument("--time-limit", type=float, default=60)
parser.add_argument("--order", default="depth-first")
given = parser.parse_args()

print_machine()
known = flowcheck.rules.BUILT_IN | flowcheck.rules.load(ROOT / "examples/literature.py")
runs = {name: [] for name in given.sets}
for instance in (
    flowcheck.generate(given.jobs, x, seed=given.seed, index=k) for x in SPREADS for k in range(given.count)
):
    optimum = flowcheck.solve(instance).total_completion
    for name, own in runs.items():
        own.append(
            flowcheck.solve(instance, rules=ruleset.parse(name, known), time_limit=given.time_limit, order=given.order)
        )
        assert own[-1].lower_bound <= optimum <= own[-1].total_completion
for name, own in runs.items():
    seconds, solved = [run.seconds for run in own], sum(run.status == "optimal" for run in own)
    nodes = sum(run.nodes for run in own)
    print(f"{name}: {solved} of {len(own)} in {sum(seconds):.1f} s, longest {max(seconds):.1f} s, {nodes:,} nodes")
