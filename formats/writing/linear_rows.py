"""What the writers of linear rows share."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise, starmap

import numpy as np

from formats.writing import magnitudes
from formats.writing.dialect import NO_CONSTANT, Dialect
from formats.writing.magnitudes import EXACT_DOUBLE
from formats.writing.numbering import Numbering
from formats.writing.restored_decimals import Divisors, cost_divisor
from stages.ir.arrays import PIECE, Array, integers, offsets_of, product, widened
from stages.ir.domain import Domain
from stages.ir.model import OBJECTIVE, Model
from stages.ir.rows import Cost, RowBlock

# Past these, a solver's default tolerances let a row be broken by a whole unit.
_SAFE_COEFFICIENT = 10**5 - 1
_SAFE_VALUE = 10**6 - 1
_WIDEST_COMBINATION = 10**9  # of several objectives: past it, tolerances hide the last of them
_INEXACT = "check the answer with `convert decode`, or use a solver with exact integers, on smt2, wcnf or opb"


def cost_of(model: Model, sign: int = 1) -> Cost:
    """The objective's terms times the sign, without zeros, and its constant as it was."""
    if model.cost is None:
        return Cost(np.zeros(0, np.int32), np.zeros(0, np.int64), 0)
    variables, weights, constant = model.cost
    kept = weights != 0
    return Cost(variables[kept].astype(np.int32), weights[kept] * sign, int(constant))


def with_constant_as_column(model: Model, dialect: Dialect) -> Model:
    """The objective's constant as the weight of a last variable, which is fixed at 1.

    No plainer form is read by all: GLPK rejects a constant in LP, and MPS readers disagree on its sign.
    One that doubles would add inexactly stays out of the file.
    """
    variables, weights, constant = cost_of(model)
    if not constant or NO_CONSTANT in dialect.variants:
        return model
    reach = model.variables.table().reach(variables)
    if abs(constant) + magnitudes.total(product(weights, reach)) > EXACT_DOUBLE * cost_divisor(model):
        return model
    model = replace(model, variables=model.variables.copy())
    one = model.variables.add(Domain.between(1, 1))
    return replace(model, cost=Cost(np.append(variables, [one]), np.append(weights, integers([constant])), 0))


def minimizing_sign(model: Model) -> int:
    return -1 if model.maximize and model.optimizes else 1


def padded_rows(numbering: Numbering) -> list[RowBlock]:
    """At least one row, each with a term: readers insist. The terms put in have a weight of 0.

    They come in pieces of a size for making text. Joining them would take as much memory again.
    """
    pieces = list(numbering.model.rows.pieces(PIECE))
    return [
        _padded(rows, numbering)
        for rows in pieces or [RowBlock.of(np.zeros(1), np.zeros(0), 0, 0, 0, 1, OBJECTIVE)]
    ]


def _padded(rows: RowBlock, numbering: Numbering) -> RowBlock:
    if rows.lengths.all():
        return rows
    places = offsets_of(rows.lengths)[:-1][rows.lengths == 0]
    return replace(
        rows,
        lengths=np.maximum(rows.lengths, 1),
        variables=np.insert(rows.variables, places, numbering.columns[0]),
        weights=np.insert(rows.weights, places, 0),
    )


def with_places(pieces: list[RowBlock]) -> Iterator[tuple[RowBlock, slice]]:
    """Each with where its rows stand among all."""
    edges = accumulate(map(len, pieces), initial=0)
    return zip(pieces, starmap(slice, pairwise(edges)), strict=True)


def check_doubles(numbering: Numbering, pieces: list[RowBlock], cost: Cost, divisors: Divisors) -> list[str]:
    """MIP solvers read every number into a double, and compute with tolerances."""
    model, bounds = numbering.model, magnitudes.variable_bounds(numbering)
    if divisors.rows is not None:
        pieces = [_divided(rows, divisors.rows[places]) for rows, places in with_places(pieces)]
    rows = RowBlock.join([rows for rows in pieces if magnitudes.largest_in(rows) > _SAFE_COEFFICIENT])
    weights, sides = magnitudes.coefficients(rows), magnitudes.right_sides(rows)
    costs = abs(widened(cost.weights, divisors.cost)) // divisors.cost
    numbers = (weights, sides, bounds, magnitudes.costs(costs))
    magnitudes.refuse_past(model, EXACT_DOUBLE, numbers, "a MIP solver's floating point")
    reach = magnitudes.total(product(costs, numbering.domains.reach(cost.variables)))
    objective = magnitudes.Numbers("a value", np.array([reach], dtype=object), OBJECTIVE)
    if model.combined:
        magnitudes.refuse_past(
            model, _WIDEST_COMBINATION, [objective], "a MIP solver, to tell each unit apart,"
        )
    risk = "within their tolerances MIP solvers may give a wrong answer, `infeasible` too"
    return (
        magnitudes.warn_past(model, _SAFE_COEFFICIENT, [weights], f"{risk}: {_INEXACT}")
        or magnitudes.warn_past(model, _SAFE_VALUE, [sides, bounds], f"MIP solvers may round it: {_INEXACT}")
    ) + magnitudes.warn_past(model, EXACT_DOUBLE, [objective], "MIP solvers may miss the optimum")


def _divided(rows: RowBlock, divisors: Array) -> RowBlock:
    each = divisors.repeat(rows.lengths)
    return replace(rows, weights=abs(rows.weights) // each, bounds=abs(rows.bounds) // divisors)
