"""Ruling out subtours, given a literal for each arc."""

import numpy as np

from stages.catalogue.context import Context
from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS, NEVER


def only_cycles_through(at: Context, arcs: Array, roots: Array) -> None:
    """A permutation whose arcs, leaving out loops and those into a root, form no cycle."""
    count = len(arcs)
    at.rows(np.full(count, count), arcs.T.ravel(), 1, EQUAL, 1)
    inner = (arcs != NEVER) & (roots != ALWAYS)[:, None] & (roots != ALWAYS) & ~np.eye(count, dtype=bool)
    if at.can.rows:
        _rising_positions_as_rows(at, arcs, roots, inner)
    elif steps := _elimination_order(inner, at.tuning.elimination_clauses):
        _eliminate(at, arcs, roots, inner, steps)
    else:
        _rising_positions(at, arcs, roots, inner)


def _rising_positions_as_rows(at: Context, arcs: Array, roots: Array, inner: Array) -> None:
    """Miller, Tucker and Zemlin's rows, lifted (Desrochers and Laporte 1991) when the root is known.

        pᵢ - pⱼ + n [xᵢ = j] + (n - 2) [xⱼ = i] ≤ n - 1

    If the root is not known, the last term is -n × rootⱼ, which switches the row off.

    Size: a row of 4 terms for each arc. Propagation: forward checking.
    """
    count, (i, j) = len(arcs), np.nonzero(inner)
    positions = at.integers(Domain.between(0, count - 1), count)
    relief, weight = (arcs[j, i], count - 2) if (roots == ALWAYS).any() else (roots[j], -count)
    terms = np.column_stack((positions[i], positions[j], arcs[i, j], relief)).ravel()
    at.rows(np.full(len(i), 4), terms, np.tile([1, -1, count, weight], len(i)), AT_MOST, count - 1)


def _rising_positions(at: Context, arcs: Array, roots: Array, inner: Array) -> None:
    """Each node has a position, and a cycle cannot rise all the way round.

        [xᵢ = j] → rootⱼ ∨ pᵢ < pⱼ

    Size: a guarded comparison for each arc. Propagation: forward checking.
    """
    i, j = np.nonzero(inner)
    positions, rises = (
        at.integers(Domain.between(0, len(arcs) - 1), len(arcs)),
        at.model.variables.booleans(len(i)),
    )
    at.clauses(-arcs[i, j], roots[j], rises)
    at.model.rows.add_columns([(1, positions[i]), (-1, positions[j])], AT_MOST, -1, rises, at.origin)


def _elimination_order(inner: Array, budget: int) -> list[tuple[int, Array, Array]] | None:
    """Each node with its remaining predecessors and successors, cheapest first; None if too dear."""
    linked, left = inner.copy(), np.ones(len(inner), dtype=bool)
    into, out_of = linked.sum(axis=0), linked.sum(axis=1)
    steps, cost = [], 0
    for _ in inner:
        node = int(np.argmin(np.where(left, into * out_of, inner.size)))
        before, after = np.flatnonzero(linked[:, node]), np.flatnonzero(linked[node])
        cost += len(before) * len(after) + len(inner)
        if cost > budget:
            return None
        linked[np.ix_(before, after)] = True
        linked[node] = linked[:, node] = left[node] = False
        np.fill_diagonal(linked, False)
        into[after], out_of[before] = linked[:, after].sum(axis=0), linked[before].sum(axis=1)
        steps.append((node, before, after))
    return steps


def _eliminate(
    at: Context, arcs: Array, roots: Array, inner: Array, steps: list[tuple[int, Array, Array]]
) -> None:
    """Vertex elimination (Rankooh and Rintanen 2022): a path through a node becomes an arc past it.

        [xᵢ = j] → rootⱼ ∨ reachesᵢⱼ;  reachesᵢₖ ∧ reachesₖⱼ → reachesᵢⱼ as k is eliminated;  ¬reachesᵢᵢ

    Size: up to n³/3 clauses, and far fewer on a sparse graph. Propagation: forward checking.
    """
    reaches = at.model.variables.booleans(arcs.size).reshape(arcs.shape)
    np.fill_diagonal(reaches, NEVER)
    i, j = np.nonzero(inner)
    at.clauses(-arcs[i, j], roots[j], reaches[i, j])
    for node, before, after in steps:
        path = (-reaches[before, node, None], -reaches[node, after], reaches[np.ix_(before, after)])
        at.model.clauses.add_columns(path, at.origin)
