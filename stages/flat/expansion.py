"""Writing each integer of a linear expression as the weighted sum of its block."""

from dataclasses import replace

import numpy as np

from stages.flat.normalize import normalize, normalized
from stages.flat.room import WHOLE_INTEGERS, Size, blaming_largest, reserve
from stages.ir.arrays import (
    Array,
    classes_of,
    integers,
    offsets_of,
    product,
    ranges_from,
    scaled,
    sum_segments,
)
from stages.ir.domain import Domain
from stages.ir.encodings import AT_LEAST, BITS
from stages.ir.model import OBJECTIVE, Model
from stages.ir.occurrence import marked
from stages.ir.rows import AT_MOST, Cost, RowBlock
from stages.ir.variables import ALWAYS
from stages.settings import Settings


def _block_weights(domain: Domain, carrier: int, offset: int, width: int) -> tuple[int, Array]:
    """(constant, weights), with x == constant + Σ weight × literal over its carrier."""
    if carrier == BITS:
        return offset, integers([1 << k for k in range(width)])
    if carrier == AT_LEAST:
        return domain.lo, np.diff(domain.values)
    return domain.lo, scaled(domain.values, 1, -domain.lo)


class _Expansion:
    """What stands for each variable in the mask. Form 0 is a literal, which stands for itself."""

    def __init__(self, model: Model, wanted: Array) -> None:
        domains = model.variables.table()
        blocks = model.encodings.carried(wanted)
        keys = np.column_stack((domains.kinds[blocks.numbers], blocks.carrier, blocks.offset, blocks.width))
        classes, leaders = classes_of(keys)
        forms = [(0, integers([1]))]
        forms += [_block_weights(domains.domains[kind], *layout) for kind, *layout in keys[leaders].tolist()]
        self.forms = np.zeros(model.variables.end, dtype=np.int32)
        self.forms[blocks.numbers] = classes + 1
        self.to_carrier = np.zeros(model.variables.end, dtype=np.int32)  # from each number
        self.to_carrier[blocks.numbers] = blocks.carrier_firsts() - blocks.numbers
        self.constants = integers([constant for constant, _ in forms])
        self.widths = np.array([len(weights) for _, weights in forms])
        self.starts = offsets_of(self.widths)
        self.weights = np.concatenate([weights for _, weights in forms])

    def lengths(self, rows: RowBlock) -> Array:
        forms = self.forms.take(rows.variables)
        return sum_segments(self.widths.take(forms), rows.lengths) if forms.any() else rows.lengths

    def expanded(self, rows: RowBlock) -> RowBlock:
        """The rows' variables are positive."""
        forms = self.forms.take(rows.variables)
        if not forms.any():
            return rows
        widths, starts = self.widths.take(forms), self.starts.take(forms)
        places, firsts = ranges_from(starts, widths), rows.variables + self.to_carrier.take(rows.variables)
        return replace(
            rows,
            lengths=sum_segments(widths, rows.lengths),
            variables=(places + (firsts - starts).repeat(widths)).astype(np.int32),
            weights=product(rows.weights.repeat(widths), self.weights.take(places)),
            bounds=rows.bounds
            - sum_segments(product(rows.weights, self.constants.take(forms)), rows.lengths),
        )

    def reserve(self, model: Model, settings: Settings, blocks: list[RowBlock]) -> None:
        """Room for the terms that these rows will have."""
        pieces = [piece for rows in blocks for piece in rows.slices(settings.tuning.batch_terms)]
        if not pieces:
            return
        lengths = np.concatenate(list(map(self.lengths, pieces)))
        terms = int(lengths.sum())
        with blaming_largest(model, np.concatenate([rows.origins for rows in pieces]), lengths):
            extra = Size(terms=terms - sum(len(rows.variables) for rows in pieces), rows=len(lengths))
            reserve(model, settings.limits, extra, WHOLE_INTEGERS)


def expand_rows(model: Model, settings: Settings) -> None:
    """The rows end up normal."""
    normalize(model, settings.tuning)
    expansion, domains = _Expansion(model, np.ones(model.variables.end, dtype=bool)), model.variables.table()
    expansion.reserve(model, settings, model.rows.blocks())

    def over_literals(rows: RowBlock) -> RowBlock:
        expanded = expansion.expanded(rows)
        return rows if expanded is rows else normalized(expanded, model, domains)

    model.rows.rewrite(over_literals, settings.tuning.batch_terms, grown=expansion.lengths)


def expand_cost(model: Model, settings: Settings) -> None:
    if model.cost is not None:
        variables, weights, constant = model.cost
        row = RowBlock.of(
            np.array([len(variables)]), variables, weights, AT_MOST, -constant, ALWAYS, OBJECTIVE
        )
        expansion = _Expansion(model, marked(model, [variables]))
        expansion.reserve(model, settings, [row])
        row = expansion.expanded(row)
        model.cost = Cost(row.variables, row.weights, -int(row.bounds[0]))
