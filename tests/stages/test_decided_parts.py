"""Parts that data or bounds leave without effect, as when a matrix that is mostly 0 weighs every pair."""

import json

import numpy as np
import pytest

import convert as cv
from stages.capabilities import MIP, SAT, SMT
from tests.support.staging import operators_in, staged

VARIABLES = {"x": "0..3", "y": "0..3", "z": "0..3", "none": 0}


@pytest.mark.parametrize("can", [SAT, MIP, SMT])
@pytest.mark.parametrize(
    "constraint",
    [
        "wsum([0, 1, 1], [x * y, x, z]) <= 4",
        "none * (x * y) + x + z <= 4",
        "x * y > 9 or x + z <= 4",
        "x * y >= 0 and x + z <= 4",
        "(z > 3 and x * y == 2) or x + z <= 4",
        "(z >= 0 or x * y == 2) -> x + z <= 4",
        "(not none == 0 -> x * y == 2) and x + z <= 4",
        "ite(z <= 3, z, x * y) + x <= 4",
        "[z, x * y][none] + x <= 4",
        "x * y // 10 + x + z <= 4",
    ],
)
def test_presolve_drops_them(constraint, can):
    model = staged("presolve", VARIABLES, constraint, can=can, presolve=True)
    assert "mul" not in operators_in(model)


def solutions_of(tmp_path, document):
    (path := tmp_path / "model.json").write_text(json.dumps(document))
    return sorted(tuple(solution.values["x"]) for solution in cv.load(path).solutions(via="cnf"))


@pytest.mark.parametrize("term", ["6 // x[j]", "abs(6 % x[j])", "[4, 5][x[j] - 1]", "abs(shares[j])"])
def test_a_term_with_no_weight_must_still_be_defined(tmp_path, term):
    document = {
        "parameters": {"a": [0, 0, 1]},
        "variables": {"x": {"shape": [3], "domain": "0..1"}},
        "definitions": {"shares": ["6 // x[0]", "6 // x[1]", "6 // x[2]"]},
        "constraints": [f"sum(a[j] * ({term}) for j in range(3)) <= 9"],
    }
    assert solutions_of(tmp_path, document) == [(1, 1, 1)]


def test_each_row_keeps_its_own_terms(tmp_path):
    a = np.array([[0, 2, 0, 0], [0, 0, 0, 0], [1, 0, 0, -3], [0, 0, 1, 0]])
    row = "sum(a[i, j] * abs(x[i] - x[j]) for j in range(4))"
    document = {
        "parameters": {"a": a.tolist()},
        "variables": {"x": {"shape": [4], "domain": "0..2"}},
        "constraints": [f"all({row} + sum(a[i] * (x > 0), 0 * x, x[i]) <= 2 for i in range(4))"],
    }
    points = np.indices([3] * 4).reshape(4, -1).T
    expected = [
        tuple(x) for x in points if ((a * abs(x[:, None] - x)).sum(axis=1) + a @ (x > 0) + x <= 2).all()
    ]
    assert 1 < len(expected) < len(points) and solutions_of(tmp_path, document) == expected


@pytest.mark.parametrize("suffix", ["wcnf", "lp"])
@pytest.mark.parametrize(
    "section",
    [
        {"maximize": "sum(a[i, j] * abs(x[i] - x[j]) for PAIRS)"},
        {"maximize": "sum(a[i, j] * d[x[i], x[j]] for PAIRS)"},
        {"maximize": "sum(a[i, j] * x[i] * x[j] for PAIRS)"},
        {"constraints": ["all(abs(x[i] - x[j]) >= a[i, j] for PAIRS)"]},
        {"constraints": ["all(d[x[i], x[j]] >= a[i, j] for PAIRS)"]},
    ],
)
def test_a_file_is_no_larger_than_if_the_loop_left_out_the_zeros(tmp_path, section, suffix):
    rng = np.random.default_rng(3)
    a = np.triu(rng.integers(1, 3, (30, 30)) * (rng.random((30, 30)) < 0.15), 1)
    document = {
        "parameters": {"a": a.tolist(), "d": rng.integers(0, 9, (7, 7)).tolist()},
        "variables": {"x": {"shape": [30], "domain": "0..6"}},
    }

    def size(condition):
        text = json.dumps(document | section).replace(
            "PAIRS", f"i in range(30) for j in range(30){condition}"
        )
        (path := tmp_path / "model.json").write_text(text)
        cv.load(path).write(file := tmp_path / f"model.{suffix}")
        return file.stat().st_size

    assert 2_000 < size("") <= 1.02 * size(" if a[i, j] > 0")
