"""Where dp's proofs thin out, by family: five instances a size, λ from 0.2 to 1, one thread and 10 s each."""

from common import print_machine

import flowcheck
from flowcheck.problem.generators import FAMILIES

print_machine()
for family in FAMILIES:
    cells = []
    for n in (100, 200, 300, 500, 1000, 2000):
        instances = [flowcheck.generate(n, spread, family=family, seed=2004) for spread in (0.2, 0.4, 0.6, 0.8, 1.0)]
        proved = sum(flowcheck.solve(each, threads=1, time_limit=10).status == "optimal" for each in instances)
        cells.append(f"n = {n}: {proved}")
        if proved < 2:
            break
    print(f"{family}: {', '.join(cells)}", flush=True)
