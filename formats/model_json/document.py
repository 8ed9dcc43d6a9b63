"""JSON text to data, with nothing lost: integers are exact, and a repeated key stays visible.

An object is a tuple of (key, value) pairs, and an array is a list.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from stages.ir.errors import BadInput, ConvertError, LimitExceeded
from stages.ir.limits import MAX_BITS, Limits
from stages.signature import suggestion

MAX_DIGITS = MAX_BITS * 3 // 10
_C_LEVELS = 2_000  # the C scanner recurses on the machine's stack
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_STEPS = bytes.maketrans(b"([{}])", b"\x01\x01\x01\xff\xff\xff")  # +1 and -1
_NO_BRACKETS = bytes(byte for byte in range(256) if byte not in b"([{}])")
_HINTS = {
    r"'": "JSON needs double quotes",
    r"//|/\*|#": 'JSON has no comments: use "description", or give the constraint a "name"',
    r"True|False": "write true or false in lower case",
    r",?\s*[\]}]": "look for a comma too many, or a bracket that does not match",
    r"\s*$": "the file ends too early",
}


@dataclass(frozen=True, slots=True)
class NonInteger:
    """Read or refused where it is used, because only there the place is known."""

    text: str

    def fraction(self) -> Fraction:
        try:
            number = Decimal(self.text)
        except InvalidOperation:
            raise too_many_digits() from None
        if not number.is_finite():
            raise BadInput(f"{self.text} is not a number")
        if len(self.text) + abs(number.adjusted()) > MAX_DIGITS:
            raise too_many_digits()
        return Fraction(*number.as_integer_ratio())


def load(text: str, limits: Limits, constant: Callable[[str], Any] = NonInteger) -> Any:
    """`constant` gives the value of NaN or Infinity."""
    decoder = json.JSONDecoder(object_pairs_hook=tuple, parse_float=decimal_number, parse_constant=constant)
    try:
        levels = _levels(text)
        if levels <= _C_LEVELS:
            with suppress(RecursionError):  # Python's own limit may be lower
                return decoder.decode(text)
        return _load_deep(decoder, text, levels, limits)
    except json.JSONDecodeError as error:
        hint = next((hint for start, hint in _HINTS.items() if re.compile(start).match(text, error.pos)), "")
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
        place = f"line {error.lineno}, column {error.colno}"
        raise BadInput(f"this is not valid JSON: {cause}", hint, place=place) from None
    except ValueError:
        raise too_many_digits() from None


def _levels(text: str) -> int:
    """How deep the brackets outside strings nest; or just their number, if that is small."""
    if "\\" not in text:  # with no escapes, the other characters cannot matter, and data is mostly digits
        text = text.encode(errors="replace").translate(None, _NO_BRACKETS.replace(b'"', b"")).decode()
    opened = text.count("[") + text.count("{")
    return opened if opened <= _C_LEVELS else bracket_depth(re.sub(_STRING, "", text))


def _load_deep(decoder: Any, text: str, levels: int, limits: Limits) -> Any:
    """The library's scanner in Python takes no C stack."""
    limits.check("depth", levels // 2 - 1, "levels of nesting")  # an operator is an object and an array
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    return decoder.decode(text)


def bracket_depth(text: str) -> int:
    steps = text.encode(errors="replace").translate(_STEPS, _NO_BRACKETS)
    return int(np.cumsum(np.frombuffer(steps, dtype=np.int8), dtype=np.int32).max(initial=0))


def too_many_digits() -> LimitExceeded:
    return LimitExceeded(f"a number has over {MAX_DIGITS:,} digits")


def integer(text: str) -> int:
    if len(text) > MAX_DIGITS:
        raise too_many_digits()
    return int(text)


def decimal_number(text: str) -> int | NonInteger:
    """`3.0` and `3e2` are integers, exactly."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return NonInteger(text)
    if not number.is_finite() or number != number.to_integral_value():
        return NonInteger(text)
    if number and number.adjusted() > MAX_DIGITS:
        raise too_many_digits()
    return int(number)


def shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:40]}...{text[-15:]}"


def described(item: Any) -> str:
    """What a message calls a piece of data."""
    if isinstance(item, NonInteger):
        return shortened(item.text)
    if isinstance(item, tuple | list):
        return "a list" if isinstance(item, list) else "an object"
    return shortened(json.dumps(item, ensure_ascii=False))


def expected(what: str, item: Any, remedy: str = "") -> BadInput:
    if isinstance(item, NonInteger):
        return BadInput(f"{described(item)} is not an integer", "scale the numbers so that all are whole")
    return BadInput(f"expected {what}, not {described(item)}", remedy)


def members(item: Any, known: Collection[str] | None = None) -> dict[str, Any]:
    """An object whose keys are all different and, if `known` is given, among those."""
    if type(item) is not tuple:
        raise expected("an object", item)
    found: dict[str, Any] = {}
    for key, value in item:
        if key in found:
            raise BadInput(f"duplicate key `{shortened(key)}`", "remove or rename one of the two")
        if known is not None and key not in known:
            remedy = suggestion(key[:100], known) or f"the keys here are {', '.join(known)}"
            raise BadInput(f"unknown key `{shortened(key)}`", remedy)
        found[key] = value
    return found


def listed(item: Any, kind: type | None = None) -> list[Any]:
    """A list; of integers or of strings, if `kind` says so."""
    if type(item) is not list:
        raise expected("a list", item)
    if kind is not None and set(map(type, item)) - {kind}:
        stray = next(entry for entry in item if type(entry) is not kind)
        raise expected("an integer" if kind is int else "a string", stray)
    return item


def text_of(item: Any) -> str:
    """Free text. JSON can spell half a surrogate pair, which no file that we write could hold."""
    if type(item) is not str:
        raise expected("a string", item)
    return item if item.isascii() else item.encode(errors="replace").decode()


@contextmanager
def inside(key: str) -> Iterator[None]:
    """Puts the key before the place of an error."""
    try:
        yield
    except ConvertError as error:
        raise under(key, error) from None


def under(key: str, error: ConvertError) -> ConvertError:
    joint = "" if error.place[:1] in ("", "[", ",", ".") else "."
    error.place = key + joint + error.place
    return error
