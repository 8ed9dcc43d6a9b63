"""The literals [item = value] of an array, as the constraints that count values use them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stages.catalogue.context import Context, can_list, size_of, typical_size
from stages.flat.room import Size
from stages.ir.arrays import Array, integers, owners_of, ranges_from, stable_order
from stages.ir.expr import Exprs
from stages.ir.linear_form import LISTABLE
from stages.ir.rows import EQUAL, RowBlock

Values = Sequence[int]


class Occurrences(NamedTuple):
    """Every [item == value] that can hold, by ascending value."""

    values: Array
    literals: Array
    items: Array

    @staticmethod
    def of(at: Context, xs: Exprs) -> "Occurrences":
        at.expect_values(xs)
        listed = [at.listed(x) for x in xs]
        literals = np.concatenate([_as_array(literals) for _, literals in listed])
        if len(shared := {domain for domain, _ in listed}) == 1:  # a matrix, which needs no sort
            each, items = shared.pop().values, np.arange(len(xs), dtype=np.int32)
            return Occurrences(
                each.repeat(len(xs)), literals.reshape(len(xs), -1).T.ravel(), np.tile(items, len(each))
            )
        values = np.concatenate([domain.values for domain, _ in listed])
        order = stable_order(values)
        items = owners_of(np.array([domain.size for domain, _ in listed]))
        return Occurrences(values.take(order), literals.take(order), items.take(order))

    def places(self, wanted: Array) -> tuple[Array, Array | slice]:
        """How many occurrences each wanted value has, and where they all are."""
        starts = np.searchsorted(self.values, wanted)
        lengths = np.searchsorted(self.values, wanted, side="right") - starts
        if lengths.sum() == len(self.values) and (starts[1:] > starts[:-1]).all():
            return lengths, slice(None)
        return lengths, ranges_from(starts, lengths)


def _as_array(literals: Sequence[int]) -> Array:
    if isinstance(literals, range):
        return np.arange(literals.start, literals.stop, literals.step, dtype=np.int32)
    return np.array(literals, dtype=np.int32)


def suits_values(at: Context, xs: Exprs) -> bool:
    """Whether a literal for each value is cheaper than comparing each pair of items."""
    forced = at.settings.decompositions == "linear"
    widest = max(at.tuning.counted_values, at.tuning.values_per_item * len(xs))
    return bool(xs) and can_list(xs, LISTABLE if forced else min(widest, LISTABLE))


def sum_by_value(at: Context, xs: Exprs, weights: Array, values: Values, totals: Exprs) -> None:
    """For each value, the weights of the items that take it sum to its total."""
    occurrences = Occurrences.of(at, xs)
    lengths, places = occurrences.places(integers(values))
    literals, chosen = occurrences.literals[places], weights[occurrences.items[places]]
    at.rows_with(RowBlock.of(lengths, literals, chosen, EQUAL, 0, at.guard, at.origin), at.affine(totals))


def differences(at: Context, xs: Exprs, pairs: int) -> Size:
    """What `x != y` takes for so many pairs of these items: `x < y` or `x > y`, unless the target has it."""
    sides = 1 if at.can.disequalities else 2
    return at.forecast.comparisons(sides * pairs, typical_size(xs)).plus(Size(nodes=pairs))


def expect_tests(at: Context, xs: Exprs, values: int, nodes_each: int = 1) -> None:
    """A node for each item and each of so many values that it can take."""
    tests = sum([min(size_of(x), values) for x in xs])
    at.expect(Size(terms=tests, nodes=nodes_each * tests))
