"""What `certify` found, and its report."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from flowcheck.certificate.claims import Claim
from flowcheck.output import text
from flowcheck.problem.exact_json import Serializable
from flowcheck.problem.numbers import Time


@dataclass(frozen=True)
class Certificate:
    """The best schedule of one instance, and whether the checker has confirmed it."""

    name: str
    confirmed: bool
    value: Time | None
    sequence: tuple[str, ...]  # the jobs' ids
    seconds: float  # how long the checker took
    stopped: str  # "finished", "time_limit", "memory_limit" or "interrupted"


@dataclass(frozen=True)
class Certification(Serializable):
    """What `certify` found. It prints as the report.

    Attributes:
        verdict: "refuted" if a claim is wrong; else "undecided" if something is left open; else "certified".
        instances: For each, its `name`, `confirmed`, `value`, `sequence`, and the checker's `seconds` and `stopped`.
        claims: For each, its `name`, `value`, `verdict` and `is_flow_time`.
        output: The folder, if something was written to it.
        interrupted: Whether Ctrl-C ended the work.

    Example:
        >>> flowcheck.certify(flowcheck.Instance([0, 1], [4, 1]), claim=9).claims[0].verdict
        'too_high'
    """

    verdict: Literal["certified", "refuted", "undecided"]
    instances: tuple[Certificate, ...]
    claims: tuple[Claim, ...]
    output: str | None
    interrupted: bool

    def to_dict(self) -> dict[str, Any]:
        """What `certify --json` prints."""
        return asdict(self)

    def __str__(self) -> str:
        rows = [("instance", "status", "ΣC", "seconds"), *map(_row, self.instances)]
        findings = text.paragraphs(*map(self._finding, self.claims))
        return "\n\n".join(filter(None, [text.table(rows, left=2), findings, text.paragraphs(*self._conclusion())]))

    def _finding(self, claim: Claim) -> str:
        """The sentence that says whether a claimed value is right."""
        start = f"{claim.name or 'The claim'}: {text.printable(claim.value)}"
        if claim.verdict == "no_instance":
            return f"{start} is not checked, as no instance has that name."
        best = next(each for each in self.instances if each.name == claim.name)
        value = text.printable(best.value)
        if claim.verdict == "too_high":
            return f"{start} is too high. The order {' '.join(best.sequence)} is worth {value}."
        if claim.verdict == "too_low":
            flow = " It is the optimal total flow time, which is ΣC less the release dates." * claim.is_flow_time
            return f"{start} is too low, as the optimum is {value}.{flow}"
        return f"{start} is {claim.verdict}."

    def _conclusion(self) -> list[str]:
        confirmed = sum(each.confirmed for each in self.instances)
        facts = [f"the checker confirmed {confirmed} of {text.counted(len(self.instances), 'instance')}"]
        for verdicts, words in ((("too_high", "too_low"), "wrong"), (("no_instance",), "without an instance")):
            if count := sum(claim.verdict in verdicts for claim in self.claims):
                facts.insert(-1, f"{count} of {text.counted(len(self.claims), 'claim')} {words}")
        lines = [f"{self.verdict.capitalize()}: {'; '.join(facts)}."]
        if any(each.stopped == "time_limit" for each in self.instances):
            lines.append("What is undecided gets no certificate. A longer --time-limit may settle it.")
        return lines


def _row(each: Certificate) -> tuple[object, ...]:
    status = "confirmed" if each.confirmed else f"undecided ({each.stopped.replace('_', ' ')})"
    return each.name, status, each.value, text.significant(each.seconds, 2)
