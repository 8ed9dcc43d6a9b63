"""Two terms that many short rows have get a variable for their sum, as the end of a task does.

    p → s + d ≤ x;  q → s + d ≤ y;  …      become      e = s + d;  p → e ≤ x;  q → e ≤ y;  …

In clauses, a row of three terms takes one for each pair of values, or an adder. A row of two takes one for
each value, or a bare comparison.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from stages.flat.normalize import extremes
from stages.ir.arrays import Array, classes_of, offsets_of, windows
from stages.ir.domain import Domain
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import EQUAL, RowBlock, Rows
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning

_HEAVIEST = 1 << 20  # weight of a term that is shared


def share_pairs(model: Model, tuning: Tuning) -> None:
    """The rows are normal. One of four terms may lose two pairs in turn."""
    for length in (4, 3):
        rows = model.rows.joined()
        places = _suitable(rows, length, model.variables.table())
        if len(places) > 1:
            _share_in(model, rows, places, tuning)


def _suitable(rows: RowBlock, length: int, domains: DomainTable) -> Array:
    """The places of the rows of this length that have an integer."""
    places = np.flatnonzero(rows.lengths == length)
    numbers, weights = _terms_of(rows, places, length)
    has_integer = (domains.size > 2).take(domains.kinds.take(numbers)).any(axis=1)
    suitable: Array = places[has_integer & (np.abs(weights) <= _HEAVIEST).all(axis=1)]
    return suitable


def _terms_of(rows: RowBlock, places: Array, length: int) -> tuple[Array, Array]:
    starts = offsets_of(rows.lengths)[places]
    return windows(rows.variables, starts, length), windows(rows.weights, starts, length)


def _share_in(model: Model, rows: RowBlock, places: Array, tuning: Tuning) -> None:
    domains, length = model.variables.table(), int(rows.lengths[places[0]])
    numbers, weights = (part.astype(np.int64) for part in _terms_of(rows, places, length))
    sizes = np.minimum(domains.size, 2**31).astype(float)[domains.kinds[numbers]]
    # With the pair that most rows have moved to the front.
    order = _most_shared(numbers, weights, sizes)
    numbers, weights, sizes = (np.take_along_axis(part, order, axis=1) for part in (numbers, weights, sizes))
    keys, factors = _keys_of(numbers[:, :2], weights[:, :2])
    classes, leaders = classes_of(keys)
    pairs = RowBlock.of(
        np.full(len(leaders), 2), keys[leaders, :2].ravel(), keys[leaders, 2:].ravel(), EQUAL, 0, ALWAYS, 0
    )
    lo, hi = extremes(pairs, domains)
    # A row takes about a clause for each pair of values of its two narrowest terms.
    saved, spent = np.bincount(classes, np.sort(sizes)[:, :2].prod(axis=1)), sizes[leaders, :2].prod(axis=1)
    chosen = np.flatnonzero((saved >= tuning.pair_uses * spent) & (spent > 4) & (hi - lo < spent))
    if not len(chosen):
        return
    totals = np.zeros(len(leaders), dtype=np.int64)
    ends = zip(lo[chosen].tolist(), hi[chosen].tolist(), strict=True)
    totals[chosen] = [model.variables.add(Domain.between(*pair)) for pair in ends]
    changed = totals[classes] > 0
    shorter = replace(
        rows.select(places[changed]),
        lengths=np.full(changed.sum(), length - 1),
        variables=np.column_stack((numbers[:, 2:], totals[classes]))[changed].ravel().astype(np.int32),
        weights=np.column_stack((weights[:, 2:], factors))[changed].ravel(),
    )
    others = np.ones(len(rows), dtype=bool)
    others[places[changed]] = False
    model.rows = Rows(rows.select(others), shorter)
    x, y, a, b = keys[leaders[chosen]].T
    origins = rows.origins[places[leaders[chosen]]]
    model.rows.add_columns([(a, x), (b, y), (-1, totals[chosen])], EQUAL, 0, origins=origins)


def _most_shared(numbers: Array, weights: Array, sizes: Array) -> Array:
    """For each row an order of its terms, whose first two have the most uses for the size of their sum."""
    terms = range(numbers.shape[1])
    orders = np.array([[*pair, *[k for k in terms if k not in pair]] for pair in combinations(terms, 2)])
    pairs = orders[:, :2]
    classes, _ = classes_of(_keys_of(numbers[:, pairs].reshape(-1, 2), weights[:, pairs].reshape(-1, 2))[0])
    uses = np.bincount(classes)[classes].reshape(len(numbers), -1)
    best: Array = orders[((uses - 1) / sizes[:, pairs].prod(axis=2)).argmax(axis=1)]
    return best


def _keys_of(numbers: Array, weights: Array) -> tuple[Array, Array]:
    """A line for each pair, which its multiples have too; and which multiple it is."""
    factors = np.gcd(weights[:, 0], weights[:, 1]) * np.sign(weights[:, 0])
    return np.column_stack((numbers, weights // factors[:, None])), factors
