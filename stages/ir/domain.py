"""Finite sets of integers, held as ranges, so that neither width nor holes cost anything."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import accumulate, chain, starmap
from operator import sub

import numpy as np

from stages.ir.arrays import SAFE, Array, integers

Range = tuple[int, int]
_MASKED = 1 << 12  # the span up to which two domains with holes are compared as bits


class Domain:
    """Immutable. `ranges` are ascending, and neither touch nor overlap."""

    def __init__(self, ranges: tuple[Range, ...], boolean: bool = False) -> None:
        self.ranges = ranges
        self.boolean = boolean
        self.lo, self.hi = (ranges[0][0], ranges[-1][1]) if ranges else (0, 0)
        self.size = self.hi - self.lo + 1 if len(ranges) == 1 else len(ranges) - sum(starmap(sub, ranges))
        self.binary = ranges == ((0, 1),)  # such a variable is its own literal
        self._hash = hash(ranges)

    @staticmethod
    @lru_cache(maxsize=1 << 14)
    def between(lo: int, hi: int) -> Domain:
        return Domain(((lo, hi),) if lo <= hi else ())

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        members = set(values)
        starts = sorted([value for value in members if value - 1 not in members])
        ends = sorted([value for value in members if value + 1 not in members])
        return Domain(tuple(zip(starts, ends, strict=True)))

    @staticmethod
    def union(ranges: Iterable[Range]) -> Domain:
        merged: list[Range] = []
        for lo, hi in sorted(ranges):
            if lo > hi:
                continue
            if not merged or lo > merged[-1][1] + 1:
                merged.append((lo, hi))
            elif hi > merged[-1][1]:
                merged[-1] = (merged[-1][0], hi)
        return Domain(tuple(merged))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self.ranges == other.ranges and self.boolean == other.boolean

    def __repr__(self) -> str:
        parts = (str(lo) if lo == hi else f"{lo}..{hi}" for lo, hi in self.ranges)
        return "bool" if self.boolean else "{" + ", ".join(parts) + "}"

    def __iter__(self) -> Iterator[int]:
        if len(self.ranges) == 1:
            return iter(range(self.lo, self.hi + 1))
        return chain.from_iterable([range(lo, hi + 1) for lo, hi in self.ranges])

    def __contains__(self, value: int) -> bool:
        if len(self.ranges) == 1:
            return self.lo <= value <= self.hi
        place = bisect_right(self._starts, value)
        return place > 0 and value <= self.ranges[place - 1][1]

    @property
    def has_holes(self) -> bool:
        return len(self.ranges) > 1

    @cached_property
    def stride(self) -> int:
        """The step between neighbours, as 5 is in {0, 5, 10}; 0 unless it is always the same, and over 1."""
        if self.size != len(self.ranges) or self.size < 2:
            return 0
        step = self.ranges[1][0] - self.lo
        return step if self._starts == list(range(self.lo, self.lo + step * self.size, step)) else 0

    @cached_property
    def members(self) -> tuple[int, ...]:
        return tuple(self)

    @cached_property
    def values(self) -> Array:
        if len(self.ranges) == 1 and -SAFE < self.lo <= self.hi < SAFE:
            return np.arange(self.lo, self.hi + 1, dtype=np.int64)
        return integers([lo for lo, _ in self.ranges] if self.size == len(self.ranges) else list(self))

    @cached_property
    def _starts(self) -> list[int]:
        return [lo for lo, _ in self.ranges]

    @cached_property
    def _counts(self) -> list[int]:
        return [0, *accumulate(hi - lo + 1 for lo, hi in self.ranges)]

    def rank(self, value: int) -> int:
        """How many members are less than `value`."""
        place = bisect_right(self._starts, value) - 1
        if place < 0:
            return 0
        lo, hi = self.ranges[place]
        return self._counts[place] + min(value, hi + 1) - lo

    def value_at(self, rank: int) -> int:
        """The member that so many others are less than."""
        place = bisect_right(self._counts, rank, hi=len(self.ranges)) - 1
        return self.ranges[place][0] + rank - self._counts[place]

    def within(self, lo: int, hi: int) -> Domain:
        if lo <= self.lo and self.hi <= hi:
            return self
        if len(self.ranges) == 1:
            return Domain.between(max(lo, self.lo), min(hi, self.hi))
        if lo > hi:
            return EMPTY
        first, end = max(bisect_right(self._starts, lo) - 1, 0), bisect_right(self._starts, hi)
        inside = list(self.ranges[first:end])
        if inside and inside[0][1] < lo:
            del inside[0]
        if inside:
            inside[0] = max(inside[0][0], lo), inside[0][1]
            inside[-1] = inside[-1][0], min(inside[-1][1], hi)
        return Domain(tuple(inside))

    def __and__(self, other: Domain) -> Domain:
        """The common values; `self` itself if it loses none."""
        if len(other.ranges) == 1:
            return self.within(other.lo, other.hi)
        if len(self.ranges) == 1 and not self.boolean:
            inside = other.within(self.lo, self.hi)
            return self if inside.size == self.size else inside
        common = []
        mine, theirs = self.ranges, other.ranges
        end, place = len(theirs), 0
        for lo, hi in mine:
            while place < end and theirs[place][1] < lo:
                place += 1
            meeting = place
            while meeting < end and theirs[meeting][0] <= hi:
                first, last = theirs[meeting]
                common.append((lo if lo > first else first, hi if hi < last else last))
                meeting += 1
        return self if tuple(common) == mine else Domain(tuple(common))

    @cached_property
    def _mask(self) -> int:
        """Bit k is set if lo + k is a member."""
        return sum([(2 << hi - self.lo) - (1 << lo - self.lo) for lo, hi in self.ranges])

    def _members_in(self, other: Domain) -> int:
        """The other's members as a mask from this one's least. Both are narrow, and their spans overlap."""
        shift = other.lo - self.lo
        return other._mask << shift if shift > 0 else other._mask >> -shift

    def meets(self, other: Domain) -> bool:
        if self.hi < other.lo or other.hi < self.lo:
            return False
        if max(self.hi - self.lo, other.hi - other.lo) < _MASKED:
            return bool(self._mask & self._members_in(other))
        few, many = (self, other) if len(self.ranges) <= len(other.ranges) else (other, self)
        return any(many.rank(lo) < many.rank(hi + 1) for lo, hi in few.ranges)

    def among(self, others: Iterable[Domain]) -> Domain:
        """The members that one of the others has too."""
        near, lacking = [], self._mask if self.hi - self.lo < _MASKED else -1
        for other in others:
            if self.lo <= other.hi and other.lo <= self.hi:
                near.append(other)
                if lacking > 0 and other.hi - other.lo < _MASKED:
                    lacking &= ~self._members_in(other)
                if not lacking:  # which mostly comes after a few
                    return self
        return self & Domain.union(set(chain.from_iterable([other.ranges for other in near])))

    def members_among(self, values: Iterable[int]) -> list[int]:
        """Ascending, and each once."""
        ordered = sorted(set(values))
        spanned = ordered[bisect_left(ordered, self.lo) : bisect_right(ordered, self.hi)]
        if len(self.ranges) == 1:
            return spanned
        is_in = self._set.__contains__ if self.size <= 4 * len(spanned) else self.__contains__
        return list(filter(is_in, spanned))

    @cached_property
    def _set(self) -> frozenset[int]:
        return frozenset(self)

    def __sub__(self, other: Domain) -> Domain:
        other = other.within(self.lo, self.hi)
        starts = [self.lo, *[hi + 1 for _, hi in other.ranges]]
        ends = [*[lo - 1 for lo, _ in other.ranges], self.hi]
        return self & Domain(tuple([gap for gap in zip(starts, ends, strict=True) if gap[0] <= gap[1]]))

    def without(self, value: int) -> Domain:
        """`self` itself if the value is no member."""
        place = bisect_right(self.ranges, (value, self.hi)) - 1
        if place < 0 or value > self.ranges[place][1]:
            return self
        lo, hi = self.ranges[place]
        parts = [part for part in ((lo, value - 1), (value + 1, hi)) if part[0] <= part[1]]
        return Domain((*self.ranges[:place], *parts, *self.ranges[place + 1 :]))

    def image(self, factor: int, offset: int) -> Domain:
        """{factor * v + offset}. Unless the factor is ±1, this lists every value."""
        if factor == 1 and len(self.ranges) == 1:
            return Domain.between(self.lo + offset, self.hi + offset)
        if factor == 1:
            return Domain(tuple([(lo + offset, hi + offset) for lo, hi in self.ranges]))
        if factor == -1:
            return Domain(tuple([(offset - hi, offset - lo) for lo, hi in reversed(self.ranges)]))
        return Domain.of(factor * value + offset for value in self)

    def preimage(self, factor: int, offset: int) -> Domain:
        """{v : factor * v + offset is a member}."""
        shifted = self.image(1, -offset) if factor > 0 else self.image(-1, offset)
        step = abs(factor)
        if step == 1:
            return shifted
        return Domain.union((-(-lo // step), hi // step) for lo, hi in shifted.ranges)


BOOL = Domain(((0, 1),), boolean=True)
EMPTY = Domain(())
