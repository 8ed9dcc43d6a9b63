"""The statements of a FlatZinc text, sorted by outline.

An outline has `w` for each word, and no blanks: that of `constraint int_le(x, 3)` is `ww(w,w)`. Statements
with one outline have their words in the same places, so they are read together, a column at a time.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from stages.ir.arrays import Array, groups_of

_WORD, _BLANK, _BREAK, _END = b"w \n;"
_PIECE = 1 << 17  # characters, so that temporaries stay in the cache
_PUNCTUATION = str.maketrans("()[]{},:", " " * 8)


def _mark_for(character: str) -> int:
    if character.isalnum() or character in '_.+-"':
        return _WORD
    return _BLANK if character.isspace() and character != "\n" else ord(character)


_MARKS = bytes([_mark_for(chr(code)) for code in range(128)]) + bytes(128)


class Statements:
    """Of a text that has no comments, and no `;` in a string. The last is what follows the last `;`."""

    def __init__(self, text: str) -> None:
        self.texts = text.split(";")
        marks = _outline_with_breaks(text)
        breaks = np.flatnonzero(marks == _BREAK)
        marks = marks.compress(marks != _BREAK)
        starts = np.append([0], np.flatnonzero(marks == _END) + 1)
        self.lines: Array = (breaks - np.arange(len(breaks))).searchsorted(starts, side="right") + 1
        self._outlines = marks.tobytes().decode().split(";")[:-1]

    def alike(self) -> Iterator[tuple[str, Array]]:
        """Each outline, with the places of its statements."""
        first_with: dict[str, int] = {}
        firsts = np.fromiter(map(first_with.setdefault, self._outlines, count()), np.int64)
        return zip(first_with, groups_of(firsts), strict=True)

    def words(self, places: Array) -> list[str]:
        """Those of these statements, end to end. Their outlines have only brackets, commas and colons."""
        return " ".join(map(self.texts.__getitem__, places.tolist())).translate(_PUNCTUATION).split()


def _outline_with_breaks(text: str) -> Array:
    """A character that is not ASCII becomes `?`, so its statement has an outline that no column takes."""
    pieces, before = [np.zeros(0, dtype=np.uint8)], " "
    for start in range(0, len(text), _PIECE):
        piece = before + text[start : start + _PIECE]
        marks = np.frombuffer(piece.encode("ascii", "replace").translate(_MARKS), np.uint8)
        in_word = marks == _WORD
        pieces.append(marks[1:].compress((marks[1:] != _BLANK) & ~(in_word[1:] & in_word[:-1])))
        before = piece[-1]
    return np.concatenate(pieces)
