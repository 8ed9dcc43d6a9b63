"""What an encoding of sums reads, and what it gives back. Both hold many rows, in arrays."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stages.flat.integers import bit_layout
from stages.ir.arrays import (
    SAFE,
    Array,
    integers,
    magnitude,
    offsets_of,
    owners_of,
    product,
    reduce_segments,
    sum_segments,
)
from stages.ir.clauses import ClauseBlock, Clauses
from stages.ir.domain import Domain
from stages.ir.rows import EQUAL, RowBlock
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning

NOT_TRIED = -1.0  # as a row's budget


class Form(NamedTuple):
    """A variable's domain and carrier. For bits, the domain is all that they can spell."""

    domain: Domain
    carrier: str

    @property
    def layout(self) -> tuple[int, int]:
        """(offset, width) of its bits."""
        if self.carrier == "bits":
            return self.domain.lo, (self.domain.size - 1).bit_length()
        return bit_layout(self.domain)


class FormTable:
    """The arrays are indexed by kind. A form with two values is a literal, which is also its one bit."""

    def __init__(self, forms: list[Form]) -> None:
        self.forms = forms
        self.lo = integers([form.domain.lo for form in forms])
        self.span = integers([form.domain.hi - form.domain.lo for form in forms])
        self.literal = np.array([form.domain.size == 2 for form in forms])
        self.on_bits = np.array([form.carrier == "bits" for form in forms])
        self.direct = np.array([form.carrier == "equals" for form in forms])
        layouts = [(form.domain.lo, 1) if form.domain.size == 2 else form.layout for form in forms]
        self.offset, self.bits = (integers(part) for part in zip(*layouts, strict=True))
        self.unit = np.where(self.literal, self.span, 1)  # what its lowest bit is worth
        sizes = integers([form.domain.size for form in forms])
        carrier_lengths = np.where(self.on_bits, self.bits, sizes - ~self.direct)
        self.length = carrier_lengths.astype(np.int64)

    def widths(self, kinds: Array, as_bits: Array | bool) -> Array:
        """How many literals each term has: its bits, or those of its carrier."""
        return np.where(as_bits, self.bits.take(kinds), self.length.take(kinds))


class SumRows:
    """guard → Σ weight × term (≤ or =) bound. Where a `RowBlock` has a variable, `shapes` has its kind."""

    def __init__(self, shapes: RowBlock, forms: FormTable, tuning: Tuning) -> None:
        self.forms, self.tuning = forms, tuning
        self.lengths, self.kinds, self.origins = shapes.lengths, shapes.variables, shapes.origins
        self.equal, self.guarded = shapes.relations == EQUAL, shapes.guards != ALWAYS
        self.owners = owners_of(self.lengths)  # of the terms
        self.has_bits = self.any(forms.on_bits.take(self.kinds))
        self.is_boolean = ~self.any(~forms.literal.take(self.kinds))
        # An encoding lays the ranges of all terms end to end, several times over.
        reach = product(
            np.abs(shapes.weights), (np.abs(forms.lo) + np.abs(forms.offset) + forms.span).take(self.kinds)
        )
        room = 16 * (magnitude(reach) + magnitude(shapes.bounds) + 2) * len(reach)
        exact = object if room >= SAFE else np.int64
        self.weights, self.bounds = shapes.weights.astype(exact), shapes.bounds.astype(exact)

    def __len__(self) -> int:
        return len(self.lengths)

    def any(self, flags: Array) -> Array:
        """For each row, whether one of its terms has the flag."""
        return reduce_segments(np.logical_or, flags, self.lengths)

    def of_terms(self, column: Array) -> Array:
        """A column of the forms' values, for each term."""
        return column.take(self.kinds).astype(self.weights.dtype, copy=False)

    def units(self) -> Array:
        """The weight of each term's lowest bit."""
        units: Array = self.weights * self.of_terms(self.forms.unit)
        return units

    def bounds_on_bits(self) -> Array:
        """Less what the terms add up to when all their bits are 0."""
        bounds: Array = self.bounds - sum_segments(
            self.weights * self.of_terms(self.forms.offset), self.lengths
        )
        return bounds

    def as_bits(self, chosen: Array) -> Iterator[tuple[int, list[tuple[int, int]], int]]:
        """The chosen rows over the terms' bits: (row, [(weight of the lowest bit, bits)], bound)."""
        terms = chosen[self.owners]
        units, widths = self.units()[terms], self.forms.bits.take(self.kinds)[terms]
        bounds = self.bounds_on_bits()
        pairs = list(zip(units.tolist(), widths.tolist(), strict=True))
        ends = offsets_of(self.lengths[chosen]).tolist()
        for k, (row, bound) in enumerate(
            zip(chosen.nonzero()[0].tolist(), bounds[chosen].tolist(), strict=True)
        ):
            yield row, pairs[ends[k] : ends[k + 1]], bound


