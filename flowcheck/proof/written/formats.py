"""The parts of a document: as a LaTeX file, as a fragment for a manuscript, or as Markdown."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from flowcheck.output import latex_text
from flowcheck.output.text import markdown
from flowcheck.proof.written.mathematics import broken, width_of

Line = tuple[str, str, str]  # of a calculation: the left side or nothing, the rest, and the reason


class LatexDocument:
    """A file that compiles alone. Each label starts with `stem`."""

    text = staticmethod(latex_text.escaped)
    _room = 400  # points for a displayed formula

    def __init__(self, stem: str) -> None:
        self._stem = stem

    def whole(self, title: str, parts: Iterable[str], footer: str) -> str:
        """The whole file, from its title, its parts and its footer."""
        head = [
            r"\documentclass[a4paper]{article}",
            r"\usepackage{amsmath,amsthm}",
            r"\newtheorem{lemma}{Lemma}",
            r"\newtheorem{theorem}{Theorem}",
            r"\addtolength{\textwidth}{80pt}\addtolength{\oddsidemargin}{-40pt}",
            r"\addtolength{\textheight}{80pt}\addtolength{\topmargin}{-50pt}",
            r"\sloppy\allowdisplaybreaks",
            r"\begin{document}",
        ]
        heading = rf"\begin{{center}}\Large {title}\end{{center}}"
        return "\n\n".join(["\n".join(head), heading, *parts, self.emphasis(footer), r"\end{document}"]) + "\n"

    def section(self, title: str) -> str:
        """A heading."""
        return rf"\section*{{{title}}}"

    def reference(self, kind: str, key: str) -> str:
        """A mention of an earlier lemma or theorem."""
        return rf"{kind}~\ref{{{self._label(kind, key)}}}"

    def mention(self, key: str) -> str:
        """A mention of an earlier numbered formula."""
        return rf"\eqref{{{self._label('eq', key)}}}"

    def statement(self, kind: str, key: str, title: str, lines: Iterable[str]) -> str:
        """A lemma or theorem."""
        opening = rf"\begin{{{kind.lower()}}}[{{{title}}}]\label{{{self._label(kind, key)}}}"
        return "\n".join([opening, *lines, rf"\end{{{kind.lower()}}}"])

    def proof(self, paragraphs: Iterable[Iterable[str]]) -> str:
        """A proof, from the lines of its paragraphs."""
        body = re.sub(r"(?=\n\\end\{align\*\}\Z)", r" \\qedhere", "\n\n".join(map("\n".join, paragraphs)))
        return f"\\begin{{proof}}\n{body}\n\\end{{proof}}"

    def items(self, texts: Iterable[str]) -> str:
        """A list."""
        return "\n".join([r"\begin{itemize}", *(rf"\item {text}" for text in texts), r"\end{itemize}"])

    def emphasis(self, text: str) -> str:
        """Text in italics."""
        return rf"\emph{{{text}}}"

    def formula(self, formula: str) -> str:
        """A displayed formula."""
        return rf"\[ {formula} \]"

    def numbered(self, formulas: dict[str, str]) -> str:
        """Formulas that can be mentioned by their keys."""
        rows = [
            _joined(broken(formula, self._room - 40), r"\notag ") + rf" \label{{{self._label('eq', key)}}}"
            for key, formula in formulas.items()
        ]
        return "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}"

    def aligned(self, lines: Sequence[Line]) -> str:
        """A calculation, with the reason beside each line, or below it if there is no room."""
        return "\\begin{align*}\n" + " \\\\\n".join(_rows(lines, self._room)) + "\n\\end{align*}"

    def _label(self, kind: str, key: str) -> str:
        return f"{self._stem}:{kind.lower()}:{key}"


class LatexFragment(LatexDocument):
    """A file to read into a manuscript, whose own theorems and numbers it uses."""

    _room = 325  # A plain article has 345.

    def whole(self, title: str, parts: Iterable[str], footer: str) -> str:
        """The whole fragment, with the title and the footer as comments."""
        head = [
            f"% {title}",
            r"% To \input into a manuscript that loads amsmath and amsthm.",
            r"\ifcsname lemma\endcsname\else\newtheorem{lemma}{Lemma}\fi",
            r"\ifcsname theorem\endcsname\else\newtheorem{theorem}{Theorem}\fi",
            r"\providecommand{\qedhere}{}",
            r"\begingroup\sloppy\allowdisplaybreaks",
        ]
        return "\n\n".join(["\n".join(head), *parts, f"\\endgroup\n% {footer}"]) + "\n"

    def section(self, title: str) -> str:
        """A heading."""
        return rf"\subsection*{{{title}}}"


class MarkdownDocument(LatexDocument):
    """Markdown with mathematics between dollar signs."""

    text = staticmethod(markdown)
    _room = 550

    def __init__(self) -> None:
        self._counts = Counter[str]()
        self._numbers: dict[tuple[str, str], int] = {}

    def whole(self, title: str, parts: Iterable[str], footer: str) -> str:
        """The text under its title."""
        return re.sub(r"\n{3,}", "\n\n", "\n\n".join([f"# {title}", *parts, self.emphasis(footer)])) + "\n"

    def section(self, title: str) -> str:
        """A heading."""
        return f"## {title}"

    def reference(self, kind: str, key: str) -> str:
        """A mention of an earlier lemma or theorem."""
        return f"{kind} {self._number(kind, key)}"

    def mention(self, key: str) -> str:
        """A mention of an earlier numbered formula."""
        return f"({self._number('eq', key)})"

    def statement(self, kind: str, key: str, title: str, lines: Iterable[str]) -> str:
        """A lemma or theorem."""
        return "\n".join([f"**{self.reference(kind, key)}** ({title}).", *lines])

    def proof(self, paragraphs: Iterable[Iterable[str]]) -> str:
        """A proof, from the lines of its paragraphs."""
        return "*Proof.* " + "\n\n".join(map("\n".join, paragraphs)) + " ∎"

    def items(self, texts: Iterable[str]) -> str:
        """A list."""
        return "\n".join(["", *(f"- {text}" for text in texts), ""])

    def emphasis(self, text: str) -> str:
        """Text in italics."""
        return f"*{text}*"

    def formula(self, formula: str) -> str:
        """A displayed formula."""
        return f"\n$$\n{formula}\n$$\n"

    def numbered(self, formulas: dict[str, str]) -> str:
        """Formulas that can be mentioned by their keys."""
        rows = [
            _joined(broken(formula, self._room - 150)) + rf" && \text{{{self.mention(key)}}}"
            for key, formula in formulas.items()
        ]
        return self.formula("\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}")

    def aligned(self, lines: Sequence[Line]) -> str:
        """A calculation, with the reason beside each line, or below it if there is no room."""
        return self.formula(super().aligned(lines).replace("align*", "aligned").replace(r"\\*", r"\\"))

    def _number(self, kind: str, key: str) -> int:
        if (kind, key) not in self._numbers:
            self._counts[kind] += 1
            self._numbers[kind, key] = self._counts[kind]
        return self._numbers[kind, key]


def _rows(lines: Sequence[Line], width: float) -> list[str]:
    """The LaTeX rows of a calculation, broken to fit the width."""
    left = max(width_of(line[0]) for line in lines)
    if left > width / 4:  # A long left side gets a line of its own.
        return _rows([("", lines[0][0], ""), ("", *lines[0][1:]), *lines[1:]], width)

    room = width - left
    needed = max(width_of(rest) for _, rest, _ in lines) + max(_width_in_words(reason) for _, _, reason in lines)
    needed += 10
    rows = []
    for start, rest, reason in lines:
        rows.append(f"{start} {_joined(broken(rest, room - 10))}")
        if reason and needed <= room:
            rows[-1] += rf" && \text{{{reason}}}"
        elif reason:
            rows[-1] += "".join(rf" \\* & \qquad\qquad \text{{{part}}}" for part in _in_lines(reason, room - 40))
    return rows


def _joined(lines: list[str], mark: str = "") -> str:
    return "&" + f" {mark}\\\\\n& \\quad {{}}".join(lines)


def _width_in_words(text: str) -> float:
    return width_of(re.sub(r"\\(?:eq)?ref\{[^}]*\}", "(99)", text))


def _in_lines(reason: str, room: float) -> list[str]:
    """A step's reason in lines of that width. It breaks between its words, and inside a long formula."""
    words = []
    for word in re.findall(r"\$[^$]*\$\S*|\S+", reason):
        if match := re.fullmatch(r"\$(.*)\$(\S*)", word):
            words += [f"${part}$" for part in broken(match[1], room)]
            words[-1] += match[2]
        else:
            words.append(word)

    lines = words[:1]
    for word in words[1:]:
        if _width_in_words(f"{lines[-1]} {word}") > room:
            lines.append(word)
        else:
            lines[-1] += f" {word}"
    return lines
