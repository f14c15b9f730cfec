"""What `pack` wrote."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from flowcheck.output.text import counted, paragraphs
from flowcheck.problem.exact_json import Serializable


@dataclass(frozen=True)
class Pack(Serializable):
    """What `pack` wrote. It prints as a summary, with each file of yours that was copied.

    Attributes:
        output: The folder.
        instances: How many it holds.
        certified: How many of their optima have a certificate.
        commands: How many commands of rerun.sh repeat the study.
        files: Your files that were copied, by their paths in the folder.
        omissions: A sentence on each thing that could not be packed, repeated or certified.
        contradictions: A sentence on each stored optimum that the checker has found wrong.
        interrupted: Whether Ctrl-C ended the certifying.

    Example:
        >>> _ = flowcheck.bench([flowcheck.generate(8, 0.6)], "example.db", solvers=["dp", "bnb"], workers=1)
        >>> flowcheck.pack("example.db", "example-summary").certified
        1
    """

    output: str
    instances: int
    certified: int
    commands: int
    files: tuple[str, ...]
    omissions: tuple[str, ...]
    contradictions: tuple[str, ...]
    interrupted: bool

    @property
    def verdict(self) -> Literal["packed", "incomplete", "refuted"]:
        """Whether the folder is whole. "refuted" says that a stored optimum is wrong."""
        if self.contradictions:
            return "refuted"
        return "incomplete" if self.omissions else "packed"

    def to_dict(self) -> dict[str, Any]:
        """What `pack --json` prints."""
        return {"verdict": self.verdict} | asdict(self)

    def __str__(self) -> str:
        headline = (
            f"{self.verdict.capitalize()}: {self.output} has {counted(self.instances, 'instance')}, "
            f"{counted(self.certified, 'certificate')}, and {counted(self.commands, 'command')} to repeat the study."
        )
        copied = paragraphs("These files of yours are in it:" if self.files else "No file of yours is in it.")
        listed = paragraphs(*self.files, first="  ", rest="    ")
        problems = paragraphs(*self.contradictions, *self.omissions, rest="  ")
        return "\n\n".join(filter(None, [paragraphs(headline), f"{copied}\n{listed}".rstrip(), problems]))
