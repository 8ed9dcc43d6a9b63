"""What each helper variable stands for, read from the statements that mention it.

No stage records that, so it is worked out in rounds. The user's variables are known from the start.
A statement in which all variables but one are known describes that one, which is known in the next
round. A meaning is only ever such statements rearranged, so it holds in every solution.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from formats.notation.statements import Statements, Term, comparison, junction, total
from stages.ir.algebra import negation
from stages.ir.arrays import Array, distinct, owners_of
from stages.ir.expr import HAS_VARIABLE, Expr, Var, make, operands
from stages.ir.linear_form import linear_form
from stages.ir.model import OBJECTIVE
from stages.ir.operators import COMPARISONS
from stages.ir.walks import nodes_under, variables_under

_ROUNDS = 12
_MOST_STATEMENTS = 40  # that one meaning is put together from
_LONGEST_DEFINITION = 8
_MOST_UNKNOWN = 16  # an expression with more helper variables than this describes none of them


class Meaning(NamedTuple):
    facts: list[Expr]
    gist: Expr | None = None  # the expression that the variable equals, or is bound to on one side


class Helpers:
    def __init__(self, statements: Statements, known: Array, integers: Array) -> None:
        """`known` marks the user's variables, and `integers` gives each literal's integer, or 0."""
        self._statements = statements
        end = len(known)
        # A literal counts as its integer.
        subjects = np.where(integers > 0, integers, np.arange(end, dtype=np.int32))
        subjects[known | known[subjects]] = subjects[:2] = 0
        self.origins = np.full(end, OBJECTIVE, dtype=np.int32)  # of a statement that mentions each
        places, numbers = self._mentions(subjects)
        self.origins[numbers[::-1]] = statements.origins[places[::-1]]
        # What ties an integer to its own literals says nothing about it.
        informative = statements.origins[places] != -numbers
        places, numbers = places[informative], numbers[informative]
        self.origins[numbers[::-1]] = statements.origins[places[::-1]]
        self._described, self._places = _descriptions(places, numbers, end)

    def meaning(self, number: int) -> Meaning:
        first, end = np.searchsorted(self._described, np.array([number, number + 1], dtype=np.int32)).tolist()
        places = self._places[first : min(end, first + _MOST_STATEMENTS)].tolist()
        nodes = [self._statements.node(place) for place in places]
        helper = self._statements.model.variables.node(number)
        found = _by_equation(helper, nodes)
        if found is None and helper.domain.binary:
            found = _of_truth(helper, nodes)
        return found or _by_bounds(helper, nodes) or Meaning(nodes)

    def _mentions(self, subjects: Array) -> tuple[Array, Array]:
        """Pairs of a statement and a helper variable in it, each pair once, by statement."""
        statements, rows = self._statements, self._statements.rows
        keys = [np.array([place << 31 | n for place, n in self._in_expressions(subjects)], dtype=np.int64)]
        for literals, lengths, first in (
            (rows.variables, rows.lengths, statements.first_row),
            (rows.guards, np.ones_like(rows.lengths), statements.first_row),
            (statements.clauses.literals, statements.clause_lengths + 1, statements.first_clause),
        ):
            numbers = subjects[np.abs(literals)]
            places = owners_of(lengths)[numbers > 0].astype(np.int64) + first
            keys.append(places << 31 | numbers[numbers > 0])
        pairs = distinct(np.concatenate(keys))
        return pairs >> 31, (pairs & (2**31 - 1)).astype(np.int32)

    def _in_expressions(self, subjects: Array) -> Iterator[tuple[int, int]]:
        model = self._statements.model
        nodes = iter(nodes_under(model.constraints, HAS_VARIABLE))
        under: dict[Expr, frozenset[int] | None] = {}  # None: too many
        nothing: frozenset[int] = frozenset()
        for place, constraint in enumerate(model.constraints):
            while constraint.contains & HAS_VARIABLE and constraint not in under:
                node = next(nodes)
                if type(node) is Var:
                    subject = int(subjects[node.number])
                    under[node] = frozenset([subject]) if subject else nothing
                    self.origins[subject] = model.origins[place]
                    continue
                parts = {under.get(operand, nothing) for operand in operands(node, data=False)}
                joined = nothing.union(*filter(None, parts))
                under[node] = None if None in parts or len(joined) > _MOST_UNKNOWN else joined or nothing
            yield from ((place, number) for number in under.get(constraint) or ())


def _descriptions(places: Array, numbers: Array, end: int) -> tuple[Array, Array]:
    """Pairs of a helper variable and a statement that describes it, by variable."""
    found = [(numbers[:0], places[:0])]
    known = np.zeros(end, dtype=bool)
    for _ in range(_ROUNDS):
        alone = (np.diff(places, prepend=-1) != 0) & (np.diff(places, append=-1) != 0)
        found.append((numbers[alone], places[alone]))
        known[numbers[alone]] = True
        still_open = ~known[numbers]
        places, numbers = places[still_open], numbers[still_open]
    # Chains and cycles are left. There a statement describes its newest variable.
    last = np.diff(places, append=-1) != 0
    found.append((numbers[last], places[last]))
    numbers, places = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(numbers, kind="stable")
    return numbers[order], places[order]


def _of_truth(helper: Var, nodes: list[Expr]) -> Meaning | None:
    """The meaning of a Boolean helper: what its being true, and its being false, force on the others."""
    itself = helper if helper.boolean else helper >= 1
    forced = list(dict.fromkeys(pair for node in nodes for pair in _consequences(helper, node)))
    # Where it switches a comparison, the clauses are the places that use it.
    forced = [pair for pair in forced if pair[1].op in COMPARISONS] or forced
    # A definition is written before its uses, so the first few statements may be all of it.
    for count in range(2, min(len(forced), _LONGEST_DEFINITION) + 1):
        when_false, when_true = _by_value(forced[:count])
        if when_false and when_true and _outline(when_true) == _outline(negation(when_false)):
            return Meaning([make("iff", (itself, when_true))], when_true)
    when_false, when_true = _by_value(forced)
    if when_true is None:
        cause = when_false and negation(when_false)
        return Meaning([make("implies", (cause, itself))], cause) if cause else None
    facts = [make("implies", (itself, when_true))]
    return Meaning(
        facts + ([make("implies", (negation(itself), when_false))] if when_false else []), when_true
    )


def _by_value(forced: list[tuple[int, Expr]]) -> list[Expr | None]:
    sides = ([node for value, node in forced if value == side] for side in (0, 1))
    return [junction("and", side) if side else None for side in sides]


def _consequences(helper: Var, node: Expr) -> Iterator[tuple[int, Expr]]:
    """What the statement asks of the other variables, for each value of the helper that asks something."""
    if node.op in ("iff", "xor") and len(node.args) == 2:
        for side, other in (node.args, node.args[::-1]):
            if (value := _value_in(helper, side)) is not None and _is_free_of(helper, other):
                value ^= node.op == "xor"
                yield from ((value, other), (1 - value, negation(other)))
    elif node.op in ("or", "implies"):
        parts = list(node.args) if node.op == "or" else [negation(node.args[0]), node.args[1]]
        own = [part for part in parts if _value_in(helper, part) is not None]
        rest = junction("or", [part for part in parts if part not in own])
        if len(own) == 1 and _is_free_of(helper, rest):
            yield 1 - (_value_in(helper, own[0]) or 0), rest
    elif linear := _linear_in(helper, node):
        op, weight, others, bound = linear
        for value in (0, 1):
            if op == "eq" or total(others).hi > bound - value * weight:
                yield value, _as_logic(op, others, bound - value * weight)


def _value_in(helper: Var, literal: Expr) -> int | None:
    """The helper's value that makes the literal true, if it is a literal of the helper."""
    if literal is helper:
        return 1
    if literal.op == "not" and literal.args[0] is helper:
        return 0
    if literal.op in ("eq", "ne") and literal.args[0] is helper and literal.args[1].op == "const":
        return (
            int((literal.args[1].lo == 1) == (literal.op == "eq")) if literal.args[1].lo in (0, 1) else None
        )
    return None


