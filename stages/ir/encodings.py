"""The encodings of a model's integers, in columns, so that a stage reads or changes many at once.

An integer may have three blocks of Booleans: value literals, order literals and bits (`variables.Encoding`).
Its *carrier* is the block that stands for it in a solver's file, where the integer itself is left out.
Decoding reads its value from that block.
"""

from __future__ import annotations

from collections.abc import Iterator, MutableMapping
from typing import Any, NamedTuple

import numpy as np

from stages.ir.arrays import Array, integers
from stages.ir.domain_table import DomainTable
from stages.ir.variables import Encoding

CARRIERS = ("", "equals", "at_least", "bits")
ITSELF, EQUALS, AT_LEAST, BITS = range(len(CARRIERS))
_COLUMNS = ("equals", "at_least", "bits", "width", "carrier")


class Blocks(NamedTuple):
    """The `Encoding` of each of some variables. One that has none has 0 everywhere."""

    numbers: Array
    equals: Array
    at_least: Array
    bits: Array
    width: Array
    carrier: Array  # a place in CARRIERS
    offset: Array

    def carrier_firsts(self) -> Array:
        """The first number of each variable's carrier, or the variable's own number if it has none."""
        firsts: Array = np.choose(self.carrier, (self.numbers, self.equals, self.at_least, self.bits))
        return firsts

    def carrier_lengths(self, domains: DomainTable) -> Array:
        sizes = domains.size[domains.kinds[self.numbers]]
        choices: Any = 1, sizes, sizes - 1, self.width
        lengths: Array = np.choose(self.carrier, choices).astype(np.int64)
        return lengths


class Encodings(MutableMapping[int, Encoding]):
    """By the integer's number, ascending."""

    def __init__(self) -> None:
        self._slots = np.zeros(1, dtype=np.int32)  # by number: the place in the columns, or 0
        self._end = 1  # the next free place; 0 stays empty
        self._columns = np.zeros((len(_COLUMNS), 1), dtype=np.int32)
        self._offsets: Array = np.zeros(1, dtype=np.int64)

    def copy(self) -> Encodings:
        twin = Encodings()
        twin._slots, twin._end = self._slots.copy(), self._end
        twin._columns, twin._offsets = self._columns[:, : self._end].copy(), self._offsets[: self._end].copy()
        return twin

    # Many at once.

    def of(self, numbers: Array) -> Blocks:
        slots = self._slots_of(numbers)
        equals, at_least, bits, width, carrier = self._columns.take(slots, axis=1)
        return Blocks(numbers, equals, at_least, bits, width, carrier, self._offsets.take(slots))

    def all(self) -> Blocks:
        return self.of(np.flatnonzero(self._slots != 0))

    def carried(self, mask: Array) -> Blocks:
        """Those of the variables in the mask that have a carrier."""
        shared = min(len(mask), len(self._slots))
        numbers = np.flatnonzero(mask[:shared] & (self._slots[:shared] != 0))
        return self.of(numbers[self.of(numbers).carrier != ITSELF])

    def has(self, numbers: Array) -> Array:
        found: Array = self._slots_of(numbers) != 0
        return found

    def put(self, numbers: Array, **fields: Array | int) -> None:
        """Set these fields of `Blocks`, for distinct variables."""
        slots = self._slots_of(numbers)
        new = np.flatnonzero(slots == 0)
        if len(new):
            first = self._new_slots(int(numbers.max()), len(new))
            self._slots[numbers[new]] = slots[new] = np.arange(first, first + len(new))
        for name, values in fields.items():
            if name == "offset":
                exact = integers([values]) if isinstance(values, int) else values
                self._offsets = self._offsets.astype(np.result_type(self._offsets, exact), copy=False)
                self._offsets[slots] = exact
            else:
                self._columns[_COLUMNS.index(name), slots] = values

    def forget(self, numbers: Array) -> None:
        self._slots[numbers[numbers < len(self._slots)]] = 0

    def _slots_of(self, numbers: Array) -> Array:
        return self._slots.take(numbers, mode="clip")  # a number past the end gets the last entry, 0

    def _new_slots(self, greatest: int, count: int) -> int:
        if greatest + 1 >= len(self._slots):
            self._slots = _longer(self._slots, greatest + 2)
        first, self._end = self._end, self._end + count
        if self._end > len(self._offsets):
            self._columns, self._offsets = (
                _longer(self._columns, self._end),
                _longer(self._offsets, self._end),
            )
        return first

    # One at a time.

    def first(self, number: int, block: int) -> int:
        """The first number of the block EQUALS, AT_LEAST or BITS, or 0."""
        return self._columns.item(block - 1, self._slots.item(number)) if number < len(self._slots) else 0

    def set_first(self, number: int, block: int, first: int) -> None:
        if number not in self:
            slot = self._new_slots(number, 1)
            self._slots[number] = slot
        self._columns[block - 1, self._slots.item(number)] = first

    def __contains__(self, number: Any) -> bool:
        return bool(number < len(self._slots) and self._slots.item(number))

    def __getitem__(self, number: int) -> Encoding:
        if number not in self:
            raise KeyError(number)
        slot = self._slots.item(number)
        equals, at_least, bits, width, carrier = self._columns[:, slot].tolist()
        return Encoding(equals, at_least, bits, width, self._offsets.item(slot), CARRIERS[carrier])

    def __setitem__(self, number: int, encoding: Encoding) -> None:
        self.put(np.array([number]), **encoding._asdict() | {"carrier": CARRIERS.index(encoding.carrier)})

    def __delitem__(self, number: int) -> None:
        if number not in self:
            raise KeyError(number)
        self._slots[number] = 0

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self._slots).tolist())

    def __len__(self) -> int:
        return int(np.count_nonzero(self._slots))


def _longer(array: Array, least: int) -> Array:
    """With zeros after the last axis, and room to spare."""
    length = array.shape[-1]
    longer = np.zeros((*array.shape[:-1], max(least, length + length // 2)), dtype=array.dtype)
    longer[..., :length] = array
    return longer
