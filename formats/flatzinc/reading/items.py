"""What a FlatZinc file says, in either of its forms: variables, calls, outputs and a goal.

A value is a constant node, an `Unknown`, a `Fraction` for a float, a `Domain` for a constant set, a
`SetVariable`, a string, or a tuple of those for an array.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise, repeat, starmap
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from formats.flatzinc.reading.builtins import Predicate
from formats.reading.unbounded import Bound
from stages.ir.arrays import Array, columns_at
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr
from stages.ir.limits import Limits


class Unknown:
    """A variable. It gets its node once the reader has decided whether to define or declare it."""

    __slots__ = (
        "call",
        "code",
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
        self.code = 0  # by which runs know it, if they can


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

    __slots__ = ("arguments", "defines", "label", "line", "name", "place", "predicate")
    predicate: Predicate

    def __init__(
        self, name: str, arguments: list[Any], line: int, place: int, defines: Any = None, label: Any = None
    ) -> None:
        self.name, self.arguments, self.line = name, arguments, line
        self.place = place  # of its statement among all, since a line may have many
        self.defines, self.label = defines, label

    def rewritten(self, name: str, arguments: list[Any]) -> Call:
        """Another call from the same place in the file."""
        return Call(name, arguments, self.line, self.place, self.defines, self.label)


class Run(NamedTuple):
    """Calls of one predicate whose arrays are equally long. A code is a place in `Items.values`."""

    name: str
    widths: tuple[int | None, ...]  # for each argument, the length of its array, unless it is one value
    codes: Array  # a line for each value in the arguments, and a column for each call
    places: Array
    defines: Array  # codes, as are the labels
    labels: Array

    @staticmethod
    def joined(runs: Sequence[Run]) -> Run:
        parts = zip(*[run[2:] for run in runs], strict=True)
        return Run(*runs[0][:2], *[np.concatenate(part, axis=-1) for part in parts])

    def only(self, calls: Array) -> Run:
        """Those that a mask picks, or those at the given places."""
        codes = columns_at(self.codes, calls)
        return Run(self.name, self.widths, codes, self.places[calls], self.defines[calls], self.labels[calls])

    def lines(self) -> list[slice]:
        """Those of each argument."""
        ends = accumulate([1 if width is None else width for width in self.widths], initial=0)
        return list(starmap(slice, pairwise(ends)))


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
        self.calls: list[Call] = []  # those that are in no run
        self.runs: list[Run] = []
        self.values: list[Any] = [None]  # by code
        self.lines = np.zeros(0, dtype=np.int64)  # by place
        self.outputs: dict[str, Output] = {}
        self.goal = ""  # satisfy, minimize or maximize
        self.objective: Any = None
        self.place_of = place_of  # JSON has no lines to speak of, and counts items

    def number_unknowns(self) -> None:
        """They get the first codes, in the order of the file."""
        for code, unknown in enumerate(self.unknowns, 1):
            unknown.code = code
        self.values += self.unknowns

    def code_for(self, value: Any) -> int:
        if type(value) is Unknown:
            return value.code
        self.values.append(value)
        return len(self.values) - 1

    def calls_of(self, run: Run) -> list[Call]:
        value_of = self.values.__getitem__
        columns: list[Iterable[Any]] = []
        for width, lines in zip(run.widths, run.lines(), strict=True):
            values = list(map(value_of, run.codes[lines].T.ravel().tolist()))
            arrays = zip(*[iter(values)] * width, strict=True) if width else [()] * len(run.places)
            columns.append(values if width is None else arrays)
        arguments = map(list, zip(*columns, strict=True))
        defines, labels = (map(value_of, codes.tolist()) for codes in (run.defines, run.labels))
        where = self.lines[run.places].tolist(), run.places.tolist()
        return list(map(Call, repeat(run.name), arguments, *where, defines, labels))

    def release(self, run: Run) -> list[Call]:
        """Its calls join the lone ones, at the end."""
        calls = self.calls_of(run)
        self.calls += calls
        return calls

    def sort_calls(self) -> None:
        self.calls.sort(key=attrgetter("place"))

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

    def confine(self, values: tuple[Any, ...], kind: Type, line: int, place: int) -> None:
        """Check the type of a declaration's values, and require them to be in its domain."""
        allowed = _VALUES.get(type(kind), {Expr, Unknown})
        if not set(map(type, values)) <= allowed:
            raise BadInput("the value does not have the declared type")
        if type(kind) is Domain and kind is not BOOL:
            for item in values:
                if item.lo not in kind if type(item) is Expr else item.domain != kind:
                    self.calls.append(Call("set_in", [item, kind], line, place))
        elif type(kind) is SetOf and kind.universe is not None:
            self.calls += [Call("set_subset", [item, kind.universe], line, place) for item in values]
        elif type(kind) is FloatRange and kind.lo is not None:
            self.calls += [Call("float_in", [item, kind.lo, kind.hi], line, place) for item in values]


_VALUES: dict[type, set[type]] = {
    str: {str},
    SetOf: {Domain, SetVariable},
    FloatRange: {Fraction, Expr, Unknown},
}
