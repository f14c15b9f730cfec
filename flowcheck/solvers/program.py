"""The user's own solver, `cmd:TEMPLATE`. docs/protocol.md gives the protocol."""

import os
import re
import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from flowcheck.problem.deletion_log import NUMBER, DeletionLog
from flowcheck.problem.instance import Ticks, plain_text
from flowcheck.problem.numbers import nearly_whole
from flowcheck.problem.options import Options
from flowcheck.problem.result import Answer
from flowcheck.runtime import commands
from flowcheck.runtime.budget import Budget, catching_interrupts
from flowcheck.runtime.errors import InputError, quoted
from flowcheck.runtime.processes import MOST_OUTPUT, Ended, describe_exit, run_program
from flowcheck.solvers.child.calling import Unusable
from flowcheck.solvers.child.protocol import Reader, Refuted
from flowcheck.solvers.child.reporting import Reporter

_LONGEST = 10**9  # seconds, for a program that cannot read "inf"
_LINE = re.compile(r"^[ \t]*(status|value|bound|sequence|nodes)[ \t:=]+(.*?)\s*$", re.MULTILINE)
_STAT_LINE = re.compile(r"^[ \t]*(stat(?:[ \t:=].*?)?)\s*$", re.MULTILINE)
_STAT = re.compile(rf"stat[ \t:=]+(?P<name>[^\s:=]+)[ \t:=]+(?P<number>{NUMBER.pattern})")
LOG = "{log}"
RULES = "{rules}"


def prepare(solver: str) -> list[str]:
    """The command, split as a shell would but run without one."""
    if RULES in solver:
        raise InputError(
            f"only ablate fills in {RULES}; here write the names of your rules in its place, or none, as in "
            f"--solver {commands.join([solver.replace(RULES, 'a,b')])}"
        )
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
        file.write_text(plain_text(times))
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
        answer = _answer_of(ended, times, options.time_limit)
        if log.is_file() and log.stat().st_size > MOST_OUTPUT:
            return replace(answer, stopped="memory_limit", message=f"its log passed {MOST_OUTPUT // 2**20} MB")
        if log.is_file() and options.log_room and ended.stopped == "finished":
            answer.log = DeletionLog(len(times.p), options.log_room)
            with log.open(encoding="utf-8-sig", errors="replace") as lines:
                answer.log.read(lines)
    return answer


def _answer_of(ended: Ended, times: Ticks, time_limit: float) -> Answer:
    """What a program that has ended has said, read as a function's answer is."""
    if ended.stopped == "error":
        return Answer("error", seconds=ended.seconds, message=f"wrote more than {MOST_OUTPUT // 2**20} MB of output")
    if ended.stopped != "finished":
        message = f"was still running after {ended.seconds:.1f} s, and was ended"
        return Answer(ended.stopped, seconds=ended.seconds, message=message)
    if ended.code:
        return Answer("error", seconds=ended.seconds, message=describe_exit(ended.code, ended.errors))

    reporter = Reporter(times, time_limit, lambda _: None)
    with reporter.noting_failure("program"), suppress(Refuted):
        fields = _fields_in(ended.output.decode("utf-8-sig", errors="replace"))
        Reader(reporter, times, first_job=1).conclude(fields, ended.seconds)
    reporter.answer.stats.pop("seconds_to_best", None)  # A program is heard only once it has ended.
    return replace(reporter.answer, seconds=reporter.own_seconds or ended.seconds)


def _fields_in(output: str) -> dict[str, Any]:
    """A program's lines as the dict that a function would return. Of two lines with one key, the last counts."""
    fields: dict[str, Any] = {"stats": dict(map(_stat_in, _STAT_LINE.findall(output)))}
    for key, rest in dict(_LINE.findall(output)).items():
        if key == "status":
            fields[key] = rest
        elif key == "sequence":
            fields[key] = [_whole_in(word, f"{key} {rest}") for word in rest.replace(",", " ").split()]
        else:
            fields[key] = _number_in(rest, f"{key} {rest}")

    if not fields.keys() & {"value", "sequence"} and fields.get("status", "").lower() != "none":
        seen = f"its output began {quoted(output.strip())}" if output.strip() else "it printed nothing"
        raise Unusable(f"must print the lines 'value V' and, if it can, 'sequence J1 J2 ...', but {seen}")
    return fields


def _stat_in(line: str) -> tuple[str, Decimal]:
    if not (parts := _STAT.fullmatch(line)):
        raise Unusable(f"printed {quoted(line)}, which is not of the form 'stat NAME NUMBER'")
    return parts["name"], Decimal(parts["number"])


def _number_in(word: str, line: str) -> Decimal:
    if not NUMBER.fullmatch(word):
        raise Unusable(f"printed {quoted(line)}, where whole numbers belong")
    return Decimal(word)


def _whole_in(word: str, line: str) -> int:
    whole = nearly_whole(Fraction(_number_in(word, line)))
    if whole is None:
        raise Unusable(f"printed {quoted(line)}, where whole numbers belong")
    return whole
