"""CNF, WCNF and KNF. Comments all stand before the header, because Sat4j takes them nowhere else."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import orjson

from formats.dimacs.soft_clauses import softened
from formats.io.bulk_text import Items, joined, lines, numerals, pieces, ragged_pieces
from formats.writing import magnitudes
from formats.writing.dialect import CLASSIC, CNF_PLUS, SHOW_AFTER_HEADER, Dialect
from formats.writing.linear_rows import cost_of, minimizing_sign
from formats.writing.numbering import Numbering
from formats.writing.solver_file import SolverFile
from stages.ir.arrays import Array, sum_segments
from stages.ir.clauses import ClauseBlock, Clauses
from stages.ir.model import OBJECTIVE, Model
from stages.ir.occurrence import shown
from stages.ir.rows import RowBlock
from stages.ir.variables import ALWAYS

_COMMA, _SPACE, _NEWLINE, _ZERO = b", \n0"
_LARGEST_TOTAL = 2**64 - 2  # of the soft weights, by the rules of the MaxSAT Evaluation


def write_cnf(model: Model, dialect: Dialect) -> SolverFile:
    numbering = Numbering(model)
    projection = numbering.of(np.flatnonzero(numbering.carriers(shown(model))))
    columns, units = numbering.columns, []
    if len(columns) and not len(projection):
        # Counters take an empty projection as none, so it gets a variable that has one value.
        columns = np.append(columns, [ALWAYS])
        projection, units = np.array([len(columns)]), [b"%d 0\n" % len(columns)]
    show = b"c p show " + _plain(np.append(projection, [0]))
    header = b"p cnf %d %d\n" % (len(columns), len(model.clauses) + len(units))
    top = (header, show) if SHOW_AFTER_HEADER in dialect.variants else (show, header)
    chunks = chain(_comments(numbering, dialect), [b"c t pmc\n", *top], _clauses(numbering), units)
    return SolverFile(chunks, columns)


def write_wcnf(model: Model, dialect: Dialect) -> SolverFile:
    """Each term of the objective is a soft clause: the one that it relaxes, or its cheaper value."""
    classic, sign = CLASSIC in dialect.variants, minimizing_sign(model)
    if classic:
        model = _without_empty_clauses(model)
    _, weights, constant = cost_of(model, sign)
    offset = constant - sign * magnitudes.total(weights[weights < 0])
    total = magnitudes.total(weights)
    model, relaxed, relaxed_weights = softened(model, sign, dialect)
    numbering = Numbering(model, abs(relaxed.literals[relaxed.literals != 0]))
    variables, unit_weights, _ = cost_of(model, sign)
    literals = numbering.of(np.where(unit_weights > 0, -variables, variables))
    warnings = _check_weights(model, dialect, weights, total)
    header, hard = b"", b"h "
    if classic:
        header = b"p wcnf %d %d %d\n" % (len(numbering), len(model.clauses) + len(weights), total + 1)
        hard = b"%d " % (total + 1)
    soft = (
        lines(numerals(abs(unit_weights[piece])), b" ", numerals(literals[piece]), b" 0\n")
        for piece in pieces(len(literals))
    )
    comments = _comments(numbering, dialect, np.full(len(literals), OBJECTIVE), relaxed.origins)
    if not (header or len(model.clauses) or len(weights)):
        header = b"c no clauses\n"  # an empty file would look like one whose writing failed
    chunks = chain(
        comments, [header], _clauses(numbering, hard), soft, _weighted(numbering, relaxed, relaxed_weights)
    )
    return SolverFile(chunks, numbering.columns, None, sign, offset, warnings)


def _weighted(numbering: Numbering, clauses: ClauseBlock, weights: Array) -> Iterator[bytes]:
    lengths = clauses.lengths + 1
    for some, places in ragged_pieces(lengths):
        literals = joined(b" ", numerals(numbering.of(clauses.literals[places])))
        yield lines(numerals(weights[some]), Items(literals, lengths[some]), b"\n")


def _without_empty_clauses(model: Model) -> Model:
    """Sat4j's MaxSAT reader miscounts empty clauses, so they become (v) and (¬v) for a new v."""
    if all(block.lengths.all() for block in model.clauses.blocks()):
        return model
    block = model.clauses.joined()
    empty = block.lengths == 0
    model = replace(model, variables=model.variables.copy(), clauses=Clauses())
    false = model.variables.add()
    literals = np.insert(block.literals, np.flatnonzero(block.literals == 0)[empty], false)
    model.clauses.add_block(ClauseBlock(literals, block.origins))
    model.clauses.add([-false], int(block.origins[empty][0]))
    return model


