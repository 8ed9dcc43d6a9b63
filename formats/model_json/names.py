"""Reads "parameters", "variables" and "definitions", which may refer to each other in any order."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

from formats.model_json.bulk.decimals import parts_of
from formats.model_json.bulk.grid import Value
from formats.model_json.bulk.operations import has_variables
from formats.model_json.data.parameters import DataPart, Supplied, supplied_values
from formats.model_json.declarations import DeclarationReader, Declared
from formats.model_json.document import expected, inside, members, shortened, under
from formats.model_json.expressions import ExpressionReader
from formats.model_json.infix import names_in
from formats.model_json.scope import NotYet, Scope
from formats.model_json.spelling import RESERVED, is_name
from formats.model_json.stage_reader import StageReader
from formats.model_json.wording import with_shapes
from stages.ir.errors import BadInput, ConvertError
from stages.ir.limits import Limits
from stages.ir.model import Model

_SECTIONS = ("parameters", "variables", "definitions")


class NameReader:
    def __init__(self, model: Model, scope: Scope, expressions: ExpressionReader, limits: Limits) -> None:
        self._model, self._scope, self._expressions, self._limits = model, scope, expressions, limits
        self._declarations = DeclarationReader(expressions, limits)
        self._entries: dict[str, tuple[str, Any]] = {}  # the section and the item of each name
        self._supplied: dict[str, Supplied] = {}
        self._declared_cells = 0
        self.definitions: dict[str, Value] = {}  # with the parameters

    def read(self, sections: dict[str, Any], data: Sequence[DataPart], stage: StageReader | None) -> None:
        self._collect(sections)
        parameters = {
            name: item for name, (section, item) in self._entries.items() if section == "parameters"
        }
        self._supplied = supplied_values(parameters, data, self._model.warnings)
        self._scope.unread = set(self._entries)
        variables = [name for name, (section, _) in self._entries.items() if section == "variables"]
        if stage:
            self._number_as_before(variables, stage)
        for name in variables:
            self._resolve(name)
        for name in self._entries:
            self._resolve(name)
        for supplied in self._supplied.values():
            supplied.check_labels(self._scope.builders.labels)
        # The names keep the file's order, whatever their numbers are.
        for name in variables:
            self._model.declared[name] = self._model.declared.pop(name)

    def section_of(self, name: str) -> str:
        return self._entries[name][0]

    def _collect(self, sections: dict[str, Any]) -> None:
        for section in _SECTIONS:
            with inside(section):
                for name, item in members(sections.get(section, ())).items():
                    if not is_name(name):
                        raise under(shortened(name), _bad_name(name))
                    if name in self._entries:
                        cause = f"this name is also a {self.section_of(name)[:-1]}'s"
                        raise BadInput(cause, "rename one of the two", place=shortened(name))
                    self._entries[name] = section, item

    def _number_as_before(self, variables: list[str], stage: StageReader) -> None:
        declarations = {}
        for name in variables:
            try:
                with inside(f"variables.{shortened(name)}"):
                    declarations[name] = self._declaration(name, self._entries[name][1])
            except NotYet:  # added by hand, so it is not numbered
                continue
        stage.number({name: (shape, domains) for name, (shape, domains, _) in declarations.items()})
        for name in [*self._model.declared, *declarations]:
            if name in self._scope.unread:
                self._declare(name, declarations[name])
                self._scope.unread.remove(name)

    def _resolve(self, root: str) -> None:
        """Depth first, with a stack of its own: a chain of definitions may be very long."""
        waiting = [root]
        path: dict[str, None] = {}  # the names that wait for another, in order
        while waiting:
            name = waiting[-1]
            try:
                if name in self._scope.unread:
                    self._enter(name)
            except NotYet as needed:
                path[name] = None
                if needed.name in path:
                    raise self._cycle(list(path), needed.name) from None
                # All that it mentions at once, or a long text would be read again for each name in it.
                mentioned = names_in(self._entries[name][1]) if self.section_of(name) != "variables" else []
                waiting += [
                    other
                    for other in reversed(mentioned)
                    if other in self._scope.unread and other not in path
                ]
                waiting.append(needed.name)
            else:
                path.pop(waiting.pop(), None)

    def _cycle(self, path: list[str], name: str) -> BadInput:
        way = shortened(" -> ".join([*path[path.index(name) :], name]))
        place = f"{self.section_of(name)}.{shortened(name)}"
        return BadInput(f"the names form a cycle: {way}", "no name may depend on itself", place=place)

    def _enter(self, name: str) -> None:
        section, item = self._entries[name]
        if name in self._supplied:
            supplied = self._supplied[name]
            value, self._scope.spread = supplied.value(self._scope.builders.labels)
            self._scope.data_origins[name] = supplied.origin
            self._define(name, value, supplied.has_only_integers)
        else:
            try:
                if section == "variables":
                    self._declare(name, self._declaration(name, item))
                else:
                    self._define(name, self._written(section, item))
            except ConvertError as error:
                raise under(f"{section}.{shortened(name)}", with_shapes(error, item, self._scope)) from None
        self._scope.unread.remove(name)

    def _written(self, section: str, item: Any) -> Value:
        value = self._expressions.read(item)
        if section == "parameters" and has_variables(_without_stars(parts_of(value)[0])):
            raise BadInput("a parameter cannot depend on a variable", 'move it to "definitions"')
        return value

    def _define(self, name: str, value: Value, has_only_integers: bool = False) -> None:
        self.definitions[name] = value
        self._scope.define(name, value, has_only_integers)

    def _declaration(self, name: str, item: Any) -> Declared:
        declared = self._declarations.read(item)
        self._declared_cells += prod(declared.shape)
        self._limits.check("variables", self._declared_cells, "variables")
        for empty in self._declarations.empty_ranges[: min(prod(declared.shape), 1)]:
            self._model.warnings.append(
                f"variables.{shortened(name)}: the range `{empty}` is empty, since it starts above its end"
            )
        return declared

    def _declare(self, name: str, declared: Declared) -> None:
        model = self._model
        declaration = model.declared.get(name) or model.declare(name, declared.shape, declared.domains)
        if declared.labels:
            model.value_labels[name] = declared.labels
            self._scope.builders.labels.declare(name, declaration.numbers, declared.labels)


def _without_stars(value: Value) -> Value:
    if not isinstance(value, list) or set(map(type, value)) == {int}:
        return 0 if isinstance(value, list | str) else value
    return [_without_stars(item) for item in value]


def _bad_name(name: str) -> BadInput:
    if name in RESERVED:
        return BadInput(f"`{name}` cannot be a name", f"these are taken: {', '.join(sorted(RESERVED))}")
    return expected(
        "a name", name, "a name starts with a letter or _, and goes on with letters, digits and _"
    )
