"""For two columns: each value needs one in the other column that goes with it (Gent 2002).

    [x = a] → ∨ [y = b], over the allowed pairs (a, b);  and the same from y to x

Size: a clause for each value, 2 literals for each allowed pair, and no new variable.
Propagation: domain consistent.
"""

import numpy as np

from stages.encodings.tuples import Relation, Tuples


def encode(pattern: Tuples, relation: Relation) -> bool:
    if relation.matrix is None:
        return False
    for column, matrix in enumerate((relation.matrix, relation.matrix.T)):
        mine, theirs = matrix.shape
        # A line for each clause, with a place for its head, each partner and its end.
        literals = np.zeros((mine, theirs + 2), dtype=np.int32)
        literals[:, 0], literals[:, 1:-1] = -pattern.values(column), pattern.values(1 - column)
        present = np.ones(literals.shape, dtype=bool)
        present[:, 1:-1] = matrix
        goes_with_all = matrix.all(axis=1)
        present[goes_with_all] = False
        pattern.ended(literals[present], mine - np.count_nonzero(goes_with_all))
    return True
