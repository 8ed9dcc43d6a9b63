"""How `and`, `or`, `implies`, `iff` and `xor` become clauses.

The rules look only at operators, so they serve a lone constraint, where a literal is a number, and a
family, where it is a column of numbers. What depends on domains, or on what was met before, is left
to the two subclasses.

Three words recur. To *open* a node is to write it out in place, with no literal for it. It is
required *unless* one of some literals holds, which are the rest of the clause so far. A literal is
*at hand* if it takes no new variable or clause. So `p or (q and r)` opens `q and r` unless p, which
gives (p ∨ q) and (p ∨ r).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import filterfalse
from typing import Generic, TypeVar

from stages.ir.algebra import all_of, any_of, eq, ne
from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.expr import FALSE, Expr, is_truth, make
from stages.ir.operators import COMPARISONS
from stages.nested.polarity import BOTH, NEGATIVE, POSITIVE
from stages.settings import Settings

Literal = TypeVar("Literal", int, Array)
Signed = tuple[Expr, int]  # a node, and -1 for its negation
JUNCTIONS = frozenset({"and", "or", "implies"})
POLARITY_OF = {1: POSITIVE, -1: NEGATIVE}  # by sign
_ON_TRUTHS: dict[str, Callable[..., Expr]] = {
    "eq": lambda a, b: make("iff", (a, b)),
    "ne": lambda a, b: make("xor", (a, b)),
    "le": lambda a, b: make("implies", (a, b)),
    "ge": lambda a, b: make("implies", (b, a)),
    "lt": lambda a, b: make("not", (make("implies", (b, a)),)),
    "gt": lambda a, b: make("not", (make("implies", (a, b)),)),
}


def _parts(node: Expr, sign: int) -> list[Signed]:
    if node.op == "implies":
        return [(node.args[0], -sign), (node.args[1], sign)]
    return [(part, sign) for part in node.args]


def _extended(literals: Sequence[Literal], last: Literal) -> list[Literal]:
    extended = list(literals)
    extended.append(last)
    return extended


def _compares_truths(node: Expr) -> bool:
    a, b = node.args
    return b.lo < b.hi and is_truth(b) and a.lo < a.hi and is_truth(a)


class Connectives(ABC, Generic[Literal]):
    settings: Settings

    @abstractmethod
    def literal(self, node: Expr, polarity: int, offered: Literal | None = None) -> Literal:
        """A literal that stands for the node in this polarity.

        If the node has none yet, it takes `offered` in place of a new variable. In `p <-> x < y`, that lets p
        itself be the literal of `x < y`.
        """

    @abstractmethod
    def _at_hand(self, node: Expr) -> Literal | None:
        """The node's literal, if it takes no new variable or clause."""

    @abstractmethod
    def _require(self, node: Expr, sign: int, unless: Sequence[Literal]) -> None:
        """Make the node hold, unless one of these literals does.

        A node is opened at its first use. At a later one it gets a literal, which all further uses share.
        """

    @abstractmethod
    def _require_comparison(self, node: Expr, sign: int, unless: Sequence[Literal]) -> None:
        """Write it as a row. `unless` has at most one literal, whose negation guards the row."""

    @abstractmethod
    def _is_first_use(self, node: Expr) -> bool:
        """Whether the node may be written out in place. The next use gets a literal."""

    @abstractmethod
    def _clause(self, literals: Sequence[Literal]) -> None: ...

    @abstractmethod
    def _equivalent(self, p: Literal, q: Literal, unless: Sequence[Literal]) -> None: ...

    @abstractmethod
    def _exclusive_or(self, p: Literal, q: Literal) -> Literal: ...

    @abstractmethod
    def _parity_by_row(self, literals: Sequence[Literal]) -> Literal:
        """A new r with Σ literals = 2k + r, for a new k. A chain of gates would relax to nothing at all."""

    @abstractmethod
    def _membership(self, node: Expr) -> Expr:
        """`member` as comparisons."""

    def _is_true(self, literals: Sequence[Literal]) -> bool:
        """Whether their disjunction is known to hold, so that the rest of it need not be built."""
        return False

    def _as_logic(self, node: Expr, sign: int) -> Signed:
        """Without `not` on top, and with comparisons of truth values and `member` spelled as logic."""
        while True:
            if node.op == "not":
                node, sign = node.args[0], -sign
            elif node.op == "member":
                node = self._membership(node)
            elif node.op in COMPARISONS and _compares_truths(node):
                node = _ON_TRUTHS[node.op](*[item if item.boolean else item >= 1 for item in node.args])
            else:
                return node, sign

    def _open(self, node: Expr, sign: int, unless: Sequence[Literal]) -> None:
        """Make the node hold in place, with no literal of its own where that can be avoided."""
        node, sign = self._as_logic(node, sign)
        op = node.op
        if op in COMPARISONS and (not unless or (len(unless) == 1 and self.settings.can.half_reification)):
            self._require_comparison(node, sign, unless)
        elif op in JUNCTIONS and (op == "and") != (sign > 0):
            self._one_of(_parts(node, sign), unless)
        elif op in JUNCTIONS and (len(unless) < 2 or self._is_cheap_to_distribute(node, len(unless))):
            for part, part_sign in _parts(node, sign):
                self._require(part, part_sign, unless)
        elif op in ("iff", "xor"):
            self._parity(node.args, (op == "xor") == (sign > 0), unless)
        else:
            self._clause(_extended(unless, sign * self.literal(node, POLARITY_OF[sign])))

    def _is_cheap_to_distribute(self, node: Expr, others: int) -> bool:
        return others * len(node.args) <= self.settings.tuning.distributed_literals and all(
            self._at_hand(part) is not None for part in node.args
        )

    def _one_of(self, parts: list[Signed], unless: Sequence[Literal]) -> None:
        """Require a disjunction, into which nested disjunctions merge.

        Each part gets a literal but the last that has none at hand. That one is opened, unless one of the
        others holds.
        """
        literals, compound = list(unless), []
        for part, sign in parts:  # grows on the way
            literal = self._at_hand(part)
            if literal is not None:
                literals.append(sign * literal)
                continue
            part, sign = self._as_logic(part, sign)
            if part.op in JUNCTIONS and (part.op == "and") != (sign > 0) and self._is_first_use(part):
                parts += _parts(part, sign)
            else:
                compound.append((part, sign))
        if self._is_true(literals):
            return
        literals += [sign * self.literal(part, POLARITY_OF[sign]) for part, sign in compound[:-1]]
        if compound:
            self._require(compound[-1][0], compound[-1][1], literals)
        else:
            self._clause(literals)

    def _parity(self, items: Sequence[Expr], odd: bool, unless: Sequence[Literal]) -> None:
        """Require that an odd number of the items hold, or an even number."""
        if len(items) == 2 and not unless:
            # In `a <-> b`, b is offered the literal of a, and then no clause is needed.
            a, b = items if self._at_hand(items[0]) is not None else items[::-1]
            first = self.literal(a, BOTH) * (-1 if odd else 1)
            literals, odd = [first, self.literal(b, BOTH, first)], False
        else:
            literals = [self.literal(item, BOTH) for item in (*items, *[FALSE] * (2 - len(items)))]
        if len(literals) > self.settings.tuning.gated_parity and self.settings.can.relaxation:
            literals = [literals[0], self._parity_by_row(literals[1:])]
        while len(literals) > 2:
            literals.append(self._exclusive_or(literals.pop(), literals.pop()))
        self._equivalent(literals[0], -literals[1] if odd else literals[1], unless)

    def _define(self, node: Expr, literal: Literal, polarity: int) -> None:
        """Tie the literal to a connective, in the directions of this polarity."""
        if polarity == BOTH and node.op in JUNCTIONS:
            sign = -1 if node.op == "and" else 1  # a conjunction is the opposite of a clause
            parts: list[Literal] = [
                part_sign * self.literal(part, BOTH) for part, part_sign in _parts(node, sign)
            ]
            self._clause(_extended(parts, -sign * literal))
            for part in parts:
                self._clause((sign * literal, -part))
            return
        if polarity & POSITIVE:
            self._open(node, 1, (-literal,))
        if polarity & NEGATIVE:
            self._open(node, -1, (literal,))

    def _define_exclusive_or(self, p: Literal, q: Literal, r: Literal) -> None:
        for clause in ((-p, -q, -r), (p, q, -r), (p, -q, r), (-p, q, r)):
            self._clause(clause)


def as_comparisons(a: Expr, domain: Domain, values: Sequence[int]) -> Expr:
    """`member(a, values)`, for an `a` in this domain, in the shortest of three forms.

    Those are two bounds, an equality for each value inside, or a disequality for each value outside.
    """
    inside = domain.members_among(values)
    if len(inside) > 2 and domain.within(inside[0], inside[-1]).size == len(inside):
        return (a >= inside[0]) & (a <= inside[-1])
    if 2 * len(inside) <= domain.size:
        return any_of([eq(a, value) for value in inside])
    return all_of([ne(a, value) for value in filterfalse(set(inside).__contains__, domain)])
