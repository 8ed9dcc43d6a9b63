"""CPLEX LP: plain rows, and for some solvers indicator rows and Gurobi's min, max and abs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from formats.io.bulk_text import Items, Text, either, joined, lines, numerals, pieces
from formats.writing.dialect import MULTI_OBJECTIVE, Dialect
from formats.writing.linear_rows import (
    check_doubles,
    cost_of,
    padded_rows,
    with_constant_as_column,
    with_places,
)
from formats.writing.naming import Naming, RowNames
from formats.writing.numbering import Numbering, numbers_of
from formats.writing.restored_decimals import Divisors, decimals
from formats.writing.solver_file import SolverFile
from stages.ir.arrays import Array, integers, magnitude, ranges_from
from stages.ir.domain import Domain
from stages.ir.expr import Expr, make, mapped_args
from stages.ir.linear_form import view_of
from stages.ir.model import Model
from stages.ir.objectives import each_named
from stages.ir.rows import EQUAL, Cost, RowBlock
from stages.ir.variables import ALWAYS, Encoding
from stages.ir.walks import variables_under

_WIDTH = 200  # CPLEX reads lines of up to 560 characters
_LONGEST_DECIMAL = 23  # characters of a double


def write(model: Model, dialect: Dialect) -> SolverFile:
    ranked = _ranked_costs(model) if MULTI_OBJECTIVE in dialect.variants else []
    if ranked:
        model = replace(model, cost=ranked[0])
    model = with_constant_as_column(_with_variables_for_constants(model), dialect)
    numbering = Numbering(model, numbers_of(variables_under(model.constraints)), at_least_one=True)
    rows, cost = padded_rows(numbering), cost_of(model)
    divisors = Divisors.of(model, rows)
    warnings = check_doubles(numbering, rows, cost, divisors)
    naming = Naming(numbering, dialect, b"\\ ")
    chunks = _text(naming, rows, [cost, *ranked[1:]], divisors)
    columns = numbering.columns
    return SolverFile(chunks, columns, naming.names, 1, cost.constant, warnings, divisors.cost, bool(ranked))


def _ranked_costs(model: Model) -> list[Cost]:
    """Several objectives, each in the sense of the first. None if one has no column of its own."""
    costs = []
    for value, maximize, _ in each_named(model):
        weight, variable, constant = view_of(value) or (0, None, value.lo)
        is_fixed = value.lo == value.hi
        if not is_fixed and (variable is None or model.encodings.get(variable.number, Encoding()).carrier):
            return []
        sign = 1 if maximize == model.maximize else -1
        terms = [] if is_fixed or variable is None else [(variable.number, sign * weight)]
        numbers = np.array([number for number, _ in terms], dtype=np.int32)
        costs.append(Cost(numbers, integers([weight for _, weight in terms]), sign * constant))
    return costs


def _with_variables_for_constants(model: Model) -> Model:
    """In `2 = MAX ( x , y )`, Gurobi takes 2 for the name of a variable."""
    if not model.constraints:
        return model
    variables = model.variables.copy()

    @cache
    def named(node: Expr) -> Expr:
        if node.op == "const":
            return variables.new(Domain.between(node.lo, node.lo))
        return make(node.op, mapped_args(node, named)) if node.args else node

    return replace(model, variables=variables, constraints=[named(node) for node in model.constraints])


def _text(naming: Naming, rows: list[RowBlock], costs: list[Cost], divisors: Divisors) -> Iterator[bytes]:
    model = naming.numbering.model
    yield from naming.legend()
    yield b"Maximize" if model.maximize and model.optimizes else b"Minimize"
    yield b" multi-objectives" if len(costs) > 1 else b"\n obj:"
    for place, cost in enumerate(costs):
        if len(costs) > 1:
            yield b"\n obj%d: Priority=%d Weight=1 AbsTol=0 RelTol=0\n" % (place + 1, len(costs) - place)
        yield from _objective(naming, cost, divisors.cost)
    yield b"\nSubject To\n"
    yield from _rows(naming, rows, divisors)
    yield from _variables(naming)
    if model.constraints:
        yield b"General Constraints\n"
        yield from _functions(naming)
    yield b"End\n"


def _objective(naming: Naming, cost: Cost, divisor: int) -> Iterator[bytes]:
    """Every variable is listed, which fixes the column numbers that GLPK answers by."""
    columns = naming.numbering.columns
    weights = np.zeros(len(columns), dtype=cost.weights.dtype)
    weights[naming.numbering.of(cost.variables) - 1] = cost.weights
    on_a_line = _terms_on_a_line(naming, [cost.weights], divisor > 1)
    for piece in pieces(len(columns)):
        factors = decimals(weights[piece], divisor, b" + ", b" - ")
        terms = _terms(naming, factors, columns[piece], np.array([piece.stop - piece.start]), on_a_line)
        yield b"\n" * (piece.start > 0) + lines(terms)


def _rows(naming: Naming, blocks: list[RowBlock], divisors: Divisors) -> Iterator[bytes]:
    origins = np.concatenate([rows.origins for rows in blocks])
    names = RowNames(naming, origins)
    on_a_line = _terms_on_a_line(naming, [rows.weights for rows in blocks], divisors.rows is not None)
    for rows, some in with_places(blocks):
        factors = _factors(rows.weights, divisors.of_terms(some, rows.lengths))
        yield lines(
            naming.headings(origins, some),
            b" ",
            names.of(np.arange(some.start, some.stop)),
            b":",
            _indicators(naming, rows.guards),
            Items(_terms(naming, factors, rows.variables, rows.lengths, on_a_line), rows.lengths),
            either(rows.relations == EQUAL, b" = ", b" <= "),
            decimals(rows.bounds, divisors.of_rows(some)),
            b"\n",
        )


def _factors(weights: Array, divisors: Array | int) -> Text:
    """A factor of 1 is only its sign."""
    signs, is_unit = either(weights < 0, b" -", b" +"), np.abs(weights) == divisors
    if is_unit.all():
        return signs
    factors = decimals(weights, divisors, b" + ", b" - ")
    return np.where(is_unit, signs, factors) if is_unit.any() else factors


def _indicators(naming: Naming, guards: Array) -> Text | bytes:
    if (guards == ALWAYS).all():
        return b""
    text = joined(b" ", naming.of(abs(guards)), either(guards > 0, b" = 1 ->", b" = 0 ->"))
    return np.where(guards == ALWAYS, b"", text)


def _terms_on_a_line(naming: Naming, weights: list[Array], has_decimals: bool) -> int:
    """The same for all rows, so that the text does not depend on how they are cut into blocks."""
    digits = _LONGEST_DECIMAL if has_decimals else len(str(max(map(magnitude, weights))))
    return max(1, _WIDTH // (len(" +  ") + digits + naming.width))


def _terms(naming: Naming, factors: Text, variables: Array, lengths: Array, on_a_line: int) -> Text:
    parts = factors, b" ", naming.of(variables)
    if lengths.max() <= on_a_line:
        return joined(*parts)
    places = ranges_from(np.zeros_like(lengths), lengths)
    return joined(either((places // on_a_line * on_a_line == places) & (places > 0), b"\n"), *parts)


def _variables(naming: Naming) -> Iterator[bytes]:
    numbering = naming.numbering
    binary, general = numbering.columns[numbering.is_binary], numbering.columns[~numbering.is_binary]
    for piece in pieces(len(general)):
        kinds = numbering.kinds(general[piece])
        lo, hi = numerals(numbering.domains.lo[kinds]), numerals(numbering.domains.hi[kinds])
        yield b"Bounds\n" * (piece.start == 0)
        yield lines(b" ", lo, b" <= ", naming.of(general[piece]), b" <= ", hi, b"\n")
    for heading, columns in ((b"General\n", general), (b"Binary\n", binary)):
        for piece in pieces(len(columns)):
            yield heading * (piece.start == 0) + lines(b" ", naming.of(columns[piece]), b"\n")


def _functions(naming: Naming) -> Iterator[bytes]:
    model = naming.numbering.model
    names = dict(zip(naming.numbering.columns.tolist(), naming.each(), strict=True))
    for place, (constraint, origin) in enumerate(zip(model.constraints, model.origins, strict=True), 1):
        result, call = constraint.args
        operands = " ,\n ".join([names[operand.number] for operand in call.args])
        heading = naming.heading(origin) if naming.annotates else b""
        yield heading + f" g{place}: {names[result.number]} = {call.op.upper()} ( {operands} )\n".encode()
