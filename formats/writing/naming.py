"""What a file calls its variables and rows, and the comments that `--annotate` adds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from formats.io.bulk_text import Text, for_lookup, joined, numerals, pieces, text_of
from formats.writing.dialect import Dialect
from formats.writing.numbering import Numbering
from stages.ir.arrays import Array, distinct
from stages.ir.model import OBJECTIVE

if TYPE_CHECKING:
    from formats.notation.phrases import Phrases

_LONGEST_COMMENT = 150  # CPLEX reads lines of up to 560 characters


class Naming:
    """Variables are asked for by their numbers in the model."""

    def __init__(self, numbering: Numbering, dialect: Dialect, comment: bytes, letter: bytes = b"v") -> None:
        self.numbering = numbering
        self.annotates = dialect.annotate
        self._comment = comment
        self._letter = letter
        self._keeps_names = dialect.names
        self.names: list[str] | None = None
        if dialect.names:
            from formats.writing.safe_names import safe_names

            self.names = safe_names(self._meanings)

    def of(self, numbers: Array) -> Text:
        return self._table.take(self.numbering.of_variables(numbers))

    @property
    def width(self) -> int:
        """Of the longest name."""
        if self.names is not None:
            return max(map(len, self.names), default=1)
        return len(self._letter) + len(str(len(self.numbering)))

    def each(self) -> Sequence[str]:
        """Every name, in the file's order."""
        letter = self._letter.decode()
        return self.names or [f"{letter}{k}" for k in range(1, len(self.numbering) + 1)]

    def legend(self) -> Iterator[bytes]:
        """A comment on each variable that the user has words for."""
        if self.annotates:
            pairs = [pair for pair in zip(self.each(), self._meanings, strict=True) if pair[1]]
            for piece in pieces(len(pairs)):
                yield b"".join(
                    [self.comment(f"variable {name}: {meaning}") for name, meaning in pairs[piece]]
                )

    def headings(self, origins: Array, piece: slice) -> Text | bytes:
        """For each line of the piece a comment with its origin, if that differs from the line before."""
        if not self.annotates:
            return b""
        changes = np.diff(origins[piece], prepend=origins[piece.start - 1]) != 0
        changes[0] |= piece.start == 0
        comments = np.array([b"", *map(self.heading, origins[piece][changes].tolist())])
        headings: Text = comments.take(np.cumsum(changes) * changes)
        return headings

    def heading(self, origin: int) -> bytes:
        return self.comment(f"for {self.describe(origin)}")

    def describe(self, origin: int) -> str:
        return self.numbering.model.describe(origin, self._labels)

    def subject(self, origin: int) -> str:
        """What the rows of an origin are named after."""
        if origin < OBJECTIVE:
            return f"values of {self._phrases.of(-origin)}"
        return "objective function" if origin == OBJECTIVE else self.describe(origin)

    def comment(self, text: str) -> bytes:
        """One line of printable ASCII, whatever the text holds."""
        return self._comment + text.encode("unicode_escape")[:_LONGEST_COMMENT] + b"\n"

    @cached_property
    def _table(self) -> Text:
        """By the file's numbers. Looking a name up costs a third of spelling it again."""
        if self.names is not None:
            return for_lookup(text_of(["", *self.names]))
        numbers = (np.arange(piece.start, piece.stop) for piece in pieces(len(self.numbering) + 1))
        return for_lookup(np.concatenate([joined(self._letter, numerals(some)) for some in numbers]))

    @cached_property
    def _labels(self) -> dict[int, str]:
        return self.numbering.model.labels()

    @cached_property
    def _meanings(self) -> list[str]:
        """For each variable of the file, its meaning in the user's words, or nothing."""
        return list(map(self._phrases.of, self.numbering.columns.tolist()))

    @cached_property
    def _phrases(self) -> Phrases:
        from formats.notation.phrases import Phrases

        return Phrases(self.numbering.model, self._labels, with_helpers=self._keeps_names)


class RowNames:
    """`c1`, `c2`, … or, with `--names`, the name of each row's constraint."""

    def __init__(self, naming: Naming, origins: Array) -> None:
        self._table: Text | None = None
        if naming.names is not None:
            from formats.writing.safe_names import safe_row_names

            present = distinct(origins)
            subjects = list(map(naming.subject, present.tolist()))
            self._table = safe_row_names(subjects, np.searchsorted(present, origins), naming.names)

    def of(self, places: Array) -> Text:
        return joined(b"c", numerals(places + 1)) if self._table is None else self._table.take(places)
