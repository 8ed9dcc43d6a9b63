"""Runs of logic and linear comparisons, as trees.

    int_eq_reif(x, 3, p);  int_eq_reif(y, 5, q);  bool_clause([p], [q])

is one tree, since p and q are sure to be replaced by their definitions. The constraints whose trees have
one shape are a family, here `A == B or not C == D`, and get no nodes. The other trees get theirs a level at
a time.

Which variables stay must not depend on whether their calls are in runs, because a map file names them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import repeat
from operator import attrgetter, is_
from typing import Any

import numpy as np

from formats.flatzinc.reading.builtins import folded
from formats.flatzinc.reading.items import Items, Run, Unknown
from formats.flatzinc.reading.predicates import constraint_of
from formats.flatzinc.reading.runs import (
    BOOLEAN,
    Checked,
    fitting,
    is_worth_checking,
    kinds_of_values,
    with_weights,
)
from formats.flatzinc.reading.shapes import Shapes
from stages.ir.arrays import Array
from stages.ir.expr import Expr
from stages.ir.families import Family
from stages.ir.variables import Variables

_LEVELS = 12  # of definitions, past which a chain is better followed call by call


class Trees:
    """The reader calls the public methods in the order in which they stand."""

    def __init__(self, items: Items) -> None:
        """Releases the calls that can be in no tree."""
        self._items = items
        self._roots: list[Checked] = []  # constraints
        self._levels: list[Checked] = []  # definitions, each after those of its operands
        self._weights: dict[int, tuple[int, ...]] = {}  # by code
        runs, items.runs = items.runs, []
        for run in runs:
            self._admit(run)
        items.sort_calls()

    @cached_property
    def _kinds(self) -> Array:
        return kinds_of_values(self._items)

    def _admit(self, run: Run) -> None:
        if not is_worth_checking(run):
            self._items.release(run)
            return
        for calls in self._kept(*fitting(run, self._items, self._kinds)):
            is_linear = calls.predicate.parameters[0] == "C"
            self._roots += (
                self._kept(*with_weights(calls, self._items, self._weights)) if is_linear else [calls]
            )

    def _kept(self, calls: Checked, mask: Array, defining: bool = False) -> list[Checked]:
        """Those in the mask, if there are any. The others are released."""
        if mask.all():
            return [calls]
        for call in self._items.release(calls.run.only(~mask)):
            call.predicate = calls.predicate
            if defining:
                call.arguments[-1].call = call
        return [calls.only(mask)] if mask.any() else []

    def _mask_of(self, values: Iterable[Any]) -> Array:
        """By code, the variables among them."""
        mask = np.zeros(len(self._items.values), dtype=bool)
        mask[[value.code for value in values if type(value) is Unknown]] = True
        mask[0] = False
        return mask

    def _defined(self, runs: Iterable[Checked]) -> Array:
        mask = np.zeros(len(self._items.values), dtype=bool)
        for calls in runs:
            mask[calls.results] = True
        return mask

    @property
    def runs(self) -> list[Run]:
        return [calls.run for calls in (*self._roots, *self._levels)]

    def leave_to_lone_calls(self, candidates: Iterable[Any]) -> None:
        """Release what could define one of these, since it depends on the order which call does."""
        if self._roots:
            wanted, roots, self._roots = self._mask_of(candidates), self._roots, []
            for calls in roots:
                has_result = calls.predicate.result is not None
                self._roots += self._kept(calls, ~wanted.take(calls.results)) if has_result else [calls]
            self._items.sort_calls()

    def choose_definitions(self, used_by_lone_ones: Callable[[], Iterable[Any]]) -> list[Unknown]:
        """Returns the variables that no run defines."""
        unknowns = self._items.unknowns
        if not self._roots:
            return unknowns
        self._sort_into_levels(self._take_definitions())
        self._wanted_early = self._release_entangled(self._mask_of(used_by_lone_ones()))
        self._items.sort_calls()
        is_defined = self._defined(self._levels).tolist()
        return [unknown for unknown in unknowns if not is_defined[unknown.code]]

    def _take_definitions(self) -> list[Checked]:
        """Of the calls that could define a variable, one that is annotated does, and else the first."""
        may_go = np.zeros(len(self._items.values), dtype=bool)
        may_go[: len(self._kinds)] = self._kinds >= BOOLEAN
        may_go &= ~self._mask_of(filter(attrgetter("shown"), self._items.unknowns))
        functions = [calls for calls in self._roots if calls.predicate.result is not None]
        self._roots = [calls for calls in self._roots if calls.predicate.result is None]
        ranks = [calls.run.places + ((calls.run.defines == 0) << 40) for calls in functions]
        best, definitions = np.full(len(may_go), 1 << 41), []
        for calls, rank in zip(functions, ranks, strict=True):
            np.minimum.at(best, calls.results, rank)
        for calls, rank in zip(functions, ranks, strict=True):
            defines = may_go.take(calls.results) & (best.take(calls.results) == rank)
            definitions += _some(calls, defines)
            self._roots += _some(calls, ~defines)
        return definitions

    def _sort_into_levels(self, waiting: list[Checked]) -> None:
        """Cycles, and the ends of long chains, are released."""
        is_known = ~self._defined(waiting)
        for _ in range(_LEVELS):
            runs, waiting = waiting, []
            for calls in runs:
                ready: Any = is_known.take(calls.operands).all(axis=0)
                is_known[calls.results[ready]] = True
                self._levels += _some(calls, ready)
                waiting += _some(calls, ~ready)
        for calls in waiting:
            self._kept(calls, np.zeros(len(calls.run.places), dtype=bool), defining=True)

    def _release_entangled(self, wanted: Array) -> Array:
        """Returns the variables that lone definitions need a node for.

        The reader follows those definitions from each variable in turn, and keeps the variable at which it
        enters a cycle. So a tree above one of them stays only if no such walk would lead through it.
        """
        last_lone = np.arange(len(wanted)) * self._mask_of(filter(attrgetter("call"), self._items.unknowns))
        for calls in self._levels:
            last_lone[calls.results] = last_lone.take(calls.operands).max(axis=0, initial=0)
        levels, self._levels = self._levels, []
        for calls in reversed(levels):
            below, is_wanted = last_lone.take(calls.results), wanted.take(calls.results)
            entangled = (below > 0) & (is_wanted | (below > calls.results))
            wanted[calls.operands.compress(is_wanted | entangled, axis=1)] = True
            self._levels += self._kept(calls, ~entangled, defining=True)
        self._levels.reverse()
        return wanted

    def uses_of(self, unknown: Unknown) -> int:
        return int(self._uses[unknown.code]) if self._roots or self._levels else 0

    @cached_property
    def _uses(self) -> Array:
        codes = np.concatenate([run.codes.ravel() for run in self.runs])
        uses = np.bincount(codes, minlength=len(self._items.values))
        uses[0] = 0
        return uses

    def build_for_definitions(self) -> None:
        """Give a node to what lone definitions use. The variables that have no definition have theirs."""
        if self._levels:
            self._build(self._wanted_early)

    def families(self, variables: Variables) -> Iterator[tuple[Run, Family]]:
        """Each with its calls. By now, every variable outside the trees has a node."""
        if not self._roots:
            return
        shapes, roots, self._roots = Shapes(self._items, self._levels, self._weights), self._roots, []
        for calls in roots:
            left = np.ones(len(calls.run.places), dtype=bool)
            for members, family in shapes.families(calls, variables):
                self._items.limits.check("depth", family.template.depth - 1, "levels of definitions")
                left[members] = False
                yield calls.run.only(members), family
            self._roots += _some(calls, left)

    def constraints(
        self, used_by_lone_ones: Callable[[], Iterable[Any]]
    ) -> Iterator[tuple[Run, Iterator[Expr]]]:
        """Those that are in no family. What lone constraints use gets its node too."""
        if not (self._roots or self._levels):
            return iter(())
        wanted = self._mask_of(used_by_lone_ones())
        for calls in self._roots:
            wanted[calls.run.codes] = True
        nodes = self._build(wanted)
        return (
            (calls.run, map(partial(constraint_of, calls.predicate), zip(*self._columns(calls, nodes, True))))  # noqa: B905
            for calls in self._roots
        )

    def _build(self, wanted: Array) -> Array:
        """Returns the nodes by code."""
        values = self._items.values
        known = [value.node if type(value) is Unknown else value for value in values]
        nodes = np.fromiter(known, object, len(known))
        lacking = np.fromiter(map(is_, known, repeat(None)), bool, len(known))
        levels = []
        for calls in reversed(self._levels):
            for some in _some(calls, (wanted & lacking).take(calls.results)):
                wanted[some.operands] = True
                levels.append(some)
        for calls in reversed(levels):
            built = list(map(folded, map(calls.predicate.build, *self._columns(calls, nodes, False))))
            self._items.limits.check("depth", max(map(attrgetter("depth"), built)), "levels of definitions")
            nodes[calls.results] = np.fromiter(built, object, len(built))
            for code, node in zip(calls.results.tolist(), built, strict=True):
                values[code].node = node
        return nodes

    def _columns(self, calls: Checked, nodes: Array, with_result: bool) -> Iterator[Iterable[Any]]:
        """For each argument, what each call has there."""
        for letter, codes in calls.arguments(with_result):
            if letter == "C":
                yield map(self._weights.__getitem__, codes[0].tolist())
            elif letter.islower():
                yield nodes.take(codes[0]).tolist()
            else:
                yield map(tuple, nodes.take(codes.T).tolist())


def _some(calls: Checked, mask: Array) -> list[Checked]:
    """Those in the mask, if there are any."""
    return [calls] if mask.all() else [calls.only(mask)] if mask.any() else []
