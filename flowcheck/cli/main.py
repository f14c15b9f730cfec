"""The command `flowcheck`. Each command imports what it needs when it runs, which keeps --help quick."""

import atexit
import gc
import os
from typing import Annotated

import typer

from flowcheck import __version__
from flowcheck.cli import batch, checking, exits, solving, terminal

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="Exit codes: 0 solved, agreed or passed; 1 refuted; 2 bad input; 3 undecided; 4 a solver failed; "
    "130 interrupted.",
)
for _command in (
    solving.compare,
    solving.solve,
    solving.rules,
    checking.validate,
    checking.explain,
    checking.repair,
    batch.generate,
    batch.bench,
    batch.table,
    batch.report,
    batch.reproduce,
):
    app.command()(exits.guarded(_command))


def _show_version(asked: bool) -> None:
    if asked:
        terminal.say(f"flowcheck {__version__}")
        raise typer.Exit


@app.callback()
def _flowcheck(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Check dominance rules and exact solvers for one machine with release dates and total completion time.

    \b
    To see it catch rules that are each true, but together lose every optimum:
      flowcheck validate A,F,1,2,3,4
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No BLAS is used, and its threads reserve gigabytes.
    terminal.set_up()
    exits.watch_signals()
    atexit.register(gc.freeze)  # Otherwise Python spends a third of a second collecting what it is about to drop.
    app(prog_name="flowcheck")
