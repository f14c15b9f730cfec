"""Start-up, reading, refusing, and each solver at 2,000 jobs, and each command at 20,000. About six minutes."""

import json
import os
import random
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd
from common import FLOWCHECK, ROOT, measured, print_machine, run_command
from uneven import log_uniform, long_and_short, two_sizes

import flowcheck
from flowcheck.problem.generators import FAMILIES


def start_up(folder):
    environment = os.environ | {"FLOWCHECK_CACHE_DIR": str(folder / "cache")}
    compare = ["compare", ROOT / "examples/paper.json"]
    print(f"first compare, which compiles: {run_command(*compare, env=environment).seconds:.1f} s")
    for words in (compare, ["--help"]):
        seconds = statistics.median(run_command(*words, env=environment).seconds for _ in range(5))
        print(f"{words[0]}: {seconds:.2f} s, median of 5", flush=True)


def reading(folder):
    writers = {"json": pd.DataFrame.to_json, "csv": pd.DataFrame.to_csv, "xlsx": pd.DataFrame.to_excel}
    for suffix, write in writers.items():
        path, seconds = folder / f"jobs.{suffix}", []
        for n in (10, 1000, 10_000):
            write(pd.DataFrame(flowcheck.generate(n, 1).to_dict()["jobs"]).set_index("id"), path)
            with measured() as run:
                assert len(flowcheck.read(path)) == n
            seconds.append(run.seconds)
        print(f"reading {suffix}: {seconds[1]:.3f} s for 1,000 jobs, {seconds[2]:.3f} s for 10,000")


def refusing(folder):
    (folder / "long.csv").write_text("r,p\n" + "1,2\n" * 2_000_000)
    (folder / "deep.json").write_text("[" * 100_000)
    archive = zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED)
    with archive, archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as part:
        for _ in range(2048):
            part.write(b" " * 2**20)
    for name in ("long.csv", "deep.json", "bomb.xlsx"):
        run = run_command(
            "solve", folder / name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30,) * 2)
        )
        print(f"refusing {name} under 1 GB: {run.seconds:.2f} s", flush=True)


def large(folder):
    flowcheck.generate(2000, 0.8).write(file := folder / "large.json")
    for solver in ("dp", "bnb", "cpsat"):
        words = ["solve", file, "--solver", solver, "--threads", "1", "--json"]
        for limit in (1, 10):
            run = run_command(*words, "--time-limit", limit)
            result = json.loads(run.out)
            gap = 1 - result["lower_bound"] / result["total_completion"]
            print(f"{solver}, 2,000 jobs, limit {limit} s: {result['seconds']:.2f} s, gap {gap:.4%}, {run.peak:.0f} MB")
        process = subprocess.Popen([*FLOWCHECK, *words], stdout=subprocess.PIPE)
        time.sleep(5)
        process.send_signal(signal.SIGINT)
        with measured() as run:
            assert json.loads(process.communicate()[0])["stopped"] == "interrupted"
        print(f"{solver}: exits {run.seconds:.2f} s after Ctrl-C", flush=True)


def largest(folder):
    n, limit = 20_000, ["--time-limit", 2]
    instances = {
        "equal": flowcheck.Instance([0] * n, [1] * n),
        "easy": flowcheck.generate(n, 3),
        "hard": flowcheck.generate(n, 0.8),
    }
    for name, instance in instances.items():
        instance.write(file := folder / f"{name}.json")
        store = ["--output", folder / f"{name}.db", "--workers", 1]
        for words in (["solve"], ["compare"], ["explain", "--rules", "A,F,1,2,3,4"], ["bench", *store]):
            run = run_command(*words, file, *limit)
            print(f"{words[0]}, 20,000 {name} jobs, limit 2 s: {run.seconds:.1f} s, {run.peak:.0f} MB", flush=True)
    for words in (["validate", "A,F,1,2,3,4"], ["repair", "A,F,1,2,3,4"]):
        print(f"{words[0]}, limit 2 s: {run_command(*words, *limit, cwd=folder).seconds:.1f} s", flush=True)


def families(_folder):
    """The longest that each solver takes at a limit of 1 s and 1 GB, on any family."""
    rng = random.Random(1)
    for n in (2000, 20_000):
        shapes = {
            "dense": ([rng.randint(0, 5000 * n) for _ in range(n)], [rng.randint(1, 10**6) for _ in range(n)]),
            "nested": (range(n), [11 * n - 10 * k for k in range(n)]),
            "equal": ([0] * n, [5] * n),
            "one late": ([*[0] * (n - 1), 10**6 + 5], [*(10**6 + rng.randint(0, 10**5) for _ in range(n - 1)), 1]),
            **{shape.__name__: shape(rng, n) for shape in (two_sizes, long_and_short, log_uniform)},
        }
        instances = {name: flowcheck.Instance(list(r), p) for name, (r, p) in shapes.items()}
        instances |= {name: flowcheck.generate(n, 0.6, family=name) for name in FAMILIES}
        for solver in ("dp", "bnb", "cpsat"):
            seconds = {}
            for name, instance in instances.items():
                flowcheck.solve(flowcheck.generate(9, 0.5), solver)  # to start it
                with measured() as run:
                    assert flowcheck.solve(instance, solver, time_limit=1, memory_limit=1, threads=1).stopped != "error"
                seconds[name] = run.seconds
            worst = max(seconds, key=seconds.get)
            print(
                f"{solver}, {n:,} jobs, {len(seconds)} families: at most {seconds[worst]:.1f} s ({worst})", flush=True
            )


signal.signal(signal.SIGINT, signal.default_int_handler)  # Children would inherit an ignored Ctrl-C.
print_machine()
with tempfile.TemporaryDirectory() as name:
    for part in (start_up, reading, refusing, large, largest, families):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(Path(name))
