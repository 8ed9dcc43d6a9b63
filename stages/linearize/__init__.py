"""Leave only equalities and inequalities.

For MIP and pseudo-Boolean targets that takes big-M rows for guards, a row for each clause, and
rows that tie `[x == v]` and `[x >= v]` to x. For SAT, guards, clauses and literals all stay, a big M
becomes a guard, and rows come to share their sums.
"""

from dataclasses import replace

import numpy as np

from stages.flat.guards import clauses_to_rows, guards_to_big_m
from stages.flat.normalize import normalize, reversed_rows
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, REIFIED, Rows
from stages.linearize.categorical import tie_literals, tie_literals_separately
from stages.linearize.disequalities import onto_values, split_disequalities
from stages.linearize.exclusive_costs import regroup_cost
from stages.settings import INDICATOR, Settings
from stages.tuning import Tuning


def linearize(model: Model, settings: Settings) -> Model:
    model = model.copy()
    normalize(model, settings.tuning)  # the rows of a stage file may have been edited
    _halve_reified(model)
    if settings.can.unit_propagation and settings.categorical:
        regroup_cost(model, as_ladders=settings.can.clauses)
    if settings.can.only_clauses and settings.reformulates:
        _find_guards(model, settings.tuning)
    if settings.can.only_clauses and settings.cse:
        _share_sums(model, settings.tuning)
    if settings.categorical:
        if settings.can.relaxation:
            _tie_values(model, settings)
        onto_values(model, settings)
    else:
        tie_literals_separately(model)
    split_disequalities(model, settings.tuning)
    if not settings.can.clauses:
        tie_literals(model, settings)
    normalize(model, settings.tuning)
    if not settings.can.clauses:
        if INDICATOR not in settings.keep:
            _drop_guards(model, settings)
        clauses_to_rows(model, settings.tuning)
    return model


def _find_guards(model: Model, tuning: Tuning) -> None:
    from stages.linearize.switches import switches_to_guards

    normalize(model, tuning)
    switches_to_guards(model, tuning)
    normalize(model, tuning)


def _tie_values(model: Model, settings: Settings) -> None:
    from stages.linearize.picked_values import tie_picked_values
    from stages.linearize.value_triples import tie_triples

    normalize(model, settings.tuning)
    if settings.reformulates:
        tie_triples(model, settings.tuning)
        normalize(model, settings.tuning)
    tie_picked_values(model, settings.tuning)


def _drop_guards(model: Model, settings: Settings) -> None:
    guards_to_big_m(model, settings.tuning)
    if settings.can.relaxation and settings.reformulates:
        from stages.linearize.fixed_charges import link_to_charges

        link_to_charges(model, settings.tuning)
        guards_to_big_m(model, settings.tuning)


def _share_sums(model: Model, tuning: Tuning) -> None:
    from stages.linearize.nested_sums import share_nested_sums
    from stages.linearize.shared_pairs import share_pairs
    from stages.linearize.shared_sums import share_sums

    share_nested_sums(model, tuning)
    normalize(model, tuning)
    share_sums(model, tuning)
    share_pairs(model, tuning)


def _halve_reified(model: Model) -> None:
    """`g ↔ row` becomes `g → row` and `¬g → the opposite row`."""
    if model.rows.any(lambda rows: rows.relations >= REIFIED):
        rows = model.rows.joined()
        halves = replace(rows, relations=rows.relations & ~REIFIED)
        converse = replace(halves, guards=-rows.guards).select(rows.relations >= REIFIED)
        ordered = converse.relations == AT_MOST
        others = converse.select(~ordered)
        others = replace(others, relations=(EQUAL + DIFFERENT - others.relations).astype(np.int8))
        model.rows = Rows(halves, reversed_rows(converse.select(ordered), gap=1), others)
