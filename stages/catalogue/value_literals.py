"""The literals [item = value] of an array, as the constraints that count values use them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stages.catalogue.context import Context, can_list, size_of, typical_size
from stages.catalogue.lookups import values_of
from stages.flat.room import Size
from stages.ir.arrays import Array, distinct, integers, offsets_of, owners_of, ranges_from, stable_order
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Exprs
from stages.ir.linear_form import LISTABLE
from stages.ir.rows import EQUAL, RowBlock
from stages.ir.takers import takers_of

Values = Sequence[int]
_SPARSE = 4  # pairs of an item and a value for each that can hold


class Occurrences(NamedTuple):
    """Every [item == value] that can hold, by ascending value. `counts` say how many each value has."""

    values: Array
    counts: Array
    literals: Array
    items: Array

    @staticmethod
    def of(at: Context, xs: Exprs) -> "Occurrences":
        at.expect_values(xs)
        listed = [at.listed(x) for x in xs]
        literals = np.concatenate([literal_array(literals) for _, literals in listed])
        known: dict[Domain, int] = {}
        kinds = np.array([known.setdefault(domain, len(known)) for domain, _ in listed])
        values = distinct(np.concatenate([domain.values for domain in known]))
        ranks = [values.searchsorted(domain.values) for domain in known]
        if len(xs) * len(values) <= _SPARSE * len(literals):
            return Occurrences(values, *_by_transposing(literals, kinds, ranks, len(values)))
        each = np.concatenate([ranks[kind] for kind in kinds.tolist()])
        order, items = stable_order(each), owners_of(np.array([domain.size for domain, _ in listed]))
        return Occurrences(values, np.bincount(each), literals.take(order), items.take(order))

    def values_except(self, exempt: Values) -> Array:
        return self.values[[value not in exempt for value in self.values.tolist()]] if exempt else self.values

    def places(self, wanted: Array) -> tuple[Array, Array | slice]:
        """How many occurrences each wanted value has, and where they all are."""
        if np.array_equal(wanted, self.values):
            return self.counts, slice(None)
        offsets = offsets_of(self.counts)
        starts = offsets[np.searchsorted(self.values, wanted)]
        lengths = offsets[np.searchsorted(self.values, wanted, side="right")] - starts
        return lengths, ranges_from(starts, lengths)


def _by_transposing(literals: Array, kinds: Array, ranks: list[Array], width: int) -> tuple[Array, ...]:
    """Through a matrix of items by values, in a fifth of the time of a sort. `ranks` are by kind of item."""
    has = np.zeros((len(ranks), width), dtype=bool)
    for kind, own in enumerate(ranks):
        has[kind, own] = True
    matrix = np.zeros((len(kinds), width), dtype=np.int32)
    matrix[has[kinds]] = literals
    matrix = np.ascontiguousarray(matrix.T)
    present, items = matrix != 0, np.tile(np.arange(len(kinds), dtype=np.int32), (width, 1))
    return np.count_nonzero(present, axis=1), matrix[present], items[present]


def literal_array(literals: Sequence[int]) -> Array:
    if isinstance(literals, range):
        return np.arange(literals.start, literals.stop, literals.step, dtype=np.int32)
    return np.array(literals, dtype=np.int32)


def suits_values(at: Context, xs: Exprs) -> bool:
    """Whether a literal for each value is cheaper than comparing each pair of items."""
    forced = at.settings.decompositions == "linear"
    widest = max(at.tuning.counted_values, at.tuning.values_per_item * len(xs))
    return bool(xs) and can_list(xs, LISTABLE if forced else min(widest, LISTABLE))


def tests_by_value(at: Context, xs: Exprs, exempt: Values = ()) -> list[list[Expr]]:
    """For each value v that is not exempt, [x = v] of the items that can take it, which `suits_values`."""
    at.expect_values(xs, nodes_each=1)
    takers = takers_of(xs, values_of(xs) - Domain.of(exempt))
    return [[at.equals(xs[place], value) for place in places] for value, places in takers.items()]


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
