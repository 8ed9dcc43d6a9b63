"""The constraints of an LP or MPS file. Linear rows stay in arrays, and the rest become expressions."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from formats.reading.boolean_program import weighted_sum
from formats.reading.messages import error_at, quoted
from formats.reading.nodes import all_of, equals
from formats.reading.program import Function, Indicator, OrderedSet, Program
from stages.ir.arrays import offsets_of, reduce_segments
from stages.ir.expr import Expr, const, make
from stages.ir.model import Model
from stages.ir.rows import EQUAL, RowBlock
from stages.ir.variables import ALWAYS, NEVER


def nodes_of(program: Program, model: Model, columns: Sequence[int]) -> list[Expr]:
    """Each a variable, or a product of two."""
    count, node = len(program.names), model.variables.node
    return [
        node(column + 2)
        if column < count
        else make("mul", tuple([node(factor + 2) for factor in program.factors[column - count]]))
        for column in columns
    ]


def add_constraints(program: Program, model: Model, rows: RowBlock) -> None:
    """Add the rows, functions and sets. A row that has an indicator comes with NEVER for its guard."""
    for indicator in program.indicators.values():
        domain = model.variables.domain(indicator.column + 2)
        if domain.lo < 0 or domain.hi > 1:
            raise error_at(
                indicator.line, f"the indicator {quoted(program.names[indicator.column])} is not binary"
            )
    model.origin_names = {row: name for row, name in enumerate(program.row_names) if name}
    two_way = [row for row, indicator in program.indicators.items() if indicator.operator != "implies"]
    if program.factors or two_way:
        nested = reduce_segments(np.logical_or, rows.variables >= model.variables.end, rows.lengths)
        nested |= np.isin(rows.origins, two_way)
        _add_as_expressions(program, model, rows.select(nested), two_way)
        rows = rows.select(~nested)
    for place in np.flatnonzero(rows.guards == NEVER).tolist():
        rows.guards[place] = _literal(program.indicators[int(rows.origins[place])], model)
    model.rows.add_block(rows)

    others: list[Function | OrderedSet] = [*program.functions, *program.sets]
    for origin, other in enumerate(others, len(program.row_names)):
        model.origin_names[origin] = other.name or f"line {other.line}"
        if isinstance(other, Function):
            model.require(_function(other, nodes_of(program, model, [other.result, *other.columns])), origin)
        else:
            for constraint in _ordered_set(other.order, nodes_of(program, model, _members(program, other))):
                model.require(constraint, origin)


def _literal(indicator: Indicator, model: Model) -> int:
    domain = model.variables.domain(indicator.column + 2)
    literal = indicator.column + 2 if domain.binary else ALWAYS if domain.lo else NEVER
    return literal if indicator.value else -literal


def _add_as_expressions(program: Program, model: Model, rows: RowBlock, two_way: list[int]) -> None:
    items, weights = nodes_of(program, model, (rows.variables - 2).tolist()), rows.weights.tolist()
    # A range has two halves, and a row with infinite sides has none.
    halves: dict[int, list[Expr]] = {row: [] for row in two_way}
    spans = pairwise(offsets_of(rows.lengths).tolist())
    for (start, end), row, relation, bound in zip(
        spans, rows.origins.tolist(), rows.relations.tolist(), rows.bounds.tolist(), strict=True
    ):
        total = weighted_sum(weights[start:end], items[start:end])
        halves.setdefault(row, []).append(make("eq" if relation == EQUAL else "le", (total, const(bound))))
    for row, parts in sorted(halves.items()):
        holds = all_of(parts)
        if row in program.indicators:
            column, value, _, operator = program.indicators[row]
            is_set = equals(model.variables.node(column + 2), int(value))
            holds = (
                make("implies", (holds, is_set)) if operator == "implied" else make(operator, (is_set, holds))
            )
        model.require(holds, row)


def _is_not_zero(item: Expr) -> Expr:
    return make("ne", (item, const(0)))


def _function(function: Function, nodes: list[Expr]) -> Expr:
    result, *items = nodes
    operands = (*items, *map(const, function.constants))
    if function.operator in ("and", "or"):
        operands = tuple(map(_is_not_zero, operands))
    return make("eq", (result, make(function.operator, operands)))


def _members(program: Program, ordered: OrderedSet) -> list[int]:
    """The columns, by ascending weight."""
    columns = [column for _, column in sorted(ordered.members, key=lambda member: member[0])]
    if len(set(columns)) < len(columns):
        twice = next(one for one, other in pairwise(sorted(columns)) if one == other)
        raise error_at(ordered.line, f"{quoted(program.names[twice])} is in this set twice")
    if ordered.order == 2 and len({weight for weight, _ in ordered.members}) < len(columns):
        program.warn(ordered.line, "members of this set have equal weights, and keep the order of the file")
    return columns


def _ordered_set(order: int, members: list[Expr]) -> Iterator[Expr]:
    """At most one member is not 0 or, in a set of order 2, at most two that are neighbours.

    That is at most one at an even place, at most one at an odd place, and at most one run of them.
    """
    used = list(map(_is_not_zero, members))
    groups = [used]
    if order == 2:
        starts_run = [make("and", (make("not", (before,)), this)) for before, this in pairwise(used)]
        groups = [used[0::2], used[1::2], used[:1] + starts_run]
    for group in groups:
        if len(group) > 1:
            yield make("le", (make("sum", tuple(group)), const(1)))
