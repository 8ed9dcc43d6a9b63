"""Functions that count items or values, or find the place of one."""

from collections.abc import Callable
from itertools import accumulate

from stages.catalogue.context import Context
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.value_literals import Occurrences, Values, differences, suits_values, tests_by_value
from stages.ir.algebra import (
    all_of,
    any_of,
    eq,
    maximum,
    member,
    minimum,
    ne,
    total,
)
from stages.ir.arrays import offsets_of, owners_of
from stages.ir.bounds import Bounds, of_any
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, Exprs, is_truth, make
from stages.ir.linear_form import domain_of
from stages.ir.operators import CONSTANTS, INT, INTS
from stages.ir.takers import each_among
from stages.ir.variables import ALWAYS
from stages.nested.polarity import NEGATIVE, POSITIVE


def _up_to_all(xs: Exprs, _: object) -> Bounds:
    return 0, len(xs)


def _those_that_can(xs: Exprs, value: Expr) -> Bounds:
    return 0, len([x for x in xs if x.lo <= value.hi and value.lo <= x.hi])


def _one_to_all(xs: Exprs) -> Bounds:
    if not xs:
        return 0, 0
    lo, hi = of_any(xs)
    return 1, min(len(xs), hi - lo + 1)


def _some_index(xs: Exprs) -> Bounds:
    return 0, len(xs) - 1


def _has_items(name: str) -> Callable[[Exprs], None]:
    def check(xs: Exprs) -> None:
        if not xs:
            raise BadInput(f"`{name}` of an empty array has no value")

    return check


@entry("count", "how many items equal `v`", _those_that_can, X=INTS, v=INT)
def occurrences_of(at: Context, xs: Exprs, value: Expr) -> Expr:
    """Σᵢ [xᵢ = v].

    Size: n literals, or n reified equalities if v varies. Propagation: checking.
    """
    if value.lo < value.hi:
        return total([eq(x, value) for x in xs])
    counts_ones = value.lo == 1 and not at.can.nested_terms  # then a 0/1 variable is its own test
    return total([x if counts_ones and is_truth(x) else at.equals(x, value.lo) for x in xs])


@entry("among", "how many items are among the values", _up_to_all, X=INTS, values=CONSTANTS)
def members(at: Context, xs: Exprs, values: Values) -> Expr:
    """Σᵢ [xᵢ ∈ values].

    Size: n tests of membership. Propagation: checking.
    """
    return total(each_among(xs, values))


