"""A 0/1 variable for each row, exactly one of them chosen.

    Σ rowₖ = 1;  [x = v] = Σ the rows that have v there

In a column with stars, [x = v] is at least that sum. If one column has no value twice, its literals are the
selectors. With no stars, the relaxation is the convex hull of the rows.

Size: a term for each cell. Propagation: checking.
"""

import numpy as np

from stages.encodings.tuples import Relation, Tuples
from stages.ir.arrays import Array, offsets_of
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS
from stages.nested.table_ranks import ANY


def encode(pattern: Tuples, relation: Relation) -> bool:
    ranks = relation.allowed
    if ranks is None:
        return False
    key = next((column for column, labels in enumerate(ranks.T) if _tells_apart(labels)), None)
    chosen = pattern.fresh(len(ranks)) if key is None else pattern.firsts[key] + ranks[:, key]
    pattern.rows.add(chosen.tolist(), [1] * len(chosen), EQUAL, 1, ALWAYS, 0)
    is_other = np.arange(len(pattern.sizes)) != key
    cells, sizes = ranks.T[is_other], np.compress(is_other, pattern.sizes)
    named, values = cells != ANY, pattern.all_values()[is_other.repeat(pattern.sizes)]
    pattern.balance(
        np.where(named.all(axis=1), EQUAL, AT_MOST).repeat(sizes),
        plus=((cells + offsets_of(sizes)[:-1, None])[named], np.broadcast_to(chosen, cells.shape)[named]),
        minus=(np.arange(len(values)), values),
    )
    return True


def _tells_apart(labels: Array) -> bool:
    """Whether each label names one value that no other does, so that its value literal can select it."""
    return bool(labels.min() != ANY and np.bincount(labels).max() == 1)
