"""What would not fit in memory is refused before it is built, with a way out that works."""

import json
import re
import tracemalloc
from itertools import product
from random import Random

import pytest

from convert.solving import all_solutions
from formats.models import parse
from stages.tuning import Tuning
from tests.support.command import convert


def array(length, greatest):
    return {"shape": [length], "domain": f"0..{greatest}"}


def alone(operator, length, greatest, *more):
    return {"variables": {"x": array(length, greatest)}, "constraints": [{operator: ["x", *more]}]}


MOVES = [[state, value, (7 * state + value) % 200] for state in range(200) for value in range(60)]
HUGE = {
    "circuit": alone("circuit", 5000, 4999),
    "subcircuit": alone("subcircuit", 5000, 4999),
    "inverse": alone("inverse", 7000, 6999, "x"),
    "alldifferent": alone("alldifferent", 6000, 10**9),
    "gcc": alone("gcc", 10_000, 9999, list(range(10_000)), [1] * 10_000),
    "no_overlap_2d": alone("no_overlap_2d", 4000, 10**5, "x", [3] * 4000, [4] * 4000),
    "regular": alone("regular", 8000, 59, MOVES, 0, [1]),
    "reservoir": alone("reservoir", 4000, 10**5, [3, -3] * 2000, 0, 50),
}


def refusal(command, model):
    tracemalloc.start()
    try:
        outcome = convert(command, model)
        assert tracemalloc.get_traced_memory()[1] < 100_000_000
    finally:
        tracemalloc.stop()
    assert outcome.code == 3, outcome.err
    return outcome.err


@pytest.mark.parametrize(
    ("operator", "format"),
    [case for case in product(HUGE, ["smt2", "fzn", "lp", "opb", "cnf"]) if case != ("circuit", "fzn")],
)
def test_a_huge_global_is_refused_by_name(operator, format):
    outcome = convert(f"- --to {format}", HUGE[operator])
    assert outcome.code == 3
    assert re.search(rf"constraints\[0\]: with `{operator}` on [\d,]+ items.* about [\d,]+ ", outcome.err)


@pytest.mark.parametrize("operator", ["circuit", "alldifferent", "no_overlap_2d"])
def test_the_format_that_is_named_holds_it(operator):
    flags = re.search(r"--to fzn --keep \w+", refusal("- --to cnf", HUGE[operator]))[0]
    assert convert(f"- {flags}", HUGE[operator]).code == 0


def test_no_format_is_named_that_would_decompose_it_too():
    flat_boxes = alone("no_overlap_2d", 4000, 10**5, "x", [3] * 4000, [0] + [4] * 3999)
    for model in (HUGE["reservoir"], flat_boxes):
        assert "--to" not in convert("- --to lp", model).err


def test_a_nested_global_needs_the_other_flag():
    model = {"variables": {"x": array(3000, 2999), "p": "bool"}, "constraints": ["iff(p, circuit(x))"]}
    assert "--to fzn --keep-nested circuit" in convert("- --to lp", model).err
    assert convert("- --to fzn --keep-nested circuit", model).code == 0


@pytest.mark.parametrize("constraint", ["circuit(x)", "iff(p, circuit(x))"])
def test_a_long_circuit_takes_a_few_flatzinc_constraints_for_each_node(constraint):
    model = {"variables": {"x": array(400, 399), "p": "bool"}, "constraints": [constraint]}
    assert 400 <= convert("- --to fzn", model).out.count("constraint ") < 2000


@pytest.mark.parametrize("negated", [False, True])
def test_a_circuit_needs_no_disequalities(negated):
    model = {"variables": {"x": array(4, 3)}, "constraints": ["not " * negated + "circuit(x)"]}
    options = {"decompositions": "cp", "tuning": Tuning(implied_different_nodes=0)}
    found = {tuple(s.values["x"]) for s in all_solutions(parse(json.dumps(model), "json"), "cnf", options)}
    tours = {(1, 2, 3, 0), (1, 3, 0, 2), (2, 0, 3, 1), (2, 3, 1, 0), (3, 0, 1, 2), (3, 2, 0, 1)}
    assert found == (set(product(range(4), repeat=4)) - tours if negated else tours)


def test_constraints_that_are_too_large_only_together():
    variables = {"x": {"shape": [12, 3000], "domain": "0..5999"}}
    model = {"variables": variables, "constraints": [f"alldifferent(x[{k}])" for k in range(12)]}
    assert "and 11 more like it" in refusal("- --to opb", model)


def test_items_that_cannot_meet_cost_nothing():
    variables = {f"x{k}": f"{1000 * k}..{1000 * k + 1000}" for k in range(5000)}
    model = {"variables": variables, "constraints": [{"alldifferent": [list(variables)]}]}
    assert convert("- --to fzn", model).out.count("constraint ") == 4999


@pytest.mark.parametrize(
    ("flags", "length", "greatest", "way_out"),
    [
        ("--to cnf --int-encoding order", 3, 10**8, "--int-encoding log"),
        ("--to opb --int-encoding direct", 3, 10**8, "--int-encoding log"),
        ("--to cnf --pb-encoding totalizer", 40, 10**6, "--pb-encoding auto"),
        ("--to cnf --pb-library pysat --pb-encoding seqcounter", 20_000, 1, "--pb-encoding auto"),
        ("--to cnf", 4000, 2**3000, "--to lp or --to fzn"),
    ],
    ids=["order", "direct", "totalizer", "counter", "adders"],
)
def test_an_encoding_that_is_too_large(flags, length, greatest, way_out):
    constraint = {"le": [{"sum": ["x"]}, length * greatest // 2]}
    outcome = convert(
        f"- {flags}", {"variables": {"x": array(length, greatest)}, "constraints": [constraint]}
    )
    assert outcome.code == 3
    assert way_out in outcome.err


@pytest.mark.parametrize("format", ["smt2", "fzn", "lp", "opb", "cnf"])
def test_the_limit_that_is_named_allows_it(format):
    model = alone("circuit", 40, 39)
    flag = re.search(r"--max-output \d+", convert(f"- --to {format} --max-output 200", model).err)[0]
    assert convert(f"- --to {format} {flag}", model).code == 0


def test_rows_with_weights_of_their_own():
    rng = Random(1)
    rows = [[rng.getrandbits(400) for _ in range(500)] for _ in range(110)]
    constraints = [{"le": [{"wsum": [weights, "x"]}, sum(weights) // 2]} for weights in rows]
    outcome = convert("- --to cnf", {"variables": {"x": array(500, 1)}, "constraints": constraints})
    assert outcome.code == 3
    assert "--to lp or --to fzn" in outcome.err


def test_lookups_that_are_tested_against_constants_count_as_their_clauses():
    """Each of the 20,736 cases is a clause of three literals, and no equality of two integers."""
    rule = {"for": "i in range(12) for j in range(12)", "constraint": "x[x[i, j], x[j, i]] == i"}
    model = {"variables": {"x": {"shape": [12, 12], "domain": "0..11"}}, "constraints": [rule]}
    assert convert("- --to cnf --max-output 100000", model).code == 0
