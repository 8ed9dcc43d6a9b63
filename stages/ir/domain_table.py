"""The domains of all variables, in arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, integers, offsets_of, widened
from stages.ir.domain import Domain


def kinds_of(domains: Sequence[Domain], known: dict[Domain, int]) -> Iterator[int]:
    """The number of each in `known`, which gains those that are new."""
    objects = dict(zip(map(id, domains), domains, strict=True))  # few, and a hash is a call in Python
    kind_of = {key: known.setdefault(domain, len(known)) for key, domain in objects.items()}
    return map(kind_of.__getitem__, map(id, domains))


class DomainTable(NamedTuple):
    """Each different domain has a number, its kind.

    Variable n has `domains[kinds[n]]`. The other arrays are indexed by kind.
    """

    kinds: Array
    domains: list[Domain]
    lo: Array
    hi: Array
    size: Array
    binary: Array
    holes: _Holes

    @staticmethod
    def of(kinds: Array, domains: list[Domain]) -> DomainTable:
        return DomainTable(
            kinds,
            domains,
            integers([domain.lo for domain in domains]),
            integers([domain.hi for domain in domains]),
            integers([domain.size for domain in domains]),
            np.array([domain.binary for domain in domains]),
            _Holes(domains),
        )

    def is_binary(self, numbers: Array) -> Array:
        return self.binary.take(self.kinds.take(numbers))

    def reach(self, numbers: Array) -> Array:
        """The greatest absolute value of each variable."""
        found: Array = np.maximum(abs(self.lo), abs(self.hi)).take(self.kinds.take(numbers))
        return found

    def ranks(self, numbers: Array, values: Array) -> Array:
        """`Domain.rank` for many variables, each with its own value. Their bounds fit 64 bits."""
        kinds = self.kinds.take(numbers)
        lo, hi, sizes = (
            part.take(kinds).astype(np.int64, copy=False) for part in (self.lo, self.hi, self.size)
        )
        ranks: Array = np.minimum(np.maximum(values, lo), hi + 1) - lo
        holed = (hi - lo >= sizes).nonzero()[0]
        if len(holed):
            ranks[holed] = self.holes.members_below(kinds[holed], ranks[holed])
        return ranks


class _Holes:
    """The domains laid end to end on one axis, so that one search finds a value's range in any of them."""

    def __init__(self, domains: list[Domain]) -> None:
        self._domains = domains

    def members_below(self, kinds: Array, distances: Array) -> Array:
        """Each distance is from the domain's least value, and at most one past its greatest."""
        points = self._axis[0].take(kinds) + distances
        end = int(points.max()) + 1
        if 4 * end < len(points):  # a search for each point of the axis, and then a look-up
            return self._members_below(np.arange(end)).take(points.astype(np.intp, copy=False))
        return self._members_below(points)

    def _members_below(self, points: Array) -> Array:
        _, starts, lengths, before = self._axis
        ranges = starts.searchsorted(points, side="right") - 1
        members: Array = before.take(ranges) + np.minimum(points - starts.take(ranges), lengths.take(ranges))
        return members

    @cached_property
    def _axis(self) -> tuple[Array, Array, Array, Array]:
        """Where each domain starts. For each range: its start, its length, and the members before it."""
        counts = np.array([len(domain.ranges) for domain in self._domains])
        ends = integers(
            list(chain.from_iterable(chain.from_iterable([domain.ranges for domain in self._domains])))
        )
        spans = [domain.hi - domain.lo + 2 for domain in self._domains]
        zeros = widened(integers([0, *spans[:-1]]), sum(spans)).cumsum()
        lo, lengths = ends[::2], (ends[1::2] - ends[::2] + 1).astype(np.result_type(ends, zeros))
        firsts = offsets_of(counts)[:-1].repeat(counts)
        before = lengths.cumsum() - lengths
        return zeros, zeros.repeat(counts) + (lo - lo[firsts]), lengths, before - before[firsts]
