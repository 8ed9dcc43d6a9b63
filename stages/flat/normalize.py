"""Bringing all rows to normal form at once, and settling those that the domains decide."""

from dataclasses import replace

import numpy as np

from stages.ir.arrays import (
    Array,
    integers,
    magnitude,
    offsets_of,
    product,
    reduce_segments,
    sum_segments,
    widened,
)
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, REIFIED, Cost, RowBlock
from stages.ir.variables import ALWAYS, NEVER
from stages.tuning import Tuning


def normalize(model: Model, tuning: Tuning) -> None:
    """Afterwards a row's variables are positive, ascending and not fixed, its weights have no
    common factor, and it can both hold and fail. Its guard is no constant, except for a plain ALWAYS."""
    if model.rows.normal < len(model.rows):
        domains = model.variables.table()
        model.rows.rewrite(
            lambda rows: normalized(rows, model, domains), tuning.batch_terms, normal_too=False
        )
        model.rows.normal = len(model.rows)
    normalize_cost(model)


def normalized(rows: RowBlock, model: Model, domains: DomainTable) -> RowBlock:
    """The block itself if it is normal. What a decided row says of its guard becomes a clause."""
    return _settled(_reduced(_plain(_without_known_truths(rows), domains)), domains, model)


def normalize_cost(model: Model) -> None:
    if model.cost is not None:
        variables, weights, constant = model.cost
        row = RowBlock.of(np.array([len(variables)]), variables, weights, AT_MOST, -constant, ALWAYS, 0)
        row = _reduced(_plain(row, model.variables.table()))
        model.cost = Cost(row.variables, row.weights, -int(row.bounds[0]))


def extremes(rows: RowBlock, domains: DomainTable) -> tuple[Array, Array]:
    """The least and greatest value of each row's sum. Its variables are positive."""
    kinds = domains.kinds.take(rows.variables)
    if domains.binary.take(kinds).all():
        at_lo: Array | int = 0
        at_hi = rows.weights
    else:
        at_lo, at_hi = (product(rows.weights, end.take(kinds)) for end in (domains.lo, domains.hi))
    return (
        sum_segments(np.minimum(at_lo, at_hi), rows.lengths),
        sum_segments(np.maximum(at_lo, at_hi), rows.lengths),
    )


def compact(values: Array) -> Array:
    """In 64 bits if the values allow it, however they were computed."""
    return integers(values.tolist()) if values.dtype == object else widened(values, magnitude(values))


def _without_known_truths(rows: RowBlock) -> RowBlock:
    """A row that is reified by a constant is a plain row, or its opposite."""
    if rows.relations.max(initial=0) < REIFIED:
        return rows
    known = (rows.relations >= REIFIED) & (np.abs(rows.guards) == ALWAYS)
    if not known.any():
        return rows
    kinds, false = rows.relations & ~REIFIED, known & (rows.guards == NEVER)
    turned = false & (kinds == AT_MOST)
    kinds = np.where(false & ~turned, EQUAL + DIFFERENT - kinds, kinds)
    return replace(
        rows,
        weights=np.where(turned.repeat(rows.lengths), -rows.weights, rows.weights),
        relations=np.where(known, kinds, rows.relations).astype(np.int8),
        bounds=np.where(turned, -rows.bounds - 1, rows.bounds),
        guards=np.where(known, ALWAYS, rows.guards).astype(np.int32),
    )


def _plain(rows: RowBlock, domains: DomainTable) -> RowBlock:
    """With no negative literal, and a weight of 0 on each constant."""
    variables, weights, bounds = rows.variables, rows.weights, rows.bounds
    least = variables.min(initial=ALWAYS + 1)
    if least < 0:  # w·¬x is w - w·x
        bounds = bounds - sum_segments(weights * (variables < 0), rows.lengths)
        weights, variables = weights * np.sign(variables), np.abs(variables)
    single = domains.size == 1
    if least <= ALWAYS or single.any():
        kinds = domains.kinds.take(variables)
        true, fixed = variables == ALWAYS, single.take(kinds)
        if true.any() or fixed.any():
            values = domains.lo.take(kinds) * fixed + true
            bounds = compact(bounds) - sum_segments(product(weights, values), rows.lengths)
            weights = weights * ~(true | fixed)
    return _changed(rows, variables=variables, weights=weights, bounds=bounds)


