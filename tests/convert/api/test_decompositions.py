from itertools import pairwise
from pathlib import Path

import pytest

import convert as cv
from stages.catalogue import entry
from tests.support.command import convert
from tests.support.imported import meaning_of

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(autouse=True)
def only_this_tests_rules(monkeypatch):
    monkeypatch.setattr(entry, "_RULES", {key: rules.copy() for key, rules in entry._RULES.items()})


def model_with(constraint):
    model = cv.Model()
    model += constraint(model.integer("x", -1, 2, shape=3))
    return model


def assert_solutions_kept(constraint):
    model = model_with(constraint)
    for format in ("smt2", "lp", "cnf"):
        assert {tuple(s.values["x"]) for s in model.solutions(format)} == set(meaning_of(model._model))


def test_a_rule_may_use_negation_and_partial_functions():
    calls = []

    @cv.decomposition("allequal")
    def by_quotient(helpers, items):
        calls.append(len(items))
        yield from ((a // b == 1) & (a % b == 0) | ~((a != 0) | (b != 0)) for a, b in pairwise(items))

    assert_solutions_kept(lambda x: cv.allequal(x[:2]) == (x[2] > 0))
    assert calls == [2, 2, 2]


def test_a_function_with_a_helper_variable():
    @cv.decomposition("max")
    def by_bounds(helpers, items):
        most = helpers.integer(*items.bounds)
        helpers.require(items <= most, cv.any(items == most))
        return most

    assert_solutions_kept(lambda x: (cv.max(x[0], x[1]) != x[2]) | (cv.max(x) < 0))


@pytest.mark.parametrize(
    ("operator", "constraint"),
    [
        ("max", lambda x: cv.max(x) >= 1),
        ("max", lambda x: cv.max(3 * (x > 0)) >= x[0] + x[1]),
        ("mul", lambda x: x[0] * (x[1] - x[2]) == 0),
        ("mul", lambda x: x[0] * x[0] * x[0] <= x[1] + x[2]),
        ("mul", lambda x: cv.array([4, 9, 6])[x[0]] * x[1] >= x[2]),
    ],
)
def test_no_rewriting_takes_an_operator_from_its_rule(operator, constraint, tmp_path):
    calls = []
    cv.decomposition(operator)(lambda helpers, *arguments: calls.append(arguments))
    model_with(constraint).write(tmp_path / "m.lp")
    assert calls


def test_a_positive_rule_is_not_used_under_negation():
    tables = []

    @cv.decomposition("table", positive=True)
    def by_choice(helpers, items, rows):
        tables.append(rows)
        chosen = helpers.boolean(len(rows))
        yield cv.any(chosen)
        for pick, row in zip(chosen, rows, strict=True):
            yield from (
                cv.implies(pick, x == cell) for x, cell in zip(items, row, strict=True) if cell != "*"
            )

    rows = [[0, "*", 1], [2, 2, 0], [1, 0, 2]]
    assert_solutions_kept(lambda x: cv.table(x, rows) == (x[0] > 0))
    assert not tables
    assert_solutions_kept(lambda x: cv.table(x, rows) | (x[0] < 0))
    assert tables[0] == rows


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda helpers, items: cv.alldifferent(items), "leads back to the same `alldifferent`"),
        (lambda helpers, items: cv.alldifferent(items[::-1]), "leads back to the same `alldifferent`"),
        (lambda helpers, items: items.sum(), "needs a Boolean"),
        (
            lambda helpers, items: items[7],
            r"constraints\[0\]: the decomposition `<lambda>` failed: IndexError",
        ),
    ],
)
def test_a_faulty_rule_is_named(rule, message):
    cv.decomposition("alldifferent")(rule)
    with pytest.raises(cv.BadInput, match=message):
        model_with(lambda x: cv.alldifferent(x) == (x[0] > 0)).solve()


def test_the_example_as_a_plugin():
    model = EXAMPLES / "sudoku.json", "--data", EXAMPLES / "data/sudoku/nine.json"
    plugin = EXAMPLES / "own_decomposition.py"
    plain = convert(["solve", *model, "--json"]).json
    ours = convert(["decompose", *model]).out
    assert convert(["decompose", *model, "--plugin", plugin]).out != ours
    assert convert(["solve", *model, "--json", "--plugin", plugin]).json == plain
