"""Constraints that are written out one by one mean the same when they are read as a loop."""

import json

import pytest

from formats.model_json import written_out
from formats.models import model_text, parse
from stages.ir.errors import BadInput
from tests.support.brute_force import brute_force
from tests.support.random_families import random_family_model

COUNT = written_out.FEWEST + 50
CELLS = {"x": {"shape": [COUNT + 1], "domain": "0..9"}, "p": {"shape": [2, COUNT], "domain": "bool"}}


def read(constraints):
    return parse(json.dumps({"variables": CELLS, "constraints": constraints}), "json")


def text_of(model):
    return b"".join(model_text(model)).decode()


def in_one_array(part):
    if isinstance(part, dict):
        return {op: in_one_array(arguments) for op, arguments in part.items()}
    if isinstance(part, list):
        return list(map(in_one_array, part))
    return f"x[{part[1:]}]" if isinstance(part, str) and part[0] == "x" else part


def test_interleaved_shapes_become_families_and_keep_their_order_and_places():
    steps = [f"x[{k}] + {k % 4 + 1} <= 2 * x[{k + 1}]" for k in range(COUNT)]
    choices = [f"p[{k % 2}][{k}] or x[{k}] != 7" for k in range(COUNT)]
    constraints = [text for pair in zip(steps, choices, strict=True) for text in pair]
    constraints.insert(5, "x[0] != x[3]")
    model = read(constraints)
    assert ([family.size for family in model.families], len(model.constraints)) == ([COUNT, COUNT], 3)
    assert model.with_members().origins == list(range(len(constraints)))
    assert json.loads(text_of(model))["constraints"] == constraints


@pytest.mark.parametrize(
    ("wrong", "cause"), [("x[9999] <= 3", "9999"), ("y[4] <= 3", "unknown name `y`"), ("x[#] <= 3", "`#`")]
)
def test_a_mistake_among_them_is_named_by_its_own_place(wrong, cause):
    constraints = [f"x[{k}] <= {k % 9}" for k in range(COUNT)]
    constraints[123] = wrong
    with pytest.raises(BadInput, match=r"constraints\[123\]") as refusal:
        read(constraints)
    assert cause in str(refusal.value) and "_turn" not in str(refusal.value)


def test_decimals_and_digits_in_names_are_not_cut_up():
    variables = {"x1": "0..30", "x2": "0..30"}
    constraints = [f"0.{k % 5 + 5} * x1 + x2 <= {20 + k}" for k in range(COUNT)]
    constraints += [f"x{k % 2 + 1} + {k} >= 2e1 - 1{k % 3}" for k in range(COUNT)] * 2
    found, _ = brute_force(parse(json.dumps({"variables": variables, "constraints": constraints}), "json"))
    assert found == {
        (a, b)
        for a in range(10, 31)
        for b in range(8, 31)
        if all((k + 5) * a + 10 * b <= 200 + 10 * k for k in range(5))
    }


def test_random_families_have_the_same_solutions(monkeypatch):
    gathered = 0
    for seed in range(150):
        data = random_family_model(seed)
        if not all(name[0] == "x" for name in data["variables"]):
            continue
        cells = {"shape": [len(data["variables"])], "domains": list(data["variables"].values())}
        trees = {"variables": {"x": cells}, "constraints": in_one_array(data["constraints"])}
        one_by_one = parse(json.dumps(trees), "json")
        with monkeypatch.context() as patched:
            patched.setattr(written_out, "FEWEST", 2)
            in_loops = parse(text_of(one_by_one), "json")
        gathered += bool(in_loops.families)
        assert brute_force(in_loops.with_members()) == brute_force(one_by_one), seed
    assert gathered > 30
