"""What a FlatZinc file says, in either of its forms: variables, calls, outputs and a goal.

A value is a constant node, an `Unknown`, a `Fraction` for a float, a `Domain` for a constant set, a
`SetVariable`, a string, or a tuple of those for an array.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from formats.flatzinc.reading.builtins import Predicate
from formats.reading.unbounded import Bound
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr
from stages.ir.limits import Limits


class Unknown:
    """A variable. It gets its node once the reader has decided whether to define or declare it."""

    __slots__ = (
        "call",
        "domain",
        "hi",
        "introduced",
        "line",
        "lo",
        "name",
        "node",
        "shown",
        "visiting",
    )

    def __init__(self, name: str, domain: Domain | None, line: int, introduced: bool) -> None:
        self.name, self.domain, self.line, self.introduced = name, domain, line, introduced
        self.lo: Bound = -inf  # these two are derived, where there is no domain
        self.hi: Bound = inf
        self.call: Call | None = None  # the one that defines it
        self.node: Expr | None = None
        self.shown = self.visiting = False


class SetVariable:
    def __init__(self, members: dict[int, Unknown]) -> None:
        self.members = members  # a Boolean for each value that it may hold, ascending


class FloatRange(NamedTuple):
    lo: Fraction | None = None
    hi: Fraction | None = None


class SetOf(NamedTuple):
    universe: Domain | None


STRING = "string"
Type = Domain | FloatRange | SetOf | str | None  # None is `int`


class Call:
    """A constraint item. It gets its predicate once the sets and floats in the file have become integers."""

    __slots__ = ("arguments", "defines", "label", "line", "name", "predicate")
    predicate: Predicate

    def __init__(
        self, name: str, arguments: list[Any], line: int, defines: Any = None, label: str = ""
    ) -> None:
        self.name, self.arguments, self.line = name, arguments, line
        self.defines, self.label = defines, label

    def rewritten(self, name: str, arguments: list[Any]) -> Call:
        """Another call from the same place in the file."""
        return Call(name, arguments, self.line, self.defines, self.label)


class Output(NamedTuple):
    index_sets: tuple[tuple[int, int], ...]
    items: tuple[Any, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple([max(hi - lo + 1, 0) for lo, hi in self.index_sets])


class Items:
    def __init__(self, limits: Limits, place_of: Callable[[int], str] = "line {}".format) -> None:
        self.limits = limits
        self.unknowns: list[Unknown] = []
        self.floats: dict[Unknown, FloatRange] = {}  # those of the unknowns that are floats
        self.sets: dict[str, SetVariable] = {}
        self.calls: list[Call] = []
        self.outputs: dict[str, Output] = {}
        self.goal = ""  # satisfy, minimize or maximize
        self.objective: Any = None
        self.place_of = place_of  # JSON has no lines to speak of, and counts items

    def variable(self, name: str, kind: Type, line: int, introduced: bool) -> Unknown | SetVariable:
        if type(kind) is str:
            raise BadInput("a string cannot be a variable")
        if type(kind) is SetOf:
            return self._set_variable(name, kind.universe, line, introduced)
        unknown = Unknown(name, kind if type(kind) is Domain else None, line, introduced)
        self.unknowns.append(unknown)
        if type(kind) is FloatRange:
            self.floats[unknown] = kind
        return unknown

    def _set_variable(self, name: str, universe: Domain | None, line: int, introduced: bool) -> SetVariable:
        if universe is None:
            raise BadInput(f"the set `{name}` has no bounds", "declare it as in `var set of 1..9`")
        self.limits.check("variables", len(self.unknowns) + universe.size, "variables")
        members = {value: Unknown(f"{name} has {value}", BOOL, line, introduced) for value in universe}
        self.unknowns += members.values()
        self.sets[name] = SetVariable(members)
        return self.sets[name]

    def confine(self, values: tuple[Any, ...], kind: Type, line: int) -> None:
        """Check the type of a declaration's values, and require them to be in its domain."""
        allowed = _VALUES.get(type(kind), {Expr, Unknown})
        if not set(map(type, values)) <= allowed:
            raise BadInput("the value does not have the declared type")
        if type(kind) is Domain and kind is not BOOL:
            for item in values:
                if item.lo not in kind if type(item) is Expr else item.domain != kind:
                    self.calls.append(Call("set_in", [item, kind], line))
        elif type(kind) is SetOf and kind.universe is not None:
            self.calls += [Call("set_subset", [item, kind.universe], line) for item in values]
        elif type(kind) is FloatRange and kind.lo is not None:
            self.calls += [Call("float_in", [item, kind.lo, kind.hi], line) for item in values]


_VALUES: dict[type, set[type]] = {
    str: {str},
    SetOf: {Domain, SetVariable},
    FloatRange: {Fraction, Expr, Unknown},
}
