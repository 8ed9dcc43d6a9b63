"""min, max, abs, div, mod and pow, as guarded linear constraints."""

from stages.catalogue.context import Context, can_list
from stages.catalogue.entry import decomposes
from stages.catalogue.lookups import picked_values
from stages.ir.algebra import absolute, all_of, any_of, element, eq, ite, ne, product, total, weighted
from stages.ir.bounds import truncated
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Exprs, const, is_truth, make
from stages.ir.linear_form import domain_of, linear_form
from stages.nested.enumeration import as_lookup
from stages.nested.polarity import BOTH, NEGATIVE, POSITIVE
from stages.settings import INDICATOR


def _extreme(at: Context, items: Exprs, sign: int, domain: Domain) -> Expr:
    """The greatest of the items, or with a sign of -1 the least."""
    result = at.result(domain)
    beyond, attained = (POSITIVE, NEGATIVE)[::sign]
    if at.polarity != beyond:
        at.require(all_of([item <= result if sign > 0 else result <= item for item in items]))
    if at.polarity == attained or _attained_by_order_literals(at, result, items, sign):
        return result
    if at.can.relaxation and INDICATOR not in at.settings.keep:
        _attained_by_selectors(at, sign * result, [sign * item for item in items])
    else:
        at.require(any_of([result <= item if sign > 0 else item <= result for item in items]))
    return result


def _attained_by_selectors(at: Context, result: Expr, items: Exprs) -> None:
    """Say that the result is at most one chosen item. Each M is only how far another item can be above it.

    Σ pᵢ = 1;  r ≤ xᵢ + M (1 - pᵢ);  r ≤ Σ hi(xᵢ) pᵢ
    """
    picks: list[Expr] = [at.variable() for _ in range(len(items) if len(items) > 2 else 1)]
    if len(items) == 2:
        picks.append(~picks[0])
    else:
        at.require(eq(total(picks), 1))
    highs = [item.hi for item in items]
    second, first = sorted(highs)[-2:]
    for item, pick in zip(items, picks, strict=True):
        if item.lo < item.hi:  # for a constant, the last row says more
            at.require(result <= item + ((second if item.hi == first else first) - item.lo) * ~pick)
    at.require(result <= weighted([high - first for high in highs], picks, first))


def _attained_by_order_literals(at: Context, result: Expr, items: Exprs, sign: int) -> bool:
    """Say that some item reaches the result by [r ≥ v] → [x₁ ≥ v] ∨ … ∨ [xₙ ≥ v], for each value v.

    That is d clauses, where a guarded `r ≤ xᵢ` for each item takes n × d. False, with nothing written,
    unless the target has order literals and each item is a small variable or a linear view of one.
    """
    if (
        not at.can.only_clauses
        or at.settings.decompositions != "auto"
        or not can_list((result, *items), at.tuning.extremum_values)
    ):
        return False
    if any(
        item.depth > 1 or sum(x.op != "const" for x in item.args if isinstance(x, Expr)) > 1 for item in items
    ):
        return False
    values = domain_of(result).values + (sign < 0)
    columns = [sign * at.at_least_each(item, values) for item in items]
    at.model.clauses.add_columns((-sign * at.at_least_each(result, values), *columns), at.origin)
    return True


def _values_between(at: Context, items: Exprs, lo: int, hi: int) -> Domain:
    return picked_values(at, items).within(lo, hi) if at.can.free_holes else Domain.between(lo, hi)


@decomposes("max")
def greatest(at: Context, *items: Expr) -> Expr:
    """No item is above the result, and some item reaches it.

        r ≥ xᵢ for each i;  r ≤ x₁ ∨ … ∨ r ≤ xₙ

    Only the side that the polarity needs is written: minimising a `max` takes the first alone.

    Size: 2n comparisons. Propagation: bounds consistent, on small domains as clauses.
    """
    node = make("max", items)
    return _extreme(at, items, 1, _values_between(at, items, node.lo, node.hi))


@decomposes("min")
def least(at: Context, *items: Expr) -> Expr:
    """The mirror image of `greatest`.

        r ≤ xᵢ for each i;  r ≥ x₁ ∨ … ∨ r ≥ xₙ

    Size: 2n comparisons. Propagation: bounds consistent, on small domains as clauses.
    """
    node = make("min", items)
    return _extreme(at, items, -1, _values_between(at, items, node.lo, node.hi))


def _from_shorter(at: Context, op: str, items: tuple[Expr, ...]) -> Expr | None:
    """The shorter one must have the same polarity, or it would need its other side too."""
    if len(items) < at.tuning.running_items:
        return None
    at.extremes.add((op, at.polarity, items))
    has_shorter = (op, at.polarity, items[:-1]) in at.extremes
    return make(op, (make(op, items[:-1]), items[-1])) if has_shorter else None


@decomposes("max", "linear")
def running_greatest(at: Context, *items: Expr) -> Expr | None:
    """One whose items but the last have a `max` already, as in xₖ ≤ max(x₁, …, xₖ₋₁) + 1 for each k.

        max(max(x₁, …, xₙ₋₁), xₙ)

    Size: a `max` of two. Propagation: checking, or more as that allows.
    """
    return _from_shorter(at, "max", items)


@decomposes("min", "linear")
def running_least(at: Context, *items: Expr) -> Expr | None:
    """The mirror image of `running_greatest`.

    Size: a `min` of two. Propagation: checking, or more as that allows.
    """
    return _from_shorter(at, "min", items)


