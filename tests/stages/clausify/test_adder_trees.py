"""The trees' gates, run on given bits, against the sums that they stand for."""

from random import Random

import numpy as np
import pytest

from stages.encodings.adder_trees import FIRST_GATE, added_up
from stages.ir.arrays import integers
from stages.ir.variables import NEVER


@pytest.mark.parametrize("heaviest", [1, 12, 2**59, 2**80])
@pytest.mark.parametrize("seed", range(5))
def test_each_tree_adds_up_its_terms(seed, heaviest):
    rng = Random(seed)
    lengths = [rng.choice([0, 1, 2, 7, 20]) for _ in range(6)]
    weights = [rng.randint(1, heaviest) for _ in range(sum(lengths))]
    widths = [rng.choice([1, 1, 2, 5]) for _ in weights]
    firsts = [2 + 5 * term for term in range(len(weights))]
    totals, counts, inputs = added_up(integers(weights), *map(integers, (firsts, widths, lengths)))
    for pick in (lambda width: 2**width - 1, lambda width: rng.getrandbits(width)):
        values = list(map(pick, widths))
        truth = {first + k: x >> k & 1 for first, x in zip(firsts, values, strict=True) for k in range(5)}
        truth[NEVER] = 0
        terms, gates, bits = iter(zip(weights, values, strict=True)), iter(inputs.tolist()), iter(totals.bits)
        for length, count, width in zip(lengths, counts, totals.widths.tolist(), strict=True):
            for low in FIRST_GATE + 2 * np.arange(count):
                truth[low + 1], truth[low] = divmod(sum(truth[literal] for literal in next(gates)), 2)
            expected = sum(weight * x for weight, x in (next(terms) for _ in range(length)))
            assert sum(truth[next(bits)] << place for place in range(width)) == expected
