"""A big M that the model has spelled out becomes a guard again, for clauses.

    x + 5 ≤ y + 100 (1 - p)    becomes    p → x + 5 ≤ y

A switch is a literal without which its row holds in any case. As a term it would widen every partial sum, and
put adders where a comparison will do. Several switches of a row together imply one new guard.
"""

from dataclasses import replace

import numpy as np

from stages.flat.normalize import extremes
from stages.ir.arrays import Array, offsets_of, reduce_segments, sum_segments
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, RowBlock
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning


def switches_to_guards(model: Model, tuning: Tuning) -> None:
    """The rows are normal."""
    domains = model.variables.table()
    rows = model.rows.take_out(lambda some: _is_switched(some, domains), tuning.batch_terms)
    if len(rows):
        model.rows.add_block(
            _guarded(model, rows, domains.is_binary(rows.variables) & _is_decisive(rows, domains))
        )


def _is_decisive(rows: RowBlock, domains: DomainTable) -> Array:
    """For each term, whether its row holds as soon as it is below its greatest value."""
    excess = extremes(rows, domains)[1] - rows.bounds
    found: Array = np.abs(rows.weights) >= excess.repeat(rows.lengths)
    return found


def _is_switched(rows: RowBlock, domains: DomainTable) -> Array:
    """A row in which every term is decisive is a clause already."""
    chosen: Array = reduce_segments(np.logical_or, domains.is_binary(rows.variables), rows.lengths)
    chosen &= rows.relations == AT_MOST
    if chosen.any():
        some = rows.select(chosen)
        decisive = _is_decisive(some, domains)
        has_switch = reduce_segments(
            np.logical_or, decisive & domains.is_binary(some.variables), some.lengths
        )
        chosen[chosen] = has_switch & ~reduce_segments(np.logical_and, decisive, some.lengths)
    return chosen


def _guarded(model: Model, rows: RowBlock, is_switch: Array) -> RowBlock:
    counts, weights = sum_segments(is_switch, rows.lengths), rows.weights[is_switch]
    literals = np.where(weights > 0, 1, -1).astype(np.int32) * rows.variables[is_switch]
    guards, joint = literals[offsets_of(counts)[:-1]], (counts > 1) | (rows.guards != ALWAYS)
    guards[joint] = model.variables.booleans(int(joint.sum()))
    ends = counts[joint].cumsum()
    others = np.insert(-literals[joint.repeat(counts)], ends, guards[joint])
    model.clauses.add_ragged(others, counts[joint] + 1, rows.origins[joint], -rows.guards[joint])
    return replace(
        rows,
        lengths=rows.lengths - counts,
        variables=rows.variables[~is_switch],
        weights=rows.weights[~is_switch],
        bounds=rows.bounds - sum_segments(np.maximum(weights, 0), counts),
        guards=guards,
    )
