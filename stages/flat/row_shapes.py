"""Sorting rows into groups that differ only in their variables, so that each is encoded once."""

import numpy as np

from stages.ir.arrays import Array, classes_of, groups_of, offsets_of, stable_order, windows
from stages.ir.rows import RowBlock
from stages.ir.variables import ALWAYS

_LONG = 500  # terms


def by_shape(rows: RowBlock, kinds: Array) -> tuple[RowBlock, Array]:
    """The rows with those of a shape together, and how many each shape has.

    `kinds` gives, by variable number, whatever must agree between members.
    """
    offsets = offsets_of(rows.lengths)
    order, counts = [offsets[:0]], [offsets[:0]]
    for places in groups_of(rows.lengths):
        starts, length = offsets[places], int(rows.lengths[places[0]])
        terms = _terms_of(rows, kinds, starts, length)
        heads = (rows.relations[places], rows.bounds[places], rows.guards[places] != ALWAYS)
        varying = [part for part in (*terms, *heads) if (part != part[0]).any()]
        classes = classes_of(np.column_stack(varying))[0] if varying else np.zeros_like(places)
        order.append(places[stable_order(classes)])
        counts.append(np.bincount(classes))
    places = np.concatenate(order)
    return rows if (places[1:] > places[:-1]).all() else rows.select(places), np.concatenate(counts)


def _terms_of(rows: RowBlock, kinds: Array, starts: Array, length: int) -> tuple[Array, ...]:
    """Columns that agree for rows whose weights and kinds do. Long rows are compared with no copy of all."""
    if length < _LONG or rows.weights.dtype == object:
        return windows(rows.weights, starts, length), kinds.take(windows(rows.variables, starts, length))
    seen: dict[tuple[bytes, bytes], int] = {}
    terms = (slice(start, start + length) for start in starts.tolist())
    keys = ((rows.weights[some].tobytes(), kinds.take(rows.variables[some]).tobytes()) for some in terms)
    return (np.array([seen.setdefault(key, len(seen)) for key in keys]),)
