"""A successor array as a list of arcs, so that a sparse graph takes no work for each pair of nodes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stages.catalogue.context import Context
from stages.catalogue.value_literals import literal_array
from stages.ir.arrays import Array, owners_of, stable_order
from stages.ir.expr import Exprs
from stages.ir.variables import NEVER


class Arcs(NamedTuple):
    """Each [x_tail == head] that can hold, by tail and then by head."""

    nodes: int
    tails: Array
    heads: Array
    literals: Array

    @staticmethod
    def of(at: Context, xs: Exprs) -> Arcs:
        listed = [at.listed(x) for x in xs]
        tails = owners_of(np.array([domain.size for domain, _ in listed]))
        heads = np.concatenate([domain.values for domain, _ in listed])
        literals = np.concatenate([literal_array(own) for _, own in listed])
        inside = (heads >= 0) & (heads < len(xs))
        return Arcs(len(xs), tails[inside], heads[inside].astype(np.int32), literals[inside])

    def only(self, chosen: Array) -> Arcs:
        return Arcs(self.nodes, self.tails[chosen], self.heads[chosen], self.literals[chosen])

    def turned(self) -> Arcs:
        """Each arc from its head to its tail."""
        return self._replace(tails=self.heads, heads=self.tails).only(stable_order(self.heads))

    def pairs(self) -> Array:
        """A number for each arc's two ends. They ascend."""
        numbers: Array = self.tails.astype(np.int64) * self.nodes + self.heads
        return numbers

    def at(self, pairs: Array) -> Array:
        """The literal of each pair, or NEVER if it is no arc."""
        own = np.append(self.pairs(), [self.nodes**2])
        places = own.searchsorted(pairs)
        return np.where(own.take(places) == pairs, np.append(self.literals, [NEVER]).take(places), NEVER)

    def loops(self) -> Array:
        """The literal of each node's arc to itself."""
        return self.at(np.arange(self.nodes) * (self.nodes + 1))
