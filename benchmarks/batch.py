"""The overhead and memory of bench, what a second worker gains, and table on 100,000 rows. About three minutes."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from common import make_tenfold, measured, print_machine, run_command

import flowcheck
from flowcheck.experiments.batch.collection import Grid

print_machine()
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    flowcheck.bench(Grid([5], [1], 1), folder / "warm.db")
    for count in (500, 5000):
        store = folder / f"{count}.db"
        with measured() as run:
            batch = flowcheck.bench(Grid([5], [0.6], count), store, solvers=["dp", "bnb"], workers=1)
        with closing(sqlite3.connect(store)) as connection:
            (solving,) = connection.execute("SELECT sum(seconds) FROM runs").fetchone()
        overhead = 1000 * (run.seconds - solving) / batch.runs
        print(f"{batch.runs:,} tiny runs: {overhead:.2f} ms overhead each, start-up and survival checks included;")
        print(f"  client peak {run.peak:.0f} MB", flush=True)

    grid = ["--jobs", 50, "--spread", "0.6,0.8", "--count", 160, "--solver", "dp", "--rules", "A,F,1,2"]
    one, two = (run_command("bench", *grid, "--workers", k, "--output", folder / f"w{k}.db").seconds for k in (1, 2))
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f}x", flush=True)

    make_tenfold(store)
    run = run_command("table", store)
    assert "50000/50000" in run.out
    print(f"table on 100,000 rows: {run.seconds:.1f} s")
