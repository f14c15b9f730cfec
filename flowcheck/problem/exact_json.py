"""JSON that loses no digit."""

import json
from decimal import Decimal
from typing import Any

from flowcheck.output import notebook
from flowcheck.problem.numbers import plain


def to_json(value: object, margin: str = "") -> str:
    """JSON that keeps every digit of a Decimal, with each innermost list or object on one line."""
    inner = margin + "  "
    if isinstance(value, dict):
        items = list(value.values())
        brackets = "{}"
        parts = [f"{json.dumps(str(key))}: {to_json(item, inner)}" for key, item in value.items()]
    elif isinstance(value, list | tuple):
        items = list(value)
        brackets = "[]"
        parts = [to_json(item, inner) for item in value]
    else:
        return plain(value) if isinstance(value, Decimal) else json.dumps(value, allow_nan=False)
    if any(isinstance(item, dict | list | tuple) for item in items):
        return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(parts) + f"\n{margin}{brackets[1]}"
    return brackets[0] + ", ".join(parts) + brackets[1]


class Serializable:
    """Gives a result `to_json`, as `json.dumps` cannot write Decimals, and shows its text in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        """The fields of the command's JSON."""
        raise NotImplementedError

    def to_json(self) -> str:
        """Those fields as JSON, with every digit of a decimal."""
        return to_json(self.to_dict())

    def _repr_html_(self) -> str | None:
        return notebook.preformatted(str(self))
