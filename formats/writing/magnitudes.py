"""Numbers that a format cannot hold, or that some of its solvers get wrong."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from formats.writing.dialect import Dialect
from formats.writing.numbering import Numbering
from stages.ir.arrays import Array, distinct, magnitude, offsets_of, sum_segments
from stages.ir.errors import CannotHold
from stages.ir.model import OBJECTIVE, Model
from stages.ir.rows import RowBlock
from stages.ir.walks import variables_under

INT32 = 2**31 - 1
INT64 = 2**63 - 1
EXACT_DOUBLE = 2**53  # a double holds every integer up to this
_PIECE = 1 << 16  # terms, so that temporaries stay in the cache
_NAMED = 3  # constraints in one message
_EXACT_FORMAT = "narrow the domains, or use a format with exact integers: --to smt2, opb or cnf"
_ROUND_OBJECTIVE = "; --round-objective PLACES shortens the decimals that were made whole"


class Numbers(NamedTuple):
    """Some numbers of a file, and where they come from."""

    what: str
    values: Array
    origins: Array | int
    lengths: Array | None = None  # if the origins are those of rows, and the values of their terms


class Excess(NamedTuple):
    place: str
    finding: str
    hint: str = ""  # to end the remedy with


def coefficients(rows: RowBlock) -> Numbers:
    return Numbers("a coefficient", rows.weights, rows.origins, rows.lengths)


def right_sides(rows: RowBlock) -> Numbers:
    return Numbers("a constant", rows.bounds, rows.origins)


def largest_in(rows: RowBlock) -> int:
    return max(magnitude(rows.weights), magnitude(rows.bounds))


def row_totals(rows: RowBlock) -> Numbers:
    totals = [sum_segments(abs(some.weights), some.lengths) for some in rows.slices(_PIECE)]
    return Numbers("a sum of coefficients", np.concatenate(totals or [rows.bounds]), rows.origins)


def costs(weights: Array) -> Numbers:
    return Numbers("a weight", weights, OBJECTIVE)


def total(values: Array) -> int:
    """The exact sum of the absolute values."""
    return int(sum_segments(abs(values), np.array([len(values)]))[0])


def variable_bounds(numbering: Numbering) -> Numbers:
    integers = numbering.columns[~numbering.is_binary]
    return Numbers("a bound", numbering.domains.reach(integers), -integers)


def excess(model: Model, limit: float, sources: Iterable[Numbers]) -> Excess | None:
    """The first kind of number that goes past the limit, and the user's words for where."""
    for what, values, origins, lengths in sources:
        largest = magnitude(values)
        if largest > limit:
            places = np.flatnonzero(abs(values) > limit)
            if lengths is not None:
                places = np.searchsorted(offsets_of(lengths), places, side="right") - 1
            culprits = [origins] if isinstance(origins, int) else distinct(origins[places]).tolist()
            size = f"{largest:,}" if largest < 10**24 else f"{len(str(largest)):,} digits"
            from_decimals = OBJECTIVE in culprits and model.scale > 1 and not model.combined
            return Excess(_described(model, culprits), f"{what} of {size}", _ROUND_OBJECTIVE * from_decimals)
    return None


def _described(model: Model, origins: list[int]) -> str:
    labels = model.labels()
    origins = sorted(origins, key=lambda origin: (origin < 0, -origin not in labels, abs(origin)))
    named = [model.describe(_first_user(model, origin, labels), labels) for origin in origins[:_NAMED]]
    more = f" and {len(origins) - _NAMED:,} more" if len(origins) > _NAMED else ""
    return ", ".join(dict.fromkeys(named)) + more


def _first_user(model: Model, origin: int, labels: dict[int, str]) -> int:
    """An auxiliary variable means nothing to the user, but the constraint that it serves does."""
    if origin >= OBJECTIVE or -origin in labels:
        return origin
    for constraint, user in zip(model.constraints, model.origins, strict=True):
        if any(variable.number == -origin for variable in variables_under([constraint])):
            return user
    rows = model.rows.joined()
    users = np.repeat(rows.origins, rows.lengths)[rows.variables == -origin]
    return int(users.max()) if len(users) else origin


def refuse_past(
    model: Model, limit: float, sources: Iterable[Numbers], holder: str, remedy: str = ""
) -> None:
    found = excess(model, limit, sources)
    if found:
        cause = f"this needs {found.finding}, and {holder} holds at most {limit:,}"
        raise CannotHold(cause, (remedy or _EXACT_FORMAT) + found.hint, place=found.place)


def warn_past(model: Model, limit: int, sources: Iterable[Numbers], risk: str) -> list[str]:
    found = excess(model, limit, sources)
    return [f"{found.place}: {found.finding}; {risk}{found.hint}"] if found else []


def check_for_solver(
    model: Model, dialect: Dialect, limit: int, sources: Iterable[Numbers], risk: str
) -> list[str]:
    """Refuse what the profile's solver cannot take. If that is not known, warn past the usual limit."""
    if dialect.largest is None:
        return warn_past(model, limit, sources, risk)
    refuse_past(model, dialect.largest, sources, dialect.solver, "narrow the domains, or use another solver")
    return []
