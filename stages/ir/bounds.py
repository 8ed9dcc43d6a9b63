"""The least and greatest value of each integer operator, where it is defined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from stages.ir.errors import LimitExceeded
from stages.ir.limits import MAX_BITS

Bounds = tuple[int, int]
_SMALL = 2**29


class Bounded(Protocol):
    """An expression, as far as this module looks at it."""

    lo: int
    hi: int


def _around(values: Sequence[int]) -> Bounds:
    return (min(values), max(values)) if values else (0, 0)


def _refuse_past_limit(bits: int) -> None:
    if bits > MAX_BITS:
        raise LimitExceeded(f"a value here may need over {MAX_BITS:,} bits", "narrow the domains")


def of_sum(*items: Bounded) -> Bounds:
    lo = hi = 0
    for item in items:
        lo += item.lo
        hi += item.hi
    return lo, hi


def of_wsum(weights: Sequence[int], items: Sequence[Bounded]) -> Bounds:
    lo = hi = 0
    for weight, item in zip(weights, items, strict=True):
        if weight > 0:
            lo += weight * item.lo
            hi += weight * item.hi
        else:
            lo += weight * item.hi
            hi += weight * item.lo
    return lo, hi


def of_mul(*items: Bounded) -> Bounds:
    lo = hi = 1
    for item in items:
        if lo >= 0 and item.lo >= 0 and item.lo <= item.hi:
            lo, hi = lo * item.lo, hi * item.hi
        else:
            lo, hi = _around((lo * item.lo, lo * item.hi, hi * item.lo, hi * item.hi))
        if hi > _SMALL or lo < -_SMALL:
            _refuse_past_limit(max(hi, -lo).bit_length())
    return 0 if lo < 0 and len(items) == 2 and items[0] is items[1] else lo, hi


def of_abs(a: Bounded) -> Bounds:
    return max(a.lo, -a.hi, 0), max(a.hi, -a.lo)


def truncated(dividend: int, divisor: int) -> int:
    """The quotient, rounded toward zero."""
    return dividend // divisor if (dividend < 0) == (divisor < 0) else -(-dividend // divisor)


def of_div(a: Bounded, b: Bounded) -> Bounds:
    # Monotone in each argument on either side of zero, so the corners are the extremes.
    divisors = [d for d in (b.lo, -1, 1, b.hi) if d != 0 and b.lo <= d <= b.hi]
    return _around([truncated(n, d) for n in (a.lo, a.hi) for d in divisors])


def of_mod(a: Bounded, b: Bounded) -> Bounds:
    largest = max(b.hi, -b.lo, 1) - 1
    if a.lo == a.hi and b.lo == b.hi:
        remainder = abs(a.lo) % (largest + 1)
        return (remainder, remainder) if a.lo >= 0 else (-remainder, -remainder)
    return max(min(a.lo, 0), -largest), min(max(a.hi, 0), largest)


def of_pow(a: Bounded, b: Bounded) -> Bounds:
    least = max(b.lo, 0)
    _refuse_past_limit((max(a.hi, -a.lo, 1).bit_length() - 1) * b.hi)
    bases = [n for n in (a.lo, -1, 0, 1, a.hi) if a.lo <= n <= a.hi]
    exponents = [e for e in (least, least + 1, b.hi - 1, b.hi) if least <= e <= b.hi]
    return _around([n**e for n in bases for e in exponents])


def of_any(items: Sequence[Bounded]) -> Bounds:
    """Of something that equals one of the items."""
    return min([item.lo for item in items]), max([item.hi for item in items])


def of_ite(condition: Bounded, a: Bounded, b: Bounded) -> Bounds:
    return a.lo if a.lo < b.lo else b.lo, a.hi if a.hi > b.hi else b.hi


def of_element(
    items: Sequence[Bounded],
    shape: Sequence[int],
    indices: Sequence[Bounded],
    span: Bounds | None = None,
    span_of: Callable[[slice], Bounds] | None = None,
) -> Bounds:
    """`span` is that of all the items. It saves a pass if the index reaches nearly all of a long array.

    `span_of` gives that of a part, with no step for each item.
    """
    first, end = (max(indices[0].lo, 0), max(indices[0].hi + 1, 0)) if len(shape) == 1 else (0, len(items))
    missed = first + max(len(items) - end, 0)
    if span and (not missed or (missed <= 2 and len(items) > 18)):
        return span
    part = slice(first, end) if first < min(end, len(items)) else slice(None)
    return span_of(part) if span_of else of_any(items[part])
