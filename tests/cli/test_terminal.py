"""What needs a real process: pipes, encodings, terminals and signals."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import PAPER_FILE, is_gone, program, spawn, wait_for

import flowcheck


def test_version():
    assert spawn("--version").communicate()[0] == f"flowcheck {flowcheck.__version__}\n"


def test_help_imports_nothing_heavy():
    code = (
        "import sys, flowcheck.cli.main; print(*{'numpy', 'numba', 'pandas', 'matplotlib', 'z3'} & sys.modules.keys())"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "\n"


def test_a_closed_pipe_is_quiet_and_is_no_verdict():
    process = spawn("generate", "--jobs", 1000, "--count", 100)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gets_a_message():
    with open("/dev/full", "w") as full:
        process = spawn("rules", stdout=full)
    assert process.communicate()[1] == "Error: cannot write to standard output: No space left on device\n"


@pytest.mark.thorough
@pytest.mark.parametrize(("words", "shown"), [(["solve", PAPER_FILE], "sumC = 101"), (["bench", "--help"], "lambda")])
def test_a_terminal_without_utf_8(words, shown):
    process = spawn(*words, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    out, err = process.communicate()
    assert (process.returncode, err) == (0, "") and shown in out


@pytest.mark.thorough
def test_progress_shows_only_on_a_terminal():
    flowcheck.generate(500, 0.7).write("a.json")
    screen, terminal = os.openpty()
    words, environment = ["solve", "a.json", "--time-limit", 1], os.environ | {"TERM": "xterm"}
    shown, hidden = spawn(*words, stderr=terminal, env=environment), spawn(*words, env=environment)
    assert hidden.communicate()[1] == "" and "\r" not in shown.communicate()[0]
    os.set_blocking(screen, False)
    assert b"\rdp: gap" in os.read(screen, 4096)


@pytest.mark.thorough
@pytest.mark.parametrize(("signal_", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_the_users_program_too(tmp_path, signal_, code):
    solver = program(tmp_path, "import os, time\nopen('pid', 'w').write(str(os.getpid()))\ntime.sleep(600)")
    process = spawn("compare", PAPER_FILE, "--solver", solver)
    pid = int(wait_for(lambda: Path("pid").exists() and Path("pid").read_text()))
    process.send_signal(signal_)
    out, err = process.communicate()
    assert (process.returncode, err) == (code, "") and "101" in out
    assert is_gone(pid)


@pytest.mark.thorough
def test_ctrl_c_while_the_command_loads_gives_no_traceback():
    code = (
        "import os, sys; from flowcheck.cli.main import main; "
        "sys.addaudithook(lambda event, what: event == 'import' and what[0] == {!r} and os.kill(os.getpid(), 2))"
        "; main()"
    )
    for module in ("typer", "numpy", "numba.core.types"):
        words = [sys.executable, "-c", code.format(module), "compare", PAPER_FILE]
        ran = subprocess.run(words, capture_output=True, text=True)
        assert (ran.returncode, "Traceback" in ran.stderr) == (130, False), ran.stderr


@pytest.mark.thorough
def test_a_second_ctrl_c_quits_at_once():
    Path("stuck.py").write_text(
        "import pathlib, signal, time\nsignal.signal(2, lambda *_: None)\npathlib.Path('ready').touch()"
        "\ntime.sleep(600)"
    )
    process = spawn("rules", "--load", "stuck.py")
    wait_for(Path("ready").exists)
    for _ in range(2):
        process.send_signal(signal.SIGINT)
        time.sleep(1)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("", 130)


@pytest.mark.parametrize("command", ["compare", "solve", "validate", "bench", "table"])
def test_help_shows_no_python_types(cli, command):
    assert not re.search(r"<(list|str)|\{[A-Z]", cli(command, "--help").out)
