"""mul: as a lookup, by bounds, case by case, or by bits. A square has a form of its own for MIP."""

from functools import lru_cache
from itertools import pairwise
from math import prod

import numpy as np

from stages.catalogue.context import Context, size_of
from stages.catalogue.entry import decomposes
from stages.flat.integers import bit_layout
from stages.flat.room import Size
from stages.ir.algebra import absolute, all_of, eq, implies, ite, total, weighted
from stages.ir.arrays import SAFE, Array
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Exprs, const, make
from stages.ir.linear_form import domain_of, linear_form, view_of
from stages.ir.variables import ALWAYS
from stages.nested.enumeration import as_lookup
from stages.nested.polarity import NEGATIVE, POSITIVE
from stages.settings import Settings


def _as_multiple_of(a: Expr, b: Expr) -> tuple[int, int] | None:
    """(sign, offset) if b is sign × a + offset, as in a square or in `s * (n - s)`."""
    if not (a.args or b.args):
        return (1, 0) if a is b else None
    (terms, constant), (others, other_constant) = linear_form(a), linear_form(b)
    for sign in (1, -1):
        if others == {atom: sign * weight for atom, weight in terms.items()}:
            return sign, other_constant - sign * constant
    return None


def _on_one_variable(at: Context, a: Expr) -> Expr:
    return a if len(linear_form(a)[0]) == 1 else at.variable_for(a)


