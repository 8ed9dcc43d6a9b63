"""The pairs of intervals that overlap. Any other pair of items or tasks needs no constraint."""

from bisect import bisect_left
from functools import cache

import numpy as np

from stages.ir.arrays import Array, ranges_from
from stages.ir.expr import Exprs

_FEW = 30  # intervals, up to which all their pairs are listed only once


class Meetings:
    """Interval k runs from the least of `starts[k]` to just before the greatest of `ends[k]` + `extra`."""

    def __init__(self, starts: Exprs, ends: Exprs, extra: int = 0) -> None:
        self.size = len(starts)
        self._order = sorted(range(self.size), key=lambda k: starts[k].lo)
        opens = [starts[k].lo for k in self._order]
        # In this order, an interval meets those after it that open before it closes.
        self._later = [
            bisect_left(opens, ends[k].hi + extra, after) - after for after, k in enumerate(self._order, 1)
        ]
        self.count = sum(self._later)

    def arrays(self) -> tuple[Array, Array]:
        """Each (i, j) with i < j, ascending."""
        if self.size <= _FEW and 2 * self.count == self.size * (self.size - 1):
            return _all_pairs(self.size)
        order, later = np.array(self._order), np.array(self._later)
        a, b = order.repeat(later), order[ranges_from(np.arange(1, self.size + 1), later)]
        i, j = np.divmod(np.sort(np.minimum(a, b) * self.size + np.maximum(a, b)), self.size)
        return i, j

    def neighbours(self) -> list[list[int]]:
        """For each interval, itself and those that it meets, ascending."""
        found: list[list[int]] = [[k] for k in range(self.size)]
        for i, j in zip(*[side.tolist() for side in self.arrays()], strict=True):
            found[i].append(j)
            found[j].append(i)
        return list(map(sorted, found))


@cache
def _all_pairs(count: int) -> tuple[Array, Array]:
    i, j = np.triu_indices(count, 1)
    return i, j