def _check_weights(model: Model, dialect: Dialect, weights: Array, total: int) -> list[str]:
    each = magnitudes.costs(weights)
    together = magnitudes.Numbers("a sum of weights", np.array([total], dtype=object), OBJECTIVE)
    if dialect.largest is None:
        remedy = "use --to opb or smt2, or --profile sat4j, whose integers have no limit"
        magnitudes.refuse_past(model, magnitudes.INT64, [each], "wcnf", remedy)
        magnitudes.refuse_past(model, _LARGEST_TOTAL, [together], "wcnf", remedy)
    limit = magnitudes.INT32 if CLASSIC in dialect.variants else magnitudes.INT64
    return magnitudes.check_for_solver(model, dialect, limit, [each], "clasp rejects weights past 32 bits")


def write_knf(model: Model, dialect: Dialect) -> SolverFile:
    numbering = Numbering(model)
    rows = model.rows.joined()
    # Solvers take only bounds from 1 to the number of literals.
    least = _least(rows)
    false = least > rows.lengths
    rows = rows.select((least > 0) & ~false)
    plus = CNF_PLUS in dialect.variants
    count = len(model.clauses) + len(rows) + int(false.any())
    header = b"p %s %d %d\n" % (b"cnf+" if plus else b"knf", len(numbering), count)
    chunks = chain(
        _comments(numbering, dialect, rows.origins),
        [header],
        _clauses(numbering),
        _cardinalities(numbering, rows, plus),
        [b"0\n"] if false.any() else [],
    )
    return SolverFile(chunks, numbering.columns)


def _least(rows: RowBlock) -> Array:
    """A row with weights of ±1 says that at least so many of its terms take their lower value."""
    least: Array = sum_segments((rows.weights > 0).astype(np.int64), rows.lengths) - rows.bounds
    return least


def _cardinalities(numbering: Numbering, rows: RowBlock, plus: bool) -> Iterator[bytes]:
    least = _least(rows)
    for some, terms in ragged_pieces(rows.lengths):
        variables = numbering.of(rows.variables[terms])
        literals = numerals(np.where(rows.weights[terms] > 0, -variables, variables))
        items, bound = Items(joined(literals, b" "), rows.lengths[some]), numerals(least[some])
        yield lines(items, b">= ", bound, b"\n") if plus else lines(b"k ", bound, b" ", items, b"0\n")


def _clauses(numbering: Numbering, prefix: bytes = b"") -> Iterator[bytes]:
    """The prefix goes after every line break, and comes off the last piece again."""
    text = prefix
    for block in numbering.model.clauses.blocks():
        for piece in pieces(len(block.literals)):
            yield text
            text = _plain(numbering.of(block.literals[piece]))
            if prefix:
                text = text.replace(b"\n", b"\n" + prefix)
    yield text.removesuffix(prefix)


def _plain(literals: Array) -> bytes:
    """A space after each literal, and a line break after each 0.

    orjson prints the integers, which is most of the work; the rest only swaps single bytes.
    """
    text = np.frombuffer(bytearray(orjson.dumps(literals, option=orjson.OPT_SERIALIZE_NUMPY)), np.uint8)
    text[0] = text[-1] = _COMMA
    commas = text == _COMMA
    ends = commas[:-2] & (text[1:-1] == _ZERO)
    text -= commas.view(np.uint8) * (_COMMA - _SPACE)
    text[2:] -= ends.view(np.uint8) * (_SPACE - _NEWLINE)
    return text[1:].tobytes()


def _comments(numbering: Numbering, dialect: Dialect, *more_origins: Array) -> Iterator[bytes]:
    """The meaning of each variable, and the origin of each run of the lines after the header."""
    if not dialect.annotate:
        return
    from formats.writing.naming import Naming

    naming = Naming(numbering, dialect._replace(names=False), b"c ", letter=b"")
    yield from naming.legend()
    origins = np.concatenate([numbering.model.clauses.joined().origins, *more_origins])
    starts = np.flatnonzero(np.diff(origins, prepend=origins[:1] - 1))
    ends = np.append(starts[1:], [len(origins)])
    for piece in pieces(len(starts)):
        runs = zip(starts[piece].tolist(), ends[piece].tolist(), origins[starts[piece]].tolist(), strict=True)
        yield b"".join([naming.comment(f"clauses {a + 1}..{b}: {naming.describe(o)}") for a, b, o in runs])