@decomposes("mul", "rows")
def by_folding(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A wide square is a line, and the square of the distance from the middle, which is half as wide.

        a² = 2m × a - m² + h²;  h = |a - m|

    This repeats until h is narrow enough for a lookup. Its relaxation is the convex hull, and a square that
    need only be large enough takes no Boolean. It is known as the sawtooth form.

    Size: log d distances. Propagation: checking.
    """
    most = max(at.tuning.unfolded_values, 2)
    multiple = _as_multiple_of(a, b) if at.can.relaxation and size_of(a) > most else None
    if multiple is None:
        return None
    node, lines, (sign, offset) = make("mul", (a, b)), [], multiple
    a = _on_one_variable(at, a)
    if multiple != (1, 0):
        return sign * (a * a) + offset * a
    while size_of(a) > most:
        middle = (a.lo + a.hi) // 2
        lines.append(2 * middle * a - middle * middle)
        distance = at.variable(Domain.between(0, a.hi - middle))
        at.require(at.related(distance, absolute(a - middle)))
        a = distance
    result = at.result(Domain.between(node.lo, node.hi))
    at.require(at.related(result, total((*lines, a * a))))
    return result


@decomposes("mul", "clauses", "linear")
def listed_products(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A product of one small variable is looked up: x * x over 0..2 is [0, 1, 4][x].

    A sum that both factors have gets a variable for this. A condition times a number is better as an `ite`.

    Size: d items. Propagation: checking, or more as the lookup allows.
    """
    if a.boolean != b.boolean:
        return None
    if a is b and (a.lo, a.hi) == (-1, 1) and not view_of(a):
        return absolute(a)
    if multiple := _as_multiple_of(a, b):
        a = _on_one_variable(at, a)
        b = multiple[0] * a + multiple[1]
    return as_lookup(make("mul", (a, b)), at.tuning.lookup_values, at.tuning)


@lru_cache(maxsize=1 << 10)
def _products(a: Domain, b: Domain) -> Domain:
    return Domain.of({u * v for u in a for v in b})


def result_values(a: Domain, b: Domain, settings: Settings) -> Domain:
    """For a product: those that occur if the pairs are few, and else the whole range."""
    can, tuning = settings.can, settings.tuning
    most = tuning.product_cases if can.clauses else tuning.listed_products_as_rows
    if can.unit_propagation and a.size * b.size <= most:
        return _products(a, b)
    # Not `bounds.of_mul`, which would take two factors with the same domain for a square.
    corners = [u * v for u in (a.lo, a.hi) for v in (b.lo, b.hi)]
    return Domain.between(min(corners), max(corners))


@decomposes("mul", "clauses")
def by_corners(at: Context, a: Expr, b: Expr) -> Expr | None:
    """Where no factor is negative, bounds on both are bounds on the product.

        [a ≥ u] ∧ [b ≥ v] → [r ≥ u × v];  [a ≤ u] ∧ [b ≤ v] → [r ≤ u × v]

    A pair is left out if one beside it says the same, as all do whose product is past the result's range.

    Size: up to 2d² clauses. Propagation: forward checking; bounds consistent for an inequality.
    """
    sizes, tuning = (size_of(a), size_of(b)), at.tuning
    fits = min(sizes) > 2 and max(sizes) <= tuning.cornered_values and prod(sizes) <= tuning.product_cases
    is_wide = at.given_result and size_of(at.given_result) > max(prod(sizes), tuning.result_values)
    if not fits or is_wide or min(a.lo, b.lo) < 0 or a.hi * b.hi >= SAFE:
        return None
    at.expect(Size(literals=6 * prod(sizes)))
    a, b = at.variable_for(a), at.variable_for(b)
    result = at.result(_products(domain_of(a), domain_of(b)))
    if at.polarity != POSITIVE:
        _bound_by_corners(at, a, b, result, 1)
    if at.polarity != NEGATIVE:
        _bound_by_corners(at, a, b, result, -1)
    return result


def _bound_by_corners(at: Context, a: Expr, b: Expr, result: Expr, sign: int) -> None:
    """From below, or with a sign of -1 from above."""

    def reaches(x: Expr, values: Array) -> Array:
        return sign * at.at_least_each(x, values + (sign < 0))

    us, vs = domain_of(a).values[::sign], domain_of(b).values[::sign]
    reached = reaches(result, np.outer(us, vs).ravel()).reshape(len(us), -1)
    is_new = reached != ALWAYS
    is_new[1:] &= reached[1:] != reached[:-1]
    is_new[:, 1:] &= reached[:, 1:] != reached[:, :-1]
    i, j = is_new.nonzero()
    at.model.clauses.add_columns((-reaches(a, us)[i], -reaches(b, vs)[j], reached[is_new]), at.origin)


@decomposes("mul", "clauses", "linear")
def by_values(at: Context, a: Expr, b: Expr) -> Expr | None:
    """With the narrower factor known, the product is linear in the other.

        [a = v] → r = v × b, for each value v

    As rows, a case does not grow with the other factor's values, if the result is left without holes.

    Size: d guarded equalities, about 2d² clauses. Propagation: forward checking.
    """
    a, b = sorted((a, b), key=size_of)
    cases, pairs, tuning = size_of(a), size_of(a) * size_of(b), at.tuning
    fits = pairs <= tuning.product_cases if at.can.clauses else cases <= tuning.factor_values_as_rows
    if cases == 2 or not (fits and at.can.unit_propagation):
        return None
    at.expect(Size(literals=6 * pairs if at.can.clauses else 0, nodes=3 * cases))
    a, b = at.variable_for(a), at.variable_for(b)
    result = at.result(result_values(domain_of(a), domain_of(b), at.settings))
    at.require(all_of([implies(eq(a, value), at.related(result, value * b)) for value in domain_of(a)]))
    return result


@decomposes("mul", "linear")
def by_steps(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A factor with three values takes as many order literals as bits, and its relaxation is the tighter.

        r = b × (the value nearest to 0) + Σ step × ite([a is past that step], b, 0)

    Size: 2 partial products. Propagation: checking.
    """
    a, b = sorted((a, b), key=size_of)
    if size_of(a) != 3 or not at.can.relaxation:
        return None
    a, b = at.variable_for(a), at.variable_for(b)
    start = min(domain_of(a), key=abs)
    steps = [(w - v, a >= w) if v >= start else (v - w, a <= v) for v, w in pairwise(domain_of(a))]
    result = at.result(result_values(domain_of(a), domain_of(b), at.settings))
    at.require(at.related(result, total((start * b, *[k * ite(past, b, const(0)) for k, past in steps]))))
    return result


@decomposes("mul")
def by_bits(at: Context, a: Expr, b: Expr) -> Expr:
    """Shift and add, over the bits of the narrower factor.

        a = lo + Σ 2ᵏ bitₖ;  r = lo × b + Σ 2ᵏ ite(bitₖ, b, 0)

    A factor with two values is its own bit, and needs no sum.

    Size: log d partial products; as clauses, a gate for each pair of bits. Propagation: checking.
    """
    a, b = sorted((a, b), key=lambda factor: (size_of(factor) > 2, factor.hi - factor.lo))
    if size_of(a) == 2:
        if (a.lo, a.hi, b.lo, b.hi) == (0, 1, 0, 1):
            return _truth_of(a) & _truth_of(b)
        return ite(_truth_of(a), a.hi * b, a.lo * b)
    bits, values = (a.hi - a.lo).bit_length(), b.hi - b.lo + 1
    at.expect_comparisons(3 * bits, values, nodes_each=2)
    a, b = at.variable_for(a), at.variable_for(b)
    node = make("mul", (a, b))
    if at.can.only_clauses:
        value = _on_gates(at, a, b)
    else:
        parts = [(1 << k) * ite(bit, b, const(0)) for k, bit in enumerate(_bits_of(at, a, a.lo))]
        value = total((a.lo * b, *parts))
    result = at.result(Domain.between(node.lo, node.hi))
    at.require(at.related(result, value))
    return result


def _bits_of(at: Context, a: Expr, offset: int) -> Exprs:
    """Of a - offset, lowest first."""
    key = ("bits", a)
    if key not in at.shared:
        at.shared[key] = [at.variable() for _ in range((a.hi - offset).bit_length())]
        at.require(eq(a, weighted([1 << k for k in range(len(at.shared[key]))], at.shared[key], offset)))
    bits: Exprs = at.shared[key]
    return bits


def _on_gates(at: Context, a: Expr, b: Expr) -> Expr:
    """a × b as a sum of partial products, each of which is 0 or a copy of b's bits.

    An integer's bits spell its value less a shift. With the same shifts taken out here, the copy is
    bit for bit, and so an AND gate for each bit and no adder.
    """
    shift_a, shift_b = bit_layout(domain_of(a))[0], max(bit_layout(domain_of(b))[0], 0)
    parts = []
    for k, bit in enumerate(_bits_of(at, a, shift_a)):
        part = at.variable(Domain.between(min(b.lo, 0), max(b.hi - shift_b, 0)))
        at.require(implies(bit, eq(part, b - shift_b)) & (bit | eq(part, 0)))
        parts.append((1 << k) * part)
    return total((shift_a * b, shift_b * (a - shift_a), *parts))


def _truth_of(a: Expr) -> Expr:
    return a if a.boolean else a >= a.hi
