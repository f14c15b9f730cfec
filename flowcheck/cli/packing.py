"""The command pack."""

from typing import Annotated

from typer import Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.terminal import say


def pack(
    stores: flags.StoreFiles,
    output: Annotated[str, Option(metavar="FOLDER", help="A new or empty folder.")],
    include: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Also copy this file, such as the source of a compiled program. Repeatable."),
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for solving each, and again for certifying.")] = 60,
    json: flags.Json = False,
) -> int:
    """Write a folder with which a referee can repeat a study.

    It holds the instances, your code, the results, certificates of the optima, a README and rerun.sh.
    """
    found = flowcheck.pack(stores, output, include=include or (), time_limit=time_limit)
    say(found.to_json() if json else str(found))
    return exits.code_of("undecided" if found.verdict == "incomplete" else found.verdict, found.interrupted)
