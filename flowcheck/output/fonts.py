"""Finding fonts for names that matplotlib's own font cannot show."""

from functools import cache

from matplotlib import font_manager


def families_for(text: str) -> list[str] | None:
    """The installed families to fall back on, or None if some character is in no font."""
    if text.isascii():
        return []
    found = {_family_of(c) for c in set(text) if not c.isspace()}
    return None if None in found else sorted(filter(None, found))


@cache
def _family_of(character: str) -> str | None:
    """Empty for the default font."""
    if font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).get_char_index(ord(character)):
        return ""
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        usable = (
            entry.style == "normal" and entry.weight in (400, "normal") and not entry.name.startswith("Last Resort")
        )
        try:
            if usable and font_manager.get_font(entry.fname).get_char_index(ord(character)):
                return entry.name
        except (OSError, RuntimeError):
            continue
    return None
