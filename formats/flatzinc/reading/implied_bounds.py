"""Bounds for each `var int` that the file's constraints confine."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import chain, pairwise
from math import inf
from operator import attrgetter
from typing import Any

from formats.flatzinc.reading.cases import Cases
from formats.flatzinc.reading.confinement import confined
from formats.flatzinc.reading.items import Call, Items, Run, Unknown
from formats.flatzinc.reading.predicates import checked, predicate_for
from formats.reading.unbounded import Bound, Inequality, derive_bounds, merged
from stages.ir.domain import Domain
from stages.ir.errors import ConvertError
from stages.ir.expr import Expr, const
from stages.ir.variables import Variables

_Sum = tuple[list[int], list[Any]]  # is at most 0

# The signs of left - right that a comparison bounds, and by how much.
_SIDES = {"eq": ((1, -1), 0), "le": ((1,), 0), "lt": ((1,), 1), "ge": ((-1,), 0), "gt": ((-1,), 1)}
_SIMPLE = {f"int_{op}": op for op in _SIDES}
_CHAINS = {
    "all_equal_int": "eq",
    "increasing_int": "le",
    "decreasing_int": "ge",
    "strictly_increasing_int": "lt",
    "strictly_decreasing_int": "gt",
}
_WEIGHTED = {f"{kind}_lin_{op}": op for op in _SIDES for kind in ("int", "bool")}


_ROUNDS = 20  # each one carries bounds across a linear row or more, and then across the other calls


def bound_open_unknowns(items: Items, runs: list[Run]) -> None:
    """The runs have no such variable, but may have the logic between its cases."""
    calls = [
        call for call in items.calls if any(item.domain is None for item in _unknowns_in(call.arguments))
    ]
    unknowns = list(dict.fromkeys([item for call in calls for item in _unknowns_in(call.arguments)]))
    inequalities = list(_inequalities(calls, {unknown: place for place, unknown in enumerate(unknowns)}))
    others = [call for call in calls if call.name not in _WEIGHTED and call.name not in _SIMPLE]
    cases = cache(
        lambda: Cases(sorted(chain(items.calls, *map(items.calls_of, runs)), key=attrgetter("place")))
    )
    for round in range(_ROUNDS):
        open_sides = _open_sides(unknowns)
        for call in others:
            with suppress(ConvertError):  # building the call will say what is wrong with it
                _bound_by(call, results_too=round > 0)
        if round:
            for (unknown, upper), bounds in _conditional_bounds(others).items():
                if cases().one_holds(list(bounds)):
                    _narrow(
                        unknown, *((-inf, max(bounds.values())) if upper else (min(bounds.values()), inf))
                    )
        lo: list[Bound] = [(unknown.domain or unknown).lo for unknown in unknowns]
        hi: list[Bound] = [(unknown.domain or unknown).hi for unknown in unknowns]
        derive_bounds(lo, hi, inequalities)
        for unknown, least, most in zip(unknowns, lo, hi, strict=True):
            unknown.lo, unknown.hi = least, most
        if not (left := _open_sides(unknowns)) or (round and left == open_sides):
            break
        others = [call for call in others if _open_sides(_unknowns_in(call.arguments))]


def _unknowns_in(arguments: list[Any]) -> list[Unknown]:
    values = [item for part in arguments for item in (part if type(part) is tuple else (part,))]
    return [item for item in values if type(item) is Unknown]


def _open_sides(unknowns: list[Unknown]) -> int:
    return sum([(u.lo == -inf) + (u.hi == inf) for u in unknowns if u.domain is None])


def _inequalities(calls: list[Call], places: dict[Unknown, int]) -> Iterator[Inequality]:
    for call in calls:
        for weights, terms in _sums(call):
            if any(type(term) is Unknown and term.domain is None for term in terms):
                pairs = list(zip(weights, terms, strict=True))
                varying = [(places[term], weight) for weight, term in pairs if type(term) is Unknown]
                constant = sum([weight * term.lo for weight, term in pairs if type(term) is Expr])
                yield (*merged(*zip(*varying, strict=True)), -constant)


def _bound_by(call: Call, results_too: bool) -> None:
    predicate = predicate_for(call.name, len(call.arguments))
    for item, lo, hi in confined(call):
        _narrow(item, lo, hi)
    if not results_too or predicate.result is None:
        return
    operands = [part for place, part in enumerate(call.arguments) if place != predicate.result]
    if not _open_sides(_unknowns_in(operands)):
        scratch, letters = Variables(), predicate.parameters
        letters = letters[: predicate.result] + letters[predicate.result + 1 :]
        nodes = [checked(_stand_in(part, scratch), k, 0) for part, k in zip(operands, letters, strict=True)]
        value = predicate.build(*nodes)
        _narrow(call.arguments[predicate.result], value.lo, value.hi)


def _conditional_bounds(calls: list[Call]) -> dict[tuple[Unknown, bool], dict[Any, int]]:
    """By a variable and whether the open side is its upper one: the bound that each condition gives it."""
    found: dict[tuple[Unknown, bool], dict[Any, int]] = {}
    for call in calls:
        stem, _, suffix = call.name.rpartition("_")
        if suffix not in ("reif", "imp") or not call.arguments:
            continue
        for weights, terms in _sums(call.rewritten(stem, call.arguments[:-1])):
            if not all(type(term) in (Unknown, Expr) for term in terms):
                continue
            pairs = [(weight, term) for weight, term in zip(weights, terms, strict=True) if weight]
            least = [_least(weight, term) for weight, term in pairs]
            open_places = [place for place, value in enumerate(least) if value == -inf]
            if len(open_places) == 1:
                weight, term = pairs[open_places[0]]
                slack = -int(sum([value for value in least if value != -inf]))
                bound = slack // weight if weight > 0 else -(slack // -weight)
                found.setdefault((term, weight > 0), {})[call.arguments[-1]] = bound
    return found


def _least(weight: int, item: Any) -> Bound:
    known = (item.domain or item) if type(item) is Unknown else item
    side: Bound = known.lo if weight > 0 else known.hi
    return -inf if isinstance(side, float) else weight * side


def _narrow(item: Any, lo: Bound, hi: Bound) -> None:
    if type(item) is Unknown and item.domain is None:
        item.lo, item.hi = max(item.lo, lo), min(item.hi, hi)


def _stand_in(item: Any, scratch: Variables) -> Any:
    """A node with the same bounds, from which a function's node gets its own."""
    if type(item) is tuple:
        return tuple([_stand_in(part, scratch) for part in item])
    if type(item) is not Unknown:
        return item
    return scratch.new(item.domain or Domain.between(int(item.lo), int(item.hi)))


