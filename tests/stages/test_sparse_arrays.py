"""Long arrays whose items each have a few values of their own, and lookups that each reach a few items."""

import random

import pytest

import convert as cv
from stages import waterfall
from stages.capabilities import CP, MIP, SAT, SMT
from stages.ir.expr import operands
from stages.ir.limits import Limits
from stages.ir.walks import nodes_under, variables_under
from stages.settings import Settings
from stages.tuning import Tuning
from tests.support.staging import operators_in, staged, unchecked
from tests.support.trials import model_of


def banded(length, step=1, width=3):
    return {"shape": [length], "domains": [f"{step * k}..{step * k + width - 1}" for k in range(length)]}


def test_a_count_for_each_value_has_only_the_items_that_can_take_it():
    constraint = "gcc(x, range(200), [1 for v in range(200)])"
    model = unchecked("decompose", {"x": banded(200)}, constraint, can=SMT, keep=frozenset({"count"}))
    counts = [node for node in nodes_under(model.constraints) if node.op == "count"]
    assert len(counts) == 200 and max(len(node.args[0]) for node in counts) == 3


@pytest.mark.parametrize("can", [CP, SMT, MIP])
@pytest.mark.parametrize(
    "constraint",
    [
        "gcc(x, [0, 2, 9, 2], [1, y, 0, y])",
        "nvalue(x) == y",
        "nvalue_except(x, [2, 3]) == y",
        "bin_packing(x, [1, 2, 1, 1], [y, 1, 0, 3 - y, 1])",
        "precedence(x, [1, 2, 4])",
        "alldifferent_except(x, [2])",
        "cumulative(2 * x, [1, 3, y, 2], [2, 1, 2, 1], 2)",
    ],
)
def test_the_pairs_that_cannot_hold_are_left_out_rightly(can, constraint):
    model = staged("decompose", {"x": banded(4), "y": "0..3", "p": "bool"}, f"p <-> {constraint}", can=can)
    assert constraint.partition("(")[0] not in operators_in(model)


def test_a_long_cumulative_whose_tasks_meet_few_others_is_not_refused():
    constraint = "cumulative(x, [2 for x in x], [1 for x in x], 1 + y)"
    model = unchecked("decompose", {"x": banded(13_000, step=2, width=2), "y": "0..1"}, constraint, can=SMT)
    assert len(model.constraints) == 13_000 - 1


LOOKUP = {"x": {"shape": [500], "domain": "0..9"}, "i": [3, 250, 251, 499], "y": "0..9"}


def test_nested_terms_search_only_among_the_values_of_the_index():
    model = unchecked("decompose", LOOKUP, "x[i] == y", can=SMT, keep=frozenset({"ite"}))
    assert len(variables_under(model.constraints)) == 4 + 2


@pytest.mark.parametrize(("suffix", "is_kept"), [("cpsat", False), ("fzn", True)])
def test_a_format_that_cannot_name_an_array_gets_the_few_cases(tmp_path, suffix, is_kept):
    model = cv.Model()
    x, i = model.integer("x", 0, 9, shape=500), model.integer("i", [3, 250, 251, 499])
    model.add(x[i] >= 5)
    model.write(path := tmp_path / f"lookup.{suffix}")
    assert ("element" in path.read_text()) == is_kept


@pytest.mark.parametrize("seed", range(20))
def test_setting_the_other_items_aside_narrows_the_same(seed):
    rng = random.Random(seed)
    items = {"shape": [6], "domains": [sorted(rng.sample(range(6), rng.choice([1, 2]))) for _ in range(6)]}
    variables = {"x": items, "i": sorted(rng.sample(range(-1, 7), 3)), "j": "1..3", "y": "1..4"}

    def domains(sparse_lookup):
        constraints, tuning = ("x[i] == y", "x[j + 1] == y"), Tuning(sparse_lookup=sparse_lookup)
        model = staged("presolve", variables, *constraints, can=SAT, presolve=True, tuning=tuning)
        return [model.variables.domain(number) for number in range(2, model.variables.end)]

    assert domains(1) == domains(100)


def test_a_walk_finds_all_that_is_under_lookups_which_share_an_array():
    variables = {"x": {"shape": [5], "domain": "0..4"}, "i": "0..4", "j": "0..3", "k": "0..3"}
    model = unchecked("negate", variables, "x[i] < x[j + 1]", "x[x[k]] != x[k + 1]", can=SAT)
    found, placed = nodes_under(model.constraints), set()
    for node in found:
        assert placed.issuperset(operands(node))
        placed.add(node)
    assert len(placed) == len(found) and len(variables_under(model.constraints)) == 8


@pytest.mark.parametrize("array", ["x", "[[[3, 1], [4, 1]], [[5, 9], [2, 6]], [[5, 3], [5, 8]]]"])
@pytest.mark.parametrize("fixed", ["i == 2", "j == 1", "k == 0", "i == 1 and k == 1"])
def test_a_fixed_index_leaves_a_layer_of_the_array(array, fixed):
    cells = {"shape": [3, 2, 2], "domains": ["0..1", *range(2, 12), "12..13"]}
    variables = {"x": cells, "i": "0..2", "j": "0..1", "k": "0..1", "y": "0..13"}
    model = staged("presolve", variables, f"{array}[i, j, k] <= y", fixed, can=SAT, presolve=True)
    [lookup] = [node for node in nodes_under(model.constraints) if node.op == "element"]
    assert len(lookup.args[1]) == 3 - fixed.count("==")


@pytest.mark.parametrize("operator", ["table", "negative_table"])
def test_a_shared_table_costs_only_the_rows_that_the_domains_allow(operator):
    rows = [[k, k + step] for k in range(2000) for step in (0, 2)]
    document = {
        "parameters": {"rows": rows},
        "variables": {"x": banded(300)},
        "constraints": [f"all({operator}([x[k], x[k + 1]], rows) for k in range(299))"],
    }
    model = waterfall.run(model_of(document), Settings(SMT, presolve=False, limits=Limits(output=100_000)))
    assert len(nodes_under(model.constraints)) < 20 * 300


def test_a_task_is_left_off_a_machine_that_it_cannot_take():
    variables = {
        "s": {"shape": [3], "domain": "0..2"},
        "m": {"shape": [3], "domains": ["0..2", [0, 2], "1..2"]},
    }
    model = staged("decompose", variables, "no_overlap_optional(s, [1, 2, 1], m == 1)", can=SMT)
    assert len(variables_under(model.constraints)) == 4
