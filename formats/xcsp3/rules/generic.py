"""Constraints given by a formula, by tuples or by a language."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from formats.reading.nodes import any_of
from formats.xcsp3.functions import belongs, boolean, is_outside, is_zero_or_one, same_length
from formats.xcsp3.parts import Items, Parts, reads
from formats.xcsp3.scope import Scope
from formats.xcsp3.tuples import automaton_of, table_of
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, make
from stages.ir.linear_form import domain_of
from stages.ir.table import Table, ends_of_diagram
from stages.signature import call

if TYPE_CHECKING:
    from formats.xcsp3.hybrid import HybridTable

_HYBRID = ("hybrid", "hybrid-1", "hybrid-2")


@reads("intension", "function")
def intension(parts: Parts) -> Iterator[Expr]:
    formula = parts.item("function")
    if not formula.boolean and not is_zero_or_one(formula):
        raise BadInput("<intension> holds an integer, not a condition", "compare it, as in ne(x,0)")
    yield boolean(formula)


@reads("clause", "list")
def clause(parts: Parts) -> Iterator[Expr]:
    yield any_of([boolean(item) for item in parts.items("list")])


@reads("instantiation", "@type @cost list values")
def instantiation(parts: Parts) -> Iterator[Expr]:
    items, values = parts.items("list"), parts.items("values")
    same_length(list=items, values=values)
    for pair in zip(items, values, strict=True):
        yield make("eq", pair)


@reads("extension", "@type list supports@as conflicts@as")
def extension(parts: Parts) -> Iterator[Expr]:
    items, tag = parts.items("list"), parts.one_of("supports", "conflicts")
    if len(items) == 1 and not parts.has_tuples(tag):
        values = parts.parsed(tag, _unary_values)
        yield belongs(items[0], values) if tag == "supports" else is_outside(items[0], values)
        return
    op = "table" if tag == "supports" else "negative_table"
    is_hybrid = "type" in parts.element.attributes and parts.element.choice("type", _HYBRID, "")
    rows = parts.parsed(tag, _hybrid if is_hybrid else _plain_or_compressed)
    if isinstance(rows, Table):
        yield table(op, items, rows)
    elif rows.width not in (None, len(items)):
        raise BadInput(f"the tuples have length {rows.width}, and the <list> has {len(items)}")
    elif (listed := rows.listed(items)) is not None:
        yield table(op, items, listed)
    else:
        yield rows.matches(items) if tag == "supports" else make("not", (rows.matches(items),))


def _hybrid(text: str, scope: Scope) -> HybridTable:
    from formats.xcsp3.hybrid import HybridTable

    return HybridTable(text, scope)


def _plain_or_compressed(text: str, scope: Scope) -> Table | HybridTable:
    return _hybrid(text, scope) if "{" in text else table_of(text, scope)


def table(op: str, items: Items, rows: Table) -> Expr:
    return make(op, (items, rows)) if rows.cells.shape[1] == len(items) else call(op, (items, rows))


def _unary_values(text: str, scope: Scope) -> Domain:
    ranges: list[tuple[int, int]] = []
    for value in scope.words(text):
        if isinstance(value, tuple) or (isinstance(value, Expr) and value.op != "const"):
            raise BadInput("the table of one variable must hold constants and ranges")
        ranges += value.ranges if isinstance(value, Domain) else [(value.lo, value.lo)]
    return Domain.union(ranges)


@reads("regular", "list transitions@as start final")
def regular(parts: Parts) -> Iterator[Expr]:
    transitions, states = parts.parsed("transitions", automaton_of)
    start, final = parts.text("start"), parts.text("final").split()
    if len(start.split()) != 1 or any(name.startswith("%") for name in (start, *final)):
        raise BadInput("<start> must name one state, and <final> some states")
    # A state that no transition mentions matters only as the start, where it may accept the empty word.
    first = states.get(start, len(states))
    accepting = [states.get(name, first) for name in final if name in states or name == start]
    yield make("regular", (parts.items("list"), transitions, first, tuple(accepting)))


@reads("mdd", "list transitions@as")
def mdd(parts: Parts) -> Iterator[Expr]:
    yield make("mdd", (parts.items("list"), parts.parsed("transitions", _diagram)))


def _diagram(text: str, scope: Scope) -> Table:
    transitions = automaton_of(text, scope).transitions
    ends_of_diagram(transitions)
    return transitions


@reads("stretch", "list values widths patterns")
def stretch(parts: Parts) -> Iterator[Expr]:
    """An automaton whose states are a value and how long it has lasted."""
    items, values = parts.items("list"), parts.constants("values")
    widths = parts.values(parts.child("widths").text)
    same_length(values=values, widths=widths)
    taken = values_taken(items, parts.scope)
    spans = dict.fromkeys(taken, (1, len(items))) | dict(zip(values, map(_span, widths), strict=True))
    parts.scope.spend(3 * len(taken) ** 2 * len(items))
    states = [(v, n) for v in taken for n in range(1, min(spans[v][1], len(items)) + 1)]
    number = {state: k for k, state in enumerate(states, start=1)}
    complete = [(v, n) for v, n in states if n >= spans[v][0]]
    openers = [v for v, n in states if n == 1]
    patterns = set(map(tuple, parts.parsed("patterns", table_of).rows)) if "patterns" in parts else None
    arcs = [(0, v, number[v, 1]) for v in openers]
    arcs += [(number[v, n - 1], v, number[v, n]) for v, n in states if n > 1]
    arcs += [
        (number[v, n], w, number[w, 1])
        for v, n in complete
        for w in openers
        if w != v and (patterns is None or (v, w) in patterns)
    ]
    yield call("regular", (items, arcs, 0, [0, *[number[state] for state in complete]]))


def _span(width: object) -> tuple[int, int]:
    if isinstance(width, Domain) or (isinstance(width, Expr) and width.op == "const"):
        return width.lo, width.hi
    raise BadInput("<widths> must hold ranges")


def values_taken(items: Items, scope: Scope) -> list[int]:
    """Every value that one of the items may take, ascending."""
    domain = Domain.union({span for item in items for span in domain_of(item).ranges})
    scope.limits.check("variables", domain.size, "items in one list")
    return list(domain)
