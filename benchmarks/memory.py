"""What comparing with the nodes seen saves, on 20 Chu instances a size, with 10 s for each. About two minutes."""

from common import ROOT, print_machine

import flowcheck
from flowcheck.problem.generators import SPREADS

print_machine()
memory = flowcheck.rules.load(ROOT / "examples/literature.py")["memory"]
sets = {"A,F,1,2": "A,F,1,2", "A,F,1,2,memory": ["A,F,1,2", memory], "A,F,1,2,8s": "A,F,1,2,8s"}
for n in (50, 100):
    instances = [flowcheck.generate(n, spread, index=k) for spread in SPREADS for k in range(2)]
    runs = {
        name: [flowcheck.solve(instance, rules=rules, time_limit=10) for instance in instances]
        for name, rules in sets.items()
    }
    shared = [k for k in range(len(instances)) if all(own[k].status == "optimal" for own in runs.values())]
    assert all(len({own[k].total_completion for own in runs.values()}) == 1 for k in shared)
    for rules, own in runs.items():
        solved = sum(result.status == "optimal" for result in own)
        nodes, seconds = sum(own[k].nodes for k in shared), sum(own[k].seconds for k in shared)
        print(
            f"n = {n}, {rules}: {solved} solved; on the {len(shared)} that all solved, {nodes:,} nodes, {seconds:.2f} s"
        )
