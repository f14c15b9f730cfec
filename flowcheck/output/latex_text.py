"""Any text as LaTeX that pdflatex takes without a package, and how wide it will be."""

import re
import unicodedata
from itertools import accumulate

from flowcheck.output.text import printable

_SYMBOLS = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": r"\textbar{}",
    "[": "{[}",  # After \\, LaTeX would take these two for options.
    "*": "{*}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "’": "'",
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
}
_SYMBOLS |= {
    c: f"$\\{name}$"
    for c, name in zip("×≤≥≠±·→∞", ("times", "le", "ge", "ne", "pm", "cdot", "to", "infty"), strict=True)
}
_SYMBOLS |= {
    c: f"\\{name}{{}}"
    for c, name in zip("ßæÆœŒøØłŁı", ("ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"), strict=True)
}
_SYMBOLS |= {
    c: f"$\\{unicodedata.name(c).split()[-1].lower().replace('lamda', 'lambda')}$" for c in "αβγδεζηθικλμνξπρστυφχψω"
}
_SYMBOLS |= {c.upper(): f"$\\{_SYMBOLS[c][2:].capitalize()}" for c in "γδθλξπσυφψω"}
_SYMBOLS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_EMS = (
    dict.fromkeys("iljI.,:;!'| ", 0.32)
    | dict.fromkeys("ftrs()[]-", 0.42)
    | dict.fromkeys("mw%&#@<>=+", 0.9)
    | {"M": 1, "W": 1.1}
    | dict.fromkeys("bdhknpquvxy", 0.59)
)

# The pieces of a caption. A word with a backslash inside is a Windows path, unless a command plainly starts there.
_PIECE = re.compile(
    r"""(?P<formula>\$[^$]+\$|\\\(.+?\\\))
    |(?P<path>(?<![^\s("'])(?:[A-Za-z]:\\|\\\\\w|[\w.%-]+\\(?!l?dots\b|q?quad\b|ss\b|[A-Za-z]++[{[])[^\W_])[^\s${}]*)
    |(?P<command>\\(?:(?:eq|page|auto|c|C)?ref|cite[a-z]*|label|url)(?:\[[^]]*\])?\{[^{}]*\}|\\[A-Za-z]+|\\.)
    |(?P<brace>[{}])
    |.""",
    re.VERBOSE,
)


def caption_in_latex(caption: str) -> str:
    """A caption as LaTeX. Its formulas and commands stay as they are, and all else is printed literally."""
    caption = " ".join(caption.split())
    pieces = list(_PIECE.finditer(caption))
    depths = list(accumulate({"{": 1, "}": -1}.get(piece[0], 0) for piece in pieces)) or [0]
    has_latex = any(piece.lastgroup in ("formula", "command") for piece in pieces)
    if not has_latex or min(depths) < 0 or depths[-1]:
        return escaped(caption)
    return "".join(map(_piece_in_latex, pieces))


def _piece_in_latex(piece: re.Match[str]) -> str:
    if piece.lastgroup == "formula":
        guarded = re.sub(r"(?<!\\)[%#]" if "\\begin" in piece[0] else r"(?<!\\)[%#&]", r"\\\g<0>", piece[0])
        return "".join(c if c.isascii() else rf"\mbox{{{escaped(c)}}}" for c in guarded)
    return piece[0] if piece.lastgroup in ("command", "brace") or piece[0] in ("~", "[") else escaped(piece[0])


def escaped(text: str) -> str:
    """The text as LaTeX that prints it literally."""
    return re.sub(r"-(?=-)", "-{}", "".join(_character(c) or "" for c in spelled(text)))


def unwritable(text: str) -> set[str]:
    """The characters that `escaped` can give only as their codes."""
    return {c for c in _normal(text) if _character(c) is None}


def ems(text: str) -> float:
    """The text's width in ems, in Computer Modern at a small size. It errs on the wide side."""
    return sum(_EMS.get(c, 0.84 if c.isupper() or not c.isascii() else 0.54) for c in spelled(text))


def spelled(text: str) -> str:
    """The text with a code in place of each character that pdflatex cannot set."""
    return "".join(c if _character(c) else f"[U+{ord(c):04X}]" for c in _normal(text))


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", printable(text))


def _character(c: str) -> str | None:
    if c in _SYMBOLS or c.isascii():
        return _SYMBOLS.get(c, c)
    base, *marks = list(unicodedata.normalize("NFD", c))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return None
