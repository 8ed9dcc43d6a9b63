"""The literals that stand for something, so that what is met again gets the same one."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Hashable, Sequence
from itertools import repeat
from typing import Generic, TypeVar

import numpy as np

from stages.ir.arrays import Array, runs_of, stable_order
from stages.ir.line_table import LineTable
from stages.ir.variables import ALWAYS, Variables

Keys = TypeVar("Keys", Sequence[Hashable], Array)


class _Shared(ABC, Generic[Keys]):
    """A table gives each key only a place in arrays. So many keys take one pass, and the rest is numpy's."""

    def __init__(self) -> None:
        self.literals = array("i")  # 0 until it has one
        self.defined = array("b")  # the polarity in which its literal is defined so far

    @abstractmethod
    def _looked_up(self, keys: Keys) -> Array:
        """The keys are offered the next places in turn. One that has a place already keeps that."""

    def _places_of(self, keys: Keys) -> tuple[Array, Array, Array]:
        """The place of each key; for each different one, where it first is in `keys`, and how often."""
        start, count = len(self.literals), len(keys)
        places = self._looked_up(keys)
        for column in (self.literals, self.defined):
            column.frombytes(bytes(count * column.itemsize))
        if (places == np.arange(start, start + count)).all():
            return places, np.arange(count), np.ones(count, dtype=np.int64)
        order = stable_order(places)
        starts, times = runs_of(places[order])
        ranked = stable_order(order[starts])
        return places, order[starts][ranked], times[ranked]

    def claim(
        self, keys: Keys, polarities: Array | int, offered: Array | None, variables: Variables
    ) -> tuple[Array, Array]:
        """A literal for each key, and the polarity in which the caller must now define it.

        Of equal keys only the first is to be defined, in all the polarities that they ask for.
        """
        places, firsts, _ = self._places_of(keys)
        literals, defined, own = np.asarray(self.literals), np.asarray(self.defined), places[firsts]
        if offered is not None:
            taken = (literals[own] == 0) & (np.abs(offered[firsts]) > ALWAYS)
            literals[own[taken]] = offered[firsts[taken]]
        new = own[literals[own] == 0]
        literals[new] = variables.booleans(len(new))
        needed, before = np.zeros(len(keys), dtype=np.int8), defined[own]
        if len(own) == len(places):
            defined[places] |= np.asarray(polarities, dtype=np.int8)
        else:
            np.bitwise_or.at(defined, places, np.asarray(polarities, dtype=np.int8))
        needed[firsts] = defined[own] & ~before
        return literals[places].astype(np.int64), needed


class SharedRows(_Shared[Sequence[Hashable]]):
    """By canonical row. Lone constraints look these up too, one at a time."""

    def __init__(self) -> None:
        super().__init__()
        self._places: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self._places)

    def place_of(self, key: Hashable) -> int:
        place = self._places.setdefault(key, len(self.literals))
        if place == len(self.literals):
            self.literals.append(0)
            self.defined.append(0)
        return place

    def _looked_up(self, keys: Sequence[Hashable]) -> Array:
        offered = range(len(self.literals), len(self.literals) + len(keys))
        return np.fromiter(map(self._places.setdefault, keys, offered), np.int64, len(keys))

    def already_defined(self, keys: Sequence[Hashable], polarities: Array) -> Array:
        """The literal of each key if it is defined in that polarity, and else 0."""
        places = np.fromiter(map(self._places.get, keys, repeat(-1)), np.int64, len(keys))
        usable = (places >= 0) & ((np.asarray(self.defined)[places] & polarities) != 0)
        return np.where(usable, np.asarray(self.literals)[places], 0)


class SharedParts(_Shared[Array]):
    """The subexpressions of templates that have one shape, by the line of arguments in their slots."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self._table = LineTable(width)
        self._opened = bytearray()  # whether it was written out in place

    def _looked_up(self, keys: Array) -> Array:
        self._opened += bytes(len(keys))
        return self._table.firsts_of(keys)

    def open_once(self, keys: Array) -> Array:
        """Which keys are met here for the first and only time. All count as opened from now on."""
        places, firsts, times = self._places_of(keys)
        opened, own = np.asarray(self._opened), places[firsts]
        alone = np.zeros(len(keys), dtype=bool)
        alone[firsts] = (times == 1) & (opened[own] == 0) & (np.asarray(self.literals)[own] == 0)
        opened[own] = 1
        return alone
