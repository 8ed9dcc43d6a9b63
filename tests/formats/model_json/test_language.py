"""Loops, parameters, labels and decimals: what the random models do not draw, and every message."""

import json

import pytest

from formats.models import parse
from stages.evaluator import evaluate
from stages.ir.errors import BadInput, LimitExceeded
from stages.ir.limits import Limits
from stages.ir.linear_form import linear_form
from stages.signature import flattened

VARIABLES = {
    "x": {"shape": [4], "domain": "0..9"},
    "m": {"shape": [2, 3], "domain": "0..9"},
    "s": {"shape": [2], "domain": {"labels": ["off", "day"]}},
    "t": {"labels": ["day", "night", "it's late"]},
}
DATA = {"n": 4, "w": [3, 0, 2, 5], "rows": [[1], [], [2, 3]], "price": [0.5, 2]}


def read(limits=None, **sections):
    return parse(json.dumps({"variables": VARIABLES, "parameters": DATA, **sections}), "json", limits)


def value_of(text):
    """Variable number k has the value k, and x starts at 2."""
    shape, items = read(definitions={"it": text}, output=["it"]).definitions["it"]
    return list(shape), [evaluate(item, {k: k for k in range(20)}) for item in items]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("range(5, 0, -2)", [5, 3, 1]),
        ("-1..n - 2", [-1, 0, 1, 2]),
        ("3..2", []),
        ("[i * j for i in 1..3 if i != 2 for j in range(i)]", [0, 0, 3, 6]),
        ("[n for n in range(n)]", [0, 1, 2, 3]),
        ("[b - a for (a, b) in [[1, 5], [x[0], x[3]]]]", [4, 3]),
        ("[sum(row) for row in rows]", [1, 0, 5]),
        ("[e[1] for e in m]", [7, 10]),
        ("[sum(x[i:i + 2]) for i in range(3)]", [5, 7, 9]),
        ("[sum(m[i, 1:] * w[i:i + 2]) for i in 0..1]", [21, 22]),
        ("[2 ** (60 + i) // 2 ** 59 for i in range(0, 20, 9)]", [2, 1024, 524288]),
        ("[10 ** 30 * i % 7 for i in range(10 ** 20, 10 ** 20 + 2)]", [10**50 % 7, (10**50 + 10**30) % 7]),
        ("[i for i in range(n) if w[i] != 0 and 6 // w[i] > 1]", [0, 2]),
        ("[i for i in range(n) if i == 0 or w[i - 1] < w[i]]", [0, 2, 3]),
        ("[6 // w[i] for i in 0..1]", [2, None]),
        ("[element(w, x[0] + i) for i in 0..2]", [2, 5, None]),
        ("m * [[1], [0]] - x[:3]", [[4, 4, 4], [-2, -3, -4]]),
        ("ite(w > 0, x, -1)", [2, -1, 4, 5]),
        ("[count((y for y in x if true), 2), len(m), len(m[0]), len(rows[1])]", [1, 2, 3, 0]),
        ("[0.5 * 4, price[1]]", [2, 2]),
        ("[k for k in ['day', 'off'] if k == 'off'] == 'off'", [1]),
    ],
)
def test_values(text, expected):
    assert value_of(text)[1] == flattened(expected)


def test_keywords_are_still_names():
    names = dict.fromkeys(["for", "in", "if", "all", "range", "len"], "0..9")
    model = read(variables=names, minimize="sum(for + in * if for i in [all, range] if n > 0) + len")
    assert evaluate(model.objective, dict(enumerate([2, 3, 4, 0, 0, 1], 2))) == 29


def test_a_long_sum_has_no_node_for_each_product():
    for text in ("sum(w * x)", "sum(2 * x[i] * w[i] for i in range(n))"):
        weights, items = read(minimize=text).objective.args
        assert (weights[0] in (3, 6), [item.number for item in items]) == (True, [2, 3, 4, 5])


