"""From the bytes of a file to its text."""

import re

import chardet

from flowcheck.runtime.errors import InputError

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949")


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if it is in a code page, which can only be guessed."""
    encoding = chardet.detect(data, max_bytes=len(data) or 1, include_encodings=_UNICODE + _CODE_PAGES)["encoding"]
    if encoding is None:
        raise InputError("this is not a text file, or it has control characters; save it as CSV, JSON or xlsx")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(f"the file looks like {encoding}, but byte {error.start} is not; save it as UTF-8") from None
    notes = [] if encoding.lower() in _UNICODE else [f"not UTF-8; names are read as {encoding}"]
    return re.sub(r"\r{1,2}\n|\r", "\n", text.replace("\ufeff", "")), notes
