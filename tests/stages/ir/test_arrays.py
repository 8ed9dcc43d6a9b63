"""The array idioms, against plain Python."""

from random import Random

import numpy as np
import pytest

from stages.ir.arrays import classes_of, columns_at, components_of, covered, cuts_of, sum_segments
from stages.ir.encodings import BITS, Encodings
from stages.ir.expr import ConstantArray, array_of, const
from stages.ir.variables import Encoding


@pytest.mark.parametrize("values", [2, 12, 2**60, 2**70])
@pytest.mark.parametrize("count", [0, 5, 3000])
def test_classes_are_numbered_by_their_first_rows(values, count):
    rng = Random(count)
    pool = [tuple(rng.randrange(-values, values) for _ in range(3)) for _ in range(count // 2 + 1)]
    rows = rng.choices(pool, k=count)
    classes, leaders = classes_of(np.array(rows, dtype=object if values > 2**62 else np.int64).reshape(-1, 3))
    numbers = {row: number for number, row in enumerate(dict.fromkeys(rows))}
    assert classes.tolist() == [numbers[row] for row in rows]
    assert leaders.tolist() == [rows.index(row) for row in numbers]


def test_sums_are_exact_though_their_total_is_past_64_bits():
    values, lengths = np.full(100, 2**59), np.array([2, 0] * 50)
    assert sum_segments(values, lengths).tolist() == [2**60, 0] * 50
    assert sum_segments(values, np.array([100])).tolist() == [100 * 2**59]


@pytest.mark.parametrize("count", [0, 1, 4, 30])
def test_a_mask_covers_ranges_that_may_touch_overlap_or_be_empty(count):
    rng = Random(count)
    for _ in range(50):
        starts, lengths = rng.choices(range(35), k=count), rng.choices(range(7), k=count)
        inside = {
            start + step for start, length in zip(starts, lengths, strict=True) for step in range(length)
        }
        mask = covered(np.array(starts, dtype=np.int32), np.array(lengths, dtype=np.int64), 40)
        assert mask.tolist() == [place in inside for place in range(40)]


@pytest.mark.parametrize("picked", [[3, 0, 3], [True, False, False, True]])
def test_picked_columns_stay_laid_out_by_lines(picked):
    matrix = np.arange(12).reshape(3, 4)
    columns = columns_at(matrix, np.array(picked))
    assert columns.tolist() == matrix[:, picked].tolist()
    assert columns.flags.c_contiguous


def test_a_large_item_is_a_batch_of_its_own():
    assert cuts_of(np.array([1, 2, 50, 1, 1]), 10) == [slice(0, 2), slice(2, 3), slice(3, 5)]


def test_encodings_act_as_a_dictionary():
    rng, encodings, expected = Random(1), Encodings(), {}
    for _ in range(200):
        numbers = np.array(rng.sample(range(2, 12 + len(expected) * 3), 3))
        if rng.random() < 0.3:
            encodings.forget(numbers)
            expected = {x: old for x, old in expected.items() if x not in numbers}
        else:
            offset = rng.choice([0, -7, 2**70])
            encodings.put(numbers, bits=numbers + 1, offset=offset, carrier=BITS)
            expected |= {x: Encoding(bits=x + 1, offset=offset, carrier="bits") for x in numbers.tolist()}
        encodings = encodings.copy()
        assert list(encodings.items()) == sorted(expected.items())
    assert not encodings.has(np.array([10**6])).any()


@pytest.mark.parametrize("seed", range(20))
def test_components_agree_with_merging_sets(seed):
    edges = np.random.default_rng(seed).integers(30, size=(2, 2 * seed))
    sets = [{node} for node in range(30)]
    for tail, head in edges.T:
        merged = sets[tail] | sets[head]
        for node in merged:
            sets[node] = merged
    assert components_of(30, *edges).tolist() == [min(members) for members in sets]


def test_equal_constant_arrays_are_one_however_they_were_given():
    for values in ([3, -1, 3], [2**61, 5], [2**70, 0]):
        array = ConstantArray.of(values)
        assert array is ConstantArray.of(np.array(values)) is array_of([const(value) for value in values])
        assert [item.lo for item in array] == values and array.span == (min(values), max(values))
