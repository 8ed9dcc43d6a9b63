"""Families among the trees of a FlatZinc file: those with the same predicates over the same kinds of leaf."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from formats.flatzinc.reading.items import Items, Unknown
from formats.flatzinc.reading.predicates import constraint_of
from formats.flatzinc.reading.runs import Checked
from stages.ir.arrays import SAFE, Array, classes_of, groups_of
from stages.ir.expr import Expr, Var
from stages.ir.families import CONSTANT_LEAF, SLOT_FOR, Family, Slot, kind_of_variable
from stages.ir.variables import Variables
from stages.tuning import Tuning

FEWEST = Tuning().family_members
_MOST_LEAVES = Tuning().gathered_leaves
_MOST_LEVELS = 4  # below the constraint's own call


class Shapes:
    """Arrays by code. A leaf's shape is its kind. `true`, `false` and weights are shapes of their own."""

    def __init__(
        self, items: Items, levels: Sequence[Checked], weights: Mapping[int, tuple[int, ...]]
    ) -> None:
        self._items, self._levels, self._weights = items, levels, weights
        count = len(items.values)
        self._shapes = np.arange(count) + len(SLOT_FOR)
        self._arguments, self._leaves, self._heights, self._rows = np.zeros((4, count), dtype=np.int64)
        self._level_of = np.full(count, -1)
        for level, calls in enumerate(levels):
            self._level_of[calls.results], self._rows[calls.results] = level, np.arange(len(calls.results))
        self._describe_leaves(np.flatnonzero(self._level_of < 0).tolist())
        first = count + len(SLOT_FOR)
        for calls in levels:
            classes, leaders = classes_of(self._shapes.take(calls.operands).T)
            self._shapes[calls.results], first = first + classes, first + len(leaders)
            heights = self._heights.take(calls.operands).max(axis=0, initial=0) + 1
            leaves = np.minimum(self._leaves.take(calls.operands).sum(axis=0), _MOST_LEAVES + 1)
            self._heights[calls.results] = heights
            self._leaves[calls.results] = np.where(heights > _MOST_LEVELS, _MOST_LEAVES + 1, leaves)

    def _describe_leaves(self, codes: list[int]) -> None:
        """A variable that a lone call has replaced by an expression has too many leaves for any family."""
        leaves: list[int] = []
        others = []
        for code, value in zip(codes, map(self._items.values.__getitem__, codes), strict=True):
            if type(value) is Unknown:
                if type(node := value.node) is Var:
                    leaves += (code, kind_of_variable(node), node.number)
                else:
                    others.append(code)
            elif type(value) is Expr and not value.boolean and abs(value.lo) < SAFE:
                leaves += (code, CONSTANT_LEAF, value.lo)
        own, kinds, arguments = np.array(leaves, dtype=np.int64).reshape(-1, 3).T
        self._shapes[own], self._arguments[own], self._leaves[own] = kinds, arguments, 1
        self._leaves[others] = _MOST_LEAVES + 1

    def families(self, calls: Checked, variables: Variables) -> Iterator[tuple[Array, Family]]:
        """Each with the places of its members in the run. Their origins are their places in the file."""
        leaves = self._leaves.take(calls.run.codes).sum(axis=0)
        fit = np.flatnonzero((leaves > 0) & (leaves <= _MOST_LEAVES))
        if len(fit) < FEWEST:
            return
        classes = classes_of(self._shapes.take(calls.run.codes.take(fit, axis=1)).T)[0]
        frequent = np.bincount(classes).take(classes) >= FEWEST
        for group in groups_of(classes[frequent]):
            members = fit[frequent][group]
            some, lines = calls.only(members), dict[Slot, Array]()
            template = constraint_of(some.predicate, self._templates(some, lines, with_result=True))
            if template.depth:
                family = Family(template, list(lines), np.array(list(lines.values())), some.run.places)
                yield members, family.refitted(variables)

    def _templates(self, calls: Checked, lines: dict[Slot, Array], with_result: bool) -> list[Any]:
        """One for each argument. `lines` gains the column of each new slot."""
        found: list[Any] = []
        for letter, codes in calls.arguments(with_result):
            if letter == "C":
                found.append(self._weights[int(codes[0, 0])])
            else:
                parts = tuple([self._template(line, lines) for line in codes])
                found.append(parts if letter.isupper() else parts[0])
        return found

    def _template(self, codes: Array, lines: dict[Slot, Array]) -> Expr:
        first = int(codes[0])
        if self._level_of[first] >= 0:
            calls: Checked = self._levels[self._level_of[first]].only(self._rows.take(codes))
            return calls.predicate.build(*self._templates(calls, lines, with_result=False))
        if self._shapes[first] >= len(SLOT_FOR):
            truth: Expr = self._items.values[first]
            return truth
        slot = Slot(SLOT_FOR[self._shapes[first]], 0, 1)
        lines[slot] = self._arguments.take(codes)
        return slot
