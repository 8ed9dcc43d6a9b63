"""The literals of integers that a file uses, for the formats that define each by a reified comparison."""

from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, integers, offsets_of, ranges_from
from stages.ir.model import Model


class ValueLiterals(NamedTuple):
    """Each literal says that its integer equals, or is at least, its value."""

    literals: Array
    integers: Array
    equals: Array
    values: Array


def value_literals(model: Model, used: Array) -> ValueLiterals:
    """Those of the encodings' literals that are in the mask."""
    blocks, domains = model.encodings.all(), model.variables.table()
    both = np.column_stack((blocks.equals, blocks.at_least))
    which, skipped = both.nonzero()  # there is no [x ≥ v] for the least value
    numbers, equals, firsts = blocks.numbers[which], skipped == 0, both[which, skipped]
    origins, sizes = firsts - skipped, domains.size[domains.kinds[numbers]].astype(np.int64) - skipped
    candidates = np.flatnonzero(used)
    starts = np.searchsorted(candidates, firsts)
    counts = np.searchsorted(candidates, firsts + sizes) - starts
    literals, owners = candidates[ranges_from(starts, counts)], np.repeat(numbers, counts)
    values = _values_at(model, owners, literals - np.repeat(origins, counts))
    return ValueLiterals(literals, owners, np.repeat(equals, counts), values)


def _values_at(model: Model, variables: Array, ranks: Array) -> Array:
    """Each variable's value of the given rank. All domains' ranges are laid end to end for one search."""
    table = model.variables.table()
    kinds = table.kinds[variables]
    wanted = np.flatnonzero(np.bincount(kinds, minlength=1))
    ranges = [part for kind in wanted.tolist() for part in table.domains[kind].ranges]
    range_starts = offsets_of(integers([hi - lo + 1 for lo, hi in ranges]))
    positions = offsets_of(table.size[wanted])[np.searchsorted(wanted, kinds)] + ranks
    places = np.searchsorted(range_starts, positions, side="right") - 1
    values: Array = integers([lo for lo, _ in ranges])[places] + (positions - range_starts[places])
    return values