def _reduced(rows: RowBlock) -> RowBlock:
    """With each variable once, ascending, and no weight of 0."""
    lengths, variables, weights = rows.lengths, rows.variables, rows.weights
    offsets = offsets_of(lengths)
    if _within_rows(variables[1:] < variables[:-1], offsets).any():
        keys = (np.arange(len(rows)) << 31).repeat(lengths) | variables
        order = keys.argsort(kind="stable")
        variables, weights = variables.take(order), weights.take(order)
    repeated = _within_rows(variables[1:] == variables[:-1], offsets)
    if repeated.any():  # the first of them takes the whole weight
        firsts = np.flatnonzero(~repeated)
        totals = sum_segments(weights, np.diff(firsts))
        weights = np.zeros(len(weights), dtype=totals.dtype)
        weights[firsts[:-1]] = totals
    kept = weights != 0
    if not kept.all():
        lengths = np.diff(offsets_of(kept).take(offsets))
        variables, weights = variables.compress(kept), weights.compress(kept)
    return _changed(
        rows, lengths=lengths, variables=variables, weights=compact(weights), bounds=compact(rows.bounds)
    )


def _within_rows(neighbours: Array, offsets: Array) -> Array:
    """A flag for each pair of neighbours, moved to the second, and cleared where a row starts or ends."""
    flags = np.empty(offsets[-1] + 1, dtype=bool)
    flags[1:-1] = neighbours
    flags[offsets] = False
    return flags


def _changed(rows: RowBlock, **parts: Array) -> RowBlock:
    return (
        rows if all(getattr(rows, name) is part for name, part in parts.items()) else replace(rows, **parts)
    )


def _common_factors(rows: RowBlock) -> Array:
    """A gcd takes 6 ns a term, so it is not taken of rows that have a weight of ±1, as most do."""
    factors = np.ones(len(rows), dtype=rows.weights.dtype)
    sizes = np.abs(rows.weights)
    if sizes.max(initial=1) > 1:
        doubtful = reduce_segments(np.minimum, sizes, rows.lengths) > 1
        if doubtful.any():
            some = rows.select(doubtful)
            factors[doubtful] = reduce_segments(np.gcd, np.abs(some.weights), some.lengths)
    return factors


def _settled(rows: RowBlock, domains: DomainTable, model: Model) -> RowBlock:
    factors = _common_factors(rows)
    missed = np.zeros(len(rows), dtype=bool)
    if (factors > 1).any():
        missed = rows.bounds % factors != 0
        weights = compact(rows.weights // np.repeat(factors, rows.lengths))
        rows = replace(rows, weights=weights, bounds=compact(rows.bounds // factors))
    lo, hi = extremes(rows, domains)
    relation, reified = rows.relations & ~REIFIED, rows.relations >= REIFIED
    at_most, equal, different = (relation == kind for kind in (AT_MOST, EQUAL, DIFFERENT))
    missed |= (rows.bounds < lo) | (rows.bounds > hi)
    hit = ~missed & (lo == hi)
    holds = (at_most & (hi <= rows.bounds)) | (equal & hit) | (different & missed)
    fails = (at_most & (lo > rows.bounds)) | (equal & missed) | (different & hit)
    decided = fails | (holds & reified)
    if decided.any():
        model.clauses.add_columns(
            [np.where(fails, -rows.guards, rows.guards)[decided]], rows.origins[decided]
        )
    return rows.select(~(holds | fails | (rows.guards == NEVER)))


def reversed_rows(rows: RowBlock, relation: int = AT_MOST, gap: int = 0) -> RowBlock:
    """Σ ≥ bound + gap, for each row."""
    relations = np.full(len(rows), relation, dtype=np.int8)
    return replace(rows, weights=-rows.weights, bounds=-rows.bounds - gap, relations=relations)


def as_inequalities(rows: RowBlock) -> RowBlock:
    """Each equality as two rows."""
    at_most = replace(rows, relations=np.full(len(rows), AT_MOST, dtype=np.int8))
    return RowBlock.join([at_most, reversed_rows(rows.select(rows.relations == EQUAL))])
