"""Constraints on pairs of items, such as two tasks that must not overlap, with no node for each pair.

Items that differ only in their leaves share a template. The constraint is built once for each two templates,
and the pairs become the members of its family.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stages.catalogue.context import PairList, PairRelation
from stages.columns.members import Members
from stages.columns.node_shapes import UNFIT, Shapes, bits_outside, in_columns
from stages.columns.settling import add_settled
from stages.columns.templates import is_template
from stages.ir.algebra import simplified
from stages.ir.arrays import Array, classes_of, groups_of, offsets_of
from stages.ir.expr import TRUE, Expr, Exprs
from stages.ir.families import Family, Slot, instantiated, leaves_for
from stages.ir.model import Model
from stages.ir.operators import CORE
from stages.ir.variables import Variables
from stages.nested.rewrite import conjuncts
from stages.tuning import Tuning


class _Alike(NamedTuple):
    """The items of one shape."""

    templates: list[Expr]
    slots: list[Slot]
    columns: Array


def require_pairs(model: Model, relation: PairRelation, lists: Sequence[PairList], tuning: Tuning) -> None:
    items = [item for each in lists for item in each.items]
    counts = [len(each.firsts) for each in lists]
    starts = offsets_of(np.array([len(each.items) for each in lists]))[:-1].repeat(counts)
    firsts = np.concatenate([each.firsts for each in lists]) + starts
    seconds = np.concatenate([each.seconds for each in lists]) + starts
    origins = np.array([each.origin for each in lists], dtype=np.int32).repeat(counts)
    shapes, ranks, alike = _by_shape(items, tuning)
    is_lone = np.ones(len(origins), dtype=bool)
    for some in groups_of(shapes[firsts] * len(alike) + shapes[seconds]):
        i, j = firsts[some], seconds[some]
        a, b = alike[shapes[i[0]]], alike[shapes[j[0]]]
        if a and b and len(some) >= tuning.family_members:
            columns = np.concatenate((a.columns.take(ranks[i], axis=1), b.columns.take(ranks[j], axis=1)))
            family = _family(relation, a, b, columns, origins[some], model.variables)
            if is_template(family.template):
                add_settled(model, Members.of(family, model.variables.table()), tuning)
                is_lone[some] = False
    for first, second, origin in np.column_stack((firsts, seconds, origins))[is_lone].tolist():
        for part in conjuncts(relation(items[first], items[second])):
            if part is not TRUE:
                model.require(part, origin)


def _by_shape(items: list[Exprs], tuning: Tuning) -> tuple[Array, Array, list[_Alike | None]]:
    """Each item's shape, and its place among the items of that shape; and those, if they fit in columns."""
    finder, others = Shapes(tuning.gathered_leaves), bits_outside(CORE)
    by_part = np.full((len(items), len(items[0])), UNFIT)
    for place, parts in enumerate(zip(*items, strict=True)):
        simple = [
            k for k, x in enumerate(parts) if x.depth <= tuning.gathered_depth and not x.contains & others
        ]
        by_part[simple, place] = finder.of([parts[k] for k in simple])
    shapes, ranks = classes_of(by_part)[0], np.empty(len(items), dtype=np.int64)
    alike: list[_Alike | None] = []
    for some in groups_of(shapes):
        ranks[some] = np.arange(len(some))
        alike.append(None if UNFIT in by_part[some[0]] else _in_columns([items[k] for k in some.tolist()]))
    return shapes, ranks, alike


def _in_columns(items: list[Exprs]) -> _Alike | None:
    try:
        return _Alike(*in_columns(list(zip(*items, strict=True))))
    except OverflowError:
        return None


def _family(
    relation: PairRelation, a: _Alike, b: _Alike, columns: Array, origins: Array, variables: Variables
) -> Family:
    leaves = leaves_for([slot.op for slot in (*a.slots, *b.slots)], columns, variables)
    items = [
        [instantiated(part, dict(zip(item.slots, own, strict=True)), simplified) for part in item.templates]
        for item, own in ((a, leaves[: len(a.slots)]), (b, leaves[len(a.slots) :]))
    ]
    return Family.of(relation(*items), leaves, columns, origins)
