"""An entry of "variables": its shape and its domains, which may be any constant expressions."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, NamedTuple

from formats.model_json.bulk.cell_sources import Words
from formats.model_json.bulk.decimals import parts_of, whole
from formats.model_json.bulk.folding import constants
from formats.model_json.bulk.grid import Grid, Value, as_grid, in_turn, pieces_of, single
from formats.model_json.bulk.turns import Range, length_of
from formats.model_json.document import expected, inside, listed, members, shortened, text_of
from formats.model_json.domains import FORMS, Shape, literal_range
from formats.model_json.expressions import ExpressionReader
from formats.model_json.scope import UnknownName
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput
from stages.ir.limits import Limits

# As an expression, "0-9" would be the one value -9.
MISSPELLED_RANGE = r"\s*-?[0-9]+\s*-\s*[0-9]+\s*"


class Declared(NamedTuple):
    shape: Shape
    domains: Domain | list[Domain]
    labels: tuple[str, ...] = ()


class DeclarationReader:
    def __init__(self, expressions: ExpressionReader, limits: Limits) -> None:
        self._expressions, self._limits = expressions, limits
        self.empty_ranges: list[str] = []  # of the entry last read

    def read(self, item: Any) -> Declared:
        self.empty_ranges = []
        if type(item) is not tuple or [key for key, _ in item] == ["labels"]:
            return self._declared((), item)
        parts = members(item, ("shape", "domain", "domains", "labels"))
        if "shape" not in parts or "labels" in parts or len(parts) != 2:
            remedy = 'labels go in the domain: "domain": {"labels": [...]}' * ("labels" in parts)
            raise BadInput('an array needs "shape", and one of "domain" and "domains"', remedy)
        with inside("shape"):
            shape = tuple([self._length(length) for length in listed(parts["shape"])])
            size = _checked_size(shape, self._limits)
        if "domain" in parts:
            with inside("domain"):
                return self._declared(shape, parts["domain"])
        with inside("domains"):
            domains = self._domains(parts["domains"])
            if len(domains) != size:
                cause = f"there are {len(domains)} domains for {size} variables"
                raise BadInput(cause, "give one for each, in one flat list, row by row")
            return Declared(shape, domains)

    def _length(self, item: Any) -> int:
        if type(item) is bool:
            raise expected("an integer", item)
        return int(constants(single(whole(self._expressions.read(item), "shape"), "shape"), "shape")[0])

    def _declared(self, shape: Shape, item: Any) -> Declared:
        if type(item) is not tuple:
            return Declared(shape, self._domain(item))
        given = members(item, ("labels",)).get("labels")
        with inside("labels"):
            labels = self._labels(given)
        return Declared(shape, Domain.between(0, len(labels) - 1), labels)

    def _labels(self, item: Any) -> tuple[str, ...]:
        grid = as_grid(parts_of(self._expressions.read(item))[0]) if type(item) is str else None
        if grid and type(grid.source) is Words:
            item = [grid.source.spellings[code] for code in grid.cells.ravel().tolist()]
        labels = tuple(map(text_of, listed(item, str)))
        if not labels:
            raise BadInput("there are no labels")
        if len(set(labels)) < len(labels):
            [(twice, _)] = Counter(labels).most_common(1)
            raise BadInput(f"the label {shortened(twice)!r} is there twice")
        return labels

    def _domains(self, item: Any) -> list[Domain]:
        if type(item) is not str:
            return [self._domain(domain) for domain in listed(item)]
        rows = whole(self._expressions.read(item), "domains")
        length_of(rows, "domains")
        return [Domain.union(_ranges_of(row)) for row in (in_turn(rows, 0) if type(rows) is Grid else rows)]

    def _domain(self, item: Any) -> Domain:
        if type(item) is str and item.strip() == "bool":
            return BOOL
        ranges = [found for part in (item if type(item) is list else [item]) for found in self._ranges(part)]
        self.empty_ranges += [f"{lo}..{hi}" for lo, hi in ranges if lo > hi]
        return Domain.between(*ranges[0]) if len(ranges) == 1 else Domain.union(ranges)

    def _ranges(self, item: Any) -> list[tuple[int, int]]:
        if found := literal_range(item):
            return [found]
        if type(item) is not str or re.fullmatch(MISSPELLED_RANGE, item):
            raise expected("a domain", item, FORMS)
        try:
            value = self._expressions.range_or_value(item)
        except UnknownName as error:
            error.remedy += f"\n  {FORMS}" * item.isidentifier()
            raise
        if type(value) is not Range:
            return _ranges_of(whole(value, "domain"))
        if value.step[0] != 1:
            return _ranges_of(value.grid(self._limits))
        return [(int(value.start[0]), int(value.start[0]) + int(value.lengths[0]) - 1)]


def _ranges_of(values: Value) -> list[tuple[int, int]]:
    found = [
        value for piece in pieces_of(values, "domain") for value in constants(piece, "domain")[0].tolist()
    ]
    return list(Domain.of(found).ranges)


def _checked_size(shape: Shape, limits: Limits) -> int:
    size = 1
    for length in shape:
        if length < 0:
            raise BadInput(f"a length cannot be {length}")
        size *= length or 1  # empty rows take memory too
        limits.check("variables", min(size, 10**30), "variables")
    return 0 if 0 in shape else size
