"""The flags that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

from typer import Argument, Option

from flowcheck.problem.options import SETTINGS
from flowcheck.runtime.errors import InputError, quoted

Parsed = TypeVar("Parsed", int, float)
Command = Callable[..., int]

File = Annotated[str, Argument(metavar="FILE", help="An instance: JSON, CSV, text, xlsx, dzn, job, or - for stdin.")]
StoreFiles = Annotated[list[str], Argument(metavar="STORE", help="Result stores, written by bench.")]
Pick = Annotated[int | None, Option(metavar="K", help="Which instance, from 1, if the file holds several.")]
Title = Annotated[bool, Option("--title/--no-title", help="Put a title on the picture.")]
RawNames = Annotated[bool, Option("--raw-names", help="Take the names that --rename gives as LaTeX.")]
PictureSize = Annotated[
    str | None,
    Option(metavar="WxH", help="The picture's size, as 6x4 in inches or 12x8cm. (In table, it is the size of type.)"),
]
Rename = Annotated[list[str] | None, Option(metavar="OLD=NEW", help="Show a solver under another name. Repeatable.")]
Columns = Annotated[
    str | None, Option(metavar="NAMES", help="What each column of the file holds, as in id,r,p. _ skips one.")
]
Load = Annotated[
    list[str] | None,
    Option(
        metavar="FILE.py", help="Run this file and add its rules, models and solvers, by function name. Repeatable."
    ),
]
RuleSets = Annotated[
    list[str] | None,
    Option(
        "--rules",
        metavar="SET",
        help="The dominance rules of bnb, in order. Repeat it for several sets, a row each.  [default: A,F,1,2,8s]",
    ),
]
MODELS = "MODEL is disjunctive, positional, time-indexed, interval (CP-SAT), ordering (MIP), or one of --load."
SOLVER_NAMES = (
    "dp (a dynamic program), bnb (the paper's search), cpsat (CP-SAT, tuned for this problem), "
    "cpsat:MODEL (one model as it is written), scip:MODEL, "
    f"highs:MODEL, py:NAME or 'cmd:PROGRAM {{file}}'. {MODELS}"
)
Solvers = Annotated[
    list[str] | None,
    Option(
        "--solver",
        metavar="NAME",
        help=f"{SOLVER_NAMES} Repeatable.  [default: dp, bnb and cpsat]",
    ),
]
Posts = Annotated[
    list[str] | None,
    Option("--post", metavar="SET", help="Rules to add to cpsat:MODEL as constraints, or none. Repeatable."),
]
Post = Annotated[str | None, Option("--post", metavar="SET", help="Rules to add to cpsat:MODEL as constraints.")]
ParamTexts = Annotated[
    list[str] | None,
    Option("--params", metavar="TEXT", help="CP-SAT's parameters for cpsat:MODEL, as in 'random_seed:7'. Repeatable."),
]
TraceFile = Annotated[
    str | None,
    Option("--trace", metavar="FILE", help="Draw each solver's value and bound over time, as .svg, .png or .pdf."),
]
Unguarded = Annotated[
    bool,
    Option(
        "--unguarded", help="Let a job that a rule has deleted still delete others, as most hand-written searches do."
    ),
]
Force = Annotated[bool, Option("--force", help="Let an output replace a file that flowcheck did not write.")]
Ignore = Annotated[
    str | None,
    Option(metavar="NAMES", help="Leave out what a file says of machines, setups, precedences, deadlines or weights."),
]
Decimals = Annotated[
    int | None,
    Option(metavar="K", help="Round every time in a file to K decimals, from 0 to 9.  [default: never round]"),
]
Resume = Annotated[
    bool, Option("--resume", help="Finish an interrupted batch, or else reuse the stored runs of your own code.")
]
Caption = Annotated[
    str | None, Option(metavar="TEXT", help="The table's caption. It may hold LaTeX commands and $formulas$.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Families = Annotated[
    list[str] | None,
    Option(metavar="NAME,...", help="Any of chu (the paper's), ties, clustered, scaled and uneven.  [default: chu]"),
]
WorkerCount = Annotated[
    int | None,
    Option(metavar="N", help="Processes, each doing one run at a time.  [default: one for each physical core]"),
]
Seeds = Annotated[
    int, Option(metavar="K", help="Run each solver that has a seed with K of them. Tables pool them as one solver.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Baseline = Annotated[
    str | None,
    Option(metavar="LABEL", help="The solver that speed-ups compare with, as in 'bnb A,F'.  [default: cpsat]"),
]


def with_settings(**help_texts: str) -> Callable[[Command], Command]:
    """Replace a command's `settings` parameter by a flag for each solver option. It gets those that were given."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> int:
            given = {name: value for name in SETTINGS if (value := arguments.pop(name)) is not None}
            return command(**arguments, settings=given)

        parameters = dict(inspect.signature(command).parameters)
        del parameters["settings"]
        annotations: dict[str, Any] = {}
        for name, setting in SETTINGS.items():
            default = str(setting.default).removesuffix(".0")
            if setting.type is bool:
                default = name if setting.default else f"no-{name}"
            text = help_texts.get(name, f"{setting.metadata['help']}  [default: {default}]")
            option = Option(metavar=setting.metadata["metavar"] or None, help=text, show_default=False)
            annotations[name] = Annotated[cast(Any, setting.type) | None, option]
        for name, annotation in annotations.items():
            parameters[name] = inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        vars(run)["__signature__"] = inspect.Signature(list(parameters.values()))
        run.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
        return run

    return decorate


def load_flags(load: list[str] | None) -> list[str]:
    """The words that repeat --load in a command which is suggested to the user."""
    return [word for file in load or () for word in ("--load", file)]


def numbers(text: str, kind: type[Parsed], flag: str) -> list[Parsed]:
    """The distinct numbers of a flag's value, such as "20,30"."""
    try:
        return list(dict.fromkeys(kind(part) for part in text.replace(",", " ").split() or [""]))
    except ValueError:
        example = "whole numbers, as in 20,30" if kind is int else "numbers, as in 0.2,0.6"
        raise InputError(f"{flag} takes {example}, not {quoted(text)}") from None
