import logging
import os
import signal
import threading
from collections import Counter
from contextlib import contextmanager
from typing import NamedTuple

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from flowcheck.cli import terminal
from flowcheck.cli.app import app
from flowcheck.problem.options import Options
from flowcheck.rules.ruleset import BUILT_IN
from flowcheck.validation.hunt.hunt import Hunt

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="also run the long sweeps, and what needs Coq or LaTeX")
    parser.addoption("--without-quick", action="store_true", help="leave out what the quick run does in the same way")


@pytest.fixture
def thorough(request):
    """Whether this is the thorough run."""
    return request.config.getoption("--thorough")


def pytest_configure(config):
    """Fill the compiled cache once, before the workers start."""
    if not hasattr(config, "workerinput"):
        Hunt(tuple(BUILT_IN.values()), Options()).prepare()


def pytest_collection_modifyitems(config, items):
    """The quick run leaves out what is marked `thorough`, and takes only every k-th case of a `sweep(k)`."""
    cases, quick = Counter(), set()
    for item in items:
        sweep = item.get_closest_marker("sweep")
        if not item.get_closest_marker("thorough") and not (sweep and cases[item.function] % sweep.args[0]):
            quick.add(item)
        cases[item.function] += 1

    left_out = set() if config.getoption("--thorough") else set(items) - quick
    if config.getoption("--without-quick"):
        left_out |= {item for item in quick if "thorough" not in item.fixturenames}
    config.hook.pytest_deselected(items=[item for item in items if item in left_out])
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(autouse=True)
def _own_folder_and_signals(tmp_path, monkeypatch):
    """A shell starts background jobs with Ctrl-C ignored, and their children would inherit that."""
    monkeypatch.chdir(tmp_path)
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli():
    """Runs the command in this process."""
    log = logging.getLogger("flowcheck")
    before = log.handlers, log.propagate, log.level
    terminal.set_up()

    def run(*words, stdin=None):
        result = CliRunner().invoke(app, list(map(str, words)), input=stdin, catch_exceptions=False)
        return Ran(result.exit_code, result.stdout, result.stderr)

    yield run
    log.handlers, log.propagate, log.level = before


@pytest.fixture
def ctrl_c():
    """Presses Ctrl-C at the first report of progress, when a solver is surely running."""

    class Presser(logging.Handler):
        pressed = False

        def emit(self, _):
            if not self.pressed:
                self.pressed = True
                os.kill(os.getpid(), signal.SIGINT)

    @contextmanager
    def pressing():
        assert threading.current_thread() is threading.main_thread()
        log, presser = logging.getLogger("flowcheck.progress"), Presser()
        log.setLevel(logging.DEBUG)
        log.addHandler(presser)
        try:
            yield
        finally:
            log.removeHandler(presser)
            log.setLevel(logging.NOTSET)

    return pressing
