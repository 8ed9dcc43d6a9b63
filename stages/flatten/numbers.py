"""The integer side of flattening: comparisons as rows, and arguments as variables."""

from functools import cached_property
from math import gcd
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from stages.columns.gathering import families_among
from stages.flat.literals import Literals
from stages.flatten.connectives import Connectives
from stages.flatten.family_logic import FamilyFlattener
from stages.flatten.sharing import SharedRows
from stages.ir.arrays import integers
from stages.ir.domain import BOOL, Domain
from stages.ir.expr import Expr, Var, const, make, mapped_args
from stages.ir.linear_form import ROW_FORMS, Terms, domain_of, linear_form
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, SUMS
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, Cost
from stages.ir.variables import ALWAYS, NEVER, Variables
from stages.nested.polarity import BOTH, NEGATIVE, OPPOSITE, POSITIVE
from stages.settings import Settings

_LINEAR = frozenset(COMPARISONS | SUMS)


class Row(NamedTuple):
    variables: tuple[int, ...]
    weights: tuple[int, ...]
    relation: int
    bound: int

    def opposite(self) -> "Row":
        if self.relation == AT_MOST:
            return Row(self.variables, tuple([-weight for weight in self.weights]), AT_MOST, -self.bound - 1)
        return Row(self.variables, self.weights, EQUAL + DIFFERENT - self.relation, self.bound)

    def canonical(self) -> tuple["Row", int]:
        """One form for all rows that are equivalent or opposite, and -1 if it is the opposite of this one.

        Terms are sorted and divided by their common factor, and the first weight is positive. So 2y - 2x ≤ -2
        becomes x - y ≤ 0, with -1.
        """
        variables, weights, relation, bound = self
        variables, weights = zip(*sorted(zip(variables, weights, strict=True)), strict=True)
        factor = gcd(*weights)
        if relation != AT_MOST and weights[0] < 0:
            factor = -factor
        if factor != 1 and (relation == AT_MOST or bound % factor == 0):
            weights, bound = tuple([weight // factor for weight in weights]), bound // factor
        row = Row(variables, weights, relation, bound)
        return (
            (row.opposite(), -1)
            if relation == DIFFERENT or (relation == AT_MOST and weights[0] < 0)
            else (row, 1)
        )


def tests_one_value(comparison: Expr) -> bool:
    """Whether it compares a variable with a constant."""
    return comparison.depth == 1 and "const" in (comparison.args[0].op, comparison.args[1].op)


class Numbers(Connectives[int]):
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.literals = Literals(model)
        self.origin = 0
        self.variables: dict[Expr, Expr] = {}
        self.rows = SharedRows()  # the literals of canonical rows, which families use too
        self.in_columns = FamilyFlattener(model, settings, model.variables.table(), self.rows)

    @cached_property
    def _earlier(self) -> Variables:
        """All that expressions have. The model's own would need a new table of domains after each sum."""
        return self.model.variables.copy()

    def add_row(self, row: Row, guard: int, flags: int = 0) -> None:
        self.model.rows.add(row.variables, row.weights, row.relation | flags, row.bound, guard, self.origin)

    def row_of(self, node: Expr, polarity: int, at_top: bool = False) -> Row | int:
        """The comparison as a row, or as a literal if there is one that says it."""
        if node.op == "eq" and not at_top and (literal := self._value_literal(*node.args)):
            return literal
        swapped, relation, strictness = ROW_FORMS[node.op]
        terms, constant = linear_form(node.args[swapped], node.args[not swapped])
        bound, lo, hi = -constant - strictness, 0, 0
        for atom, weight in terms.items():
            lo += weight * (atom.lo if weight > 0 else atom.hi)
            hi += weight * (atom.hi if weight > 0 else atom.lo)
        if relation == AT_MOST:
            if not lo <= bound < hi:
                return ALWAYS if hi <= bound else NEVER
        elif lo == hi or not lo <= bound <= hi:
            return ALWAYS if (lo == hi == bound) == (relation == EQUAL) else NEVER
        if len(terms) == 1:
            ((atom, weight),) = terms.items()
            literal = self._on_one_term(atom, weight, relation, bound, polarity, at_top)
            if literal:
                return literal
        if relation != AT_MOST and bound in (lo, hi):  # at an end of its range, so an inequality will do
            sign = 1 if (bound == lo) == (relation == EQUAL) else -1
            terms = {atom: sign * weight for atom, weight in terms.items()}
            relation, bound = AT_MOST, sign * bound - (relation == DIFFERENT)
        return Row(
            *self._numbered(terms, OPPOSITE[polarity] if relation == AT_MOST else BOTH), relation, bound
        )

    def _value_literal(self, x: Expr, value: Expr) -> int:
        """That of `x == 3`, or 0 for any other equation. Long sums have thousands, and none needs a row."""
        if type(x) is not Var or value.op != "const" or not self.literals.worthwhile(x, self.settings.tuning):
            return 0
        return self.literals.equals(x, value.lo)

    def _on_one_term(
        self, atom: Expr, weight: int, relation: int, bound: int, polarity: int, at_top: bool
    ) -> int:
        """The literal for `weight × atom (≤, = or ≠) bound`, or 0 if a row is better."""
        sign = -1 if relation == DIFFERENT else 1
        if relation != AT_MOST and bound % weight:
            return -sign
        if atom.boolean:
            sign *= 1 if (weight < 0 if relation == AT_MOST else bound == weight) else -1
            return sign * self.literal(atom, polarity if sign > 0 else OPPOSITE[polarity])
        x = self.variable(atom)
        if (
            type(x) is not Var
            or not self.literals.worthwhile(x, self.settings.tuning)
            or (at_top and sign > 0 and x.domain.size > 2)
        ):
            return 0
        if relation != AT_MOST:
            return sign * self.literals.equals(x, bound // weight)
        if weight > 0:
            return -self.literals.at_least(x, bound // weight + 1)
        return self.literals.at_least(x, -(bound // -weight))

    def _numbered(self, terms: Terms, polarity: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The number and the weight of each term. An atom that is no variable gets one here.

        `polarity` is that of a term with a positive weight.
        """
        variables, weights = [], []
        is_long = len(terms) >= self.settings.tuning.gathered_terms and self.settings.cse
        ready = self._literals_together(terms, polarity) if is_long else {}
        for atom, weight in terms.items():
            if not weight:
                continue
            if type(atom) is Var:
                variables.append(atom.number)
            elif atom.boolean:
                variables.append(
                    ready.get(atom) or self.literal(atom, polarity if weight > 0 else OPPOSITE[polarity])
                )
            else:
                variables.append(self._result_of(atom).number)
            weights.append(weight)
        return tuple(variables), tuple(weights)

    def _literals_together(self, terms: Terms, polarity: int) -> dict[Expr, int]:
        """For the comparisons of a long sum that form families. Their rows are shared as lone ones are.

        One such as `x == 3` needs no row, and is quicker alone.
        """
        ready: dict[Expr, int] = {}
        for sign, wanted in ((1, polarity), (-1, OPPOSITE[polarity])):
            tests = [
                atom
                for atom, weight in terms.items()
                if atom.op in COMPARISONS and sign * weight > 0 and not tests_one_value(atom)
            ]
            origins = np.full(len(tests), self.origin)
            for places, family in families_among(
                tests, origins, self._earlier, self.settings.tuning, _LINEAR
            ):
                literals = self.in_columns.literals_of(family, wanted)
                ready.update(zip(map(tests.__getitem__, places.tolist()), literals.tolist(), strict=True))
        return ready

    def cost_of(self, objective: Expr, maximize: bool) -> Cost:
        if objective.depth == 1 and objective.op in ("sum", "wsum"):
            factors, items = objective.args if objective.op == "wsum" else (None, objective.args)
            if set(map(type, items)) == {Var}:  # one may occur twice: `normalize` merges repeats
                numbers = np.fromiter(map(attrgetter("number"), items), np.int32)
                return Cost(numbers, integers(factors) if factors else np.ones(len(items), np.int64), 0)
        terms, constant = linear_form(objective)
        variables, weights = self._numbered(terms, POSITIVE if maximize else NEGATIVE)
        return Cost(np.array(variables, dtype=np.int32), integers(weights), constant)

    def variable(self, node: Expr) -> Expr:
        """A variable or constant that equals the node, and is Boolean if the node is."""
        if not node.depth:  # an empty sum has no arguments either
            return node
        result = self.variables.get(node)
        if result is None:
            if node.boolean:
                result = self._boolean_for(self.literal(node, BOTH))
            elif node.lo == node.hi:
                result = const(node.lo)
            elif node.op in SUMS or (node.op == "mul" and node not in linear_form(node)[0]):
                result = self.model.variables.new(domain_of(node))
                self.equate(node, 1, result.number, 0)
            else:
                result = self._result_of(node)
            self.variables[node] = result
        return result

    def equate(self, node: Expr, factor: int, number: int, offset: int) -> None:
        """node == factor × variable + offset."""
        terms, constant = linear_form(node)
        variables, weights = self._numbered(terms, BOTH)
        self.add_row(Row((*variables, number), (*weights, -factor), EQUAL, offset - constant), ALWAYS)

    def _boolean_for(self, literal: int) -> Expr:
        node = self.literals.node(literal)
        if node.args:
            node = self.model.variables.new(BOOL)
            self.add_row(Row((node.number, literal), (1, -1), EQUAL, 0), ALWAYS)
        return node

    def _result_of(self, function: Expr) -> Var:
        result = self.variables.get(function)
        if type(result) is not Var:
            call = self.call(function)
            result = self.variables[function] = self.model.variables.new(
                Domain.between(function.lo, function.hi)
            )
            self.model.require(make("eq", (result, call)), self.origin)
        return result

    def call(self, node: Expr) -> Expr:
        """A kept operator, over variables and constants."""
        return make(node.op, mapped_args(node, self.variable, leaves=False))