def test_a_loop_stays_whole_with_a_family_for_each_shape():
    steps = {"for": "i in range(n)", "constraint": "ite(i < 2, x[i], x[i] + x[i - 1]) * w[i] <= 7"}
    model = read(constraints=[steps, "m >= 1", "all(sum(w[:3] * row) > 0 for row in m)"])
    assert [family.size for family in model.families] == [2, 2, 6, 2]
    assert len(model.constraints) == 4


@pytest.mark.parametrize(("rows", "length", "sizes"), [(10, 30, []), (70, 30, [70]), (70, 3000, [70])])
def test_long_sums_with_their_own_weights_are_a_family_if_they_are_many(rows, length, sizes):
    weights = [[(3 * row + place) % 7 - 2 for place in range(length)] for row in range(rows)]
    model = read(
        parameters={"w": weights},
        variables={"x": {"shape": [length], "domain": "0..1"}},
        constraints=[{"for": "row in w", "constraint": "sum(row * x) <= 9"}],
    )
    assert [family.size for family in model.families] == sizes
    last = model.with_members().constraints[-1]
    terms, constant = linear_form(*last.args)
    found = {x.number - 2: weight for x, weight in terms.items() if weight}
    assert (found, constant) == ({place: weight for place, weight in enumerate(weights[-1]) if weight}, -9)


def test_names_may_come_in_any_order():
    chain = {f"d{k}": f"d{k + 1} + 1" for k in range(5000)} | {"d5000": "len(late)"}
    variables = {
        "early": {"shape": ["size"], "domain": ["0..d4999", "range(10, 15, 2)"]},
        "late": {"shape": [2], "domains": "[0..k for k in w[:2]]"},
    }
    model = read(parameters={"size": "2 * len(late)", "w": [3, 1]}, variables=variables, definitions=chain)
    assert list(model.declared) == ["early", "late"]
    assert [(count, repr(domain)) for _, count, domain in model.variables.runs()] == [
        (1, "{0..3}"),
        (1, "{0..1}"),
        (4, "{0..3, 10, 12, 14}"),
    ]


def test_a_label_has_the_number_of_its_own_variable():
    texts = ["s[0] == 'day'", "t == 'day'", 't != "it\'s late"', "table([s[1], t], [['day', 'day']])"]
    constraints = read(constraints=texts).constraints
    assert [node.args[1].lo for node in constraints[:3]] == [1, 0, 2]
    assert constraints[3].args[1].rows == [[1, 0]]


def test_each_turn_has_its_name():
    loops = [
        {
            "name": "{{{k}}} {v} {k + 1} {price[0]} {rows[2]}",
            "for": "k in 0..0 for v in m[1, :2]",
            "constraint": "v > k",
        },
        {"for": "k in ['off', 'day']", "constraint": "s[0] != k", "description": "ignored"},
        {"name": "{k}", "constraint": "x[0] > 0"},
    ]
    model = read(constraints=loops).with_members()
    assert list(map(model.describe, model.origins)) == [
        "{0} m[1][0] 1 0.5 [2, 3]",
        "{0} m[1][1] 1 0.5 [2, 3]",
        "constraints[1] for k = off",
        "constraints[1] for k = day",
        "{k}",
    ]


