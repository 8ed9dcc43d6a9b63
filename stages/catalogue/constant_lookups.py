"""element of constants, where their order or their shape can make more of it than a case for each."""

from collections.abc import Sequence
from math import prod

import numpy as np

from stages.catalogue.context import Context, can_list, size_of
from stages.catalogue.entry import decomposes, is_spoken_for
from stages.flat.room import Size
from stages.ir.algebra import element
from stages.ir.arrays import SAFE, Array, product, scaled
from stages.ir.domain import Domain
from stages.ir.expr import ConstantArray, Expr, Exprs, Var, make
from stages.ir.linear_form import domain_of, linear_form
from stages.ir.rows import AT_MOST
from stages.ir.table import Table
from stages.ir.variables import ALWAYS, NEVER
from stages.nested.polarity import BOTH, NEGATIVE, POSITIVE

Shape = Sequence[int]


@decomposes("element", "clauses", "rows")
def over_the_terms(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr | None:
    """For constants at a sum of variables, as in a flattened matrix: a lookup with an index for each of them.

        A[3 i + j]    becomes    [[A₀, A₁, A₂], [A₃, A₄, A₅]][i][j]

    Size: no more items than there were, and no variable for the sum. Propagation: forward checking.
    """
    terms, constant = linear_form(indices[0])
    spans = tuple([x.hi - x.lo + 1 for x in terms])
    plain = type(items) is ConstantArray and len(shape) == 1 and all(type(x) is Var for x in terms)
    if not plain or len(terms) < 2 or prod(spans) > len(items):
        return None
    places = [constant]
    for x, weight in terms.items():
        places = [place + weight * value for place in places for value in range(x.lo, x.hi + 1)]
    return element(tuple([items[place] for place in places]), spans, [x - x.lo for x in terms])


def _along(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> tuple[Array, Array] | None:
    """The values of the one index and the constants that they pick, if there are enough to matter."""
    if type(items) is not ConstantArray or len(shape) > 1 or size_of(indices[0]) < at.tuning.shaped_values:
        return None
    places = domain_of(indices[0]).values
    return (places, items.numbers[places]) if items.numbers.dtype != object else None


@decomposes("element", "clauses")
def by_thresholds(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr | None:
    """For constants that only rise, or only fall, a bound on the index is one on the result.

        [i ≥ j] ↔ [r ≥ Aⱼ], wherever Aⱼ > Aⱼ₋₁

    A result that need only be large enough has this on each side of a valley, such as the squares make. One
    that need only be small enough has it on each side of a peak.

    Size: 2 clauses for each different item, and no literal [i = j]. Propagation: bounds consistent.
    """
    along = _along(at, items, shape, indices)
    if along is None:
        return None
    places, cells = along
    steps = np.sign(np.diff(cells))
    changes = steps.nonzero()[0]
    turns = np.diff(steps[changes])
    has_peak, has_valley = (turns < 0).any(), (turns > 0).any()
    if (has_peak and at.polarity != POSITIVE) or (has_valley and at.polarity != NEGATIVE):
        return None
    result = _listed_result(at, Domain.of(cells.tolist()), may_be_given=True)
    at.expect(Size(literals=4 * len(changes)))
    # For each change, whether the index is on its higher side.
    sides = steps[changes] * at.at_least_each(indices[0], places[changes + 1])
    lower, higher = np.sort((cells[changes], cells[changes + 1]), axis=0)
    if at.polarity != POSITIVE:
        reaches = at.at_least_each(result, np.append(higher, [cells.min()]))
        at.model.clauses.add_columns((-np.append(sides, [ALWAYS]), reaches), at.origin)
    if at.polarity != NEGATIVE:
        passes = at.at_least_each(result, np.append(lower, [cells.max()]) + 1)
        at.model.clauses.add_columns((np.append(sides, [NEVER]), -passes), at.origin)
    return result


def _listed_result(at: Context, values: Domain, may_be_given: bool) -> Expr:
    result = at.result(values) if may_be_given else at.variable(values)
    fits = can_list([result], max(at.tuning.values_per_wanted * values.size, at.tuning.result_values))
    return result if fits else at.variable(values)


@decomposes("element", "rows")
def by_lines(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr | None:
    """For convex constants whose result need only be large enough: it is above the line of each piece.

        r ≥ Aⱼ + (Aⱼ₊₁ - Aⱼ) (i - j)

    Likewise for concave ones, and a result that need only be small enough.

    Size: a row for each piece, and no literal. Propagation: checking.
    """
    along = _along(at, items, shape, indices)
    if along is None or at.polarity == BOTH or not at.can.relaxation or domain_of(indices[0]).has_holes:
        return None
    places, cells = along
    slopes = np.diff(cells)
    sign = 1 if at.polarity == NEGATIVE else -1
    bends = sign * np.diff(slopes)
    if (bends < 0).any() or not len(slopes):
        return None
    result = at.result(Domain.between(int(cells.min()), int(cells.max())))
    firsts = np.append([0], bends.nonzero()[0] + 1)
    at.expect(Size(terms=2 * len(firsts), rows=len(firsts)))
    (a, x, b), (c, r, d) = at.view(indices[0]), at.view(result)
    slopes = sign * slopes[firsts]
    bounds = product(slopes, scaled(places[firsts], 1, -b)) + scaled(cells[firsts], -sign, sign * d)
    at.model.rows.add_columns(
        [(scaled(slopes, a), x.number), (-sign * c, r.number)], AT_MOST, bounds, origins=at.origin
    )
    return result


@decomposes("element", "clauses")
def by_few_cases(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr | None:
    """A few constants get the clauses of `by_supports` with no table, which would take longer to set up.

        [i = j] → [r = Aⱼ];  [r = v] → ∨ [i = j], over the j with Aⱼ = v

    Size: a clause for each item, and one for each value if there are over two. Propagation: forward checking.
    """
    is_few = (
        type(items) is ConstantArray and len(shape) == 1 and size_of(indices[0]) < at.tuning.shaped_values
    )
    is_ours = at.settings.table_encoding == "auto" and not is_spoken_for("table", at.settings)
    if not (is_few and is_ours and at.polarity == BOTH):
        return None
    places, picks = at.listed(indices[0])
    cells = [items[place].lo for place in places]
    result = _listed_result(at, Domain.of(cells), may_be_given=True)
    supports = {value: [-literal] for value, literal in zip(*at.listed(result), strict=True)}
    at.expect(Size(literals=3 * len(cells) + len(supports)))
    for picked, cell in zip(picks, cells, strict=True):
        clause = supports.get(cell, [ALWAYS])
        at.model.clauses.add((-picked, -clause[0]), at.origin)
        clause.append(picked)
    for clause in supports.values() if len(supports) > 2 else ():
        at.model.clauses.add(clause, at.origin)
    return result


@decomposes("element", "clauses")
def by_supports(at: Context, items: Exprs, shape: Shape, indices: Exprs) -> Expr | None:
    """For constants: the result has only the values that occur, and is tied to the index by a table.

        table([i, r], [[0, A₀], [1, A₁], …])

    Where only one side is needed, that is [i = j] → [r ≥ Aⱼ], or the opposite.

    Size: a table of n rows, or n clauses.
    Propagation: forward checking, or more as the table's encoding allows.
    """
    if type(items) is not ConstantArray or items.span[0] <= -SAFE or items.span[1] >= SAFE:
        return None
    picks = np.meshgrid(*(domain_of(index).values for index in indices), indexing="ij")
    cells = items.numbers[np.ravel_multi_index(picks, shape)]
    values = Domain.of(cells.ravel().tolist())
    # The table is an equality, so a limit on one side only cannot serve as its result.
    result = _listed_result(at, values, may_be_given=at.polarity == BOTH or len(shape) == 1)
    if at.polarity == BOTH or len(shape) > 1:
        rows = np.stack((*picks, cells), axis=-1).reshape(-1, len(shape) + 1)
        at.require(make("table", ((*indices, result), Table(rows))))
        at.writes_both_sides()
    else:
        at.expect(Size(literals=2 * cells.size))
        places, picked = at.listed(indices[0])
        reaches = at.at_least_each(result, items.numbers[places.values] + (at.polarity == POSITIVE))
        sides = -reaches if at.polarity == POSITIVE else reaches
        at.model.clauses.add_columns((-np.array(picked), sides), at.origin)
    return result
