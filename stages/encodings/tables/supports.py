"""For two columns: each value needs one in the other column that goes with it (Gent 2002).

    [x = a] → ∨ [y = b], over the allowed pairs (a, b);  and the same from y to x

Size: a clause for each value, 2 literals for each allowed pair, and no new variable.
Propagation: domain consistent.
"""

from collections.abc import Iterator

import numpy as np

from stages.encodings.tuples import Relation, Tuples
from stages.ir.arrays import Array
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
    for matrices, heads, partners in ((allowed, xs, ys), (allowed.transpose(0, 2, 1), ys, xs)):
        count, mine, theirs = matrices.shape
        # A line for each clause, with a place for its head, each partner and its end.
        literals = np.zeros((count, mine, theirs + 2), dtype=np.int32)
        literals[..., 0], literals[..., 1:-1] = -heads, partners[:, None]
        present = np.ones(literals.shape, dtype=bool)
        present[..., 1:-1] = matrices
        goes_with_all = matrices.all(axis=2)
        present[goes_with_all] = False
        yield ClauseBlock(literals[present], origins.repeat(mine - goes_with_all.sum(axis=1)))


def are_fewer_than_conflicts(allowed: Array) -> Array:
    """Supports take a clause for each value, and conflicts one for each forbidden pair."""
    *_, mine, theirs = allowed.shape
    fewer: Array = mine * theirs - allowed.sum(axis=(-2, -1)) > mine + theirs
    return fewer
