"""JSON objects in which a repeated key is an error. `json` itself would silently keep the last."""

from itertools import pairwise
from typing import Any

from formats.reading.messages import quoted
from stages.ir.errors import BadInput


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An `object_pairs_hook`."""
    parts = dict(pairs)
    if len(parts) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        raise BadInput(f"{quoted(next(a for a, b in pairwise(keys) if a == b))} is given twice")
    return parts
