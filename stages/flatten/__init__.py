"""Turn nested expressions into clauses, rows and calls on variables.

A subexpression gets a literal only when it cannot be opened in place, and then only the
implication that its polarity needs. Equal subexpressions share one, and so do comparisons that
are equal or opposite once they are normalised.
"""

from dataclasses import replace

import numpy as np

from stages.columns.gathering import gather
from stages.columns.templates import TABLES
from stages.flat.normalize import normalize
from stages.flatten.logic import Flattener
from stages.ir.families import Family
from stages.ir.model import OBJECTIVE, Model
from stages.ir.operators import CORE
from stages.ir.rows import REIFIED, Rows
from stages.ir.variables import ALWAYS
from stages.nested.blame import blaming
from stages.settings import Settings


def flatten(model: Model, settings: Settings) -> Model:
    model = model.copy()
    if settings.cse:
        gather(model, settings.tuning, CORE)
    else:
        model = model.with_members(simplify=True)  # the members of a family share by their nature
    flattener = Flattener(model, settings)
    with blaming(model, lambda: flattener.origin):
        for constraint, origin in model.take_constraints():
            if isinstance(constraint, Family) and constraint.template.op in TABLES:
                model.require_members(constraint)  # the solver's own, and already on variables
            elif isinstance(constraint, Family):
                flattener.origin = origin
                flattener.in_columns.post(constraint)
            else:
                flattener.post(constraint, origin)
        if model.objective is not None:
            flattener.origin = OBJECTIVE
            model.cost, model.objective = flattener.cost_of(model.objective, model.maximize), None
    normalize(model, settings.tuning)
    if not settings.can.half_reification:
        _reify_guards(model)
    return model


def _reify_guards(model: Model) -> None:
    """Standard FlatZinc has no half reification."""
    rows = model.rows.joined()
    half = (rows.guards != ALWAYS) & (rows.relations < REIFIED)
    if half.any():
        guards = rows.guards.copy()
        guards[half] = model.variables.booleans(int(half.sum()))
        model.clauses.add_columns((-rows.guards[half], guards[half]), rows.origins[half])
        relations = np.where(half, rows.relations | REIFIED, rows.relations).astype(np.int8)
        model.rows = Rows(replace(rows, guards=guards, relations=relations))
