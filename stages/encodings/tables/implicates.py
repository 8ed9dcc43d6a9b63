"""A few short clauses that together forbid all that the table does not allow, as in logic minimisation.

    (0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 1)        ¬z ∨ x;  ¬z ∨ y;  z ∨ ¬x ∨ ¬y

A box is a set of values for each column, and a clause forbids one. Of the largest boxes that hold no allowed
row, the one that forbids the most that is left is taken, again and again. It takes tables over few and
small columns, such as the S-box of a cipher.

Size: at most a clause for each forbidden row, mostly far fewer, and no new variable. Propagation: checking.
"""

from math import prod

import numpy as np

from stages.encodings.tuples import Relation, Tuples
from stages.ir.arrays import Array
from stages.nested.table_ranks import ANY


def encode(pattern: Tuples, relation: Relation) -> bool:
    ranks, sizes, tuning = relation.allowed, pattern.sizes, relation.tuning
    if ranks is None or (ranks == ANY).any() or sum(sizes) > 64:
        return False
    if prod([2**size - 1 for size in sizes]) > tuning.table_boxes:
        return False
    allowed = np.zeros(sizes, dtype=bool)
    allowed[tuple(ranks.T)] = True
    sides = _largest_empty_boxes(allowed)
    for box in _cover(sides, np.argwhere(~allowed)):
        literals = [_outside(pattern.values(column), side[box]) for column, side in enumerate(sides)]
        pattern.clause(*np.concatenate(literals).tolist())
    return True


def _subsets(size: int) -> Array:
    """Line k has the bits of k + 1."""
    members: Array = np.arange(1, 2**size)[:, None] >> np.arange(size) & 1 == 1
    return members


def _largest_empty_boxes(allowed: Array) -> list[Array]:
    """For each column, a line for each box that says which of the column's values it has."""
    holds_a_row = allowed
    for axis, size in enumerate(allowed.shape):
        holds_a_row = np.moveaxis(np.moveaxis(holds_a_row, axis, -1) @ _subsets(size).T, -1, axis)
    boxes = np.argwhere(~holds_a_row)
    for axis, size in enumerate(allowed.shape):
        for value in range(size):
            wider = boxes.copy()
            wider[:, axis] = (boxes[:, axis] + 1 | 1 << value) - 1
            boxes = boxes[(wider[:, axis] == boxes[:, axis]) | holds_a_row[tuple(wider.T)]]
    return [_subsets(size)[column] for size, column in zip(allowed.shape, boxes.T, strict=True)]


def _cover(sides: list[Array], forbidden: Array) -> list[int]:
    holds = np.logical_and.reduce([side[:, column] for side, column in zip(sides, forbidden.T, strict=True)])
    gains, left, chosen = holds.sum(axis=1), np.ones(len(forbidden), dtype=bool), []
    while left.any():
        chosen.append(int(gains.argmax()))
        covered = holds[chosen[-1]] & left
        gains -= holds[:, covered].sum(axis=1)
        left &= ~covered
    return chosen


def _outside(values: Array, inside: Array) -> Array:
    """The literals that say that a column's value is not in the box."""
    outside: Array = -values[inside] if inside.sum() == 1 < len(values) else values[~inside]
    return outside
