"""The first words on a batch that is undecided only because runs hit their limit."""

from flowcheck.output.text import counted


def what_is_known(instances: int, proved: int, runs: int, cut_short: int) -> str:
    """A sentence on instances that show no contradiction, of which some runs were cut short."""
    return (
        f"No contradiction: the optimum is proved on {proved:,} of {counted(instances, 'instance')}, and "
        f"{cut_short:,} of {counted(runs, 'run')} hit a limit."
    )
