"""Domains in numbers, from JSON data."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from formats.model_json.document import expected, integer
from stages.ir.domain import BOOL, Domain, Range

RANGE = r"\s*([+-]?[0-9]+)\s*(?:\.\.\s*([+-]?[0-9]+)\s*)?"
FORMS = (
    'a domain is "bool", a range "lo..hi", an integer, a list of integers and ranges, or {"labels": [...]}'
)

Shape = tuple[int, ...]


def read_domain(item: Any) -> Domain:
    """One that is written in numbers alone."""
    if type(item) is str and item.strip() == "bool":
        return BOOL
    ranges = []
    for part in item if type(item) is list else [item]:
        if (found := literal_range(part)) is None:
            raise expected("a domain", part, FORMS)
        ranges.append(found)
    return Domain.union(ranges)


def literal_range(item: Any) -> Range | None:
    return (item, item) if type(item) is int else _spelled_range(item) if type(item) is str else None


@lru_cache(maxsize=1 << 14)
def _spelled_range(text: str) -> Range | None:
    match = re.fullmatch(RANGE, text)
    return (integer(match[1]), integer(match[2] or match[1])) if match else None
