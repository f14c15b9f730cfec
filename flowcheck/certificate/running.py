"""Running the checker on one schedule, just as a reader of the supplement would."""

import json
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flowcheck.problem.instance import Instance, ticks
from flowcheck.problem.options import Options
from flowcheck.problem.schedule import completion_times
from flowcheck.runtime.budget import Budget
from flowcheck.runtime.errors import CheckFailed
from flowcheck.runtime.processes import run_program

CHECKER = Path(__file__).with_name("check.py")

Record = dict[str, Any]  # a line of certificates.jsonl


class Checked(NamedTuple):
    """The best schedule that is known, and why it is not confirmed, if it is not."""

    record: Record
    stopped: str | None


def jobs_of(instance: Instance) -> Record:
    """The part of a certificate that says which instance it is about."""
    times = ticks(instance)
    record = {"name": instance.name, "r": list(times.r), "p": list(times.p)}
    return record | {"scale": 10**times.decimals} if times.decimals else record


def record_of(instance: Instance, sequence: Sequence[int]) -> Record:
    """The certificate of a sequence, whose jobs count from 1."""
    value = sum(completion_times(instance, [number - 1 for number in sequence]))
    return jobs_of(instance) | {"sequence": list(sequence), "value": value}


def check(instance: Instance, sequence: Sequence[int], options: Options) -> Checked:
    """Confirm the sequence, or else the better one that the checker finds, within the limits."""
    budget = Budget(options.time_limit)
    while True:
        record = record_of(instance, sequence)
        stopped, code, printed = _run(record, budget, options)
        if stopped or code == 0:
            return Checked(record, stopped)
        better = re.search(r"is reached by (\[[\d, ]+\])\s*\nConfirmed", printed)
        if not better:
            raise CheckFailed(f"the checker ended with code {code} on {instance.name}: {printed.strip()[-200:]}")
        sequence = json.loads(better[1])


def _run(record: Record, budget: Budget, options: Options) -> tuple[str | None, int, str]:
    """Run the checker. Return the limit that ended it, if one did, its exit code, and what it printed."""
    with tempfile.TemporaryDirectory(prefix="flowcheck-") as folder:
        file = Path(folder, "certificates.jsonl")
        file.write_text(json.dumps(record) + "\n")
        command = [sys.executable, "-I", "-S", str(CHECKER), str(file)]
        ended = run_program(command, budget, options.memory_bytes, f"checking {record['name']}")
    stopped = None if ended.stopped == "finished" else ended.stopped
    return stopped, ended.code, (ended.output + ended.errors).decode(errors="replace")
