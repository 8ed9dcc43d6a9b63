"""Dissolving a family of sums or counts into the family that uses them, without a node for either's members.

    Z == A + B   and   Z <= C     become     A + B <= C

It joins the two on the column of Z, where `inlining` would dissolve each Z on its own.
"""

from collections import Counter

import numpy as np

from stages.columns.gathering import add_family
from stages.columns.members import Members
from stages.columns.template_shapes import shape_of
from stages.ir.arrays import Array, columns_at
from stages.ir.cells import Values
from stages.ir.expr import CONSTANT_LEAVES, HAS_VARIABLE, Expr
from stages.ir.families import DATA, INTEGER, Family, instantiated, slots_under
from stages.ir.model import Model
from stages.ir.occurrence import shown
from stages.ir.operators import COMPARISONS
from stages.ir.variables import ALWAYS
from stages.ir.walks import nodes_under
from stages.tuning import Tuning


def join(model: Model, sums: Family, z: Expr, value: Expr, free: Array, tuning: Tuning) -> Values | None:
    """`sums` says `z == value`. Returns the variables that have left the constraints, with their values.

    `free` marks the variables that occur in just two members of families, and nowhere else.
    """
    if z in slots_under(value):
        return None
    members = Members.of(sums, model.variables.table())
    defined, (least, greatest) = members.column(z), members.range_of(value)
    member_of = np.full(model.variables.end, -1)
    ready = np.flatnonzero(free[defined] & _says_no_more(model, members, z, value, free))
    member_of[defined[ready]] = ready
    joined = np.zeros(sums.size, dtype=bool)
    others = [family for family in model.families if family is not sums]
    uses = {family: _use_in(family, member_of, least, greatest) for family in others}
    if not any(uses.values()):
        return None
    for node, origin in model.take_constraints():
        if isinstance(node, Family) and (use := uses.get(node)):
            slot, users = use
            partners = member_of[node.columns[node.slots.index(slot), users]]
            joined[partners] = True
            own = sums.only(partners).with_template(value).refitted(model.variables)
            template = instantiated(node.template, {slot: own.template})
            columns = np.concatenate((columns_at(node.columns, users), own.columns))
            add_family(
                model, Family.of(template, [*node.slots, *own.slots], columns, node.origins[users]), tuning
            )
            model.require_family(node.only(~users))
        elif node is not sums:
            model.require(node, origin)
    model.require_family(sums.only(~joined))
    return Values(defined, sums.with_template(value)).only(joined)


def _says_no_more(model: Model, members: Members, z: Expr, value: Expr, free: Array) -> Array:
    """The members whose variable adds nothing to its sum: no limit, and no way to tell solutions apart.

    Nor may the sum have a variable that is to go itself.
    """
    defined, inputs = members.column(z), members.family.with_template(value).variable_numbers()
    (lo, hi), (least, greatest) = members.ends(defined), members.range_of(value)
    is_whole = members.domains.size[members.domains.kinds[defined]] == hi - lo + 1
    is_shown, going = shown(model), np.zeros(model.variables.end, dtype=bool)
    is_shown[ALWAYS] = True
    going[defined] = free[defined]
    is_implied = (is_shown[inputs].all(axis=0) | ~is_shown[defined]) & ~going[inputs].any(axis=0)
    result: Array = is_whole & (lo <= least) & (greatest <= hi) & is_implied
    return result


def _use_in(family: Family, member_of: Array, least: Array, greatest: Array) -> tuple[Expr, Array] | None:
    """A slot that only one inequality has, and the members in which it holds one of the sums.

    `z == v` is an inequality too if v is the sum's least or greatest value.
    """
    uses = Counter(shape_of(family.template)[1])
    columns: dict[Expr, Array] = dict(zip(family.slots, family.columns, strict=True))
    for node in nodes_under([family.template], HAS_VARIABLE):
        for slot, other in (node.args, node.args[::-1]) if node.op in COMPARISONS else ():
            if slot.op != INTEGER or uses[slot] > 1:
                continue
            partners = member_of[columns[slot]]
            users = partners >= 0
            if node.op in ("eq", "ne"):
                constant = columns[other] if other.op == DATA else other.lo
                at_end = (constant == least[partners]) | (constant == greatest[partners])
                users &= at_end & (other.op in CONSTANT_LEAVES)
            if users.any():
                return slot, users
    return None
