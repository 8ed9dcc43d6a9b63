"""For two columns: each value needs one in the other column that goes with it (Gent 2002).

    [x = a] → ∨ [y = b], over the allowed pairs (a, b);  and the same from y to x

Size: a clause for each value, 2 literals for each allowed pair, and no new variable.
Propagation: domain consistent.
"""

from collections.abc import Iterator

import numpy as np

from stages.encodings.tuples import Relation, Tuples
from stages.ir.arrays import Array, stable_order
from stages.ir.clauses import ClauseBlock


def encode(pattern: Tuples, relation: Relation) -> bool:
    if relation.matrix is None:
        return False
    allowed, origins = relation.matrix[None], np.zeros(1, dtype=np.int32)
    for block in support_clauses(allowed, pattern.values(0)[None], pattern.values(1)[None], origins):
        pattern.clauses.add_block(block)
    return True


def support_clauses(allowed: Array, xs: Array, ys: Array, origins: Array) -> Iterator[ClauseBlock]:
    """For many tables of one size. Table k allows the literals xs[k, a] and ys[k, b] if allowed[k, a, b]."""
    _, mine, theirs = allowed.shape
    of_x, b = np.divmod(np.flatnonzero(allowed), theirs)  # wide tables are mostly sparse
    of_y = of_x // mine * theirs + b
    sides = (xs, of_x, ys.take(of_y), theirs), (ys, of_y, xs.take(of_x[stable_order(of_y)]), mine)
    for heads, owners, partners, most in sides:
        lengths = np.bincount(owners, minlength=heads.size)
        clauses = ClauseBlock.ragged(partners, lengths, origins.repeat(heads.shape[1]), -heads.ravel())
        yield clauses.select(lengths < most)  # a value that goes with all needs no support


def are_fewer_than_conflicts(allowed: Array) -> Array:
    """Supports take a clause for each value, and conflicts one for each forbidden pair."""
    *stack, mine, theirs = allowed.shape
    pairs = np.count_nonzero(allowed, axis=(-2, -1) if stack else None)  # with no axis, many times as fast
    fewer: Array = np.greater(mine * theirs - pairs, mine + theirs)
    return fewer
