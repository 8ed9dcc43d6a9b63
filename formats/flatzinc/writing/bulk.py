"""The constraints of a FlatZinc file that come from arrays: rows, clauses and integers' literals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from formats.flatzinc.writing.declarations import Declarations
from formats.io.bulk_text import either, joined, lines, listed, numerals, pieces, ragged_pieces
from formats.writing.naming import Naming
from formats.writing.value_literals import ValueLiterals
from stages.ir.arrays import reduce_segments
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, REIFIED, RowBlock
from stages.ir.variables import ALWAYS

_FALSE = b"constraint bool_eq(true,false);\n"
_LINEAR = np.array([b"constraint int_lin_" + name for name in (b"le", b"eq", b"ne")])  # by relation
_OPPOSITE = np.array([AT_MOST, DIFFERENT, EQUAL], dtype=np.int8)


def definitions(declarations: Declarations, defined: ValueLiterals) -> Iterator[bytes]:
    naming, origins = declarations.naming, -defined.integers
    for piece in pieces(len(origins)):
        yield lines(
            naming.headings(origins, piece),
            either(defined.equals[piece], b"constraint int_eq_reif(", b"constraint int_le_reif("),
            numerals(defined.values[piece]),
            b",",
            declarations.integers(defined.integers[piece]),
            b",",
            naming.of(defined.literals[piece]),
            b");\n",
        )


def with_positive_guards(rows: RowBlock) -> RowBlock:
    """A row reified by ¬b is its opposite reified by b. Relations lose their mark of REIFIED."""
    relations, negated = rows.relations & ~REIFIED, rows.guards < 0
    turned = negated & (relations == AT_MOST)
    return replace(
        rows,
        weights=np.where(np.repeat(turned, rows.lengths), -rows.weights, rows.weights),
        relations=np.where(negated, _OPPOSITE[relations], relations),
        bounds=np.where(turned, -rows.bounds - 1, rows.bounds),
        guards=abs(rows.guards),
    )


def linear(declarations: Declarations, rows: RowBlock) -> Iterator[bytes]:
    naming = declarations.naming
    if not rows.lengths.all():
        yield _FALSE
        rows = rows.select(rows.lengths > 0)
    for some, terms in ragged_pieces(rows.lengths):
        lengths, guards, reified = rows.lengths[some], rows.guards[some], rows.guards[some] != ALWAYS
        # An equality of two variables should carry holes across, and not only bounds.
        is_view = (lengths == 2) & (rows.relations[some] == EQUAL) & ~reified
        is_view &= reduce_segments(np.maximum, abs(rows.weights[terms]), lengths) == 1
        yield lines(
            naming.headings(rows.origins, some),
            _LINEAR.take(rows.relations[some]),
            either(reified, b"_reif([", b"(["),
            listed(numerals(rows.weights[terms]), lengths, b","),
            b"],[",
            listed(declarations.integers(rows.variables[terms]), lengths, b","),
            b"],",
            numerals(rows.bounds[some]),
            np.where(reified, joined(b",", naming.of(guards)), b"") if reified.any() else b"",
            either(is_view, b") :: domain;\n", b");\n") if is_view.any() else b");\n",
        )


def clauses(naming: Naming) -> Iterator[bytes]:
    block = naming.numbering.model.clauses.joined()
    literals, lengths, origins = block.literals[block.literals != 0], block.lengths, block.origins
    if not lengths.all():
        yield _FALSE
        origins, lengths = origins[lengths > 0], lengths[lengths > 0]
    for some, items in ragged_pieces(lengths):
        positive = literals[items] > 0
        counts = reduce_segments(np.add, positive.astype(np.int64), lengths[some])
        yield lines(
            naming.headings(origins, some),
            b"constraint bool_clause([",
            listed(naming.of(literals[items][positive]), counts, b","),
            b"],[",
            listed(naming.of(-literals[items][~positive]), lengths[some] - counts, b","),
            b"]);\n",
        )
