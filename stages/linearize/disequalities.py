"""Σ ≠ k: a clause for each value where two small variables meet, and two inequalities otherwise."""

from dataclasses import replace

import numpy as np

from stages.encodings.integers import asks_for_bits
from stages.flat.normalize import reversed_rows
from stages.flat.room import Size, blaming_largest, reserve
from stages.ir.arrays import Array, offsets_of
from stages.ir.model import Model
from stages.ir.occurrence import marked
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, RowBlock
from stages.ir.variables import ALWAYS
from stages.linearize.value_pairs import ValuePairs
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
    plain = rows.select(~paid)
    for some, own, partners in ValuePairs(model, plain).each(both_ways):
        _as_clauses(model, plain, some, own, partners)
    if paid.any():
        _by_what_moves(model, rows.select(paid))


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


def _as_clauses(model: Model, rows: RowBlock, some: Array, own: Array, partners: Array) -> None:
    """[x = v] → [y = v] for each v is an equality already. The converse helps propagation and bounds."""
    guard = [] if rows.guards[some[0]] == ALWAYS else [-rows.guards[some, None]]
    partners = -partners if rows.relations[some[0]] == DIFFERENT else partners
    model.clauses.add_columns([-own, partners, *guard], rows.origins[some, None])


def _by_what_moves(model: Model, rows: RowBlock) -> None:
    """g → x = y, where the objective pays for ¬g, in its convex hull (Kleinberg and Tardos 2002).

    [x = v] ∧ ¬[y = v] → movesᵥ;  Σ movesᵥ + g ≤ 1
    """
    for some, own, partners in ValuePairs(model, rows).each(both_ways=False):
        moves = model.variables.booleans(own.size).reshape(own.shape)
        model.clauses.add_columns((-own, partners, moves), rows.origins[some, None])
        terms = [(1, column) for column in (*moves.T, rows.guards[some])]
        model.rows.add_columns(terms, AT_MOST, 1, origins=rows.origins[some])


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
