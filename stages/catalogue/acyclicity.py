"""Ruling out subtours, given a literal for each arc."""

import numpy as np

from stages.catalogue.arcs import Arcs
from stages.catalogue.context import Context
from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS, NEVER


def only_cycles_through(at: Context, arcs: Arcs, roots: Array) -> None:
    """A permutation whose arcs, leaving out loops and those into a root, form no cycle."""
    entering = arcs.turned()
    at.rows(np.bincount(arcs.heads, minlength=arcs.nodes), entering.literals, 1, EQUAL, 1)
    is_free = roots != ALWAYS
    inner = arcs.only(is_free.take(arcs.tails) & is_free.take(arcs.heads) & (arcs.tails != arcs.heads))
    budget = at.tuning.elimination_rows if at.can.rows else at.tuning.elimination_clauses
    may_pay = not (at.can.rows and is_free.all())  # as rows, it does not while the root is unknown
    if may_pay and (steps := _elimination_order(inner, budget)):
        _eliminate(at, inner, roots, steps)
    elif at.can.rows:
        _rising_positions_as_rows(at, inner, roots, entering)
    else:
        _rising_positions(at, inner, roots)


def _rising_positions_as_rows(at: Context, arcs: Arcs, roots: Array, turned: Arcs) -> None:
    """Miller, Tucker and Zemlin's rows, lifted (Desrochers and Laporte 1991) when the root is known.

        pᵢ - pⱼ + n [xᵢ = j] + (n - 2) [xⱼ = i] ≤ n - 1

    If the root is not known, the last term is -n × rootⱼ, which switches the row off.

    Size: a row of 4 terms for each arc. Propagation: forward checking.
    """
    count, i, j, literals = arcs
    positions = at.integers(Domain.between(0, count - 1), count)
    relief, weight = (turned.at(arcs.pairs()), count - 2) if (roots == ALWAYS).any() else (roots[j], -count)
    terms = np.column_stack((positions[i], positions[j], literals, relief)).ravel()
    at.rows(np.full(len(i), 4), terms, np.tile([1, -1, count, weight], len(i)), AT_MOST, count - 1)


def _rising_positions(at: Context, arcs: Arcs, roots: Array) -> None:
    """Each node has a position, and a cycle cannot rise all the way round.

        [xᵢ = j] → rootⱼ ∨ pᵢ < pⱼ

    Size: a guarded comparison for each arc. Propagation: forward checking.
    """
    count, i, j, literals = arcs
    positions, rises = at.integers(Domain.between(0, count - 1), count), at.model.variables.booleans(len(i))
    at.clauses(-literals, roots[j], rises)
    at.model.rows.add_columns([(1, positions[i]), (-1, positions[j])], AT_MOST, -1, rises, at.origin)


def _elimination_order(arcs: Arcs, budget: int) -> list[tuple[int, Array, Array]] | None:
    """Each node with its remaining predecessors and successors, cheapest first; None if too dear."""
    count = arcs.nodes
    if count**2 > budget:
        return None
    linked, left = np.zeros((count, count), dtype=bool), np.ones(count, dtype=bool)
    linked[arcs.tails, arcs.heads] = True
    into, out_of = linked.sum(axis=0), linked.sum(axis=1)
    steps, cost = [], count**2
    for _ in range(count):
        node = int(np.argmin(np.where(left, into * out_of, count**2)))
        before, after = np.flatnonzero(linked[:, node]), np.flatnonzero(linked[node])
        cost += len(before) * len(after)
        if cost > budget:
            return None
        linked[np.ix_(before, after)] = True
        linked[node] = linked[:, node] = left[node] = False
        np.fill_diagonal(linked, False)
        into[after], out_of[before] = linked[:, after].sum(axis=0), linked[before].sum(axis=1)
        steps.append((node, before, after))
    return steps


def _eliminate(at: Context, arcs: Arcs, roots: Array, steps: list[tuple[int, Array, Array]]) -> None:
    """Vertex elimination (Rankooh and Rintanen 2022): a path through a node becomes an arc past it.

        [xᵢ = j] → rootⱼ ∨ reachesᵢⱼ;  reachesᵢₖ ∧ reachesₖⱼ → reachesᵢⱼ as k is eliminated;  ¬reachesᵢᵢ

    Size: up to n³/3 clauses, and far fewer on a sparse graph. Propagation: forward checking.
    """
    count, i, j, literals = arcs
    reaches = at.model.variables.booleans(count**2).reshape(count, count)
    np.fill_diagonal(reaches, NEVER)
    at.clauses(-literals, roots[j], reaches[i, j])
    for node, before, after in steps:
        path = (-reaches[before, node, None], -reaches[node, after], reaches[np.ix_(before, after)])
        at.model.clauses.add_columns(path, at.origin)
