"""Reference values that owe nothing to the code under test, and ways to run the command."""

import json
import random
import shlex
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import psutil

from flowcheck import Instance
from flowcheck.rules.ruleset import parse

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"
CASES = DATA / "cases"
PAPER = Instance([0, 5, 8, 12, 26], [9, 8, 8, 1, 5], name="paper")
PAPER_FILE = EXAMPLES / "paper.json"
ILLEGAL = "A,F,1,2,3,4"
COMMAND = [sys.executable, "-m", "flowcheck"]


def total(r, p, order):
    clock = value = 0
    for job in order:
        clock = max(clock, r[job]) + p[job]
        value += clock
    return value


def best_after(r, p, prefix=()):
    """The least total of any schedule that starts with `prefix`: every order is tried, with no pruning."""

    @cache
    def rest(left, clock):
        ends = ((job, max(clock, r[job]) + p[job]) for job in left)
        return min((end + rest(left - {job}, end) for job, end in ends), default=0)

    clock = 0
    for job in prefix:
        clock = max(clock, r[job]) + p[job]
    return total(r, p, prefix) + rest(frozenset(range(len(p))) - set(prefix), clock)


@cache
def brute_force(instance):
    return best_after(instance.r, instance.p)


@cache
def small_instances(count, most_jobs=8):
    """Mostly with many ties; some all equal, all released at 0, widely spread, or very large."""
    rng, instances = random.Random(1), []
    for k in range(count):
        n, longest = rng.randint(1 if k % 20 == 0 else 4, most_jobs), rng.choice([2, 3, 5, 12, 100])
        r = [rng.randint(0, rng.choice([1, 2, 2, 3]) * n * longest // 6) for _ in range(n)]
        p = [rng.randint(1, longest) for _ in range(n)]
        r, p = {
            1: (r, [p[0]] * n),
            2: ([0] * n, p),
            3: ([r[0]] * n, [p[0]] * n),
            4: ([x * 1000 for x in r], p),
            5: ([x * 10**11 + rng.randint(0, 2) for x in r], [x * 10**11 + rng.randint(0, 2) for x in p]),
            6: ([x + 1_700_000_000 for x in r], p),
        }.get(k % 16, (r, p))
        instances.append(Instance(r, p))
    return instances


def optima(least_jobs=0, most_jobs=10**6):
    """(instance, optimum) as proved by Tanaka and Fujikuma's SiPSi, or by another dynamic program."""
    records = map(json.loads, (DATA / "optima.jsonl").read_text().splitlines())
    return [
        (Instance(record["r"], record["p"], name=record["name"]), record["optimum"])
        for record in records
        if least_jobs <= record["n"] <= most_jobs
    ]


def program(folder, source, name="solver.py"):
    """A `cmd:` solver from Python source."""
    (folder / name).write_text(source)
    return "cmd:" + shlex.join([sys.executable, "-S", str(folder / name), "{file}"])


def rule_file(folder, body, decorator="sibling(strict=False)", arguments="i, j, node", name="mine"):
    path = folder / f"{name}_rules.py"
    path.write_text(f"from flowcheck import rules\n\n@rules.{decorator}\ndef {name}({arguments}):\n    {body}\n")
    return path


def rule_of(body, decorator="sibling", arguments="i, j, node", top=""):
    """A rule `mine`, as the library would snapshot it."""
    scope = {}
    exec(f"from flowcheck import rules\n{top}\n@rules.{decorator}\ndef mine({arguments}):\n    {body}\n", scope)
    return parse(scope["mine"])[0]


def spawn(*words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([*COMMAND, *map(str, words)], **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def flat(text):
    """Without the line breaks of wrapping."""
    return " ".join(str(text).split())
