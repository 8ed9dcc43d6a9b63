"""The domain of each column of an LP or MPS file: whole, and bounded by the file, its rows or the user."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor, inf, isqrt

import numpy as np

from formats.reading.messages import and_more, error_at, quoted
from formats.reading.program import Program, Side
from formats.reading.unbounded import Assumptions, Bound, Inequality, derive_bounds, merged
from stages.ir.arrays import Array, offsets_of, reduce_segments
from stages.ir.domain import Domain
from stages.ir.rows import EQUAL, RowBlock
from stages.ir.variables import ALWAYS


def domains_of(program: Program, rows: RowBlock, assumptions: Assumptions) -> list[Domain]:
    """Rows call column k variable k + 2."""
    if not assumptions.all_integer:
        _refuse_continuous(program, rows.select(rows.relations == EQUAL))
    lo, hi = _whole(program.lo, program.hi)
    _warn_of_empty_ranges(program, lo, hi)
    _close_open_sides(program, rows, lo, hi)
    domains = list(map(assumptions.domain, program.names, program.lines.tolist(), lo, hi))
    for column, (least, most) in program.zero_or.items():
        domain = domains[column]
        (first,), (last,) = _whole([max(least, domain.lo)], [min(most, domain.hi)])
        domains[column] = domain & Domain.union([(0, 0), (int(first), int(last))])
    return domains


def _listed(rows: RowBlock, marked: Array) -> Iterator[tuple[list[int], list[int], int, int]]:
    """(columns, weights, relation, bound) of each unguarded row that has a marked column."""
    touched = reduce_segments(np.logical_or, marked[rows.variables - 2], rows.lengths)
    rows = rows.select(touched & (rows.guards == ALWAYS))
    columns, weights = (rows.variables - 2).tolist(), rows.weights.tolist()
    offsets = offsets_of(rows.lengths).tolist()
    for start, end, relation, bound in zip(
        offsets, offsets[1:], rows.relations.tolist(), rows.bounds.tolist(), strict=False
    ):
        yield *merged(columns[start:end], weights[start:end]), relation, bound


def _refuse_continuous(program: Program, equations: RowBlock) -> None:
    """Allow only the continuous columns that are whole in every solution."""
    left = set()
    for column in np.flatnonzero(~program.integer).tolist():
        lo, hi = program.zero_or.get(column) or (program.lo[column], program.hi[column])
        if lo != hi or lo % 1 != 0:
            left.add(column)
    if not left:
        return
    count = len(program.names)
    left |= {column for column, pair in enumerate(program.factors, count) if not left.isdisjoint(pair)}
    marked = np.zeros(count + len(program.factors), dtype=bool)
    marked[list(left)] = True
    _drop_implied_integers(left, list(_listed(equations, marked)))
    if continuous := [column for column in left if column < count]:
        first = min(continuous)
        raise error_at(
            program.lines[first],
            f"variable {quoted(program.names[first])} is continuous{and_more(len(continuous))}; "
            "only integers are converted",
            "declare it an integer in the file, or take all variables as integers with --all-integer",
        )


def _drop_implied_integers(left: set[int], equations: list[tuple[list[int], list[int], int, int]]) -> None:
    """An equation makes its last continuous column whole, if that one's weight divides the rest."""
    occurrences: dict[int, list[int]] = {column: [] for column in left}
    counts = [0] * len(equations)
    for row, (columns, *_) in enumerate(equations):
        for column in left.intersection(columns):
            occurrences[column].append(row)
            counts[row] += 1
    ready = [row for row, count in enumerate(counts) if count == 1]
    while ready:
        columns, weights, _, bound = equations[ready.pop()]
        for column, weight in zip(columns, weights, strict=True):
            if column in left and not any(other % weight for other in (bound, *weights)):
                left.remove(column)
                for row in occurrences[column]:
                    counts[row] -= 1
                    ready += [row] * (counts[row] == 1)


def _whole(lower: list[Side], upper: list[Side]) -> tuple[list[Bound], list[Bound]]:
    lo: list[Bound] = [ceil(side) if isinstance(side, Fraction) else side for side in lower]
    hi: list[Bound] = [floor(side) if isinstance(side, Fraction) else side for side in upper]
    if inf in lo or -inf in hi:
        for column, sides in enumerate(zip(lo, hi, strict=True)):
            if sides[0] == inf or sides[1] == -inf:
                lo[column], hi[column] = 1, 0
    return lo, hi


def _warn_of_empty_ranges(program: Program, lo: list[Bound], hi: list[Bound]) -> None:
    if empty := [column for column, (least, most) in enumerate(zip(lo, hi, strict=True)) if least > most]:
        first = empty[0]
        hint = "; a lower bound is 0 unless the file gives one" if lo[first] == 0 else ""
        program.warn(
            program.lines[first],
            f"no integer is within the bounds of {quoted(program.names[first])}{and_more(len(empty))}, "
            f"so there is no solution{hint}",
        )
    if only_zero := [column for column, (least, most) in program.zero_or.items() if least > most]:
        subject = quoted(program.names[only_zero[0]]) + and_more(len(only_zero))
        program.warn(program.lines[only_zero[0]], f"the range of {subject} is empty, so it can only be 0")


def _close_open_sides(program: Program, rows: RowBlock, lo: list[Bound], hi: list[Bound]) -> None:
    """Derive bounds from the rows. Those of the products are added to the lists on the way."""
    is_open = [type(a) is float or type(b) is float for a, b in zip(lo, hi, strict=True)]
    if not any(is_open):
        return
    count = len(is_open)
    is_open += [is_open[one] or is_open[other] for one, other in program.factors]
    inequalities: list[Inequality] = []
    for columns, weights, relation, bound in _listed(rows, np.array(is_open)):
        inequalities.append((columns, weights, bound))
        if relation == EQUAL:
            inequalities.append((columns, [-weight for weight in weights], -bound))
    # Bounds pass from factors to products, through the rows, and back to the factors.
    while True:
        open_sides = lo[:count].count(-inf) + hi[:count].count(inf)
        products = [_product_bounds(lo, hi, one, other) for one, other in program.factors]
        lo[count:], hi[count:] = [least for least, _ in products], [most for _, most in products]
        derive_bounds(lo, hi, inequalities)
        for column, (one, other) in enumerate(program.factors, count):
            _bound_factors(lo, hi, one, other, hi[column])
        if not products or lo[:count].count(-inf) + hi[:count].count(inf) in (0, open_sides):
            return


def _product_bounds(lo: list[Bound], hi: list[Bound], one: int, other: int) -> tuple[Bound, Bound]:
    corners = [_times(a, b) for a in (lo[one], hi[one]) for b in (lo[other], hi[other])]
    return max(min(corners), 0 if one == other else -inf), max(corners)


def _times(a: Bound, b: Bound) -> Bound:
    if not a or not b:
        return 0
    if isinstance(a, float) or isinstance(b, float):
        return inf if (a > 0) == (b > 0) else -inf
    return a * b


def _bound_factors(lo: list[Bound], hi: list[Bound], one: int, other: int, most: Bound) -> None:
    """Close the open sides that follow from `one × other ≤ most`."""
    if isinstance(most, float):
        return
    if one == other:
        root = isqrt(max(most, 0))
        lo[one], hi[one] = max(lo[one], -root), min(hi[one], root)
    for factor, rest in ((one, other), (other, one)):
        if hi[factor] == inf and lo[rest] >= 1:
            hi[factor] = max(most, 0) // lo[rest]
