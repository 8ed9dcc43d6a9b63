"""Floats that follow from integers, as in `1.5 * a + 2.25 * b`, turned into integers.

Each float variable gets a scale that makes all its values whole, and stands for that multiple of itself
from then on. Each call on floats becomes the same call on integers. A float that no call determines from
integers is continuous, and is refused.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor, gcd, lcm
from typing import Any

from formats.flatzinc.reading.items import Call, FloatRange, Items, Unknown
from formats.reading.messages import error_at, quoted
from stages.ir.domain import Domain
from stages.ir.expr import Expr, const

_ONLY_WEIGHTS = "floats are read only as decimal weights on integer variables"
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_AT_THE_END = 1 << 39  # a place after every statement
_TYPED = 10**12  # a number of more digits than this was computed, in doubles
_NOISE = Fraction(1, 10**14)  # the relative error of a few operations on doubles
_CHAINED_NOISE = 100 * _NOISE  # and of many

# Functions whose result is one of their operands: the call on integers, and the places of the floats in it.
# The first place is the result's.
_SELECTING = {
    "float_abs": ("int_abs", (1, 0)),
    "float_min": ("int_min", (2, 0, 1)),
    "float_max": ("int_max", (2, 0, 1)),
    "array_float_minimum": ("array_int_minimum", (0, 1)),
    "array_float_maximum": ("array_int_maximum", (0, 1)),
    "array_float_element": ("array_int_element", (2, 1)),
    "array_var_float_element": ("array_var_int_element", (2, 1)),
    "cp_convert_if_then_else_float": ("cp_convert_if_then_else", (2, 1)),
}


def scale_floats(items: Items, exact: bool) -> tuple[dict[Unknown, int], list[str]]:
    """The scale of each float variable, and warnings."""
    on_floats = {name for name in {call.name for call in items.calls} if "float" in name}
    scaler = _Scaler(items, exact)
    try:
        linear = [scaler.simplified(call) if call.name in on_floats else [call] for call in items.calls]
        calls = [call for group in linear for call in group]
        scaler.find_scales([call for call in calls if "float" in call.name])
        items.calls = []
        for call in calls:
            items.calls.append(scaler.on_integers(call) if "float" in call.name else call)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError):
        raise error_at(scaler.call.line, f"`{scaler.call.name}` cannot take these arguments") from None
    for unknown, bounds in items.floats.items():
        scaler.bound(unknown, bounds)
    return scaler.scales, scaler.warnings[:1]


def _is_computed(number: Fraction) -> bool:
    digits = number
    while digits.denominator > 1 and abs(digits) < _TYPED:
        digits *= 10
    return number.denominator > 1 and abs(digits) >= _TYPED


def _without_noise(number: Fraction, size: Fraction) -> Fraction:
    """0.30000000000000004 is 0.3, and 0.3333333333333333 is 1/3. `size` is that of what it came from."""
    for simple in (number.limit_denominator(10**4), Fraction(f"{float(number):.11e}")):
        if abs(simple - number) <= size * _NOISE:
            return simple
    return number


def _is_drift(gap: Fraction, weights: list[Fraction], values: list[Fraction]) -> bool:
    """Whether fixed floats miss their row only because MiniZinc computed them from each other, in doubles."""
    size = max([abs(weight * value) for weight, value in zip(weights, values, strict=True)], default=0)
    return abs(gap) <= size * _CHAINED_NOISE and any(map(_is_computed, weights + values))


class _Scaler:
    def __init__(self, items: Items, exact: bool) -> None:
        self.items, self.exact = items, exact
        self.scales: dict[Unknown, int] = {}
        self.warnings: list[str] = []
        self.call = Call("", [], 0, 0)  # the one being worked on
        self._numbers: dict[tuple[Fraction, Fraction], Fraction] = {}

    def _number(self, value: Any, size: Fraction = Fraction(0)) -> Fraction:
        number = Fraction(value.lo) if type(value) is Expr else value
        if self.exact or not _is_computed(number):
            return number
        if (number, size) not in self._numbers:
            simple = self._numbers[number, size] = _without_noise(number, max(size, abs(number)))
            if _is_computed(simple) and simple != number:
                self.warnings.append(
                    f"{float(number)} was read as {simple}; --exact-decimals takes every digit as written"
                )
        return self._numbers[number, size]

    def simplified(self, call: Call) -> list[Call]:
        """Whatever is linear, as `float_lin_*` with constants for weights."""
        self.call = call

        def linear(op: str, weights: Sequence[Any], terms: Sequence[Any], *rest: Any) -> Call:
            return call.rewritten(f"float_lin_{op}", [tuple(weights), tuple(terms), *rest])

        one, zero, op = Fraction(1), Fraction(0), call.name.removeprefix("float_")
        match op, call.arguments:
            case "int2float", [integer, result]:
                return [linear("eq", (one, -one), (integer, result), zero)]
            case "plus", [a, b, result]:
                return [linear("eq", (one, one, -one), (a, b, result), zero)]
            case "times", ([Fraction() as factor, a, result] | [a, Fraction() as factor, result]):
                return [linear("eq", (factor, -one), (a, result), zero)]
            case "div", [a, Fraction() as divisor, result] if divisor:
                return [linear("eq", (one, -divisor), (a, result), zero)]
            case "in", [a, lo, hi]:
                return [linear("ge", (one,), (a,), lo), linear("le", (one,), (a,), hi)]
            case _, [a, b, *truth] if op.split("_")[0] in _COMPARISONS:
                return [linear(op, (one, -one), (a, b), zero, *truth)]
        if op == "times" or op.startswith("lin_") or call.name in _SELECTING:
            return [call]
        raise error_at(call.line, f"{quoted(call.name)}: {_ONLY_WEIGHTS}")

    def _row(self, call: Call) -> tuple[dict[Unknown, Fraction], Fraction]:
        """The weight of each variable, and the right side."""
        written, terms, side = call.arguments[:3]
        weights: dict[Unknown, Fraction] = {}
        numbers = [self._number(weight) for weight in written]
        right = self._number(side, max(map(abs, numbers), default=Fraction(0)))
        for weight, term in zip(numbers, terms, strict=True):
            if type(term) is Unknown:
                weights[term] = weights.get(term, 0) + weight
            else:
                right -= weight * self._number(term)
        if not (weights or self.exact) and _is_drift(right, numbers, list(map(self._number, terms))):
            right = Fraction(0)
        return {term: weight for term, weight in weights.items() if weight}, right

    def _scale(self, item: Any) -> int:
        if type(item) is not Unknown:
            return self._number(item).denominator
        return self.scales[item] if item in self.items.floats else 1

    def find_scales(self, calls: list[Call]) -> None:
        """A call is looked at when only one of its floats still has no scale."""
        floats = self.items.floats
        for unknown, bounds in floats.items():
            if bounds.lo is not None and bounds.lo == bounds.hi:
                self.scales[unknown] = self._number(bounds.lo).denominator
        missing = [
            {item for item in _flat(call.arguments) if item in floats and item not in self.scales}
            for call in calls
        ]
        waiting: dict[Unknown, list[int]] = {}
        for place, unknowns in enumerate(missing):
            for unknown in unknowns:
                waiting.setdefault(unknown, []).append(place)
        ready = deque(place for place, unknowns in enumerate(missing) if len(unknowns) == 1)
        while ready:
            place = ready.popleft()
            for unknown in list(missing[place]):
                if scale := self._determined(calls[place], unknown):
                    self.scales[unknown] = scale
                    calls[place].defines = unknown
                    for other in waiting[unknown]:
                        missing[other].discard(unknown)
                        if len(missing[other]) == 1:
                            ready.append(other)
        if continuous := [unknown for unknown in floats if unknown not in self.scales]:
            first = min(continuous, key=lambda unknown: unknown.name.startswith("X_INTRODUCED"))
            raise error_at(first.line, f"{quoted(first.name)} is a continuous variable: {_ONLY_WEIGHTS}")

    def _determined(self, call: Call, unknown: Unknown) -> int | None:
        self.call = call
        if call.name == "float_lin_eq":
            weights, right = self._row(call)
            if own := weights.pop(unknown, None):
                shares = [weight / own / self._scale(term) for term, weight in weights.items()]
                return lcm((right / own).denominator, *[share.denominator for share in shares])
        elif call.name == "float_times" and unknown not in call.arguments[:2]:
            return self._scale(call.arguments[0]) * self._scale(call.arguments[1])
        elif call.name in _SELECTING:
            operands = list(_flat([call.arguments[place] for place in _SELECTING[call.name][1][1:]]))
            if unknown not in operands:
                return lcm(*map(self._scale, operands))
        return None

    def on_integers(self, call: Call) -> Call:
        self.call = call
        if call.name.startswith("float_lin_"):
            weights, right = self._row(call)
            numbers = [*[weight / self._scale(term) for term, weight in weights.items()], right]
            factor = lcm(*[number.denominator for number in numbers])
            whole = [int(number * factor) for number in numbers]
            common = gcd(*whole) or 1
            *left, side = [const(number // common) for number in whole]
            arguments = [tuple(left), tuple(weights), side, *call.arguments[3:]]
            return call.rewritten(call.name.replace("float", "int"), arguments)
        if call.name == "float_times":
            a, b, result = call.arguments
            unit = lcm(self._scale(a) * self._scale(b), self._scale(result))
            factors = self._times(a, self._scale(a)), self._times(b, unit // self._scale(a))
            return call.rewritten("int_times", [*factors, self._times(result, unit)])
        name, places = _SELECTING[call.name]
        unit = lcm(*map(self._scale, _flat([call.arguments[place] for place in places])))
        arguments = [self._times(a, unit) if k in places else a for k, a in enumerate(call.arguments)]
        return call.rewritten(name, arguments)

    def _times(self, item: Any, unit: int) -> Any:
        """An integer for the float times `unit`, which is a multiple of its scale."""
        if type(item) is tuple:
            return tuple([self._times(part, unit) for part in item])
        if type(item) is not Unknown:
            return const(int(self._number(item) * unit))
        if unit == self._scale(item):
            return item
        line = self.call.line
        multiple = self.items.variable(f"{item.name} scaled {len(self.items.unknowns)}", None, line, True)
        weights = const(unit // self._scale(item)), const(-1)
        self.items.calls.append(
            Call("int_lin_eq", [weights, (item, multiple), const(0)], line, self.call.place, multiple)
        )
        return multiple

    def bound(self, unknown: Unknown, bounds: FloatRange) -> None:
        """MiniZinc computes bounds in doubles, and their noise must not cut off the extreme values."""
        if bounds.lo is None or bounds.hi is None:
            return
        noise = max(Fraction(1), -bounds.lo, bounds.hi) * _CHAINED_NOISE
        lo, hi = bounds.lo - noise * _is_computed(bounds.lo), bounds.hi + noise * _is_computed(bounds.hi)
        if bounds.lo == bounds.hi:
            lo = hi = self._number(bounds.lo)
        scale = self.scales[unknown]
        values = Domain.between(ceil(lo * scale), floor(hi * scale))
        self.items.calls.append(Call("set_in", [unknown, values], unknown.line, _AT_THE_END))


def _flat(arguments: Sequence[Any]) -> Iterator[Any]:
    for argument in arguments:
        yield from argument if type(argument) is tuple else (argument,)
