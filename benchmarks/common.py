"""What the benchmarks share."""

import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil

from flowcheck.experiments.store.records import this_host
from flowcheck.runtime.processes import tree_memory

ROOT = Path(__file__).parent.parent
FLOWCHECK = [sys.executable, "-m", "flowcheck"]


def print_machine():
    host = this_host()
    print(f"{host.cpu}, {host.cores} cores; " + ", ".join(" ".join(pair) for pair in host.versions.items()))


@contextmanager
def measured(memory_of=lambda: psutil.Process().memory_info().rss):
    """Gives `seconds`, and the `peak` of memory in MB, once the block has ended."""
    figures, ended = SimpleNamespace(seconds=0.0, peak=0.0), threading.Event()

    def sample():
        while not ended.wait(0.05):
            figures.peak = max(figures.peak, memory_of() / 2**20)

    threading.Thread(target=sample, daemon=True).start()
    start = time.perf_counter()
    try:
        yield figures
    finally:
        figures.seconds = time.perf_counter() - start
        ended.set()


def run_command(*words, **options):
    """Seconds and peak memory of the command with its children, and its output."""
    process = subprocess.Popen(
        [*FLOWCHECK, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options
    )
    with measured(lambda: tree_memory(process.pid)) as figures:
        figures.out = process.communicate()[0].decode()
    return figures


def make_tenfold(store):
    """Add nine copies of each instance with its runs and checks, to a store of version 1 or 2."""
    changes = {"instances": "key = key || 'x', name = name || 'x'"}
    with closing(sqlite3.connect(store)) as connection, connection:
        if connection.execute("PRAGMA user_version").fetchone() == (1,):
            changes |= dict.fromkeys(["runs", "checks"], "instance = instance || 'x'")
        else:
            (last,) = connection.execute("SELECT max(id) FROM runs").fetchone()
            changes |= {"runs": f"instance = instance || 'x', id = id + {last}", "checks": f"run = run + {last}"}
        for table, change in changes.items():
            connection.execute(f"CREATE TEMP TABLE copy AS SELECT * FROM {table}")
            for _ in range(9):
                connection.execute(f"UPDATE copy SET {change}")
                connection.execute(f"INSERT INTO {table} SELECT * FROM copy")
            connection.execute("DROP TABLE copy")
