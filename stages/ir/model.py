"""The model: what readers give, stages transform and writers print."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from math import inf, prod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stages.ir.arrays import Array
from stages.ir.cells import Cells
from stages.ir.clauses import Clauses
from stages.ir.domain import Domain
from stages.ir.encodings import Encodings
from stages.ir.expr import TRUE, Expr, Var
from stages.ir.families import Family
from stages.ir.operators import mask
from stages.ir.rows import Cost, Rows
from stages.ir.variables import Variables
from stages.ir.walks import numbers_under

if TYPE_CHECKING:
    from fractions import Fraction

# An origin says what a constraint, row or clause is there for: k ≥ 0 is the user's constraint (or
# group) k, -n is the encoding of variable n, and this is the objective.
OBJECTIVE = -1


class Declaration(NamedTuple):
    """A named variable or array: consecutive numbers, in row-major order."""

    shape: tuple[int, ...]
    first: int

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + prod(self.shape))


class Definition(NamedTuple):
    shape: tuple[int, ...]
    items: tuple[Expr, ...]  # row-major


class Objective(NamedTuple):
    """The user's objective is `value` divided by `scale`."""

    value: Expr
    maximize: bool = False
    scale: int = 1


class Preference(NamedTuple):
    """A constraint that may be broken, at a cost in the user's units."""

    holds: Expr
    penalty: Fraction | int
    origin: int


class Loop(NamedTuple):
    """The origins of a constraint with a `for`, one for each turn. Their names are made only on demand."""

    origins: range
    written: int  # the origin of the constraint as a whole, which nothing else has
    name_of: Callable[[int], str]  # by turn, from 0


class Source(NamedTuple):
    """The user's own model, as text. It travels in stage and map files, to check answers against."""

    path: str
    format: str
    text: str


