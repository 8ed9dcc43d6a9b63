import subprocess
import sys

import numpy as np
import pytest

import convert as cv
from formats.models import parse
from stages.catalogue import OPERATORS
from stages.evaluator import Evaluator
from tests.support.imported import expected, meaning_of

DATA = np.arange(24).reshape(2, 3, 4) * 7 % 11 - 3


def value(expression, model=None, **values):
    """The expression's value, as numpy data."""
    known = {}
    for name, cells in values.items():
        known.update(zip(model._model.declared[name].numbers, np.ravel(cells).tolist(), strict=True))
    return np.vectorize(Evaluator(known).value, otypes=[object])(expression._cells)


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, i, v: x[1, :, ::2] * 2 - x[0, :, 1:3],
        lambda x, i, v: DATA[0] * x + np.int64(3),
        lambda x, i, v: 5 - abs(-x.T) ** 2,
        lambda x, i, v: (DATA[1] <= x) & ~(x == 0) | (x > [0, 1, 2, 3]) ^ (x != 1),
        lambda x, i, v: x.sum(axis=1) + x.sum(axis=-1).sum() + sum(x[0, 0]),
        lambda x, i, v: x.reshape(6, 4)[[0, 5]],
        lambda x, i, v: x[DATA > 2],
        lambda x, i, v: x[0] @ DATA[1].T,
        lambda x, i, v: DATA[0] @ x[1, 2],
        lambda x, i, v: [1, 2, 3] @ x[1],
        lambda x, i, v: x[i],
        lambda x, i, v: x[i, 2, i + 2],
        lambda x, i, v: x[0, 1:, i],
        lambda x, i, v: x[i][i][i],
        lambda x, i, v: x[1, 2][v],
        lambda x, i, v: x[1][v],
        lambda x, i, v: x[i, v, v + 1],
    ],
)
def test_arrays_behave_as_numpys(formula):
    model = cv.Model()
    x, i, v = (
        model.integer("x", -9, 9, DATA.shape),
        model.integer("i", 0, 1),
        model.integer("v", 0, 2, shape=2),
    )
    ours, theirs = formula(x, i, v), formula(DATA, 1, np.array([2, 0]))
    assert ours.shape == np.shape(theirs)
    assert np.array_equal(value(ours, model, x=DATA, i=1, v=[2, 0]), theirs)


