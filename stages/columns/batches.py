"""Constraints that a stage makes a few at a time, collected into one family for each template."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stages.columns.gathering import add_family
from stages.ir.arrays import Array
from stages.ir.expr import Expr, Var
from stages.ir.families import INTEGER, LITERAL, Family, Slot, instantiated
from stages.ir.model import Model
from stages.ir.walks import variables_under
from stages.tuning import Tuning


class Batches:
    """Templates are built on slots that are made once, so that equal templates are one node."""

    def __init__(self) -> None:
        self._slots: dict[tuple[int, str, int, int], Slot] = {}
        self._found: dict[Expr, list[Family]] = {}

    def family_like(self, node: Expr, columns: dict[int, Array], origins: Array) -> Family:
        """The node for each member, which has its entry in `columns` in place of each variable's number."""
        own: list[Var] = variables_under([node])
        slots = [self._slot(place, x) for place, x in enumerate(own)]
        matrix = np.array([columns[x.number] for x in own], dtype=np.int64).reshape(len(own), len(origins))
        return Family(instantiated(node, dict(zip(own, slots, strict=True))), slots, matrix, origins)

    def _slot(self, place: int, x: Var) -> Slot:
        key = place, LITERAL if x.boolean else INTEGER, x.lo, x.hi
        return self._slots.setdefault(key, Slot(*key[1:]))

    def add(self, family: Family) -> None:
        self._found.setdefault(family.template, []).append(family)

    def require_all(self, model: Model, tuning: Tuning) -> None:
        for families in self._found.values():
            add_family(model, _joined(families), tuning)
        self._found.clear()


def _joined(families: Sequence[Family]) -> Family:
    columns = np.concatenate([family.columns for family in families], axis=1)
    origins = np.concatenate([family.origins for family in families])
    return Family(families[0].template, families[0].slots, columns, origins)
