"""Several bounds on one sum share one counter: the sum gets a variable, and each bound is a literal."""

from dataclasses import replace

import numpy as np

from stages.flat.normalize import extremes
from stages.ir.arrays import Array, classes_of, groups_of, offsets_of, product, sum_segments, windows
from stages.ir.domain import Domain
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, EQUAL, RowBlock, Rows
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning


def share_sums(model: Model, tuning: Tuning) -> None:
    rows = model.rows.joined()
    places, counts = _with_equal_sums(rows)
    if not len(places):
        return
    members = rows.select(places)
    signs = np.where(members.weights[offsets_of(members.lengths)[:-1]] > 0, 1, -1)
    leaders = offsets_of(counts)[:-1]
    sums = members.select(leaders)
    sums = replace(sums, weights=sums.weights * signs[leaders].repeat(sums.lengths))
    lo, hi = extremes(sums, model.variables.table())
    chosen = (hi - lo <= tuning.shared_sum_values) & _saves(members, signs, counts, lo, hi)
    if not chosen.any():
        return
    ends = zip(lo[chosen].tolist(), hi[chosen].tolist(), strict=True)
    totals = np.array([model.variables.add(Domain.between(*pair)) for pair in ends])
    shared = chosen.repeat(counts)
    bounds = replace(
        members.select(shared),
        lengths=np.ones(shared.sum(), dtype=np.int64),
        variables=totals.repeat(counts[chosen]).astype(np.int32),
        weights=signs[shared],
    )
    others = np.ones(len(rows), dtype=bool)
    others[places[shared]] = False
    model.rows = Rows(bounds, rows.select(others), _equal_to(sums.select(chosen), totals))


def _with_equal_sums(rows: RowBlock) -> tuple[Array, Array]:
    """The long rows whose sum, or its opposite, is in another row too: class by class, and how many each."""
    long, offsets = np.flatnonzero(rows.lengths > 3), offsets_of(rows.lengths)
    ends = classes_of(rows.variables[np.column_stack((offsets[long], offsets[long + 1] - 1))])[0]
    long = long[np.bincount(ends)[ends] > 1]  # most rows are told apart by their first and last variables
    found, counts = [long[:0]], [long[:0]]
    for places in (long[group] for group in groups_of(rows.lengths[long]) if len(group) > 1):
        starts, length = offsets[places], int(rows.lengths[places[0]])
        variables, weights = windows(rows.variables, starts, length), windows(rows.weights, starts, length)
        classes = classes_of(np.hstack((variables, weights * np.sign(weights[:, :1]))))[0]
        sizes, order = np.bincount(classes), np.argsort(classes, kind="stable")
        found.append(places[order[sizes[classes[order]] > 1]])
        counts.append(sizes[sizes > 1])
    return np.concatenate(found), np.concatenate(counts)


def _saves(members: RowBlock, signs: Array, counts: Array, lo: Array, hi: Array) -> Array:
    """For each class of rows, whether one counter is smaller than a counter for each row.

    A row's own counter need only count up to its bound, or down to it if that is nearer. A shared one
    counts over the whole range, in both directions.
    """
    sides, bounds = np.where(members.relations == AT_MOST, 1, 2), members.bounds * signs
    reaches = np.minimum(bounds - lo.repeat(counts), hi.repeat(counts) - bounds) + 1
    saves: Array = (sum_segments(sides, counts) >= 3) & (
        sum_segments(product(sides, reaches), counts) >= hi - lo
    )
    return saves


def _equal_to(sums: RowBlock, totals: Array) -> RowBlock:
    rows = sums.with_term(totals, -1)
    return RowBlock.of(rows.lengths, rows.variables, rows.weights, EQUAL, 0, ALWAYS, rows.origins)
