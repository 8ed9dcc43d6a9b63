"""Decimals that a program rounded or printed in full, read as a MIP solver reads them.

PuLP writes 2/3 as 0.666666666667. Taken exactly, three such terms exceed 2, but a solver lets them
pass, because it allows a row to be broken by 1e-7 (CBC, GLPK) to 1e-6 (SCIP, HiGHS). So a row with
a long decimal gets a tolerance between those two, and that in turn lets it have shorter numbers:

- If each of its long decimals is a simple fraction up to the last digit, it gets those fractions.
- Otherwise it is rounded as far as changes its sum by at most half the tolerance.

Rows of short decimals, such as people type, stay exact.
"""

from collections.abc import Iterable, Sequence
from decimal import Context
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, gcd, lcm

import numpy as np

from formats.reading.messages import and_more, quoted
from formats.reading.program import COST, Program, Scaled, Side, simplest
from formats.reading.tokens import Number
from stages.ir.arrays import distinct, integers
from stages.ir.domain import Domain

TOLERANCE = Fraction(5, 10**7)
_LARGE_SIDE = 25_000  # a larger right-hand side, printed to 12 digits, needs a larger tolerance
_SHORT = 10**6  # a decimal of up to 6 places is no finer than a solver's tolerance
_COINCIDENCE = 1000  # a fraction is taken only if chance would give so good a fit once in this many
_NOISE = 10**14  # a few operations on doubles spoil one part in so many
_AS_WRITTEN = "--exact-decimals takes every digit as written"


@lru_cache(maxsize=1024)
def _places(denominator: int) -> int | None:
    """How many digits follow the point in a fraction of lowest terms, or None if they never end."""
    twos = (denominator & -denominator).bit_length() - 1
    fives, rest = 0, denominator >> twos
    while rest % 5 == 0:
        fives, rest = fives + 1, rest // 5
    return max(twos, fives) if rest == 1 else None


def is_long(value: Side) -> bool:
    """Whether it has 7 places or more, or at least 4 places and 11 digits."""
    if type(value) is not Fraction:
        return False
    top, bottom = value.as_integer_ratio()
    places = _places(bottom) or 0
    return places >= 7 or (places >= 4 and abs(top) * 10**places >= 10**10 * bottom)


