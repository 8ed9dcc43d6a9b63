"""Multiplying out a sum such as `x @ Q @ y`, whose terms are each a variable times a sum of variables.

    x * (2 * y + z) + y * (2 * x + z) + z * (x + y)    becomes    4 * (x * y) + 2 * (x * z) + 2 * (y * z)

A product of two variables is far tighter than one of a variable and a sum. But there are more of them, so
they must be cheap, or serve twice each.
"""

from collections import Counter
from collections.abc import Sequence
from math import inf

from stages.ir.algebra import times
from stages.ir.expr import Expr, Var, is_truth, others_than
from stages.ir.linear_form import Terms, linear_form
from stages.ir.operators import SUMS
from stages.settings import Settings

_Form = tuple[Terms, int]
_OTHERS = others_than(*SUMS, "mul", "not")
_USES = 1.4  # of a pair, on average


def multiplied_out(terms: Terms, constant: int, settings: Settings) -> _Form | None:
    """None unless that pays."""
    candidates = [
        term for term in terms if term.op == "mul" and term.depth > 1 and not term.contains & _OTHERS
    ]
    products = {term: factors for term in candidates if (factors := _factors(term))}
    if not _pays([(x, ys) for (xs, _), (ys, _) in products.values() for x in xs], settings):
        return None
    weights = Counter({term: weight for term, weight in terms.items() if term not in products})
    for term, ((xs, a), (ys, b)) in products.items():
        scale = terms[term]
        constant += scale * a * b
        for y, weight in ys.items():
            weights[y] += scale * a * weight
        for x, factor in xs.items():
            weights[x] += scale * b * factor
            for y, weight in ys.items():
                is_own_square = x is y and (x.lo, x.hi) == (0, 1)
                weights[x if is_own_square else times(*_ordered(x, y))] += scale * factor * weight
    return weights, constant


def _pays(rows: Sequence[tuple[Expr, Terms]], settings: Settings) -> bool:
    """Each row has a variable, and those of the sum that it multiplies."""
    tuning, count = settings.tuning, sum([len(ys) for _, ys in rows])
    most = inf if settings.can.only_clauses else tuning.multiplied_pairs
    if not 0 < count <= 2 * most:
        return False
    pairs = len({_ordered(x, y) for x, ys in rows for y in ys})
    are_cheap = count >= 2 * len(rows) and all(
        x.hi - x.lo < tuning.multiplied_values and all(map(is_truth, ys)) for x, ys in rows
    )
    return pairs <= most and (are_cheap or count >= _USES * pairs)


def _factors(product: Expr) -> tuple[_Form, _Form] | None:
    """Those of a product of one variable and a sum of variables, each perhaps plus a constant."""
    if len(product.args) != 2 or product.args[0] is product.args[1]:
        return None
    short, long = sorted(map(_of_variables, product.args), key=lambda form: len(form[0]))
    return (
        (short, long) if len(short[0]) == 1 and all(type(x) is Var for x in (*short[0], *long[0])) else None
    )


def _of_variables(factor: Expr) -> _Form:
    terms, constant = linear_form(factor.args[0] if factor.op == "not" else factor)
    sign = -1 if factor.op == "not" else 1
    return {x: sign * weight for x, weight in terms.items() if weight}, sign * constant + (sign < 0)


def _ordered(x: Expr, y: Expr) -> tuple[Expr, Expr]:
    assert type(x) is Var and type(y) is Var
    return (x, y) if x.number <= y.number else (y, x)
