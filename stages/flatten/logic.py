"""Flattening a lone constraint: which of its parts have a literal, and how each gets one."""

from collections.abc import Sequence
from itertools import pairwise
from math import gcd

from stages.flatten.connectives import JUNCTIONS, POLARITY_OF, Signed, as_comparisons
from stages.flatten.numbers import Numbers, Row, tests_one_value
from stages.flatten.sharing import SharedRows
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Var, make
from stages.ir.linear_form import domain_of, linear_form, view_of
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, CORE
from stages.ir.rows import EQUAL, REIFIED
from stages.ir.variables import ALWAYS, NEVER
from stages.nested.polarity import BOTH, NEGATIVE, OPPOSITE, POSITIVE
from stages.settings import Settings


class Flattener(Numbers):
    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self.half_reifies = settings.can.half_reification
        self.known: dict[object, int] = {}  # the literal of a node
        self.missing: dict[Expr, int] = {}  # the directions in which that literal is not yet defined
        self.opened: set[Expr] = set()  # written out in place once; the next use gets a literal
        self.facts: set[Signed] = set()  # required at top level already
        self.spelled: dict[Expr, Expr] = {}  # each `member`, as comparisons

    def post(self, constraint: Expr, origin: int) -> None:
        self.origin = origin
        if not self.settings.cse:
            for cache in (self.known, self.missing, self.opened, self.facts, self.spelled, self.variables):
                cache.clear()
            self.rows = SharedRows()
        self._require(constraint, 1, ())

    def _clause(self, literals: Sequence[int]) -> None:
        self.model.clauses.add(literals, self.origin)

    def _equivalent(self, p: int, q: int, unless: Sequence[int]) -> None:
        if p != q:
            self._clause([*unless, -p, q])
            self._clause([*unless, p, -q])

    def _is_true(self, literals: Sequence[int]) -> bool:
        return ALWAYS in literals

    def _is_first_use(self, node: Expr) -> bool:
        first = node not in self.opened
        self.opened.add(node)
        return first

    def _membership(self, node: Expr) -> Expr:
        if node not in self.spelled:
            a, values = node.args
            a = a if view_of(a) else self.variable(a)
            self.spelled[node] = as_comparisons(a, domain_of(a), values)
        return self.spelled[node]

    # Making something hold, unless one of some literals does.

    def _require(self, node: Expr, sign: int, unless: Sequence[int]) -> None:
        if not unless:
            if node.op in JUNCTIONS:
                if (node, sign) in self.facts:
                    return
                self.facts.add((node, sign))
            if sign < 0 or not self._post_whole(node):
                self._open(node, sign, unless)
        elif node in self.opened or node in self.known:
            self._clause([*unless, sign * self.literal(node, POLARITY_OF[sign])])
        else:
            self.opened.add(node)
            self._open(node, sign, unless)

    def _require_comparison(self, node: Expr, sign: int, unless: Sequence[int]) -> None:
        row = self.row_of(node, POLARITY_OF[sign], at_top=not unless)
        if isinstance(row, int):
            self._clause([*unless, sign * row])
        else:
            self.add_row(row if sign > 0 else row.opposite(), -unless[0] if unless else ALWAYS)

    def _post_whole(self, node: Expr) -> bool:
        """Post a top-level constraint that needs no variable for its value, and say whether it is one.

        Those are a kept global, `r == f(...)` for a kept function, and `member` of a sum.
        """
        if node.op == "member":
            return self._post_membership(*node.args)
        if node.op not in CORE and node.args:
            self.model.require(self.call(node), self.origin)
            return True
        if node.op == "eq" and self.settings.keep:
            for result, function in (node.args, node.args[::-1]):
                if not result.depth and function.op in self.settings.keep and function not in self.variables:
                    if function.op == "mul" and function not in linear_form(function)[0]:
                        return False
                    self.model.require(make("eq", (result, self.call(function))), self.origin)
                    if function.lo <= result.lo and result.hi <= function.hi:
                        self.variables[function] = result
                    return True
        return False

    def _post_membership(self, a: Expr, values: Sequence[int]) -> bool:
        """A sum in {1, 3, 5} becomes `sum == 1 + 2k`: one equation in place of a disjunction."""
        inside = Domain.between(a.lo, a.hi).members_among(values)
        if view_of(a) or len(inside) < 2:
            return False
        step = gcd(*(later - earlier for earlier, later in pairwise(inside)))
        steps = Domain.of((value - inside[0]) // step for value in inside)
        self.equate(a, step, self.model.variables.add(steps), inside[0])
        return True

    def _exclusive_or(self, p: int, q: int) -> int:
        if (p, q) not in self.known:
            self.known[p, q] = self.model.variables.add()
            self._define_exclusive_or(p, q, self.known[p, q])
        return self.known[p, q]

    def _parity_by_row(self, literals: Sequence[int]) -> int:
        variables = self.model.variables
        odd, pairs = variables.add(), variables.add(Domain.between(0, len(literals) // 2))
        self.add_row(Row((*literals, odd, pairs), (*[1] * len(literals), -1, -2), EQUAL, 0), ALWAYS)
        return odd

    # Literals that stand for something.

    def _at_hand(self, node: Expr) -> int | None:
        if type(node) is Var:
            return node.number
        literal = self.known.get(node)
        if literal:
            return None if self.missing.get(node) else literal
        if node.op == "const":
            return ALWAYS if node.lo else NEVER
        if node.op == "not":
            literal = self._at_hand(node.args[0])
            return literal and -literal
        if node.op in COMPARISONS and tests_one_value(node):
            row = self.row_of(node, BOTH)
            if isinstance(row, int):
                self.known[node] = row
                return row
        return None

    def literal(self, node: Expr, polarity: int, offered: int | None = None) -> int:
        literal = self._at_hand(node)
        if literal:
            return literal
        needed = self.missing.get(node, BOTH) & polarity
        if not needed:
            return self.known[node]
        offered = offered or 0
        logic, sign = self._as_logic(node, 1)
        if logic is not node:
            literal = sign * self.literal(logic, needed if sign > 0 else OPPOSITE[needed], sign * offered)
        elif node.op in COMPARISONS:
            row = self.row_of(node, needed)
            literal = row if isinstance(row, int) else self._literal_of_row(row, needed, offered)
        elif node.op in CORE:
            literal = self.known.get(node) or self._new_literal(offered)
            self._define(node, literal, needed)
        else:
            call, holds = self.call(node), self.model.variables.new()
            self.model.require(make("iff", (holds, call)), self.origin)
            literal, needed = holds.number, BOTH
        self.known[node] = literal
        self.missing[node] = self.missing.get(node, BOTH) & ~needed
        return literal

    def _new_literal(self, offered: int) -> int:
        return offered if abs(offered) > ALWAYS else self.model.variables.add()

    def _literal_of_row(self, row: Row, polarity: int, offered: int) -> int:
        row, sign = row.canonical()
        shared = self.rows
        place = shared.place_of(row)
        literal = shared.literals[place] = shared.literals[place] or self._new_literal(sign * offered)
        needed = ~shared.defined[place] & (polarity if sign > 0 else OPPOSITE[polarity])
        if needed and not self.half_reifies:
            self.add_row(row, literal, REIFIED)
            needed = BOTH
        else:
            if needed & POSITIVE:
                self.add_row(row, literal)
            if needed & NEGATIVE:
                self.add_row(row.opposite(), -literal)
        shared.defined[place] |= needed
        return sign * literal
