"""The map: all that it takes to turn a solver's answer to a file into the user's variables."""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import floor
from typing import Any, NamedTuple

import numpy as np
import orjson

from convert.sources import relative_path
from convert.targets.target import Target
from formats.io.files import read_text
from formats.models import parse
from formats.writing.numbering import Numbering
from formats.writing.solver_file import SolverFile
from stages.ir.arrays import Array, distinct
from stages.ir.domain import Domain
from stages.ir.encodings import BITS, CARRIERS
from stages.ir.errors import BadInput
from stages.ir.expr import CONSTANT_LEAVES, Expr, is_truth
from stages.ir.limits import Limits
from stages.ir.model import Model, Source
from stages.ir.occurrence import named, shown
from stages.ir.operators import mask
from stages.ir.walks import nodes_under

VERSION = 2  # it adds `Goal.scale` and `Goal.ranked`; a map that needs neither is written as version 1
SUFFIX = ".map.json"


def map_beside(path: str) -> str:
    return path + SUFFIX


class Fingerprint(NamedTuple):
    """Of a file's text before compression. It guards against mix-ups, not against forgery."""

    size: int = 0
    crc32: int = 0

    def plus(self, chunk: bytes) -> Fingerprint:
        return Fingerprint(self.size + len(chunk), zlib.crc32(chunk, self.crc32))


class Fingerprinting:
    """Chunks, fingerprinted as they pass."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.fingerprint = Fingerprint()
        self._chunks = chunks

    def __iter__(self) -> Iterator[bytes]:
        for chunk in self._chunks:
            self.fingerprint = self.fingerprint.plus(chunk)
            yield chunk


class Goal(NamedTuple):
    """The user's objective is sign * scale * the file's + offset, in the model's whole units."""

    sign: int
    offset: int
    constant: bool  # then every solution is optimal, whatever the solver calls it
    scale: int = 1  # more if the file has decimals
    ranked: bool = False  # the file states several objectives apart, so a solver prints no combined one


class Places(NamedTuple):
    """Where variables of the staged model are in the file, which counts from 1."""

    variables: list[int]
    columns: list[int]  # of each variable, or of the first Boolean of the block that carries it
    widths: Sequence[int] = ()  # for bits
    offsets: Sequence[int] = ()


@dataclass(eq=False, repr=False)
class FileMap:
    """What a map file holds, but for the fingerprint."""

    format: str
    count: int  # of the file's variables
    names: Sequence[str] | None
    goal: Goal | None
    bound: float | None  # the user's --bound
    model: Model  # only its variables, names, definitions and source matter
    place_columns: dict[str, dict[str, Any]]  # `places` as lists or arrays, by the names in a map file
    nonlinear: bool | None = None  # for smt2 with an objective; a map may leave it to the user's model

    @staticmethod
    def of(model: Model, target: Target, file: SolverFile) -> FileMap:
        goal = (
            Goal(file.sign, file.offset, _is_constant(model), file.scale, file.ranked)
            if model.optimizes
            else None
        )
        places = _places(model, file, _needed(model))
        nonlinear = is_nonlinear(model) if goal and target.format == "smt2" else None
        bound = model.options.get("bound")
        return FileMap(target.format, len(file.columns), file.names, goal, bound, model, places, nonlinear)

    @cached_property
    def places(self) -> dict[str, Places]:
        """By carrier: "" for a variable that is itself in the file."""
        return {
            name.replace("itself", ""): Places(**{key: _listed(part) for key, part in parts.items()})
            for name, parts in self.place_columns.items()
        }

    def variables_from(self, values: dict[int, int]) -> dict[int, int]:
        """The value of each variable that the user's names depend on, from those of the file."""
        known = self._defaults.copy()
        domain_of, value_at = self.model.variables.domain, values.get
        for carrier, (variables, columns, widths, offsets) in self.places.items():
            for k, (variable, first) in enumerate(zip(variables, columns, strict=True)):
                if not carrier:
                    known[variable] = value_at(first, known[variable])
                elif carrier == "bits":
                    bits = [bool(value_at(first + bit)) << bit for bit in range(widths[k])]
                    known[variable] = offsets[k] + sum(bits)
                else:
                    known[variable] = _carried(carrier, domain_of(variable), first, values)
        return known

    def columns_read(self, only_signed: bool = False) -> Iterator[int]:
        """The file's variables that `variables_from` looks at, or those of them that can be negative."""
        domain_of = self.model.variables.domain
        for carrier, (variables, columns, widths, _) in self.places.items():
            for k, (variable, first) in enumerate(zip(variables, columns, strict=True)):
                if not carrier:
                    domain = domain_of(variable)  # a FlatZinc file does not ask for a fixed variable
                    if domain.size > 1 and (not only_signed or domain.lo < 0):
                        yield first
                elif not only_signed:
                    width = widths[k] if carrier == "bits" else _length(carrier, domain_of(variable))
                    yield from range(first, first + width)

    @cached_property
    def _defaults(self) -> dict[int, int]:
        """Solvers leave out a variable that is 0, or that may have any value."""
        domains = {number: self.model.variables.domain(number) for number in _needed(self.model).tolist()}
        return {number: 0 if 0 in domain else domain.lo for number, domain in domains.items()}


def columns_apart(model: Model, file: SolverFile) -> list[int]:
    """The file's variables whose values tell apart the solutions on the output names."""
    apart = Numbering(model).carriers(shown(model))
    return [place + 1 for place in np.flatnonzero(apart[file.columns]).tolist()]


