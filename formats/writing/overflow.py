"""Sums that overflow in a solver, although each number in the file fits."""

import numpy as np

from formats.writing import magnitudes
from formats.writing.dialect import Dialect
from formats.writing.magnitudes import INT32, INT64, Numbers
from formats.writing.numbering import Numbering
from stages.ir.arrays import Array, magnitude, product, sum_segments
from stages.ir.model import OBJECTIVE
from stages.ir.rows import Cost, RowBlock


def check_sums(numbering: Numbering, rows: RowBlock, cost: Cost, dialect: Dialect) -> list[str]:
    """Refuse sums that the profile's solver cannot add up, or warn if the solver is not known.

    Gecode and Chuffed add their 32-bit terms in 64 bits. CP-SAT adds in the same width that its integers
    have.
    """
    model, largest = numbering.model, dialect.largest
    limit = largest if largest is not None and largest > INT32 else INT64 - 1
    reach = numbering.domains.reach(numbering.columns)
    longest = max(magnitude(rows.lengths), 2 * len(cost.weights), len(numbering))
    if 2 * longest * magnitude(reach) * max(magnitude(rows.weights), magnitude(cost.weights), 1) <= limit:
        return []
    sums = [_row_sums(numbering, rows), _objective_sum(numbering, cost)]
    if largest is None:
        return magnitudes.warn_past(model, INT64 - 1, sums, "FlatZinc solvers add in 64 bits")
    magnitudes.refuse_past(model, limit, sums, dialect.solver)
    if INT32 < largest <= INT64:
        magnitudes.refuse_past(model, INT64 - 1, [_all_domains(numbering, reach)], dialect.solver)
    return []


def _extremes(numbering: Numbering, weights: Array, variables: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each term."""
    kinds = numbering.kinds(variables)
    at_lo, at_hi = (product(weights, side[kinds]) for side in (numbering.domains.lo, numbering.domains.hi))
    return np.minimum(at_lo, at_hi), np.maximum(at_lo, at_hi)


def _row_sums(numbering: Numbering, rows: RowBlock) -> Numbers:
    """Terms may be added in any order, so those of one sign must fit together."""
    least, greatest = _extremes(numbering, rows.weights, rows.variables)
    below, above = (sum_segments(np.maximum(side, 0), rows.lengths) for side in (-least, greatest))
    return Numbers("a sum", np.maximum(below, above), rows.origins)


def _objective_sum(numbering: Numbering, cost: Cost) -> Numbers:
    """Its row has one more term: the variable that stands for it, negated."""
    least, greatest = (side.tolist() for side in _extremes(numbering, cost.weights, cost.variables))
    if cost.weights.tolist() != [1]:
        least, greatest = [*least, -sum(greatest)], [*greatest, -sum(least)]
    reach = max(-sum(min(term, 0) for term in least), sum(max(term, 0) for term in greatest))
    return Numbers("a sum", np.array([reach], dtype=object), OBJECTIVE)


def _all_domains(numbering: Numbering, reach: Array) -> Numbers:
    """CP-SAT rejects a model unless the widths of all its domains, each stretched to 0, add up in 64 bits."""
    kinds = numbering.kinds(numbering.columns)
    lo, hi = numbering.domains.lo[kinds], numbering.domains.hi[kinds]
    widths = magnitudes.total(np.maximum(hi, 0)) + magnitudes.total(np.minimum(lo, 0))
    widest = -int(numbering.columns[np.argmax(reach)])
    return Numbers("a sum over all domains", np.array([widths], dtype=object), widest)
