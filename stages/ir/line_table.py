"""A hash table whose keys are the lines of integer matrices, filled many lines at a time."""

import numpy as np

from stages.ir.arrays import Array, hashes_of

_EMPTY = np.iinfo(np.int32).max
_SLOTS_PER_LINE = 4  # at least, so that few lines need a second look


class LineTable:
    """Numbers every line that it is given. One that was given before is answered with that one's number."""

    def __init__(self, width: int) -> None:
        self._lines = np.zeros((0, width), dtype=np.int64)
        self._count = 0
        self._slots = np.zeros(0, dtype=np.int32)

    def firsts_of(self, matrix: Array) -> Array:
        start, self._count = self._count, self._count + len(matrix)
        if self._count >= len(self._lines):
            self._grow(start)
        self._lines[start : self._count] = matrix
        return self._enter(np.arange(start, self._count))

    def _grow(self, filled: int) -> None:
        lines, entered = self._lines, self._slots.compress(self._slots != _EMPTY)
        capacity = max(1 << self._count.bit_length(), 4 * len(lines))
        self._lines = np.empty((capacity, lines.shape[1]), dtype=np.int64)
        self._lines[:filled] = lines[:filled]
        self._slots = np.full(_SLOTS_PER_LINE * capacity, _EMPTY, dtype=np.int32)
        self._enter(entered)

    def _enter(self, numbers: Array) -> Array:
        """All lines at once try one slot after another, each until one is empty or has its like."""
        firsts, waiting = numbers.astype(np.int64), np.arange(len(numbers))
        numbers, size = numbers.astype(np.int32), len(self._slots)
        slots = hashes_of(self._lines.take(numbers, axis=0), size.bit_length() - 1)
        while len(waiting):
            free = self._slots.take(slots) == _EMPTY
            np.minimum.at(self._slots, slots[free], numbers[free])
            found = self._slots.take(slots)
            firsts[waiting] = found
            met = np.flatnonzero(found != numbers)
            met = met[
                (self._lines.take(found[met], axis=0) != self._lines.take(numbers[met], axis=0)).any(axis=1)
            ]
            waiting, numbers, slots = waiting[met], numbers[met], (slots[met] + 1) & (size - 1)
        return firsts