@entry("nvalue", "how many different values the items take", _one_to_all, X=INTS)
@entry(
    "nvalue_except", "how many different values, leaving out `values`", _up_to_all, X=INTS, values=CONSTANTS
)
def values_in_use(at: Context, xs: Exprs, exempt: Values = ()) -> Expr:
    """Count the values that occur, or on wide domains the items that are first with their value.

        Σᵥ ([x₁ = v] ∨ … ∨ [xₙ = v])   or   Σₖ (x₁ ≠ xₖ ∧ … ∧ xₖ₋₁ ≠ xₖ)

    Size: n × d literals, or n²/2 disequalities. Propagation: checking.
    """
    if suits_values(at, xs):
        return total(map(any_of, tests_by_value(at, xs, exempt)))
    at.expect(differences(at, xs, len(xs) * (len(xs) - 1) // 2))
    return total([~member(x, exempt) & all_of([ne(y, x) for y in xs[:k]]) for k, x in enumerate(xs)])


@decomposes("nvalue", "linear", "terms")
def with_no_count(at: Context, xs: Exprs) -> Expr | None:
    """Against a limit at either end of its range, nothing need be counted.

        nvalue ≥ 2:  [x₁ ≠ v] ∨ … ∨ [xₙ ≠ v] for each v, or on wide domains x₁ ≠ x₂ ∨ … ∨ x₁ ≠ xₙ
        nvalue ≤ 1:  allequal;  nvalue ≥ n:  alldifferent

    Size: d clauses or n - 1 disequalities, or that of the other global. Propagation: forward checking.
    """
    limit = at.given_result
    if limit is None or limit.lo < limit.hi:
        return None
    if limit.lo == len(xs) and at.polarity != NEGATIVE:
        at.require(make("alldifferent", (xs,)))
    elif limit.lo == 1 and at.polarity != POSITIVE:
        at.require(make("allequal", (xs,)))
    elif limit.lo != 2 or at.polarity != POSITIVE:
        return None
    elif suits_values(at, xs) and not at.can.nested_terms:
        at.expect_values(xs, nodes_each=1)
        at.require(all_of([any_of([~at.equals(x, v) for x in xs]) for v in domain_of(xs[0])]))
    else:
        at.require(any_of([ne(xs[0], x) for x in xs[1:]]))
    return limit


@decomposes("nvalue", "linear")
@decomposes("nvalue_except", "linear")
def a_flag_for_each_value(at: Context, xs: Exprs, exempt: Values = ()) -> Expr | None:
    """The same count of the values that occur, straight on value literals.

        Σᵥ usedᵥ;  usedᵥ → [x₁ = v] ∨ … ∨ [xₙ = v];  [xᵢ = v] → usedᵥ

    Size: d clauses against a lower limit, and n × d against an upper one. Propagation: checking.
    """
    if len(xs) < at.tuning.flagged_items or not suits_values(at, xs):
        return None
    occurrences = Occurrences.of(at, xs)
    lengths, places = occurrences.places(occurrences.values_except(exempt))
    literals = occurrences.literals[places]
    flags = literals[offsets_of(lengths)[:-1]]  # a value that only one item can take needs no new one
    flags[owners_of(lengths)[literals == ALWAYS]] = ALWAYS
    is_open = (lengths > 1) & (flags != ALWAYS)
    literals, lengths = literals[is_open.repeat(lengths)], lengths[is_open]
    used = flags[is_open] = at.model.variables.booleans(len(lengths))
    if at.polarity & POSITIVE:
        at.model.clauses.add_ragged(literals, lengths, at.origin, -used)
    if at.polarity & NEGATIVE:
        at.model.clauses.add_columns((-literals, used.repeat(lengths)), at.origin)
    return total([at.literals.node(flag) for flag in flags.tolist()])


@entry("argmin", "the first index of the least item", _some_index, X=INTS, check=_has_items("argmin"))
def before_the_least(at: Context, xs: Exprs) -> Expr:
    """The index is the number of places up to which every item is above the least.

        Σₖ (x₀ > m ∧ … ∧ xₖ > m), with m = min(X)

    Size: one `min`, and n comparisons and conjunctions. Propagation: checking.
    """
    least = minimum(xs)
    return total(accumulate([x > least for x in xs[:-1]], Expr.__and__))


@entry("argmax", "the first index of the greatest item", _some_index, X=INTS, check=_has_items("argmax"))
def before_the_greatest(at: Context, xs: Exprs) -> Expr:
    """The index is the number of places up to which every item is below the greatest.

        Σₖ (x₀ < m ∧ … ∧ xₖ < m), with m = max(X)

    Size: one `max`, and n comparisons and conjunctions. Propagation: checking.
    """
    greatest = maximum(xs)
    return total(accumulate([x < greatest for x in xs[:-1]], Expr.__and__))


def _first_that_fails(at: Context, conditions: Exprs) -> Expr | None:
    """Some condition does fail."""
    if len(conditions) < at.tuning.indexed_items:
        return None
    index = at.new_result(Domain.between(0, len(conditions) - 1))
    for place, holds in enumerate(conditions):
        at.require((ne(index, place) | ~holds) & ((index <= place) | holds))
    return index


@decomposes("argmin", "linear")
def at_the_least(at: Context, xs: Exprs) -> Expr | None:
    """The index is a variable, so that a test of it is one literal, and no sum.

        [r = k] → xₖ ≤ m;  [r > k] → xₖ > m, with m = min(X)

    Size: one `min`, and n comparisons. Propagation: checking.
    """
    least = minimum(xs)
    return _first_that_fails(at, [x > least for x in xs])


@decomposes("argmax", "linear")
def at_the_greatest(at: Context, xs: Exprs) -> Expr | None:
    """The mirror image of `at_the_least`.

        [r = k] → xₖ ≥ m;  [r > k] → xₖ < m, with m = max(X)

    Size: one `max`, and n comparisons. Propagation: checking.
    """
    greatest = maximum(xs)
    return _first_that_fails(at, [x < greatest for x in xs])
