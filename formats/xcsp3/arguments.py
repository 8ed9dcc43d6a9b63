"""The <args> of a group as one array.

Each word is a code: 2n for the variable numbered n, and 2c + 1 for the constant c. An argument may be an
expression too. Then its words `add(` and `)` have negative even codes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from math import prod

import numpy as np

from formats.reading.outlines import byte_mask, frequent_outlines
from formats.xcsp3.scope import Scope, Value
from stages.ir.arrays import SAFE, Array, gathered, offsets_of, ranges_from
from stages.ir.expr import Expr, Var

_GAP = re.compile(r",\s*[,)]")  # an item is missing
_BEFORE_INDEX, _AFTER_INDEX = byte_mask(b"[."), byte_mask(b"].")
_OUTLINE = re.compile(r"([^\[#]+)((?:\[(?:#|#\.\.#|)\])+)")  # a compact list, with # for each index
_BREAK = "\x01"  # a word that stands between rows, and that is no name or number
_MANY_WORDS = 50  # of one outline: from here on arrays are quicker than a word at a time


class NoCode(Exception):
    """An argument is a set, a range, a huge number or a mistake, so its rows are read one by one."""


def code_of(value: Value) -> int:
    if isinstance(value, Var) and not value.boolean:
        return 2 * value.number
    if isinstance(value, Expr) and value.op == "const" and not value.boolean and abs(value.lo) < SAFE:
        return 2 * value.lo + 1
    raise NoCode


def _spaced(text: str) -> str:
    if _GAP.search(text):
        raise NoCode
    return text.replace("(", "( ").replace(",", " ").replace(")", " ) ")


class Codes(dict[str, list[int]]):
    """Maps a word to the codes that it stands for."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self[_BREAK] = []
        self.brackets: dict[int, str] = {}  # by code: a word that opens or closes a function

    def __missing__(self, word: str) -> list[int]:
        if word[-1] in "()":
            codes = self[word] = [-2 - 2 * len(self.brackets)]
            self.brackets[codes[0]] = word
        elif word[-1] == "]":  # with no node made for its variables
            codes = self[word] = [2 * number for number in self._scope.numbers(word)]
        else:
            codes = self[word] = list(map(code_of, self._scope[word]))
        return codes

    def of_rows(self, texts: Sequence[str]) -> tuple[Array, Array]:
        """The codes of all the rows, and how many each has."""
        text = f" {_BREAK} ".join(["", *texts, ""])
        words = (_spaced(text) if "(" in text else text).split()
        first_places: dict[str, int] = {}
        firsts = np.fromiter(map(first_places.setdefault, words, range(len(words))), np.int64, len(words))
        which = (np.cumsum(firsts == np.arange(len(words))) - 1).take(firsts)
        codes, starts, lengths = self._of_words(list(first_places))
        ends = offsets_of(lengths[which])
        self._check(ends[-1])
        row_lengths = np.diff(ends[np.flatnonzero(which == 0)])
        if len(row_lengths) != len(texts):  # a row has that word itself
            raise NoCode
        return gathered(codes, starts[which], lengths[which]), row_lengths

    def _of_words(self, words: list[str]) -> tuple[Array, Array, Array]:
        """All their codes, and for each word where its own start and how many they are."""
        found = list(self._of_compact_lists(words)) if len(words) >= _MANY_WORDS else []
        left = np.ones(len(words), dtype=bool)
        for places, _, _ in found:
            left[places] = False
        others = [self[words[place]] for place in np.flatnonzero(left).tolist()]
        counts = np.fromiter(map(len, others), np.int64, len(others))
        found.append((np.flatnonzero(left), np.fromiter(chain.from_iterable(others), np.int64), counts))
        places, codes, counts = (np.concatenate(part) for part in zip(*found, strict=True))
        starts, lengths = np.empty((2, len(words)), dtype=np.int64)
        starts[places], lengths[places] = offsets_of(counts)[:-1], counts
        return codes, starts, lengths

    def _of_compact_lists(self, words: list[str]) -> Iterator[tuple[Array, Array, Array]]:
        """For each frequent outline, such as `x[#][#..#]`: its words' places, codes and counts of codes."""
        for outline, places, indices in frequent_outlines(words, _MANY_WORDS, _BEFORE_INDEX, _AFTER_INDEX):
            if match := _OUTLINE.fullmatch(outline):
                numbers, counts = self._cells(
                    match[1], match[2][1:-1].split("]["), iter(indices.T), len(places)
                )
                yield places, 2 * numbers, counts

    def _cells(
        self, name: str, subscripts: list[str], indices: Iterator[Array], count: int
    ) -> tuple[Array, Array]:
        """`Scope.numbers` for so many words, with a column of `indices` for each # in their subscripts."""
        shape, first = self._scope.model.declared.get(name, ((), 0))
        if len(shape) != len(subscripts):
            raise NoCode
        numbers, owners = np.full(count, first), np.arange(count)
        for axis, subscript in enumerate(subscripts):
            lo = next(indices) if subscript else np.zeros(count, dtype=np.int64)
            hi = lo if subscript == "#" else next(indices) if subscript else lo + shape[axis] - 1
            if (lo > hi).any() or hi.max() >= shape[axis]:
                raise NoCode
            lengths = (hi - lo + 1)[owners]
            self._check(lengths.sum())
            steps = ranges_from(lo[owners], lengths) * prod(shape[axis + 1 :])
            numbers, owners = numbers.repeat(lengths) + steps, owners.repeat(lengths)
        if self._scope.holes:
            defined = ~np.isin(numbers, list(self._scope.holes))
            if set(subscripts) == {"#"} and not defined.all():
                raise NoCode
            numbers, owners = numbers[defined], owners[defined]
        return numbers, np.bincount(owners, minlength=count)

    def _check(self, terms: int) -> None:
        self._scope.limits.check("output", int(terms), "terms in the constraints")
