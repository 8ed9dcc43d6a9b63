"""What each word of an instance stands for: `x`, `y[2][]`, `7`, `0x5`, `1..4` or a symbol."""

from __future__ import annotations

import re
from collections.abc import Sequence
from math import prod

from formats.xcsp3.document import Element
from stages.ir.domain import Domain
from stages.ir.errors import BadInput, counted
from stages.ir.expr import FALSE, TRUE, Expr, const
from stages.ir.limits import Limits
from stages.ir.model import Model
from stages.signature import suggestion

# A range is a Domain. A set or a tuple is a tuple.
Value = Expr | Domain | tuple[Expr, ...]

_INTEGER = r"[-+]?[0-9]{1,3000}"
NUMBERS = re.compile(rf"({_INTEGER})(?:\.\.({_INTEGER})|x([0-9]{{1,30}}))?")
_INDICES = re.compile(r"([0-9]{1,30})\.\.([0-9]{1,30})")
_CONSTANTS = {"true": TRUE, "false": FALSE}


class Scope(dict[str, tuple[Value, ...]]):
    """Maps a word to its values, and works each word out once."""

    def __init__(self, limits: Limits) -> None:
        self.model = Model()
        self.limits = limits
        self.symbols: dict[str, int] = {}
        self.holes: set[int] = set()  # the numbers of the cells that their array leaves undefined
        self.element = Element("", {}, 1)  # the variable, constraint or objective that is being read
        self.origin = 0  # of the outermost constraint that is being read
        self._spent = 0

    def between(self, lo: int, hi: int) -> Domain:
        if lo > hi:
            self.model.warnings.append(f"{self.element.place}: the range `{lo}..{hi}` is empty")
        return Domain.between(lo, hi)

    def spend(self, terms: int) -> None:
        """Account for terms that a short text stands for, before they are made."""
        self._spent += terms
        self.limits.check("output", self._spent, "terms in the constraints")

    def words(self, text: str) -> list[Value]:
        values: list[Value] = []
        most = self.limits.variables
        for word in text.split():
            values += self[word]
            if len(values) > most:
                self.limits.check("variables", len(values), "items in one list")
        return values

    def names_variables(self, word: str) -> bool:
        declaration = self.model.declared.get(word)
        return word[-1] == "]" or (declaration is not None and not declaration.shape)

    def __missing__(self, word: str) -> tuple[Value, ...]:
        values = self[word] = self._variables(word) if word[-1] == "]" else self._scalars(word)
        return values

    def _scalars(self, word: str) -> tuple[Value, ...]:
        if word in self.model.declared:
            return self._variables(word)
        if word in self.symbols:
            return (const(self.symbols[word]),)
        if word in _CONSTANTS:
            return (_CONSTANTS[word],)
        match = NUMBERS.fullmatch(word)
        if match is None:
            raise self._unknown(word)
        first, last, repeats = match.groups()
        if last:
            return (self.between(int(first), int(last)),)
        self.limits.check("variables", int(repeats or 0), "items in one list")
        return (const(int(first)),) * int(repeats or 1)

    def _unknown(self, word: str) -> BadInput:
        if word[0] in "+-0123456789":
            return BadInput(f"`{word[:40]}` is not an integer")
        return BadInput(f"unknown name `{word[:40]}`", suggestion(word[:40], self.model.declared))

    def _variables(self, word: str) -> tuple[Expr, ...]:
        return tuple(self.model.variables.nodes(self.numbers(word)))

    def numbers(self, word: str) -> Sequence[int]:
        """Those of the variables that a name or a compact list stands for."""
        numbers, _ = self._cells(word)
        if self.holes:
            numbers = [number for number in numbers if number not in self.holes]
            if not numbers and "[]" not in word and ".." not in word:
                raise BadInput(f"`{word}` has no domain")
        return numbers

    def matrix(self, word: str) -> list[tuple[Expr, ...]]:
        """The rows of a compact list with two free dimensions, such as `x[][3][1..4]`."""
        numbers, lengths = self._cells(word)
        if len(lengths) - lengths.count(1) == 2:  # PyCSP3 writes `[]` also for a dimension of length 1
            lengths = [length for length in lengths if length != 1]
        if len(lengths) != 2:
            raise BadInput(f"`{word}` has {len(lengths)} free dimensions, and a matrix has 2")
        if not self.holes.isdisjoint(numbers):
            raise BadInput(f"the matrix `{word}` has cells with no domain")
        cells, (height, width) = self._variables(word), lengths
        return [cells[row * width : (row + 1) * width] for row in range(height)]

    def _cells(self, word: str) -> tuple[Sequence[int], list[int]]:
        name = word.partition("[")[0]
        if name not in self.model.declared:
            raise self._unknown(name or word)
        shape, first = self.model.declared[name]
        return cells_of(word, shape, first)


def cells_of(word: str, shape: tuple[int, ...], first: int) -> tuple[Sequence[int], list[int]]:
    """The numbers of the cells that a compact list names, and the length of each free dimension."""
    _, bracket, rest = word.partition("[")
    subscripts = rest[:-1].split("][") if bracket else []
    if len(subscripts) != len(shape):
        raise BadInput(
            f"`{word[:40]}` has {counted(len(subscripts), 'index', 'indices')}, and needs {len(shape)}"
        )
    stride, free = prod(shape), []
    for subscript, length in zip(subscripts, shape, strict=True):
        stride //= length
        if subscript.isdecimal() and len(subscript) < 30 and (index := int(subscript)) < length:
            first += index * stride
        else:
            indices = _index_range(word, subscript, length)
            free.append(range(indices.start * stride, indices.stop * stride, stride))
    if len(free) == 1:
        return range(first + free[0].start, first + free[0].stop, free[0].step), [len(free[0])]
    numbers = [first]
    for offsets in free:
        numbers = [number + offset for number in numbers for offset in offsets]
    return numbers, list(map(len, free))


def _index_range(word: str, subscript: str, length: int) -> range:
    if not subscript:
        return range(length)
    match = _INDICES.fullmatch(subscript)
    if match is None or not int(match[1]) <= int(match[2]) < length:
        raise BadInput(f"the index `{subscript[:40]}` in `{word[:40]}` is not within 0..{length - 1}")
    return range(int(match[1]), int(match[2]) + 1)
