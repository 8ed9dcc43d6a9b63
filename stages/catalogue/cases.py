"""The cases of all lookups, `picked → result = item`, held in columns so that none needs a node."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from stages.ir.algebra import any_of, negation
from stages.ir.arrays import SAFE, Array, groups_of
from stages.ir.expr import Expr, Exprs, Var
from stages.ir.families import CONSTANT_LEAF, LITERAL, SLOT_FOR, Family, Slot, kind_of_variable
from stages.nested.polarity import related


def fits_a_column(node: Expr) -> bool:
    return type(node) is Var or (not node.args and abs(node.lo) < SAFE)


class _Columns:
    def __init__(self, indices: int) -> None:
        self.picks: list[list[int]] = [[] for _ in range(indices)]
        self.items: list[Expr] = []
        self.lookups: list[tuple[Expr, int, int]] = []  # the result, the origin, and how many cases


class Cases:
    def __init__(self) -> None:
        self._found: dict[tuple[int, int], _Columns] = {}  # by the number of indices, and the polarity

    def add(
        self, picks: Sequence[Sequence[int]], result: Expr, items: Exprs, polarity: int, origin: int
    ) -> None:
        """`picks` has a column of literals for each index. The result and the items fit a column."""
        key = len(picks), polarity
        columns = self._found.get(key) or self._found.setdefault(key, _Columns(len(picks)))
        for column, literals in zip(columns.picks, picks, strict=True):
            column += literals
        columns.items += items
        columns.lookups.append((result, origin, len(items)))

    def families(self) -> Iterator[Family]:
        """One for each kind of result and of item. The bounds of their slots are still to be fitted."""
        for (indices, polarity), columns in self._found.items():
            results, origins, counts = zip(*columns.lookups, strict=True)
            result_kinds, result_codes = _encoded(results).repeat(counts, axis=1)
            item_kinds, item_codes = _encoded(columns.items)
            matrix = np.vstack((*columns.picks, result_codes, item_codes))
            spread = np.array(origins, dtype=np.int32).repeat(counts)
            for some in groups_of(result_kinds * len(SLOT_FOR) + item_kinds):
                picks = [Slot(LITERAL, 0, 1) for _ in range(indices)]
                result, item = (Slot(SLOT_FOR[kinds[some[0]]], 0, 1) for kinds in (result_kinds, item_kinds))
                template = any_of([*map(negation, picks), related(result, item, polarity)])
                yield Family(template, [*picks, result, item], matrix[:, some], spread[some])


def _encoded(leaves: Exprs) -> Array:
    """Two lines: the kind of each, and its value or number."""
    places = {leaf: place for place, leaf in enumerate(dict.fromkeys(leaves))}
    table = np.array(list(map(_code_of, places)), dtype=np.int64).T
    return table.take(np.fromiter(map(places.__getitem__, leaves), np.int64, len(leaves)), axis=1)


def _code_of(leaf: Expr) -> tuple[int, int]:
    return (kind_of_variable(leaf), leaf.number) if type(leaf) is Var else (CONSTANT_LEAF, leaf.lo)
