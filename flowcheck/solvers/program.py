"""The user's own solver, `cmd:TEMPLATE`. docs/own-solver.md gives the protocol."""

import os
import re
import shutil
import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import cast

from flowcheck.problem.deletion_log import NUMBER, DeletionLog
from flowcheck.problem.instance import Ticks
from flowcheck.problem.numbers import nearly_whole, whole_bound_at
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime import commands
from flowcheck.runtime.budget import Budget, catching_interrupts
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.processes import MOST_OUTPUT, Ended, describe_exit, run_program

_LONGEST = 10**9  # seconds, for a program that cannot read "inf"
_LINE = re.compile(r"^[ \t]*(status|value|bound|sequence|nodes)[ \t:=]+(.*?)\s*$", re.MULTILINE)
LOG = "{log}"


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
    with tempfile.TemporaryDirectory(prefix="flowcheck-") as folder, catching_interrupts():
        file = Path(folder, "instance.txt")
        file.write_text(f"{len(times.p)}\n" + "".join(f"{r} {p}\n" for r, p in zip(times.r, times.p, strict=True)))
        log = Path(folder, "log.txt")
        log.touch()
        fillings = {
            "{file}": str(file),
            "{time_limit}": f"{min(options.time_limit, _LONGEST):.10g}",
            LOG: str(log) if options.log_room else os.devnull,
        }
        words = [re.sub(r"\{\w+\}", lambda found: fillings.get(found[0], found[0]), word) for word in command]
        budget = Budget(options.time_limit + (options.margin if "{time_limit}" in solver else 0))
        try:
            with file.open("rb") as source, log.open("rb") as watched:
                ended = run_program(
                    words, budget, options.memory_bytes, "your program is running", [watched], stdin=source
                )
        except OSError as error:
            return Answer("error", message=f"did not start: {error.strerror}")
        answer = replace(_answer_of(ended), seconds=ended.seconds)
        if log.is_file() and log.stat().st_size > MOST_OUTPUT:
            return replace(answer, stopped="memory_limit", message=f"its log passed {MOST_OUTPUT // 2**20} MB")
        if log.is_file() and options.log_room and ended.stopped == "finished":
            answer.log = DeletionLog(len(times.p), options.log_room)
            with log.open(encoding="utf-8-sig", errors="replace") as lines:
                answer.log.read(lines)
    return answer


def _answer_of(ended: Ended) -> Answer:
    if ended.stopped == "error":
        return Answer("error", message=f"wrote more than {MOST_OUTPUT // 2**20} MB of output")
    if ended.stopped != "finished":
        return Answer(ended.stopped, message=f"was still running after {ended.seconds:.1f} s, and was ended")
    if ended.code:
        return Answer("error", message=describe_exit(ended.code, ended.errors))
    return _parse(ended.output.decode(errors="replace"))


def _parse(text: str) -> Answer:
    """The answer in a program's output, or an error that says how the output breaks the protocol."""
    fields = dict(_LINE.findall(text))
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
    if not NUMBER.fullmatch(text):
        return None
    return whole_bound_at(Fraction(text)) if is_bound else nearly_whole(Fraction(text))
