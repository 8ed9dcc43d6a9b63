"""The constraints that a file's calls come to. An origin is a call's number among all, in runs or not."""

from collections.abc import Iterable, Sequence
from operator import itemgetter

import numpy as np

from formats.flatzinc.reading.items import Items, Run
from stages.ir.arrays import Array, ascending
from stages.ir.expr import TRUE, Expr
from stages.ir.families import Family
from stages.ir.model import Model


class Required:
    def __init__(self, items: Items, runs: Sequence[Run]) -> None:
        self._items = items
        self._lone_places = np.array([call.place for call in items.calls], dtype=np.int64)
        self._run_places = ascending(np.concatenate([self._lone_places[:0], *[run.places for run in runs]]))
        self._found: list[tuple[int, Expr, str]] = []  # each with its origin and its name
        self._families: list[tuple[Family, list[str]]] = []

    def _origins(self, run: Run) -> Array:
        origins: Array = self._run_places.searchsorted(run.places) + self._lone_places.searchsorted(
            run.places
        )
        return origins

    def _names(self, run: Run) -> list[str]:
        """Only a text has runs, so they have lines."""
        names = [f"{run.name} on line {line}" for line in self._items.lines[run.places].tolist()]
        for member in np.flatnonzero(run.labels).tolist():
            label = self._items.values[run.labels[member]]
            names[member] = label if label and type(label) is str else names[member]
        return names

    def add_family(self, run: Run, family: Family) -> None:
        origins = self._origins(run).astype(np.int32)
        self._families.append(
            (Family(family.template, family.slots, family.columns, origins), self._names(run))
        )

    def add_run(self, run: Run, nodes: Iterable[Expr]) -> None:
        self._found += zip(self._origins(run).tolist(), nodes, self._names(run), strict=True)

    def add_lone(self, nodes: Sequence[Expr]) -> None:
        """One for each lone call."""
        origins = self._run_places.searchsorted(self._lone_places) + np.arange(len(nodes))
        place_of = self._items.place_of
        self._found += [
            (origin, node, call.label or f"{call.name} on {place_of(call.line)}")
            for origin, node, call in zip(origins.tolist(), nodes, self._items.calls, strict=True)
            if node is not TRUE
        ]

    def enter(self, model: Model) -> None:
        """The lone constraints in the order of the file, and then the families."""
        for origin, node, name in sorted(self._found, key=itemgetter(0)):
            if node is not TRUE:
                model.require(node, origin)
                model.origin_names[origin] = name
        for family, names in sorted(self._families, key=lambda pair: pair[0].origins[0]):
            model.require_family(family)
            model.origin_names.update(zip(family.origins.tolist(), names, strict=True))
