"""The speed and memory of bnb, and the speed of the hunt. About a minute."""

import numpy as np
from common import measured, print_machine

import flowcheck
from flowcheck.problem.generators import generate_arrays
from flowcheck.problem.options import Options
from flowcheck.rules import ruleset
from flowcheck.validation.hunt.hunt import Hunt
from flowcheck.validation.hunt.instances import Rows

print_machine()
results = [flowcheck.solve(flowcheck.generate(50, 0.8, index=k), rules="A,F,1,2") for k in range(100)]
rate = sum(result.nodes for result in results) / sum(result.seconds for result in results)
print(f"bnb A,F,1,2 on 100 instances, n = 50, λ = 0.8: {rate:,.0f} generated nodes a second")

hard = flowcheck.generate(200, 0.7)
for settings in ({"time_limit": 1}, {"time_limit": 10}, {"order": "best-bound", "memory_limit": 0.05}):
    with measured() as run:
        result = flowcheck.solve(hard, rules="A,F,1,2", **settings)
    print(f"n = 200, {settings}: {result.stopped} after {result.nodes:,} nodes, process peak {run.peak:.0f} MB")

hunt = Hunt(ruleset.parse(ruleset.DEFAULT), Options(depth=1))
hunt.prepare()
with measured() as run:
    for first in range(0, 50_000, 1000):
        for family in ("ties", "chu", "clustered", "scaled"):
            assert hunt.examine(Rows(*generate_arrays(family, 8, 0.6, 0, np.arange(first, first + 1000)))) is None
print(f"hunt of {ruleset.DEFAULT}, n = 8, audits and survival: {hunt.instances / run.seconds:,.0f} instances a second")
