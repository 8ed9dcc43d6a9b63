"""Which variables occur where, as Boolean arrays that are indexed by a variable's number."""

from collections.abc import Iterable, Iterator

import numpy as np

from stages.ir.arrays import PIECE, Array
from stages.ir.cells import Cells
from stages.ir.model import Model
from stages.ir.variables import ALWAYS


def marked(model: Model, literals: Iterable[Array]) -> Array:
    """The variables of these literals."""
    mask = np.zeros(model.variables.end, dtype=bool)
    for some in literals:
        for start in range(0, len(some), PIECE):  # numpy takes twice as long with 32-bit indices
            mask[np.abs(some[start : start + PIECE]).astype(np.intp)] = True
    mask[: ALWAYS + 1] = False
    return mask


def literals_in(model: Model) -> Iterator[Array]:
    """Those of the clauses, the rows and the cost."""
    for block in model.clauses.blocks():
        yield block.literals
    for rows in model.rows.blocks():
        yield from (rows.variables, rows.guards[rows.guards != ALWAYS])
    if model.cost is not None:
        yield model.cost.variables


def named(model: Model) -> Array:
    """The variables that the user's names depend on."""
    mask = np.zeros(model.variables.end, dtype=bool)
    mask[[first for shape, first in model.declared.values() if not shape]] = True
    for declaration in model.declared.values():
        if declaration.shape:
            mask[declaration.first : declaration.numbers.stop] = True
    for definition in model.definitions.values():
        if isinstance(definition, Cells):
            mask[definition.staying()] = True
    mask[model.inputs_of_definitions()] = True
    return mask


def shown(model: Model) -> Array:
    """The variables that tell solutions apart."""
    return named(model) if model.shown is None else marked(model, [model.shown])


def reported(model: Model) -> Array:
    """The variables whose values are read back from an answer."""
    mask: Array = named(model) | shown(model)
    return mask
