"""The structures that answer for many items at once, against one item at a time."""

import numpy as np
import pytest

from stages.flat.normalize import normalize
from stages.ir.domain import Domain
from stages.ir.line_table import LineTable
from stages.ir.model import Model
from stages.ir.rows import AT_MOST
from stages.ir.variables import ALWAYS, Variables
from stages.tuning import Tuning
from tests.support.staging import rows_of


@pytest.mark.parametrize(("width", "spread"), [(0, 1), (1, 5000), (2, 40), (5, 3), (2, 2**60)])
def test_a_line_table_answers_with_the_first_of_each_line(width, spread):
    rng, table, seen, count = np.random.default_rng(width), LineTable(width), {}, 0
    for size in (0, 1, 7, 300, 2, 3000, 900):
        matrix = rng.integers(-spread, spread, (size, width))
        matrix[size // 2 :: 3] = matrix[:1]
        wanted = [seen.setdefault(tuple(line), count + k) for k, line in enumerate(matrix.tolist())]
        assert table.firsts_of(matrix).tolist() == wanted
        count += size


@pytest.mark.parametrize("scale", [1, 2**56])
def test_ranks_count_the_smaller_members_of_each_domain(scale):
    rng, variables = np.random.default_rng(1), Variables()
    members = [{int(v) * scale for v in rng.integers(-9, 9, rng.integers(1, 12))} for _ in range(60)]
    variables.add(Domain.of([-(2**70), 2**70] if scale > 1 else [5]))
    numbers = np.array([variables.add(Domain.of(values)) for values in members])
    for value in [step * scale + offset for step in range(-10, 11) for offset in (0, 1)]:
        found = variables.table().ranks(numbers, np.full(len(numbers), value))
        assert found.tolist() == [sum(member < value for member in values) for values in members]


def test_rows_that_are_added_or_renamed_are_normalized_again():
    model = Model()
    x, y, z = model.variables.booleans(3).tolist()
    model.rows.add((y, x), (2, 2), AT_MOST, 3, ALWAYS, 0)
    normalize(model, Tuning())
    model.rows.add((z, -y), (1, 1), AT_MOST, 1, ALWAYS, 0)
    model.rows.joined()
    normalize(model, Tuning())
    assert rows_of(model) == [({x: 1, y: 1}, AT_MOST, 1, ALWAYS), ({y: -1, z: 1}, AT_MOST, 0, ALWAYS)]
    model.rows.rename(lambda literals: np.where(literals == y, -x, literals))
    normalize(model, Tuning())
    assert rows_of(model) == [({x: 1, z: 1}, AT_MOST, 1, ALWAYS)]
