"""Reads the "stage" section: what a model holds beyond variables and expressions.

Later stages trust these arrays, so everything that they rely on is checked here.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import Any

import numpy as np

from formats.model_json.document import NonInteger, expected, inside, listed, members, shortened, text_of
from formats.model_json.domains import Shape, read_domain
from formats.model_json.families import read_family
from formats.model_json.number_columns import read_column
from formats.model_json.spelling import STAGE_VERSION, VERSION
from stages.ir.arrays import Array, distinct, integers
from stages.ir.clauses import ClauseBlock
from stages.ir.domain import Domain
from stages.ir.encodings import CARRIERS
from stages.ir.errors import BadInput
from stages.ir.layout import fits
from stages.ir.limits import MAX_NUMBER, Limits
from stages.ir.model import Model, Source
from stages.ir.rows import DIFFERENT, REIFIED, Cost, RowBlock
from stages.ir.variables import ALWAYS, NEVER, Encoding

_ENCODING_TYPES = [*[int] * 6, str]

_HEAD = ("version", "numbering", "end", "helpers")
_BODY = (
    *("stages", "options", "origins", "origin_names", "shown", "scale", "combined", "row_places"),
    *("families", "encodings", "cost", "rows", "clauses", "aliases", "layouts", "source"),
)
_REDO = "this section is written by the stages: edit your own model, and run them again"


def check_version(version: Any, newest: int = VERSION) -> None:
    if type(version) is not int or version < 1:
        raise expected(f"version {VERSION}", version)
    if version > newest:
        cause = f"version {version} is newer than this program, which reads version {newest}"
        raise BadInput(cause, "upgrade cp-convert")


class StageReader:
    def __init__(self, item: Any, model: Model, limits: Limits) -> None:
        self._model, self._limits = model, limits
        with inside("stage"):
            with inside("version"):
                check_version(members(item).get("version"), STAGE_VERSION)
            self._parts = members(item, (*_HEAD, *_BODY))
        with self._part("helpers"):
            self._helpers = text_of(self._parts.get("helpers", "$"))

    @contextmanager
    def _part(self, key: str) -> Iterator[None]:
        try:
            with inside(f"stage.{key}"):
                yield
        except BadInput as error:
            error.remedy = _REDO
            raise

    def keeps(self, definition: str) -> bool:
        """Whether the model had this definition, or the writer made it to share a node."""
        return not definition.startswith(self._helpers)

    def number(self, declarations: dict[str, tuple[Shape, Domain | list[Domain]]]) -> None:
        """Give the declared and the anonymous variables the numbers that they had."""
        model = self._model
        with self._part("numbering"):
            for entry in listed(self._parts.get("numbering", [])):
                if type(entry) is list and len(entry) == 2 and type(entry[0]) is int and entry[0] > 0:
                    model.variables.add(read_domain(entry[1]), entry[0])
                elif type(entry) is not str:
                    raise expected("a name or [count, domain]", entry)
                elif entry in declarations and entry not in model.declared:
                    model.declare(entry, *declarations[entry])
                else:
                    raise BadInput(f'`{shortened(entry)}` is not among the "variables", or is numbered twice')
            if self._parts.get("end", 2) != model.variables.end:
                raise BadInput('the numbers do not add up to "end": a variable has changed its shape')
            self._limits.check("output", model.variables.end - 2, "variables")

    def finish(self) -> None:
        for key in _BODY:
            if key in self._parts:
                with self._part(key):
                    getattr(self, f"_read_{key}")(self._parts[key])

    def _read_stages(self, item: Any) -> None:
        self._model.stages = tuple([text_of(name) for name in listed(item)])

    def _read_options(self, item: Any) -> None:
        self._model.options = {key: _option(value) for key, value in members(item).items()}

    def _read_origins(self, item: Any) -> None:
        """Constraints that were added by hand get origins of their own."""
        model = self._model
        origins, hard = self._origins(item, self._limits.output).tolist(), len(model.constraints)
        fresh = max([-1, *origins]) + 1
        origins += range(fresh, fresh + hard + len(model.preferences) - len(origins))
        model.origins, model.loops = origins[:hard], ()
        model.preferences = tuple(
            [wish._replace(origin=origins[hard + k]) for k, wish in enumerate(model.preferences)]
        )

    def _read_origin_names(self, item: Any) -> None:
        for key, name in members(item).items():
            self._model.origin_names[_origin(key)] = text_of(name)

    def _read_row_places(self, item: Any) -> None:
        for key, places in members(item).items():
            if type(places) is not int or places < 0:
                raise expected("a number of places", places)
            self._model.row_places[_origin(key)] = places

    def _read_shown(self, item: Any) -> None:
        self._model.shown = self._numbers(item)

    def _read_scale(self, item: Any) -> None:
        if type(item) is not int or item < 1:
            raise expected("a positive integer", item)
        self._model.scale = item

    def _read_layouts(self, item: Any) -> None:
        for name, part in members(item).items():
            layout = _with_dicts(part)
            definition = self._model.definitions.get(name)
            if definition is None or not fits(layout, prod(definition.shape)):
                raise BadInput(f"this is not the layout of a definition `{shortened(name)}`")
            self._model.layouts[name] = layout

    def _read_combined(self, item: Any) -> None:
        if type(item) is not bool:
            raise expected("true or false", item)
        self._model.combined = item

    def _read_families(self, item: Any) -> None:
        model = self._model
        for entry in listed(item):
            place, family = read_family(entry, model.variables, self._limits)
            model.constraints.insert(place, family)
            model.origins.insert(place, int(family.origins[0]))

    def _read_encodings(self, item: Any) -> None:
        for entry in listed(item):
            if type(entry) is not list or list(map(type, entry)) != _ENCODING_TYPES:
                raise expected("[variable, equals, at_least, bits, width, offset, carrier]", entry)
        if item:
            numbers, *parts = zip(*item, strict=True)
            fits = self._fit(*map(integers, (numbers, *parts[:4]))) & [part in CARRIERS for part in parts[-1]]
            if not fits.all():
                raise BadInput(
                    f"the encoding of variable {numbers[fits.argmin()]} does not fit the variables"
                )
            parts[-1] = tuple(map(CARRIERS.index, parts[-1]))
            columns = dict(zip(Encoding._fields, map(integers, parts), strict=True))
            self._model.encodings.put(integers(numbers), **columns)

    def _fit(self, numbers: Array, equals: Array, at_least: Array, bits: Array, widths: Array) -> Array:
        """For each encoding, whether its variable and its blocks exist."""
        end, domains = self._model.variables.end, self._model.variables.table()
        fits: Array = (numbers >= 2) & (numbers < end) & (widths >= 0) & (widths < end)
        sizes = domains.size[domains.kinds[np.where(fits, numbers, 0).astype(np.int64)]]
        for firsts, counts in ((equals, sizes), (at_least, sizes - 1), (bits, widths)):
            fits &= (firsts == 0) | ((firsts >= 2) & (firsts <= end - counts))
        return fits

    def _read_cost(self, item: Any) -> None:
        parts = members(item, ("sense", "variables", "weights", "constant"))
        variables = self._numbers(parts.get("variables"))
        if parts.get("sense") not in ("minimize", "maximize") or type(parts.get("constant")) is not int:
            raise BadInput('it needs a "sense" and a "constant"')
        if self._model.objective is not None or len(distinct(variables)) < len(variables):
            raise BadInput("a variable occurs twice, or the model has another objective")
        weights = _sized(parts, "weights", len(variables))
        self._model.cost = Cost(variables, weights, parts["constant"])
        self._model.maximize = parts["sense"] == "maximize"

    def _read_rows(self, item: Any) -> None:
        parts = members(item, ("lengths", "variables", "weights", "relations", "bounds", "guards", "origins"))
        last = self._model.variables.end - 1
        lengths = read_column(parts.get("lengths"), self._limits.output, (0, MAX_NUMBER))
        count, terms = len(lengths), int(lengths.sum(dtype=np.int64))
        self._limits.check("output", terms, "terms")
        variables = _sized(parts, "variables", terms, (-last, last))
        guards = _sized(parts, "guards", count, (-last, last))
        relations = _sized(parts, "relations", count, (0, REIFIED + DIFFERENT))
        if not variables.all() or not guards.all() or (relations == DIFFERENT + 1).any():
            raise BadInput("there is no variable 0, and no relation 3")
        variables = np.where(variables < 0, self._literals(np.minimum(variables, 0)), variables)
        guards = self._literals(guards)
        weights, bounds = _sized(parts, "weights", terms), _sized(parts, "bounds", count)
        origins = _sized(parts, "origins", count, (-last, MAX_NUMBER))
        self._model.rows.add_block(
            RowBlock.of(lengths, variables, weights, relations, bounds, guards, origins)
        )

    def _read_clauses(self, item: Any) -> None:
        parts = members(item, ("literals", "origins"))
        last = self._model.variables.end - 1
        literals = read_column(parts.get("literals"), 2 * self._limits.output, (-last, last))
        if len(literals) and literals[-1]:
            raise BadInput("the last clause does not end with 0")
        literals = self._literals(literals)
        count = len(literals) - int(np.count_nonzero(literals))
        origins = _sized(parts, "origins", count, (-last, MAX_NUMBER))
        self._model.clauses.add_block(ClauseBlock(literals, origins))

    def _read_aliases(self, item: Any) -> None:
        model, real = self._model, {alias: text_of(name) for alias, name in members(item).items()}
        names = [real.get(name, name) for name in (*model.declared, *model.definitions)]
        if len(set(names)) < len(names):
            raise BadInput("two names would become one")
        model.declared = {real.get(name, name): value for name, value in model.declared.items()}
        model.definitions = {real.get(name, name): value for name, value in model.definitions.items()}
        model.output = model.output and [real.get(name, name) for name in model.output]

    def _read_source(self, item: Any) -> None:
        parts = members(item, Source._fields)
        self._model.source = Source(*[text_of(parts.get(field)) for field in Source._fields])

    def _numbers(self, item: Any) -> Array:
        return read_column(item, self._model.variables.end, (2, self._model.variables.end - 1))

    def _origins(self, item: Any, longest: int) -> Array:
        return read_column(item, longest, (1 - self._model.variables.end, MAX_NUMBER))

    def _literals(self, literals: Array) -> Array:
        """With a constant for each variable that an edit has fixed, since that is no literal any more."""
        table = self._model.variables.table()
        kinds = table.kinds.take(np.abs(literals))
        if table.binary.take(kinds).all():
            return literals
        fit = ((table.lo >= 0) & (table.hi <= 1)).take(kinds)
        if not fit.all():
            raise BadInput(f"variable {abs(literals[~fit][0])} is used as a literal, but is not 0 or 1")
        constants = np.sign(literals) * np.where(table.lo > 0, ALWAYS, NEVER).take(kinds)
        return np.where(table.binary.take(kinds), literals, constants).astype(literals.dtype)


def _origin(key: str) -> int:
    if not (key.isascii() and key.isdigit() and len(key) < 11):
        raise expected("the number of a constraint", key)
    return int(key)


def _sized(parts: dict[str, Any], key: str, count: int, within: tuple[int, int] | None = None) -> Array:
    with inside(key):
        column = read_column(parts.get(key), count, within)
        if len(column) != count:
            raise BadInput(f"expected {count:,} numbers, not {len(column):,}")
    return column


def _option(item: Any, depth: int = 0) -> Any:
    """Back to ordinary JSON values."""
    if depth > 20:
        raise BadInput("an option is nested too deeply")
    if type(item) is tuple:
        return {key: _option(value, depth + 1) for key, value in members(item).items()}
    if type(item) is list:
        return [_option(value, depth + 1) for value in item]
    return float(item.text) if isinstance(item, NonInteger) else item


def _with_dicts(item: Any) -> Any:
    if type(item) is tuple:
        return {key: _with_dicts(part) for key, part in members(item).items()}
    return [_with_dicts(part) for part in item] if type(item) is list else item
