"""A copy of each shape's pattern for each of its rows."""

from dataclasses import replace

import numpy as np

from stages.clausify.terms import Forms
from stages.encodings.sum_rows import Patterns
from stages.flat.pattern import Pattern
from stages.flat.room import WHOLE_INTEGERS, Size, blaming_largest, reserve
from stages.ir.arrays import Array, cuts_of, gathered, offsets_of, owners_of, ranges_from, runs_of
from stages.ir.clauses import ClauseBlock, Clauses
from stages.ir.model import Model
from stages.ir.rows import RowBlock
from stages.settings import Settings


def stamp(patterns: Patterns, members: RowBlock, counts: Array, forms: Forms, settings: Settings) -> None:
    """The first counts[0] members have the first pattern, and so on."""
    clauses = _Clauses(patterns)
    starts, first_terms = offsets_of(counts), offsets_of(members.lengths)
    literals = counts * (clauses.sizes - clauses.counts)
    with blaming_largest(forms.model, members.origins[starts[:-1]], literals):
        reserve(forms.model, settings.limits, Size(int(literals.sum())), WHOLE_INTEGERS)
    firsts = forms.firsts(members.variables, patterns.as_bits.repeat(counts).repeat(members.lengths))
    for some in cuts_of(counts * (clauses.sizes + patterns.ends), settings.tuning.batch_stamps):
        first, end = starts[some.start], starts[some.stop]
        terms = slice(first_terms[first], first_terms[end])
        rows = replace(members.part(slice(first, end), terms), variables=firsts[terms])
        kinds = forms.kinds[members.variables[terms]]
        if some.stop - some.start == 1:
            widths = forms.table.widths(kinds[: rows.lengths[0]], patterns.as_bits[some.start])
            _stamp_one(forms.model, clauses.pattern(some.start), rows, widths, settings)
        else:
            shapes = owners_of(counts[some]) + some.start
            widths = forms.table.widths(kinds, patterns.as_bits[shapes].repeat(rows.lengths))
            table = _places(forms.model, rows, widths, patterns.ends[shapes] - patterns.inputs[shapes] - 2)
            forms.model.clauses.add_block(clauses.copies(shapes, table, rows.origins))


class _Clauses:
    """Those of the patterns, pattern by pattern. `sizes` count literals and zeros."""

    def __init__(self, patterns: Patterns) -> None:
        self.patterns, self.counts = patterns, patterns.counts()
        if len(self.counts) == 1:  # it may be huge, and stays in its blocks
            self.sizes = np.array([sum(len(block.literals) for block in patterns.clauses.blocks())])
            return
        self.literals = _by_origin(patterns.clauses.joined())
        self.starts = np.append([0], np.flatnonzero(self.literals == 0) + 1)[offsets_of(self.counts)]
        self.sizes = np.diff(self.starts)

    def pattern(self, shape: int) -> Pattern:
        pattern = Pattern(int(self.patterns.inputs[shape]))
        pattern.end, pattern.clauses = int(self.patterns.ends[shape]), self.patterns.clauses
        if len(self.counts) > 1:
            literals = self.literals[self.starts[shape] : self.starts[shape + 1]]
            pattern.clauses = Clauses.of([ClauseBlock(literals, np.zeros(self.counts[shape], np.int32))])
        return pattern

    def copies(self, shapes: Array, table: Array, origins: Array) -> ClauseBlock:
        """The table has the literals in the places of each copy in turn."""
        places = gathered(self.literals, self.starts[shapes], self.sizes[shapes])
        zeros = offsets_of(self.patterns.ends[shapes])[:-1].repeat(self.sizes[shapes])
        literals = table.take(zeros + np.abs(places)) * np.sign(places)
        return ClauseBlock(literals, origins.repeat(self.counts[shapes]))


def _by_origin(block: ClauseBlock) -> Array:
    """The literals, with the clauses in the order of their origins."""
    starts, lengths = runs_of(block.origins)
    order = block.origins[starts].argsort(kind="stable")
    edges = np.append([0], np.flatnonzero(block.literals == 0)[starts + lengths - 1] + 1)
    return gathered(block.literals, edges[order], np.diff(edges)[order])


# Below, a row has the first literal of each term in place of its variable, and `widths` say how many follow.


def _stamp_one(model: Model, pattern: Pattern, rows: RowBlock, widths: Array, settings: Settings) -> None:
    """Many copies of one pattern make a matrix, which needs no index for each literal."""
    firsts, steps = rows.variables.reshape(len(rows), -1), ranges_from(np.zeros_like(widths), widths)
    batch = max(1, settings.tuning.batch_inputs // len(steps))
    for start in range(0, len(rows), batch):
        part = slice(start, start + batch)
        inputs = np.column_stack(
            (firsts[part].repeat(widths, axis=1) + steps.astype(np.int32), rows.guards[part])
        )
        pattern.stamp(model, inputs, rows.origins[part], settings)


def _places(model: Model, rows: RowBlock, widths: Array, new: Array) -> Array:
    """Row by row, the literal in each place: 0 and true, the terms', the guard, and `new` Booleans."""
    edges = offsets_of(rows.lengths)
    own = model.variables.add(count=int(new.sum())) + offsets_of(new)[:-1]
    where = np.column_stack((edges[:-1], edges[1:], edges[1:])).ravel()
    ones = np.ones_like(new)
    starts = np.insert(rows.variables, where, np.column_stack((0 * ones, rows.guards, own)).ravel())
    lengths = np.insert(widths, where, np.column_stack((2 * ones, ones, new)).ravel())
    return ranges_from(starts, lengths).astype(np.int32)