class Patterns:
    """Clauses for each row over its own places: from 2 on its terms' literals, its guard, and new Booleans.

    A clause's origin is its row. A row is given up once its budget of clauses is below 0, and what was
    written for it then counts for nothing.
    """

    def __init__(self, rows: SumRows, budgets: Array, as_bits: bool = False) -> None:
        self.tuning = rows.tuning
        self.budgets = budgets.astype(float)
        self.as_bits = np.full(len(rows), as_bits)  # whether the terms' literals are their bits
        places = offsets_of(rows.forms.widths(rows.kinds, as_bits))
        edges = places.take(offsets_of(rows.lengths))
        self.firsts = places[:-1] - edges.take(rows.owners) + 2  # for each term
        self.inputs = np.diff(edges) + 1
        self.guards = np.where(rows.guarded, self.inputs + 1, ALWAYS)
        self.ends = self.inputs + 2  # the next free place
        self.clauses = Clauses()

    @property
    def taken(self) -> Array:
        taken: Array = self.budgets >= 0
        return taken

    def total(self, rows: Array, counts: Array) -> Array:
        """By row. Here and below, a row may be listed many times."""
        return np.bincount(rows, counts, len(self.budgets))

    def spend(self, rows: Array, clauses: Array) -> None:
        self.budgets -= self.total(rows, clauses)

    def give_up(self, rows: Array) -> None:
        self.budgets[rows] = NOT_TRIED

    def consider(self, rows: Array, pairs: Array) -> None:
        """Give up before looking at far more pairs of values than there may be clauses."""
        budgets = self.budgets[rows]
        self.give_up(rows[(pairs > np.minimum(10 * budgets, self.tuning.value_pairs)) & (budgets < np.inf)])

    def fresh(self, rows: Array, counts: Array) -> Array:
        """So many new places in each row: the first of them."""
        order = rows.argsort(kind="stable")
        totals = self.total(rows, counts).astype(np.int64)
        firsts = np.empty(len(rows), dtype=np.int64)
        firsts[order] = offsets_of(counts[order])[:-1]
        firsts += (self.ends - offsets_of(totals)[:-1])[rows]
        self.ends += totals
        return firsts

    def each(self, rows: Array, *columns: Array) -> None:
        """A clause for each place in the columns."""
        if len(rows):
            self.clauses.add_columns(columns, rows)

    def counts(self) -> Array:
        """Of each row's clauses."""
        counts = np.zeros(len(self.budgets), dtype=np.int64)
        for block in self.clauses.blocks():
            counts += np.bincount(block.origins, minlength=len(counts))
        return counts

    def adopt(self, other: Patterns) -> None:
        """Its patterns replace ours for the rows that it has taken."""
        won = other.taken
        blocks = [*self._blocks_of(self.taken & ~won), *other._blocks_of(won)]
        self.clauses = Clauses.of(blocks)
        for name in ("budgets", "as_bits", "inputs", "ends"):
            getattr(self, name)[won] = getattr(other, name)[won]

    def _blocks_of(self, rows: Array) -> list[ClauseBlock]:
        return [block.select(rows.take(block.origins)) for block in self.clauses.blocks() if rows.any()]
