"""The command pack."""

from itertools import dropwhile
from typing import Annotated

from typer import Context, Option

import flowcheck
from flowcheck.cli import exits, flags
from flowcheck.cli.terminal import say


def pack(
    context: Context,
    stores: flags.StoreFiles,
    output: Annotated[str, Option(metavar="FOLDER", help="A new or empty folder.")],
    include: Annotated[
        list[str] | None,
        Option(metavar="FILE...", help="Also copy these files, such as the source of a compiled program."),
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for solving each, and again for certifying.")] = 60,
    json: flags.Json = False,
) -> int:
    """Write a folder with which a referee can repeat a study.

    It holds the instances, your code, the results, certificates of the optima, a README and rerun.sh.
    """
    from flowcheck.problem.stored_instances import is_store

    # The parser gives an option one word, and takes the further files after --include for stores.
    after_include = list(dropwhile(lambda word: word != "--include", context.meta["words"]))
    further = [path for path in stores if path in after_include and not is_store(path)]
    stores = [path for path in stores if path not in further]
    found = flowcheck.pack(stores, output, include=[*(include or ()), *further], time_limit=time_limit)
    say(found.to_json() if json else str(found))
    return exits.code_of("undecided" if found.verdict == "incomplete" else found.verdict, found.interrupted)
