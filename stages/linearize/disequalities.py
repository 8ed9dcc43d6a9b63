"""Σ ≠ k: a clause for each value where two small variables meet, and two inequalities otherwise."""

from dataclasses import replace

import numpy as np

from stages.encodings.integers import asks_for_bits
from stages.flat.literals import Literals
from stages.flat.normalize import reversed_rows
from stages.flat.room import Size, blaming_largest, reserve
from stages.flat.row_shapes import Shape, shapes_of
from stages.ir.arrays import Array, offsets_of, scaled
from stages.ir.domain import Domain
from stages.ir.model import Model
from stages.ir.occurrence import marked
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, RowBlock
from stages.ir.variables import ALWAYS, NEVER
from stages.nested.table_ranks import ranks_in
from stages.settings import Settings
from stages.tuning import Tuning


def _widest(settings: Settings) -> tuple[int, int]:
    """The domain sizes up to which value literals are made for this; and used, if they exist anyway."""
    can, tuning = settings.can, settings.tuning
    if can.clauses:
        return tuning.different_made_as_clauses, tuning.different_used_as_clauses
    made = tuning.different_made_as_integer_rows if can.integers else tuning.different_made_as_boolean_rows
    return made, tuning.different_used_as_rows


def _suits_equality(sizes: Array, settings: Settings) -> Array:
    if settings.can.clauses:
        return sizes <= settings.tuning.equal_used_as_clauses
    return (sizes > 2) & (sizes <= settings.tuning.equal_used_as_rows)


def onto_values(model: Model, settings: Settings) -> None:
    """An equality of two small variables that have value literals anyway goes onto them too.

    In rows, that pays only where it takes the place of a big M.
    """
    if asks_for_bits(settings):
        return
    rows = model.rows.take_out(lambda some: _suits_values(some, model, settings), settings.tuning.batch_terms)
    if not len(rows):
        return
    domains = model.variables.table()
    counts = domains.size[domains.kinds[rows.variables]].reshape(-1, 2).min(axis=1).astype(np.int64)
    clause = Size(literals=2) if settings.can.clauses else Size(terms=2, rows=1)
    with blaming_largest(model, rows.origins, counts):
        reserve(
            model, settings.limits, Size().plus(clause, int(counts.sum())), "--to fzn keeps each `!=` whole"
        )
    paid = np.zeros(len(rows), dtype=bool)
    if settings.can.relaxation and model.cost is not None:
        paid = (rows.relations == EQUAL) & marked(model, [model.cost.variables])[np.abs(rows.guards)]
    both_ways = settings.can.clauses or settings.can.relaxation
    for shape in shapes_of(rows.select(~paid), domains.kinds):
        _as_clauses(model, shape, [domains.domains[kind] for kind in shape.kinds], both_ways)
    for shape in shapes_of(rows.select(paid), domains.kinds) if paid.any() else ():
        _by_what_moves(model, shape, [domains.domains[kind] for kind in shape.kinds])


def _suits_values(rows: RowBlock, model: Model, settings: Settings) -> Array:
    equal = (rows.relations == EQUAL) & ((rows.guards != ALWAYS) | settings.can.clauses)
    chosen: Array = (rows.lengths == 2) & ((rows.relations == DIFFERENT) | equal)
    places = np.flatnonzero(chosen)
    if not len(places):
        return chosen
    domains, starts, equal = model.variables.table(), offsets_of(rows.lengths)[places], equal[places]
    made, used = _widest(settings)
    for numbers in (rows.variables[starts], rows.variables[starts + 1]):
        sizes = domains.size[domains.kinds[numbers]]
        ready = ((model.encodings.of(numbers).equals != 0) & (sizes <= used)) | (sizes <= 2)
        chosen[places] &= np.where(equal, ready & _suits_equality(sizes, settings), ready | (sizes <= made))
    return chosen


def _as_clauses(model: Model, shape: Shape, domains: list[Domain], both_ways: bool) -> None:
    """[x = v] → [y = v] for each v is an equality already. The converse helps propagation and bounds."""
    literals = [Literals(model).value_matrix(shape.variables[:, k], domains[k]) for k in range(2)]
    guard = [-shape.guards[:, None]] if shape.guarded else []
    for this in range(2 if shape.relation == EQUAL and both_ways else 1):
        if shape.relation == DIFFERENT:
            ranks, exists = _partners(shape, domains, this)
            columns = [-literals[this][:, exists], -literals[1 - this][:, ranks]]
        else:
            columns = [-literals[this], _partner_literals(shape, domains, literals, this)]
        model.clauses.add_columns([*columns, *guard], shape.origins[:, None])


def _by_what_moves(model: Model, shape: Shape, domains: list[Domain]) -> None:
    """g → x = y, where the objective pays for ¬g, in its convex hull (Kleinberg and Tardos 2002).

    [x = v] ∧ ¬[y = v] → movesᵥ;  Σ movesᵥ + g ≤ 1
    """
    literals = [Literals(model).value_matrix(shape.variables[:, k], domains[k]) for k in range(2)]
    own, partners = literals[0], _partner_literals(shape, domains, literals, 0)
    moves = model.variables.booleans(own.size).reshape(own.shape)
    model.clauses.add_columns((-own, partners, moves), shape.origins[:, None])
    terms = [(1, column) for column in (*moves.T, shape.guards)]
    model.rows.add_columns(terms, AT_MOST, 1, origins=shape.origins)


def _partner_literals(shape: Shape, domains: list[Domain], literals: list[Array], this: int) -> Array:
    """For each value literal of one variable, the other's that hits the bound, or NEVER."""
    ranks, exists = _partners(shape, domains, this)
    partners = np.full_like(literals[this], NEVER)
    partners[:, exists] = literals[1 - this][:, ranks]
    return partners


def _partners(shape: Shape, domains: list[Domain], this: int) -> tuple[Array, Array]:
    """The ranks of the other variable's values that hit the bound, and which values of this one have one."""
    rest, weight = scaled(domains[this].values, -shape.weights[this], shape.bound), shape.weights[1 - this]
    rest = rest.astype(object) if abs(weight) >= 2**62 else rest
    ranks, exists = ranks_in(domains[1 - this], rest // weight)
    exists = exists & (rest % weight == 0)
    return ranks[exists].astype(np.int64), exists


def split_disequalities(model: Model, tuning: Tuning) -> None:
    """Σ ≠ k becomes `below → Σ < k` and `above → Σ > k`. With no guard, one literal is both of them."""
    chosen = model.rows.take_out(lambda rows: rows.relations == DIFFERENT, tuning.batch_terms)
    if not len(chosen):
        return
    guarded = chosen.guards != ALWAYS
    below = model.variables.booleans(len(chosen))
    above = -below
    above[guarded] = model.variables.booleans(int(guarded.sum()))
    model.clauses.add_columns(
        (-chosen.guards[guarded], below[guarded], above[guarded]), chosen.origins[guarded]
    )
    less = replace(
        chosen, relations=np.full(len(chosen), AT_MOST, np.int8), bounds=chosen.bounds - 1, guards=below
    )
    model.rows.add_block(less)
    model.rows.add_block(reversed_rows(replace(chosen, guards=above), gap=1))
