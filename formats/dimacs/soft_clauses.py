"""The objective as soft clauses, with no variable that only relaxes one clause.

After the stages, "a or b, or else pay 3" is the clause (a or b or r) and the cost 3 r. If nothing
else mentions r, the soft clause (a or b) of weight 3 says the same.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from formats.writing.dialect import UNIT_SOFT, Dialect
from formats.writing.numbering import Numbering
from stages.ir.arrays import Array, owners_of
from stages.ir.clauses import ClauseBlock, Clauses
from stages.ir.model import OBJECTIVE, Model
from stages.ir.rows import Cost


class Softened(NamedTuple):
    """`model` has lost the clauses and the terms of its cost that became `soft`."""

    model: Model
    soft: ClauseBlock
    weights: Array


def softened(model: Model, sign: int, dialect: Dialect) -> Softened:
    """`sign` makes the cost one to minimize."""
    nothing = np.zeros(0, dtype=np.int32)
    unchanged = Softened(model, ClauseBlock(nothing, nothing), nothing)
    if model.cost is None or UNIT_SOFT in dialect.variants:
        return unchanged
    if not any((block.origins == OBJECTIVE).any() for block in model.clauses.blocks()):
        return unchanged
    variables, weights, constant = model.cost
    is_needed = Numbering(replace(model, clauses=Clauses(), cost=None)).decoded
    paid = np.zeros(model.variables.end, dtype=np.int32)  # by variable: its literal that costs
    paid[variables] = np.where(weights * sign > 0, variables, -variables) * (weights != 0)
    paid[is_needed] = 0
    is_paid, numbers = paid != 0, (np.abs(block.literals) for block in model.clauses.blocks())
    uses = np.concatenate([some.compress(is_paid.take(some)) for some in numbers])
    paid[np.bincount(uses, minlength=len(paid)) != 1] = 0
    if not paid.any():
        return unchanged
    block = model.clauses.joined()
    clause_of = owners_of(block.lengths + 1)
    places = np.flatnonzero((paid[np.abs(block.literals)] == block.literals) & (block.literals != 0))
    # One for each clause, and none that would leave it empty, which RC2 cannot read.
    places = places[(np.diff(clause_of[places], prepend=-1) > 0) & (block.lengths[clause_of[places]] > 1)]
    if not len(places):
        return unchanged
    is_soft = np.zeros(len(block.origins), dtype=bool)
    is_soft[clause_of[places]] = True
    in_soft = is_soft[clause_of]
    hard = Clauses()
    hard.add_block(ClauseBlock(block.literals[~in_soft], block.origins[~is_soft]))
    in_soft[places] = False
    term_of = np.zeros(len(paid), dtype=np.int64)
    term_of[variables] = np.arange(len(variables))
    terms = term_of[np.abs(block.literals[places])]
    rest = Cost(np.delete(variables, terms), np.delete(weights, terms), constant)
    soft = ClauseBlock(block.literals[in_soft], block.origins[is_soft])
    return Softened(replace(model, clauses=hard, cost=rest), soft, abs(weights[terms]))
