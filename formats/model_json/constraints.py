"""Reads "constraints": each with its name, its loop and its penalty."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from formats.model_json.bulk.decimals import parts_of
from formats.model_json.bulk.families import require_all
from formats.model_json.bulk.folding import constants
from formats.model_json.bulk.grid import Grid, Scaled, TurnError, Value, pieces_of, require_booleans, single
from formats.model_json.bulk.operations import over_items
from formats.model_json.bulk.turns import ONCE, Turns, in_groups
from formats.model_json.document import inside, members, shortened, text_of, under
from formats.model_json.expressions import ExpressionReader
from formats.model_json.scope import Scope
from formats.model_json.spelling import spelled
from formats.model_json.wording import bindings, shown, turn_of, with_shapes
from formats.model_json.written_out import loops_in
from stages.ir.arrays import Array
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import Expr
from stages.ir.model import Loop, Model, Preference

KEYS = ("name", "constraint", "for", "penalty", "description")
_PLACEHOLDER = re.compile(r"(\{\{|\}\}|\{[^{}]*\})")
_ALL = re.compile(r"\s*all\s*\(")


class _Group(NamedTuple):
    """A constraint in some turns that have one shape."""

    turns: Turns
    booleans: list[Grid]
    penalties: list[Fraction | int] | None  # for each turn, or one for all
    name: list[Value]  # text, and the values between


class ConstraintReader:
    def __init__(self, model: Model, scope: Scope, expressions: ExpressionReader) -> None:
        self._model, self._scope, self._expressions = model, scope, expressions
        self._preferences: list[Preference] = []
        self._loops: list[Loop] = []
        self._free_origin = 0

    def read(self, items: list[Any]) -> None:
        model, read = self._model, self._expressions.read
        self._free_origin = len(items)
        ready, is_left = self._read_written_out(items)
        for origin in np.flatnonzero(is_left).tolist():
            if origin in ready:
                model.constraints += ready[origin]
                model.origins += [origin] * len(ready[origin])
                continue
            item = items[origin]
            try:
                parts = self._parts(item, origin) if type(item) is tuple else None
                if parts:
                    item = parts["constraint"]
                    if "for" in parts or "penalty" in parts:
                        self._read_in_turns(parts, origin)
                        continue
                value = self._expressions.required_in(ONCE, item) if _is_all(item) else read(item)
                if getattr(value, "boolean", False):
                    model.constraints.append(value)
                    model.origins.append(origin)
                else:
                    require_all(model, _booleans(value), np.array([origin]))
            except ConvertError as error:
                with_shapes(error, items[origin], self._scope)
                name = model.origin_names.get(origin)
                raise under(f"[{origin}]" + (f' ("{shortened(name)}")' if name else ""), error) from None
        model.loops, model.preferences = tuple(self._loops), tuple(self._preferences)

    def _read_written_out(self, items: list[Any]) -> tuple[dict[int, list[Expr]], Array]:
        """By origin, what is read already. The mask leaves out each family's members but the first."""
        ready: dict[int, list[Expr]] = {}
        is_left = np.ones(len(items), dtype=bool)
        for text, turns, places in () if self._scope.anonymous else loops_in(items):
            found = Model(self._model.variables)
            try:
                for some, value in in_groups(turns, partial(self._expressions.read_in, item=text)):
                    require_all(found, _booleans(value), places[some])
            except ConvertError:  # it is met again one by one, where it gets its place
                continue
            is_left[places], is_left[found.origins] = False, True
            for node, origin in found.take_constraints():
                ready.setdefault(origin, []).append(node)
        return ready, is_left

    def _parts(self, pairs: tuple[tuple[str, Any], ...], origin: int) -> dict[str, Any] | None:
        """None for a tree."""
        if not pairs or (
            pairs[0][0] not in KEYS and (len(pairs) == 1 or not any(key in KEYS for key, _ in pairs))
        ):
            return None
        parts = members(pairs, KEYS)
        if "constraint" not in parts:
            key = pairs[0][0]
            raise BadInput(
                f"there is a {key}, but no constraint", f'write {{"{key}": ..., "constraint": ...}}'
            )
        if "name" in parts:
            self._model.origin_names[origin] = text_of(parts["name"])
        return parts

    def _read_in_turns(self, parts: dict[str, Any], origin: int) -> None:
        if "for" not in parts:
            self._add(self._group(parts, [], ONCE), np.array([origin]))
            return
        with inside("for"):
            loop = self._expressions.loop(text_of(parts["for"]))
        pattern = _PLACEHOLDER.split(text_of(parts["name"])) if parts.get("name") else []
        groups = loop.evaluated(lambda turns: self._group(parts, pattern, turns))
        origins = range(self._free_origin, self._free_origin + loop.size)
        self._free_origin = origins.stop
        before = len(self._preferences)
        for ranks, group in groups:
            self._add(group, origins.start + ranks)
        self._preferences[before:] = sorted(
            self._preferences[before:], key=lambda preference: preference.origin
        )
        names = _TurnNames(origin, [(ranks, group.turns, group.name) for ranks, group in groups], self._scope)
        self._loops.append(Loop(origins, origin, names.of))

    def _group(self, parts: dict[str, Any], pattern: list[str], turns: Turns) -> _Group:
        expressions, item, penalties = self._expressions, parts["constraint"], None
        try:
            booleans = _booleans(
                (expressions.required_in if _is_all(item) else expressions.read_in)(turns, item)
            )
        except ConvertError as error:
            raise error.at(turn_of(error, turns, self._scope)) from None
        if "penalty" in parts:
            with inside("penalty"):
                try:
                    penalties = _penalties(expressions.read_in(turns, parts["penalty"]))
                except ConvertError as error:
                    raise error.at(turn_of(error, turns, self._scope)) from None
        with inside("name"):
            name = [self._filled(part, turns) if place % 2 else part for place, part in enumerate(pattern)]
        return _Group(turns, booleans, penalties, name)

    def _filled(self, placeholder: str, turns: Turns) -> Value:
        if placeholder in ("{{", "}}"):
            return placeholder[0]
        return self._expressions.read_in(turns, placeholder[1:-1])

    def _add(self, group: _Group, origins: Array) -> None:
        if group.penalties is None:
            require_all(self._model, group.booleans, origins)
            return
        is_one = [piece.shape for piece in group.booleans] == [(1,)]
        holds = group.booleans[0] if is_one else single(over_items("and", group.booleans), "penalty")
        nodes = np.broadcast_to(holds.nodes().ravel(), len(origins)).tolist()
        penalties = group.penalties * (len(origins) // len(group.penalties))
        self._preferences += map(Preference, nodes, penalties, origins.tolist())


def _is_all(item: Any) -> bool:
    return type(item) is str and "all" in item and _ALL.match(item) is not None


def _booleans(value: Value) -> list[Grid]:
    try:
        if type(value) is Scaled:
            raise TurnError("")
        pieces = pieces_of(value, "a constraint")
        for piece in pieces:
            require_booleans(piece, "a constraint")
    except TurnError as error:
        error.cause, error.remedy = (
            "a constraint must be a Boolean, not an integer",
            "compare it, as in `x != 0`",
        )
        raise
    return pieces


def _penalties(value: Value) -> list[Fraction | int]:
    whole, scale = parts_of(value)
    amounts = constants(single(whole, "penalty"), "penalty")
    if (amounts < 0).any():
        turn = int((amounts < 0).argmax())
        cause = f"a penalty cannot be {spelled(Fraction(int(amounts[turn]), scale))}"
        raise TurnError.of(BadInput(cause, "to reward something, put a penalty on its opposite"), turn)
    return amounts.tolist() if scale == 1 else [Fraction(amount, scale) for amount in amounts.tolist()]


class _TurnNames:
    def __init__(self, written: int, groups: list[tuple[Array, Turns, list[Value]]], scope: Scope) -> None:
        self._written, self._groups, self._scope = written, groups, scope

    @cached_property
    def _places(self) -> Array:
        """For each turn its group, and its place there."""
        places = np.zeros((sum([len(ranks) for ranks, _, _ in self._groups]), 2), dtype=np.int64)
        for group, (ranks, _, _) in enumerate(self._groups):
            places[ranks, 0], places[ranks, 1] = group, np.arange(len(ranks))
        return places

    def of(self, turn: int) -> str:
        group, place = self._places[turn].tolist()
        _, turns, name = self._groups[group]
        if not name:
            return f"constraints[{self._written}] for {bindings(turns, place, self._scope)}"
        return "".join([part if type(part) is str else shown(part, place, self._scope) for part in name])
