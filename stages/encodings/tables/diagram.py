"""A reduced decision diagram, with a literal for each node and each bundle of parallel arcs.

    arc → its tail, its head, and one of its values
    node → some arc out of it;  node → some arc into it;  value → some arc that has it

Without the supports from every side, propagation would miss dead paths (Abío et al. 2016).

Size: about 3 clauses for each arc, and at most as many arcs as the table has cells.
Propagation: domain consistent.
"""

import numpy as np

from stages.encodings.layers import Diagram
from stages.encodings.tuples import Relation, Tuples
from stages.ir.arrays import Array, distinct, owners_of
from stages.ir.variables import ALWAYS, NEVER
from stages.nested.table_ranks import ANY


def encode(pattern: Tuples, relation: Relation) -> bool:
    diagram = relation.diagram
    if diagram is None:
        return False
    has_siblings = (diagram.widths > 1).repeat(diagram.widths)
    nodes = np.full(len(has_siblings), ALWAYS)
    nodes[has_siblings] = pattern.fresh(int(has_siblings.sum()))
    ends = diagram.tails * len(nodes) + diagram.heads
    codes = distinct(ends)
    tails, heads = np.divmod(codes, len(nodes))
    edges = _edges(pattern, nodes, tails, heads)
    _tie_to_values(pattern, diagram, edges, owners_of(diagram.widths)[tails], codes.searchsorted(ends))
    return True


def _edges(pattern: Tuples, nodes: Array, tails: Array, heads: Array) -> Array:
    """A literal for each pair of nodes that some arc joins, tied to both.

    The only way into a node, or out of one, needs no literal of its own.
    """
    only_in = np.bincount(heads)[heads] == 1
    only_out = (np.bincount(tails)[tails] == 1) & ~only_in
    edges = nodes[np.where(only_in, heads, tails)]
    own = ~(only_in | only_out)
    edges[own] = pattern.fresh(int(own.sum()))
    for ends, same in ((tails, only_out), (heads, only_in)):
        pattern.each(-edges[~same], nodes[ends[~same]])
        pattern.each_needs(nodes, ends, edges, unless=np.bincount(ends, ~same, len(nodes)) == 0)
    return edges


def _tie_to_values(pattern: Tuples, diagram: Diagram, edges: Array, layers: Array, owners: Array) -> None:
    """An edge needs one of its letters, and a letter an edge that has it. A free edge has them all.

    `layers` has each edge's layer, and `owners` each arc's edge.
    """
    labels, alphabets = diagram.labels, diagram.alphabets
    free = (np.bincount(owners, labels == ANY) > 0) | (np.bincount(owners) == alphabets[layers])
    matters = np.bincount(layers, ~free) > 0  # a layer of free edges says nothing about its column
    owners, labels, wanted = owners[~free[owners]], labels[~free[owners]], matters.repeat(alphabets)
    literals = pattern.literals_of(diagram.letters, wanted)
    pattern.each_needs(edges, owners, literals[labels], unless=free)
    free &= matters[layers]
    any_value = _one_of_each(pattern, len(alphabets), layers[free], edges[free]).repeat(alphabets)
    letters = np.concatenate((labels, np.arange(len(literals))))
    pattern.each_needs(literals, letters, np.concatenate((edges[owners], any_value)), unless=~wanted)


def _one_of_each(pattern: Tuples, count: int, owners: Array, literals: Array) -> Array:
    """For each of so many owners, a literal that implies one of those it has."""
    chosen, has_several = np.full(count, NEVER), np.bincount(owners, minlength=count) > 1
    chosen[owners] = literals
    if has_several.any():
        chosen[has_several] = pattern.fresh(int(has_several.sum()))
        pattern.each_needs(chosen, owners, literals, unless=~has_several)
    return chosen
