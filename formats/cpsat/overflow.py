"""The numbers that CP-SAT takes. It calls a model invalid if anything in it could overflow 64 bits."""

from collections.abc import Sequence

import numpy as np

from formats.writing import magnitudes
from formats.writing.dialect import Dialect
from formats.writing.kept import Call
from formats.writing.linear_rows import cost_of
from formats.writing.magnitudes import EXACT_DOUBLE, Numbers
from formats.writing.numbering import Numbering
from formats.writing.overflow import check_sums
from stages.ir.arrays import integers, magnitude, product
from stages.ir.expr import operands
from stages.ir.model import OBJECTIVE
from stages.ir.table import Table

_SOLVER, _LARGEST = "CP-SAT", 2**62 - 1
_GAP = "CP-SAT measures its gap in doubles, so it may stop short unless its absolute_gap_limit is 0"


def check_numbers(numbering: Numbering, flat: Sequence[Call]) -> list[str]:
    model, rows = numbering.model, numbering.model.rows.joined()
    calls = Numbers("a value", integers([_largest_in(call) for call in flat]), np.array(model.origins))
    numbers = (magnitudes.variable_bounds(numbering), magnitudes.right_sides(rows), calls)
    magnitudes.refuse_past(model, _LARGEST, numbers, _SOLVER)
    check_sums(numbering, rows, cost_of(model), Dialect(solver=_SOLVER, largest=_LARGEST))
    objective = Numbers("a value", integers([_objective_reach(numbering)]), OBJECTIVE)
    return magnitudes.warn_past(model, EXACT_DOUBLE, [objective], _GAP)


def is_exact_in_doubles(numbering: Numbering) -> bool:
    """Whether every value of the objective is, with its constant."""
    return _objective_reach(numbering) + abs(cost_of(numbering.model).constant) <= EXACT_DOUBLE


def _objective_reach(numbering: Numbering) -> int:
    variables, weights, _ = cost_of(numbering.model)
    return magnitudes.total(product(weights, numbering.domains.reach(variables)))


def _largest_in(call: Call) -> int:
    """The largest number that CP-SAT may compute for the call. For a resource, it adds all of them up."""
    node, result = call
    reaches = [max(-item.lo, item.hi) for item in (node, result, *operands(node))]
    reaches += [magnitude(argument.cells) for argument in node.args if isinstance(argument, Table)]
    is_resource = node.op.startswith(("no_overlap", "cumulative", "reservoir"))
    return sum(reaches) if is_resource else max(reaches)
