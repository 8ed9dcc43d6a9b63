"""An integer that a row picks by exclusive literals gets its own value literals from those.

    x = 3·[i=0] + 5·[i=1] + 5·[i=2]    gives    [x=3] = [i=0];  [x=5] = [i=1] + [i=2]

The row alone ties the two sets of literals only through their averages. It matters where other constraints
look at the values of x.
"""

import numpy as np

from stages.flat.exclusive import exclusive_groups
from stages.flat.literals import Literals
from stages.ir.arrays import Array, classes_of, owners_of, reduce_segments, stable_order, sum_segments
from stages.ir.model import Model
from stages.ir.rows import EQUAL, RowBlock
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning


def tie_picked_values(model: Model, tuning: Tuning) -> None:
    """The rows are normal."""
    blocks, domains = model.encodings.all(), model.variables.table()
    has_literals = np.zeros(model.variables.end, dtype=bool)
    has_literals[blocks.numbers] = domains.size[domains.kinds[blocks.numbers]] <= tuning.literal_block_values
    rows = RowBlock.join([_with_one_of(has_literals, some) for some in model.rows.blocks()])
    if not len(rows):
        return
    is_result = has_literals[rows.variables]
    groups = exclusive_groups(model).of[rows.variables[~is_result]]
    least, most = (reduce_segments(end, groups, rows.lengths - 1) for end in (np.minimum, np.maximum))
    rows = rows.select((least == most) & (least > 0))
    if len(rows):
        _tie(model, rows, has_literals[rows.variables])


def _with_one_of(chosen: Array, rows: RowBlock) -> RowBlock:
    """The equations that have one of the chosen variables, with a weight of ±1, and several other terms."""
    if rows.weights.dtype == object or rows.bounds.dtype == object:
        return RowBlock.join([])
    rows = rows.select((rows.relations == EQUAL) & (rows.guards == ALWAYS) & (rows.lengths > 2))
    weights = np.abs(rows.weights) * chosen[rows.variables]
    return rows.select(sum_segments(weights, rows.lengths) == 1)


def _tie(model: Model, rows: RowBlock, is_result: Array) -> None:
    """No literal of a row has the weight 0, so none picks the value that x has when they are all false."""
    owners, picks = owners_of(rows.lengths - 1), rows.variables[~is_result]
    values = rows.weights[is_result][owners] * (rows.bounds[owners] - rows.weights[~is_result])
    classes, leaders = classes_of(np.column_stack((owners, values)))
    results = rows.variables[is_result][owners[leaders]].astype(np.int64)
    literals = Literals(model).equals_of(results, values[leaders], model.variables.table())
    counts = np.bincount(classes)
    ends = counts.cumsum()
    variables = np.insert(picks[stable_order(classes)], ends, literals)
    weights = np.insert(np.ones(len(picks), dtype=np.int64), ends, -1)
    origins = rows.origins[owners[leaders]]
    model.rows.add_block(RowBlock.of(counts + 1, variables, weights, EQUAL, 0, ALWAYS, origins))
