"""Command lines: the template of a `cmd:` solver, and lines for the user to type."""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from flowcheck.runtime.errors import InputError, quoted

PREFIX = "cmd:"
_WINDOWS = os.name == "nt"


def split(solver: str) -> list[str]:
    """The words of a template, as a shell would split them. On Windows a backslash belongs to a path."""
    lexer = shlex.shlex(solver.removeprefix(PREFIX), posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    if _WINDOWS:
        lexer.escape = ""
        lexer.quotes = '"'
    try:
        words = list(lexer)
    except ValueError as error:
        raise InputError(f"cannot split the command {quoted(solver)}: {error}") from None
    if not words:
        raise InputError("cmd: needs a program, as in --solver 'cmd:./my_solver {file}'")
    return words


def template(words: Sequence[str]) -> str:
    """The `cmd:` solver that `split` turns into these words. A placeholder such as {file} gets no quotes."""
    return PREFIX + " ".join(word if re.fullmatch(r"[^\s'\"\\]+", word) else join([word]) for word in words)


def join(words: Sequence[str]) -> str:
    """The words as a line for this system's shell.

    cmd.exe knows only double quotes, and PowerShell splits at commas.
    """
    if not _WINDOWS:
        return shlex.join(words)
    escaped = (subprocess.list2cmdline([word]) for word in words)
    return " ".join(f'"{word}"' if re.search("[,&|<>^(){}]", word) and word[0] != '"' else word for word in escaped)


def named_files(solver: str) -> dict[str, str]:
    """The files that a template names, by word: its program, and arguments such as solver.py or --config=a.ini."""
    if not solver.startswith(PREFIX):
        return {}
    program, *arguments = split(solver)
    paths = {program: shutil.which(program) or ""} | {word: word.rpartition("=")[2] for word in arguments}
    return {word: path for word, path in paths.items() if os.path.isfile(path)}


def file_digests(solver: str) -> dict[str, str]:
    """The hash of each file that a `cmd:` template names, by its word."""
    found = {}
    for word, path in named_files(solver).items():
        with suppress(OSError):
            status = os.stat(path)
            found[word] = _digest(os.path.abspath(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return found


@lru_cache
def _digest(path: str, *_version: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
