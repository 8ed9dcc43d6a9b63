"""Writes a model file.

A model that no stage has touched is written in the users' part of the format alone, where that
can hold it. Any other gets a "stage" section, and then reads back exactly as it was.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from itertools import chain, compress, count
from math import prod
from operator import index, itemgetter
from typing import Any

import numpy as np

from formats.model_json.domain_text import Run, declaration_text, domain_text
from formats.model_json.printing import Printer
from formats.model_json.spelling import STAGE_VERSION, VERSION, is_name, spelled
from stages.ir.arrays import Array
from stages.ir.cells import Cells
from stages.ir.domain import Domain
from stages.ir.errors import CannotHold
from stages.ir.families import Family
from stages.ir.limits import room_to_work
from stages.ir.model import Model, Objective
from stages.ir.rows import RowBlock

Chunks = Iterable[bytes]
Runs = list[Run]
_data = json.JSONEncoder(ensure_ascii=False, default=index).encode  # orjson stops at 64 bits


def write(model: Model) -> Iterator[bytes]:
    with room_to_work():
        sections = _Writer(model).sections()
    return chain(_object(sections.items(), ""), [b"\n"])


def _json(value: Any) -> list[bytes]:
    return [_data(value).encode(errors="replace")]  # a file's name need not be UTF-8


def _object(entries: Iterable[tuple[str, Chunks]], indent: str) -> Iterator[bytes]:
    separator = "{"
    for key, chunks in entries:
        yield f'{separator}\n{indent}  "{key}": '.encode()
        yield from chunks
        separator = ","
    yield f"\n{indent}}}".encode()


def _one_a_line(lines: list[str], brackets: str) -> list[bytes]:
    body = "\n    " + ",\n    ".join(lines) + "\n  " if lines else ""
    return [f"{brackets[0]}{body}{brackets[1]}".encode(errors="replace")]


def _entries(entries: Iterable[tuple[str, str]]) -> list[bytes]:
    return _one_a_line([f'"{name}": {data}' for name, data in entries], "{}")


def _column(numbers: Array) -> Chunks:
    if not len(numbers):  # as in every map, which is then spared the import
        return [b"[]"]
    from formats.model_json.number_columns import column_chunks

    return column_chunks(numbers)


def _unused_prefix(stem: str, names: list[str]) -> str:
    taken = [name for name in names if name.lstrip("_").startswith(stem)]
    prefixes = ("_" * length + stem for length in count(1))
    return next(prefix for prefix in prefixes if not any(name.startswith(prefix) for name in taken))


def _layout(model: Model) -> tuple[dict[str, Runs], list[Any]]:
    """The domains of each declared name, and all variables in the order of their numbers."""
    runs = list(model.variables.runs())[::-1]
    domains: dict[str, Runs] = {}
    numbering: list[Any] = []
    places = [(first, first + prod(shape), name) for name, (shape, first) in model.declared.items()]
    for first, end, name in sorted(places, key=itemgetter(0, 1)):
        numbering += _taken(runs, first)
        domains[name] = _taken(runs, end)
        numbering.append(name)
    return domains, numbering + _taken(runs, model.variables.end)


def _taken(runs: list[tuple[int, int, Domain]], end: int) -> Runs:
    """Takes the variables below `end` off a stack of runs."""
    taken = []
    while runs and runs[-1][0] < end:
        first, size, domain = runs.pop()
        if first + size > end:
            runs.append((end, first + size - end, domain))
            size = end - first
        taken.append((size, domain))
    return taken


class _Writer:
    def __init__(self, model: Model) -> None:
        # Only a stage's output keeps its families, which the stage section then holds.
        model = model if model.stages else model.with_members()
        self._families = [
            (place, node) for place, node in enumerate(model.constraints) if isinstance(node, Family)
        ]
        if self._families:
            lone = [not isinstance(node, Family) for node in model.constraints]
            constraints, origins = compress(model.constraints, lone), compress(model.origins, lone)
            model = replace(model, constraints=list(constraints), origins=list(origins))
        self._model = model
        names = [*model.declared, *model.definitions]
        self._helpers, stem = _unused_prefix("e", names), _unused_prefix("name", names)
        self._aliases = {name: f"{stem}{k}" for k, name in enumerate(names, 1) if not is_name(name)}
        self._domains, self._numbering = _layout(model)
        bulk = len(model.rows) or len(model.clauses) or model.encodings or model.cost is not None
        renamed = self._aliases or self._numbering != list(model.declared)
        self._staged = bool(model.stages or model.shown is not None)
        self._labels = {} if self._staged else model.value_labels
        self._layouts = {} if self._staged else model.layouts  # a stage file has them in its source
        self._preferences = () if self._staged else model.preferences
        self._objectives, self._scale = _objectives_and_scale(model)
        self._newer = bool(self._families or self._layouts or model.row_places)
        self._plain = not (self._staged or bulk or renamed or self._newer or self._scale != 1)

    def _name(self, name: str) -> str:
        return self._aliases.get(name, name)

    def sections(self) -> dict[str, Chunks]:
        model = self._model
        aims = [*[goal.value for goal in self._objectives], *[wish.holds for wish in self._preferences]]
        defined = chain.from_iterable(
            each.lone.values() if isinstance(each, Cells) else each.items
            for each in model.definitions.values()
        )
        declared = {self._name(name): declaration for name, declaration in model.declared.items()}
        printer = Printer(declared, [*defined, *model.constraints, *aims], self._helpers)
        for name, definition in model.definitions.items():
            printer.define(self._name(name), definition)
        body: dict[str, Chunks] = {"constraints": _one_a_line(self._constraints(printer), "[]")}
        if self._objectives:
            sense = _sense(self._objectives[0])
            items = [_objective_data(objective, sense, printer) for objective in self._objectives]
            body[sense] = _json(items if len(items) > 1 else items[0])
        if model.output is not None:
            body["output"] = _json([self._name(name) for name in model.output])
        if not self._plain:
            body["stage"] = _object(self._stage(), "  ")
        definitions = {"definitions": _entries(printer.definitions.items())} if printer.definitions else {}
        return {"version": _json(VERSION), "variables": self._variables(), **definitions, **body}

    def _variables(self) -> Chunks:
        return _entries(
            (self._name(name), declaration_text(shape, self._domains[name], self._labels.get(name)))
            for name, (shape, _) in self._model.declared.items()
        )

    def _constraints(self, printer: Printer) -> list[str]:
        lines = [f'"{printer.text(node)}"' for node in self._model.constraints]
        model = self._model
        if self._plain and (model.origin_names or model.loops):
            for place, name in enumerate(map(model.name_of, model.origins)):
                if name is not None:
                    lines[place] = f'{{"name": {_data(name)}, "constraint": {lines[place]}}}'
        for holds, penalty, origin in self._preferences:
            name = f'"name": {_data(model.describe(origin))}, ' if self._plain else ""
            lines.append(f'{{{name}"constraint": "{printer.text(holds)}", "penalty": {spelled(penalty)}}}')
        return lines

    def _stage(self) -> Iterator[tuple[str, Chunks]]:
        model = self._model
        yield "version", _json(STAGE_VERSION if self._newer else VERSION)
        yield "stages", _json(model.stages)
        yield "options", _json(model.options)
        yield "helpers", _json(self._helpers)
        if self._aliases:
            yield "aliases", _json({alias: name for name, alias in self._aliases.items()})
        numbering = [
            f'"{self._name(x)}"' if type(x) is str else f"[{x[0]}, {domain_text(x[1])}]"
            for x in self._numbering
        ]
        yield "numbering", [f"[{', '.join(numbering)}]".encode()]
        yield "end", _json(model.variables.end)
        yield (
            "origins",
            _column(np.array([*model.origins, *[wish.origin for wish in self._preferences]], dtype=np.int64)),
        )
        turns = {
            origin: loop.name_of(turn) for loop in model.loops for turn, origin in enumerate(loop.origins)
        }
        if model.origin_names or turns:
            yield "origin_names", _json(model.origin_names | turns)
        if model.shown is not None:
            yield "shown", _column(model.shown)
        if self._layouts:
            yield "layouts", _json(self._layouts)
        if model.row_places:
            yield "row_places", _json(model.row_places)
        if self._scale != 1:
            yield "scale", _json(self._scale)
        if self._staged and model.combined:
            yield "combined", _json(True)
        yield from self._bulk()
        if self._staged and model.source is not None:
            source = [(key, _json(text)) for key, text in model.source._asdict().items()]
            yield "source", _object(source, "    ")

    def _bulk(self) -> Iterator[tuple[str, Chunks]]:
        model = self._model
        if self._families:
            from formats.model_json.families import family_chunks

            lines = (
                chain([b",\n" if k else b"\n"], family_chunks(*entry))
                for k, entry in enumerate(self._families)
            )
            yield "families", chain([b"["], chain.from_iterable(lines), [b"]"])
        if model.encodings:
            yield "encodings", _json([(number, *encoding) for number, encoding in model.encodings.items()])
        if model.cost is not None:
            cost = {
                "sense": _json("maximize" if model.maximize else "minimize"),
                "variables": _column(model.cost.variables),
                "weights": _column(model.cost.weights),
                "constant": _json(int(model.cost.constant)),
            }
            yield "cost", _object(cost.items(), "    ")
        if len(model.rows):
            rows = model.rows.joined()
            yield "rows", _columns({part.name: getattr(rows, part.name) for part in fields(RowBlock)})
        if len(model.clauses):
            yield "clauses", _columns(model.clauses.joined()._asdict())


def _objectives_and_scale(model: Model) -> tuple[Sequence[Objective], int]:
    """The objectives to write with their decimals, and the scale that is left to the stage section."""
    if (model.objectives or model.preferences) and not model.is_staged:
        return model.objectives, 1
    if model.objective is None:
        return [], model.scale
    if model.is_staged or "/" in _unit(model.scale):
        return [Objective(model.objective, model.maximize)], model.scale
    return [Objective(model.objective, model.maximize, model.scale)], 1


def _unit(scale: int) -> str:
    from fractions import Fraction

    return spelled(Fraction(1, scale))


def _sense(objective: Objective) -> str:
    return "maximize" if objective.maximize else "minimize"


def _objective_data(objective: Objective, sense: str, printer: Printer) -> Any:
    text = printer.text(objective.value)
    if objective.scale != 1:
        factor = _unit(objective.scale)
        if "/" in factor:
            cause = f"an objective counts in units of {factor}, which no decimal is"
            raise CannotHold(cause, "multiply it so that its numbers are whole", place=sense)
        text = f"{factor} * ({text})"
    return text if _sense(objective) == sense else {_sense(objective): text}


def _columns(columns: dict[str, Any]) -> Chunks:
    return _object([(key, _column(column)) for key, column in columns.items()], "    ")
