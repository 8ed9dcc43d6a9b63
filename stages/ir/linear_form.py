"""Reading an expression as a weighted sum."""

from __future__ import annotations

from heapq import heappop, heappush
from operator import attrgetter

from stages.ir.domain import Domain
from stages.ir.expr import Expr, Var, operands, others_than, weighted
from stages.ir.operators import SUMS
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL
from stages.ir.store import node_cache

Terms = dict[Expr, int]
LISTABLE = 1 << 16  # domains up to this size may be listed value by value
MAY_BE_LINEAR = SUMS | {"mul"}  # the operators that `summands` takes
NOT_SUMS = others_than(*SUMS)

# A comparison as a row: whether the sides swap, the relation, and what strictness takes off the bound.
ROW_FORMS = {
    "eq": (False, EQUAL, 0),
    "ne": (False, DIFFERENT, 0),
    "le": (False, AT_MOST, 0),
    "lt": (False, AT_MOST, 1),
    "ge": (True, AT_MOST, 0),
    "gt": (True, AT_MOST, 1),
}


def summands(node: Expr) -> tuple[tuple[int, ...], tuple[Expr, ...]] | None:
    op, args = node.op, node.args
    if op == "sum":
        return (1,) * len(args), args
    if op == "wsum":
        return args[0], args[1]
    if op == "sub":
        return (1, -1), args
    if op == "neg":
        return (-1,), args
    factor, varying = 1, []
    for item in args:
        if item.lo == item.hi:
            factor *= item.lo
        else:
            varying.append(item)
    return ((factor,), (varying[0],)) if len(varying) == 1 else None


_LONG = 24  # items; a longer sum is worth trying in bulk
_SIZE = attrgetter("domain.size")


def _as_plain_terms(weights: tuple[int, ...], items: tuple[Expr, ...], scale: int) -> Terms | None:
    """For items that are different variables, none of them fixed, with no step in Python for each."""
    if set(map(type, items)) != {Var} or 1 in map(_SIZE, items):
        return None
    terms = dict(zip(items, weights if scale == 1 else [scale * weight for weight in weights], strict=True))
    return terms if len(terms) == len(items) else None


def _as_one_term(product: Expr) -> tuple[int, Expr] | None:
    """A product of two with no sum left to open in it, as a weight and an atom."""
    if len(product.args) != 2:
        return None
    a, b = product.args
    if a.lo < a.hi and b.lo < b.hi:
        return 1, product
    factor, other = (a, b) if a.lo == a.hi else (b, a)
    return None if other.op in MAY_BE_LINEAR else (factor.lo, other)


def linear_form(plus: Expr, minus: Expr | None = None) -> tuple[Terms, int]:
    """plus - minus, as a weight for each atom and a constant. A weight may be 0.

    An atom is a variable, or a subexpression that is not linear. Nested sums are expanded from the outside
    in, each once with its total weight, so a shared one cannot make this exponential.
    """
    terms: Terms = {}
    constant = 0
    nested: Terms = {}
    queue: list[tuple[int, int, Expr]] = []
    scale = 1
    weights: tuple[int, ...] = (1,) if minus is None else (1, -1)
    items: tuple[Expr, ...] = (plus,) if minus is None else (plus, minus)
    while True:
        if len(items) > _LONG and not terms and (plain := _as_plain_terms(weights, items, scale)):
            terms, weights, items = plain, (), ()
        for weight, item in zip(weights, items):  # noqa: B905  (`strict` doubles the cost of this call)
            if item.lo == item.hi:
                constant += scale * weight * item.lo
            elif item.op not in MAY_BE_LINEAR:
                terms[item] = terms.get(item, 0) + scale * weight
            elif item.depth == 1 and item.op == "sum" and len(item.args) <= 3:  # too common to queue
                for part in item.args:
                    if part.lo == part.hi:
                        constant += scale * weight * part.lo
                    else:
                        terms[part] = terms.get(part, 0) + scale * weight
            elif item.op == "mul" and (term := _as_one_term(item)):
                terms[term[1]] = terms.get(term[1], 0) + scale * weight * term[0]
            elif item in nested:
                nested[item] += scale * weight
            else:
                nested[item] = scale * weight
                heappush(queue, (-item.depth, len(nested), item))
        if not queue:
            return terms, constant
        node = heappop(queue)[2]
        scale = nested[node]
        parts = summands(node)
        if parts is None:
            terms[node] = scale
        weights, items = parts or ((), ())


def solved_for(atom: Expr, terms: Terms, constant: int) -> Expr:
    """The value that Σ terms + constant = 0 gives an atom whose weight is 1 or -1."""
    sign = -terms[atom]
    others = {other: sign * weight for other, weight in terms.items() if other is not atom}
    return weighted(list(others.values()), others, sign * constant)


def leeway(weight: int, up: int, down: int) -> tuple[int, int]:
    """How far a term may rise from its least value, and fall from its greatest, if its sum may by so much."""
    return (up // weight, down // weight) if weight > 0 else (down // -weight, up // -weight)


def view_of(node: Expr) -> tuple[int, Var, int] | None:
    """(a, x, b) if the node is a * x + b, and its bounds are those that x gives it.

    Rules take a view's bounds for two of its values. Those of `3 * x - x` are wider, so that is no view.
    """
    if type(node) is Var:
        return 1, node, 0
    if node.op == "not" and type(node.args[0]) is Var:
        return -1, node.args[0], 1
    return _sum_as_view(node) if node.op in MAY_BE_LINEAR and node.depth <= 4 else None


def is_switched(node: Expr) -> bool:
    """Whether a condition picks between its two bounds, as in `7 * (x < y) + 2`."""
    inner = node
    while inner.op in MAY_BE_LINEAR and len(varying := [x for x in operands(inner) if x.lo < x.hi]) == 1:
        inner = varying[0]
    return inner.boolean and inner is not node and node.lo < node.hi


@node_cache(1 << 12)  # every stage asks about a lookup's index, and most ask several times
def _sum_as_view(node: Expr) -> tuple[int, Var, int] | None:
    terms, constant = linear_form(node)
    if len(terms) == 1:
        ((item, weight),) = terms.items()
        if type(item) is Var and weight and node.hi - node.lo == abs(weight) * (item.hi - item.lo):
            return weight, item, constant
    return None


def domain_of(node: Expr) -> Domain:
    """A domain that holds every value of the node, with the holes that are cheap to find."""
    if type(node) is Var:
        return node.domain
    view = view_of(node)
    if view and (abs(view[0]) == 1 or view[1].domain.size <= LISTABLE):
        return view[1].domain.image(view[0], view[2])
    return Domain.of((node.lo, node.hi)) if is_switched(node) else Domain.between(node.lo, node.hi)
