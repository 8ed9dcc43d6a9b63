"""FlatZinc: rows, clauses and literals in bulk, and a call for each kept constraint."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from formats.flatzinc.writing import bulk
from formats.flatzinc.writing.calls import Calls, variables_of
from formats.flatzinc.writing.declarations import Declarations
from formats.io.bulk_text import either, encoded, lines, numerals
from formats.writing import magnitudes
from formats.writing.dialect import Dialect
from formats.writing.kept import Call, call_of
from formats.writing.linear_rows import cost_of
from formats.writing.magnitudes import Numbers
from formats.writing.naming import Naming
from formats.writing.numbering import Numbering, numbers_of
from formats.writing.overflow import check_sums
from formats.writing.solver_file import SolverFile
from formats.writing.value_literals import value_literals
from stages.ir.arrays import integers, product
from stages.ir.model import OBJECTIVE, Model
from stages.ir.occurrence import marked, reported
from stages.ir.rows import Cost

_RISK = "Gecode rejects numbers past 32 bits and Chuffed misreads them, while CP-SAT takes 64"


def write(model: Model, dialect: Dialect) -> SolverFile:
    flat = [call_of(constraint) for constraint in model.constraints]
    in_logic, in_arithmetic = variables_of(flat)
    rows, cost = bulk.with_positive_guards(model.rows.joined()), cost_of(model)
    clauses = [block.literals for block in model.clauses.blocks()]
    as_literal = marked(model, [*clauses, rows.guards, numbers_of(in_logic)])
    as_integer = marked(model, [rows.variables, cost.variables, numbers_of(in_arithmetic)])
    defined = value_literals(model, as_literal | as_integer | reported(model))
    as_literal[defined.literals] = as_integer[defined.integers] = True

    numbering = Numbering(model, np.flatnonzero(as_literal | as_integer))
    naming = Naming(numbering, dialect, b"% ")
    declarations = Declarations(naming, as_literal, as_integer)
    calls = Calls(declarations, dialect.predicates, in_logic, in_arithmetic)
    constraints, constants = _calls(model, naming, calls, flat)
    ending, reach = _solve_item(declarations, cost, _warm_start(declarations, dialect))

    numbers = (
        *(magnitudes.coefficients(rows), magnitudes.right_sides(rows), constants),
        *(magnitudes.variable_bounds(numbering), magnitudes.costs(cost.weights), reach),
    )
    magnitudes.refuse_past(model, magnitudes.INT64, numbers, "FlatZinc")
    warnings = magnitudes.check_for_solver(model, dialect, magnitudes.INT32 - 1, numbers, _RISK)
    # Gecode adds up the weights of Booleans in 32 bits too.
    totals = [magnitudes.row_totals(rows)]
    if not warnings and (dialect.largest or 0) <= magnitudes.INT32:
        warnings = magnitudes.warn_past(model, magnitudes.INT32 - 1, totals, _RISK)
    warnings += check_sums(numbering, rows, cost, dialect)
    chunks: Iterator[bytes] = chain(
        naming.legend(),
        encoded([*calls.predicates.values(), *declarations.constants]),
        declarations.variables(),
        encoded([*declarations.helpers, *declarations.links]),
        declarations.constraints(),
        encoded(constraints),
        bulk.definitions(declarations, defined),
        bulk.linear(declarations, rows),
        bulk.clauses(naming),
        [ending],
    )
    return SolverFile(chunks, numbering.columns, naming.names, 1, cost.constant, warnings)


def _calls(model: Model, naming: Naming, calls: Calls, flat: list[Call]) -> tuple[list[str], Numbers]:
    texts, largest, previous = [], [], None
    for call, origin in zip(flat, model.origins, strict=True):
        if naming.annotates and origin != previous:
            texts.append(naming.heading(origin).decode())
        calls.largest, previous = 0, origin
        texts.append(calls.text(call))
        largest.append(calls.largest)
    return texts, Numbers("a constant", integers(largest), np.array(model.origins))


def _warm_start(declarations: Declarations, dialect: Dialect) -> bytes:
    """Booleans and integers have an annotation each."""
    start = {x: value for x, value in dialect.start.items() if declarations.numbering.decoded[x]}
    numbers, values = np.array(list(start), dtype=np.int32), integers(list(start.values()))
    booleans, parts = declarations.are_booleans(numbers), []
    for chosen, text in ((booleans, either(values == 1, b"true", b"false")), (~booleans, numerals(values))):
        if chosen.any():
            names = declarations.naming.of(numbers[chosen])
            parts.append(b"warm_start([%s],[%s])" % (lines(names, b",")[:-1], lines(text[chosen], b",")[:-1]))
    return b" :: warm_start_array([%s])" % b",".join(parts) if parts else b""


def _solve_item(declarations: Declarations, cost: Cost, annotation: bytes) -> tuple[bytes, Numbers]:
    """The objective has to be one variable. Also returns that variable's bounds."""
    numbering = declarations.numbering
    kinds = numbering.kinds(cost.variables)
    ends = [product(cost.weights, side[kinds]) for side in (numbering.domains.lo, numbering.domains.hi)]
    lo, hi = sum(np.minimum(*ends).tolist()), sum(np.maximum(*ends).tolist())
    reach = Numbers("a value", integers([lo, hi]), OBJECTIVE)
    if not numbering.model.optimizes:
        return b"solve%s satisfy;\n" % annotation, reach
    solve = b"solve%s %s " % (annotation, b"maximize" if numbering.model.maximize else b"minimize")
    names = declarations.integers(cost.variables)
    if len(names) == 1 and cost.weights[0] == 1:
        return lines(solve, names, b";\n"), reach
    goal = declarations.helper(lo, hi).encode()
    weights, terms = lines(numerals(cost.weights), b","), lines(names, b",")
    definition = b"constraint int_lin_eq([%s-1],[%s%s],0);\n" % (weights, terms, goal)
    return definition + solve + goal + b";\n", reach
