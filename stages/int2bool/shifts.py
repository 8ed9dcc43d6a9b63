"""Sharing the adder in `x + c ≤ y`, where both are on bits.

Such a row takes an adder for x + c and then a comparison: about 10 clauses for each bit. Where the
same x + c is in several rows, as a task's end is, it gets bits of its own. The adder is then written
once, and each row is a bare comparison of 3 clauses for each bit.
"""

from dataclasses import replace

import numpy as np

from stages.ir.arrays import Array, classes_of, offsets_of
from stages.ir.domain import Domain
from stages.ir.encodings import BITS
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, EQUAL, RowBlock, Rows
from stages.tuning import Tuning


def share_shifts(model: Model, tuning: Tuning) -> None:
    if not model.rows.any(_is_shifted):
        return
    rows = model.rows.joined()
    unshifted = np.zeros(model.variables.end, dtype=bool)
    blocks = model.encodings.all()
    unshifted[blocks.numbers] = (blocks.carrier == BITS) & (blocks.offset == 0)
    places = np.flatnonzero(_is_shifted(rows))
    starts = offsets_of(rows.lengths)[places]
    left, right = starts + (rows.weights[starts] < 0), starts + (rows.weights[starts] > 0)
    suited = (rows.weights[left] == 1) & (rows.weights[right] == -1)
    suited &= unshifted[rows.variables[left]] & unshifted[rows.variables[right]]
    places, left = places[suited], left[suited]
    if not len(places):
        return
    sums = np.column_stack((rows.variables[left], -rows.bounds[places]))
    classes, leaders = classes_of(sums)
    stand_ins = np.zeros(len(leaders), dtype=np.int32)
    frequent = np.bincount(classes) >= tuning.shift_uses
    if not frequent.any():
        return
    firsts = leaders[frequent]
    shifted, shifts = rows.variables[left[firsts]], sums[firsts, 1]
    domains = model.variables.table()
    stand_ins[frequent] = _new_unshifted(model, domains.hi[domains.kinds[shifted]] + shifts)
    definitions = Rows()
    definitions.add_columns(
        [(1, shifted), (-1, stand_ins[frequent])], EQUAL, -shifts, origins=rows.origins[places[firsts]]
    )
    shared = stand_ins[classes] > 0
    variables, bounds = rows.variables.copy(), rows.bounds.copy()
    variables[left[shared]], bounds[places[shared]] = stand_ins[classes][shared], 0
    model.rows = Rows(replace(rows, variables=variables, bounds=bounds), definitions.joined())


def _is_shifted(rows: RowBlock) -> Array:
    shifted: Array = (rows.lengths == 2) & (rows.relations == AT_MOST) & (rows.bounds < -1)
    return shifted


def _new_unshifted(model: Model, greatest: Array) -> Array:
    """For each value, a variable whose bits spell all from 0 up to it."""
    widths = [value.bit_length() for value in greatest.tolist()]
    numbers = np.zeros(len(widths), dtype=np.int64)
    for place, width in enumerate(widths):
        numbers[place] = model.variables.add(Domain.between(0, (1 << width) - 1))
        model.variables.add(count=width)
    model.encodings.put(numbers, bits=numbers + 1, width=np.array(widths), carrier=BITS)
    return numbers
