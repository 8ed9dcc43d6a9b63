"""Constraints that count and sum."""

from __future__ import annotations

from collections.abc import Iterator

from formats.xcsp3.functions import all_constant, belongs, same_length, weighted_sum
from formats.xcsp3.parts import Items, Parts, reads
from formats.xcsp3.rules.comparison import with_exceptions
from formats.xcsp3.tuples import table_of
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, make
from stages.ir.takers import counted_for


def weighted(parts: Parts, tag: str) -> Expr:
    """The sum of the list, with the weights in this child."""
    items, weights = parts.items("list"), parts.items(tag)
    same_length(list=items, **{tag: weights})
    return weighted_sum(weights, items)


def total(parts: Parts) -> Expr:
    return weighted(parts, "coeffs") if "coeffs" in parts else make("sum", parts.items("list"))


@reads("sum", "list coeffs condition")
def sum_(parts: Parts) -> Iterator[Expr]:
    yield parts.condition().on(total(parts))


@reads("count", "list values condition")
def count(parts: Parts) -> Iterator[Expr]:
    items, values = parts.items("list"), parts.items("values")
    if len(values) == 1:
        number = make("count", (items, values[0]))
    elif all_constant(values):
        number = make("among", (items, tuple(sorted({value.lo for value in values}))))
    else:
        number = make("sum", _each_belongs(items, values, parts))
    yield parts.condition().on(number)


def _each_belongs(items: Items, values: Items, parts: Parts) -> Items:
    parts.scope.spend(len(items) * len(values))
    return tuple([belongs(item, values) for item in items])


@reads("nValues", "list except condition")
def n_values(parts: Parts) -> Iterator[Expr]:
    yield parts.condition().on(with_exceptions("nvalue", parts.items("list"), parts))


@reads("cardinality", "list values@closed occurs")
def cardinality(parts: Parts) -> Iterator[Expr]:
    items, values = parts.items("list"), parts.items("values")
    occurs, closed = parts.values(parts.child("occurs").text), parts.child("values").flag("closed")
    same_length(values=values, occurs=occurs)
    counts = tuple([times for times in occurs if isinstance(times, Expr)])
    if len(counts) == len(values) and all_constant(values):
        yield make("gcc_closed" if closed else "gcc", (items, tuple([value.lo for value in values]), counts))
        return
    counted = (
        counted_for(items, [value.lo for value in values]) if all_constant(values) else [items] * len(values)
    )
    for some, value, times in zip(counted, values, occurs, strict=True):
        number = make("count", (some, value))
        yield make("eq", (number, times)) if isinstance(times, Expr) else belongs(number, times)
    if closed:
        yield from _each_belongs(items, values, parts)


@reads("knapsack", "list weights profits condition+")
def knapsack(parts: Parts) -> Iterator[Expr]:
    conditions = parts.children("condition")
    if len(conditions) != 2:
        raise BadInput("<knapsack> needs two of <condition>: on the weights, then on the profits")
    for tag, condition in zip(("weights", "profits"), conditions, strict=True):
        yield parts.condition(condition).on(weighted(parts, tag))


@reads("flow", "list balance arcs weights condition")
def flow(parts: Parts) -> Iterator[Expr]:
    """What leaves a node, less what enters it, is its balance."""
    items, balance, arcs = parts.items("list"), parts.items("balance"), parts.parsed("arcs", table_of)
    same_length(list=items, arcs=arcs.rows)
    nodes = sorted({node for arc in arcs.rows for node in arc})
    if arcs.cells.shape[1] != 2 or arcs.has_stars or len(nodes) != len(balance):
        raise BadInput("<arcs> needs pairs of nodes, and <balance> an item for each node in them")
    terms: dict[int, list[tuple[int, Expr]]] = {node: [] for node in nodes}
    for (tail, head), item in zip(arcs.rows, items, strict=True):
        terms[tail].append((1, item))
        terms[head].append((-1, item))
    for node, supply in zip(nodes, balance, strict=True):
        yield make("eq", (make("wsum", tuple(zip(*terms[node], strict=True))), supply))
    if "weights" in parts or "condition" in parts:
        yield parts.condition().on(weighted(parts, "weights"))
