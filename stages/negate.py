"""Push `not` down, until it stands only before a variable or a global constraint.

Follows `safen`, because `not (a == b)` and `a != b` differ where `a` is undefined. A global whose
opposite is another global becomes that one (Fages and Soliman 2012).
"""

from typing import Any

from stages.catalogue import mask
from stages.ir.algebra import negation
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Exprs, make
from stages.ir.linear_form import domain_of
from stages.ir.model import Model
from stages.ir.table import Table
from stages.nested.rewrite import rewrite_all
from stages.settings import Settings

_NOT = mask("not")
_HAS_OPPOSITE = mask("alldifferent", "regular")


def negate(model: Model, settings: Settings) -> Model:
    model = model.copy()
    rewrite_all(model, _pushed_down, _NOT, always={"not"})
    rewrite_all(model, _as_opposite_global, _HAS_OPPOSITE, always={"not"})
    return model


def _pushed_down(op: str, args: tuple[Any, ...]) -> Expr:
    return negation(args[0]) if op == "not" else make(op, args)


def _as_opposite_global(op: str, args: tuple[Any, ...]) -> Expr:
    if op == "not" and args[0].op == "alldifferent":
        return make("nvalue", args[0].args) < len(args[0].args[0])
    if op == "not" and args[0].op == "regular":
        xs, transitions, start, accepting = args[0].args
        states = {start, *transitions.cells[:, ::2].ravel().tolist()}
        if _has_one_move_everywhere(xs, transitions, states):
            return make("regular", (xs, transitions, start, tuple(sorted(states - set(accepting)))))
    return make(op, args)


def _has_one_move_everywhere(xs: Exprs, transitions: Table, states: set[int]) -> bool:
    alphabet = Domain.union(part for x in xs for part in domain_of(x).ranges)
    moves = [(state, value) for state, value, _ in transitions.rows if value in alphabet]
    return len(moves) == len(set(moves)) == len(states) * alphabet.size
