"""Plain text for a terminal of 80 columns."""

import html
import math
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from rich.cells import cell_len

WIDTH = 80
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")

# The folders of a POSIX or Windows path. A folder's name may hold blanks, but ends at a quotation mark or an option.
_FOLDERS = re.compile(
    r"""(?:(?<![\w./\\)}~:-])|(?<=cmd:)|(?<=\s-[A-Za-z]))(?:[A-Za-z]:[\\/]|file:///|~?/(?=\S)|\\\\)[\\/]*"""
    r"""(?:(?:[^\s\\/'"]++(?: (?![-.{]|[A-Za-z]:)(?=[^\s\\/])|(?=[\\/]))){1,4}[\\/]+)*"""
)


def printable(value: object) -> str:
    """A cell or name as text. Control characters in a job's name must not steer the terminal."""
    if value is None:
        return "-"
    text = format(value, "f") if isinstance(value, Decimal) else str(value)
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def without_paths(text: str) -> str:
    """The text with each absolute path cut down to its last part, so that it can be published."""
    return _FOLDERS.sub("", text)


def paragraphs(*texts: str, first: str = "", rest: str = "") -> str:
    """Each text wrapped to the terminal's width, with margins for its first line and the rest."""
    wrapper = textwrap.TextWrapper(WIDTH, first, rest, break_long_words=False, break_on_hyphens=False)
    return "\n".join(wrapper.fill(printable(text)) for text in texts)


def width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    return len(text) if text.isascii() else cell_len(text)


def aligned(cells: Iterable[str], widths: Iterable[int], left: int = 1) -> str:
    """One line of a table. The first `left` cells are flush left, the others flush right."""
    gaps = [(cell, " " * (room - width(cell))) for cell, room in zip(cells, widths, strict=True)]
    return "  ".join(cell + gap if k < left else gap + cell for k, (cell, gap) in enumerate(gaps)).rstrip()


def table(rows: Iterable[Sequence[object]], margin: str = "", left: int = 1) -> str:
    """Rows as aligned lines. The first `left` columns are flush left."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
    return "\n".join(margin + aligned(row, widths, left) for row in cells)


def definitions(pairs: Sequence[tuple[str, str]]) -> str:
    """Each name with its text beside it, which wraps in its own column."""
    room = min(24, max(width(printable(name)) for name, _ in pairs))
    return "\n".join(
        paragraphs(text, first=f"  {printable(name):<{room}}  ", rest=" " * (room + 6)) for name, text in pairs
    )


def counted(count: int, noun: str, plural: str = "") -> str:
    """A number with its noun, as in "1 job" or "1,000 jobs"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(names: Sequence[str]) -> str:
    """The words as a list in a sentence, as in "a, b and c"."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def numbered(names: list[str]) -> list[str]:
    """The names, with #1, #2, ... after those that occur more than once."""
    counts = Counter(names)
    seen = Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if counts[name] == 1 else f"{name} #{seen[name]}".strip())
    return distinct


def significant(number: float | None, digits: int = 3) -> str:
    """The number rounded to so many digits, but with no exponent, at most five decimals, and every whole digit."""
    if number is None or not math.isfinite(number):
        return "-"
    leading = math.floor(math.log10(abs(float(f"{number:.{digits}g}")))) if number else digits
    return f"{number:,.{min(5, max(0, digits - 1 - leading))}f}"


def brief(count: float | None) -> str:
    """A count in seven characters."""
    if count is None or not math.isfinite(count):
        return "-"
    for size, unit in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if count >= size - 0.5:
            return significant(count / size) + unit
    return f"{count:,.0f}"


def markdown(text: str) -> str:
    """Text that Markdown shows as it is."""
    return html.escape(re.sub(r"[\\`*_\[\]|#~$]", r"\\\g<0>", printable(text)), quote=False)
