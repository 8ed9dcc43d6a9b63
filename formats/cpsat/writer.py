"""A `CpModelProto` as text, an item a line: variables, kept constraints, then rows and clauses in bulk.

The file counts variables from 0, and writes the negation of literal k as -k - 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from formats.cpsat.calls import Calls, value_literals_of
from formats.cpsat.overflow import check_numbers, is_exact_in_doubles
from formats.io.bulk_text import (
    Text,
    encoded,
    joined,
    lines,
    listed,
    numerals,
    pieces,
    ragged_pieces,
)
from formats.writing.dialect import Dialect
from formats.writing.kept import Call, call_of
from formats.writing.linear_rows import cost_of, minimizing_sign
from formats.writing.naming import Naming
from formats.writing.numbering import Numbering, numbers_of
from formats.writing.solver_file import SolverFile
from formats.writing.value_literals import value_literals
from stages.flat.literals import Literals
from stages.ir.arrays import Array, integers
from stages.ir.model import Model
from stages.ir.occurrence import marked, reported
from stages.ir.rows import AT_MOST, EQUAL, REIFIED, RowBlock
from stages.ir.variables import ALWAYS
from stages.ir.walks import variables_under

_HEADER = b"# proto-file: ortools/sat/cp_model.proto\n# proto-message: operations_research.sat.CpModelProto\n"
_LEAST, _GREATEST = b"-9223372036854775808", b"9223372036854775807"  # CP-SAT takes them as infinite


def write(model: Model, dialect: Dialect) -> SolverFile:
    model = replace(model, variables=model.variables.copy(), encodings=model.encodings.copy())
    flat, variables = list(map(call_of, model.constraints)), variables_under(model.constraints)
    rows, arcs = model.rows.joined(), _arc_literals(model, flat)
    clauses = [block.literals for block in model.clauses.blocks()]
    used = marked(
        model, [*clauses, rows.variables, rows.guards, cost_of(model).variables, numbers_of(variables), arcs]
    )
    definitions = _definitions(model, used | reported(model))
    used[definitions.variables] = True
    numbering = Numbering(model, np.flatnonzero(used))
    naming, calls = Naming(numbering, dialect, b"# "), Calls(numbering, list(variables))
    texts = _calls(model, naming, calls, flat)
    warnings = check_numbers(numbering, flat)
    objective, offset = _objective(numbering)
    chunks = chain(
        [_HEADER],
        naming.legend(),
        _variables(naming),
        encoded([f"variables{{domain:[{lo},{hi}]}}\n" for lo, hi in calls.helpers]),
        encoded(texts),
        _rows(naming, definitions),
        _rows(naming, rows),
        _clauses(naming),
        [objective, _hint(numbering, dialect)],
    )
    columns = np.append(numbering.columns, np.full(len(calls.helpers), ALWAYS, dtype=np.int32))
    return SolverFile(chunks, columns, None, 1, offset, warnings)


def _arc_literals(model: Model, flat: Sequence[Call]) -> Array:
    """A circuit is stated on a literal for each arc."""
    literals = Literals(model)
    successors = [x for node, _ in flat if node.op in ("circuit", "subcircuit") for x in node.args[0]]
    return np.array([arc for x in successors for arc in value_literals_of(x, literals).values()], np.int32)


def _definitions(model: Model, used: Array) -> RowBlock:
    """[x == v] ↔ x = v and [x >= v] ↔ -x ≤ -v, for the literals in use."""
    literals, owners, equals, values = value_literals(model, used)
    signs, relations = np.where(equals, 1, -1), np.where(equals, EQUAL, AT_MOST) | REIFIED
    return RowBlock.of(np.ones(len(owners)), owners, signs, relations, signs * values, literals, -owners)


def _calls(model: Model, naming: Naming, calls: Calls, flat: Sequence[Call]) -> list[str]:
    texts, previous = [], None
    for call, origin in zip(flat, model.origins, strict=True):
        if naming.annotates and origin != previous:
            texts.append(naming.heading(origin).decode())
        written, previous = len(calls.lines), origin
        calls.add(*call)
        texts += calls.lines[written:]
    return texts


def _indices(numbering: Numbering, literals: Array) -> Text:
    places = numbering.of(literals)
    return numerals(places - (places > 0))


def _variables(naming: Naming) -> Iterator[bytes]:
    numbering, table = naming.numbering, naming.numbering.domains
    kinds = numbering.kinds(numbering.columns)
    ends = [[end for part in domain.ranges for end in part] for domain in table.domains]
    texts = [",".join(map(str, some)).encode() for some in ends]
    for piece in pieces(len(kinds)):
        names = [b""] * (piece.stop - piece.start)
        if naming.names is not None:
            names = [b'name:"%s" ' % name.encode() for name in naming.names[piece]]
        pairs = zip(names, kinds[piece].tolist(), strict=True)
        yield b"".join([b"variables{%sdomain:[%s]}\n" % (name, texts[kind]) for name, kind in pairs])


def _rows(naming: Naming, rows: RowBlock) -> Iterator[bytes]:
    yield from _linear(naming, rows, holds=True)
    yield from _linear(naming, rows.select(rows.relations >= REIFIED), holds=False)


def _linear(naming: Naming, rows: RowBlock, holds: bool) -> Iterator[bytes]:
    """Each guard implies its row, or its negation implies the opposite."""
    numbering = naming.numbering
    for some, terms in ragged_pieces(rows.lengths):
        lengths, guards = rows.lengths[some], rows.guards[some]
        guarded = guards != ALWAYS
        condition = joined(b"enforcement_literal:", _indices(numbering, guards if holds else -guards), b" ")
        yield lines(
            naming.headings(rows.origins, some),
            b"constraints{",
            np.where(guarded, condition, b"") if guarded.any() else b"",
            b"linear{vars:[",
            listed(_indices(numbering, rows.variables[terms]), lengths, b","),
            b"] coeffs:[",
            listed(numerals(rows.weights[terms]), lengths, b","),
            b"] domain:[",
            _allowed(rows.relations[some] & ~REIFIED, rows.bounds[some], holds),
            b"]}}\n",
        )


def _allowed(relations: Array, bounds: Array, holds: bool) -> Text:
    """The ranges that each sum may lie in."""
    at, below, above = numerals(bounds), numerals(bounds - 1), numerals(bounds + 1)
    inequality = joined(_LEAST, b",", at) if holds else joined(above, b",", _GREATEST)
    ranges = np.where(relations == AT_MOST, inequality, joined(at, b",", at))
    excluded = (relations != AT_MOST) & ((relations == EQUAL) != holds)
    if not excluded.any():
        return ranges
    return np.where(excluded, joined(_LEAST, b",", below, b",", above, b",", _GREATEST), ranges)


def _clauses(naming: Naming) -> Iterator[bytes]:
    block = naming.numbering.model.clauses.joined()
    literals, lengths = block.literals[block.literals != 0], block.lengths
    for some, items in ragged_pieces(lengths):
        yield lines(
            naming.headings(block.origins, some),
            b"constraints{bool_or{literals:[",
            listed(_indices(naming.numbering, literals[items]), lengths[some], b","),
            b"]}}\n",
        )


def _objective(numbering: Numbering) -> tuple[bytes, int]:
    """CP-SAT minimises, and shows factor × (sum + offset). Also returns the constant that is left out."""
    sign = minimizing_sign(numbering.model)
    variables, weights, constant = cost_of(numbering.model, sign)
    if not len(variables):
        return b"", constant
    shown = constant if is_exact_in_doubles(numbering) else 0
    terms = b"vars:%s coeffs:%s" % (_list(_indices(numbering, variables)), _list(numerals(weights)))
    return b"objective{%s offset:%d scaling_factor:%d}\n" % (terms, sign * shown, sign), constant - shown


def _hint(numbering: Numbering, dialect: Dialect) -> bytes:
    start = {x: value for x, value in dialect.start.items() if numbering.decoded[x]}
    if not start:
        return b""
    variables, values = _indices(numbering, np.array(list(start))), numerals(integers(list(start.values())))
    return b"solution_hint{vars:%s values:%s}\n" % (_list(variables), _list(values))


def _list(items: Text) -> bytes:
    return b"[" + lines(items, b",")[:-1] + b"]"
