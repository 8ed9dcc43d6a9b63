"""Variables that a file leaves unbounded: the bounds that its rows imply, and those that the user gives."""

import re
from collections import deque
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from formats.reading.messages import error_at, quoted
from stages.ir.domain import Domain
from stages.ir.errors import BadInput, LimitExceeded
from stages.ir.limits import MAX_BITS

Bound = int | float  # a float is infinite
Inequality = tuple[Sequence[int], Sequence[int], int]  # (variables, weights, bound) of a sum ≤ bound

CURRENT_READING = "reading=2"
OUTPUT_ITEM = "output-item"
_ROUNDING = re.compile(r"round-objective=([0-9]{1,2})")
_RANGE = re.compile(r"(-?[0-9]{1,999})\.\.(-?[0-9]{1,999})")


class Assumptions(NamedTuple):
    """What the user's flags say about how to read a file.

    They are written after a format's name, as in `lp+all-integer+bounds=0..9`, and so travel with the source
    in stage and map files.
    """

    bounds: tuple[int, int] | None = None  # for each side that is still open
    all_integer: bool = False
    exact_decimals: bool = False
    objective_places: int | None = None  # round the objective's weights to so many
    # A source is read again to check answers, so it must keep the meaning that it was converted with.
    # An LP or MPS source without `reading=2` is read by the first rules: every decimal is exact, columns that
    # a solver made up are kept, and PuLP's comment that says to maximize is ignored.
    first_reading: bool = True
    for_output_item: bool = False  # the outputs are what a MiniZinc model's `output` item needs

    @staticmethod
    def of(parts: Sequence[str]) -> "Assumptions":
        bounds = places = None
        for part in parts:
            if part.startswith("bounds="):
                found = _RANGE.fullmatch(part.removeprefix("bounds="))
                if not found or int(found[1]) > int(found[2]):
                    raise BadInput(f"{quoted(part.removeprefix('bounds='))} is not a range such as 0..1000")
                bounds = int(found[1]), int(found[2])
            elif found := _ROUNDING.fullmatch(part):
                places = int(found[1])
            elif part not in ("all-integer", "exact-decimals", CURRENT_READING, OUTPUT_ITEM):
                raise BadInput(f"{quoted(part)} cannot follow a format's name")
        return Assumptions(
            bounds,
            "all-integer" in parts,
            "exact-decimals" in parts,
            places,
            CURRENT_READING not in parts,
            OUTPUT_ITEM in parts,
        )

    def domain(self, name: str, line: int, lo: Bound, hi: Bound) -> Domain:
        """lo..hi, with the user's bounds on the open sides."""
        if lo != -inf and hi != inf:
            return Domain.between(int(lo), int(hi))
        if self.bounds is None:
            side = "lower or upper" if lo == -hi else "upper" if hi == inf else "lower"
            raise error_at(
                line,
                f"variable {quoted(name)} has no {side} bound, and none follows from the constraints",
                "bound it in the file, or bound all such variables with --default-bounds LO..HI",
            )
        domain = Domain.between(
            self.bounds[0] if lo == -inf else int(lo), self.bounds[1] if hi == inf else int(hi)
        )
        if not domain.size:
            known = f"at least {lo}" if hi == inf else f"at most {hi}"
            raise error_at(
                line, f"variable {quoted(name)} is {known}, outside --default-bounds", "widen them"
            )
        return domain


NOTHING_ASSUMED = Assumptions()


def derive_bounds(lo: list[Bound], hi: list[Bound], inequalities: Sequence[Inequality]) -> None:
    """Close the open sides that the inequalities bound. A row has each variable once, with a weight.

    A row is visited when all but one of its terms have a least value, and again when all do.
    """
    waiting: dict[tuple[int, bool], list[int]] = {}  # by (variable, is it the upper side)
    missing = [0] * len(inequalities)
    for row, (variables, weights, _) in enumerate(inequalities):
        for variable, weight in zip(variables, weights, strict=True):
            if isinstance((lo if weight > 0 else hi)[variable], float):
                waiting.setdefault((variable, weight < 0), []).append(row)
                missing[row] += 1
    was_open = [[isinstance(bound, float) for bound in side] for side in (lo, hi)]
    queue = deque(row for row, count in enumerate(missing) if count <= 1)
    while queue:
        for variable, upper, bound in _implied(inequalities[queue.popleft()], lo, hi):
            if not was_open[upper][variable]:
                continue
            if bound.bit_length() > MAX_BITS:
                raise LimitExceeded(f"a derived bound needs over {MAX_BITS:,} bits", "bound the variables")
            if upper:
                hi[variable] = min(hi[variable], bound)
            else:
                lo[variable] = max(lo[variable], bound)
            for row in waiting.pop((variable, upper), ()):
                missing[row] -= 1
                if missing[row] <= 1:
                    queue.append(row)


def _implied(inequality: Inequality, lo: list[Bound], hi: list[Bound]) -> list[tuple[int, bool, int]]:
    variables, weights, slack = inequality
    closed, unknown = [], []
    for variable, weight in zip(variables, weights, strict=True):
        side = (lo if weight > 0 else hi)[variable]
        if isinstance(side, float):
            unknown.append((variable, weight, 0))
        else:
            closed.append((variable, weight, side))
            slack -= weight * side
    return [
        (variable, weight > 0, side + (slack // weight if weight > 0 else -(slack // -weight)))
        for variable, weight, side in unknown or closed
    ]


def merged(variables: Sequence[int], weights: Sequence[int]) -> tuple[list[int], list[int]]:
    """The same sum with each variable once, and no weight of 0."""
    totals: dict[int, int] = {}
    for variable, weight in zip(variables, weights, strict=True):
        totals[variable] = totals.get(variable, 0) + weight
    return [variable for variable, weight in totals.items() if weight], [w for w in totals.values() if w]
