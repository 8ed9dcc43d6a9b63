"""Constraints in which a value is a position in a list."""

from __future__ import annotations

from collections.abc import Iterator

from formats.reading.nodes import any_of, equals, shifted
from formats.xcsp3.functions import Condition, belongs
from formats.xcsp3.parts import Items, Parts, reads
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, Exprs, array_of, const, make
from stages.ir.linear_form import domain_of
from stages.signature import call


def _lookup(items: Exprs, shape: tuple[int, ...], indices: Exprs, condition: Condition) -> Iterator[Expr]:
    if not items:
        raise BadInput("an empty list has no item to pick")
    picked = make("element", (items, shape, indices))
    yield condition.on(picked)
    if picked.boolean:  # out of range it would be false, where XCSP3 has no solution
        for index, length in zip(indices, shape, strict=True):
            yield belongs(index, Domain.between(0, length - 1))


def _cells_of_list(parts: Parts) -> Exprs:
    return array_of(parts.items("list"))


def _position(parts: Parts, condition: Condition) -> Iterator[Expr]:
    """<index> is any, the first or the last place in the list where the condition holds."""
    items = parts.once("list", _cells_of_list)
    index = shifted(parts.item("index"), -parts.child("list").number("startIndex"))
    yield from _lookup(items, (len(items),), (index,), condition)
    rank = parts.child("index").choice("rank", ("any", "first", "last"), "any")
    if rank != "any":
        for place, item in enumerate(items):
            not_past = make("le" if rank == "first" else "ge", (index, const(place)))
            yield make("implies", (condition.on(item), not_past))


@reads("element", "list@startIndex matrix@startRowIndex@startColIndex index@rank value condition")
def element(parts: Parts) -> Iterator[Expr]:
    by_value = parts.one_of("value", "condition") == "value"
    condition = Condition("eq", parts.item("value")) if by_value else parts.condition()
    if parts.one_of("list", "matrix") == "matrix":
        yield from _matrix_element(parts, condition)
    elif "index" in parts:
        yield from _position(parts, condition)
    else:
        yield any_of([condition.on(item) for item in parts.items("list")])


def _matrix_element(parts: Parts, condition: Condition) -> Iterator[Expr]:
    indices, matrix = parts.items("index"), parts.child("matrix")
    cells, shape = parts.once("matrix", _cells_of_matrix)
    parts.child("index").choice("rank", ("any",), "any")
    if len(indices) != 2:
        raise BadInput(f"<index> needs two items for a <matrix>, not {len(indices)}")
    row = shifted(indices[0], -matrix.number("startRowIndex"))
    column = shifted(indices[1], -matrix.number("startColIndex"))
    yield from _lookup(cells, shape, (row, column), condition)


def _cells_of_matrix(parts: Parts) -> tuple[Exprs, tuple[int, int]]:
    rows = parts.matrix("matrix")
    return array_of([cell for line in rows for cell in line]), (len(rows), len(rows[0]) if rows else 0)


@reads("minimum", "list@startIndex index@rank condition")
@reads("maximum", "list@startIndex index@rank condition")
def extreme(parts: Parts) -> Iterator[Expr]:
    value = call(parts.element.tag[:3], parts.items("list"))
    if "index" in parts:
        yield from _position(parts, Condition("eq", value))
    if "condition" in parts or "index" not in parts:
        yield parts.condition().on(value)


@reads("minimumArg", "@rank list@startIndex condition")
@reads("maximumArg", "@rank list@startIndex condition")
def place_of_extreme(parts: Parts) -> Iterator[Expr]:
    items, condition, op = parts.items("list"), parts.condition(), parts.element.tag[:3]
    start = parts.child("list").number("startIndex")
    rank = parts.element.choice("rank", ("any", "first", "last"), "any")
    if rank == "first":
        yield condition.on(shifted(call(f"arg{op}", (items,)), start))
    elif rank == "last":
        yield condition.on(make("sub", (const(start + len(items) - 1), call(f"arg{op}", (items[::-1],)))))
    elif condition.operator == "eq" and isinstance(condition.operand, Expr):
        index = shifted(condition.operand, -start)
        yield from _lookup(items, (len(items),), (index,), Condition("eq", call(op, items)))
    else:
        value = call(op, items)
        places = enumerate(items, start)
        yield any_of([make("and", (condition.on(const(k)), make("eq", (item, value)))) for k, item in places])


@reads("channel", "list+@startIndex value")
def channel(parts: Parts) -> Iterator[Expr]:
    lists = [(parts.items_of(child), child.number("startIndex")) for child in parts.children("list")]
    if len(lists) + ("value" in parts) > 2:
        raise BadInput("<channel> takes one <list>, two of them, or a <list> and a <value>")
    (xs, x_start), (ys, y_start) = lists[0], lists[-1]
    if "value" in parts:
        value = parts.item("value")
        yield belongs(value, Domain.between(x_start, x_start + len(xs) - 1))
        yield from [make("iff", (equals(x, 1), equals(value, k))) for k, x in enumerate(xs, x_start)]
    elif len(xs) == len(ys):
        yield make("inverse", (_from_zero(xs, y_start), _from_zero(ys, x_start)))
    elif len(xs) < len(ys):  # only x[i] == j → y[j] == i
        cells = array_of(ys)
        for k, index in enumerate(_from_zero(xs, y_start), x_start):
            yield from _lookup(cells, (len(ys),), (index,), Condition("eq", const(k)))
    else:
        raise BadInput("the first <list> of <channel> must not be longer than the second")


def _from_zero(items: Items, start: int) -> Items:
    return tuple([shifted(item, -start) for item in items])


@reads("circuit", "@startIndex list@startIndex size")
def circuit(parts: Parts) -> Iterator[Expr]:
    """Nodes that point at themselves are left out of the cycle, but not all of them may."""
    start = parts.element.number("startIndex")  # where PyCSP3 puts it
    successors = _from_zero(parts.items("list"), parts.child("list").number("startIndex", start))
    optional = [make("ne", (node, const(k))) for k, node in enumerate(successors) if k in domain_of(node)]
    required = len(successors) - len(optional)
    yield make("subcircuit" if optional else "circuit", (successors,))
    if not required:
        yield any_of(optional)
    if "size" in parts:
        yield make("eq", (make("sum", (*optional, const(required))), parts.item("size")))
