"""Many sums of binary numbers, each as a balanced tree of adders. All the trees grow a level at a time."""

from typing import NamedTuple

import numpy as np

from stages.ir.arrays import (
    Array,
    gathered,
    integers,
    magnitude,
    offsets_of,
    owners_of,
    ranges_from,
    reduce_segments,
    stable_order,
    sum_segments,
)
from stages.ir.variables import NEVER

FIRST_GATE = 1 << 40  # past every input. Gate k of a sum has FIRST_GATE + 2k for its low bit, then its high.


class Numbers(NamedTuple):
    bits: Array  # literals, the lowest of each number first
    widths: Array
    greatest: Array


class Trees(NamedTuple):
    totals: Numbers  # one for each sum; an empty sum has no bits
    counts: Array  # of each sum's gates
    inputs: Array  # three for each gate, sum by sum. One of them is NEVER in a half adder.


def added_up(weights: Array, firsts: Array, widths: Array, lengths: Array) -> Trees:
    """Each sum has so many terms. A term has a positive weight, and so many bits from its first on."""
    sums = np.arange(len(lengths))
    # The gates of a sum come in this order: those that multiply each term, and then those of its tree.
    multiplying, adding = np.arange(len(weights)) + owners_of(lengths), lengths.cumsum() + sums
    gates = _Gates()
    products = gates.total(*_partial_products(weights, firsts, widths), multiplying)
    totals = gates.total(products, lengths, adding)
    turns, inputs = np.concatenate(gates.turns), np.concatenate(gates.inputs)
    order = stable_order(turns)
    counts = np.bincount(adding.searchsorted(turns), minlength=len(lengths))
    shifts = np.empty(len(order), dtype=np.int64)
    shifts[order] = 2 * (ranges_from(np.zeros_like(counts), counts) - order)

    def in_order(literals: Array) -> Array:
        made = literals >= FIRST_GATE
        literals[made] += shifts.take((literals[made] - FIRST_GATE) // 2)
        return literals

    return Trees(totals._replace(bits=in_order(totals.bits)), counts, in_order(inputs.take(order, axis=0)))


def _powers(count: int) -> Array:
    return integers([1 << place for place in range(count)])


def _bit_lengths(values: Array) -> Array:
    return _powers(magnitude(values).bit_length()).searchsorted(values, side="right")


def _partial_products(weights: Array, firsts: Array, widths: Array) -> tuple[Numbers, Array]:
    """A term's bits, shifted to each 1 of its weight. The copies of a single bit never meet, so they are one.

    Also returns how many numbers each term has.
    """
    lengths = _bit_lengths(weights)
    terms, places = owners_of(lengths), ranges_from(np.zeros_like(lengths), lengths)
    ones = np.flatnonzero(weights.take(terms) >> places & 1)
    terms, places = terms.take(ones), places.take(ones)
    spans = widths.take(terms)
    leads = (spans > 1) | (np.diff(terms, prepend=-1) > 0)
    powers = _powers(magnitude(places + spans) + 1)
    greatest = np.where(spans > 1, powers.take(places + spans) - powers.take(places), weights.take(terms))[
        leads
    ]
    sizes = _bit_lengths(greatest)
    starts = offsets_of(sizes)
    bits = np.full(starts[-1], NEVER)
    bits[ranges_from(starts.take(leads.cumsum() - 1) + places, spans)] = ranges_from(
        firsts.take(terms), spans
    )
    return Numbers(bits, sizes, greatest), np.bincount(terms[leads], minlength=len(weights))


class _Gates:
    """In the order in which they are made. Each has the turn of the group that it adds up."""

    def __init__(self) -> None:
        self.turns, self.inputs = [np.zeros(0, dtype=np.int64)], [np.zeros((0, 3), dtype=np.int64)]
        self._count = 0

    def total(self, numbers: Numbers, counts: Array, turns: Array) -> Numbers:
        """The sum of each group of so many numbers."""
        while counts.max(initial=0) > 1:
            is_second = ranges_from(np.zeros_like(counts), counts) % 2
            counts = (counts + 1) // 2
            numbers = self._pairs_added(numbers, is_second, turns.repeat(counts))
        widths, greatest = (sum_segments(part, counts) for part in (numbers.widths, numbers.greatest))
        return Numbers(numbers.bits, widths, greatest)

    def _pairs_added(self, numbers: Numbers, is_second: Array, turns: Array) -> Numbers:
        """The pairs lie end to end, each with an empty column on top, at which its carry stops."""
        pairs = (1 - is_second).cumsum() - 1
        sizes = np.bincount(pairs)
        starts = offsets_of(reduce_segments(np.maximum, numbers.widths, sizes) + 1)
        end = starts[-1]
        columns = np.full((3, end), NEVER)
        columns.ravel()[ranges_from(starts.take(pairs) + end * is_second, numbers.widths)] = numbers.bits
        has_first, has_second = columns[:2] != NEVER
        # A column with two bits needs a gate. One with a single bit does if the column below it has a gate.
        deciding = np.maximum.accumulate(np.arange(end) * (has_first == has_second))
        gated = np.flatnonzero((has_first & has_second).take(deciding))
        lows = FIRST_GATE + 2 * np.arange(self._count, self._count + len(gated))
        self._count += len(gated)
        columns[2, gated + 1] = lows + 1
        self.inputs.append(columns.take(gated, axis=1).T)
        self.turns.append(turns.repeat(np.diff(gated.searchsorted(starts))))
        bits = columns.max(axis=0)
        bits[gated] = lows
        greatest = sum_segments(numbers.greatest, sizes)
        widths = _bit_lengths(greatest)
        return Numbers(gathered(bits, starts[:-1], widths), widths, greatest)
