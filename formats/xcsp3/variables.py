"""The <variables> section."""

from __future__ import annotations

import re
from itertools import groupby
from math import prod

from formats.xcsp3.document import Element
from formats.xcsp3.scope import NUMBERS, Scope, cells_of
from stages.ir.domain import Domain
from stages.ir.errors import BadInput, ConvertError
from stages.ir.model import Declaration

_NAME = re.compile(r"[^\W\d][^\s\[\](){},%]*")
_SIZE = re.compile(r"(\[[0-9]{1,30}\])+")
_SHORT_INTEGERS = re.compile(r"(?:[0-9]{1,18}+(?: |\Z))++")
_UNDEFINED = Domain.between(0, 0)


def declare_variables(section: Element, scope: Scope) -> None:
    domains: dict[tuple[str, str], Domain] = {}
    for element in section.branches():
        if element.tag not in ("var", "array"):
            raise element.outside_core(section)
        scope.element = element
        try:
            _Declarer(element, scope, domains).declare()
        except ConvertError as error:
            raise error.at(element.place) from None
    if clashes := scope.symbols.keys() & scope.model.declared.keys():
        raise section.error(f"`{min(clashes)}` is both a variable and a symbol")


def integer_set(text: str, scope: Scope) -> Domain:
    """Integers and ranges, as in `1 3..5`."""
    if _SHORT_INTEGERS.fullmatch(text):  # a domain for each cell may list millions of them
        return Domain.of(map(int, text.split()))
    ranges: list[tuple[int, int]] = []
    for word in text.split():
        match = NUMBERS.fullmatch(word)
        if match is None or match[3]:
            if "infinity" in word:
                raise BadInput(f"the unbounded range `{word[:40]}` is not part of XCSP3-core", "bound it")
            raise BadInput(f"`{word[:40]}` is not an integer or a range")
        first = int(match[1])
        ranges += scope.between(first, int(match[2])).ranges if match[2] else [(first, first)]
    return Domain.union(ranges)


class _Declarer:
    def __init__(self, element: Element, scope: Scope, domains: dict[tuple[str, str], Domain]) -> None:
        self.element = element
        self.scope = scope
        self.domains = domains  # by type and text
        self.type = element.choice("type", ("integer", "symbolic"), "integer")
        self.name = element.attributes.get("id", "")

    def declare(self) -> None:
        model, element = self.scope.model, self.element
        if not _NAME.fullmatch(self.name):
            raise BadInput(f'<{element.tag}> needs an id that is a name, not "{self.name[:40]}"')
        if self.name in model.declared:
            raise BadInput(f"`{self.name}` is declared twice")
        shape = self._shape()
        self.scope.limits.check("variables", model.variables.end - 2 + prod(shape), "variables")
        attributes = ("type", "as", "size") if shape else ("type", "as")
        if shape and element.children:
            self._declare_mixed(shape, element.branches(attributes))
        else:
            model.declare(self.name, shape, self._domain(element.leaf(attributes)))

    def _shape(self) -> tuple[int, ...]:
        if self.element.tag == "var":
            return ()
        size = "".join(self.element.attributes.get("size", "").split())
        if not _SIZE.fullmatch(size):
            raise BadInput(f'an array needs a size such as "[3][4]", not "{size[:40]}"')
        shape = tuple(map(int, size[1:-1].split("][")))
        if 0 in shape:
            raise BadInput(f"the array `{self.name}` has a dimension of length 0")
        return shape

    def _domain(self, text: str) -> Domain:
        key = self.type, text
        if key not in self.domains:
            self.domains[key] = (
                integer_set(text, self.scope) if self.type == "integer" else self._symbol_set(text)
            )
        return self.domains[key]

    def _symbol_set(self, text: str) -> Domain:
        symbols = self.scope.symbols
        return Domain.of([symbols.setdefault(word, len(symbols)) for word in text.split()])

    def _declare_mixed(self, shape: tuple[int, ...], parts: list[Element]) -> None:
        cells: list[Domain | None] = [None] * prod(shape)
        for part in parts:
            if part.tag != "domain":
                raise part.outside_core(self.element)
            try:
                self._assign(part, shape, cells)
            except ConvertError as error:
                raise error.at(part.place) from None
        variables = self.scope.model.variables
        self.scope.model.declared[self.name] = Declaration(shape, variables.end)
        for domain, run in groupby(cells):
            first = variables.add(_UNDEFINED if domain is None else domain, len(list(run)))
            if domain is None:
                self.scope.holes.update(range(first, variables.end))

    def _assign(self, part: Element, shape: tuple[int, ...], cells: list[Domain | None]) -> None:
        domain = self._domain(part.leaf(("for", "as")))
        words = part.attributes.get("for", "").split()
        if not words:
            raise BadInput("<domain> needs `for`, with the cells that it is for")
        for word in words:
            if word == "others":
                cells[:] = [domain if cell is None else cell for cell in cells]
                continue
            # An array with `as` shares the other's <domain> elements, which use the other's name.
            if word[-1] != "]" or not (word.startswith(self.name + "[") or "as" in self.element.attributes):
                raise BadInput(f"`{word[:40]}` is not a part of the array `{self.name}`")
            for place in cells_of(word, shape, 0)[0]:
                if cells[place] is not None and cells[place] != domain:
                    raise BadInput(f"`{word}` names a cell that already has another domain")
                cells[place] = domain
