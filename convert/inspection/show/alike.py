"""Which statements, and which constraints, are so alike that one can stand for all.

Statements have one shape if they differ only in their numbers and in the cells that they take from each
array. A shape is a 64-bit hash, so that millions of clauses are sorted out in numpy.
"""

from __future__ import annotations

import re
from functools import cache

import numpy as np

from formats.notation.statements import Statements
from stages.ir.arrays import Array, distinct, reduce_segments
from stages.ir.expr import Expr, Var, operands
from stages.ir.walks import nodes_under

_SMALLEST_FAMILY = 4  # fewer are shown one by one
_DIGITS = re.compile(r"\d+")


def stem_of(name: str) -> str:
    """What similar names share: the name without its numbers, and without the last of three or more words.

    So `cover on Monday` and `cover on Tuesday` have one stem, and so do `job 1` and `job 2`.
    """
    return _DIGITS.sub("0", name.rpartition(" ")[0] if name.count(" ") > 1 else name)


def leaders(keys: Array, expand: bool) -> tuple[Array, Array]:
    """The places to show, ascending, and for each key the index of the one that stands for it."""
    stands_for = np.arange(len(keys))
    if not expand:
        _, firsts, classes, counts = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        stands_for = np.where(counts[classes] >= _SMALLEST_FAMILY, firsts[classes], stands_for)
    shown = distinct(stands_for)
    return shown, np.searchsorted(shown, stands_for)


def shapes(statements: Statements, places: Array, kinds: Array) -> Array:
    """The shape of each statement at these ascending places. `kinds` is `History.kinds`."""
    of_nodes, of_rows, of_clauses = np.split(
        places, np.searchsorted(places, (statements.first_row, statements.first_clause))
    )
    rows, clauses = (
        statements.rows.select(of_rows - statements.first_row),
        of_clauses - statements.first_clause,
    )

    def signed(literals: Array, positive: Array) -> Array:
        return _mixed(2 * kinds[np.abs(literals)] + positive)

    literals = statements.literals_of(clauses)
    heads = _mixed(signed(rows.guards, rows.guards > 0) + rows.relations)
    return np.concatenate(
        (
            _of_expressions([statements.node(place) for place in of_nodes.tolist()], kinds),
            heads + reduce_segments(np.add, signed(rows.variables, rows.weights > 0), rows.lengths),
            reduce_segments(np.add, signed(literals, literals > 0), statements.clause_lengths[clauses]),
        )
    )


def constraint_keys(statements: Statements, origins: Array, kinds: Array) -> Array:
    """Equal for the turns of a loop, and for constraints with one stem and one shape. `origins` ascend."""
    model = statements.model
    places = np.flatnonzero(np.isin(statements.origins, origins))
    keys = np.zeros(len(origins), dtype=np.int64)
    np.add.at(
        keys, np.searchsorted(origins, statements.origins[places]), _mixed(shapes(statements, places, kinds))
    )
    if model.origin_names:
        stems: dict[str, int] = {}
        names = [model.origin_names.get(origin, "") for origin in origins.tolist()]
        keys += np.array([stems.setdefault(stem_of(name), len(stems)) for name in names], dtype=np.int64)
    for loop in model.loops:
        keys[slice(*np.searchsorted(origins, (loop.origins.start, loop.origins.stop)))] = loop.origins.start
    return keys


def _of_expressions(roots: list[Expr], kinds: Array) -> Array:
    numbers: dict[object, int] = {}
    shape: dict[Expr, int] = {}
    of_array = cache(lambda items: frozenset(map(shape.__getitem__, items)))  # many lookups may have it
    for node in nodes_under(roots):
        if type(node) is Var:
            key: object = int(kinds[node.number])
        elif node.op == "element":
            key = of_array(node.args[0]), tuple(map(shape.__getitem__, node.args[2]))
        else:
            parts = [shape[operand] for operand in operands(node)]
            key = node.op, tuple(parts) if len(parts) <= 3 else frozenset(parts)
        shape[node] = numbers.setdefault(key, len(numbers))
    return _mixed(np.array([shape[root] for root in roots], dtype=np.int64) - 2**40)


def _mixed(values: Array) -> Array:
    """The last step of SplitMix64: near numbers get unrelated hashes, whose sums seldom collide."""
    bits = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    mixed: Array = (bits ^ (bits >> np.uint64(31))).view(np.int64)
    return mixed
