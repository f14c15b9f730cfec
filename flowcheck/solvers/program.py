"""The user's own solver, `cmd:TEMPLATE`. docs/own-solver.md gives the protocol."""

import os
import re
import shutil
import subprocess
import tempfile
import threading
from fractions import Fraction
from pathlib import Path
from typing import IO, cast

from flowcheck.problem.instance import Ticks
from flowcheck.problem.numbers import nearly_whole, whole_bound_at
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime import commands
from flowcheck.runtime.budget import Budget, Stopped, catching_interrupts
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.processes import APART, describe_exit, ending_with_us, kill_tree, start_watcher, tree_memory

_MOST_OUTPUT = 64 * 2**20
_LONGEST = 10**9  # seconds, for a program that cannot read "inf"
_LINE = re.compile(r"^[ \t]*(status|value|bound|sequence|nodes)[ \t:=]+(.*?)\s*$", re.MULTILINE)
_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{0,40})?([eE][+-]?[0-9]{1,2})?")


def prepare(solver: str) -> list[str]:
    """The command, split as a shell would but run without one."""
    command = commands.split(solver)
    if shutil.which(command[0]) is None:
        reason = "it is not executable" if os.path.exists(command[0]) else "there is no such program"
        raise InputError(f"cannot run {command[0]}: {reason}")
    return command


def solve(times: Ticks, solver: str, options: Options) -> Answer:
    """Run the program on one instance, and parse what it prints."""
    command = prepare(solver)
    start_watcher()
    with tempfile.TemporaryDirectory(prefix="flowcheck-") as folder, catching_interrupts():
        file = Path(folder, "instance.txt")
        file.write_text(f"{len(times.p)}\n" + "".join(f"{r} {p}\n" for r, p in zip(times.r, times.p, strict=True)))
        with file.open("rb") as source, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as log:
            limit = f"{min(options.time_limit, _LONGEST):.10g}"
            words = [word.replace("{file}", str(file)).replace("{time_limit}", limit) for word in command]
            budget = Budget(options.time_limit + (options.margin if "{time_limit}" in solver else 0))
            try:
                process = subprocess.Popen(
                    words,
                    stdin=source,
                    stdout=out,
                    stderr=log,
                    **APART,
                )
            except OSError as error:
                return Answer("error", message=f"did not start: {error.strerror}")
            try:
                with ending_with_us(process.pid):
                    stopped = _wait(process, budget, options, (out, log))
                seconds = budget.elapsed
            finally:
                kill_tree(process)
            if stopped == "error":
                answer = Answer("error", message=f"wrote more than {_MOST_OUTPUT // 2**20} MB of output")
            elif stopped != "finished":
                answer = Answer(stopped, message=f"was still running after {seconds:.1f} s, and was ended")
            elif process.returncode:
                log.seek(max(0, log.seek(0, os.SEEK_END) - 2**16))
                answer = Answer("error", message=describe_exit(process.returncode, log.read()))
            else:
                out.seek(0)
                answer = _parse(out.read(_MOST_OUTPUT).decode(errors="replace"))
            answer.seconds = seconds
            return answer


def _wait(process: subprocess.Popen[bytes], budget: Budget, options: Options, files: tuple[IO[bytes], ...]) -> Stopped:
    # A wait with a timeout polls, and would round up the time of a fast program.
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    while True:
        waiter.join(0.02)
        if any(os.fstat(file.fileno()).st_size > _MOST_OUTPUT for file in files):
            return "error"
        if not waiter.is_alive():
            return "finished"
        if stopped := budget.spent():
            return stopped
        if budget.report_is_due():
            budget.report("your program is running")
            if tree_memory(process.pid) > options.memory_bytes:
                return "memory_limit"


def _parse(text: str) -> Answer:
    fields = dict(_LINE.findall(text)) or ({"value": text.strip()} if re.fullmatch(r"\s*[0-9.]+\s*", text) else {})
    status = fields.pop("status", "optimal").lower()
    if status not in ("optimal", "feasible", "none"):
        return Answer("error", message=f"printed the status {quoted(status)}, not optimal, feasible or none")
    numbers = {}
    for key, rest in fields.items():
        own = [_whole(part, is_bound=key == "bound") for part in rest.replace(",", " ").split()]
        if None in own or (key != "sequence" and len(own) != 1):
            return Answer("error", message=f"printed {quoted(f'{key} {rest}')}, where whole numbers belong")
        numbers[key] = cast(list[int], own)
    stats = {"generated": numbers["nodes"][0]} if "nodes" in numbers else {}
    if status == "none":
        return Answer("finished", stats=stats)
    if "value" not in numbers:
        seen = f"its output began {quoted(text.strip())}" if text.strip() else "it printed nothing"
        return Answer(
            "error", message=f"must print the lines 'value V' and, if it can, 'sequence J1 J2 ...', but {seen}"
        )
    value = numbers["value"][0]
    bound = numbers.get("bound", [None])[0]
    if status == "optimal":
        bound = max(value, bound or 0)
    order = [job - 1 for job in numbers["sequence"]] if "sequence" in numbers else None
    message = "the program printed only its value, so no schedule was checked" if order is None else None
    if status == "feasible":
        message = message or "the program printed status feasible, so the limit was its own"
    return Answer(
        "finished" if status == "optimal" else "time_limit", order, value, bound, stats=stats, message=message
    )


def _whole(text: str, is_bound: bool) -> int | None:
    if not _NUMBER.fullmatch(text):
        return None
    return whole_bound_at(Fraction(text)) if is_bound else nearly_whole(Fraction(text))
