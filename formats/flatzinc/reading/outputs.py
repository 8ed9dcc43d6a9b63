"""What a solution shows: the outputs that a file annotates, or those of the MiniZinc model behind it.

MiniZinc's own annotations lose whatever it fixed, unified or took apart. So we flatten a model together
with calls such as `cp_convert_show_int(output, column, cells)`, which constrain nothing. An output has
these columns, in this order, each with the entries of all its occurrences end to end:

    array     the first and last index of each dimension, then the columns of its items
    optional  whether it occurs, then its value
    set       how many members are possible, which those are, and whether each is in it
    tuple     the columns of each field, and likewise a record
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count, islice
from math import prod
from typing import Any, NamedTuple

from formats.flatzinc.reading.items import Items, Output, SetVariable, Unknown
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import TRUE, const
from stages.ir.layout import Layout, nested

SHOW = "cp_convert_show_"
Columns = dict[tuple[int, int], tuple[Any, ...]]  # by the numbers of the output and the column
Scales = Mapping[Unknown, int]


class Shown(NamedTuple):
    """With a layout, the cells are one row."""

    index_sets: tuple[tuple[int, int], ...]
    cells: tuple[Any, ...]
    layout: Layout = None

    @property
    def shape(self) -> tuple[int, ...]:
        return Output(self.index_sets, self.cells).shape


def annotated_outputs(items: Items, scales: Scales, or_else_all: bool) -> dict[str, Shown]:
    """In a file with no output annotation, all variables that were not introduced."""
    outputs = items.outputs
    if or_else_all and not outputs:
        members = {member for variable in items.sets.values() for member in variable.members.values()}
        plain = {u.name: u for u in items.unknowns if not u.introduced and u not in members}
        sets = {n: s for n, s in items.sets.items() if not any(m.introduced for m in s.members.values())}
        outputs = {name: Output((), (variable,)) for name, variable in (plain | sets).items()}
    return {name: _shown(output, scales) for name, output in outputs.items()}


def _shown(output: Output, scales: Scales) -> Shown:
    if not any(type(item) in (Fraction, Domain, SetVariable, str) or item in scales for item in output.items):
        return Shown(*output)
    cells: list[Any] = []
    layouts = [_laid_out(item, scales, cells) for item in output.items]
    return _in_a_row(cells, nested(layouts, output.shape))


def _laid_out(item: Any, scales: Scales, cells: list[Any]) -> Layout:
    """Adds the item's cells."""
    if type(item) is SetVariable:
        cells += item.members.values()
        return {"set": list(item.members)}
    if type(item) is Domain:
        if item.size > 1 << 22:
            raise BadInput(f"a set of {item.size:,} values is too large to output")
        cells += [TRUE] * item.size
        return {"set": list(item)}
    if type(item) is str:
        return {"text": item}
    if type(item) is Fraction:
        cells.append(const(item.numerator))
        return {"scale": item.denominator}
    cells.append(item)
    return {"scale": scales[item]} if item in scales else None


def _in_a_row(cells: Sequence[Any], layout: Layout) -> Shown:
    return Shown(((1, len(cells)),), tuple(cells), layout)


def take_columns(items: Items) -> Columns:
    """Removes the calls that carry them."""
    columns = {}
    for call in items.calls:
        if call.name.startswith(SHOW):
            try:
                output, column, cells = call.arguments
                columns[output.lo, column.lo] = tuple(cells)
            except (ValueError, AttributeError, TypeError):
                raise BadInput(
                    f"`{call.name}` takes two numbers and an array", place=f"line {call.line}"
                ) from None
    if columns:
        items.calls = [call for call in items.calls if not call.name.startswith(SHOW)]
    return columns


def flattened_outputs(types: Mapping[str, Any], columns: Columns, scales: Scales) -> dict[str, Shown]:
    if not columns:  # MiniZinc found that there is no solution, and wrote only that
        return {}
    try:
        return {
            name: _Assembler(columns, number, scales).output(kind)
            for number, (name, kind) in enumerate(types.items())
        }
    except (LookupError, AttributeError, TypeError, ValueError, StopIteration):
        raise BadInput("the calls that carry the model's outputs do not fit their types") from None


def item_type(array: Mapping[str, Any]) -> dict[str, Any]:
    """MiniZinc describes an array of arrays as one of tuples with a single field.

    So we mark a real array of such tuples with `of_tuples`.
    """
    fields = array.get("field_types")
    if isinstance(fields, list) and len(fields) == 1 and fields[0].get("dim") and not array.get("of_tuples"):
        return dict(fields[0])
    return {key: part for key, part in array.items() if key != "dim"}


class _Assembler:
    """Puts one output together from its columns."""

    def __init__(self, columns: Columns, number: int, scales: Scales) -> None:
        self._columns = (iter(columns[number, column]) for column in count())
        self._scales = scales
        self._cells: list[Any] = []

    def output(self, kind: Mapping[str, Any]) -> Shown:
        if kind["type"] in ("int", "bool") and not kind.get("set") and not kind.get("optional"):
            index_sets = _index_sets(next(self._columns), kind["dim"]) if kind.get("dim") else ()
            return Shown(index_sets, tuple(next(self._columns)))
        layout = self._reader(kind)()
        return _in_a_row(self._cells, layout)

    def _reader(self, kind: Mapping[str, Any]) -> Callable[[], Layout]:
        """Claims the type's columns. Each call of the result takes one value from them."""
        if kind.get("dim"):
            ends, item = next(self._columns), self._reader(item_type(kind))

            def array() -> Layout:
                shape = Output(_index_sets(ends, kind["dim"]), ()).shape
                return nested([item() for _ in range(prod(shape))], shape)

            return array
        if kind["type"] == "tuple":
            parts = [self._reader(field) for field in kind["field_types"]]
            return lambda: [part() for part in parts]
        if kind["type"] == "record":
            fields = {name: self._reader(field) for name, field in kind["field_types"].items()}
            return lambda: {"record": {name: field() for name, field in fields.items()}}
        if kind.get("set"):
            sizes, values, members = islice(self._columns, 3)
            return lambda: self._set(next(sizes).lo, values, members)
        if kind.get("optional"):
            occurs, value = self._reader({"type": "bool"}), self._reader({"type": kind["type"]})
            return lambda: occurs() or {"optional": value()}
        cells = next(self._columns)
        return lambda: _laid_out(next(cells), self._scales, self._cells)

    def _set(self, size: int, values: Iterator[Any], members: Iterator[Any]) -> Layout:
        self._cells += islice(members, size)
        return {"set": [value.lo for value in islice(values, size)]}


def _index_sets(ends: Iterator[Any], dimensions: int) -> tuple[tuple[int, int], ...]:
    return tuple([(next(ends).lo, next(ends).lo) for _ in range(dimensions)])