def _is_free_of(helper: Var, node: Expr) -> bool:
    return helper not in variables_under([node])


def _as_logic(op: str, terms: list[Term], bound: int) -> Expr:
    """A comparison, or the clause or conjunction that it is when its terms are Booleans."""
    if op == "le" and terms and all(item.boolean for _, item in terms):
        lowering = [negation(item) if weight > 0 else item for weight, item in terms]
        reach, step = total(terms), min(abs(weight) for weight, _ in terms)
        if 0 < reach.hi - bound <= step:
            return junction("or", lowering)
        if 0 <= bound - reach.lo < step:
            return junction("and", lowering)
    return comparison(op, terms, bound)


def _linear_in(helper: Var, node: Expr) -> tuple[str, int, list[Term], int] | None:
    """The node as weight × helper + Σ others, `le` or `eq` a bound."""
    if node.op not in COMPARISONS or node.op == "ne":
        return None
    op, terms, bound = _normal(node)
    weight = terms.pop(helper, 0)
    others = [(factor, item) for item, factor in terms.items()]
    if not weight or not all(_is_free_of(helper, item) for _, item in others if item.args):
        return None
    return op, weight, others, bound


def _normal(node: Expr) -> tuple[str, dict[Expr, int], int]:
    terms, constant = linear_form(*(node.args[::-1] if node.op in ("ge", "gt") else node.args))
    bound = -constant - (node.op in ("lt", "gt"))
    return node.op if node.op in ("eq", "ne") else "le", {x: w for x, w in terms.items() if w}, bound


def _outline(node: Expr) -> object:
    """Equal for expressions that differ only in their order, or in how a comparison is arranged."""
    if node.op in ("and", "or") and node.depth < 5:
        return node.op, frozenset([_outline(part) for part in node.args])
    if node.op not in COMPARISONS:
        return node
    op, terms, bound = _normal(node)
    return op, frozenset(terms.items()), bound


def _isolated(helper: Var, nodes: list[Expr]) -> Iterator[tuple[str, Expr]]:
    """The comparisons that can be solved for the helper: how it relates to what."""
    for node in nodes:
        linear = _linear_in(helper, node)
        if linear and abs(linear[1]) == 1:
            op, sign, others, bound = linear
            value = total([(-sign * weight, item) for weight, item in others], sign * bound)
            yield "ge" if op == "le" and sign < 0 else op, value


def _by_equation(helper: Var, nodes: list[Expr]) -> Meaning | None:
    for _, value in _isolated(helper, [node for node in nodes if node.op == "eq"]):
        return Meaning([make("eq", (helper, value))], value)
    return None


def _by_bounds(helper: Var, nodes: list[Expr]) -> Meaning | None:
    """The helper between bounds: `r ≥ x` and `r ≥ y` give `r ≥ max(x, y)`."""
    bounds = list(_isolated(helper, nodes))
    floors, ceilings = ([value for op, value in bounds if op == side] for side in ("ge", "le"))
    facts = [make("ge", (helper, junction("max", floors)))] if floors else []
    facts += [make("le", (helper, junction("min", ceilings)))] if ceilings else []
    if len(floors) > 1 >= len(ceilings):
        return Meaning(facts, facts[0].args[1])
    if len(ceilings) > 1 >= len(floors):
        return Meaning(facts, facts[-1].args[1])
    return Meaning(facts) if facts else None
