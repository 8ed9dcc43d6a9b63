"""How names, operators and decimals are spelled, for the reader and the writer alike."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fractions import Fraction

VERSION = 1
STAGE_VERSION = 2  # of a stage section that has families, layouts or row places

RESERVED = frozenset({"true", "false", "not", "and", "or"})
_NAME = re.compile(r"[^\W\d]\w*")

# How tightly each kind binds, loosest first.
IFF, IMPLIES, OR, AND, NOT, COMPARISON, RANGE, SUM, PRODUCT, MINUS, POWER, ATOM = range(12)
BINARY = {
    "<->": ("iff", IFF),
    "->": ("implies", IMPLIES),
    "or": ("or", OR),
    "and": ("and", AND),
    "==": ("eq", COMPARISON),
    "!=": ("ne", COMPARISON),
    "<": ("lt", COMPARISON),
    "<=": ("le", COMPARISON),
    ">": ("gt", COMPARISON),
    ">=": ("ge", COMPARISON),
    "..": ("..", RANGE),
    "+": ("sum", SUM),
    "-": ("sub", SUM),
    "*": ("mul", PRODUCT),
    "//": ("div", PRODUCT),
    "%": ("mod", PRODUCT),
    "**": ("pow", POWER),
}


def spelled(number: Fraction | int) -> str:
    """Exactly, as a decimal if it is one."""
    places = next((k for k in range(number.denominator.bit_length()) if not 10**k % number.denominator), None)
    if not places:
        return str(number)
    digits = str(abs(int(number * 10**places))).rjust(places + 1, "0")
    return f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:]}"


def is_name(text: str) -> bool:
    """Python's identifiers bring in the combining marks that many scripts spell with."""
    return (text.isidentifier() or _NAME.fullmatch(text) is not None) and text not in RESERVED
