"""What each atom of a model's text stands for."""

from __future__ import annotations

import re
from collections import Counter
from itertools import chain, islice
from typing import Any

import numpy as np

from formats.model_json.building import Builders
from formats.model_json.bulk.cell_sources import VariableNumbers
from formats.model_json.bulk.decimals import decimal, over, parts_of
from formats.model_json.bulk.grid import Grid, Named, Value
from formats.model_json.document import NonInteger, decimal_number, integer, shortened
from formats.model_json.indexing import checked_index
from stages.ir.errors import BadInput
from stages.ir.expr import FALSE, TRUE, Expr, Var, const
from stages.ir.layout import nested
from stages.ir.limits import Limits
from stages.ir.model import Declaration, cell_names
from stages.ir.variables import Variables
from stages.signature import suggestion

_DIGITS = re.compile("[0-9]+")


class UnknownName(BadInput):
    pass


class NotYet(Exception):
    """A name is used whose own entry must be read first."""

    def __init__(self, name: str) -> None:
        self.name = name


class Scope(dict[str, Any]):
    """From an atom's text to its value, worked out at first use.

    Arrays are looked up anew each time, to count the items that one expression spreads out: thirty
    definitions, each two copies of the last, would otherwise fill the memory.
    """

    def __init__(self, variables: Variables, declared: dict[str, Declaration], limits: Limits) -> None:
        super().__init__(true=TRUE, false=FALSE)
        self.anonymous = False  # whether `$17` may stand for variable 17
        self.spread = 0  # the items of all arrays in the expression that is being read
        self.builders = Builders(limits)
        self.unread: set[str] = set()
        self.data_origins: dict[str, str] = {}  # where each parameter got its value
        self._variables, self._declared, self._limits = variables, declared, limits
        self._numbers = VariableNumbers(variables)
        self._defined: dict[str, Value] = {}
        self._arrays: dict[str, Named] = {}
        self._cells_asked: Counter[str] = Counter()

    def knows(self, name: str) -> bool:
        return name in self._declared or name in self._defined or name in self.unread

    def define(self, name: str, value: Value, has_only_integers: bool = False) -> None:
        """The value is the one last read, so `spread` is its size."""
        whole, scale = parts_of(value)
        if type(whole) is list:
            value = over(Named.of(whole, self.spread + len(whole), has_only_integers), scale)
        self._defined[name] = value

    def spelling(self, name: str) -> str:
        """The known name that is meant: `é` may be saved as one character or as two."""
        if not self.knows(name):
            from unicodedata import normalize

            spellings = [
                form for form in (normalize("NFC", name), normalize("NFD", name)) if self.knows(form)
            ]
            if not spellings:
                raise self._unknown(name)
            name = spellings[0]
        if name in self.unread:
            raise NotYet(name)
        return name

    def name_of(self, variable: Var) -> str:
        for name, declaration in self._declared.items():
            if variable.number in declaration.numbers:
                place = np.unravel_index(variable.number - declaration.first, declaration.shape)
                return name + "".join([f"[{index}]" for index in place])
        return repr(variable)

    def in_bulk(self, atom: str) -> Value:
        """As `self[atom]`, but an array of variables is left as their numbers."""
        declaration = self._declared.get(atom.partition("[")[0])
        return (
            self.part_of(self._grid(declaration), atom) if declaration and declaration.shape else self[atom]
        )

    def part_of(self, array: Value, atom: str) -> Value:
        """With the subscripts that an atom such as `m[2][0]` has."""
        indices = [const(index) for index in _indices(atom)]
        return self.builders.indexed(["i"] * len(indices), (array, *indices)) if indices else array

    def _grid(self, declaration: Declaration) -> Grid:
        numbers = np.arange(declaration.first, declaration.numbers.stop)
        return Grid(self._numbers, numbers.reshape(1, *declaration.shape))

    def _unknown(self, name: str) -> UnknownName:
        known = islice(chain(("true", "false"), self._declared, self._defined, sorted(self.unread)), 20_000)
        remedy = (
            suggestion(name[:100], known) or 'declare it under "parameters", "variables" or "definitions"'
        )
        return UnknownName(f"unknown name `{shortened(name)}`", remedy)

    def __missing__(self, atom: str) -> Value:
        if type(array := self._defined.get(atom)) is Named:
            return self._spread_out(array, array.size)
        if atom[0] == "[":
            value: Value = [integer(number) for number in atom[1:-1].split(",")]
        elif "0" <= atom[0] <= "9":
            value = _number(atom)
        elif atom[0] in "'\"":
            value = self.builders.labels.grid([atom[1:-1]])
        elif atom in self._declared and not self._declared[atom].shape:
            value = self._variables.node(self._declared[atom].first)
        elif atom[0] == "$":
            value = self._numbered(atom)
        else:
            value, size = self._cell(self.spelling(atom.partition("[")[0]), atom)
            if size:
                return self._spread_out(value, size)
        self[atom] = value
        return value

    def _spread_out(self, array: Value, size: int) -> Value:
        self.spread += size
        self._limits.check("output", self.spread, "items in the arrays of one expression")
        return array

    def _numbered(self, atom: str) -> Expr:
        if self.anonymous and _DIGITS.fullmatch(atom, 1) and 2 <= integer(atom[1:]) < self._variables.end:
            return self._variables.node(int(atom[1:]))
        raise self._unknown(atom)

    def _cell(self, name: str, atom: str) -> tuple[Value, int]:
        """A node or a part of an array, and about how many items that part has."""
        declaration = self._declared.get(name)
        if declaration is not None and len(indices := _indices(atom)) == len(declaration.shape):
            return self._variable(name, indices), 0
        whole = self.whole(name)
        value = self.part_of(whole, atom)
        array, part = parts_of(whole)[0], parts_of(value)[0]
        if type(part) is Grid:
            return value, part.size * bool(part.shape)
        if not isinstance(part, list):
            return value, 0
        return value, array.size // (len(array) if "[" in atom else 1)

    def _variable(self, name: str, indices: list[int]) -> Expr:
        declaration = self._declared[name]
        place = 0
        for index, length in zip(indices, declaration.shape, strict=True):
            place = place * length + checked_index(index, length)
        # A cell costs far less when all are entered at once, so do that when many were asked for.
        self._cells_asked[name] += 1
        if self._cells_asked[name] == 8 + len(declaration.numbers) // 32:
            nodes = self._variables.nodes(declaration.numbers)
            self.update(zip(cell_names(name, declaration.shape), nodes, strict=True))
        return self._variables.node(declaration.first + place)

    def whole(self, name: str) -> Value:
        if name in self._defined:
            return self._defined[name]
        shape, first = declaration = self._declared[name]
        if not shape:
            return self._variables.node(first)
        if name not in self._arrays:
            grid = self._grid(declaration)
            nodes = grid.nodes().ravel().tolist()
            self._arrays[name] = Named.of(nested(nodes, shape), len(nodes))
            self._arrays[name].grid = grid
        return self._arrays[name]


def _indices(atom: str) -> list[int]:
    return [integer(index) for index in _DIGITS.findall(atom.partition("[")[2])]


def _number(atom: str) -> Value:
    if _DIGITS.fullmatch(atom):
        return const(integer(atom))
    if not re.fullmatch(r"[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?", atom):
        raise BadInput(f"`{shortened(atom)}` is not a number", "write a product with `*`")
    number = decimal_number(atom)
    return decimal(number.fraction()) if isinstance(number, NonInteger) else const(number)
