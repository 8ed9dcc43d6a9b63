"""OPB, in the subset that every reader takes: `>=` and `=`, signed coefficients, no `~`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from formats.io.bulk_text import Items, Text, either, joined, lines, numerals, pieces
from formats.writing import magnitudes
from formats.writing.dialect import LONG_HEADER, NO_EQUALITIES, Dialect
from formats.writing.linear_rows import check_doubles, cost_of, minimizing_sign, padded_rows, with_places
from formats.writing.naming import Naming
from formats.writing.numbering import Numbering
from formats.writing.restored_decimals import Divisors
from formats.writing.solver_file import SolverFile
from stages.flat.normalize import as_inequalities
from stages.ir.arrays import Array, magnitude, offsets_of
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, EQUAL, Cost, RowBlock

_RISK = "clasp rejects it and SCIP may misjudge it, while Sat4j, MiniSat+ and Exact have no limit"


def write(model: Model, dialect: Dialect) -> SolverFile:
    numbering, sign = Numbering(model, at_least_one=True), minimizing_sign(model)
    rows, cost = padded_rows(numbering), cost_of(model, sign)
    if NO_EQUALITIES in dialect.variants:
        rows = list(map(as_inequalities, rows))
    rows = list(map(_with_terms, rows))
    if dialect.floating_point:
        warnings = check_doubles(numbering, rows, cost, Divisors())
    else:
        limit = magnitudes.INT32 if dialect.largest is None else dialect.largest
        large = RowBlock.join(
            [some for some in rows if magnitudes.largest_in(some) * int(some.lengths.max()) > limit]
        )
        numbers = (
            magnitudes.row_totals(large),
            magnitudes.right_sides(large),
            magnitudes.costs(cost.weights),
        )
        warnings = magnitudes.check_for_solver(model, dialect, magnitudes.INT32, numbers, _RISK)
    header = f"* #variable= {len(numbering)} #constraint= {sum(map(len, rows))}"
    if LONG_HEADER in dialect.variants:
        header += _long_header(RowBlock.join(rows), cost)
    naming = Naming(numbering, dialect._replace(names=False), b"* ", letter=b"x")
    return SolverFile(
        _text(header, naming, rows, cost), numbering.columns, None, sign, cost.constant, warnings
    )


def _long_header(rows: RowBlock, cost: Cost) -> str:
    largest = max(
        magnitude(magnitudes.row_totals(rows).values + abs(rows.bounds)), magnitudes.total(cost.weights)
    )
    return f" #equal= {np.count_nonzero(rows.relations == EQUAL)} intsize= {largest.bit_length()}"


def _with_terms(rows: RowBlock) -> RowBlock:
    """A row with no terms becomes `+1 x1 >= 2` if it is false, and `+1 x1 >= 0` if it is true."""
    if rows.weights.all():
        return rows
    empty = rows.weights[offsets_of(rows.lengths)[:-1]] == 0
    false = np.where(rows.relations == EQUAL, rows.bounds != 0, rows.bounds < 0)
    return replace(
        rows,
        weights=np.where(rows.weights == 0, -1, rows.weights),
        relations=np.where(empty, AT_MOST, rows.relations),
        bounds=np.where(empty, -2 * false, rows.bounds),
    )


def _text(header: str, naming: Naming, blocks: list[RowBlock], cost: Cost) -> Iterator[bytes]:
    yield header.encode() + b"\n"
    yield from naming.legend()
    if len(cost.weights):
        yield b"min: "
        for piece in pieces(len(cost.weights)):
            yield lines(_terms(naming, cost.weights[piece], cost.variables[piece]))
        yield b";\n"
    origins = np.concatenate([rows.origins for rows in blocks])
    for rows, some in with_places(blocks):
        # Every row is negated, which turns `<=` into `>=`.
        yield lines(
            naming.headings(origins, some),
            Items(_terms(naming, -rows.weights, rows.variables), rows.lengths),
            either(rows.relations == EQUAL, b"= ", b">= "),
            numerals(-rows.bounds),
            b" ;\n",
        )


def _terms(naming: Naming, weights: Array, variables: Array) -> Text:
    return joined(numerals(weights, plus=b"+"), b" ", naming.of(variables), b" ")
