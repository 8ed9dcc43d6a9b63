"""A reduced decision diagram, with a literal for each node and each bundle of parallel arcs.

    arc → its tail, its head, and one of its values
    node → some arc out of it;  node → some arc into it;  value → some arc that has it

Without the supports from every side, propagation would miss dead paths (Abío et al. 2016).

Size: about 3 clauses for each arc, and at most as many arcs as the table has cells.
Propagation: domain consistent.
"""

import numpy as np

from stages.encodings.tuples import Relation, Tuples
from stages.ir.arrays import Array, distinct
from stages.ir.variables import ALWAYS, NEVER
from stages.nested.table_ranks import ANY


def encode(pattern: Tuples, relation: Relation) -> bool:
    if relation.layers is None:
        return False
    above = np.array([ALWAYS])
    for column, (tails, labels, heads, letters) in enumerate(relation.layers):
        width = int(heads.max()) + 1
        below = pattern.fresh(width) if width > 1 else np.array([ALWAYS])
        codes = distinct(tails * width + heads)
        edges = _edges(pattern, above, below, codes // width, codes % width)
        _tie_to_values(pattern, column, edges, np.searchsorted(codes, tails * width + heads), labels, letters)
        above = below
    return True


def _edges(pattern: Tuples, above: Array, below: Array, tails: Array, heads: Array) -> Array:
    """A literal for each pair of nodes that some arc joins, tied to both.

    The only way into a node, or out of one, needs no literal of its own.
    """
    only_in = np.bincount(heads)[heads] == 1
    only_out = (np.bincount(tails)[tails] == 1) & ~only_in
    edges = np.where(only_in, below[heads], above[tails])
    own = ~(only_in | only_out)
    edges[own] = pattern.fresh(int(own.sum()))
    for nodes, ends, same in ((above, tails, only_out), (below, heads, only_in)):
        pattern.each(-edges[~same], nodes[ends[~same]])
        pattern.each_needs(nodes, ends, edges, np.bincount(ends, same, len(nodes)) > 0)
    return edges


def _tie_to_values(
    pattern: Tuples, column: int, edges: Array, arcs: Array, labels: Array, letters: Array
) -> None:
    """An edge needs one of its letters, and a letter an edge that has it. A free edge has them all."""
    size = int(letters.max()) + 1
    free = (np.bincount(arcs, labels == ANY) > 0) | (np.bincount(arcs) == size)
    if free.all():
        return
    arcs, labels = arcs[~free[arcs]], labels[~free[arcs]]
    literals = pattern.literals_of(column, letters)
    pattern.each_needs(edges, arcs, literals[labels], free)
    any_value = NEVER if not free.any() else int(edges[free][0]) if free.sum() == 1 else pattern.one()
    if free.sum() > 1:
        pattern.clause(-any_value, *edges[free].tolist())
    owners = np.concatenate((labels, np.arange(size)))
    pattern.each_needs(literals, owners, np.concatenate((edges[arcs], np.full(size, any_value))))
