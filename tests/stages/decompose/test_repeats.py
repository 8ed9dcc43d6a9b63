"""Lone nodes of one outline, and the cases of lookups, are stamped out as families. `staged` checks them."""

from itertools import combinations

import pytest

from formats.models import model_text, parse
from stages.capabilities import CP, MIP, PB, SAT
from stages.columns.template_shapes import shape_of
from stages.tuning import Tuning
from tests.support.staging import helpers_of, staged, unchecked

TOGETHER, APART = Tuning(family_members=2), Tuning(family_members=10**9)
X = {"x": {"shape": [4], "domain": "-1..1"}}
PAIRS = [(f"x[{i}]", f"x[{j}]") for i, j in combinations(range(4), 2)]
TARGETS = pytest.mark.parametrize("can", [SAT, PB, MIP], ids=["sat", "pb", "mip"])


def total(term):
    return " + ".join(term.format(*pair) for pair in PAIRS)


@TARGETS
@pytest.mark.parametrize(
    "constraint",
    [
        total("abs({} - {})") + " <= 5",
        total("max({}, {})") + " == 2",
        total("ite({0} < {1}, {0}, {1} + 1)") + " >= 4",
        total("{} * {}") + " != 0",
    ],
    ids=["abs", "max", "ite", "mul"],
)
def test_the_functions_of_one_sum_become_families(constraint, can):
    together, apart = (staged("decompose", X, constraint, can=can, tuning=t) for t in (TOGETHER, APART))
    assert together.families and not apart.families
    assert len(helpers_of(together)) <= len(helpers_of(apart))


@TARGETS
def test_the_functions_of_an_objective_do_too(can):
    objective = {"maximize": total("min({}, {})")}
    assert staged("decompose", X, "x[0] < x[3]", objective=objective, can=can, tuning=TOGETHER).families


@TARGETS
def test_a_variable_that_comes_twice_makes_another_outline(can):
    staged(
        "decompose",
        X,
        total("max({}, {}, 0)") + " + max(x[0], -x[0], 0) + max(x[1], x[1], 0) == 4",
        can=can,
        tuning=TOGETHER,
    )


@TARGETS
def test_repeated_lookups_whose_cases_are_a_family_themselves(can):
    variables = {"x": {"shape": [3], "domain": "0..2"}, "i": {"shape": [3], "domain": "0..2"}}
    lookups = [f"x[i[{k}]] == 1" for k in range(3)]
    assert staged("decompose", variables, *lookups, can=can, tuning=Tuning(family_members=1)).families


def test_remainders_still_share_their_quotients():
    variables = {"x": {"shape": [4], "domain": "0..5"}}
    both = " + ".join(f"x[{k}] % 3 + x[{k}] // 3" for k in range(4)) + " == 5"
    together, apart = (staged("decompose", variables, both, can=MIP, tuning=t) for t in (TOGETHER, APART))
    assert len(helpers_of(together)) == len(helpers_of(apart)) == 8


@pytest.mark.parametrize("can", [SAT, MIP, CP], ids=["sat", "mip", "cp"])
@pytest.mark.parametrize(
    "lookup",
    [
        "m[i][j] == 1",
        "m[i][j] < i",
        "i < j or m[i][j] > j",
        "m[j][1] == m[0][0]",
        "element([m[0][0], p, 2], i) == j",
    ],
)
def test_the_cases_of_a_lookup_mean_the_same_in_columns(lookup, can):
    variables = {"m": {"shape": [2, 3], "domain": "0..1"}, "i": "0..2", "j": "0..2", "p": "bool"}
    staged("decompose", variables, lookup, can=can, tuning=Tuning(family_members=1))


def test_a_matrix_lookup_is_one_family():
    variables = {"m": {"shape": [3, 3], "domain": "0..1"}, "i": "0..2", "j": "0..2"}
    model = unchecked("decompose", variables, "m[i][j] == 1", "m[j][i] == 0", can=SAT, tuning=TOGETHER)
    assert [family.size for family in model.families] == [18] and len(model.constraints) == 1


def chain_of_rows(rows, columns):
    return {"m": {"shape": [rows, columns], "domain": "0..1"}}, "lex_chain_less_eq(m)"


@TARGETS
def test_the_pairs_of_a_chain_of_rows_become_a_family(can):
    tuning = TOGETHER._replace(repeated_operands=3)
    assert staged("decompose", *chain_of_rows(5, 2), can=can, tuning=tuning).families


def test_a_stage_file_holds_the_deep_template_of_long_rows():
    model = unchecked("decompose", *chain_of_rows(100, 45), can=SAT)
    read = parse(b"".join(model_text(model)).decode(), "json")
    assert max(family.template.depth for family in model.families) > 80
    for before, after in zip(model.families, read.families, strict=True):
        assert shape_of(after.template)[0] == shape_of(before.template)[0]
        assert (after.columns == before.columns).all()
