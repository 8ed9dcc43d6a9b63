"""An awkward constraint on two small variables is better as a table (Akgün et al. 2018)."""

import numpy as np

from stages.ir.expr import CONSTANT_LEAVES, Expr, make, operands
from stages.ir.families import Family
from stages.ir.model import Model
from stages.ir.operators import LOGIC, mask
from stages.ir.table import Table
from stages.ir.walks import nodes_under
from stages.nested.enumeration import NONLINEAR, scope_of, tabulate
from stages.settings import Settings
from stages.tuning import Tuning

_EQUALITIES = mask("eq", "ne")
_WITH_CHOICES = LOGIC | {"ne", "family"}
_SHALLOW = 6  # a deeper constraint seldom has just two variables, and is not searched


def as_table(node: Expr, settings: Settings) -> Expr | None:
    """For unit propagation, the awkward ones are those that are not linear."""
    if not settings.can.unit_propagation or settings.decompositions != "auto" or not settings.positive:
        return None
    return (
        _table(node, settings.tuning.tabulated_values, settings.tuning) if node.contains & NONLINEAR else None
    )


def tabulate_logic(model: Model, tuning: Tuning) -> None:
    """For a relaxation they are those like `x < y or x + y != 0`, whose big-M rows say next to nothing.

    Each takes time of its own, so a model with very many keeps them all as they are.
    """
    awkward = {node for node in model.constraints if node.op in _WITH_CHOICES and _is_awkward(node)}
    count = sum([node.size if isinstance(node, Family) else 1 for node in awkward])
    if not 0 < count <= tuning.tabulated_pairs:
        return
    for node, origin in model.take_constraints():
        if node not in awkward or (isinstance(node, Family) and _are_all_wide(node, model, tuning)):
            model.require(node, origin)
            continue
        members = node.members(model.variables, simplify=True) if isinstance(node, Family) else [node]
        origins = node.origins.tolist() if isinstance(node, Family) else [origin]
        for member, own in zip(members, origins, strict=True):
            model.require(_table(member, tuning.tabulated_values_in_mip, tuning) or member, own)


def _are_all_wide(family: Family, model: Model, tuning: Tuning) -> bool:
    domains = model.variables.table()
    widest = domains.size[domains.kinds[family.variable_numbers()]].max(axis=0)
    return bool(widest.min() > tuning.tabulated_values_in_mip)


def _is_awkward(constraint: Expr) -> bool:
    """Whether it is on two variables, and makes a choice in which they are equal or different."""
    node = constraint.template if isinstance(constraint, Family) else constraint
    is_choice = node.op in LOGIC or (node.op == "ne" and node.contains & NONLINEAR)
    if not (
        is_choice and node.contains & _EQUALITIES and 1 < node.depth <= _SHALLOW and _has_two_variables(node)
    ):
        return False
    return any(
        part.op in ("eq", "ne") and _has_two_variables(part) for part in nodes_under([node], _EQUALITIES)
    )


def _has_two_variables(node: Expr) -> bool:
    """Or two slots for variables. Most nodes show a third after a few steps."""
    found: set[Expr] = set()
    waiting = [node]
    while waiting and len(found) < 3:
        part = waiting.pop()
        waiting += operands(part, data=False)
        if not part.args and part.op not in CONSTANT_LEAVES:
            found.add(part)
    return len(found) == 2


def _table(node: Expr, most_values: int, tuning: Tuning) -> Expr | None:
    scope = scope_of(node, 2, tuning)
    if not scope or len(scope) != 2 or any(x.domain.size > most_values for x in scope):
        return None
    holds = tabulate(node, scope, [x.domain for x in scope]) != 0
    mostly = 2 * np.count_nonzero(holds) > holds.size
    ranks = np.nonzero(holds != mostly)
    cells = np.column_stack([x.domain.values[column] for x, column in zip(scope, ranks, strict=True)])
    return make("negative_table" if mostly else "table", (tuple(scope), Table(cells)))