def test_an_empty_range_is_warned_of():
    (warning,) = read(variables={"x": "9..0", "none": {"shape": [0], "domain": "0..-1"}}).warnings
    assert "variables.x: the range `9..0` is empty" in warning


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (
            {"name": "gap {i}", "for": "i in range(n)", "constraint": "x[i] < x[i + 1]"},
            'constraints[0] ("gap {i}"), column 9 of "x[i] < x[i + 1]", with i = 3: index 4 is out of range',
        ),
        ("all(m[i, j] > 0 for i in 0..1 for j in rows[i + 1])", "with i = 1, j = 3: index 3 is out of range"),
        (
            {"for": "i in 0..1", "constraint": {"le": ["x[i]", "w[4 * i]"]}},
            '.le[1], column 2 of "w[4 * i]", with i = 1',
        ),
        ({"for": "i in 0..1", "constraint": "x[i]"}, ", with i = 0: a constraint must be a Boolean"),
        ({"for": "i in n", "constraint": "true"}, '.for, column 6 of "i in n": `for` needs an array'),
        ({"for": "i, j in w", "constraint": "true"}, "needs rows of 2 items, not a single value"),
        ({"for": "i, j in rows", "constraint": "true"}, "not a row of 1 item"),
        ({"for": "i in range(x[0])", "constraint": "true"}, "`range` needs a constant"),
        ({"for": "i in 0..1 if x[i] > 0", "constraint": "true"}, "`if` needs a constant"),
        ({"for": "i in 0..1 if i", "constraint": "true"}, "`if` needs a Boolean"),
        ({"for": "i in range(0, 1, 0)", "constraint": "true"}, "the step of a range cannot be 0"),
        ({"for": "3 in w", "constraint": "true"}, "expected a name, not `3`"),
        ({"name": "{j}", "for": "i in w", "constraint": "true"}, "unknown name `j`"),
        ({"for": "i in w", "penalty": "2 - i", "constraint": "true"}, "with i = 3: a penalty cannot be -1"),
        ({"penalty": "x[0]", "constraint": "true"}, "`penalty` needs a constant"),
        ({"for": "i in w"}, "there is a for, but no constraint"),
        ("x[0] > 0 for i in w", "a loop stands in brackets"),
        ("(1 if n > 0 else 2) > 0", "write ite("),
        ("s[0] == 'night'", "`s` has no label 'night'\n  its labels are off, day"),
        ("count(s, 'dya') > 0", "did you mean `day`"),
        ("table(['day', x[0]], [[0, 1]])", "different numbers"),
        ("x[0] == 'off'", "stands beside something that has no labels"),
        ("w['day'] > 0", "'day' has different numbers in `s` and `t`"),
        ("max(x[0], 0.5) > 0", "0.5 is not an integer"),
        ("abs(0.5 * x[0]) > 0", "`abs` needs integers here"),
        ("all(x[price[i]] > 0 for i in [1, 0])", "with i = 0: 0.5 is not an integer"),
        ("rows + 1 > 0", "ragged"),
    ],
)
def test_a_fault_is_explained(constraint, message):
    with pytest.raises(BadInput) as caught:
        read(constraints=[constraint])
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (
            {"parameters": {"a": "len(y)"}, "variables": {"y": {"shape": ["a"], "domain": 1}}},
            "a cycle: y -> a -> y",
        ),
        ({"parameters": {"a": "x[0]"}}, "a parameter cannot depend on a variable"),
        ({"parameters": {"x": 1}}, "variables.x: this name is also a parameter's"),
        ({"variables": {"y": {"shape": [2.5], "domain": 1}}}, "variables.y.shape: 2.5 is not an integer"),
        ({"variables": {"y": "boolean"}}, 'a domain is "bool"'),
        ({"variables": {"y": {"labels": ["a", "a"]}}}, "the label 'a' is there twice"),
        (
            {"minimize": ["x[0]", "x"]},
            "minimize[1]: `minimize` needs an integer expression here, not an array",
        ),
    ],
)
def test_a_bad_section_is_explained(sections, message):
    with pytest.raises(BadInput) as caught:
        read(**sections)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "constraint",
    [
        {"for": "i in range(10 ** 30)", "constraint": "true"},
        {"for": "i in range(10 ** 5) for j in range(i)", "constraint": "true"},
        "all(sum(j for j in range(10 ** 5)) > i for i in range(10 ** 5))",
        "sum(0..10 ** 12) > 0",
        "sum(range(10 ** 5) * [[i] for i in range(10 ** 5)]) > 0",
    ],
)
def test_a_loop_past_the_limits_is_refused_before_it_runs(constraint):
    with pytest.raises(LimitExceeded):
        read(constraints=[constraint])


def test_the_limit_on_turns_can_be_moved():
    loop = {"for": "i in range(n) for j in range(i)", "constraint": "x[i] != x[j]"}
    assert read(Limits(turns=6), constraints=[loop]).loops[0].origins == range(1, 7)
    with pytest.raises(LimitExceeded, match="--max-turns"):
        read(Limits(turns=5), constraints=[loop])
