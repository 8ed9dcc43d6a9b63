"""Exact integer arrays, and the ragged-array idioms that the bulk code is written in.

An array of values is 64-bit while that is safe, and holds Python integers otherwise. The same
numpy code runs on both, so nothing ever wraps.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

Array = np.ndarray[Any, np.dtype[Any]]
SAFE = 2**61  # a few such values can still be added
PIECE = 1 << 15  # items at a time, so that temporaries stay in the cache
_FEW_ROWS = 200
_LONG_SEGMENT = 16
_SCRAMBLE = 0x5851F42D4C957F2D  # odd, with no pattern in its bits


def integers(values: Sequence[int]) -> Array:
    try:
        array = np.array(values, dtype=np.int64)
    except OverflowError:
        return np.array(values, dtype=object)
    return widened(array, magnitude(array))


def magnitude(array: Array) -> int:
    return max(int(array.max()), -int(array.min())) if array.size else 0


def widened(array: Array, largest: int) -> Array:
    """The array in a type that holds results as large as `largest`."""
    return array.astype(object) if largest >= SAFE else array


def scaled(array: Array, factor: int, offset: int = 0) -> Array:
    """factor * array + offset."""
    result: Array = widened(array, (magnitude(array) + 1) * (abs(factor) + 1) + abs(offset)) * factor + offset
    return result


def product(left: Array, right: Array) -> Array:
    result: Array = widened(left, magnitude(left) * magnitude(right)) * right
    return result


def offsets_of(lengths: Array) -> Array:
    """Where each segment starts, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, dtype=np.int64)
    lengths.cumsum(out=offsets[1:])
    return offsets


def owners_of(lengths: Array) -> Array:
    """For each item, the segment that it is in."""
    return np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)


def ranges_from(starts: Array, lengths: Array) -> Array:
    """range(start, start + length) for each pair, end to end."""
    offsets = offsets_of(lengths)
    result: Array = (starts - offsets[:-1]).repeat(lengths)
    result += np.arange(len(result))
    return result


def covered(starts: Array, lengths: Array, size: int) -> Array:
    """A mask of these ranges. It takes no index for each place."""
    edges = np.maximum.accumulate(np.column_stack((starts, starts + lengths))[stable_order(starts)].ravel())
    inside: Array = np.arange(len(edges) + 1) % 2 == 1
    return inside.repeat(np.diff(edges, prepend=0, append=size))


def reduce_segments(operation: np.ufunc, values: Array, lengths: Array) -> Array:
    """The operation over each segment; 0 for an empty one."""
    if len(values) and lengths.all():
        whole: Array = operation.reduceat(values, offsets_of(lengths)[:-1])
        return whole
    result = np.zeros(len(lengths), dtype=values.dtype)
    filled = lengths > 0
    if len(values):
        result[filled] = operation.reduceat(values, offsets_of(lengths)[:-1][filled])
    return result


def sum_segments(values: Array, lengths: Array) -> Array:
    values = widened(values, magnitude(values) * magnitude(lengths))
    if len(values) > _LONG_SEGMENT * len(lengths) and values.dtype == np.int64:
        return reduce_segments(np.add, values, lengths)
    # Four times as fast as `reduceat` on short segments. A running total may wrap; the differences do not.
    totals = np.empty(len(values) + 1, dtype=np.result_type(values, np.int64))
    totals[0], totals[1:] = 0, values
    totals.cumsum(out=totals)
    ends = totals.take(offsets_of(lengths))
    sums: Array = ends[1:] - ends[:-1]
    return sums


def cuts_of(sizes: Array, limit: int) -> list[slice]:
    """Runs of neighbours whose sizes add up to about the limit. One that is past it stands alone."""
    large, batches = sizes > limit, offsets_of(sizes)[:-1] // limit
    cuts = np.flatnonzero((batches[1:] != batches[:-1]) | large[1:]) + 1
    return [slice(start, end) for start, end in pairwise([0, *cuts.tolist(), len(sizes)]) if start < end]


def gathered(values: Array, starts: Array, lengths: Array) -> Array:
    """These ranges of the values, end to end. The indices are made in pieces that stay in the cache."""
    pieces = [values.take(ranges_from(starts[some], lengths[some])) for some in cuts_of(lengths, PIECE)]
    return np.concatenate(pieces or [values[:0]])


