"""Text made from arrays in bulk.

A `Text` is an array of byte strings of one width, padded with zero bytes anywhere. Laying such
arrays side by side is a strided copy, and one pass at the end squeezes the padding out.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import PIECE, Array, offsets_of, ranges_from

Text = Array
_SPARSE = 20  # bytes for each zero, from which copying the runs between them beats testing every byte
_QUICKER_WIDTH = {3: 4, 6: 8, 7: 8, 14: 16, 15: 16}


class Items(NamedTuple):
    """Line k takes the next lengths[k] strings."""

    text: Text
    lengths: Array


def _groups_of_four() -> Array:
    """The text of 0 to 9999, four bytes each: at k without leading zeros, and at 10,000 + k with them."""
    digits = np.empty((2, 10_000, 4), np.uint8)
    for place, unit in enumerate((1000, 100, 10, 1)):
        digits.reshape(-1, 10, unit, 4)[..., place] = np.frombuffer(b"0123456789", np.uint8)[:, None]
        digits[0, :unit, place] = 0
    return digits.view(np.uint32).ravel()


_HIGH_GROUP = _groups_of_four()
_LOW_GROUP = _HIGH_GROUP.copy()
_LOW_GROUP[0] = np.frombuffer(b"\0\0\0" + b"0", np.uint32)[0]


def for_lookup(text: Text) -> Text:
    """A table to take many strings from. numpy moves 4, 8 or 16 bytes several times as fast as a few less."""
    return np.ascontiguousarray(text, f"S{_QUICKER_WIDTH.get(text.itemsize, text.itemsize)}")


def text_of(strings: Sequence[str]) -> Text:
    return np.array(strings, dtype="S")


def numerals(values: Array, plus: bytes = b"", minus: bytes = b"-") -> Text:
    """Each integer in decimal, after its sign."""
    if not len(values):
        return text_of([])
    lo, hi = int(values.min()), int(values.max())
    if values.dtype == object or lo == -(2**63):
        return np.array([(minus if n < 0 else plus) + b"%d" % abs(n) for n in values.tolist()])
    if 8 * (hi - lo + 1) < len(values):
        return for_lookup(numerals(lo + np.arange(hi - lo + 1), plus, minus)).take(values - lo)
    if lo >= 0:
        return joined(plus, _digits(values, hi))
    return joined(either(values < 0, minus, plus), _digits(abs(values), max(hi, -lo)))


def _digits(values: Array, largest: int) -> Text:
    width = len(str(largest))
    groups = np.empty((len(values), (width + 3) // 4), np.uint32)
    table = _LOW_GROUP
    for place in range(groups.shape[1] - 1, 0, -1):
        higher = values // 10_000
        groups[:, place] = table.take(np.minimum(values, values - (higher - 1) * 10_000))
        values, table = higher, _HIGH_GROUP
    groups[:, 0] = table.take(values)
    return np.ndarray(len(groups), f"S{width}", groups, -width % 4, groups.strides[:1])


def either(condition: Array, if_true: bytes, if_false: bytes = b"") -> Text:
    return for_lookup(np.array([if_false, if_true])).take(condition.view(np.uint8))


def joined(*parts: Text | bytes, multiple_of: int = 1) -> Text:
    """The parts side by side. Plain bytes are the same in every string."""
    arrays = [part for part in parts if not isinstance(part, bytes)]
    template = b"".join([part if isinstance(part, bytes) else bytes(part.itemsize) for part in parts])
    template += bytes(-len(template) % multiple_of)
    count = len(arrays[0]) if arrays else 1
    if len(arrays) == 1 and len(template) == arrays[0].itemsize:
        return arrays[0]
    buffer, offset = bytearray(template) * count, 0
    for part in parts if count else ():
        if not isinstance(part, bytes):
            np.ndarray(count, part.dtype, buffer, offset, (len(template),))[...] = part
        offset += len(part) if isinstance(part, bytes) else part.itemsize
    return np.frombuffer(buffer, f"S{len(template)}")


def listed(text: Text, lengths: Array, separator: bytes) -> Items:
    """With the separator between the strings of each line."""
    inner = np.ones(len(text), dtype=bool)
    inner[np.cumsum(lengths)[lengths > 0] - 1] = False
    return Items(joined(text, either(inner, separator)), lengths)


def squeezed(text: Text) -> bytes:
    padded = text.tobytes()
    zeros = len(padded) - np.count_nonzero(np.frombuffer(padded, np.uint8))
    if _SPARSE * zeros < len(padded):
        return padded.replace(b"\0", b"")
    return bytes(bytearray(padded).translate(None, b"\0"))  # a quarter quicker than on bytes


def lines(*parts: Text | bytes | Items) -> bytes:
    """For each line, its share of each part in turn."""
    parts = tuple(map(_side_by_side, parts))
    ragged = [part for part in parts if isinstance(part, Items)]
    if not ragged:
        return squeezed(joined(*parts))  # type: ignore[arg-type]
    # Cut everything into cells of one width, and pick the cells in the order of the text.
    width, count = max(items.text.itemsize for items in ragged), len(ragged[0].lengths)
    segments = list(_segments([part for part in parts if len(part)], width, count))
    starts, lengths = np.empty((2, count, len(segments)), np.int64)
    first = 0
    for place, (cells, start, length) in enumerate(segments):
        starts[:, place], lengths[:, place] = first + start, length
        first += len(cells)
    pool = np.concatenate([cells for cells, _, _ in segments])
    return squeezed(pool.take(ranges_from(starts.ravel(), lengths.ravel())))


def _side_by_side(part: Text | bytes | Items) -> Text | bytes | Items:
    """Items as one string for each line, if all lines have equally many."""
    if not isinstance(part, Items) or not len(part.text) or part.lengths.min() < part.lengths.max():
        return part
    return np.ascontiguousarray(part.text).view(f"S{part.text.itemsize * part.lengths[0]}")


def _segments(
    parts: Sequence[Text | bytes | Items], width: int, count: int
) -> Iterator[tuple[Text, Array | int, Array | int]]:
    """Cells, and for each line where its own start among them and how many they are."""
    for is_ragged, group in groupby(parts, lambda part: isinstance(part, Items)):
        if is_ragged:
            for items in group:
                assert isinstance(items, Items)
                yield joined(items.text, multiple_of=width), offsets_of(items.lengths)[:-1], items.lengths
        else:
            text = joined(*group, multiple_of=width)  # type: ignore[arg-type]
            length = text.itemsize // width
            starts = np.arange(count) * length if len(text) > 1 else 0
            yield np.ascontiguousarray(text).view(f"S{width}"), starts, length


def pieces(count: int, size: int = PIECE) -> Iterator[slice]:
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def encoded(strings: Sequence[str]) -> Iterator[bytes]:
    return ("".join(strings[piece]).encode() for piece in pieces(len(strings)))


def ragged_pieces(lengths: Array) -> Iterator[tuple[slice, slice]]:
    """Whole lines, about `PIECE` items at a time: the slice of the lines, and that of their items."""
    ends = np.cumsum(lengths + 1)
    total = int(ends[-1]) if len(ends) else 0
    cuts = dict.fromkeys([*np.searchsorted(ends, np.arange(0, total, PIECE)).tolist(), len(ends)])
    first = 0
    for start, stop in pairwise(cuts):
        last = int(ends[stop - 1]) - stop
        yield slice(start, stop), slice(first, last)
        first = last
