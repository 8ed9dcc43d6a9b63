"""Many short texts that differ only in their numbers: `x[3] <= 17` has the outline `x[#] <= #`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, groups_of, offsets_of, windows

MARK = "#"
_MOST_DIGITS = 9  # a longer number stays in the outline
_PIECE = 1 << 13  # texts, so that temporaries stay in the cache


class Alike(NamedTuple):
    outline: str
    places: Array  # of its texts
    numbers: Array  # a line for each of them, with a number for each mark


def byte_mask(characters: bytes) -> Array:
    mask = np.zeros(256, dtype=bool)
    mask[list(characters)] = True
    return mask


def frequent_outlines(texts: Sequence[str], fewest: int, before: Array, after: Array) -> Iterator[Alike]:
    """Those of at least so many texts. Digits are a number if the two masks have the bytes around them.

    A zero byte stands before and after each text. If a text has one itself, nothing is found.
    """
    first_with: dict[bytes, int] = {}
    pieces = []
    for start in range(0, len(texts), _PIECE):
        some = texts[start : start + _PIECE]
        outlines, numbers, counts = _without_numbers(some, before, after)
        if len(outlines) != len(some):
            return
        firsts = map(first_with.setdefault, outlines, range(start, len(texts)))
        pieces.append((np.fromiter(firsts, np.int64, len(some)), numbers, counts))
    if not pieces:
        return
    classes, numbers, counts = (np.concatenate(part) for part in zip(*pieces, strict=True))
    outline_at = dict(zip(first_with.values(), first_with, strict=True))
    starts, frequent = offsets_of(counts), np.flatnonzero(np.bincount(classes)[classes] >= fewest)
    for places in (frequent[group] for group in groups_of(classes[frequent])):
        outline = outline_at[int(places[0])].decode(errors="surrogatepass")
        if (counts[places] == outline.count(MARK)).all():  # else a mark is the text's own
            yield Alike(outline, places, windows(numbers, starts[places], outline.count(MARK)))


def _without_numbers(texts: Sequence[str], before: Array, after: Array) -> tuple[list[bytes], Array, Array]:
    """The outlines, all the numbers, and how many each text has."""
    text = np.frombuffer("\0".join(["", *texts, ""]).encode(errors="surrogatepass"), np.uint8)
    digits = text - ord("0")
    edges = np.flatnonzero(np.diff(digits < 10)) + 1
    starts, ends = edges[::2], edges[1::2]
    is_number = (
        before.take(text.take(starts - 1)) & after.take(text.take(ends)) & (ends - starts <= _MOST_DIGITS)
    )
    starts, lengths = starts[is_number], (ends - starts)[is_number]
    numbers, outline, kept = digits[starts].astype(np.int64), text.copy(), np.ones(len(text), dtype=bool)
    outline[starts] = ord(MARK)
    for place in range(1, lengths.max(initial=0)):
        longer = np.flatnonzero(lengths > place)
        numbers[longer] = 10 * numbers[longer] + digits[starts[longer] + place]
        kept[starts[longer] + place] = False
    counts = np.diff(starts.searchsorted(np.flatnonzero(text == 0)))
    return outline.compress(kept).tobytes().split(b"\0")[1:-1], numbers, counts