def columns_at(matrix: Array, picked: Array) -> Array:
    """`matrix[:, picked]`. That would be laid out by columns, and be 10 to 40 times as slow to reduce."""
    return matrix.compress(picked, axis=1) if picked.dtype == bool else matrix.take(picked, axis=1)


def windows(values: Array, starts: Array, length: int) -> Array:
    """A matrix with so many of the values from each start on. It takes no index for each of them."""
    if not len(starts) or not length:
        return np.zeros((len(starts), length), dtype=values.dtype)
    lines: Array = as_strided(values, (len(values) - length + 1, length), values.strides * 2)[starts]
    return lines


def runs_of(values: Array) -> tuple[Array, Array]:
    """Where each run of equal neighbours starts, and how long it is."""
    changes = np.ones(len(values) + 1, dtype=bool)
    changes[1:-1] = values[1:] != values[:-1]
    edges = changes.nonzero()[0]
    return edges[:-1], edges[1:] - edges[:-1]


def ascending(values: Array) -> Array:
    """A sorted copy. Keys mostly come in long runs, where the default sort can take 15 times as long."""
    return np.sort(values, axis=None, kind="stable")


def distinct(values: Array) -> Array:
    """The different values, ascending. `np.unique` costs 15 ms of imports at its first call."""
    ordered = ascending(values)
    keep = np.empty(len(ordered), dtype=bool)
    keep[:1] = True
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]


def _keys_of(matrix: Array) -> list[Any]:
    """Something hashable for each row, which equal rows share."""
    if matrix.dtype == object or not matrix.size:
        return list(map(tuple, matrix.tolist()))
    keys: list[Any] = (
        np.ascontiguousarray(matrix).view(f"V{matrix.shape[1] * matrix.itemsize}").ravel().tolist()
    )
    return keys


def hashes_of(matrix: Array, bits: int) -> Array:
    """A number of so many bits for each row."""
    factors = np.full(matrix.shape[1], _SCRAMBLE).cumprod()
    hashes: Array = (matrix.astype(np.int64, copy=False) @ factors >> 64 - bits) & (1 << bits) - 1
    return hashes


def classes_of(matrix: Array) -> tuple[Array, Array]:
    """For each row the number of its class of equal rows, and for each class its first row."""
    places = np.arange(len(matrix))
    firsts, left = places.copy(), places
    if len(matrix) > _FEW_ROWS and matrix.dtype.kind in "iub":
        # Each row is compared with the first that has its hash, in a fifth of the time that a dictionary
        # takes. Only the few that differ from it go through the dictionary below.
        bits = len(matrix).bit_length() + 1
        slots = hashes_of(matrix, bits)
        table = np.full(1 << bits, len(matrix), dtype=np.int64)
        np.minimum.at(table, slots, places)
        firsts = table.take(slots)
        left = distinct(np.flatnonzero(matrix != matrix.take(firsts, axis=0)) // max(matrix.shape[1], 1))
        matrix = matrix[left]
    seen: dict[Any, int] = {}
    firsts[left] = np.fromiter(map(seen.setdefault, _keys_of(matrix), left.tolist()), np.int64, len(left))
    leads = firsts == places
    return (leads.cumsum() - 1).take(firsts), leads.nonzero()[0]


def stable_order(values: Array) -> Array:
    """The places by ascending value. numpy sorts 16-bit values by radix, several times as fast."""
    small = len(values) > _FEW_ROWS and magnitude(values) < 2**15
    return (values.astype(np.int16) if small else values).argsort(kind="stable")


def components_of(count: int, tails: Array, heads: Array) -> Array:
    """For each of so many nodes, the least one that the edges connect it to."""
    roots = np.arange(count)
    while len(tails):
        np.minimum.at(roots, np.maximum(tails, heads), np.minimum(tails, heads))
        while (roots != (further := roots[roots])).any():
            roots = further
        apart = roots[tails] != roots[heads]
        tails, heads = roots[tails[apart]], roots[heads[apart]]
    return roots


def groups_of(classes: Array) -> list[Array]:
    """The places of each value that occurs, by ascending value."""
    if not len(classes):
        return []
    order = stable_order(classes)
    ordered = classes[order]
    cuts = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(order)]
    return [order[cuts[k] : cuts[k + 1]] for k in range(len(cuts) - 1)]