def _listed(part: Any) -> Any:
    return part.tolist() if isinstance(part, np.ndarray) else part


def _length(carrier: str, domain: Domain) -> int:
    return domain.size - (carrier == "at_least")


def _carried(carrier: str, domain: Domain, first: int, values: dict[int, int]) -> int:
    truths = list(map(bool, map(values.get, range(first, first + _length(carrier, domain)))))
    rank = sum(truths) if carrier == "at_least" else truths.index(True) if True in truths else 0
    return domain.value_at(rank)


def _is_constant(model: Model) -> bool:
    if model.cost is not None:
        return not model.cost.weights.any()
    return model.objective is not None and model.objective.lo == model.objective.hi


def is_nonlinear(model: Model) -> bool:
    return any(map(_is_nonlinear, nodes_under(model.roots(), mask("mul", "div", "mod", "pow"))))


def _is_nonlinear(node: Expr) -> bool:
    """A Boolean factor is only a condition."""
    if node.op == "mul":
        return sum(item.op not in CONSTANT_LEAVES and not is_truth(item) for item in node.args) > 1
    if node.op in ("div", "mod"):
        return node.args[1].op not in CONSTANT_LEAVES
    return node.op == "pow" and node.lo != node.hi


def _needed(model: Model) -> Array:
    return np.flatnonzero(named(model))


def _places(model: Model, file: SolverFile, variables: Array) -> dict[str, dict[str, Any]]:
    """Where each variable is in the file. The Booleans of a block are consecutive there too."""
    column_of = np.zeros(model.variables.end, dtype=np.int32)
    column_of[file.columns] = np.arange(1, len(file.columns) + 1)
    carriers = model.encodings.of(variables).carrier
    places = {}
    for carrier in sorted(distinct(carriers).tolist(), key=CARRIERS.__getitem__):
        blocks = model.encodings.of(variables[carriers == carrier])
        columns = column_of[blocks.carrier_firsts()]
        parts = (blocks.numbers, columns, blocks.width, blocks.offset)[: 4 if carrier == BITS else 2]
        present = dict(zip(Places._fields, [part[columns > 0] for part in parts], strict=False))
        places[CARRIERS[carrier] or "itself"] = {key: present.get(key, ()) for key in Places._fields}
    return places


def map_text(key: FileMap, fingerprint: Fingerprint, folder: str) -> Iterator[bytes]:
    """The source's path is given from `folder`, where the map goes."""
    source = key.model.source
    if source is not None and os.path.isfile(source.path):
        source = source._replace(path=relative_path(source.path, folder))
    parts, defaults = key.goal._asdict() if key.goal else {}, Goal._field_defaults
    goal = {name: part for name, part in parts.items() if name not in defaults or part != defaults[name]}
    sections = {
        "map": VERSION if goal.keys() & defaults else 1,
        "format": key.format,
        "file": fingerprint._asdict(),
        "count": key.count,
        "names": key.names and list(key.names),
        "objective": goal or None,
        "bound": key.bound,
        **({} if key.nonlinear is None else {"nonlinear": key.nonlinear}),
        "places": key.place_columns,
        "source": source and source._asdict(),
    }
    yield b"{\n"
    for name, part in sections.items():
        yield from (f'"{name}": '.encode(), _compact(part), b",\n")
    yield b'"model": '
    yield from _names_text(key.model)
    yield b"}\n"


def _compact(part: Any) -> bytes:
    try:
        return orjson.dumps(part, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:  # a number past 64 bits, or a file's name that is not UTF-8
        return json.dumps(part, separators=(",", ":"), default=_listed).encode()


def _names_text(model: Model) -> Iterator[bytes]:
    """The staged model with no constraints and no helper variables, as a model file."""
    from formats.model_json.writer import write

    names = Model(declared=model.declared, definitions=model.definitions, stages=("safen",))
    end = int(_needed(model).max(initial=1)) + 1
    for first, count, domain in model.variables.runs():
        if first >= end:
            break
        names.variables.add(domain, min(count, end - first))
    return write(names)


def read_map(path: str, limits: Limits | None = None) -> tuple[FileMap, Fingerprint]:
    text = read_text(path, limits)
    try:
        return _map_of(json.loads(text), path, limits)
    except (ValueError, OverflowError, LookupError, TypeError, AttributeError, RecursionError):
        raise BadInput("this is not a map, or it is damaged", "convert the model again", file=path) from None
    except BadInput as error:
        raise error.at(file=path) from None


def _map_of(data: Any, path: str, limits: Limits | None) -> tuple[FileMap, Fingerprint]:
    if data["map"] > VERSION:
        cause = f"the map has version {data['map']}, and this program reads up to {VERSION}"
        raise BadInput(cause, "upgrade cp-convert", file=path)
    model = replace(parse(json.dumps(data["model"]), "json", limits), source=Source(**data["source"]))
    goal = data["objective"] and Goal(**data["objective"])
    places, nonlinear = data["places"], data.get("nonlinear")
    key = FileMap(data["format"], data["count"], data["names"], goal, data["bound"], model, places, nonlinear)
    numbers = [
        data["map"],
        data["count"],
        *data["file"].values(),
        *(goal or ()),
        floor(data["bound"] or 0),
        nonlinear or 0,
    ]
    words = [key.format, *data["source"].values(), *(key.names or ())]
    if not all(isinstance(x, int) for x in numbers) or not all(isinstance(x, str) for x in words):
        raise TypeError
    key.variables_from({})  # whatever is damaged shows now
    return key, Fingerprint(**data["file"])