def test_division_rounds_toward_zero():
    assert value(cv.array([-7, 7]) // 2).tolist() == [-3, 3]
    assert value(-7 % cv.array([2, -4])).tolist() == [-1, -3]


def test_the_papers_examples():
    model = cv.Model()
    a, b, p, q = model.boolean("flags", 4)
    x = model.integer("x", 2, 4)
    model += cv.implies(a | b, x + (p & q) <= 3)
    wanted = expected([(0, 1)] * 4 + [(2, 3, 4)], lambda a, b, p, q, x: not (a or b) or x + p * q <= 3)
    assert meaning_of(model._model) == wanted

    model = cv.Model()
    a, b, c, d = model.integer("v", [0, 1, 3], shape=4)
    model += cv.alldifferent(a, b // c, d + 3)
    assert meaning_of(model._model) == expected(
        [(0, 1, 3)] * 4, lambda a, b, c, d: c and len({a, b // c, d + 3}) == 3
    )


ARGUMENTS = {
    "BOOL": "p[0]",
    "INT": "x[1]",
    "BOOLS": "p",
    "INTS": "x",
    "MATRIX": "[x, [1, 0]]",
    "CONSTANT": "0",
    "CONSTANTS": "[1, 0]",
    "ROWS": "[[0, 1]]",
    "TRANSITIONS": "[[0, 1, 1], [1, 0, 2]]",
}
SPELLINGS = {"and": "cv.all({})", "or": "cv.any({})", "not": "~{}", "neg": "-{}", "abs": "abs({})"}
SIGNS = {
    "eq": "==",
    "ne": "!=",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "sub": "-",
    "div": "//",
    "mod": "%",
}


@pytest.mark.parametrize("name", OPERATORS)
def test_each_operator_of_the_model_format(name):
    arguments = [ARGUMENTS[kind.name] for kind in OPERATORS[name].kinds]
    arguments = {"element": ["x", "x[0]"]}.get(name) or [arguments[0].replace("x[1]", "x[0]"), *arguments[1:]]
    text = f"{name}({', '.join(arguments)})"
    python = SPELLINGS.get(name, f"cv.{name}({{}})").format(", ".join(arguments))
    if name in SIGNS or name == "pow":
        python = SIGNS.get(name, "**").join(arguments)
    model = cv.Model()
    names = {"cv": cv, "x": model.integer("x", 0, 2, 2), "p": model.boolean("p", 2)}
    model.minimize(eval(python, names))
    variables = '"x": {"shape": [2], "domain": "0..2"}, "p": {"shape": [2], "domain": "bool"}'
    theirs = parse(f'{{"variables": {{{variables}}}, "constraints": [], "minimize": "{text}"}}', "json")
    assert meaning_of(model._model) == meaning_of(theirs)


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda x, p: 1 if x > 1 else 0, TypeError, "convert.implies"),
        (lambda x, p: p and p, TypeError, "`a & b`"),
        (lambda x, p: 1 <= x <= 5, TypeError, r"\(1 <= x\) & \(x <= 5\)"),
        (lambda x, p: max(x, 2), TypeError, "convert.all, any, min, max"),
        (lambda x, p: [4, 5][x], TypeError, r"convert.array\(data\)\[x\]"),
        (lambda x, p: x / 2, TypeError, "`//`"),
        (lambda x, p: x == 1 & p, cv.BadInput, "bind tighter"),
        (lambda x, p: x % 1.5, cv.BadInput, "1.5 is not an integer"),
        (lambda x, p: x + np.array([np.inf]), cv.BadInput, "inf is not a number"),
        (lambda x, p: x + "1", cv.BadInput, "'1' stands beside something that has no labels"),
        (lambda x, p: ~x, cv.BadInput, "needs a Boolean"),
        (lambda x, p: cv.array([x, x]) - [1, 2, 3], cv.BadInput, r"\[2\] and \[3\]"),
        (lambda x, p: cv.array([[x], [x, x]]), cv.BadInput, "ragged"),
        (lambda x, p: cv.among([x], [x]), cv.BadInput, "needs a constant"),
        (lambda x, p: x + cv.Model().boolean("other"), cv.BadInput, "different models"),
        (lambda x, p: cv.Model().add(p), cv.BadInput, "different models"),
    ],
)
def test_a_mistake_says_what_to_write(mistake, error, message):
    model = cv.Model()
    with pytest.raises(error, match=message):
        mistake(model.integer("x", 0, 9), model.boolean("p"))


def test_importing_the_package_imports_nothing_else():
    code = "import sys; before = set(sys.modules); import convert; print(*set(sys.modules) - before)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "convert\n"


def test_every_exported_name_exists():
    assert all(getattr(cv, name).__name__ == name for name in cv.__all__)
    assert not hasattr(cv, "wrapped")


def test_lookups_that_come_back_to_an_array_each_get_their_own_part_of_it():
    data = np.arange(24).reshape(2, 3, 4) * 7 % 31
    model, cube = cv.Model(), cv.array(data)
    i, j = model.integer("i", 0, 1), model.integer("j", 0, 2)
    keys = [(0, i, j), (1, i, j), (-1, i, j), (i, np.int64(1), j), (i, j, 1), (i, j, j), (0, j, i)]
    model.define("picked", [cube[key] for key in keys])
    model.add(model["i"] == 1, model["j"] == 2)
    plain = [tuple(1 if index is i else 2 if index is j else index for index in key) for key in keys]
    assert model.solve(via="cnf").values["picked"] == [data[key] for key in plain]


@pytest.mark.parametrize("container", [list, np.array])
def test_an_array_of_truths_is_taken_as_booleans(container):
    model, mask = cv.Model(), container([True, False, True])
    x = model.integer("x", 0, 3, shape=3)
    model.add(cv.implies(mask, x >= 2), mask | (x == 1))
    model.minimize(cv.ite(mask, x, 0).sum() + (mask * x).sum() + ((x > 0) & mask).sum())
    found = model.solve(via="cnf")
    assert (found.values["x"], found.objective) == ([2, 1, 2], 10)
