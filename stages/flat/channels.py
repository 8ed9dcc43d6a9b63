"""Tying an integer's literals to the integer and to each other with rows."""

import numpy as np

from stages.flat.integers import Aliases, Integers, ranks_of_ranges, values_at
from stages.flat.room import Size, reserve
from stages.ir.arrays import Array, distinct, integers, scaled
from stages.ir.domain import Domain
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, RowBlock
from stages.ir.variables import ALWAYS, NEVER
from stages.settings import Settings
from stages.tuning import Tuning


def add_rows(
    group: Integers, variables: Array, weights: Array, lengths: Array, relation: int, bounds: Array | int
) -> None:
    """The same rows for each variable of the group; `variables` has a line for each."""
    count = len(group.numbers)
    spread = bounds if isinstance(bounds, int) else np.tile(bounds, count)
    origins = (-group.numbers).repeat(len(lengths))
    rows = RowBlock.of(
        np.tile(lengths, count), variables.ravel(), np.tile(weights, count), relation, spread, ALWAYS, origins
    )
    group.model.rows.add_block(rows)


def all_ranks(group: Integers, settings: Settings) -> Array:
    """Refuses, before anything is built, a literal for each value of too wide a domain."""
    values = group.domain.size * len(group.numbers)
    size = Size(literals=4 * values) if settings.can.clauses else Size(terms=2 * values, rows=values // 2)
    way_out = "--int-encoding log takes only a literal for each bit" if not settings.can.integers else ""
    reserve(group.model, settings.limits, size, way_out)
    return np.arange(group.domain.size)


def _tie_to_integer(
    group: Integers, literals: Array, weights: Array, relation: int, bound: int, sign: int = 1
) -> None:
    """sign × (Σ weight × literal - x) against the bound."""
    variables = np.column_stack((literals, group.numbers))
    signed = scaled(np.append(weights, [-1]), sign)
    add_rows(group, variables, signed, np.array([len(signed)]), relation, bound)


def one_value_each(group: Integers, settings: Settings, aliases: Aliases, keep_integer: bool) -> None:
    """Exactly one [x == v] holds, and each [x >= v] in use is a sum of them."""
    size, ranks = group.domain.size, all_ranks(group, settings)
    equals = group.equals(ranks)
    add_rows(group, equals, np.ones(size, dtype=np.int64), np.array([size]), EQUAL, 1)
    used = group.at_least_used
    inner = used[(used > 1) & (used < size - 1)]
    for rank, literals in ((1, -equals[:, 0]), (size - 1, equals[:, -1])):
        if rank in used:
            aliases.add(group.at_least(np.array([rank])), literals)
    if len(inner):
        # Each is the next one and the values between.
        steps = np.column_stack((group.at_least(inner), np.full(len(equals), NEVER)))
        lengths, places = np.diff(inner, append=size), (inner - inner[0]).repeat(2)
        pairs = np.stack((steps[:, :-1], steps[:, 1:]), axis=-1).reshape(len(equals), -1)
        variables = np.insert(equals[:, inner[0] :], places, pairs, axis=1)
        weights = np.insert(np.ones(size - inner[0], dtype=np.int64), places, np.tile([-1, 1], len(inner)))
        add_rows(group, variables, weights, lengths + 2, EQUAL, 0)
    if keep_integer:
        lo = group.domain.lo
        _tie_to_integer(group, equals, scaled(group.domain.values, 1, -lo), EQUAL, -lo)
        group.forget_blocks()
    else:
        group.carried_by("equals")


def ladder_over(equals: Array, steps: Array) -> list[tuple[Array, Array]]:
    """Clauses that make `steps` the order literals of exactly one of `equals`."""
    return [(-equals[..., 1:], steps), (-equals[..., :-1], -steps), (-steps[..., 1:], steps[..., :-1])]


def separate_ranges(domain: Domain, tuning: Tuning) -> int:
    """How many are told apart by literals. Evenly spaced values count as one, and go `on_stride`."""
    return 1 if len(domain.ranges) > tuning.strided_values and domain.stride else len(domain.ranges)


def on_stride(group: Integers, settings: Settings) -> None:
    """x = least + stride × k, for a new k. Where no later stage would encode k, it is spelled in bits."""
    domain, variables, count = group.domain, group.model.variables, len(group.numbers)
    if settings.can.integers:
        parts, steps = (
            variables.add(Domain.between(0, domain.size - 1), count) + np.arange(count),
            [domain.stride],
        )
    else:
        steps = [domain.stride << k for k in range((domain.size - 1).bit_length())]
        parts = variables.booleans(count * len(steps))
    _tie_to_integer(group, parts.reshape(count, -1), integers(steps), EQUAL, -domain.lo)


def thresholds_of(group: Integers, tuning: Tuning) -> Array:
    """The ranks at which the domain must be cut for its holes and for the literals in use."""
    holes = [ranks_of_ranges(group.domain)] if separate_ranges(group.domain, tuning) > 1 else []
    ranks = distinct(np.concatenate((group.at_least_used, group.equals_used, group.equals_used + 1, *holes)))
    return ranks[(ranks > 0) & (ranks < group.domain.size)]


def staircase(group: Integers, cuts: Array, aliases: Aliases, keep_integer: bool) -> None:
    """A chain of [x >= v] at the cuts, and x within the cell that the chain points to.

    This is the convex hull, with no big-M and no literal that is not needed.
    """
    model, domain = group.model, group.domain
    if len(cuts) == domain.size - 1:
        steps = group.at_least(cuts)
    else:
        steps = model.variables.booleans(len(group.numbers) * len(cuts)).reshape(-1, len(cuts))
        if len(group.at_least_used):
            aliases.add(
                group.at_least(group.at_least_used), steps[:, np.searchsorted(cuts, group.at_least_used)]
            )
    if len(cuts) > 1:
        model.clauses.add_columns((-steps[:, 1:], steps[:, :-1]), group.origins)
    if len(group.equals_used):
        _values_as_differences(group, cuts, steps, aliases)
    if len(cuts) == domain.size - 1 and not keep_integer:
        group.carried_by("at_least")
        return
    lows = np.concatenate((integers([domain.lo]), values_at(domain, cuts)))
    highs = np.concatenate((values_at(domain, cuts - 1), integers([domain.hi])))
    if len(cuts) == domain.size - 1:
        _tie_to_integer(group, steps, np.diff(lows), EQUAL, -domain.lo)
    else:
        _tie_to_integer(group, steps, np.diff(lows), AT_MOST, -domain.lo)
        _tie_to_integer(group, steps, np.diff(highs), AT_MOST, int(highs[0]), sign=-1)
    group.forget_blocks()


def _values_as_differences(group: Integers, cuts: Array, steps: Array, aliases: Aliases) -> None:
    ranks = group.equals_used
    equals, places = group.equals(ranks), np.searchsorted(cuts, ranks)
    first, last = ranks == 0, ranks == group.domain.size - 1
    aliases.add(equals[:, first], -steps[:, places[first]])
    aliases.add(equals[:, last], steps[:, places[last]])
    inner = ~(first | last)
    variables = np.stack((equals[:, inner], steps[:, places[inner]], steps[:, places[inner] + 1]), axis=-1)
    count = int(inner.sum())
    add_rows(group, variables, np.tile([1, -1, 1], count), np.full(count, 3), EQUAL, 0)


def by_guards(group: Integers, equals: bool) -> None:
    """Each literal in use is tied to x on its own, by a guarded row for each direction."""
    if len(group.at_least_used):
        steps, values = group.at_least(group.at_least_used), values_at(group.domain, group.at_least_used)
        _guarded(group, steps, -1, AT_MOST, -values)
        _guarded(group, -steps, 1, AT_MOST, values - 1)
    if equals and len(group.equals_used):
        literals, values = group.equals(group.equals_used), values_at(group.domain, group.equals_used)
        _guarded(group, literals, 1, EQUAL, values)
        _guarded(group, -literals, 1, DIFFERENT, values)


def skip_holes(group: Integers, settings: Settings) -> None:
    """At each hole, x is on one side or the other."""
    ranges = group.domain.ranges
    if separate_ranges(group.domain, settings.tuning) < len(ranges):
        on_stride(group, settings)
    elif len(ranges) > 1:
        above = group.model.variables.booleans(len(group.numbers) * (len(ranges) - 1)).reshape(
            -1, len(ranges) - 1
        )
        _guarded(group, above, -1, AT_MOST, integers([-lo for lo, _ in ranges[1:]]))
        _guarded(group, -above, 1, AT_MOST, integers([hi for _, hi in ranges[:-1]]))


def _guarded(group: Integers, guards: Array, weight: int, relation: int, bounds: Array) -> None:
    variables = group.numbers.repeat(len(bounds))
    spread = np.tile(bounds, len(group.numbers))
    group.model.rows.add_columns([(weight, variables)], relation, spread, guards.ravel(), -variables)
