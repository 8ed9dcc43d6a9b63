"""Free MPS. It always minimizes, because readers disagree on OBJSENSE."""

from collections.abc import Iterator

import numpy as np

from formats.io.bulk_text import either, lines, numerals, pieces
from formats.writing.dialect import Dialect
from formats.writing.linear_rows import (
    check_doubles,
    cost_of,
    minimizing_sign,
    padded_rows,
    with_constant_as_column,
)
from formats.writing.naming import Naming, RowNames
from formats.writing.numbering import Numbering
from formats.writing.restored_decimals import Divisors, decimals
from formats.writing.solver_file import SolverFile
from stages.ir.arrays import Array
from stages.ir.model import Model
from stages.ir.occurrence import marked
from stages.ir.rows import EQUAL, Cost, RowBlock
from stages.ir.variables import ALWAYS


def write(model: Model, dialect: Dialect) -> SolverFile:
    model = with_constant_as_column(model, dialect)
    numbering, sign = Numbering(model, at_least_one=True), minimizing_sign(model)
    rows, cost = padded_rows(numbering), cost_of(model, sign)
    divisors = Divisors.of(model, rows)
    warnings = check_doubles(numbering, rows, cost, divisors)
    naming = Naming(numbering, dialect, b"* ")
    chunks = _text(naming, RowBlock.join(rows), cost, divisors)
    return SolverFile(chunks, numbering.columns, naming.names, sign, cost.constant, warnings, divisors.cost)


def _text(naming: Naming, rows: RowBlock, cost: Cost, divisors: Divisors) -> Iterator[bytes]:
    row_names = RowNames(naming, rows.origins)
    yield b"NAME model FREE\n"
    yield from naming.legend()
    yield b"ROWS\n N obj\n"
    for piece in pieces(len(rows)):
        kinds = either(rows.relations[piece] == EQUAL, b" E ", b" L ")
        names = row_names.of(np.arange(piece.start, piece.stop))
        yield lines(naming.headings(rows.origins, piece), kinds, names, b"\n")
    yield b"COLUMNS\n m1 'MARKER' 'INTORG'\n"
    yield from _columns(naming, row_names, rows, cost, divisors)
    yield b" m2 'MARKER' 'INTEND'\nRHS\n"
    for places in _in_pieces(rows.bounds != 0):
        sides = decimals(rows.bounds[places], divisors.of_rows(places))
        yield lines(b" rhs ", row_names.of(places), b" ", sides, b"\n")
    yield b"BOUNDS\n"
    yield from _bounds(naming)
    yield from _indicators(naming, row_names, rows.guards)
    yield b"ENDATA\n"


def _in_pieces(mask: Array) -> Iterator[Array]:
    places = np.flatnonzero(mask)
    return (places[piece] for piece in pieces(len(places)))


def _columns(
    naming: Naming, row_names: RowNames, rows: RowBlock, cost: Cost, divisors: Divisors
) -> Iterator[bytes]:
    """The matrix by column. A variable in no row gets a cost of 0, or readers would not know it."""
    numbering = naming.numbering
    idle = numbering.columns[~marked(numbering.model, [rows.variables, cost.variables])[numbering.columns]]
    idle = idle[idle != ALWAYS]  # the padding of the rows mentions it
    variables = np.concatenate((cost.variables, idle, rows.variables))
    order = _stable_order(variables)
    weights = np.concatenate((cost.weights, np.zeros(len(idle), np.int64), rows.weights))
    lengths = np.append([len(cost.weights) + len(idle)], rows.lengths)
    owners = np.repeat(np.arange(-1, len(rows), dtype=np.int32), lengths)
    for piece in pieces(len(order)):
        terms = order[piece]
        places = owners.take(terms)
        names = (
            row_names.of(places) if places.min() >= 0 else np.where(places < 0, b"obj", row_names.of(places))
        )
        factors = decimals(weights.take(terms), divisors.of_entries(places))
        yield lines(b" ", naming.of(variables.take(terms)), b" ", names, b" ", factors, b"\n")


def _stable_order(numbers: Array) -> Array:
    """numpy sorts 16-bit keys by radix, and two such passes take half the time of one by comparison."""
    order = np.argsort(numbers.astype(np.uint16), kind="stable").astype(np.int32)
    high = (numbers >> 16).astype(np.uint16)
    return order.take(np.argsort(high.take(order), kind="stable")) if high.any() else order


def _bounds(naming: Naming) -> Iterator[bytes]:
    numbering = naming.numbering
    kinds = numbering.kinds(numbering.columns)
    binary = numbering.domains.binary[kinds]
    for places in _in_pieces(~binary):
        names = naming.of(numbering.columns[places])
        lo, hi = numerals(numbering.domains.lo[kinds[places]]), numerals(numbering.domains.hi[kinds[places]])
        yield lines(b" LO bnd ", names, b" ", lo, b"\n UP bnd ", names, b" ", hi, b"\n")
    for places in _in_pieces(binary):
        yield lines(b" BV bnd ", naming.of(numbering.columns[places]), b"\n")


def _indicators(naming: Naming, row_names: RowNames, guards: Array) -> Iterator[bytes]:
    if (guards != ALWAYS).any():
        yield b"INDICATORS\n"
    for places in _in_pieces(guards != ALWAYS):
        values = either(guards[places] > 0, b" 1\n", b" 0\n")
        yield lines(b" IF ", row_names.of(places), b" ", naming.of(abs(guards[places])), values)
