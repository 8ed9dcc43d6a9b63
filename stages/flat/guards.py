"""Rows as the solvers of inequalities take them: no guards, no clauses."""

from dataclasses import replace

import numpy as np

from stages.flat.normalize import as_inequalities, extremes, normalized
from stages.ir.arrays import sum_segments
from stages.ir.clauses import ClauseBlock, Clauses
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, RowBlock
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning


def guards_to_big_m(model: Model, tuning: Tuning) -> None:
    """g → Σ ≤ k becomes Σ + M·g ≤ k + M, where M is just what the sum's own bounds need."""
    guarded = model.rows.take_out(lambda rows: rows.guards != ALWAYS, tuning.batch_terms)
    for halves in as_inequalities(guarded).slices(tuning.batch_terms):
        domains = model.variables.table()
        model.rows.add_normal(normalized(_relaxed(halves, domains), model, domains))


def _relaxed(rows: RowBlock, domains: DomainTable) -> RowBlock:
    excess = np.maximum(extremes(rows, domains)[1] - rows.bounds, 0)
    return replace(
        rows.with_term(rows.guards, excess),
        bounds=rows.bounds + excess,
        guards=np.full(len(rows), ALWAYS, dtype=np.int32),
    )


def clauses_to_rows(model: Model, tuning: Tuning) -> None:
    """The new rows are normal."""
    blocks, model.clauses = model.clauses.blocks(), Clauses()
    for block in blocks:
        for some in block.slices(tuning.batch_terms):
            model.rows.add_normal(_as_rows(model, some))
    failed, model.clauses = model.clauses.joined(), Clauses()  # only rows that can never hold leave a clause
    if len(failed.origins):
        model.rows.add((), (), AT_MOST, -1, ALWAYS, int(failed.origins[0]))


def _as_rows(model: Model, clauses: ClauseBlock) -> RowBlock:
    """x ∨ ¬y is -x + y ≤ 0. One sort orders every clause's variables, with the signs in the lowest bit."""
    lengths, literals = clauses.lengths, clauses.literals.compress(clauses.literals != 0)
    keys = (np.arange(len(lengths)) << 32).repeat(lengths)
    keys |= np.abs(literals).view(np.uint32) << 1 | (literals < 0)
    keys.sort(kind="stable")  # as in `ascending`
    codes = keys.astype(np.uint32)
    negative, variables = (codes & 1).view(np.int32), (codes >> 1).view(np.int32)
    bounds = sum_segments(negative, lengths) - 1
    rows = RowBlock.of(lengths, variables, 2 * negative - 1, AT_MOST, bounds, ALWAYS, clauses.origins)
    is_normal = lengths.all() and (keys[1:] ^ keys[:-1]).min(initial=2) > 1
    return rows if is_normal else normalized(rows, model, model.variables.table())
