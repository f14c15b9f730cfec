"""How far the checker of `certify` reaches: one instance for each of the paper's ten λ."""

import argparse

from common import print_machine

import flowcheck

SPREADS = [0.2, 0.4, 0.6, 0.8, 1, 1.25, 1.5, 1.75, 2, 3]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("jobs", type=int, nargs="+")
parser.add_argument("--family", default="chu")
parser.add_argument("--count", type=int, default=1, help="instances for each λ")
parser.add_argument("--seed", type=int, default=0)
given = parser.parse_args()

print_machine()
for n in given.jobs:
    instances = [
        flowcheck.generate(n, spread, family=given.family, seed=given.seed, index=index)
        for spread in SPREADS
        for index in range(given.count)
    ]
    seconds = [each.seconds for each in flowcheck.certify(instances).instances if each.confirmed]
    print(
        f"{given.family}, {n} jobs: {len(seconds)} of {len(instances)}, the longest in {max(seconds):.1f} s", flush=True
    )
