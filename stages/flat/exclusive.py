"""Sets of literals of which at most one holds."""

from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, owners_of, ranges_from, stable_order, sum_segments
from stages.ir.encodings import EQUALS
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, EQUAL, RowBlock
from stages.ir.variables import ALWAYS


class Groups(NamedTuple):
    of: Array  # by number: the variable's group, or 0. One that could be in several is in the longest.
    whole: Array  # by group: among how many variables exactly one is 1, or 0 if none need be


def exclusive_groups(model: Model) -> Groups:
    """The groups of variables of which at most one is 1. The rows are normal."""
    group_of = np.zeros(model.variables.end, dtype=np.int32)
    domains = model.variables.table()

    def at_most_one(rows: RowBlock) -> RowBlock:
        limits = (rows.relations == AT_MOST) | (rows.relations == EQUAL)
        limits &= (rows.bounds == 1) & (rows.guards == ALWAYS)
        if limits.any():
            units = (rows.weights == 1) & domains.is_binary(rows.variables)
            limits &= sum_segments(units, rows.lengths) == rows.lengths
        return rows.select(limits)

    chosen = RowBlock.join(list(map(at_most_one, model.rows.blocks())))
    chosen = chosen.select(stable_order(chosen.lengths))
    np.maximum.at(group_of, chosen.variables, owners_of(chosen.lengths) + 1)
    blocks = model.encodings.all()
    blocks = model.encodings.of(blocks.numbers[(blocks.equals != 0) & (blocks.carrier != EQUALS)])
    sizes = domains.size[domains.kinds[blocks.numbers]].astype(np.int64)
    group_of[ranges_from(blocks.equals, sizes)] = owners_of(sizes) + len(chosen) + 1
    return Groups(group_of, np.concatenate(([0], chosen.lengths * (chosen.relations == EQUAL), sizes)))
