"""A low estimate of all rows' clauses, so that too many are refused before the first is built.

Short rows on order literals are left out: the budgets of `int2bool` and the chooser keep them small.
"""

import numpy as np

from stages.flat.normalize import extremes
from stages.flat.room import WHOLE_INTEGERS, Size, allowance, blaming_largest, reserve
from stages.ir.arrays import Array, gathered, magnitude, offsets_of, reduce_segments, sum_segments
from stages.ir.encodings import BITS
from stages.ir.model import Model
from stages.ir.rows import RowBlock
from stages.settings import Settings

# Literals for each bit. A comparison has 4 to 9, and a full adder 50.
_COMPARED, _ADDED = 4, 40
_DEPTH = 8  # a sum that must count this many of its heaviest terms is no smaller in any form than in adders


def reserve_for(model: Model, rows: RowBlock, settings: Settings) -> None:
    literals = _on_bits(model, rows, settings.tuning.batch_terms)
    # Reading every weight is worth it only where they could matter.
    if _ADDED * len(rows.weights) * magnitude(rows.weights).bit_length() > allowance(settings.limits):
        pieces = rows.slices(settings.tuning.batch_terms)
        literals = np.maximum(literals, np.concatenate([_with_deep_sums(model, some) for some in pieces]))
    if literals.any():
        with blaming_largest(model, rows.origins, literals):
            reserve(model, settings.limits, Size(int(literals.sum())), WHOLE_INTEGERS)


def _on_bits(model: Model, rows: RowBlock, piece: int) -> Array:
    """Two terms' bits are compared, and the others are added to them."""
    blocks = model.encodings.all()
    on_bits = blocks.carrier == BITS
    if not on_bits.any():
        return np.zeros(len(rows), dtype=np.int64)
    by_number = np.zeros(model.variables.end, dtype=np.int16)
    by_number[blocks.numbers] = blocks.width * on_bits
    return np.concatenate([_by_widths(some, by_number) for some in rows.slices(piece)] or [rows.lengths])


def _by_widths(rows: RowBlock, by_number: Array) -> Array:
    widths = by_number.take(rows.variables)
    widest = reduce_segments(np.maximum, widths, rows.lengths).astype(np.int64)
    added = np.zeros(len(rows), dtype=np.int64)
    some = np.flatnonzero(widest)
    terms = gathered(widths, offsets_of(rows.lengths)[some], rows.lengths[some])
    added[some] = np.maximum(sum_segments(terms, rows.lengths[some]) - 2 * widest[some], 0)
    return np.where(rows.lengths > 1, _COMPARED * widest + _ADDED * added, 0)


def _with_deep_sums(model: Model, rows: RowBlock) -> Array:
    """Long rows whose bound is far from both ends take an adder for each 1 in their binary weights."""
    least, most = extremes(rows, model.variables.table())
    room = np.minimum(rows.bounds - least, most - rows.bounds) // _DEPTH
    deep = (rows.lengths > 2 * _DEPTH) & (
        room >= reduce_segments(np.maximum, np.abs(rows.weights), rows.lengths)
    )
    ones = np.bitwise_count(rows.weights).astype(np.int64)
    return np.where(deep, _ADDED * sum_segments(ones, rows.lengths), 0)
