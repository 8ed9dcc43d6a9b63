"""Giving a MIP file back the decimals that were made whole when the model was read.

The objective gets them so that the solver's log shows the user's value. A row gets them if its whole
coefficients are large: with 2979932885 for 29.79932885, CBC, SCIP and GLPK all miss optima.
"""

from typing import NamedTuple

import numpy as np

from formats.io.bulk_text import Text, numerals, text_of
from stages.ir.arrays import Array, integers, reduce_segments
from stages.ir.model import Model
from stages.ir.rows import RowBlock

_LEADING_DIGITS = 2  # that the largest coefficient of a row keeps before the point, at least


def cost_divisor(model: Model) -> int:
    """Combined objectives stay whole: the later ones would sink below a solver's tolerances."""
    return 1 if model.cost is None or model.combined else model.scale


class Divisors(NamedTuple):
    """What to divide the objective and each row by."""

    cost: int = 1
    rows: Array | None = None  # None if all are 1

    @staticmethod
    def of(model: Model, pieces: list[RowBlock]) -> "Divisors":
        if not model.row_places:
            return Divisors(cost_divisor(model))
        # The stages may have divided a row by a common factor, and then it has fewer places to give back.
        rows = RowBlock.join(pieces)
        largest = reduce_segments(np.maximum, abs(rows.weights), rows.lengths).tolist()
        places = [
            min(model.row_places.get(origin, 0), max(len(str(weight)) - _LEADING_DIGITS, 0))
            for origin, weight in zip(rows.origins.tolist(), largest, strict=True)
        ]
        return Divisors(cost_divisor(model), integers([10**count for count in places]))

    def of_rows(self, which: Array | slice) -> Array | int:
        return 1 if self.rows is None else self.rows[which]

    def of_terms(self, which: slice, lengths: Array) -> Array | int:
        """For each term of these rows, whose lengths are given."""
        return 1 if self.rows is None else np.repeat(self.rows[which], lengths)

    def of_entries(self, rows: Array) -> Array | int:
        """For terms in these rows, where -1 is the objective."""
        if self.cost == 1 and self.rows is None:
            return 1
        return np.where(rows < 0, integers([self.cost]), self.of_rows(rows))


def decimals(values: Array, divisors: Array | int, plus: bytes = b"", minus: bytes = b"-") -> Text:
    """The text of each value over its divisor, in the fewest digits that give the nearest double."""
    if isinstance(divisors, int):
        if divisors == 1:
            return numerals(values, plus, minus)
        divisors = np.repeat(integers([divisors]), len(values))
    whole = divisors == 1
    pairs = list(zip(values[~whole].tolist(), divisors[~whole].tolist(), strict=True))
    signs = plus.decode(), minus.decode()
    texts = {(n, d): signs[n < 0] + repr(abs(n) / d).removesuffix(".0") for n, d in set(pairs)}
    plain, divided = numerals(values[whole], plus, minus), text_of([texts[pair] for pair in pairs])
    text = np.empty(len(values), dtype=f"S{max(plain.itemsize, divided.itemsize)}")
    text[whole], text[~whole] = plain, divided
    return text
