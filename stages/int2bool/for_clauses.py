"""Picking an encoding for each integer of a clause file."""

from collections.abc import Hashable

import numpy as np

from stages.encodings.integers import IntegerEncoding, asked_for, integer_encoding
from stages.flat.channels import separate_ranges
from stages.flat.integers import Aliases, Integers, integers_of
from stages.flat.normalize import normalize
from stages.int2bool.order_or_bits import takes_order
from stages.int2bool.shifts import share_shifts
from stages.ir.model import Model
from stages.nested.blame import blaming
from stages.settings import Settings
from stages.tuning import Tuning


def encode_integers(model: Model, settings: Settings) -> None:
    aliases = Aliases()
    groups = integers_of(model)
    order = takes_order(model, settings.tuning) if groups else np.zeros(0, dtype=bool)
    alike: dict[tuple[IntegerEncoding, Hashable], list[Integers]] = {}
    for group in groups:
        for suits_order, part in group.split(order[group.numbers]):
            encoding = asked_for(part, settings) or integer_encoding(
                _best_for(part, suits_order, settings.tuning)
            )
            key = encoding, part.by_ranks() if encoding.CARRIER != "bits" else len(alike)
            alike.setdefault(key, []).append(part)
    for (encoding, _), parts in alike.items():
        together = Integers.join(parts)
        with blaming(model, -int(together.numbers[0])):
            encoding.as_clauses(together, settings, aliases)
    aliases.apply(model)
    normalize(model, settings.tuning)
    share_shifts(model, settings.tuning)


def _best_for(group: Integers, suits_order: bool, tuning: Tuning) -> str:
    """`suits_order`: its rows are cheap on order literals."""
    domain, values, steps = group.domain, len(group.equals_used), len(group.at_least_used)
    if 2 * values > domain.size > 3 and not steps and not group.arithmetic:
        return "direct"
    # On bits, each [x = v], [x ≥ v] and hole takes a comparison of its own. With many of them, a
    # literal for every value is the smaller. But very many values share the work, through two digits.
    tests = (
        steps
        + separate_ranges(domain, tuning)
        + (0 if group.arithmetic and values >= tuning.digit_values else values)
    )
    return "order" if suits_order or tuning.values_per_bit_test * tests >= domain.size else "log"
