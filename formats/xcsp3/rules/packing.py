"""Constraints that pack and schedule."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from formats.reading.nodes import any_of, equals, shifted
from formats.xcsp3.functions import ZERO, Condition, same_length, weighted_sum
from formats.xcsp3.parts import Items, Parts, reads
from formats.xcsp3.rules.generic import values_taken
from stages.ir.domain import Domain
from stages.ir.expr import Expr, const, make
from stages.ir.linear_form import domain_of
from stages.ir.takers import takers_of

Box = tuple[Items, Items]  # its origin and its length on each axis


@reads("noOverlap", "@zeroIgnored origins lengths")
def no_overlap(parts: Parts) -> Iterator[Expr]:
    zero_ignored = parts.element.flag("zeroIgnored", True)
    if parts.has_tuples("origins") or parts.has_tuples("lengths"):
        corners, sizes = parts.matrix("origins"), parts.matrix("lengths")
        same_length(origins=corners, lengths=sizes)
        if corners:
            same_length(origins=corners[0], lengths=sizes[0])
        yield from _boxes_apart(list(zip(corners, sizes, strict=True)), zero_ignored, parts)
        return
    origins, lengths = parts.items("origins"), parts.items("lengths")
    same_length(origins=origins, lengths=lengths)
    # Models state pairs by the thousand. As disjunctions they form a family.
    if len(origins) != 2 and min([length.lo for length in lengths], default=1) >= (0 if zero_ignored else 1):
        yield make("no_overlap", (origins, lengths))
    else:
        boxes: list[Box] = [((origin,), (length,)) for origin, length in zip(origins, lengths, strict=True)]
        yield from _boxes_apart(boxes, zero_ignored, parts)


def _boxes_apart(boxes: list[Box], zero_ignored: bool, parts: Parts) -> Iterator[Expr]:
    if zero_ignored:
        boxes = [box for box in boxes if not any(length.lo == length.hi == 0 for length in box[1])]
    vanishes = [
        [equals(length, 0) for length in lengths if zero_ignored and length.lo <= 0 <= length.hi]
        for _, lengths in boxes
    ]
    if boxes and len(boxes[0][0]) == 2 and not any(vanishes):
        yield make("no_overlap_2d", tuple(zip(*[origin + length for origin, length in boxes], strict=True)))
        return
    parts.scope.spend(4 * len(boxes) ** 2)
    for i, j in combinations(range(len(boxes)), 2):
        yield any_of([*_before(boxes[i], boxes[j]), *_before(boxes[j], boxes[i]), *vanishes[i], *vanishes[j]])


def _before(one: Box, other: Box) -> list[Expr]:
    axes = zip(*one, other[0], strict=True)
    return [make("le", (make("sum", (origin, length)), following)) for origin, length, following in axes]


@reads("cumulative", "origins lengths ends heights condition")
def cumulative(parts: Parts) -> Iterator[Expr]:
    origins, lengths, heights = parts.items("origins"), parts.items("lengths"), parts.items("heights")
    same_length(origins=origins, lengths=lengths, heights=heights)
    if "ends" in parts:
        same_length(origins=origins, ends=parts.items("ends"))
        for origin, length, end in zip(origins, lengths, parts.items("ends"), strict=True):
            yield make("eq", (make("sum", (origin, length)), end))
    condition = parts.condition()
    capacity = _upper_limit(condition)
    if capacity is not None and all(amount.lo >= 0 for amount in lengths + heights):
        yield make("cumulative", (origins, lengths, heights, capacity))
    else:
        parts.scope.spend(8 * len(origins) ** 2)
        yield from [condition.on(load) for load in _loads_over_time(origins, lengths, heights)]


def _upper_limit(condition: Condition) -> Expr | None:
    """k, if the condition says of an amount that cannot be negative just that it is at most k."""
    operator, operand = condition
    if isinstance(operand, Expr) and operator in ("le", "lt"):
        return shifted(operand, -1 if operator == "lt" else 0)
    if isinstance(operand, Domain) and operator == "in" and operand.size and operand.lo <= 0:
        return const(operand.hi)
    return None


def _loads_over_time(origins: Items, lengths: Items, heights: Items) -> Iterator[Expr]:
    """The load is 0 at first, and changes only when a task starts or ends."""
    ends = tuple([make("sum", task) for task in zip(origins, lengths, strict=True)])
    yield ZERO
    for time in origins + ends:
        spans = zip(origins, ends, strict=True)
        yield weighted_sum(
            heights, [make("and", (make("le", (s, time)), make("lt", (time, e)))) for s, e in spans]
        )


@reads("binPacking", "list sizes condition conditions@startIndex limits loads")
def bin_packing(parts: Parts) -> Iterator[Expr]:
    bins, sizes = parts.items("list"), parts.constants("sizes")
    same_length(list=bins, sizes=sizes)
    tag = parts.one_of("condition", "conditions", "limits", "loads")
    if tag == "condition":
        yield from _used_bins_satisfy(parts.condition(), bins, sizes, parts)
        return
    start = parts.child(tag).number("startIndex")
    if tag == "conditions":
        conditions = parts.conditions(parts.child(tag))
    else:
        conditions = [Condition("le" if tag == "limits" else "eq", item) for item in parts.items(tag)]
    loads = tuple([load for operator, load in conditions if operator == "eq" and isinstance(load, Expr)])
    in_range = all(start <= item.lo and item.hi < start + len(conditions) for item in bins)
    if in_range and len(loads) == len(conditions):
        yield make("bin_packing", (tuple([shifted(item, -start) for item in bins]), sizes, loads))
        return
    numbers = range(start, start + len(conditions))
    yield from map(Condition.on, conditions, _loads(numbers, bins, sizes, parts))


def _used_bins_satisfy(
    condition: Condition, bins: Items, sizes: tuple[int, ...], parts: Parts
) -> Iterator[Expr]:
    limit = _upper_limit(condition)
    for load in _loads(values_taken(bins, parts.scope), bins, sizes, parts):
        if limit is not None and limit.lo >= 0:  # so an empty bin satisfies it too
            yield condition.on(load)
        else:
            yield make("implies", (any_of(load.args[1]), condition.on(load)))


def _loads(numbers: Sequence[int], bins: Items, sizes: tuple[int, ...], parts: Parts) -> Iterator[Expr]:
    parts.scope.spend(sum([min(domain_of(item).size, len(numbers)) for item in bins]))
    for number, places in takers_of(bins, numbers).items():
        tests = tuple([equals(bins[k], number) for k in places])
        yield make("wsum", (tuple([sizes[k] for k in places]), tests))
