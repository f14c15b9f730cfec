"""How to recognise each kind of file that flowcheck writes. An output replaces only an earlier one of its kind.

A pattern must also match what every earlier release wrote, so it may gain forms but never lose one.
"""

import re
from typing import NamedTuple


class OutputKind(NamedTuple):
    """A file is of this kind if one of the patterns matches all of it."""

    name: str
    patterns: tuple[bytes, ...]

    def recognises(self, data: bytes) -> bool:
        """Whether flowcheck wrote these bytes. Git or an editor may have changed the line ends."""
        forms = {data, data.replace(b"\r\n", b"\n")}
        return any(re.fullmatch(pattern, form, re.DOTALL) for pattern in self.patterns for form in forms)


def _instance_named(name: bytes) -> tuple[bytes]:
    jobs = rb'(?:    \{"id": "[^\n]*", "r": [\d.]+, "p": [\d.]+\},?\n)++'
    return (rb'\{\n  "name": "' + name + rb'",\n  "jobs": \[\n' + jobs + rb"  \]\n\}\n",)


INSTANCE = OutputKind("instance file", _instance_named(rb"[^\n]*"))
COUNTEREXAMPLE = OutputKind("counterexample", _instance_named(rb"counterexample"))
GENERATED = OutputKind("generated instance", _instance_named(rb"[a-z]+-n\d+-l[\d.e+-]+-s\d+-\d+"))

_HEADLINE = rb"(?:Agreed|Refuted|Undecided): (?:on the one instance|(?:on all |of )?[\d,]+ instances?|the store has no)"
_LATEX_TABLES = rb"(?>\s*(?:\\begin\{table\}.*?\\end\{table\}|\\begingroup.*?\\endgroup))*+\s*"
TABLE = OutputKind(
    "table",
    (
        _HEADLINE + rb"[^\n]*(?:\n(?!#)[^\n]*)*+",  # Text or Markdown, which has no headings.
        rb"% " + _HEADLINE + rb"(?:[^\n]*\n%)*[^\n]*\n" + _LATEX_TABLES,
        rb"family,n,spread(?:,solver,runs,|,[^\n]* (?:runs|mean|nodes|gap|conflicts|\w+_gap)\b|\n).*",
        rb"instance,instance_key,.*",
    ),
)

FIGURE = OutputKind("figure", (rb"% Written by flowcheck\. Needs .*\\end\{figure\}\n",))

REPORT = OutputKind(
    "report", (rb'<!doctype html>\n<html lang="en">\n(?:<meta [^\n]*\n)*<title>flowcheck: .*</html>\n',)
)

PROOF = OutputKind(
    "proof",
    (
        rb"\\documentclass\[a4paper\]\{article\}\n(?:\\[^\n]*\n)*\n\\begin\{center\}\\Large Dominance rule"
        rb".*\\emph\{Written by flowcheck [^\n]*\}\n\n\\end\{document\}\n",
        rb"# Dominance rule.*\n\*Written by flowcheck [^\n]*\*\n",
        rb"% Dominance rule.*\n\\endgroup\n% Written by flowcheck [^\n]*\n",
        rb"\(\* Written by flowcheck .*\nPrint Assumptions the_claim\.\n",
        rb"; Written by flowcheck .*",
    ),
)

MODEL = OutputKind(
    "exported model",
    (
        rb'name: "[^\n]*"\nvariables \{\s+name: .*\}\n',
        rb"\x0a[^\x00]{1,300}?\x12.{1,2}\x0a.*",  # The same in binary.
        rb"\* Written by flowcheck .*ENDATA\s*",
    ),
)

# matplotlib dates an SVG or a PDF, unless it is told not to, as flowcheck does.
PICTURE = OutputKind(
    "picture",
    (
        rb"(?!.{0,2000}<dc:date>)<\?xml .{0,2000}<dc:title>Matplotlib v.*</svg>\n",
        rb"(?!.*/CreationDate)%PDF.*/Creator \(Matplotlib v.*",
        rb"\x89PNG.{0,200}Software\x00Matplotlib version.*",
    ),
)

_CERTIFICATE = rb'\{"name": "(?:[^"\\\n]|\\.)*", "r": L, "p": L, "sequence": L, "value": \d+(?:, "scale": \d+)?\}\n'
CERTIFICATES = OutputKind("list of certificates", (rb"(?:%s)++" % _CERTIFICATE.replace(b"L", rb"\[\d+(?:, \d+)*+\]"),))

# A repaired rule looks just like one that the user wrote, so nothing that holds anything is replaced.
PYTHON_FILE = OutputKind("Python file", ())
