"""From bytes to text."""

import codecs
import re

from flowcheck.runtime.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LEGACY = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if the encoding had to be guessed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data)
    notes = []
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"the file starts as {marked.upper()}, but byte {error.start} is not") from None
        guess = _legacy(data)
        text = data.decode(guess, errors="replace")
        notes.append(f"not UTF-8; names are read as {guess}")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file; save it as CSV, JSON or xlsx")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r\r\r" not in text else text.replace("\r", "\n"), notes


def _wide(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark shows in the zero bytes of its digits and separators."""
    sample = data[:4096]
    zeros = [sample[offset::4].count(0) > len(sample) / 8 for offset in range(4)]
    patterns = {"0101": "utf-16-le", "1010": "utf-16-be", "0111": "utf-32-le", "1110": "utf-32-be"}
    return patterns.get("".join(str(int(zero)) for zero in zeros))


def _legacy(data: bytes) -> str:
    """Detectors are unsure on a few short names, so lone accented letters are taken as Western European."""
    sample = data[:100_000]
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_LEGACY).best()
    return best.encoding if best else "latin-1"
