"""Which constraints the stages take as families.

A reader hands over a family wherever its file has a loop or a group. Here those that would not gain
from it become their members, and lone constraints that share a shape become a family.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import numpy as np

from stages.columns.node_shapes import UNFIT, Shapes, bits_outside, in_columns
from stages.columns.templates import TEMPLATE_OPERATORS, has_simple_operators, is_template
from stages.ir.arrays import Array, groups_of
from stages.ir.errors import LimitExceeded
from stages.ir.expr import Expr
from stages.ir.families import Family
from stages.ir.model import Model
from stages.ir.variables import Variables
from stages.tuning import Tuning


def admit_families(model: Model, tuning: Tuning) -> None:
    """Keep those of a reader's families that the stages can take."""
    for node, origin in model.take_constraints() if model.families else ():
        if isinstance(node, Family):
            add_family(model, node, tuning, safe=False)
        else:
            model.require(node, origin)


def add_family(model: Model, family: Family, tuning: Tuning, safe: bool = True) -> None:
    """Require the family, or its members one by one if the stages cannot take it as a whole.

    `safe` says that `safen` has run, so that expressions may be simplified.
    """
    if family.size >= tuning.family_members and has_simple_operators(family.template):
        fitted = family.refitted(model.variables, simplify=safe)
        if is_template(fitted.template):
            model.require_family(fitted)
            return
    model.require_members(family, simplify=safe)


def release_members(model: Model, leaving: Callable[[Family], Array]) -> bool:
    """The members that a mask picks become lone constraints. Returns whether there were any."""
    released = False
    for node, origin in model.take_constraints() if model.families else ():
        if not isinstance(node, Family):
            model.require(node, origin)
        elif (picked := leaving(node)).any():
            released = True
            model.require_members(node.only(picked), simplify=True)
            model.require_family(node.only(~picked))
        else:
            model.require_family(node)
    return released


def gather(model: Model, tuning: Tuning, operators: frozenset[str] = TEMPLATE_OPERATORS) -> None:
    """Make a family of each large set of lone constraints that differ only in their leaves."""
    lone, origins = model.constraints, np.array(model.origins, dtype=np.int32)
    found = list(families_among(lone, origins, model.variables, tuning, operators))
    if found:
        stays = np.ones(len(lone), dtype=bool)
        stays[np.concatenate([places for places, _ in found])] = False
        model.constraints, model.origins = list(compress(lone, stays.tolist())), origins[stays].tolist()
        for _, family in found:
            model.require_family(family)


def families_among(
    nodes: Sequence[Expr], origins: Array, variables: Variables, tuning: Tuning, operators: frozenset[str]
) -> Iterator[tuple[Array, Family]]:
    """For each large set of nodes with one shape and only these operators: their places and family."""
    others = bits_outside(operators)
    places = [
        place
        for place, node in enumerate(nodes)
        if 0 < node.depth <= tuning.gathered_depth and not node.contains & others
    ]
    if len(places) < tuning.family_members:
        return
    found, candidates = (
        Shapes(tuning.gathered_leaves).of([nodes[place] for place in places]),
        np.array(places),
    )
    frequent = np.flatnonzero((np.bincount(found)[found] >= tuning.family_members) & (found != UNFIT))
    for members in sorted(groups_of(found[frequent]), key=lambda members: int(members[0])):
        chosen = candidates[frequent[members]]
        family = _family_of([nodes[place] for place in chosen.tolist()], origins[chosen], variables)
        # `x * true` and `y * false` are linear, but their template is a product of two slots.
        if family is not None and not family.contains & others:
            yield chosen, family


def _family_of(nodes: Sequence[Expr], origins: Array, variables: Variables) -> Family | None:
    """The family of nodes that have one shape, or None if the stages cannot take its template."""
    try:
        (template,), slots, columns = in_columns([nodes])
        family = Family(template, slots, columns, origins).refitted(variables)
    except (OverflowError, LimitExceeded):  # a constant, or a power over the bounds of all members
        return None
    return family if is_template(family.template) else None
