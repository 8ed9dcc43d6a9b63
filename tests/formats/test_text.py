"""Bulk text against Python's own formatting."""

from random import Random

import numpy as np
import pytest

from formats.io.bulk_text import Items, either, joined, lines, listed, numerals, ragged_pieces
from stages.ir.arrays import PIECE, integers

EDGES = [sign * (10**power + step) for sign in (1, -1) for power in range(19) for step in (-1, 0, 1)]


@pytest.mark.parametrize(
    "values",
    [
        np.array(EDGES),
        np.array([value for value in EDGES if value >= 0]),
        np.array([2**31 - 1, 0, 10_000, 100_000_001], dtype=np.int32),
        np.array([-(2**63), 2**63 - 1]),
        np.array([3, -2, 0, 9_999] * 30_000),
        np.array([10**15 + 1, 10**15 - 1] * 100),
        integers([10**40 + 1, -(2**64), 0]),
        np.array([0]),
        np.zeros(0, dtype=np.int64),
    ],
)
def test_numerals_are_exact(values):
    assert lines(numerals(values), b" ").decode() == "".join(f"{n} " for n in values.tolist())
    assert lines(numerals(values, plus=b"+")).decode() == "".join(f"{n:+}" for n in values.tolist())


@pytest.mark.parametrize("seed", range(20))
def test_ragged_lines_take_their_share_of_each_part(seed):
    rng = Random(seed)
    count = rng.choice([1, 2, 30])
    left, right = (
        [[rng.choice(EDGES) // 10 ** (seed % 19) for _ in range(rng.randrange(4))] for _ in range(count)]
        for _ in "lr"
    )
    heads = np.array([rng.randint(-500, 500) for _ in range(count)])

    def bulk(rows):
        return numerals(integers([n for row in rows for n in row])), np.array([len(row) for row in rows])

    text, lengths = bulk(right)
    made = lines(
        numerals(heads), b": [", listed(*bulk(left), b", "), b"]", Items(joined(b" x", text), lengths),
        either(heads > 0, b" up\n", b"\n"),
    )  # fmt: skip
    assert made.decode().splitlines() == [
        f"{head}: {a}{''.join(f' x{n}' for n in b)}{' up' * (head > 0)}"
        for head, a, b in zip(heads.tolist(), left, right, strict=True)
    ]


def test_pieces_hold_whole_lines_and_cover_everything():
    lengths = np.array([0, 3 * PIECE, 0, 0, *[5] * PIECE, 2 * PIECE])
    cut = list(ragged_pieces(lengths))
    assert len(cut) > 3
    assert np.array_equal(np.concatenate([lengths[some] for some, _ in cut]), lengths)
    assert [(items.start, items.stop) for _, items in cut] == [
        (lengths[: some.start].sum(), lengths[: some.stop].sum()) for some, _ in cut
    ]
