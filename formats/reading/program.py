"""What an LP or MPS file says, before anything is made whole or bounded."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from formats.reading.messages import error_at, quoted
from formats.reading.tokens import Number, number
from stages.ir.arrays import Array

Side = Number | float  # a float is infinite
Column = Callable[[str, int], int]  # finds a column from its name, and the line that mentions it
COST = -1  # the row of the objective's terms
_INFINITE = 10**20  # by the solvers' convention, a bound from here on is none
_FRACTION = re.compile(r"([+-]?[0-9]{1,999})/(0*[1-9][0-9]{0,998})")


def coefficient_of(word: str) -> Number | None:
    """A decimal, also with Fortran's exponent (`2.0D1`), or a fraction as exact solvers write it."""
    value = number(word)
    if value is not None:
        return value
    if found := _FRACTION.fullmatch(word):
        return simplest(Fraction(int(found[1]), int(found[2])))
    return number(word.lower().replace("d", "e"))


def number_on(word: str, line: int) -> Number:
    value = coefficient_of(word)
    if value is None:
        raise error_at(line, f"expected a number, and found {quoted(word)}")
    return value


def simplest(value: Number) -> Number:
    return value.numerator if value.denominator == 1 else value


def side_of(word: str) -> Side | None:
    """A bound or a right-hand side."""
    if word.lstrip("+-").lower() in ("inf", "infinity"):
        return -inf if word[0] == "-" else inf
    value = coefficient_of(word)
    return value if value is None or -_INFINITE < value < _INFINITE else inf if value > 0 else -inf


class Terms(NamedTuple):
    """Term k is `values[which[k]]` times a column, in a row."""

    rows: Array
    columns: Array
    values: Sequence[Number]
    which: Array

    def select(self, chosen: Array) -> "Terms":
        return Terms(self.rows[chosen], self.columns[chosen], self.values, self.which[chosen])

    def plus(self, triples: Sequence[tuple[int, int, Number]]) -> "Terms":
        """With more terms, each as (row, column, value)."""
        if not triples:
            return self
        rows, columns, values = zip(*triples, strict=True)
        places = {value: place for place, value in enumerate(dict.fromkeys(values), len(self.values))}
        return Terms(
            np.append(self.rows, rows),
            np.append(self.columns, columns),
            [*self.values, *places],
            np.append(self.which, [places[value] for value in values]),
        )

    def triples(self) -> list[tuple[int, int, Number]]:
        values = [self.values[place] for place in self.which.tolist()]
        return list(zip(self.rows.tolist(), self.columns.tolist(), values, strict=True))


class Product(NamedTuple):
    """A quadratic term: value × one column × the other."""

    row: int
    one: int
    other: int
    value: Number


class Indicator(NamedTuple):
    column: int
    value: bool
    line: int
    operator: str = "implies"  # or `iff`, or `implied` if the row implies the value


class Function(NamedTuple):
    """result = operator(columns and constants)."""

    name: str
    line: int
    result: int
    operator: str
    columns: list[int]
    constants: list[int]


class OrderedSet(NamedTuple):
    """At most `order` members are not 0, and those are neighbours when sorted by weight."""

    name: str
    line: int
    order: int
    members: list[tuple[Number, int]]  # each weight and column


class Goal(NamedTuple):
    """One of several objectives. Those of one priority count as their weighted sum."""

    row: int  # a row with no sides holds its terms
    line: int
    priority: Number = 0
    weight: Number = 1
    absolute_tolerance: Number = 0
    relative_tolerance: Number = 0


@dataclass(slots=True)
class Program:
    names: list[str]
    lines: Array  # where each column first occurs
    terms: Terms
    lo: list[Side]
    hi: list[Side]
    integer: Array
    row_names: list[str]
    row_lo: list[Side]
    row_hi: list[Side]
    products: list[Product] = field(default_factory=list)
    indicators: dict[int, Indicator] = field(default_factory=dict)  # by row
    functions: list[Function] = field(default_factory=list)
    sets: list[OrderedSet] = field(default_factory=list)
    zero_or: dict[int, tuple[Side, Side]] = field(default_factory=dict)  # by semi-continuous column
    goals: list[Goal] = field(default_factory=list)  # if there are any, COST has no terms
    constants: dict[int, Number] = field(default_factory=dict)  # of COST and the goals' rows
    maximize: bool = False
    # Rows that hold a product see it as one more column, numbered after the file's own.
    factors: list[tuple[int, int]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @staticmethod
    def empty() -> "Program":
        nothing = np.zeros(0, dtype=np.int64)
        terms = Terms(nothing, nothing, [], nothing)
        return Program([], nothing, terms, [], [], nothing.astype(bool), [], [], [])

    def make_semi_continuous(self, column: int) -> None:
        """The column is 0, or within the bounds that it had so far."""
        lo, hi = self.zero_or[column] = self.lo[column], self.hi[column]
        self.lo[column], self.hi[column] = min(lo, 0), max(hi, 0)
        if lo <= hi < 0:
            cause = (
                "is semi-continuous below 0, so here it may be 0; CPLEX and SCIP keep it within its bounds"
            )
            self.warn(self.lines[column], f"{quoted(self.names[column])} {cause}")

    def warn(self, line: int, cause: str) -> None:
        self.warnings.append(f"line {line}: {cause}")


class Scaled(NamedTuple):
    """Whole coefficients, row by row, and the factor that made each row's so. COST comes first."""

    offsets: Array
    columns: Array
    weights: Array
    factors: list[int]

    def span(self, row: int) -> slice:
        return slice(self.offsets[row - COST], self.offsets[row - COST + 1])

    def factor(self, row: int) -> int:
        return self.factors[row - COST]
