"""Simplifying a family's members by the conditions in them that the domains decide."""

import numpy as np

from stages.columns.gathering import add_family
from stages.columns.members import Members
from stages.columns.stacking import LONG_LIST
from stages.ir.algebra import simplified, truth
from stages.ir.arrays import Array, classes_of, groups_of
from stages.ir.expr import TRUE, Expr
from stages.ir.families import LITERAL, instantiated
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, LOGIC
from stages.ir.variables import ALWAYS
from stages.nested.rewrite import conjuncts
from stages.tuning import Tuning


def add_settled(model: Model, members: Members, tuning: Tuning) -> bool:
    """Split the family into groups in which the same conditions are true, and the same ones false.

    Each group gets a simpler template. The members of small groups become lone constraints.
    Returns whether any condition was decided.
    """
    family = members.family
    conditions = list(dict.fromkeys(_conditions(family.template)))
    verdicts = np.zeros((len(conditions), family.size), dtype=np.int8)
    for line, condition in enumerate(conditions):
        verdicts[line] = _verdicts(members, condition)
    groups = groups_of(classes_of(verdicts.T)[0]) if verdicts.any() else [np.arange(family.size)]
    changed, few = False, []
    for group in groups:
        if len(group) < tuning.family_members and len(groups) > 1:
            few.append(group)
            continue
        found = zip(conditions, verdicts[:, group[0]].tolist(), strict=True)
        decided = {condition: truth(verdict == ALWAYS) for condition, verdict in found if verdict}
        template = instantiated(family.template, decided, simplified) if decided else family.template
        for part in conjuncts(template) if template is not TRUE else ():
            add_family(model, family.only(group).with_template(part), tuning)
            changed |= bool(decided)
    if few:
        model.require_members(family.only(np.sort(np.concatenate(few))), simplify=True)
    return changed or bool(few)


def _conditions(node: Expr) -> list[Expr]:
    """The comparisons and literals that the logic on top of a template joins.

    A long list of them under other logic, as in `p -> x == a or x == b or …`, counts as one. Hardly two
    members would agree on all its parts, and `flatten` leaves out those that are decided.
    """
    if node.op not in LOGIC:
        return [node] if _is_condition(node) else []
    found: list[Expr] = []
    for part in node.args:
        is_list = (
            part.op in ("and", "or") and len(part.args) >= LONG_LIST and all(map(_is_condition, part.args))
        )
        found += [part] if is_list else _conditions(part)
    return found


def _is_condition(node: Expr) -> bool:
    return node.op in COMPARISONS or node.op == LITERAL


def _verdicts(members: Members, condition: Expr) -> Array:
    if condition.op in LOGIC:
        each = np.array([_verdicts(members, part) for part in condition.args])
        together: Array = each.min(axis=0) if condition.op == "and" else each.max(axis=0)
        return together
    if condition.op != LITERAL:
        return members.verdicts(condition)
    literals = members.column(condition)
    return np.where(np.abs(literals) == ALWAYS, literals, 0)
