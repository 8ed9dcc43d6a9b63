"""Nodes to infix text that reads back as the very same nodes, in size linear in the DAG."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from json.encoder import encode_basestring as quoted
from math import prod
from typing import Any

from formats.model_json.spelling import ATOM, BINARY, MINUS, NOT, POWER, PRODUCT, SUM
from stages.catalogue import OPERATORS
from stages.ir.cells import Cells
from stages.ir.expr import HAS_VARIABLE, Expr, Var, operands
from stages.ir.families import DATA, INTEGER, Slot
from stages.ir.layout import nested
from stages.ir.model import Declaration, Definition, cell_names
from stages.ir.operators import Kind
from stages.ir.table import STAR, Table
from stages.ir.variables import ALWAYS, NEVER

_SIGNS = {name: (f" {sign} ", level) for sign, (name, level) in BINARY.items()}
_SHORT = 40  # characters; a shared text up to this long is repeated
_LONG, _DEEP = 400, 12  # past both, a text gets a name, or a deep chain would be copied at each level
_LONG_ARRAY = 8  # items

Printed = tuple[str, int]  # text, and how tightly it binds


def _shared_under(roots: Iterable[Expr]) -> set[Expr]:
    seen: set[Expr] = set()
    shared: set[Expr] = set()
    waiting = list(roots)
    for node in waiting:  # grows on the way
        if node in seen:
            shared.add(node)
        elif node.depth:
            seen.add(node)
            if node.depth > 1:
                waiting += node.args if node.op in _SIGNS else operands(node, data=False)
    return shared


class Printer:
    """Collects in `definitions` the JSON of every name that its texts use, each before its first use."""

    def __init__(self, declared: dict[str, Declaration], roots: Iterable[Expr], helpers: str) -> None:
        self.definitions: dict[str, str] = {}
        self._helpers = helpers
        self._declared = declared
        self._shared = _shared_under(roots)
        self._printed: dict[Expr, Printed] = {}
        self._arrays: dict[Any, str | None] = {}  # None: met once
        self._looked_into: dict[Any, str] = {}  # the name of an array, which many lookups may have
        self._lengths = {n for shape, _ in declared.values() for n in (*shape, prod(shape)) if n > 1}

    @cached_property
    def _labels(self) -> dict[int, str]:
        """Not made for a map whose names are all declared, since it prints no expression."""
        labels: dict[int, str] = {}
        for name, declaration in self._declared.items():
            if declaration.shape:
                labels.update(zip(declaration.numbers, cell_names(name, declaration.shape), strict=True))
            else:
                labels[declaration.first] = name
        return labels

    def text(self, node: Expr) -> str:
        if type(node) is Var:
            return self._labels.get(node.number) or f"${node.number}"
        return (self._printed.get(node) or self._print(node))[0]

    def define(self, name: str, definition: Definition | Cells) -> None:
        """One of the model's own definitions."""
        if isinstance(definition, Cells):
            self._define_array(name, self._cells(definition), definition.shape)
        elif definition.shape:
            self._define_array(name, map(self.text, definition.items), definition.shape)
        elif (node := definition.items[0]).args and node not in self._printed:
            self._printed[node] = self._named(quoted(self._spelled(node)[0]), name), ATOM
        else:
            self.definitions[name] = quoted(self.text(node))

    def _define_array(self, name: str, texts: Iterable[str], shape: tuple[int, ...]) -> None:
        self.definitions[name] = _bracketed(list(map(quoted, texts)), shape)

    def _cells(self, cells: Cells) -> list[str]:
        """A family's template is printed once, and filled in for each member."""
        texts = [f"${number}" for number in cells.numbers]
        for number, node in cells.lone.items():
            texts[number - cells.first] = self.text(node)
        for numbers, family in cells.together:
            form = _TemplatePrinter(family.slots).text(family.template)
            columns = map(self._column, family.slots, family.columns.tolist())
            members = map(form.format, *columns) if family.slots else [form] * family.size
            for place, text in zip((numbers - cells.first).tolist(), members, strict=True):
                texts[place] = text
        return texts

    def _column(self, slot: Slot, arguments: list[int]) -> list[str]:
        """Each binds as tightly as a name does."""
        labels = self._labels
        if slot.op == DATA:
            return [str(value) if value >= 0 else f"({value})" for value in arguments]
        names = [labels.get(number) or f"${number}" for number in map(abs, arguments)]
        if slot.op == INTEGER:
            return names
        truths = {ALWAYS: "true", NEVER: "false"}
        pairs = zip(arguments, names, strict=True)
        return [truths.get(literal) or (name if literal > 0 else f"(not {name})") for literal, name in pairs]

    def _named(self, data: str, name: str = "") -> str:
        name = name or f"{self._helpers}{len(self.definitions) + 1}"
        self.definitions[name] = data
        return name

    def _print(self, node: Expr) -> Printed:
        if node.depth:
            printed = self._spelled(node)
            shared = node in self._shared
            if len(printed[0]) > _SHORT and (shared or (len(printed[0]) > _LONG and node.depth > _DEEP)):
                printed = self._named(quoted(printed[0])), ATOM
            elif not shared:
                return printed
        elif type(node) is Var:
            printed = self.text(node), ATOM
        else:
            printed = repr(node), ATOM if node.lo >= 0 else MINUS
        self._printed[node] = printed
        return printed

    def _tighter(self, node: Expr, level: int) -> str:
        text, binds = self._printed.get(node) or self._print(node)
        return text if binds > level else f"({text})"

    def _spelled(self, node: Expr) -> Printed:
        op, args = node.op, node.args
        if op in _SPECIAL and (printed := _SPECIAL[op](self, node)):
            return printed
        if op in _SIGNS and len(args) > 1:
            sign, level = _SIGNS[op]
            texts = []
            for item in args:  # most nodes come here, and `_tighter` would add a fifth to the time
                text, binds = self._printed.get(item) or self._print(item)
                texts.append(text if binds > level else f"({text})")
            return sign.join(texts), level
        operator = OPERATORS[op]
        if operator.plain:
            arguments = [self.text(item) for item in args]
        else:
            arguments = [self._argument(item, operator.kinds[k]) for k, item in enumerate(args)]
        return f"{op}({', '.join(arguments)})", ATOM

    def _not(self, node: Expr) -> Printed:
        return f"not {self._tighter(node.args[0], PRODUCT)}", NOT

    def _neg(self, node: Expr) -> Printed | None:
        return None if node.args[0].op == "const" else (f"-{self._tighter(node.args[0], POWER)}", MINUS)

    def _sum(self, node: Expr) -> Printed | None:
        """From three terms on, the parser reads `- a` as a term `neg(a)`."""
        if len(node.args) < 3:
            return None
        if set(map(type, node.args)) == {Var}:
            labels = self._labels
            return " + ".join([labels.get(x.number) or f"${x.number}" for x in node.args]), SUM
        return " ".join(
            [self._tighter(node.args[0], SUM), *[self._term(item) for item in node.args[1:]]]
        ), SUM

    def _term(self, item: Expr) -> str:
        if item.op == "const" and item.lo < 0:
            return f"- {-item.lo}"
        if item.op == "neg" and item.args[0].op != "const" and item not in self._shared:
            return f"- {self._tighter(item.args[0], SUM)}"
        return f"+ {self._tighter(item, SUM)}"

    def _element(self, node: Expr) -> Printed:
        items, shape, indices = node.args
        array, subscripts = self._array(items, shape), ", ".join([self.text(index) for index in indices])
        if array[0] != "[" and all(index.contains & HAS_VARIABLE for index in indices):
            return f"{array}[{subscripts}]", ATOM
        return f"element({array}, {subscripts})", ATOM

    def _argument(self, value: Any, kind: Kind) -> str:
        if type(value) is Table:
            return self._table(value)
        if kind is Kind.INTS or kind is Kind.BOOLS:
            return self._array(value, None)
        if kind is Kind.INT or kind is Kind.BOOL:
            return self.text(value)
        if kind is Kind.MATRIX:
            return f"[{', '.join([self._array(row, None) for row in value])}]"
        if kind is Kind.CONSTANTS:
            return self._once(value, len(value), lambda: f"[{', '.join(map(str, value))}]")
        return str(value)

    def _array(self, items: tuple[Expr, ...], shape: tuple[int, ...] | None) -> str:
        """`shape` is None where any will do."""
        if name := self._looked_into.get((items, shape)) if shape else None:
            return name
        if name := self._part_of_declared(items, shape):
            if shape:
                self._looked_into[items, shape] = name
            return name
        if len(items) < _LONG_ARRAY and not shape:
            known = self._printed.get
            return f"[{', '.join([(known(item) or self._print(item))[0] for item in items])}]"
        layout = shape or (len(items),)
        return self._once(
            (items, layout), len(items), lambda: _bracketed([self.text(x) for x in items], layout)
        )

    def _once(self, key: Any, size: int, spell: Callable[[], str]) -> str:
        """A long array gets a name at its second use."""
        if size < _LONG_ARRAY:
            return spell()
        if key not in self._arrays:
            self._arrays[key] = None
            return spell()
        name = self._arrays[key] = self._arrays[key] or self._named(quoted(spell()))
        return name

    def _part_of_declared(self, items: tuple[Expr, ...], shape: tuple[int, ...] | None) -> str | None:
        """`x` for a whole array, `m[2]` for a row and `m[:, 2]` for a column."""
        if (
            len(items) not in self._lengths
            or type(items[0]) is not Var
            or items[0].number not in self._labels
        ):
            return None
        name = self._labels[items[0].number].partition("[")[0]
        declaration = self._declared[name]
        cells, offset = declaration.numbers, items[0].number - declaration.first
        parts = [(name, cells, declaration.shape)]
        if len(declaration.shape) == 2:
            height, width = declaration.shape
            row, column = divmod(offset, width)
            parts.append((f"{name}[{row}]", cells[row * width : (row + 1) * width], (width,)))
            parts.append((f"{name}[:, {column}]", cells[column::width], (height,)))
        for text, numbers, layout in parts:
            fits = len(numbers) == len(items) and shape in (None, layout)
            if fits and [getattr(item, "number", 0) for item in items] == list(numbers):
                return text
        return None

    def _table(self, table: Table) -> str:
        if table.cells.size <= 2 * _LONG_ARRAY and not table.has_stars:
            return str(table.rows)
        if table not in self._arrays:
            import orjson

            data = orjson.dumps(table.cells, option=orjson.OPT_SERIALIZE_NUMPY).decode()
            self._arrays[table] = self._named(data.replace(str(STAR), '"*"'))
        return str(self._arrays[table])


class _TemplatePrinter(Printer):
    """It prints slot k as `{k}`, and gives no part a name, since each member has other parts."""

    def __init__(self, slots: Sequence[Slot]) -> None:
        super().__init__({}, (), "")
        self._printed = {slot: (f"{{{line}}}", ATOM) for line, slot in enumerate(slots)}

    def _print(self, node: Expr) -> Printed:
        return self._spelled(node) if node.depth else super()._print(node)

    def _once(self, key: Any, size: int, spell: Callable[[], str]) -> str:
        return spell()


_SPECIAL: dict[str, Callable[[Printer, Expr], Printed | None]] = {
    "not": Printer._not,
    "neg": Printer._neg,
    "sum": Printer._sum,
    "element": Printer._element,
}


def _bracketed(texts: list[str], shape: tuple[int, ...]) -> str:
    if not prod(shape):
        return str(nested([], shape))
    for length in reversed(shape):
        texts = [f"[{', '.join(texts[start : start + length])}]" for start in range(0, len(texts), length)]
    return texts[0]
