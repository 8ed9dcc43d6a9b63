"""Flattening a family: each step is taken once, on a column with an entry for each member.

A subexpression of the template is looked up by its shape and the arguments in its slots, so members that
have the same one share its literal, also across families. A row is looked up in canonical form, in the
table that lone constraints use too.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from copy import copy

import numpy as np

from stages.columns.members import Comparison, Members
from stages.columns.template_shapes import shape_of
from stages.flat.literals import Literals
from stages.flatten.connectives import POLARITY_OF, Connectives, as_comparisons
from stages.flatten.family_rows import RowColumns
from stages.flatten.sharing import SharedParts, SharedRows
from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.domain_table import DomainTable
from stages.ir.expr import CONSTANT_LEAVES, Expr, const
from stages.ir.families import INTEGER, LITERAL, Family
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, REIFIED
from stages.ir.variables import ALWAYS, NEVER
from stages.nested.polarity import BOTH, NEGATIVE, OPPOSITE, POSITIVE
from stages.settings import Settings


class FamilyFlattener(Connectives[Array]):
    _members: Members

    def __init__(self, model: Model, settings: Settings, domains: DomainTable, rows: SharedRows) -> None:
        self.model, self.settings = model, settings
        self._domains, self._literals = domains, Literals(model)
        self._rows = rows
        self._parts: dict[Hashable, SharedParts] = {}  # by shape
        self._in_hand: dict[Expr, Array | None] = {}

    def post(self, family: Family) -> None:
        self._on(Members.of(family, self._domains))._open(family.template, 1, ())

    def literals_of(self, family: Family, polarity: int) -> Array:
        """For conditions that need not hold, such as the terms of a sum."""
        return self._on(Members.of(family, self._domains)).literal(family.template, polarity)

    def _only(self, mask: Array) -> FamilyFlattener:
        """The same flattener, at work on some of the members."""
        return self if mask.all() else self._on(self._members.only(mask))

    def _on(self, members: Members) -> FamilyFlattener:
        other = copy(self)
        other._members, other._in_hand = members, {}
        return other

    def _identities(self, node: Expr) -> tuple[SharedParts, Array]:
        """The table for subexpressions of the node's shape, and each member's key in it."""
        shape, slots = shape_of(node)
        return self._shared(shape, len(slots)), self._members.matrix(slots).T

    def _shared(self, shape: Hashable, width: int) -> SharedParts:
        if shape not in self._parts:
            self._parts[shape] = SharedParts(width)
        return self._parts[shape]

    def _clause(self, literals: Sequence[Array]) -> None:
        columns = literals or [np.full(len(self._members), NEVER)]
        self.model.clauses.add_columns(columns, self._members.origins)

    def _equivalent(self, p: Array, q: Array, unless: Sequence[Array]) -> None:
        same = np.where(p == q, ALWAYS, NEVER)  # a clause that holds a true literal is dropped
        skipped = [same] if (same == ALWAYS).any() else []
        self._clause([*unless, -p, q, *skipped])
        self._clause([*unless, p, -q, *skipped])

    def _exclusive_or(self, p: Array, q: Array) -> Array:
        r, needed = self._shared("xor", 2).claim(np.column_stack((p, q)), BOTH, None, self.model.variables)
        new = needed != 0
        self._only(new)._define_exclusive_or(p[new], q[new], r[new])
        return r

    def _parity_by_row(self, literals: Sequence[Array]) -> Array:
        variables, count = self.model.variables, len(self._members)
        odd = variables.booleans(count).astype(np.int64)
        pairs = variables.add(Domain.between(0, len(literals) // 2), count) + np.arange(count)
        terms = [*[(1, column) for column in literals], (-1, odd), (-2, pairs)]
        self.model.rows.add_columns(terms, EQUAL, 0, origins=self._members.origins)
        return odd

    def _membership(self, node: Expr) -> Expr:
        a, values = node.args
        return as_comparisons(a, Domain.between(a.lo, a.hi), values)

    def _is_first_use(self, node: Expr) -> bool:
        shared, keys = self._identities(node)
        return bool(shared.open_once(keys).all())

    def _require(self, node: Expr, sign: int, unless: Sequence[Array]) -> None:
        if not unless or not node.args:
            self._open(node, sign, unless)
            return
        shared, keys = self._identities(node)
        alone = shared.open_once(keys)
        if alone.any():
            self._only(alone)._open(node, sign, [literal[alone] for literal in unless])
        if not alone.all():
            rest = self._only(~alone)
            rest._clause([*(other[~alone] for other in unless), sign * rest.literal(node, POLARITY_OF[sign])])

    def _require_comparison(self, node: Expr, sign: int, unless: Sequence[Array]) -> None:
        literals, rows = self._rows_of(node, POLARITY_OF[sign], at_top=not unless)
        if unless and len(self._rows) and not literals.all():  # a row that has a literal is not written again
            canonical, signs = rows.canonical()
            polarities = np.where(signs == sign, POSITIVE, NEGATIVE)
            defined = signs * self._rows.already_defined(canonical.keys(), polarities)
            literals[literals == 0], rows = defined, rows.only(defined == 0)
        said = literals != 0
        if said.any():
            self._only(said)._clause([*(other[said] for other in unless), sign * literals[said]])
        guards = -unless[0][~said] if unless else ALWAYS
        self.model.rows.add_block(rows.opposite(sign < 0).block(guards))

    def _at_hand(self, node: Expr) -> Array | None:
        if node.op == LITERAL:
            return self._members.column(node)
        if node.op == "const":
            return np.full(len(self._members), ALWAYS if node.lo else NEVER)
        if node.op == "not":
            inner = self._at_hand(node.args[0])
            return None if inner is None else -inner
        if node.op == "le" and node.args[0] is const(1) and _is_binary(node.args[1]):
            return self._members.truths(node.args[1])
        if (
            node.depth == 1
            and node.op in COMPARISONS
            and any(side.op in CONSTANT_LEAVES for side in node.args)
        ):
            if node not in self._in_hand:
                literals, _ = self._rows_of(node, BOTH)
                self._in_hand[node] = literals if literals.all() else None
            return self._in_hand[node]
        return None

    def literal(self, node: Expr, polarity: int, offered: Array | None = None) -> Array:
        literals = self._at_hand(node)
        if literals is not None:
            return literals
        logic, sign = self._as_logic(node, 1)
        if logic is not node:
            offered = None if offered is None else sign * offered
            return sign * self.literal(logic, polarity if sign > 0 else OPPOSITE[polarity], offered)
        if node.op in COMPARISONS:
            literals, rows = self._rows_of(node, polarity)
            open_ = literals == 0
            if open_.any():
                literals[open_] = self._literals_of_rows(
                    rows, polarity, None if offered is None else offered[open_]
                )
            return literals
        shared, keys = self._identities(node)
        literals, needed = shared.claim(keys, polarity, offered, self.model.variables)
        for directions in (POSITIVE, NEGATIVE, BOTH):
            if (chosen := needed == directions).any():
                self._only(chosen)._define(node, literals[chosen], directions)
        return literals

    def _literals_of_rows(self, rows: RowColumns, polarity: int, offered: Array | None) -> Array:
        rows, signs = rows.canonical()
        reified = not self.settings.can.half_reification
        polarities = BOTH if reified else np.where(signs > 0, polarity, OPPOSITE[polarity])
        offered = None if offered is None else signs * offered
        literals, needed = self._rows.claim(rows.keys(), polarities, offered, self.model.variables)
        forward, backward = (needed & POSITIVE) != 0, (needed & NEGATIVE) != 0
        self.model.rows.add_block(rows.only(forward).block(literals[forward], REIFIED * reified))
        if not reified:
            self.model.rows.add_block(rows.only(backward).opposite(True).block(-literals[backward]))
        signed: Array = signs * literals
        return signed

    def _rows_of(self, node: Expr, polarity: int, at_top: bool = False) -> tuple[Array, RowColumns]:
        """The comparison as a literal for the members that have one, and as a row for the others.

        It returns a literal for each member, which is 0 for those others, and their rows.
        """
        comparison = self._members.comparison(node)
        literals = comparison.verdicts()
        terms = comparison.weights != 0
        single = (literals == 0) & (terms.sum(axis=0) == 1)
        for line in np.flatnonzero((terms & single).any(axis=1)).tolist():
            if comparison.atoms[line].op == INTEGER:
                chosen = terms[line] & single
                literals[chosen] = self._on_one_integer(comparison, line, chosen, at_top)
        open_ = literals == 0
        rows = RowColumns.of(comparison, self._members.origins, open_)
        for lines, members, atom in self._only(open_)._members.stacks(
            comparison.atoms if open_.any() else ()
        ):
            assert atom.boolean, "decompose leaves no function in a family"
            self._on(members)._number_condition(atom, rows, lines, polarity)
        # A row of one Boolean is that Boolean or its negation.
        booleans = [line for line, atom in enumerate(comparison.atoms) if atom.boolean]
        if booleans and (lone := single[open_] & rows.weights[booleans].any(axis=0)).any():
            literals[np.flatnonzero(open_)[lone]] = rows.only(lone).as_literals()
            rows = rows.only(~lone)
        return literals, rows

    def _number_condition(self, atom: Expr, rows: RowColumns, lines: list[int], polarity: int) -> None:
        """Give a term that is itself a condition, as in `(x < y) + z <= 1`, its literal in each row.

        The sign of its weight decides in which direction that literal must be defined.
        """
        weights, numbers = rows.weights[lines], rows.numbers[lines]
        wanted = np.where(weights > 0, OPPOSITE[polarity], polarity)
        wanted = np.where(weights == 0, 0, np.where(rows.relations == AT_MOST, wanted, BOTH))
        for directions in (POSITIVE, NEGATIVE, BOTH):
            if (chosen := wanted == directions).any():
                numbers[chosen] = self._only(chosen.ravel()).literal(atom, directions)
        rows.numbers[lines] = numbers

    def _on_one_integer(self, comparison: Comparison, line: int, chosen: Array, at_top: bool) -> Array:
        """For a comparison of one integer, [x == v] or [x >= v], or 0 where a row is better."""
        numbers, weights = comparison.numbers[line, chosen], comparison.weights[line, chosen]
        bounds, relation, domains = comparison.bounds[chosen], comparison.relation, self._domains
        sizes = domains.size[domains.kinds[numbers]]
        listed = sizes <= self.settings.tuning.literal_block_values
        if not listed.all():
            listed |= self.model.encodings.has(numbers)
        if at_top and relation != DIFFERENT:
            listed &= sizes <= 2
        literals = np.zeros(len(numbers), dtype=np.int64)
        if relation == AT_MOST:
            rises = weights > 0
            least = np.where(rises, bounds // weights + 1, -(bounds // -weights))
            literals[listed] = self._literals.at_least_of(numbers[listed], least[listed], domains)
            return np.where(rises, -literals, literals)
        whole = bounds % weights == 0
        literals[~whole] = NEVER
        listed &= whole
        literals[listed] = self._literals.equals_of(numbers[listed], (bounds // weights)[listed], domains)
        return literals if relation == EQUAL else -literals


def _is_binary(node: Expr) -> bool:
    return node.op == INTEGER and (node.lo, node.hi) == (0, 1)