def fraction_near(value: Number, largest: int | None = None) -> Number | None:
    """The simple fraction that a decimal was rounded from, such as 2/3 for 0.666666666667, or None.

    It must agree up to the last digit, and have a denominator too small for chance, or at most `largest`.
    Such a fraction is a convergent of the decimal's continued fraction.
    """
    top, bottom = abs(value.numerator), value.denominator
    closeness = min(10 ** (_places(bottom) or 0), _NOISE * bottom // top)
    p, q, last_p, last_q, a, b = 1, 0, 0, 1, top, bottom
    while b:
        step, a, b = a // b, b, a % b
        p, q, last_p, last_q = step * p + last_p, step * q + last_q, p, q
        if q > largest if largest else q * q * _COINCIDENCE > closeness:
            return None
        if p and abs(top * q - p * bottom) * closeness < bottom * q:
            return simplest(Fraction(p if value > 0 else -p, q))
    return None


def _shown(value: Number) -> str:
    if _places(value.denominator) is None:
        return str(value)
    return str(Context(prec=30).divide(value.numerator, value.denominator))


class LongDecimals:
    """Changes a program's sides and bounds in place, and keeps what to tell the user."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.tolerances: dict[int, Fraction] = {}  # by row
        self._fractions: dict[tuple[int, int], Number | None] = {}  # by ratio, which is quicker to hash
        self._replaced: dict[int, tuple[Number, Number]] = {}  # by row, one decimal and its fraction
        self._inexact: set[int] = set()  # the rows whose tolerance matters

    def with_fractions(self, scaled: Scaled) -> Scaled:
        """Put in the fractions that long decimals stand for, and set their rows' tolerances.

        The program's terms must be in the order of the scaled ones.
        """
        program, terms = self.program, self.program.terms
        self._settle_bounds()
        long = np.fromiter(map(is_long, terms.values), bool, len(terms.values))
        rows = set(distinct(terms.rows[long[terms.which]]).tolist())
        for sides in (enumerate(program.row_lo), enumerate(program.row_hi), program.constants.items()):
            rows.update([row for row, side in sides if type(side) is Fraction and is_long(side)])
        if not rows:
            return scaled
        weights, objectives = scaled.weights.astype(object), self._objective_rows()
        for row in sorted(rows):
            span = scaled.span(row)
            if row not in objectives:
                self._set_tolerance(row, weights[span].tolist(), scaled.factor(row))
            written = [terms.values[place] for place in terms.which[span].tolist()]
            if simpler := self._simpler(row, written, scaled.factor(row)):
                weights[span], scaled.factors[row - COST] = simpler
        return scaled._replace(weights=integers(weights.tolist()))

    def _objective_rows(self) -> set[int]:
        return {COST, *[goal.row for goal in self.program.goals]}

    def _fraction(self, value: Number) -> Number | None:
        """A short decimal stands for itself."""
        key = value.as_integer_ratio()
        if key not in self._fractions:
            self._fractions[key] = fraction_near(value) if is_long(value) else value
        return self._fractions[key]

    def _simpler(self, row: int, written: list[Number], written_factor: int) -> tuple[list[int], int] | None:
        """The row's weights and factor, if fractions can replace all its long decimals and are shorter."""
        constant = self.program.constants.get(row, 0)
        meant, factor = [], 1
        for value in map(self._fraction, (*written, constant)):
            if value is None or (factor := lcm(factor, value.denominator)) > written_factor:
                return None
            meant.append(value)
        for pair in zip((*written, constant), meant, strict=True):
            if pair[0] != pair[1]:
                self._replaced.setdefault(row, pair)
                break
        if constant:
            self.program.constants[row] = meant[-1]
        return [value.numerator * (factor // value.denominator) for value in meant[:-1]], factor

    def _set_tolerance(self, row: int, weights: Sequence[int], factor: int) -> None:
        """Solvers scale a row before they judge it, so tiny coefficients get a tiny tolerance."""
        sizes = [abs(weight) for weight in weights if weight] or [factor]
        tolerance = TOLERANCE if max(sizes) >= factor else TOLERANCE * Fraction(max(sizes), factor)
        for sides in (self.program.row_lo, self.program.row_hi):
            side = sides[row]
            if isinstance(side, float):
                continue
            if min(sizes) > factor and not -_LARGE_SIDE <= side <= _LARGE_SIDE:
                share = min(abs(Fraction(side, _LARGE_SIDE)), Fraction(min(sizes), factor))
                tolerance = max(tolerance, TOLERANCE * share)
            meant = self._fraction(side)
            if meant is not None and meant != side:
                sides[row] = meant
                self._replaced[row] = side, meant
        self.tolerances[row] = tolerance

    def _settle_bounds(self) -> None:
        program, moved = self.program, {}

        def settled(column: int, bound: Side) -> Side:
            if type(bound) is not Fraction or not is_long(bound) or abs(bound - round(bound)) > TOLERANCE:
                return bound
            moved[column] = bound
            return round(bound)

        for bounds in (program.lo, program.hi):
            bounds[:] = map(settled, range(len(bounds)), bounds)
        for column, (lo, hi) in program.zero_or.items():
            program.zero_or[column] = settled(column, lo), settled(column, hi)
        if moved:
            column, bound = min(moved.items())
            subject = f"variable {quoted(program.names[column])}{and_more(len(moved))}"
            program.warnings.append(
                f"{subject}: the bound {_shown(bound)} is read as {round(bound)}; {_AS_WRITTEN}"
            )

    def shortened(self, scaled: Scaled, domains: Sequence[Domain]) -> Scaled:
        """Round each row that has a tolerance."""
        reach = [max(-domain.lo, domain.hi, 0) for domain in domains]
        reach += [reach[one] * reach[other] for one, other in self.program.factors]
        weights = scaled.weights.astype(object)
        for row, tolerance in self.tolerances.items():
            span, factor = scaled.span(row), scaled.factor(row)
            exact, columns = weights[span].tolist(), scaled.columns[span].tolist()
            exposed = sum([reach[k] for k, w in zip(columns, exact, strict=True) if w * _SHORT % factor])
            unit = _SHORT
            while unit * tolerance < exposed:  # each term moves by at most half a unit times its reach
                unit *= 10
            if unit < factor:
                rounded = [(2 * weight * unit + factor) // (2 * factor) for weight in exact]
                common = gcd(unit, *rounded)
                weights[span] = [weight // common for weight in rounded]
                scaled.factors[row - COST] = unit // common
                self._inexact.add(row)
            elif self._is_widened(row, factor):
                self._inexact.add(row)
        return scaled._replace(weights=integers(weights.tolist()))

    def _is_widened(self, row: int, factor: int) -> bool:
        lo, hi, tolerance = self.program.row_lo[row], self.program.row_hi[row], self.tolerances[row]
        return (isinstance(hi, Number) and floor(hi * factor) < floor((hi + tolerance) * factor)) or (
            isinstance(lo, Number) and ceil(lo * factor) > ceil((lo - tolerance) * factor)
        )

    def warnings(self) -> Iterable[str]:
        if self._replaced:
            written, meant = self._replaced[min(self._replaced)]
            reading = f"{_shown(written)} is read as {_shown(meant)}"
            yield f"{self._rows_named(self._replaced)}: {reading}; {_AS_WRITTEN}"
        if self._inexact:
            reading = "with long decimals, a row may be broken by under a millionth, as in a MIP solver"
            yield f"{self._rows_named(self._inexact)}: {reading}; {_AS_WRITTEN}"

    def cut_short(self) -> Iterable[str]:
        """A warning for 0.66667, as in python-mip's LP files: too few digits for a solver to forgive."""
        terms = self.program.terms
        suspects = {
            place: meant
            for place, value in enumerate(terms.values)
            if 10_000 % value.denominator and _SHORT % value.denominator == 0 and not is_long(value)
            if (meant := fraction_near(value, largest=9))
        }
        if suspects:
            found = np.isin(terms.which, list(suspects)) & ~np.isin(terms.rows, list(self._objective_rows()))
            for place in terms.which[found][:1].tolist():
                rows = self._rows_named(set(terms.rows[found].tolist()))
                reading = f"{_shown(terms.values[place])} is read as written, not as {suspects[place]}"
                yield f"{rows}: {reading}; if it was rounded, write it with 9 digits or more"

    def _rows_named(self, rows: Iterable[int]) -> str:
        first, *others = sorted(rows)
        name = "the objective" if first == COST else self.program.row_names[first]
        return name + and_more(1 + len(others))
