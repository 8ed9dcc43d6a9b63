"""Which constraints the stages take as families.

A reader hands over a family wherever its file has a loop or a group. Here those that would not gain
from it become their members, and lone constraints that share a shape become a family.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, compress
from operator import attrgetter

import numpy as np

from stages.columns.templates import COUNTS, TABLES, TEMPLATE_OPERATORS, has_simple_operators, is_template
from stages.ir.arrays import Array, classes_of, groups_of
from stages.ir.errors import LimitExceeded
from stages.ir.expr import HAS_VARIABLE, Expr, Var, make, operands
from stages.ir.families import (
    BOOLEAN_LEAF,
    CONSTANT_LEAF,
    DATA,
    INTEGER,
    LITERAL,
    SLOT_FOR,
    Family,
    Slot,
    kind_of_variable,
)
from stages.ir.model import Model
from stages.ir.operators import mask
from stages.ir.variables import ALWAYS, NEVER, Variables
from stages.tuning import Tuning

_NOT_GATHERED = COUNTS | {"member"}  # their arguments are lists
_PLACE_OF_ITEMS = {"wsum": 1, **dict.fromkeys(TABLES, 0)}  # their other argument is part of the shape
_ARGUMENTS, _LEAST = attrgetter("args"), attrgetter("lo")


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
    others = ~(HAS_VARIABLE | mask(*operators - _NOT_GATHERED))
    places = [
        place
        for place, node in enumerate(nodes)
        if 0 < node.depth <= tuning.gathered_depth and not node.contains & others
    ]
    if len(places) < tuning.family_members:
        return
    found, candidates = (
        _Shapes(tuning.gathered_leaves).of([nodes[place] for place in places]),
        np.array(places),
    )
    frequent = np.flatnonzero((np.bincount(found)[found] >= tuning.family_members) & (found != _UNFIT))
    for members in sorted(groups_of(found[frequent]), key=lambda members: int(members[0])):
        chosen = candidates[frequent[members]]
        family = _family_of([nodes[place] for place in chosen.tolist()], origins[chosen], variables)
        # `x * true` and `y * false` are linear, but their template is a product of two slots.
        if family is not None and not family.contains & others:
            yield chosen, family


_UNFIT = len(SLOT_FOR)  # the shapes below it are the kinds of leaf


class _Shapes:
    """Numbers the shapes of expressions, a whole level of the trees at a time.

    `x + 1 <= y` and `z + 5 <= w` have one shape: the same operators over the same kinds of leaf. A shape
    with too many leaves is _UNFIT.
    """

    def __init__(self, most_leaves: int) -> None:
        self._most_leaves = most_leaves
        self._numbers: dict[tuple[object, ...], int] = {}
        self._leaves = [*[1] * _UNFIT, most_leaves + 1]  # by shape

    def of(self, nodes: Sequence[Expr]) -> Array:
        shapes: dict[Expr, int] = dict.fromkeys(nodes, _UNFIT)
        alike: defaultdict[tuple[str, object], list[Expr]] = defaultdict(list)
        for node in shapes:
            if node.op == "wsum":
                alike["wsum", node.args[0]].append(node)
            elif node.op in TABLES:
                alike[node.op, node.args[1]].append(node)
            elif node.depth:
                alike[node.op, len(node.args)].append(node)
            elif type(node) is Var:
                shapes[node] = kind_of_variable(node)
            else:
                shapes[node] = BOOLEAN_LEAF if node.boolean else CONSTANT_LEAF
        groups = [
            (key, group) for key, group in alike.items() if len(operands(group[0])) <= self._most_leaves
        ]
        below = [list(chain.from_iterable(_operands_of(group))) for _, group in groups]
        found, start = self.of(list(chain.from_iterable(below))) if groups else np.zeros(0), 0
        for (key, group), parts in zip(groups, below, strict=True):
            matrix = found[start : start + len(parts)].reshape(len(group), -1)
            start += len(parts)
            classes, leaders = classes_of(matrix)
            numbers = np.array([self._number(key, line) for line in matrix[leaders].tolist()])
            shapes.update(zip(group, numbers[classes].tolist(), strict=True))
        return np.fromiter(map(shapes.__getitem__, nodes), np.int64, len(nodes))

    def _number(self, head: tuple[str, object], parts: list[int]) -> int:
        leaves = sum([self._leaves[part] for part in parts])
        if leaves > self._most_leaves:
            return _UNFIT
        number = self._numbers.setdefault((*head, *parts), len(self._leaves))
        if number == len(self._leaves):
            self._leaves.append(leaves)
        return number


def _operands_of(nodes: Sequence[Expr]) -> list[tuple[Expr, ...]]:
    place = _PLACE_OF_ITEMS.get(nodes[0].op)
    return list(map(_ARGUMENTS, nodes)) if place is None else [node.args[place] for node in nodes]


def _family_of(nodes: Sequence[Expr], origins: Array, variables: Variables) -> Family | None:
    """The family of nodes that have one shape, or None if the stages cannot take its template."""
    slots: list[Slot] = []
    lines: list[list[int]] = []

    def template_of(column: Sequence[Expr]) -> Expr:
        first = column[0]
        if first.depth:
            parts = tuple([template_of(part) for part in zip(*_operands_of(column), strict=True)])
            place = _PLACE_OF_ITEMS.get(first.op)
            args = parts if place is None else (*first.args[:place], parts, *first.args[place + 1 :])
            return make(first.op, args)
        if first.boolean:
            lines.append([x.number if type(x) is Var else ALWAYS if x.lo else NEVER for x in column])
        else:
            lines.append(list(map(attrgetter("number") if type(first) is Var else _LEAST, column)))
        slots.append(Slot(LITERAL if first.boolean else INTEGER if type(first) is Var else DATA, 0, 1))
        return slots[-1]

    template = template_of(nodes)
    try:
        family = Family(template, slots, np.array(lines, dtype=np.int64), origins).refitted(variables)
    except (OverflowError, LimitExceeded):  # a constant, or a power over the bounds of all members
        return None
    return family if is_template(family.template) else None
