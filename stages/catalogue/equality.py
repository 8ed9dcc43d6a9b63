"""Items that are all different, or all equal."""

from itertools import combinations, pairwise, product
from math import comb

import numpy as np

from stages.catalogue.context import Context
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.meetings import Meetings
from stages.catalogue.value_literals import Occurrences, Values, differences, suits_values, tests_by_value
from stages.flat.room import Size
from stages.ir.algebra import (
    all_of,
    any_of,
    eq,
    iff,
    ite,
    maximum,
    member,
    ne,
    total,
)
from stages.ir.arrays import Array
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, const
from stages.ir.linear_form import domain_of, view_of
from stages.ir.operators import CONSTANTS, INTS
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.takers import each_among


@entry("alldifferent", "no two items are equal", X=INTS)
@entry("alldifferent_except", "no two items are equal, unless among `values`", X=INTS, values=CONSTANTS)
def pairwise_different(at: Context, xs: Exprs, exempt: Values = ()) -> Expr:
    """A disequality for each pair of items that share a value.

        xᵢ ≠ xⱼ ∨ xᵢ ∈ exempt

    In clauses, an item that is a sum gets a variable, or each of its pairs would add it up again.

    Size: up to n²/2 disequalities. Propagation: checking.
    """
    if at.can.clauses and len(xs) > 3:
        xs = tuple([x if view_of(x) else at.variable_for(x) for x in xs])
    meetings = Meetings(xs, xs, extra=1)
    at.expect(differences(at, xs, meetings.count))
    items = list(zip(xs, each_among(xs, exempt), strict=True))
    return at.pairwise(_differ, items, *_with_common_values(xs, *meetings.arrays()))


def _differ(a: Exprs, b: Exprs) -> Expr:
    """Each has a value, and whether that is exempt."""
    return ne(a[0], b[0]) | a[1]


def _with_common_values(xs: Exprs, firsts: Array, seconds: Array) -> tuple[Array, Array]:
    """Without the pairs whose values lie in each other's holes, as odd and even numbers do."""
    domains = list(map(domain_of, xs))
    has_holes = [domain.has_holes for domain in domains]
    if sum(has_holes) < 2:
        return firsts, seconds
    apart = np.take(has_holes, firsts) & np.take(has_holes, seconds)
    doubtful = zip(firsts[apart].tolist(), seconds[apart].tolist(), strict=True)
    apart[apart] = [not domains[i].meets(domains[j]) for i, j in doubtful]
    return firsts[~apart], seconds[~apart]


@decomposes("alldifferent", "clauses", "rows", positive=True)
def as_a_linear_order(at: Context, xs: Exprs) -> Expr | None:
    """A permutation whose items are compared with each other: each is the number of items before it.

        xᵢ = least + Σⱼ [xⱼ < xᵢ];  [xᵢ < xⱼ] ∧ [xⱼ < xₖ] → [xᵢ < xₖ]

    The model's comparisons are these same literals, from which a solver would otherwise learn each cycle of
    three value by value. SAT gets the rows by value in place of the sums. PB and MIP get them as well, if
    something else tests the values.

    Size: n²/2 comparisons and n³/3 clauses. Propagation: checking.
    """
    if not 2 < len(xs) <= at.tuning.ordered_items:
        return None
    least, numbers = min(x.lo for x in xs), {view[1].number for view in map(view_of, xs) if view}
    is_permutation = max(x.hi for x in xs) - least + 1 == len(xs)
    if not is_permutation or not numbers or at.uses.compared_pairs(numbers) < len(numbers):
        return None
    count = len(xs)
    if not at.affords("cycles", 2 * comb(count, 3), at.tuning.ordered_cycles):
        return None
    at.expect(Size(literals=count**3, nodes=2 * count**2))
    wants_values = at.can.only_clauses or at.uses.tests_values(numbers)
    by_values = at_most_one_row_each(at, xs) if wants_values else None
    parts = [iff(x < y, x <= y) if x is not y else FALSE for x, y in combinations(xs, 2)]
    if by_values is None or not at.can.only_clauses:
        parts += [eq(x, total([y < x for y in xs]) + least) for x in xs]
    triples = np.array(list(combinations(range(count), 3)))
    i, j, k = np.concatenate((triples, triples[:, ::-1])).T
    no_cycles = at.pairwise(_one_step_rises, list(product(xs, xs)), i * count + j, j * count + k)
    return all_of([by_values or TRUE, *parts, no_cycles])


def _one_step_rises(first: Exprs, second: Exprs) -> Expr:
    """Of two steps from item to item, and the step that closes their cycle."""
    return any_of((first[0] < first[1], second[0] < second[1], second[1] < first[0]))


@decomposes("alldifferent", "linear", positive=True)
@decomposes("alldifferent_except", "linear", positive=True)
def at_most_one_row_each(at: Context, xs: Exprs, exempt: Values = ()) -> Expr | None:
    """Each value is taken at most once. With as many values as items, it is taken exactly once.

        Σᵢ [xᵢ = v] ≤ 1, or = 1

    Size: a row for each value, n × d terms in all.
    Propagation: forward checking; it does not find Hall sets.
    """
    if not suits_values(at, xs):
        return None
    occurrences = Occurrences.of(at, xs)
    values = occurrences.values_except(exempt)
    if not exempt and len(values) < len(xs):
        return FALSE
    lengths, places = occurrences.places(values)
    relation = EQUAL if len(values) == len(xs) and not exempt else AT_MOST
    at.rows(lengths, occurrences.literals[places], 1, relation, 1)
    return TRUE


@decomposes("alldifferent", "linear")
@decomposes("alldifferent_except", "linear")
def each_value_at_most_once(at: Context, xs: Exprs, exempt: Values = ()) -> Expr | None:
    """The same sums as an expression, which can also be negated.

        Σᵢ [xᵢ = v] ≤ 1, for each value v

    Size: n × d literals. Propagation: forward checking.
    """
    if not suits_values(at, xs):
        return None
    return all_of([total(tests) <= 1 for tests in tests_by_value(at, xs, exempt)])


@entry("allequal", "all items are equal", X=INTS)
def neighbours_equal(at: Context, xs: Exprs) -> Expr:
    """x₁ = x₂ ∧ x₂ = x₃ ∧ …

    Size: n - 1 equalities. Propagation: domain consistent.
    """
    return all_of([eq(x, y) for x, y in pairwise(xs)])


@entry("allequal_except", "all items are equal, leaving out those among `values`", X=INTS, values=CONSTANTS)
def equal_to_the_greatest(at: Context, xs: Exprs, exempt: Values) -> Expr:
    """Every item that counts is as great as the greatest that does.

        xᵢ ∈ exempt ∨ xᵢ ≥ maxⱼ ite(xⱼ ∈ exempt, floor, xⱼ)

    Size: one `max`, n `ite` and n comparisons. Propagation: checking.
    """
    if not xs:
        return TRUE
    floor = const(min(x.lo for x in xs))
    greatest = maximum([ite(member(x, exempt), floor, x) for x in xs])
    return all_of([member(x, exempt) | (x >= greatest) for x in xs])
