"""What can be simulated of Windows."""

import subprocess
import sys

import psutil
from helpers import wait_for

from flowcheck.runtime import commands, processes


def test_a_template_loses_its_quotes_and_keeps_its_backslashes(monkeypatch):
    monkeypatch.setattr(commands, "_WINDOWS", True)
    assert commands.split(r'cmd:"C:\My Tools\a.exe" {file}') == [r"C:\My Tools\a.exe", "{file}"]


def test_a_replay_line_has_double_quotes(monkeypatch):
    monkeypatch.setattr(commands, "_WINDOWS", True)
    assert commands.join(["flowcheck", "A,F", "cmd:a {file}"]) == 'flowcheck "A,F" "cmd:a {file}"'


def test_memory_counts_what_a_launcher_starts():
    inner = "import sys; data = b'x' * 2**27; sys.stdin.read()"
    outer = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {inner!r}])"
    with subprocess.Popen([sys.executable, "-c", outer], stdin=subprocess.PIPE) as launcher:
        assert wait_for(lambda: processes.tree_memory(launcher.pid) > 2**27)
        assert psutil.Process(launcher.pid).memory_info().rss < 2**26
