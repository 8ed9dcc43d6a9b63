"""Finding the variables that are used through their values or bounds, and encoding each once."""

from collections.abc import Hashable

import numpy as np

from stages.encodings.integers import asked_for, asks_for_bits
from stages.flat.channels import (
    all_ranks,
    by_guards,
    on_stride,
    one_value_each,
    separate_ranges,
    staircase,
    thresholds_of,
)
from stages.flat.integers import Aliases, Integers, integers_of
from stages.ir.arrays import Array
from stages.ir.model import Model
from stages.nested.blame import blaming
from stages.settings import Settings


def tie_literals(model: Model, settings: Settings) -> None:
    aliases = Aliases()
    uses = np.zeros(model.variables.end, dtype=np.int64)
    for rows in () if settings.can.integers else model.rows.blocks():
        np.add.at(uses, np.abs(rows.variables), 1)
    # A core-guided solver that finds a core over [x ≥ v] raises its bound by all the values below v.
    # A core over [x = v] rules out one value only. So a term of the objective gets order literals.
    ordered = np.zeros(model.variables.end, dtype=bool)
    if model.cost is not None and not settings.can.integers:
        ordered[model.cost.variables] = True
    alike: dict[tuple[bool, bool, Hashable], list[Integers]] = {}
    for group in integers_of(model):
        for keep_integer, half in group.split(_stays_in_rows(group, uses[group.numbers], settings)):
            for in_order, part in half.split(ordered[half.numbers]):
                by_ranks = not (keep_integer or in_order) and _is_categorical(part, settings)
                alike.setdefault(
                    (keep_integer, in_order, part.by_ranks() if by_ranks else len(alike)), []
                ).append(part)
    for (keep_integer, in_order, _), parts in alike.items():
        with blaming(model, -int(parts[0].numbers[0])):
            _tie(Integers.join(parts), settings, aliases, keep_integer, in_order)
    aliases.apply(model)


def _stays_in_rows(group: Integers, uses: Array, settings: Settings) -> Array:
    """For each variable: whether it remains beside its literals, or a whole block of them may replace it.

    In a pseudo-Boolean file, one that remains becomes bits. That is for when the block would make
    the rows that use x too long.
    """
    tuning, size = settings.tuning, group.domain.size
    if settings.can.integers:
        return np.full(len(uses), group.arithmetic)
    if settings.int_encoding != "auto":
        return np.full(len(uses), asks_for_bits(settings))
    return (uses > tuning.block_terms // min(size, tuning.block_terms) + 2) & (size > tuning.short_block)


def _tie(group: Integers, settings: Settings, aliases: Aliases, keep_integer: bool, ordered: bool) -> None:
    size, only_booleans = group.domain.size, not settings.can.integers
    asked = asked_for(group, settings) if only_booleans else None
    if asked and not keep_integer:
        asked.as_rows(group, settings, aliases)
        return
    categorical = _is_categorical(group, settings)
    if categorical and not ordered:
        one_value_each(group, settings, aliases, keep_integer)
        return
    cuts = thresholds_of(group, settings.tuning)
    if categorical or (only_booleans and not asked and (2 * len(cuts) >= size - 1 or size == 2)):
        cuts = all_ranks(group, settings)[1:]  # with most of them at hand, the rest spare x its bits
    if len(cuts) < size - 1 and separate_ranges(group.domain, settings.tuning) < len(group.domain.ranges):
        on_stride(group, settings)
    if len(cuts):
        staircase(group, cuts, aliases, keep_integer)
    else:
        group.forget_blocks()


def _is_categorical(group: Integers, settings: Settings) -> bool:
    """Whether x gets a literal for every value: an inner one is tested, and cuts would save little."""
    if not settings.can.integers and asked_for(group, settings):
        return False
    ranks, size, tuning = group.equals_used, group.domain.size, settings.tuning
    inner = np.count_nonzero((ranks > 0) & (ranks < size - 1))
    return bool(inner) and size <= max(
        tuning.categorical_values,
        tuning.values_per_tested * len(ranks),
        tuning.values_per_range * separate_ranges(group.domain, tuning),
    )


def tie_literals_separately(model: Model) -> None:
    """With no detection, every comparison with a constant is a reified row of its own."""
    for group in integers_of(model):
        by_guards(group, equals=True)
        group.forget_blocks()
