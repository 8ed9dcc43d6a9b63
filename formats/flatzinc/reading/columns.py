"""Reading the plain statements of one outline together: variables, and calls on words, arrays and sets.

Any other statement is left to be read alone. So is one with a mistake, which is then named.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import compress, count, cycle, repeat
from typing import NamedTuple

import numpy as np

from formats.flatzinc.reading.items import Items, Run, Type, Unknown
from formats.flatzinc.reading.statements import Statements
from formats.flatzinc.reading.values import Values
from stages.ir.arrays import Array, classes_of, columns_at, groups_of
from stages.ir.domain import Domain
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import Expr

_ANNOTATIONS = r"((?:::w(?:\(w\))?)*+)"
_ARGUMENT = r"w|\[(?:w(?:,w)*+)?\]|\{(?:w(?:,w)*+)?\}"
_VARIABLE = re.compile(r"w(w|\{w(?:,w)*+\}):w" + _ANNOTATIONS)
_CALL = re.compile(rf"ww\(((?:{_ARGUMENT})(?:,(?:{_ARGUMENT}))*+)\){_ANNOTATIONS}")
_PIECE = 1 << 13  # words, so that they stay in the cache

Alike = Sequence[tuple[str, Array]]  # each outline, with the places of its statements
TypeOf = Callable[[str], Type]


def _pieces(places: Array, width: int) -> Iterator[Array]:
    step = max(_PIECE // width, 1)
    return (places[start : start + step] for start in range(0, len(places), step))


class Declared(NamedTuple):
    places: list[int]
    unknowns: list[Unknown]


def plain_variables(statements: Statements, alike: Alike, type_of: TypeOf) -> Declared:
    """The integers and Booleans that have no value and are no outputs."""
    declared = Declared([], [])
    for outline, places in alike:
        if not (found := _VARIABLE.fullmatch(outline)):
            continue
        width, column = outline.count("w"), found[1].count("w") + 1  # that of the names
        described = cache(partial(_described, found[1] != "w", column, type_of))
        for some in _pieces(places, width):
            words = statements.words(some)
            others = zip(*[words[other::width] for other in range(width) if other != column], strict=True)
            names, forms = words[column::width], list(map(described, others))
            lines = statements.lines[some].tolist()
            for place, name, form, line in zip(some.tolist(), names, forms, lines, strict=True):
                if form and name.isidentifier():
                    declared.places.append(place)
                    declared.unknowns.append(Unknown(name, form[0], line, form[1]))
    return declared


def _described(
    is_set: bool, column: int, type_of: TypeOf, words: tuple[str, ...]
) -> tuple[Domain | None, bool] | None:
    """From a declaration's words but the name: the domain, and whether the variable was introduced."""
    annotations = " ".join(words[column:])
    if words[0] != "var" or "output_" in annotations:
        return None
    try:
        kind = type_of(f"{{{','.join(words[1:column])}}}" if is_set else words[1])
    except ConvertError:
        return None
    return (kind, "var_is_introduced" in annotations) if kind is None or type(kind) is Domain else None


class _Codes(dict[str, int]):
    """Maps a word to the place of its value in `Items.values`."""

    def __init__(self, items: Items, values: Values) -> None:
        super().__init__(zip([unknown.name for unknown in items.unknowns], count(1), strict=False))
        self._items, self._values = items, values

    def __missing__(self, word: str) -> int:
        code = self[word] = self._items.code_for(self._values[word])
        return code


class CallColumns:
    """Collects a `Run` for each predicate and lengths of its arrays. All names are declared by now."""

    def __init__(self, statements: Statements, items: Items, values: Values) -> None:
        items.number_unknowns()
        self._statements, self._items, self._codes = statements, items, _Codes(items, values)
        self._found: defaultdict[tuple[str, tuple[int | None, ...]], list[Run]] = defaultdict(list)

    @staticmethod
    def takes(outline: str) -> bool:
        return bool(_CALL.fullmatch(outline))

    def read(self, outline: str, places: Array) -> list[int]:
        """Returns the places of those that must be read alone."""
        found, left = _CALL.fullmatch(outline), []
        assert found
        arguments, notes = re.findall(_ARGUMENT, found[1]), found[2].split("::")[1:]
        is_value = [False, False, *repeat(True, found[1].count("w"))]
        is_value += [flag for note in notes for flag in ([False] if note == "w" else [False, True])]
        for some in _pieces(places, len(is_value)):
            try:
                runs = list(self._runs(some, is_value, arguments, notes))
            except ConvertError:
                left += some.tolist()
                continue
            for run in runs:
                self._found[run.name, run.widths].append(run)
        return left

    def runs(self) -> list[Run]:
        return [Run.joined(parts) for parts in self._found.values()]

    def _runs(
        self, places: Array, is_value: list[bool], arguments: list[str], notes: list[str]
    ) -> Iterator[Run]:
        words, width = self._statements.words(places), len(is_value)
        codes = np.fromiter(map(self._codes.__getitem__, compress(words, cycle(is_value))), np.int64)
        matrix, noted = self._by_argument(codes.reshape(len(places), -1).T, arguments)
        widths = tuple([argument.count("w") if argument[0] == "[" else None for argument in arguments])
        # The other words are `constraint`, the predicate's name, and those of the annotations.
        heads = zip(*[words[column::width] for column in range(width) if not is_value[column]], strict=True)
        first_with: dict[tuple[str, ...], int] = {}
        firsts = np.fromiter(map(first_with.setdefault, heads, count()), np.int64, len(places))
        for (keyword, name, *names), members in zip(first_with, groups_of(firsts), strict=True):
            if keyword != "constraint" or not name.isidentifier():
                raise BadInput("this is no call")
            with_value = [own for own, note in zip(names, notes, strict=True) if note != "w"]
            given = dict(zip(with_value[::-1], columns_at(noted, members)[::-1], strict=True))
            lacking = np.zeros_like(members)
            defines, labels = given.get("defines_var", lacking), given.get("mzn_constraint_name", lacking)
            yield Run(name, widths, columns_at(matrix, members), places[members], defines, labels)

    def _by_argument(self, matrix: Array, arguments: Sequence[str]) -> tuple[Array, Array]:
        """The lines of the arguments, with one for each set, and the lines of the annotations."""
        lines, start = [], 0
        for argument in arguments:
            end = start + argument.count("w")
            lines.append(self._sets(matrix[start:end].T)[None] if argument[0] == "{" else matrix[start:end])
            start = end
        return np.concatenate(lines), matrix[start:]

    def _sets(self, members: Array) -> Array:
        classes, leaders = classes_of(members)
        codes = []
        for line in members[leaders].tolist():
            nodes = list(map(self._items.values.__getitem__, line))
            if not all(type(node) is Expr and not node.boolean for node in nodes):
                raise BadInput("a set holds integers")
            codes.append(self._items.code_for(Domain.of([node.lo for node in nodes])))
        return np.array(codes).take(classes)
