"""A name and a meaning for every variable of a model."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, product, repeat
from math import prod

import numpy as np

from formats.notation.helpers import Helpers
from formats.notation.literals import IntegerLiterals, Reading
from formats.notation.statements import Statements
from stages.ir.expr import Var
from stages.ir.model import Declaration, Model

Cell = tuple[str, tuple[int, ...]]  # a name, and the indices in it
_OUTPUT_ARRAY = re.compile(r"output_array\s*\(([^)]*)\)")
_ARRAY_NAME = re.compile(r"(?<!:):\s*(\w+)\s*::")


def _first_indices(model: Model) -> dict[str, list[int]]:
    """Where the indices of each array start, in a model from FlatZinc."""
    if not model.source or not model.source.format.startswith("fzn"):
        return {}
    starts = {}
    for found in _OUTPUT_ARRAY.finditer(text := model.source.text):
        declaration = text[text.rfind(";", 0, found.start()) + 1 : found.start()]
        if name := _ARRAY_NAME.search(declaration):
            starts[name[1]] = list(map(int, re.findall(r"(-?\d+)\s*\.\.", found[1])))
    return starts


def _indices(number: int, array: Declaration) -> tuple[int, ...]:
    offset, indices = number - array.first, []
    for length in reversed(array.shape):
        offset, index = divmod(offset, length)
        indices.append(index)
    return tuple(reversed(indices))


class Glossary:
    """Each part is worked out when it is first asked for."""

    def __init__(self, model: Model, source: Model | None = None) -> None:
        """The stages turn some names of the `source` into definitions, and drop others."""
        self.model = model.with_members(simplify=bool(model.stages))
        models = [model, source] if source else [model]
        self._labels = model.value_labels | models[-1].value_labels
        self._defined: dict[int, Cell] = {}
        for some in reversed(models):
            starts = _first_indices(some) if some.definitions else {}
            for name, (shape, items) in some.defined().items():
                axes = [
                    range(first, first + n)
                    for first, n in zip(chain(starts.get(name, ()), repeat(0)), shape, strict=False)
                ]
                for item, indices in zip(items, product(*axes), strict=True):
                    if type(item) is Var:
                        self._defined.setdefault(item.number, (name, indices))
        # FlatZinc declares the cells of the user's arrays one by one, under names that MiniZinc made up.
        outputs = set(models[-1].output_names)
        self._declared = sorted(
            (array.first, name, array)
            for name, array in (model.declared | models[-1].declared).items()
            if array.numbers
            and (array.shape or name in outputs or not self._defined.get(array.first, ("", ()))[1])
        )
        self._firsts = [first for first, _, _ in self._declared]
        taken = [name for some in models for name in (*some.declared, *some.definitions)]
        clashes = [name.count("_") for name in taken if re.fullmatch(r"_*[bi]\d+", name)]
        self._prefix = "_" * (max(clashes, default=-1) + 1)

    def cell(self, number: int) -> Cell | None:
        """Where the variable is among the user's names."""
        found = self._declaration(number)
        return (found[0], _indices(number, found[1])) if found else self._defined.get(number)

    def slice_of(self, numbers: list[int]) -> str | None:
        """Such as `shift[:,3]`, if the variables are just that part of a declared array, in order."""
        found = self._declaration(numbers[0])
        if not found or numbers[-1] not in found[1].numbers:
            return None
        name, array = found
        ends = list(zip(_indices(numbers[0], array), _indices(numbers[-1], array), array.shape, strict=True))
        if len(numbers) != prod(max(last - first + 1, 0) for first, last, _ in ends):
            return None
        cells = [0]
        for first, last, length in ends:
            cells = [cell * length + index for cell in cells for index in range(first, last + 1)]
        if [array.first + cell for cell in cells] != numbers:
            return None
        if len(numbers) == len(array.numbers):
            return name
        spans = [
            str(a) if a == b else ":" if b - a + 1 == length else f"{a}:{b + 1}" for a, b, length in ends
        ]
        return f"{name}[{','.join(spans)}]"

    def _declaration(self, number: int) -> tuple[str, Declaration] | None:
        place = bisect_right(self._firsts, number) - 1
        return (
            self._declared[place][1:] if place >= 0 and number in self._declared[place][2].numbers else None
        )

    def name(self, number: int) -> str:
        """The user's. Else `b17` for a Boolean or `i17` for an integer, which a stage file calls `$17`."""
        cell = self.cell(number)
        if cell:
            return f"{cell[0]}[{','.join(map(str, cell[1]))}]" if cell[1] else cell[0]
        return f"{self._prefix}{'b' if self.model.variables.domain(number).binary else 'i'}{number}"

    def value(self, number: int, value: int) -> str:
        """The value's label, if the variable has labels."""
        cell = self.cell(number) if self._labels else None
        labels = self._labels.get(cell[0], ()) if cell else ()
        return labels[value] if 0 <= value < len(labels) else str(value)

    def reading(self, number: int) -> Reading | None:
        """What a literal says. For labels, `≥` at either end of the domain is put as `=` or `≠`."""
        reading = None if self.cell(number) else self.literals.reading(number)
        if reading and reading.relation == "≥" and self.value(reading.integer, 0) != "0":
            domain = self.model.variables.domain(reading.integer)
            if reading.value == domain.hi:
                return reading._replace(relation="=")
            if domain.rank(reading.value) == 1:
                return Reading(reading.integer, "≠", domain.lo)
        return reading

    def named(self) -> Iterator[tuple[str, range]]:
        """The user's variables, by name."""
        yield from ((name, range(number, number + 1)) for number, (name, _) in self._defined.items())
        yield from ((name, declaration.numbers) for _, name, declaration in self._declared)

    @cached_property
    def statements(self) -> Statements:
        return Statements(self.model)

    @cached_property
    def literals(self) -> IntegerLiterals:
        return IntegerLiterals(self.model)

    @cached_property
    def helpers(self) -> Helpers:
        known = np.zeros(self.model.variables.end, dtype=bool)
        for _, numbers in self.named():
            known[numbers.start : numbers.stop] = True
        return Helpers(self.statements, known, self.literals.integers)
