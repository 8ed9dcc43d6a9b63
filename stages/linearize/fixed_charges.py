"""For a MIP: where a literal that the objective pays for opens a whole sum, each term gets a link of its own.

    p + q + s + t ≤ 4·y    gives    p ≤ y;  q ≤ y;  s ≤ y;  t ≤ y

With the sum alone, a relaxation pays a quarter of y for p. These are the strong links of facility location.
The sum may also be a load that y opens, as in `load ≤ 90·y; load = Σ …`.
"""

import numpy as np

from stages.flat.normalize import as_inequalities, extremes
from stages.ir.arrays import Array, product, reduce_segments, sum_segments
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, RowBlock
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning


def link_to_charges(model: Model, tuning: Tuning) -> None:
    """The rows are normal and have no guards. The links are guarded rows."""
    if model.cost is None:
        return
    charges = _Charges(model, model.variables.table())
    for rows in charges.rows_with_one(pairs=True):
        charges.pass_on(rows)
    for rows in charges.rows_with_one(pairs=False):
        charges.link(rows, tuning.links_per_charge)


class _Charges:
    def __init__(self, model: Model, domains: DomainTable) -> None:
        assert model.cost is not None
        self.model, self.domains = model, domains
        variables, weights, _ = model.cost
        # By number: the literal that saves a charge, and the end at which it holds the variable: -1 or 1.
        self.saving, self.ends = np.zeros((2, model.variables.end), dtype=np.int32)
        self.ends[variables] = np.where((weights > 0) == model.maximize, 1, -1)
        self.ends[variables] *= domains.binary[domains.kinds[variables]]
        self.saving[variables] = self.ends[variables] * variables

    def rows_with_one(self, pairs: bool) -> list[RowBlock]:
        """As inequalities, the rows of two terms, or the longer ones, in which a charge holds a variable."""
        found = []
        for rows in self.model.rows.blocks():
            if (is_held := self.ends.take(rows.variables) != 0).any():
                chosen = (rows.lengths == 2 if pairs else rows.lengths > 2) & (rows.guards == ALWAYS)
                found.append(rows.select(chosen & reduce_segments(np.logical_or, is_held, rows.lengths)))
        return [as_inequalities(rows) for rows in found if len(rows)]

    def pass_on(self, rows: RowBlock) -> None:
        """To the integers that they hold."""
        closers, _, _ = self._closing(rows)
        held = (closers != 0) & ~self.domains.binary.take(self.domains.kinds.take(rows.variables))
        self.saving[rows.variables[held]] = closers[held]
        self.ends[rows.variables[held]] = np.where(rows.weights[held] > 0, -1, 1)

    def link(self, rows: RowBlock, least: int) -> None:
        """A term that could fill much of the row has a good link in it already."""
        closers, spans, room = self._closing(rows)
        if (linked := (closers != 0) & (spans <= room // least)).any():
            numbers, rises = rows.variables[linked], rows.weights[linked] > 0
            lo, hi = (
                end.take(self.domains.kinds.take(numbers)) for end in (self.domains.lo, self.domains.hi)
            )
            origins = rows.origins.repeat(rows.lengths)[linked]
            terms = [(np.where(rises, 1, -1), numbers)]
            self.model.rows.add_columns(terms, AT_MOST, np.where(rises, lo, -hi), closers[linked], origins)

    def _closing(self, rows: RowBlock) -> tuple[Array, Array, Array]:
        """For each term: the literal that leaves its row no room or 0, how far it can rise, and that room."""
        domains = self.domains
        room = (rows.bounds - extremes(rows, domains)[0]).repeat(rows.lengths)
        spans = product(
            np.abs(rows.weights), (domains.hi - domains.lo).take(domains.kinds.take(rows.variables))
        )
        fills = (spans == room) & (self.ends.take(rows.variables) == np.where(rows.weights > 0, 1, -1))
        literals = sum_segments(self.saving.take(rows.variables) * fills, rows.lengths)
        closers = literals * (sum_segments(fills, rows.lengths) == 1)
        return closers.repeat(rows.lengths) * ~fills, spans, room
