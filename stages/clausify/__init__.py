"""Turn every row into clauses, reading its terms as the integers that they are.

Rows of one shape share a pattern. A guard stays a literal in the clauses, never a big M.
"""

from dataclasses import replace

import numpy as np

from stages.clausify.chooser import Chooser
from stages.clausify.groups import with_exclusive_groups
from stages.clausify.least_size import reserve_for
from stages.clausify.pattern_copies import stamp
from stages.clausify.terms import Forms
from stages.encodings.sum_rows import SumRows
from stages.flat.expansion import expand_cost, expand_rows
from stages.flat.normalize import as_inequalities, normalize
from stages.flat.row_shapes import by_shape
from stages.ir.arrays import Array, cuts_of, offsets_of, reduce_segments
from stages.ir.model import Model
from stages.ir.rows import RowBlock, Rows
from stages.ir.variables import ALWAYS
from stages.settings import CARDINALITY, Settings

_BATCHES = 24
_GROWTH = 8  # and no more, since a batch is built before its room is checked


def clausify(model: Model, settings: Settings) -> Model:
    model = model.copy()
    chooser = Chooser(model, settings)
    if chooser.library_for_all:
        expand_rows(model, settings)
    else:
        with_exclusive_groups(model)
    expand_cost(model, settings)
    normalize(model, settings.tuning)
    rows, model.rows = model.rows.joined(), Rows()
    if CARDINALITY in settings.keep:
        kept = _is_cardinality(model, rows)
        model.rows, rows = Rows(as_inequalities(rows.select(kept))), rows.select(~kept)
    reserve_for(model, rows, settings)
    if len(rows):
        forms = Forms(model, rows)
        rows, counts = by_shape(rows, forms.kinds)
        _encode(rows, counts, forms, chooser, settings)
        forms.define_new_bits()
    normalize(model, settings.tuning)
    return model


def _encode(members: RowBlock, counts: Array, forms: Forms, chooser: Chooser, settings: Settings) -> None:
    """Many shapes at a time: one by one, each would cost about a millisecond in calls to numpy."""
    first_members, first_terms = offsets_of(counts), offsets_of(members.lengths)
    shapes = members.select(first_members[:-1])
    shapes = replace(shapes, variables=forms.kinds[shapes.variables])
    every = SumRows(shapes, forms.table, settings.tuning)
    chooser.share_budget(every, counts)
    sizes = chooser.likely_sizes(every)
    shape_terms = offsets_of(shapes.lengths)
    # A large file leaves room for larger batches, which spread that cost further.
    least = settings.tuning.batch_shapes
    for some in cuts_of(sizes, min(max(least, int(sizes.sum()) // _BATCHES), _GROWTH * least)):
        batch = shapes.part(some, slice(shape_terms[some.start], shape_terms[some.stop]))
        patterns = chooser.encode(SumRows(batch, forms.table, settings.tuning))
        first, end = first_members[some.start], first_members[some.stop]
        rows = members.part(slice(first, end), slice(first_terms[first], first_terms[end]))
        stamp(patterns, rows, counts[some], forms, settings)


def _is_cardinality(model: Model, rows: RowBlock) -> Array:
    domains = model.variables.table()
    counted = (np.abs(rows.weights) == 1) & domains.is_binary(rows.variables)
    result: Array = reduce_segments(np.logical_and, counted, rows.lengths) & (rows.guards == ALWAYS)
    return result & (rows.lengths > 2)
