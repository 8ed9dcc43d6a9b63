"""Long arrays of integers in a data file, read a row at a time into numpy.

The JSON reader would make an object for each number, and those would be gone through twice more.
"""

import struct
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from formats.model_json.document import load
from stages.ir.arrays import SAFE, Array, magnitude
from stages.ir.errors import ConvertError
from stages.ir.limits import Limits

LONG_ARRAY = 10_000  # characters
_LONG_ROW = 100  # on average; shorter rows are quicker all together
_IN_AN_ARRAY = b"0123456789-,[] \n\t"


class LongArray(list[Any]):
    """Nested lists of integers, with the same in `cells`."""

    def __init__(self, cells: Array) -> None:
        self.cells = cells
        lo, hi = int(cells.min()), int(cells.max())
        if hi - lo < cells.size // 4:  # equal numbers are then one object
            shared = np.arange(lo, hi + 1).astype(object)
            super().__init__(
                [shared.take(part - lo).tolist() for part in cells]
                if cells.ndim > 1
                else shared.take(cells - lo)
            )
        else:
            super().__init__(cells.tolist())


def load_data(text: str, limits: Limits) -> Any:
    """As `document.load`, but each long rectangular array of integers may be a `LongArray`."""
    if len(text) < LONG_ARRAY or "\\" in text or text.count('"') > len(text) // _LONG_ROW:
        return load(text, limits)
    parts, arrays = text.split('"'), deque[LongArray]()
    outside = range(0, len(parts), 2)  # of strings
    # Each array gives way to a NaN, so a text that has one of its own, or an Infinity, is left whole.
    for place in () if any("N" in parts[k] or "I" in parts[k] for k in outside) else outside:
        part = parts[place]
        start, end = part.find("["), part.rfind("]") + 1
        if (
            end - start >= LONG_ARRAY
            and (cells := _cells_in(part[start:end].encode(errors="replace"))) is not None
        ):
            arrays.append(LongArray(cells))
            parts[place] = f"{part[:start]}NaN{part[end:]}"
    with suppress(ConvertError):  # it is met again in the whole text, which has the right lines
        if arrays:
            return load('"'.join(parts), limits, lambda _: arrays.popleft())
    return load(text, limits)


def _cells_in(text: bytes) -> Array | None:
    if text.count(b"]") > len(text) // _LONG_ROW or text.translate(None, _IN_AN_ARRAY):
        return None
    packed, outline = [], []
    try:
        for piece in text.split(b"]"):
            before, bracket, row = piece.rpartition(b"[")
            outline.append(before + b" 0 " if bracket else row + b"]")
            if bracket:
                values = orjson.loads(b"[%b]" % row)
                packed.append(struct.pack(f"{len(values)}q", *values))
        rows = np.array(orjson.loads(b"".join(outline)[:-1]))
    except (ValueError, struct.error):  # not JSON, ragged, or a number past 64 bits
        return None
    if not packed or len(packed) != rows.size or len(set(map(len, packed))) > 1 or not packed[0]:
        return None
    cells = np.empty((*rows.shape, len(packed[0]) // 8), dtype=np.int64)
    for line, numbers in zip(cells.reshape(len(packed), -1), packed, strict=True):
        line[:] = np.frombuffer(numbers, dtype=np.int64)
    return cells if magnitude(cells) < SAFE else None
