"""The bits of x less an offset.

    x = offset + Σ 2ᵏ bitₖ, within its bounds and out of its holes

It suits wide domains and products. Where many [x = v] are in use, the bits are read as two digits, each
with a literal for each of its values:

    [x = v] ↔ [high digit = that of v] ∧ [low digit = that of v]

Size: log d literals; up to log d clauses for each bound, hole and literal in use, or 3 through digits.
Propagation: checking.
"""

import numpy as np

from stages.flat.channels import add_rows, by_guards, skip_holes
from stages.flat.integers import Aliases, Integers, bit_layout, new_bits, values_at
from stages.ir.arrays import Array, distinct, integers, scaled
from stages.ir.rows import AT_MOST
from stages.settings import Settings

CARRIER = "bits"


def as_clauses(group: Integers, settings: Settings, aliases: Aliases) -> None:
    domain = group.domain
    offset, width = bit_layout(domain)
    bits = new_bits(group.model, group.numbers, offset, width)
    _at_most(group, bits, domain.hi - offset)
    _at_most(group, -bits, (1 << width) - 1 - (domain.lo - offset))
    skip_holes(group, settings)
    by_guards(group, equals=False)
    if len(group.equals_used):
        codes = scaled(values_at(domain, group.equals_used), 1, -offset)
        equals = group.equals(group.equals_used)
        _define(group, equals, _conditions(group, bits, codes))
        if len(codes) == domain.size:
            add_rows(group, equals, np.full(len(codes), -1), np.array([len(codes)]), AT_MOST, -1)
    group.carried_by("bits")


def as_rows(group: Integers, settings: Settings, aliases: Aliases) -> None:
    """`linearize` has already kept x out of its holes."""
    span = group.domain.hi - group.domain.lo
    width = span.bit_length()
    bits = new_bits(group.model, group.numbers, group.domain.lo, width)
    add_rows(group, bits, integers([1 << k for k in range(width)]), np.array([width]), AT_MOST, span)
    group.carried_by("bits")


def _conditions(group: Integers, bits: Array, codes: Array) -> Array:
    """For each variable and code, the literals that together say that the bits spell it."""
    width, half = bits.shape[1], bits.shape[1] // 2
    halves = [(bits[:, :half], codes & ((1 << half) - 1)), (bits[:, half:], codes >> half)]
    clauses = 3 * len(codes) + sum(len(distinct(digits)) * (part.shape[1] + 1) for part, digits in halves)
    if clauses >= (width + 1) * len(codes):
        return _matching(bits, codes)
    return np.stack([_digit_literals(group, part, digits) for part, digits in halves], axis=-1)


def _digit_literals(group: Integers, bits: Array, digits: Array) -> Array:
    values = distinct(digits)
    literals = group.model.variables.booleans(len(bits) * len(values)).reshape(len(bits), -1)
    _define(group, literals, _matching(bits, values))
    return literals[:, np.searchsorted(values, digits)]


def _matching(bits: Array, codes: Array) -> Array:
    signs = np.column_stack([np.where((codes >> k) & 1 == 1, 1, -1) for k in range(bits.shape[1])])
    matches: Array = bits[:, None, :] * signs.astype(np.int32)
    return matches


def _define(group: Integers, literals: Array, conditions: Array) -> None:
    """Each literal is the conjunction of its conditions."""
    group.model.clauses.add_columns((-literals[..., None], conditions), group.origins[..., None])
    group.model.clauses.add_columns((literals, *-np.moveaxis(conditions, -1, 0)), group.origins)


def _at_most(group: Integers, bits: Array, limit: int) -> None:
    """The bits spell at most `limit`.

    They spell more just when, at some 0 of the limit, they have a 1 and also all the limit's 1s above it.
    So there is a clause for each 0.
    """
    above: list[Array] = []
    for place in reversed(range(bits.shape[1])):
        if limit >> place & 1:
            above.append(-bits[:, place])
        else:
            group.model.clauses.add_columns((*above, -bits[:, place]), -group.numbers)
