"""Labels such as 'off'. One gets its number from the variables that it stands beside.

Two variables may number one label differently. With no variable beside it, as in an index, all
variables that have the label must agree.
"""

from __future__ import annotations

import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from formats.model_json.bulk.batch import Batch, Items
from formats.model_json.bulk.cell_sources import INTEGERS, VariableNumbers, Words
from formats.model_json.bulk.grid import Grid, Scaled, TurnError, Value, grids_in, settled
from formats.model_json.document import shortened
from stages.ir.arrays import Array, distinct
from stages.ir.errors import BadInput
from stages.ir.expr import HAS_VARIABLE, Expr, Var
from stages.ir.operators import COMPARISONS
from stages.signature import suggestion


class _LabelSet:
    """Variables with the same labels share one, so that it is a cheap key however many there are."""

    def __init__(self, words: tuple[str, ...]) -> None:
        self.words = words
        self.numbers = {word: number for number, word in enumerate(words)}


_NO_LABELS = _LabelSet(())  # of any other integer
Owners = dict[_LabelSet, str]  # with the name of a variable that has them
# For the operators that give one of their operands: which of their arguments those are.
_CHOICES = {"ite": slice(1, 3), "element": slice(0, 1), "min": slice(None), "max": slice(None)}


class Labels:
    def __init__(self) -> None:
        self._words = Words()
        # Of the runs of variables that have one set of labels, or none. numpy searches this with no copy.
        self._edges = array.array("q", [0])
        self._runs = [(_NO_LABELS, "")]
        self._sets: dict[tuple[str, ...], _LabelSet] = {}
        self._having: dict[str, Owners] = {}  # for each label

    def declare(self, name: str, numbers: range, words: tuple[str, ...]) -> None:
        """Variables must come in the order of their numbers."""
        if words not in self._sets:
            self._sets[words] = _LabelSet(words)
            for word in words:
                self._having.setdefault(word, {})[self._sets[words]] = name
        self._edges.extend((numbers.start, numbers.stop))
        self._runs += [(self._sets[words], name), (_NO_LABELS, "")]

    def grid(self, words: Sequence[str], shape: tuple[int, ...] = ()) -> Grid:
        return Grid(self._words, np.array(list(map(self._words.code, words))).reshape(1, *shape))

    def are_in(self, value: Value) -> bool:
        return bool(self._words.spellings) and any(grid.source is self._words for grid in grids_in(value))

    def knows(self, word: str) -> bool:
        return word in self._having

    def of(self, items: Sequence[Expr]) -> tuple[str, ...] | None:
        """The labels to report these in, if all that they may equal have the same."""
        owners = self._owners(items) if len(self._runs) > 1 else {}
        labels = next(iter(owners)).words if len(owners) == 1 else ()
        return labels if labels and all(item.lo >= 0 and item.hi < len(labels) for item in items) else None

    def resolved(self, op: str, args: Sequence[Value]) -> tuple[Value, ...]:
        """The arguments of an operator, with numbers for labels."""
        if op in ("eq", "ne") and all(getattr(value, "source", None) is self._words for value in args):
            return tuple([Grid(INTEGERS, value.cells) for value in args])
        if op.endswith("table") and len(args) == 2 and (rows := self._rows(*args)) is not None:
            return self.numbered(args[0]), rows
        beside = args if op in COMPARISONS else args[_CHOICES.get(op, slice(1))]
        owners = {} if op == "element" else self._owners(beside)
        return tuple([self.numbered(value, owners) for value in args])

    def _rows(self, scope: Value, rows: Value) -> Value:
        """Each column of a table has the labels of its own variable."""
        variables, cells = _items(scope), list(map(_items, _items(rows) or []))
        if not variables or not cells or any(row is None or len(row) != len(variables) for row in cells):
            return None
        owners = list(map(self._owners, variables))
        return [list(map(self.numbered, row or [], owners)) for row in cells]

    def numbered(self, value: Value, owners: Owners | None = None) -> Value:
        if type(value) is Grid and value.source is self._words:
            return settled(Grid(INTEGERS, self._numbers(value.cells, owners or {})))
        if type(value) in (Grid, Scaled) or not self.are_in(value):
            return value
        return [self.numbered(item, owners) for item in value]

    def _numbers(self, codes: Array, owners: Owners) -> Array:
        numbers = np.empty(len(self._words.spellings), dtype=np.int64)
        for code in distinct(codes).tolist():
            try:
                numbers[code] = self._number(self._words.spellings[code], owners)
            except BadInput as error:
                raise TurnError.of(error, int(np.argwhere(codes == code)[0, 0])) from None
        found: Array = numbers[codes]
        return found

    def _number(self, word: str, owners: Owners) -> int:
        quoted = repr(shortened(word))
        owners = owners or self._having.get(word, {})
        if not owners:
            raise BadInput(
                f"no variable has the label {quoted}", suggestion(word[:100], sorted(self._having))
            )
        for labels, name in owners.items():
            if labels is _NO_LABELS:
                remedy = 'labels belong to a variable with the domain {"labels": [...]}'
                raise BadInput(f"{quoted} stands beside something that has no labels", remedy)
            if word not in labels.numbers:
                listed = shortened(", ".join(labels.words))
                remedy = suggestion(word[:100], labels.words) or f"its labels are {listed}"
                raise BadInput(f"`{name}` has no label {quoted}", remedy)
        if len({labels.numbers[word] for labels in owners}) > 1:
            names = " and ".join([f"`{name}`" for name in owners.values()])
            raise BadInput(f"{quoted} has different numbers in {names}", "compare it with each on its own")
        return next(iter(owners)).numbers[word]

    def _owners(self, value: Any) -> Owners:
        """Those of each variable that the value may equal."""
        if type(value) is Var:
            return self._of_numbers(np.array([value.number]))
        if isinstance(value, Expr):
            if not value.contains & HAS_VARIABLE:
                return {}
            chosen = value.args[_CHOICES[value.op]] if value.op in _CHOICES else None
            return {_NO_LABELS: ""} if chosen is None else self._owners(chosen)
        if type(value) is Grid:
            return self._of_grid(value)
        owners: Owners = {}
        if type(value) is Items or isinstance(value, list | tuple):
            if set(map(type, value)) == {Var}:
                return self._of_numbers(np.array([item.number for item in value]))
            for item in value:
                owners |= self._owners(item)
        return owners

    def _of_grid(self, grid: Grid) -> Owners:
        source = grid.source
        if not source.has_variables:
            return {}
        if type(source) is VariableNumbers:
            return self._of_numbers(grid.cells)
        if type(source) is not Batch:
            return self._owners(grid.nodes().ravel().tolist())
        if source.op not in _CHOICES:
            return {_NO_LABELS: ""}
        return self._owners(source.arguments[_CHOICES[source.op]])

    def _of_numbers(self, numbers: Array) -> Owners:
        runs = np.searchsorted(self._edges, numbers.ravel(), side="right") - 1
        return dict(self._runs[run] for run in distinct(runs).tolist())


def _items(value: Value) -> list[Value] | None:
    if type(value) is Grid and value.shape:
        return [Grid(value.source, value.cells[:, place]) for place in range(value.shape[0])]
    return value if isinstance(value, list) else None
