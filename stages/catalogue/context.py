"""What a decomposition can ask for and add to."""

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stages.catalogue.cases import Cases
from stages.catalogue.forecast import Forecast
from stages.catalogue.precedences import Precedences
from stages.catalogue.uses import Uses
from stages.flat.literals import Literals
from stages.flat.pattern import Pattern
from stages.flat.room import Size, reserve
from stages.ir.algebra import all_of, eq, iff
from stages.ir.arrays import Array, integers, scaled
from stages.ir.domain import BOOL, Domain
from stages.ir.expr import TRUE, Expr, Exprs, Var, others_than
from stages.ir.linear_form import LISTABLE, domain_of, is_switched, view_of
from stages.ir.model import Model
from stages.ir.operators import CORE
from stages.ir.rows import RowBlock
from stages.ir.variables import ALWAYS, NEVER
from stages.nested.polarity import BOTH, related
from stages.nested.ranges import Ranges
from stages.settings import Settings


class Affine(NamedTuple):
    """Expressions as weight × variable + offset."""

    weights: Array
    variables: Array
    offsets: Array


class PairList(NamedTuple):
    """Pair k is of the items at the places firsts[k] and seconds[k]. An item is a few expressions."""

    items: Sequence[Exprs]
    firsts: Array
    seconds: Array
    origin: int


PairRelation = Callable[[Exprs, Exprs], Expr]  # between two items, in logic, comparisons and sums
_NOT_CORE = others_than(*CORE)


