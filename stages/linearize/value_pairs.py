"""For rows of two terms: the pairs of value literals at which the sum is just the bound.

    x - y = 1, for x and y in 0..2, has the pairs ([x=1], [y=0]) and ([x=2], [y=1])

The pairs are found once for each shape of row, and for all shapes together: holes can give each row its own.
"""

from collections.abc import Iterator

import numpy as np

from stages.flat.literals import Literals
from stages.ir.arrays import (
    Array,
    classes_of,
    gathered,
    groups_of,
    offsets_of,
    owners_of,
    product,
    ranges_from,
    windows,
)
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import EQUAL, RowBlock
from stages.ir.variables import ALWAYS, NEVER

_NONE = -1  # in place of a rank


class ValuePairs:
    def __init__(self, model: Model, rows: RowBlock) -> None:
        domains, numbers, weights = (
            model.variables.table(),
            rows.variables.reshape(-1, 2),
            rows.weights.reshape(-1, 2),
        )
        kinds, self._rows = domains.kinds.take(numbers), rows
        self._shapes, leaders = classes_of(np.column_stack((kinds, weights, rows.bounds, rows.relations)))
        self._is_equal = rows.relations[leaders] == EQUAL
        self._sizes = domains.size[kinds[leaders]].astype(np.int64).T
        self._partners = _partner_ranks(domains, kinds[leaders].T, weights[leaders].T, rows.bounds[leaders])
        self._firsts, self._steps = (
            part.reshape(-1, 2).T for part in Literals(model).value_runs(rows.variables, domains)
        )

    def each(self, both_ways: bool) -> Iterator[tuple[Array, Array, Array]]:
        """The places of rows that are alike, and for each a line of one side's literals and their partners.

        An equality has all the values of its first variable, or with `both_ways` of each in turn, and
        NEVER for a partner that is missing.
        """
        rows = self._rows
        for this in range(1 + both_ways):
            sizes, partners = self._sizes[this], self._partners[this]
            kept = self._is_equal.repeat(sizes) | ((partners != _NONE) & (this == 0))
            ranks = ranges_from(np.zeros_like(sizes), sizes)[kept].astype(np.int32)
            partners, edges = partners[kept], offsets_of(kept).take(offsets_of(sizes))
            starts, counts = edges.take(self._shapes), np.diff(edges).take(self._shapes)
            for some in groups_of(4 * counts + 2 * (rows.relations == EQUAL) + (rows.guards == ALWAYS)):
                if count := int(counts[some[0]]):
                    own, other = (windows(part, starts[some], count) for part in (ranks, partners))
                    yield some, self._literals(this, some, own), self._literals(1 - this, some, other)

    def _literals(self, side: int, some: Array, ranks: Array) -> Array:
        literals: Array = ranks * self._steps[side, some, None]
        literals += self._firsts[side, some, None]
        if ranks.min() == _NONE:
            literals[ranks == _NONE] = NEVER
        return literals


def _partner_ranks(domains: DomainTable, kinds: Array, weights: Array, bounds: Array) -> list[Array]:
    """For each side, shape and value in turn: the rank of the other side's value that goes with it."""
    sizes = domains.size[kinds].astype(np.int64).ravel()
    different, firsts = classes_of(kinds.reshape(-1, 1))
    listed = [
        np.zeros(0, np.int64),
        *[domains.domains[kind].values for kind in kinds.ravel()[firsts].tolist()],
    ]
    values = gathered(np.concatenate(listed), offsets_of(sizes[firsts]).take(different), sizes)
    terms, shapes = product(weights.ravel().repeat(sizes), values), owners_of(sizes) % max(len(bounds), 1)
    middle = int(sizes[: len(bounds)].sum())
    sides = slice(middle), slice(middle, None)
    wanted = np.concatenate((terms[sides[0]], bounds.take(shapes[sides[1]]) - terms[sides[1]]))
    classes, _ = classes_of(np.column_stack((shapes, wanted)))
    ranks, found = ranges_from(np.zeros_like(sizes), sizes), np.full((2, len(classes)), _NONE, dtype=np.int32)
    for table, side in zip(found, sides, strict=True):
        table[classes[side]] = ranks[side]
    return [table.take(classes[side]) for table, side in zip(found[::-1], sides, strict=True)]