@dataclass(slots=True)
class Model:
    """Its solutions satisfy the constraints, the clauses, the rows and the encodings."""

    variables: Variables = field(default_factory=Variables)
    declared: dict[str, Declaration] = field(default_factory=dict)
    definitions: dict[str, Definition | Cells] = field(default_factory=dict)
    output: list[str] | None = None  # None: every declared name

    constraints: list[Expr] = field(default_factory=list)  # some may be a `Family`
    origins: list[int] = field(default_factory=list)  # one for each constraint
    origin_names: dict[int, str] = field(default_factory=dict)
    loops: tuple[Loop, ...] = ()  # by ascending origins
    clauses: Clauses = field(default_factory=Clauses)
    rows: Rows = field(default_factory=Rows)
    encodings: Encodings = field(default_factory=Encodings)

    # At most one of the two is set: `flatten` turns the objective into a cost.
    objective: Expr | None = None
    cost: Cost | None = None
    maximize: bool = False
    scale: int = 1  # the user's objective is this one divided by `scale`, which makes decimals whole
    combined: bool = False  # a weighted sum of several objectives; `scale` includes the first's weight
    # The objectives and penalties that it combines, if any (see objectives.py). No stage updates these.
    objectives: tuple[Objective, ...] = ()
    preferences: Sequence[Preference] = ()
    value_labels: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by name: the words for 0, 1, …
    layouts: dict[str, Any] = field(default_factory=dict)  # by name, for sets and the like: see layout.py
    # By origin: how many places the point moved when a row's decimals became large integers.
    row_places: dict[int, int] = field(default_factory=dict)

    # From `safen` on: the variables whose values tell apart the solutions on the output names.
    shown: Array | None = None  # their numbers, ascending
    stages: tuple[str, ...] = ()  # those that have run
    options: dict[str, Any] = field(default_factory=dict)  # what the user asked for, as JSON values
    source: Source | None = None
    # What the reader had to choose or found odd, each as "place: cause". No file carries them on.
    warnings: list[str] = field(default_factory=list)
    # Definitions, and the variables under them. Only `inputs_of_definitions` reads it.
    _walked: tuple[list[Definition | Cells], Array] | None = field(default=None, compare=False, repr=False)

    def copy(self) -> Model:
        """A model that can be added to without touching this one."""
        return replace(
            self,
            variables=self.variables.copy(),
            declared=self.declared.copy(),
            definitions=self.definitions.copy(),
            constraints=self.constraints.copy(),
            origins=self.origins.copy(),
            clauses=self.clauses.copy(),
            rows=self.rows.copy(),
            encodings=self.encodings.copy(),
            warnings=self.warnings.copy(),
        )

    @property
    def families(self) -> list[Family]:
        return [node for node in self.constraints if type(node) is Family]

    def roots(self) -> dict[Expr, int]:
        """Where a walk over all expressions starts, with the first origin of each.

        A family is there as its template, whose slots stand for what the members have.
        """
        roots: dict[Expr, int] = {}
        for node, origin in zip(self.constraints, self.origins, strict=True):
            roots.setdefault(node.template if type(node) is Family else node, origin)
        if self.objective is not None:
            roots.setdefault(self.objective, OBJECTIVE)
        return roots

    def has_any(self, *operators: str) -> bool:
        """Anywhere in the constraints or the objective."""
        bits = mask(*operators)
        return any(node.contains & bits for node in (*self.constraints, self.objective or TRUE))

    @property
    def constraint_count(self) -> int:
        """Expressions, rows and clauses. A family counts as its members."""
        others = sum([family.size - 1 for family in self.families])
        return len(self.constraints) + others + len(self.rows) + len(self.clauses)

    @property
    def optimizes(self) -> bool:
        return self.objective is not None or self.cost is not None

    @property
    def is_staged(self) -> bool:
        """Whether it is a stage's output, even one whose stages are to run again."""
        return bool(self.stages) or self.shown is not None

    @property
    def output_names(self) -> list[str]:
        return list(self.declared) if self.output is None else self.output

    def declare(self, name: str, shape: tuple[int, ...], domains: Domain | Sequence[Domain]) -> Declaration:
        """One domain for all cells, or one for each."""
        declaration = self.declared[name] = Declaration(shape, self.variables.end)
        if isinstance(domains, Domain):
            self.variables.add(domains, prod(shape))
        else:
            for domain in domains:
                self.variables.add(domain)
        return declaration

    def named(self, name: str) -> Definition:
        """The nodes that a declared or defined name stands for."""
        found = self.definitions.get(name) or self.declared[name]
        if isinstance(found, Cells):
            return Definition(found.shape, found.nodes(self.variables))
        if isinstance(found, Declaration):
            return Definition(found.shape, tuple(self.variables.nodes(found.numbers)))
        return found

    def defined(self) -> dict[str, Definition]:
        """Every definition, as nodes."""
        return {name: self.named(name) for name in self.definitions}

    def inputs_of_definitions(self) -> Array:
        """The numbers of their variables, but for the `Cells` that are still variables themselves.

        The last stages, the writer and the map all ask, so the answer is kept.
        """
        definitions = list(self.definitions.values())
        if self._walked is None or definitions != self._walked[0]:
            items = chain.from_iterable([each.items for each in definitions if isinstance(each, Definition)])
            inputs = [each.inputs() for each in definitions if isinstance(each, Cells)]
            self._walked = definitions, np.concatenate([np.array(numbers_under(items), np.int64), *inputs])
        return self._walked[1]

    def require(self, constraint: Expr, origin: int) -> None:
        self.constraints.append(constraint)
        self.origins.append(origin)

    def require_family(self, family: Family) -> None:
        if not family.slots:
            self.require_members(family)
        elif family.size:
            self.require(family, int(family.origins[0]))

    def require_members(self, family: Family, simplify: bool = False) -> None:
        """Each as a lone constraint. To simplify, which drops the true ones, is right only after `safen`."""
        if family.size:
            for node, origin in zip(
                family.members(self.variables, simplify), family.origins.tolist(), strict=True
            ):
                if node is not TRUE or not simplify:
                    self.require(node, origin)

    def with_members(self, simplify: bool = False) -> Model:
        """The same model with no family, for code that needs every constraint as a node."""
        if not self.families:
            return self
        model = replace(self)
        for node, origin in model.take_constraints():
            if isinstance(node, Family):
                model.require_members(node, simplify)
            else:
                model.require(node, origin)
        if not self.is_staged and model.origins != sorted(
            model.origins
        ):  # families may have been interleaved
            places = sorted(
                range(len(model.origins)), key=lambda place: self._as_written(model.origins[place])
            )
            model.constraints = list(map(model.constraints.__getitem__, places))
            model.origins = list(map(model.origins.__getitem__, places))
        return model

    def _as_written(self, origin: int) -> float:
        """Where the constraint stands among the user's."""
        loop = self._loop_of(origin)
        return loop.written if loop else origin if origin >= 0 else inf

    def _loop_of(self, origin: int) -> Loop | None:
        place = bisect_right(self.loops, origin, key=lambda loop: loop.origins.start)
        return self.loops[place - 1] if place and origin in self.loops[place - 1].origins else None

    def take_constraints(self) -> Iterator[tuple[Expr, int]]:
        """Each with its origin. The model is left with none, for a stage to require what they become."""
        taken = zip(self.constraints, self.origins, strict=True)
        self.constraints, self.origins = [], []
        return taken

    def labels(self) -> dict[int, str]:
        """The user's name, such as `x[2][0]`, of each variable that has one."""
        labels: dict[int, str] = {}
        for name, declaration in self.declared.items():
            labels.update(zip(declaration.numbers, cell_names(name, declaration.shape), strict=True))
        for name, (shape, items) in self.defined().items():
            for item, label in zip(items, cell_names(name, shape), strict=True):
                if isinstance(item, Var):
                    labels.setdefault(item.number, label)
        return labels

    def without_labels(self, name: str, cells: list[Any]) -> list[Any]:
        """Cells of the variable `name` from a solution, with each label replaced by its number."""
        numbers = {label: number for number, label in enumerate(self.value_labels.get(name, ()))}
        return (
            [numbers.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]
            if numbers
            else cells
        )

    def name_of(self, origin: int) -> str | None:
        """The name of a constraint, or of one turn of a loop."""
        if loop := self._loop_of(origin):
            return loop.name_of(origin - loop.origins.start)
        return self.origin_names.get(origin)

    def describe(self, origin: int, labels: dict[int, str] | None = None) -> str:
        """An origin in the user's words. Pass `labels()` when describing many."""
        if origin >= 0:
            return self.name_of(origin) or f"constraints[{origin}]"
        if origin == OBJECTIVE:
            return "maximize" if self.maximize else "minimize"
        label = (self.labels() if labels is None else labels).get(-origin)
        return f"variable {label}" if label else "an auxiliary variable"


def cell_names(name: str, shape: tuple[int, ...]) -> list[str]:
    names = [name]
    for length in shape:
        subscripts = [f"[{index}]" for index in range(length)]
        names = [start + subscript for start in names for subscript in subscripts]
    return names
