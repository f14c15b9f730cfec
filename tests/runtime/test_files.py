"""An output replaces only an empty file or what flowcheck last wrote there. Even by force, it replaces no input."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path, PureWindowsPath

import pytest
import typer
from helpers import DATA, EXAMPLES, PAPER, ROOT
from matplotlib.figure import Figure
from typer.main import get_command

import flowcheck
from flowcheck import InputError
from flowcheck.cli import exits
from flowcheck.cli.app import app
from flowcheck.runtime import files
from flowcheck.runtime.files import uri_of

# Each command, with OUT for its output, the ending that this needs, and its inputs.
WRITERS = [
    ("validate 8 --load rules.txt --output OUT", ".json", ["rules.txt"]),
    ("validate --solver cmd:./solver --from a.json --output OUT", ".json", ["solver", "a.json"]),
    ("solve a.json --plot OUT", ".svg", ["a.json"]),
    ("explain a.json --rules A --load rules.txt --plot OUT", ".svg", ["a.json", "rules.txt"]),
    ("generate --jobs 3 --spread 1 --output OUT", ".json", []),
    ("table r.db --output OUT", ".txt", ["r.db"]),
    ("report r.db --output OUT", ".html", ["r.db"]),
    ("report r.db --plots . --plot-format svg", ".svg", ["r.db"]),
    ("reproduce figure1 --plot OUT", ".svg", []),
    ("validate A --proof OUT", ".tex", []),
    ("validate A --fragment --proof OUT", ".tex", []),
    ("validate A --proof OUT", ".v", []),
    ("solve a.json --tree OUT", ".svg", ["a.json"]),
    ("repair 8 --output OUT", ".txt", []),
    ("export a.json --solver cpsat:interval --output OUT", ".pb.txt", ["a.json"]),
    ("solve a.json --trace OUT", ".pdf", ["a.json"]),
    ("compare a.json --trace OUT", ".png", ["a.json"]),
    ("harden --jobs 3 --output . --load rules.txt --plot OUT", ".svg", ["rules.txt"]),
    ("ablate A a.json --output OUT", ".tex", ["a.json"]),
    ("ablate A a.json --load rules.txt --plot OUT", ".svg", ["a.json", "rules.txt"]),
]


@pytest.fixture(autouse=True)
def _users_files():
    for name in ("r.db", "other.db"):
        shutil.copy(DATA / "store-1.db", name)
    for name in ("rules.py", "rules.txt"):
        shutil.copy(EXAMPLES / "my_rules.py", name)
    Path("script").write_text("#!/usr/bin/env python3\n")
    Path("solver").write_text("#!/bin/sh\n")
    Path("solver").chmod(0o755)
    Path("manuscript").write_text("\\documentclass[a4paper]{article}\n\\begin{document}\nOurs.\n\\end{document}\n")
    PAPER.write("a.json")
    PAPER.write("jobs")
    Figure().savefig("plot", format="png")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.sweep(3)
@pytest.mark.parametrize(("line", "suffix", "inputs"), WRITERS, ids=[line for line, _, _ in WRITERS])
def test_every_command_refuses_before_its_work(cli, line, suffix, inputs):
    output = f"cactus{suffix}"
    cases = [(os.symlink, name) for name in ("other.db", "rules.py", "script", "manuscript", "plot", *inputs)]
    for link, precious in [*cases, *((os.link, name) for name in ("other.db", *inputs))]:
        link(precious, output)
        for force in [[]] if precious in ("script", "manuscript", "plot") else [[], ["--force"]]:
            before, ran = contents(), cli(*line.replace("OUT", output).split(), *force)
            assert (ran.code, ran.out, contents()) == (2, "", before), precious
            assert "would replace" in ran.err
        os.unlink(output)


@pytest.mark.parametrize("line", ["validate 8 --output", "table r.db --output", "report r.db --output"])
@pytest.mark.parametrize("precious", ["./r.db", "rules.py"])
def test_by_their_own_names(cli, line, precious):
    before = contents()
    assert (cli(*line.split(), precious).code, contents()) == (2, before)


def test_a_store_is_made_over_nothing_else(cli):
    Path("__init__.py").touch()
    before = contents()
    for precious in ("__init__.py", "rules.py", "a.json"):
        assert cli("bench", "a.json", "--output", precious).code == 2
    assert cli("reproduce", "figure7", "--plot", "f.svg", "--output", "./f.svg").code == 2
    assert contents() == before


def test_python_passes_the_same_guard():
    os.symlink("a.json", "tree.svg")
    before = contents()
    for write in (lambda: PAPER.write("r.db"), lambda: flowcheck.explain("a.json", "A").draw("tree.svg")):
        with pytest.raises(InputError, match="would replace"):
            write()
    assert contents() == before


def test_each_flag_that_names_an_output_is_among_the_writers():
    """A store and a folder of instances are only added to."""
    added_to = {"bench --output", "bench --export", "reproduce --output", "ablate --store", "harden --output"}
    added_to.add("pack --output")  # Its folder must be new or empty.
    tested = {(line.split()[0], word) for line, _, _ in WRITERS for word in line.split()}
    for name, command in get_command(app).commands.items():
        for flag in command.params:
            writes = flag.opts[0].startswith("--") and re.match("FILE|FOLDER|PATH|STORE", flag.metavar or "")
            if (
                writes
                and flag.opts[0] not in ("--load", "--claim", "--from", "--against", "--include")
                and f"{name} {flag.opts[0]}" not in added_to
            ):
                assert tested & {(name, spelling) for spelling in flag.opts}, (name, flag.opts)


@pytest.mark.sweep(4)
@pytest.mark.parametrize(
    "line",
    [
        *(f"table r.db --output t.{suffix}" for suffix in ("txt", "md", "tex", "csv")),
        "table r.db --runs --output t.csv",
        "table r.db --show nodes --output t.csv",
        "report r.db --output t.html",
        "generate --jobs 3 --spread 1 --output t.json",
        *(f"solve a.json --plot t.{suffix}" for suffix in ("svg", "png", "pdf")),
        *(f"export a.json --solver cpsat:interval --output t.{suffix}" for suffix in ("pb", "pb.txt")),
    ],
)
def test_an_empty_file_and_then_our_own_output_are_replaced(cli, line):
    output = Path(line.split()[-1])
    output.touch()
    assert [cli(*line.split()).code for _ in range(2)] == [0, 0] and output.stat().st_size

    edited = output.read_bytes() + b"\n"
    output.write_bytes(edited)
    refused = cli(*line.split())
    assert (refused.code, output.read_bytes()) == (2, edited) and "--force" in refused.err
    assert cli(*line.split(), "--force").code == 0 and output.read_bytes() != edited


@pytest.mark.sweep(4)
@pytest.mark.parametrize(
    "line",
    [
        "generate --jobs 3 --spread 1 --output t.json",
        *(f"solve a.json --plot t.{suffix}" for suffix in ("svg", "png", "pdf")),
        *(f"export a.json --solver cpsat:interval --output t.{suffix}" for suffix in ("pb", "pb.txt")),
        "export a.json --solver scip:positional --output t.mps",
        *(f"validate A --proof t.{suffix}" for suffix in ("tex", "smt2")),
        "repair 8 --output t.py",
        "table r.db --output t.tex",
        "report r.db --output t.html",
        "explain a.json --rules A --plot t.png",
    ],
)
def test_a_file_that_has_the_very_bytes_is_no_reason_to_refuse(cli, line):
    """That is how a committed output looks in a fresh clone, where flowcheck has no record of it."""
    *words, name = line.split()
    assert cli(*words, name).code == 0
    Path("clone").mkdir()
    copy = Path(shutil.copy(name, "clone"))
    os.utime(copy, (0, 0))
    assert cli(*words, copy).code == 0
    assert copy.read_bytes() == Path(name).read_bytes() and copy.stat().st_mtime > 0


def test_a_picture_of_new_timings_is_refused_before_the_run(cli):
    assert cli("solve", "a.json", "--trace", "t.svg").code == 0
    shutil.copy("t.svg", "copy.svg")
    refused = cli("compare", "a.json", "--trace", "copy.svg")
    assert (refused.code, refused.out) == (2, "")


def test_a_copy_of_an_output_is_the_users_own():
    flowcheck.table("r.db", output="t.tex")
    shutil.copy("t.tex", "copy.tex")
    with pytest.raises(InputError, match="would replace"):
        flowcheck.table("r.db", output="copy.tex", caption="New")
    flowcheck.table("r.db", output="copy.tex", caption="New", force=True)
    assert "New" in Path("copy.tex").read_text()


def test_an_earlier_output_is_replaced(cli):
    for format_ in ("csv", "markdown"):
        assert cli("table", "r.db", "--format", format_, "--output", "t.txt").code == 0
    assert "| family |" in Path("t.txt").read_text()


def test_nothing_else_writes_files():
    sources = {f"{path.parent.name}/{path.name}": path.read_text() for path in (ROOT / "flowcheck").rglob("*.py")}
    direct = {name for name, text in sources.items() if ".write_bytes(" in text.replace("files.write_bytes(", "")}
    direct |= {name for name, text in sources.items() if ".write_text(" in text.replace("files.write_text(", "")}
    in_temporary_folders = {"solvers/program.py", "coq/running.py", "certificate/running.py", "pack/pack.py"}
    assert direct == {"runtime/files.py", "runtime/shipping.py", *in_temporary_folders}


def test_looking_at_a_store_keeps_the_locks_of_this_process():
    grab = "import sqlite3; sqlite3.connect('r.db', timeout=0).execute('BEGIN IMMEDIATE')"
    with closing(sqlite3.connect("r.db", isolation_level=None)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        assert len(flowcheck.table("r.db", runs=True)) == 20
        with suppress(InputError):
            PAPER.write("r.db")
        assert (
            "database is locked" in subprocess.run([sys.executable, "-c", grab], capture_output=True, text=True).stderr
        )


def test_a_failed_write_leaves_the_old_file_and_no_draft(monkeypatch):
    def disk_full(path, data):
        with open(path, "wb") as file:
            file.write(data[:3])
        raise OSError(28, "No space left on device")

    before = contents()
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(InputError, match="No space"):
        flowcheck.generate(3, 1).write("a.json")
    assert contents() == before


def test_a_windows_share_has_no_authority_in_its_uri():
    assert uri_of(PureWindowsPath(r"\\server\share\a b?.db")) == "file:////server/share/a%20b%3F.db?immutable=1"
    assert uri_of(PureWindowsPath(r"C:\r.db")) == "file:///C:/r.db?immutable=1"
    with closing(sqlite3.connect(uri_of(Path(f"/{DATA}/store-1.db")), uri=True)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)


def test_a_new_command_protects_its_inputs_whatever_it_calls_them():
    def copy(original, target, force):
        files.write_text(target, Path(original).read_text().upper())
        return 0

    before = Path("a.json").read_text()
    with pytest.raises(typer.Exit) as ended:
        exits.guarded(copy)(original="a.json", target="./a.json", force=True)
    assert ended.value.exit_code == 2 and Path("a.json").read_text() == before
