"""One unit of flow through the reduced decision diagram, with a 0/1 variable for each arc.

    Σ arcs into a node = Σ arcs out of it;  [x = v] = Σ the arcs with v in its layer

It is smaller than selectors when many rows share their beginnings or ends.

Size: 3 terms for each arc. Propagation: checking.
"""

import numpy as np

from stages.encodings.layers import Diagram
from stages.encodings.tuples import Relation, Tuples
from stages.ir.arrays import Array, offsets_of, owners_of
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS
from stages.nested.table_ranks import ANY


def encode(pattern: Tuples, relation: Relation) -> bool:
    if relation.diagram is None:
        return False
    tails, labels, heads, letters, widths, alphabets = relation.diagram
    layer_of_node, layer_of_letter = owners_of(widths[:-1]), owners_of(alphabets)
    named, inner = labels != ANY, heads < len(layer_of_node)
    has_star = np.bincount(layer_of_node[tails], ~named) > 0
    arcs = _arcs(pattern, relation.diagram, has_star)
    # Each layer has a row for each of its nodes, and then one for each letter.
    node_rows = np.arange(len(layer_of_node)) + offsets_of(alphabets)[layer_of_node]
    letter_rows = np.arange(len(layer_of_letter)) + offsets_of(widths)[layer_of_letter + 1]
    relations = np.full(len(node_rows) + len(letter_rows), EQUAL)
    relations[letter_rows[has_star[layer_of_letter]]] = AT_MOST
    outflow = np.concatenate((node_rows[tails], letter_rows[labels[named]])), np.append(arcs, arcs[named])
    inflow = (
        np.concatenate(([0], node_rows[heads[inner]], letter_rows[letters])),
        np.concatenate(([ALWAYS], arcs[inner], pattern.all_values())),
    )
    pattern.balance(relations, outflow, inflow)
    return True


def _arcs(pattern: Tuples, diagram: Diagram, has_star: Array) -> Array:
    """A literal for each. In a layer where each arc has a value of its own, that value's literal serves."""
    tails, labels, _, letters, widths, alphabets = diagram
    is_shared = (np.bincount(labels + 1, minlength=alphabets.sum() + 1)[1:] > 1) | (np.bincount(letters) > 1)
    is_new = (has_star | (np.bincount(owners_of(alphabets), is_shared) > 0))[owners_of(widths)[tails]]
    values = np.empty(len(is_shared), dtype=np.int64)
    values[letters] = pattern.all_values()
    arcs: Array = values[labels]
    arcs[is_new] = pattern.fresh(int(is_new.sum()))
    return arcs
