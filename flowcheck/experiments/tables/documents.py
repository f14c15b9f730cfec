"""The formats of a document of tables."""

import os
from pathlib import Path

from flowcheck.experiments.tables import latex, sheets
from flowcheck.experiments.tables.sheets import Sheet
from flowcheck.output.text import markdown, paragraphs
from flowcheck.runtime.errors import InputError, quoted

_BY_SUFFIX = {".txt": "text", ".md": "markdown", ".markdown": "markdown", ".tex": "latex", ".csv": "csv"}


def choose_format(name: str | None, output: str | os.PathLike[str] | None = None) -> str:
    name = name or _BY_SUFFIX.get(Path(output or "").suffix.lower(), "text")
    if name not in _BY_SUFFIX.values():
        raise InputError(f"unknown format {quoted(name)}; use text, markdown, latex or csv")
    return name


def document(headline: str, tables: list[Sheet], format_: str) -> str:
    tables = [sheet for sheet in tables if sheet.rows]
    if format_ == "latex":
        return latex.document(headline, tables)
    if format_ == "markdown":
        return "\n\n".join([markdown(headline), *map(sheets.as_markdown, tables)])
    return "\n\n".join([paragraphs(headline), *map(sheets.as_text, tables)])
