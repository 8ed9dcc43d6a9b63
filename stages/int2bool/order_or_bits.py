"""Order literals or bits? For SAT, from an estimate of the clauses that all of a variable's rows take."""

from dataclasses import replace

import numpy as np

from stages.ir.arrays import Array, components_of, owners_of, reduce_segments, sum_segments
from stages.ir.model import Model
from stages.ir.occurrence import marked
from stages.ir.rows import EQUAL, RowBlock
from stages.tuning import Tuning


def takes_order(model: Model, tuning: Tuning) -> Array:
    """By number: whether order literals serve the variable's rows and cost well.

    A row is cheap if its partial sums are small on order literals. The cutoff is the widest domain at
    which all cheap rows together fit the budget. A variable takes order literals if it is within the
    cutoff, and is in the objective or in a cheap row whose other terms are within it too. With no
    objective, whose cores climb by order literals, a whole group may still be better off with bits.
    """
    domains = model.variables.table()
    rows, budget = _rows_with_integers(model, tuning)
    in_cost = marked(model, [] if model.cost is None else [model.cost.variables])
    # Most numbers are literals that no row has. The others are counted afresh, and so indexed below.
    numbers = np.flatnonzero(in_cost | marked(model, [rows.variables]))
    places = np.zeros(len(in_cost), dtype=np.int32)
    places[numbers] = np.arange(len(numbers))
    rows, in_cost = replace(rows, variables=places[rows.variables]), in_cost[numbers]
    size = np.minimum(domains.size, 2**31).astype(np.int64)[domains.kinds[numbers]]
    widest, steps = _steps(rows, size[rows.variables])
    spelled = _spells_bits(rows, size[rows.variables]) & (widest > tuning.always_order_values)
    cheap = (rows.lengths <= 2) | ((steps <= tuning.partial_sum_clauses) & ~spelled)
    cheap = _without_copies_of_bits(
        rows, cheap, (size > tuning.always_order_values) & ~in_cost, tuning.bit_hops
    )
    sides = np.where(rows.relations == EQUAL, 2, 1)
    costs = np.where(cheap, sides * steps * np.maximum(rows.lengths - 2, 1), 0).astype(float)
    ladders = size[in_cost | _occurring_in(rows, cheap, len(size))]
    fitting = (
        c for c in tuning.order_cutoffs if costs[widest <= c].sum() + ladders[ladders <= c].sum() <= budget
    )
    cutoff = next(fitting, tuning.always_order_values)
    cheap &= widest <= cutoff
    served = in_cost | _occurring_in(rows, cheap, len(size))
    if model.cost is None:
        cheap &= widest > tuning.always_order_values
        served &= ~_in_swollen_groups(rows.select(cheap), costs[cheap], size, tuning)
    result: Array = (domains.size <= tuning.always_order_values)[domains.kinds]
    result[numbers[served & (size <= cutoff)]] = True
    return result


def _rows_with_integers(model: Model, tuning: Tuning) -> tuple[RowBlock, int]:
    """And what is left of the budget by the other rows, which have only literals and so no choice."""
    kinds, found, budget = model.variables.table().kinds, [], tuning.order_budget
    for rows in model.rows.blocks():
        has_integers = reduce_segments(np.logical_or, kinds.take(rows.variables) != 0, rows.lengths)
        found.append(rows.select(has_integers))
        clauses = np.where(rows.relations == EQUAL, 2, 1) * np.maximum(4 * (rows.lengths - 2), 2)
        budget -= int(clauses[~has_integers].sum())
    return RowBlock.join(found), budget


def _in_swollen_groups(rows: RowBlock, costs: Array, size: Array, tuning: Tuning) -> Array:
    """For each, whether order literals would make the rows of its group several times as large as bits.

    A group is the wide variables that these rows connect. They go one way together, because a row
    between the two kinds needs both encodings of one variable, and clauses to tie them. A count of
    literals is no reason for bits, and nor is a limit on a long sum that fits a row's budget: adders
    would lose all that those propagate.
    """
    sizes = size[rows.variables]
    wide = sizes > tuning.always_order_values
    per_bit = np.where(rows.lengths > 2, tuning.clauses_per_added_bit, tuning.clauses_per_compared_bit)
    on_bits = per_bit * np.bincount(owners_of(rows.lengths), np.log2(sizes), len(rows))
    leaders = reduce_segments(np.maximum, np.where(wide, rows.variables, 0), rows.lengths)
    groups = components_of(len(size), leaders.repeat(rows.lengths)[wide], rows.variables[wide])
    counts = (rows.lengths > 2) & (sum_segments((sizes > 2).astype(np.int64), rows.lengths) == 1)
    limits = (rows.lengths > 4) & (rows.relations != EQUAL) & (costs <= tuning.row_budget)
    savings = (costs - tuning.order_over_bits * on_bits) * ~(counts | limits)
    excess = np.bincount(groups[leaders], savings, len(size))
    swollen: Array = excess[groups] > 0
    return swollen


def _occurring_in(rows: RowBlock, chosen: Array, count: int) -> Array:
    occurs = np.zeros(count, dtype=bool)
    occurs[rows.variables[chosen.repeat(rows.lengths)]] = True
    return occurs


def _steps(rows: RowBlock, sizes: Array) -> tuple[Array, Array]:
    """For each row, the size of its widest term, and the clauses that one of its partial sums takes."""
    owners = owners_of(rows.lengths)
    widest = reduce_segments(np.maximum, sizes, rows.lengths)
    below = reduce_segments(np.maximum, np.where(sizes == widest[owners], 1, sizes), rows.lengths)
    second = np.where(np.bincount(owners, sizes == widest[owners], len(rows)) > 1, widest, below)
    least = reduce_segments(np.minimum, sizes, rows.lengths)
    return widest, np.where(rows.lengths <= 2, least, np.where(rows.lengths == 3, least, widest) * second)


def _spells_bits(rows: RowBlock, sizes: Array) -> Array:
    """The rows that say x = b₀ + 2b₁ + 4b₂ + …, as a multiplier's do."""
    weights = np.where(sizes == 2, np.abs(rows.weights), 0)
    bits = sum_segments((sizes == 2).astype(np.int64), rows.lengths)
    top = reduce_segments(np.maximum, weights, rows.lengths)
    doubling = (top == 1 << np.clip(bits - 1, 0, 60)) & (sum_segments(weights, rows.lengths) == 2 * top - 1)
    result: Array = (rows.relations == EQUAL) & (rows.lengths == bits + 1) & doubling
    return result


def _without_copies_of_bits(rows: RowBlock, cheap: Array, free: Array, hops: int) -> Array:
    """The cheap rows, less each `x = y` in which one side will have bits for an adder anyway.

    That equality propagates as well bit by bit, so it is no reason to give the other side order literals.
    `free` are the variables that could go either way.
    """
    indifferent = (rows.lengths == 1) | ((rows.lengths == 2) & (rows.relations == EQUAL))
    free = free & ~_occurring_in(rows, cheap & ~indifferent, len(free))
    for _ in range(hops):
        bits = free & _occurring_in(rows, ~cheap, len(free))
        cheap = cheap & ~reduce_segments(np.logical_or, bits[rows.variables], rows.lengths)
    return cheap
