"""The command `flowcheck`. Each command imports what it needs when it runs, which keeps --help quick."""

from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from flowcheck import __version__
from flowcheck.cli import batch, checking, exits, hardening, measuring, packing, solving, terminal


class _PlainCommand(TyperCommand):
    """Shows an argument as FILE or [FILE...] under every version of typer, which may add braces and Python types."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for each in self.params:
            if isinstance(each, TyperArgument):
                name = f"{each.metavar}{'...' if each.nargs != 1 else ''}"
                usage = [name if each.required else f"[{name}]"]
                record = (name, each.help or "")
                vars(each).update(get_usage_pieces=lambda ctx, shown=usage: shown)
                vars(each).update(get_help_record=lambda ctx, shown=record: shown)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of a flag that is given twice, and keep the words of the command for a message that repeats it."""
        ctx.meta["words"] = ["flowcheck", ctx.info_name, *args]
        for each, times in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
            if times > 1 and not each.multiple and not getattr(each, "is_flag", False):
                terminal.notice(f"Warning: {each.opts[0]} takes one value but is given {times}; only the last counts.")
        return super().parse_args(ctx, args)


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
    solving.certify,
    solving.export,
    solving.rules,
    checking.validate,
    checking.explain,
    checking.repair,
    measuring.ablate,
    hardening.harden,
    batch.generate,
    batch.bench,
    batch.table,
    batch.report,
    packing.pack,
    batch.reproduce,
):
    app.command(cls=_PlainCommand)(exits.guarded(_command))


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
    A dominance rule deletes a partial schedule because another is no worse.
    Rules that are true can still delete every optimal schedule. To see it:
      flowcheck validate A,F,1,2,3,4
    To list the built-in rules: flowcheck rules
    """
