"""What a model becomes once a stage finds that it has no solution, and recognising such a model."""

from dataclasses import replace

import numpy as np

from stages.ir.clauses import Clauses
from stages.ir.domain import BOOL, Domain
from stages.ir.encodings import Encodings
from stages.ir.expr import FALSE, const
from stages.ir.model import Definition, Model
from stages.ir.rows import AT_MOST, Rows
from stages.ir.variables import ALWAYS, Variables


def unsatisfiable(model: Model, origin: int) -> Model:
    """The same names, and one false constraint. No domain is empty, so no later stage meets one."""
    variables = Variables()
    for _, count, domain in model.variables.runs():
        variables.add(BOOL if domain.boolean else Domain.between(domain.lo, domain.lo), count)
    definitions = {
        name: Definition(shape, tuple(FALSE if item.boolean else const(0) for item in items))
        for name, (shape, items) in model.defined().items()
    }
    return replace(
        model,
        variables=variables,
        definitions={**definitions},
        output=model.output_names,
        constraints=[FALSE],
        origins=[origin],
        clauses=Clauses(),
        rows=Rows(),
        encodings=Encodings(),
        objective=const(0) if model.optimizes else None,
        cost=None,
        shown=np.zeros(0, dtype=np.int64),
    )


def false_origin(model: Model) -> int | None:
    """The origin of a constraint, row or clause that is plainly false, if there is one."""
    if FALSE in model.constraints:
        return model.origins[model.constraints.index(FALSE)]
    for rows in model.rows.blocks():
        for row in np.flatnonzero(rows.lengths == 0).tolist():
            if rows.guards[row] == ALWAYS and rows.relations[row] == AT_MOST and rows.bounds[row] < 0:
                return int(rows.origins[row])
    for block in model.clauses.blocks():
        ends = block.literals == 0
        if ends[:1].any() or (ends[1:] & ends[:-1]).any():
            return int(block.origins[block.lengths.argmin()])
    return None
