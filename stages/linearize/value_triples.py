"""For a MIP, a short equation whose variables have value literals anyway becomes a flow between those.

    z = x + m, for m in {-1, 1}    becomes    [x=v] = upᵥ + downᵥ;  [z=v] = upᵥ₋₁ + downᵥ₊₁;  [m=1] = Σ upᵥ

The row alone ties the literals only through their averages. With a selector for each solution, the relaxation
is the convex hull. In `z = 5x + y`, each value of z has one solution, so z's literals are the selectors.
"""

import numpy as np

from stages.flat.literals import Literals
from stages.ir.arrays import Array, classes_of, groups_of, offsets_of, stable_order
from stages.ir.domain import Domain
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import EQUAL, RowBlock
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning


def tie_triples(model: Model, tuning: Tuning) -> None:
    """The rows are normal. A model with very many such equations keeps them all as they are."""
    domains = model.variables.table()
    most = sum([int(_selectors(rows, model, domains, tuning).sum()) for rows in model.rows.blocks()])
    if not 0 < most <= tuning.triple_selectors:
        return
    rows = model.rows.take_out(lambda some: _selectors(some, model, domains, tuning) > 0, tuning.batch_terms)
    numbers, weights = rows.variables.reshape(-1, 3), rows.weights.reshape(-1, 3)
    kinds = domains.kinds.take(numbers)
    firsts, steps = (part.reshape(-1, 3) for part in Literals(model).value_runs(rows.variables, domains))
    for some in groups_of(classes_of(np.column_stack((kinds, weights, rows.bounds)))[0]):
        three = [domains.domains[kind] for kind in kinds[some[0]].tolist()]
        literals = [firsts[some, k, None] + steps[some, k, None] * np.arange(three[k].size) for k in range(3)]
        solutions = _solutions(three, weights[some[0]].tolist(), int(rows.bounds[some[0]]))
        _as_flows(model, literals, solutions, rows.origins[some])


def _selectors(rows: RowBlock, model: Model, domains: DomainTable, tuning: Tuning) -> Array:
    """How many each row could take, or 0 if it is to stay."""
    counts = np.zeros(len(rows), dtype=np.int64)
    places = np.flatnonzero((rows.lengths == 3) & (rows.relations == EQUAL) & (rows.guards == ALWAYS))
    if len(places):
        numbers = rows.variables[offsets_of(rows.lengths)[places, None] + np.arange(3)]
        sizes = domains.size[domains.kinds[numbers]]
        sizes = np.minimum(sizes, tuning.lookup_values + 1).astype(np.int64)
        ready = (model.encodings.of(numbers.ravel()).equals.reshape(-1, 3) != 0) | (sizes == 2)
        least, middle, widest = np.sort(sizes).T
        fits = (least <= tuning.step_values) & (middle > 2) & (widest <= tuning.lookup_values)
        fits &= (ready.sum(axis=1) >= 2) & ((sizes * ready).max(axis=1) == widest)
        counts[places] = least * middle * fits
    return counts


def _solutions(domains: list[Domain], weights: list[int], bound: int) -> Array:
    """A line of ranks for each variable, with a column for each solution."""
    order = sorted(range(3), key=lambda k: domains[k].size)
    first, second, last = ([weights[k] * value for value in domains[k]] for k in order)
    rank_of = {bound - term: rank for rank, term in enumerate(last)}
    found = [
        (i, j, rank_of[a + b]) for i, a in enumerate(first) for j, b in enumerate(second) if a + b in rank_of
    ]
    return np.array(found, dtype=np.int64).reshape(-1, 3).T[np.argsort(order)]


def _as_flows(model: Model, literals: list[Array], solutions: Array, origins: Array) -> None:
    """Each matrix of literals has a line for each equation."""
    count = len(origins)
    uses = [
        np.bincount(ranks, minlength=own.shape[1]) for ranks, own in zip(solutions, literals, strict=True)
    ]
    key = next((k for k in range(3) if uses[k].max() <= 1), None)
    if key is None:
        selectors = model.variables.booleans(count * solutions.shape[1]).reshape(count, -1)
    else:
        selectors = literals[key][:, solutions[key]]
    for own, ranks, used in zip(literals, solutions, uses, strict=True):
        variables = np.insert(selectors[:, stable_order(ranks)], used.cumsum(), own, axis=1).ravel()
        weights = np.tile(np.insert(np.ones(len(ranks), dtype=np.int64), used.cumsum(), -1), count)
        lengths = np.tile(used + 1, count)
        model.rows.add_block(
            RowBlock.of(lengths, variables, weights, EQUAL, 0, ALWAYS, origins.repeat(len(used)))
        )
