"""The words of a DIMACS file as an array of integers, read a digit at a time for all words at once."""

from typing import NamedTuple

import numpy as np

from formats.reading.messages import error_at, quoted
from formats.reading.tokens import chunks_of, number
from stages.ir.arrays import Array

INTEGER, HARD, XOR, CARDINALITY, AT_MOST, AT_LEAST = range(6)
_MARKS = {"h": HARD, "x": XOR, "k": CARDINALITY, "<=": AT_MOST, ">=": AT_LEAST}
_OTHER_LANGUAGES = {
    "a": "quantifiers (QDIMACS) are not read",
    "e": "quantifiers (QDIMACS) are not read",
    "p": "a file has one `p` line, before its clauses",
}
_DIGITS = 18  # that always fit in 64 bits


class Words(NamedTuple):
    values: Array  # 1 for a mark
    kinds: Array
    lines: Array


def scan(text: str, first_line: int) -> Words:
    parts = []
    for chunk in chunks_of(text + "\n"):
        parts.append(_scan_chunk(chunk.encode(errors="replace"), first_line))
        first_line += chunk.count("\n")
    return Words(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _scan_chunk(data: bytes, first_line: int) -> Words:
    characters = np.frombuffer(data, dtype=np.uint8)
    blank = (characters == ord(" ")) | (characters - np.uint8(ord("\t")) <= ord("\r") - ord("\t"))
    edges = np.flatnonzero(np.diff(blank, prepend=True))
    starts, ends = edges[::2], edges[1::2]
    lines = np.cumsum(characters == ord("\n"), dtype=np.int32)[starts] + np.int32(first_line)
    values, odd = _integers(characters, starts, ends)
    kinds = np.zeros(len(starts), dtype=np.int8)
    for letter in "hkx":
        marked = (characters[starts] == ord(letter)) & (ends - starts == 1)
        values[marked], kinds[marked], odd[marked] = 1, _MARKS[letter], False
    for place in np.flatnonzero(odd).tolist():
        word = data[starts[place] : ends[place]].decode(errors="replace")
        value, kinds[place] = _odd_word(word, int(lines[place]))
        if abs(value) >= 10**_DIGITS and values.dtype != object:
            values = values.astype(object)
        values[place] = value
    return Words(values, kinds, lines)


def _integers(characters: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """Each word's value, and whether it is anything but a plain integer."""
    negative = characters[starts] == ord("-")
    widths = ends - starts - negative
    values = np.zeros(len(starts), dtype=np.int64)
    odd = (widths == 0) | (widths > _DIGITS)
    for power in range(min(int(widths.max(initial=0)), _DIGITS)):
        digits = (characters.take(ends - (power + 1), mode="clip") - np.uint8(ord("0"))) * (widths > power)
        odd |= digits > 9
        values += digits * np.int64(10**power)
    return np.where(negative, -values, values), odd


def _odd_word(word: str, line: int) -> tuple[int, int]:
    if word in _MARKS:
        return 1, _MARKS[word]
    value = number(word)
    if not isinstance(value, int):
        remedy = _OTHER_LANGUAGES.get(word.rstrip("-0123456789"), "")
        raise error_at(line, f"expected an integer, and found {quoted(word)}", remedy)
    return value, INTEGER