class Context:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.can, self.tuning = settings.can, settings.tuning
        self.literals = Literals(model)
        self.required: deque[Expr] = deque()
        self.summands: set[Expr] = set()  # terms of a top-level sum, whose bounds nothing will look at
        self.shared: dict[Hashable, Any] = {}  # what one constraint's rule leaves for the next
        self.copies: dict[Expr, Expr] = {}  # the variables that `variable_for` has made
        self.exact: set[Expr] = set()  # nodes whose rule wrote both sides, though it was asked for one
        self.extremes: set[tuple[str, int, Exprs]] = set()  # each long `min` and `max`, and its polarity
        self.precedences = Precedences(model.constraints[:], model.variables, settings.tuning)
        self.uses = Uses([*model.constraints, model.objective or TRUE])
        self.cases = Cases()
        self.pairs: dict[PairRelation, list[PairList]] = {}
        self.ranges = Ranges()  # within which the top-level comparisons keep their parts
        self.forecast = Forecast(model, settings)
        self.origin = 0
        self.polarity = BOTH
        self._guard = ALWAYS
        self.given_result: Expr | None = None
        self._node: Expr = TRUE
        self._stamps: dict[Hashable, tuple[Pattern, Size, list[int], list[int]]] = {}

    # One rule's turn.

    def begin(self, node: Expr, polarity: int, top: bool, result: Expr | None) -> None:
        self.polarity, self._node, self.given_result = polarity, node, result
        self._guard = ALWAYS if top else 0
        self.forecast.begin(node, top)

    def finish(self, value: Expr) -> Expr:
        """What stands for a constraint: the rule's expression, and the guard of its clauses and rows."""
        return value & self.literals.node(self._guard) if self._guard > ALWAYS else value

    @property
    def guard(self) -> int:
        """The literal that switches on what a positive rule adds."""
        self._guard = self._guard or self.model.variables.add()
        return self._guard

    def result(self, domain: Domain) -> Expr:
        """What is to hold a function's value. It may be a view or a constant, and need not have `domain`."""
        return self.given_result or self.new_result(domain)

    def new_result(self, domain: Domain) -> Var:
        """For a rule that fixes the value exactly, whatever the polarity."""
        return self.variable(self._in_range(self._node, domain))

    def _in_range(self, node: Expr, domain: Domain) -> Domain:
        """Without the values that the node takes in no solution."""
        found = self.ranges.found.get(node)
        narrower = domain.within(*found) if found else domain
        return narrower if narrower.size > 1 else domain

    def writes_both_sides(self) -> None:
        """So the result serves every other use of the node too."""
        self.exact.add(self._node)

    def related(self, result: Expr, value: Expr) -> Expr:
        """As much of `result == value` as the polarity needs."""
        return related(result, value, self.polarity)

    # Expressions.

    def require(self, constraint: Expr) -> None:
        """At top level, whatever the node's context: for definitions that can always be met."""
        self.required.append(constraint)

    def variable(self, domain: Domain = BOOL) -> Var:
        return self.model.variables.new(domain)

    def integers(self, domain: Domain, count: int) -> Array:
        """The numbers of new variables, for rows. They get no nodes."""
        return self.model.variables.add(domain, count) + np.arange(count)

    def copy_of(self, node: Expr) -> Var:
        copy = self.variable(BOOL if node.boolean else self._in_range(node, domain_of(node)))
        self.require(iff(copy, node) if node.boolean else eq(copy, node))
        return copy

    def variable_for(self, node: Expr) -> Expr:
        """A variable or a constant."""
        if node.args and node not in self.copies:
            self.copies[node] = self.copy_of(node)
        return self.copies.get(node, node)

    def equals(self, node: Expr, value: int) -> Expr:
        """`node == value`, straight onto a literal where the target has them."""
        if type(node) is Var and not self.can.nested_terms and self.literals.worthwhile(node, self.tuning):
            return self.literals.node(self.literals.equals(node, value))
        if node.boolean and value in (0, 1):
            return node if value else ~node
        return eq(node, value)

    def pairwise(self, relation: PairRelation, items: Sequence[Exprs], firsts: Array, seconds: Array) -> Expr:
        """The relation holds for each pair, as in a `PairList`. Many at top level wait to become a family."""
        is_long = self._guard == ALWAYS and len(firsts) >= self.tuning.family_pairs
        if is_long and not any(part.contains & _NOT_CORE for item in items for part in item):
            self.pairs.setdefault(relation, []).append(PairList(items, firsts, seconds, self.origin))
            return TRUE
        pairs = zip(firsts.tolist(), seconds.tolist(), strict=True)
        return all_of([relation(items[i], items[j]) for i, j in pairs])

    # What a rule is about to make, if that can be far more than its arguments.

    def expect(self, size: Size, shared: bool = False) -> None:
        self.forecast.expect(size, shared)

    def affords(self, things: str, count: int, most: int) -> bool:
        """Whether the model's budget for a strong but large form has so many left. A MIP needs it anyway."""
        self.shared[things] = self.shared.get(things, 0) + count
        return self.can.relaxation or self.shared[things] <= most

    def expect_comparisons(self, count: int, values: int, nodes_each: int = 0, shared: bool = False) -> None:
        self.expect(self.forecast.comparisons(count, values, nodes_each), shared)

    def expect_values(self, nodes: Exprs, nodes_each: int = 0) -> None:
        """A term for each value of each node, and another where the value has no literal yet."""
        values, known = sum(map(size_of, nodes)), self.model.encodings
        new = sum([size_of(x) for x in nodes if not (type(x) is Var and x.number in known)])
        self.expect(Size(terms=values, nodes=nodes_each * values))
        self.expect(Size(terms=new), shared=True)

    # Literals.

    def can_count(self, nodes: Exprs, wanted: int) -> bool:
        """Whether a literal for each value is in proportion, where only `wanted` values matter."""
        return can_list(nodes, max(self.tuning.counted_values, self.tuning.values_per_wanted * wanted))

    def view(self, node: Expr) -> tuple[int, Var, int]:
        """(a, x, b) with node = a × x + b. Any other node first gets a variable of its own."""
        view = view_of(node) or view_of(self.variable_for(node))
        return view or (1, self.variable(Domain.between(node.lo, node.lo)), 0)

    def literal(self, node: Expr) -> int:
        if node.op == "const":
            return ALWAYS if node.lo else NEVER
        factor, variable, _ = self.view(node)
        return factor * variable.number

    def listed(self, node: Expr) -> tuple[Domain, Sequence[int]]:
        """The node's values, and [node == v] for each. Check `can_list` first.

        They may be fewer than `domain_of` gives, since a node that gets a variable is kept to its range.
        """
        if type(node) is Var:
            return node.domain, self.literals.each_value(node.number, node.domain)
        if node.lo == node.hi:
            return Domain.between(node.lo, node.lo), (ALWAYS,)
        factor, x, offset = self.view(node)
        literals = self.literals.each_value(x.number, x.domain)
        return x.domain.image(factor, offset), literals if factor > 0 else literals[::-1]

    def at_least_each(self, node: Expr, values: Array) -> Array:
        if node.lo == node.hi:
            return np.where(values <= node.lo, ALWAYS, NEVER)
        if type(node) is Var:
            return self.literals.at_least_each(node, values)
        factor, x, offset = self.view(node)
        if factor > 0:
            return self.literals.at_least_each(x, -(scaled(values, -1, offset) // factor))
        return -self.literals.at_least_each(x, scaled(values, -1, offset) // -factor + 1)

    def affine(self, nodes: Exprs) -> Affine:
        parts = []
        for node in nodes:
            if node.lo == node.hi:
                parts.append((0, ALWAYS, node.lo))
            else:
                factor, x, offset = self.view(node)
                parts.append((factor, x.number, offset))
        weights, numbers, offsets = ([part[k] for part in parts] for k in range(3))
        return Affine(integers(weights), np.array(numbers, dtype=np.int32), integers(offsets))

    # Clauses and rows of a positive rule, which hold when its guard does.

    def clauses(self, *columns: Array | int) -> None:
        self.model.clauses.add_columns(
            columns if self.guard == ALWAYS else (*columns, -self.guard), self.origin
        )

    def rows(
        self, lengths: Array, variables: Array, weights: Array | int, relation: int, bounds: Array | int
    ) -> None:
        self.model.rows.add_block(
            RowBlock.of(lengths, variables, weights, relation, bounds, self.guard, self.origin)
        )

    def rows_with(self, rows: RowBlock, extra: Affine) -> None:
        """The rows, each with one more term on its right-hand side."""
        rows = rows.with_term(extra.variables, -extra.weights)
        self.model.rows.add_block(replace(rows, bounds=rows.bounds + extra.offsets))

    def stamp(self, key: Hashable, items: Exprs, build: Callable[[tuple[Domain, ...]], Pattern]) -> None:
        """Add the pattern that `build` makes over the items' value literals and then the guard.

        It is built once for each key and domains, and stamped for all its constraints together.
        """
        domains = []
        inputs: list[int] = []
        for item in items:
            domain, literals = self.listed(item)
            domains.append(domain)
            inputs += literals
        guard = self.guard
        full_key = (key, guard == ALWAYS, *domains)
        entry = self._stamps.get(full_key)
        if entry is None:
            pattern = build(tuple(domains))
            if guard != ALWAYS:
                pattern.guard_with(pattern.inputs + 1)
            entry = self._stamps[full_key] = pattern, pattern.size(), [], []
        _, size, all_inputs, origins = entry
        self.expect(size)
        all_inputs += inputs
        all_inputs.append(guard)
        origins.append(self.origin)

    def stamp_patterns(self) -> None:
        for pattern, size, inputs, origins in self._stamps.values():
            self.origin = origins[0]
            reserve(self.model, self.settings.limits, Size().plus(size, len(origins)))
            matrix = np.array(inputs, dtype=np.int32).reshape(len(origins), -1)
            pattern.stamp(self.model, matrix, np.array(origins), self.settings)


def size_of(node: Expr) -> int:
    """How many values `Context.listed` would give."""
    if type(node) is Var:
        return node.domain.size
    view = view_of(node)
    return view[1].domain.size if view else 2 if is_switched(node) else node.hi - node.lo + 1


def can_list(nodes: Exprs, most: int = LISTABLE) -> bool:
    return all(size_of(node) <= most for node in nodes)


def typical_size(nodes: Exprs) -> int:
    """The median, for estimates."""
    return sorted(map(size_of, nodes))[len(nodes) // 2] if nodes else 1
