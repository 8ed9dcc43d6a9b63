"""One unit of flow through the reduced decision diagram, with a 0/1 variable for each arc.

    Σ arcs into a node = Σ arcs out of it;  [x = v] = Σ the arcs with v in its layer

It is smaller than selectors when many rows share their beginnings or ends.

Size: 3 terms for each arc. Propagation: checking.
"""

import numpy as np

from stages.encodings.tuples import Relation, Tuples, tells_apart
from stages.ir.rows import EQUAL
from stages.ir.variables import ALWAYS


def encode(pattern: Tuples, relation: Relation) -> bool:
    if relation.layers is None:
        return False
    inflow, entered = np.array([ALWAYS]), np.array([0])
    for column, (tails, labels, heads, letters) in enumerate(relation.layers):
        are_values = tells_apart(labels) and tells_apart(letters)
        arcs = pattern.firsts[column] + labels if are_values else pattern.fresh(len(labels))
        signs = np.repeat([1, -1], [len(arcs), len(inflow)])
        nodes = np.concatenate((tails, entered))
        pattern.balance(int(tails[-1]) + 1, nodes, np.concatenate((arcs, inflow)), signs, EQUAL)
        pattern.sum_to_values(column, arcs, labels, letters)
        inflow, entered = arcs, heads
    return True
