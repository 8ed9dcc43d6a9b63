"""For a MIP: where a literal that the objective pays for opens a whole sum, each term gets a link of its own.

    p + q + s + t ≤ 4·y    gives    p ≤ y;  q ≤ y;  s ≤ y;  t ≤ y

With the sum alone, a relaxation pays a quarter of y for p. These are the strong links of facility location.
The sum may also be a load that y opens, as in `load ≤ 90·y; load = Σ …`.
"""

import numpy as np

from stages.flat.normalize import as_inequalities, extremes
from stages.ir.arrays import Array, product, reduce_segments, sum_segments
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, Cost, RowBlock
from stages.tuning import Tuning


def link_to_charges(model: Model, tuning: Tuning) -> None:
    """The rows are normal and have no guards. The links are guarded rows, and very many are left out."""
    if model.cost is None:
        return
    charges = _Charges(model, model.cost)
    for rows in charges.rows_held(pairs=True):
        charges.pass_to_loads(rows)
    links = RowBlock.join([charges.links(rows, tuning) for rows in charges.rows_held(pairs=False)])
    if 0 < len(links) <= tuning.charge_links:
        model.rows.add_block(links)


class _Charges:
    """A charge that is not paid holds its own variable, and maybe a load, at one end of its domain."""

    def __init__(self, model: Model, cost: Cost) -> None:
        self.model, self.domains = model, model.variables.table()
        # By number: that end, as -1 or 1, and the literal of not paying.
        self.ends, self.unpaid = np.zeros((2, model.variables.end), dtype=np.int32)
        is_binary = self.domains.is_binary(cost.variables)
        self.ends[cost.variables] = np.where((cost.weights > 0) == model.maximize, 1, -1) * is_binary
        self.unpaid[cost.variables] = self.ends[cost.variables] * cost.variables

    def rows_held(self, pairs: bool) -> list[RowBlock]:
        """As inequalities: the rows of two terms, or the longer ones, that have such a variable."""
        found = []
        for rows in self.model.rows.blocks():
            if (is_held := self.ends.take(rows.variables) != 0).any():
                chosen = rows.lengths == 2 if pairs else rows.lengths > 2
                found.append(rows.select(chosen & reduce_segments(np.logical_or, is_held, rows.lengths)))
        return [as_inequalities(rows) for rows in found if len(rows)]

    def pass_to_loads(self, rows: RowBlock) -> None:
        closers, _, _ = self._closing(rows)
        held = (closers != 0) & ~self.domains.is_binary(rows.variables)
        self.unpaid[rows.variables[held]] = closers[held]
        self.ends[rows.variables[held]] = np.where(rows.weights[held] > 0, -1, 1)

    def links(self, rows: RowBlock, tuning: Tuning) -> RowBlock:
        """A term that could fill much of its row has a good link in that already."""
        closers, spans, room = self._closing(rows)
        linked = (closers != 0) & (spans <= room // tuning.links_per_charge)
        numbers, rises = rows.variables[linked], rows.weights[linked] > 0
        kinds, origins = self.domains.kinds.take(numbers), rows.origins.repeat(rows.lengths)[linked]
        bounds = np.where(rises, self.domains.lo.take(kinds), -self.domains.hi.take(kinds))
        weights = np.where(rises, 1, -1)
        return RowBlock.of(np.ones_like(numbers), numbers, weights, AT_MOST, bounds, closers[linked], origins)

    def _closing(self, rows: RowBlock) -> tuple[Array, Array, Array]:
        """For each term: the literal that leaves it no room or 0, how far it can rise, and the room."""
        domains, kinds = self.domains, self.domains.kinds.take(rows.variables)
        room = (rows.bounds - extremes(rows, domains)[0]).repeat(rows.lengths)
        spans = product(np.abs(rows.weights), (domains.hi - domains.lo).take(kinds))
        fills = (spans == room) & (self.ends.take(rows.variables) == np.where(rows.weights > 0, 1, -1))
        literals = sum_segments(self.unpaid.take(rows.variables) * fills, rows.lengths)
        closers = literals * (sum_segments(fills, rows.lengths) == 1)
        return closers.repeat(rows.lengths) * ~fills, spans, room