@decomposes("abs", "linear")
def as_a_difference(at: Context, a: Expr) -> Expr | None:
    """The distance between two 0/1 values is whether they differ.

    Size: one disequality. Propagation: forward checking.
    """
    terms, constant = linear_form(a)
    if constant or sorted(terms.values()) != [-1, 1] or not all(map(is_truth, terms)):
        return None
    return ne(*terms)


@decomposes("abs")
def magnitude(at: Context, a: Expr) -> Expr:
    """|a| is max(a, -a), with a result that is never negative.

    Size: 4 comparisons. Propagation: checking.
    """
    return _extreme(at, (a, -a), 1, Domain.between(0, max(a.hi, -a.lo)))


@decomposes("pow", "linear")
def listed_powers(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A power of one small variable is looked up: 2 ** x over 0..2 is [1, 2, 4][x].

    A square is left to the rules of `mul`.

    Size: d items. Propagation: forward checking, or more as the lookup's table allows.
    """
    return None if b.lo == b.hi == 2 else as_lookup(make("pow", (a, b)), at.tuning.lookup_values, at.tuning)


@decomposes("mod", "clauses")
def listed_remainders(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A remainder of one small variable is looked up: x % 2 over 0..2 is [0, 1, 0][x].

    Size: d items. Propagation: forward checking, or more as the lookup's table allows.
    """
    return as_lookup(make("mod", (a, b)), at.tuning.lookup_values, at.tuning)


@decomposes("div", "linear")
def listed_quotients(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A constant over a small divisor is looked up: 6 // b over 1..3 is [6, 3, 2][b - 1].

    Size: d items. Propagation: checking, or more as the lookup allows.
    """
    if a.lo < a.hi or b.hi - b.lo >= at.tuning.lookup_values:
        return None
    quotients = [const(truncated(a.lo, v) if v else -abs(a.lo)) for v in range(b.lo, b.hi + 1)]
    return element(quotients, (len(quotients),), (b - b.lo,))


@decomposes("div", "clauses")
def with_a_remainder(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A sum over a positive constant is added up once, with a remainder that has the quotient's sign.

        a = b × q + r;  -b < r < b;  q > 0 → r ≥ 0;  q < 0 → r ≤ 0

    Size: one equality, and up to 2 clauses. Propagation: checking.
    """
    if not 1 < b.lo == b.hi or len(linear_form(a)[0]) < 2:
        return None
    node = make("div", (a, b))
    result = at.new_result(Domain.between(node.lo, node.hi))
    least, most = 0 if a.lo >= 0 or result.lo > 0 else 1 - b.lo, 0 if a.hi <= 0 or result.hi < 0 else b.lo - 1
    left = at.variable(Domain.between(least, most))
    at.require(eq(a, b * result + left) & ((result <= 0) | (left >= 0)) & ((result >= 0) | (left <= 0)))
    return result


@decomposes("div")
def quotient(at: Context, a: Expr, b: Expr) -> Expr:
    """What is left over is smaller than the divisor, and has the dividend's sign.

        0 ≤ a - b × q < |b| where a ≥ 0;  -|b| < a - b × q ≤ 0 elsewhere

    Size: one product, and 2 or 4 comparisons. Propagation: checking.
    """
    if b.lo == b.hi and abs(b.lo) == 1:
        return b.lo * a
    node = make("div", (a, b))
    result = at.new_result(Domain.between(node.lo, node.hi))
    left, size = a - b * result, absolute(b)
    upward, downward = (left >= 0) & (left < size), (left <= 0) & (-size < left)
    at.require(upward if a.lo >= 0 else downward if a.hi <= 0 else ite(a >= 0, upward, downward))
    return result


@decomposes("mod", "linear")
def as_a_multiple(at: Context, a: Expr, b: Expr) -> Expr | None:
    """A remainder that is given, as in a test for a divisor, needs no limits on what is left over.

        a = b × q + c;  c < b

    Size: one product and one equality. Propagation: checking.
    """
    given = at.given_result
    if given is None or at.polarity != BOTH or not 0 <= given.lo == given.hi or a.lo < 0 or b.lo < 1:
        return None
    times = at.variable(Domain.between(a.lo // b.hi, a.hi // b.lo))
    at.require(eq(a, b * times + given) & (given < b))
    return given


@decomposes("mod")
def remainder(at: Context, a: Expr, b: Expr) -> Expr:
    """It shares its quotient with any `div` of the same arguments.

        r = a - b × (a // b)

    Size: one division and one equality. Propagation: checking.
    """
    node = make("mod", (a, b))
    result = at.result(Domain.between(node.lo, node.hi))
    at.require(at.related(result, a - b * make("div", (a, b))))
    return result


@decomposes("pow")
def power(at: Context, a: Expr, b: Expr) -> Expr:
    """Repeated squaring, and a lookup if the exponent varies.

        a⁵ = (a × a) × (a × (a × a));  aᵇ = [a⁰, a¹, …][b]

    A base in -1..1 needs only the exponent's parity, however large that is.

    Size: about 2 log b products for each exponent. Propagation: checking.
    """
    if b.lo == b.hi and (max(a.hi, -a.lo) > 1 or b.lo < 3):
        return product([a] * b.lo)  # a balanced tree, whose equal halves are one node
    if max(a.hi, -a.lo) <= 1:
        return ite(eq(b, 0), const(1), ite(eq(make("mod", (b, const(2))), 1), a + 0, a * a))
    powers = [make("pow", (a, const(exponent))) for exponent in range(b.lo, b.hi + 1)]
    return element(powers, (len(powers),), (b - b.lo,))
