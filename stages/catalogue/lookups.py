"""element and ite: a value picked from several."""

from collections.abc import Sequence
from itertools import chain, compress, product
from math import prod

from stages.catalogue.cases import fits_a_column
from stages.catalogue.constant_lookups import Shape, by_supports
from stages.catalogue.context import Context, size_of
from stages.catalogue.entry import decomposes
from stages.flat.room import Size
from stages.ir.algebra import all_of, any_of, element, eq, implies, maximum, member, minimum, weighted
from stages.ir.domain import Domain
from stages.ir.expr import ConstantArray, Expr, Exprs, Var, are_booleans, is_truth, make
from stages.ir.linear_form import ROW_FORMS, domain_of, linear_form, view_of
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS
from stages.nested.cells import cells_at
from stages.nested.polarity import BOTH, NEGATIVE, POSITIVE


def _strides(shape: Shape) -> list[int]:
    return [prod(shape[axis + 1 :]) for axis in range(len(shape))]


def _expect_cases(at: Context, items: Exprs, indices: Exprs) -> None:
    count, result = prod(map(size_of, indices)), at.given_result
    if type(items) is ConstantArray:
        at.expect(Size(terms=count, nodes=count))
    elif result is not None and result.lo == result.hi and not at.can.nested_terms:  # a clause for each
        width = len(indices) + 1  # and while it waits in columns, a quarter of a node's memory
        at.expect(Size(width * count, nodes=count // 4) if at.can.clauses else Size(0, width * count, count))
    else:  # an equality for each
        at.expect_comparisons(count, size_of(items[len(items) // 2]), nodes_each=3)


def _cases(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> list[tuple[Expr, Expr]]:
    """Each item that the indices can pick, after the condition that they do."""
    _expect_cases(at, items, indices)
    if at.can.nested_terms:
        domains = tuple(map(domain_of, indices))
        tests = [
            [eq(index, value) for value in domain] for index, domain in zip(indices, domains, strict=True)
        ]
    else:
        domains, literals = zip(*map(at.listed, indices), strict=True)
        tests = [list(map(at.literals.node, column)) for column in literals]
    conditions = tests[0] if len(shape) == 1 else map(all_of, product(*tests))
    return list(zip(conditions, map(items.__getitem__, cells_at(shape, domains)), strict=True))


def _every_pick(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> tuple[list[Sequence[int]], Exprs]:
    """`_cases` with no nodes: a column of the literals [index = j] for each index, and one of the items."""
    _expect_cases(at, items, indices)
    domains, literals = zip(*map(at.listed, indices), strict=True)
    picks = literals if len(shape) == 1 else zip(*product(*literals), strict=True)
    return list(picks), list(map(items.__getitem__, cells_at(shape, domains)))


def _equal_if_picked(at: Context, picks: Sequence[Sequence[int]], reached: Exprs, result: Expr) -> None:
    """[i = j] → r = Aⱼ, as far as the polarity needs it.

    Between two wide variables that is a guarded row, and it is written here. Of a constant, a 0/1 variable
    or an item that comes twice, `flatten` makes something better.
    """
    different = set(reached)
    view = (
        view_of(result)
        if len(picks) == 1 and len(different) == len(reached) and not is_truth(result)
        else None
    )
    if view:
        picks, reached = _as_guarded_rows(at, picks[0], reached, view)
    if not reached:
        return
    # An index may be a 0/1 integer, which is its own literal. A family's column of those has only Booleans.
    in_columns = all(at.literals.node(abs(column[0])).op in ("var", "const") for column in picks)
    if (
        in_columns
        and not (type(result) is Var and result in different)
        and all(map(fits_a_column, (result, *different)))
    ):
        at.cases.add(picks, result, reached, at.polarity, at.origin)
        return
    conditions = [all_of(map(at.literals.node, literals)) for literals in zip(*picks, strict=True)]
    cases = zip(conditions, reached, strict=True)
    at.require(all_of([implies(picked, at.related(result, item)) for picked, item in cases]))


def _as_guarded_rows(
    at: Context, picks: Sequence[int], reached: Exprs, result: tuple[int, Var, int]
) -> tuple[list[Sequence[int]], Exprs]:
    """Returns the cases that are left."""
    weight, r, offset = result
    sign, relation = -1 if at.polarity == NEGATIVE else 1, EQUAL if at.polarity == BOTH else AT_MOST
    add, weights, literals, others = at.model.rows.add, (sign * weight, -sign), [], []
    for picked, item in zip(picks, reached, strict=True):
        if type(item) is Var and item.lo < item.hi and item is not r:
            add((r.number, item.number), weights, relation, -sign * offset, picked, at.origin)
        else:
            literals.append(picked)
            others.append(item)
    return [literals], others


def values_of(items: Exprs) -> Domain:
    domains = {id(domain): domain for domain in map(domain_of, dict.fromkeys(items))}.values()
    if len(domains) == 1 and not (only := next(iter(domains))).boolean:
        return only
    return Domain.union(chain.from_iterable([domain.ranges for domain in domains]))


def picked_values(at: Context, items: Exprs) -> Domain:
    """For a result that equals one of the items. Many holes would force a literal for each value on it."""
    values = values_of(items)
    is_scattered = len(values.ranges) > max(at.tuning.result_holes, len(items))
    return Domain.between(values.lo, values.hi) if is_scattered and at.can.only_clauses else values


@decomposes("element")
def by_cases(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr:
    """The result equals whichever item is picked.

        [i = j] → r = Aⱼ

    Boolean items need a result only in both polarities, and constant ones are a test of the index. A solver
    with its own `element` gets a matrix as one flat array.

    Size: n guarded equalities. Propagation: forward checking.
    """
    if len(shape) > 1 and "element" in at.settings.keep and not are_booleans(items):
        return element(items, (len(items),), (weighted(_strides(shape), indices),))
    if are_booleans(items):
        return _picked_truth(at, items, shape, indices)
    if not at.can.nested_terms:
        picks, reached = _every_pick(at, items, shape, indices)
        result = at.given_result or at.result(values_of(reached))
        _equal_if_picked(at, picks, reached, result)
        return result
    cases = _cases(at, items, shape, indices)
    result = at.result(values_of([item for _, item in cases]))
    at.require(all_of([implies(picked, at.related(result, item)) for picked, item in cases]))
    return result


def _picked_truth(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr:
    """In a form that is plain clauses in its polarity, with no literal for each case."""
    if len(shape) == 1 and all(item.op == "const" for item in items):
        return member(indices[0], [place for place, item in enumerate(items) if item.lo])
    cases = _cases(at, items, shape, indices)
    if at.polarity == POSITIVE:
        return all_of([implies(picked, item) for picked, item in cases])
    if at.polarity == NEGATIVE:
        return any_of([picked & item for picked, item in cases])
    holds = at.variable()
    at.require(
        all_of([any_of((~picked, ~holds, item)) & any_of((~picked, holds, ~item)) for picked, item in cases])
    )
    return holds


@decomposes("element", "linear")
def by_weighted_sum(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr | None:
    """For constants, one equality. Variable items go by cases, which two such sums tighten for rows.

        r = Σ Aⱼ [i = j]   or   [i = j] → r = Aⱼ;  Σ lo(Aⱼ) [i = j] ≤ r ≤ Σ hi(Aⱼ) [i = j]

    Size: n terms, and for variables n guarded equalities. Propagation: checking.
    """
    if are_booleans(items):
        return None
    if len(shape) > 1:
        return by_supports(at, items, shape, indices)
    if type(items) is ConstantArray:  # with no node for each
        _expect_cases(at, items, indices)
        places, picks = at.listed(indices[0])
        lows = highs = items.numbers.take(places.values).tolist()
    else:
        (picks,), reached = _every_pick(at, items, shape, indices)
        lows, highs = [item.lo for item in reached], [item.hi for item in reached]
    if lows == highs and make("element", (items, shape, indices)) in at.summands:
        least = min(lows)
        weights = [value - least for value in lows]
        return weighted(filter(None, weights), map(at.literals.node, compress(picks, weights)), least)
    result = at.result(Domain.between(min(lows), max(highs)))
    if lows == highs:
        _relate_to_pick(at, result, lows, picks, at.polarity)
        return result
    _equal_if_picked(at, [picks], reached, result)
    if at.can.rows and at.polarity != POSITIVE:
        _relate_to_pick(at, result, lows, picks, NEGATIVE)
    if at.can.rows and at.polarity != NEGATIVE:
        _relate_to_pick(at, result, highs, picks, POSITIVE)
    return result


def _relate_to_pick(
    at: Context, result: Expr, values: list[int], picks: Sequence[int], polarity: int
) -> None:
    """As much of r = Σ valueⱼ [i = j] as the polarity needs, as a row, so that no literal needs a node."""
    least, sign = min(values), -1 if polarity == POSITIVE else 1
    factor, r, offset = at.view(result)
    weights = [sign * (value - least) for value in values]
    at.model.rows.add(
        [*compress(picks, weights), r.number],
        [*filter(None, weights), -sign * factor],
        EQUAL if polarity == BOTH else AT_MOST,
        sign * (offset - least),
        ALWAYS,
        at.origin,
    )


@decomposes("ite", "clauses", "rows")
def as_extreme(at: Context, condition: Expr, a: Expr, b: Expr) -> Expr | None:
    """One that switches just where its branches cross: ite(x < 5, 0, x - 5) is max(0, x - 5).

    That has the true bounds, and on one side needs no Boolean.

    Size: one `min` or `max`. Propagation: checking, or more as that allows.
    """
    from fractions import Fraction

    if condition.op not in ROW_FORMS or ROW_FORMS[condition.op][1] != AT_MOST:
        return None
    swapped, _, strictness = ROW_FORMS[condition.op]
    tested, offset = linear_form(condition.args[swapped], condition.args[not swapped])
    lead, constant = linear_form(a, b)
    if tested.keys() != lead.keys() or not all(tested.values()):
        return None
    slopes = {Fraction(lead[atom], weight) for atom, weight in tested.items()}
    if len(slopes) != 1 or not (slope := slopes.pop()):
        return None
    crossing = offset + strictness - constant / slope  # from the last value at which the condition holds
    return (minimum if slope > 0 else maximum)((a, b)) if 0 <= crossing <= 1 else None


@decomposes("ite")
def by_branches(at: Context, condition: Expr, a: Expr, b: Expr) -> Expr:
    """The result equals the branch that is taken. Between two constants it is linear in the condition.

        c → r = a;  ¬c → r = b

    Size: 2 guarded equalities. Propagation: forward checking.
    """
    if a.boolean and b.boolean:
        return implies(condition, a) & (condition | b)
    if a.lo == a.hi and b.lo == b.hi:
        return (a.lo - b.lo) * condition + b.lo
    result = at.result(picked_values(at, (a, b)))
    at.require(implies(condition, at.related(result, a)) & (condition | at.related(result, b)))
    return result


@decomposes("ite", "rows")
def by_envelope(at: Context, condition: Expr, a: Expr, b: Expr) -> Expr | None:
    """The same as rows, where each M is only how far the other branch can be from this one.

        a - M (1 - c) ≤ r ≤ a + M (1 - c);  b - M c ≤ r ≤ b + M c

    For ite(c, a, 0) these are McCormick's rows for the product c × a.

    Size: 4 rows. Propagation: checking.
    """
    if (a.boolean and b.boolean) or (a.lo == a.hi and b.lo == b.hi):
        return None
    result = at.result(Domain.between(min(a.lo, b.lo), max(a.hi, b.hi)))
    for this, other, elsewhere in ((a, b, 1 - condition), (b, a, condition)):
        if at.polarity != NEGATIVE:
            at.require(result <= this + (other.hi - this.lo) * elsewhere)
        if at.polarity != POSITIVE:
            at.require(result >= this - (this.hi - other.lo) * elsewhere)
    return result