def _sums(call: Call) -> Iterator[_Sum]:
    """Nothing for a call that is malformed: building it will say so."""
    match call.name, call.arguments:
        case "set_in", [Unknown() as item, Domain() as values]:
            yield [1, -1], [item, const(values.hi)]
            yield [-1, 1], [item, const(values.lo)]
        case "int_plus", [_, _, _]:
            yield from _compared("eq", [1, 1, -1], call.arguments)
        case "int_abs", [item, size]:
            yield from (([sign, -1], [item, size]) for sign in (1, -1))
        case "int_max" | "int_min", [a, b, extreme]:
            yield from _sums(call.rewritten(f"array_{call.name}imum", [extreme, (a, b)]))
        case "array_int_maximum" | "array_int_minimum", [extreme, tuple() as terms]:
            op = "le" if call.name.endswith("maximum") else "ge"
            for term in terms:
                yield from _compared(op, [1, -1], [term, extreme])
        case name, [tuple() as terms] if name.removeprefix("fzn_") in _CHAINS:
            for pair in pairwise(terms):
                yield from _compared(_CHAINS[name.removeprefix("fzn_")], [1, -1], list(pair))
        case name, [_, _] if name in _SIMPLE:
            yield from _compared(_SIMPLE[name], [1, -1], call.arguments)
        case name, [tuple() as weights, tuple() as terms, right] if name in _WEIGHTED:
            if len(weights) == len(terms) and all(type(weight) is Expr for weight in weights):
                yield from _compared(_WEIGHTED[name], [*[w.lo for w in weights], -1], [*terms, right])


def _compared(op: str, weights: list[int], terms: list[Any]) -> Iterator[_Sum]:
    signs, gap = _SIDES[op]
    for sign in signs:
        yield [*[sign * weight for weight in weights], 1], [*terms, const(gap)]
