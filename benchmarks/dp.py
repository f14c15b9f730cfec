"""dp on Chu instances of all ten λ, with one thread, 60 s and 4 GB.

python benchmarks/dp.py --jobs 100 200 300             the share proved, times and gaps
python benchmarks/dp.py --jobs 100 --count 4 --beside 'cmd:./my_wrapper {file}'
python benchmarks/dp.py --jobs 200 300 --threads 2     what a second thread gains on the hard ones
python benchmarks/dp.py --jobs 100 300 --against OTHER/bin/python    side by side with another version of flowcheck

dp was tuned on seed 0, so the default is another.
"""

import argparse
import json
import statistics
import subprocess
import sys

from common import measured, print_machine

import flowcheck
from flowcheck.problem.generators import SPREADS

# It solves each instance that it reads, and prints the value, the bound and the CPU seconds.
SERVER = """
import json, sys, time, flowcheck
flowcheck.solve(flowcheck.generate(80, 0.8))
for line in sys.stdin:
    instance, start = flowcheck.Instance(*json.loads(line)), time.process_time()
    result = flowcheck.solve(instance, threads=1)
    print(json.dumps([result.total_completion, result.lower_bound, time.process_time() - start]), flush=True)
"""


def alone(instances):
    with measured() as run:
        results = [flowcheck.solve(instance, threads=1) for instance in instances]
    seconds = [result.seconds for result in results]
    gaps = {
        instance.name: f"{result.total_completion / result.lower_bound - 1:.4%} ({result.stopped})"
        for instance, result in zip(instances, results, strict=True)
        if result.status != "optimal"
    }
    return (
        f"{len(results) - len(gaps)} of {len(results)} proved; mean {statistics.mean(seconds):.4f} s, median "
        f"{statistics.median(seconds):.4f} s, longest {max(seconds):.2f} s; peak {run.peak:.0f} MB; gaps {gaps}"
    )


def beside(instances, program):
    pairs = [
        [flowcheck.solve(each, solver, threads=1, time_limit=600) for solver in ("dp", program)] for each in instances
    ]
    assert all(ours.total_completion == theirs.total_completion for ours, theirs in pairs)
    ours, theirs = (sum(result.seconds for result in results) for results in zip(*pairs, strict=True))
    return f"{len(pairs)} instances: dp {ours:.3f} s, the program {theirs:.1f} s, {theirs / ours:.0f} times as long"


def against(instances, python):
    """The two versions take turns, so that a change in the machine's load meets both."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    commands = [[each, "-I", "-c", SERVER] for each in (sys.executable, python)]
    with subprocess.Popen(commands[0], **pipes) as this, subprocess.Popen(commands[1], **pipes) as other:
        pairs = [(ask(this, instance), ask(other, instance)) for instance in instances]
    assert all(ours[1] <= theirs[0] and theirs[1] <= ours[0] for ours, theirs in pairs)
    ours, theirs = (sum(seconds for _, _, seconds in answers) for answers in zip(*pairs, strict=True))
    return f"{len(pairs)} instances: {ours:.2f} s of CPU, the other version {theirs:.2f} s, {ours / theirs - 1:+.1%}"


def ask(server, instance):
    print(json.dumps([instance.r, instance.p]), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def shared(instances, threads):
    """Hard means more than two seconds with one thread."""
    pairs = []
    for instance in instances:
        if (one := flowcheck.solve(instance, threads=1)).seconds > 2 and one.status == "optimal":
            pairs.append((one.seconds, flowcheck.solve(instance, threads=threads).seconds))
    one, several = sum(pair[0] for pair in pairs), sum(pair[1] for pair in pairs)
    return f"{len(pairs)} hard instances: {one:.1f} s with one thread, {several:.1f} s with {threads}"


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("--jobs", type=int, nargs="+", default=[100, 200, 300])
parser.add_argument("--count", type=int, default=10, help="instances of each λ")
parser.add_argument("--seed", type=int, default=2004)
parser.add_argument("--family", default="chu")
parser.add_argument("--beside", metavar="cmd:TEMPLATE")
parser.add_argument("--against", metavar="PYTHON")
parser.add_argument("--threads", type=int)
given = parser.parse_args()

print_machine()
flowcheck.solve(flowcheck.generate(80, 0.8))
for n in given.jobs:
    cells = [(spread, k) for spread in SPREADS for k in range(given.count)]
    chosen = [flowcheck.generate(n, spread, family=given.family, seed=given.seed, index=k) for spread, k in cells]
    if given.beside:
        line = beside(chosen, given.beside)
    elif given.against:
        line = against(chosen, given.against)
    elif given.threads:
        line = shared(chosen, given.threads)
    else:
        line = alone(chosen)
    print(f"n = {n}: {line}", flush=True)
