"""Cutting a solver file into tokens, in bulk.

A large file has many words but few different ones. Only the different ones are looked at in Python:
the file itself becomes an array of their numbers, and a string with one letter for each token's
kind, on which a grammar is a regular expression.

For example, `2 x + y <= 3` in an LP file has the kinds `nv+vrn`: number, variable, sign, and so on.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import count

import numpy as np

from formats.reading.messages import error_at, line_at, quoted
from stages.ir.arrays import Array, offsets_of, ranges_from
from stages.ir.errors import BadInput

Number = int | Fraction
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

_SIGNED_NUMBER = re.compile(
    r"[+-]?(?:[0-9]{1,999}(?:\.[0-9]{0,999})?|\.[0-9]{1,999})(?:[eE][+-]?0*[0-9]{1,3})?"
)
_CHUNK = 1 << 22  # characters that are split at once
_BREAK = "\0"


def number(word: str) -> Number | None:
    """The exact value of a decimal, or None if the word is not one."""
    if not _SIGNED_NUMBER.fullmatch(word) or len(word) > 2000:
        return None
    if word.lstrip("+-").isdigit():
        return int(word)
    top, bottom = Decimal(word).as_integer_ratio()  # `Fraction` would parse it in Python
    return top if bottom == 1 else Fraction(top, bottom)


def chunks_of(text: str) -> Iterator[str]:
    """The text in pieces that end at line breaks."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        yield text[start:end]
        start = end


def without_lines(text: str, marker: str) -> str:
    """The text with the lines that start with `marker` left blank."""
    if marker not in text:
        return text
    # Starting at the line break instead of `^` lets the search skip ahead, five times faster.
    return re.sub(rf"\n[ \t]*{re.escape(marker)}[^\n]*", "\n", "\n" + text)[1:]


@dataclass(frozen=True, slots=True)
class Tokens:
    """Token k is `words[ids[k]]`, on `lines[k]`. Words are in order of first appearance."""

    words: list[str]
    ids: Array
    lines: Array

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Array | slice) -> "Tokens":
        return Tokens(self.words, self.ids[which], self.lines[which])

    def word(self, place: int) -> str:
        return self.words[int(self.ids[place])]

    def texts(self) -> list[str]:
        words = self.words
        return [words[k] for k in self.ids.tolist()]

    def kinds(self, kind_of: Callable[[str], str]) -> Array:
        """The letter that `kind_of` gives each token, as a byte."""
        return np.frombuffer("".join(map(kind_of, self.words)).encode(), dtype=np.uint8)[self.ids]

    def table(self) -> tuple[list[str], Array]:
        """The different words among these tokens, and each token's place among them."""
        used = np.zeros(len(self.words), dtype=bool)
        used[self.ids] = True
        return [self.words[k] for k in np.flatnonzero(used).tolist()], (np.cumsum(used) - 1)[self.ids]

    def numbers(self, read: Callable[[str], Number | None] = number) -> tuple[list[Number], Array]:
        """As `table`, with each word read as a number."""
        words, places = self.table()
        values = list(map(read, words))
        if None in values:
            raise self.unexpected(int(np.argmax(places == values.index(None))), "a number")
        return [value or 0 for value in values], places

    def error(self, place: int, cause: str, remedy: str = "") -> BadInput:
        return error_at(int(self.lines[min(place, len(self) - 1)]) if len(self) else 1, cause, remedy)

    def unexpected(self, place: int, wanted: str, remedy: str = "") -> BadInput:
        found = quoted(self.word(place)) if place < len(self) else "nothing"
        return self.error(place, f"expected {wanted}, and found {found}", remedy)


def tokenize(text: str, pieces: re.Pattern[str] | None = None, first_line: int = 1) -> Tokens:
    """Split at white space, and then each word into the matches of `pieces`."""
    if _BREAK in text:
        raise error_at(line_at(text, text.index(_BREAK)) + first_line - 1, "a zero byte, so this is not text")
    first_places, places = {_BREAK: -1}, count()
    parts = [
        np.fromiter(map(first_places.setdefault, chunk.replace("\n", " \0 ").split(), places), np.int32)
        for chunk in chunks_of(text)
    ]
    firsts = np.concatenate(parts or [np.zeros(0, dtype=np.int32)])
    del first_places[_BREAK]
    ranks = np.zeros(len(firsts), dtype=np.int32)
    ranks[np.fromiter(first_places.values(), np.int64)] = np.arange(len(first_places))
    breaks = firsts < 0
    lines = np.cumsum(breaks, dtype=np.int32)[~breaks] + np.int32(first_line)
    tokens = Tokens(list(first_places), ranks[firsts[~breaks]], lines)
    return _cut(tokens, pieces) if pieces else tokens


def _cut(tokens: Tokens, pieces: re.Pattern[str]) -> Tokens:
    cut_words = list(map(pieces.findall, tokens.words))
    ids: dict[str, int] = {}
    flat = np.array([ids.setdefault(piece, len(ids)) for word in cut_words for piece in word], dtype=np.int32)
    counts = np.fromiter(map(len, cut_words), np.int64)
    if (counts == 1).all():
        return Tokens(list(ids), flat[tokens.ids], tokens.lines)
    lengths = counts[tokens.ids]
    places = ranges_from(offsets_of(counts)[tokens.ids], lengths)
    return Tokens(list(ids), flat[places], np.repeat(tokens.lines, lengths))


def line_starts(tokens: Tokens) -> Array:
    """The place of each line's first token."""
    return np.flatnonzero(np.diff(tokens.lines, prepend=0))
