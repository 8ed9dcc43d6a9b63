"""The worked examples of the CPMpy paper on its transformation waterfall, in its order.

`staged` checks each against brute force; the assertions here are about the form.
"""

import pytest

from stages.capabilities import CP, MIP, SAT, SMT
from stages.ir.domain import Domain
from stages.ir.rows import AT_MOST, EQUAL, REIFIED
from stages.ir.variables import ALWAYS
from tests.support.staging import helpers_of, operators_in, rows_of, staged

XYZ = {"x": "1..3", "y": "1..3", "z": "1..3"}
X, Y, Z = 2, 3, 4  # their numbers
PQ = {"p": "bool", "q": "bool"}
ARCS = [[0, 1, 1], [0, 2, 2], [1, 1, 3], [2, 1, 3], [2, 2, 3]]


def keeping(*operators, nested=()):
    return {"can": CP, "keep": frozenset(operators), "keep_nested": frozenset(nested)}


def test_element_is_safened_to_a_range():
    variables = {"a": {"shape": [3], "domain": "0..1"}, "i": "-1..4", "v": "0..1", "p": "bool"}
    assert helpers_of(staged("safen", variables, "a[i] == v or p")) == [Domain.between(0, 2)]


@pytest.mark.parametrize(
    "constraint", ["x // y == v", "x // y + 1 == v", "x // y == v or p", "not (x // y == v)"]
)
def test_division_is_safened_around_its_hole(constraint):
    model = staged("safen", {"x": "-2..2", "y": "-2..2", "v": "0..2", "p": "bool"}, constraint)
    assert helpers_of(model) == [Domain.of([-2, -1, 1, 2])]


@pytest.mark.parametrize(
    ("constraint", "operators"),
    [
        ("not (x == y)", {"ne"}),
        ("not (x <= y and y < z)", {"or", "lt", "le"}),
        ("not (x == y or y == z)", {"and", "ne"}),
        ("not (x == y -> y == z)", {"and", "eq", "ne"}),
        ("not table([x, y], [[1, 2]])", {"negative_table"}),
        ("not alldifferent([x, y, z])", {"nvalue", "lt"}),
        ("not xor(x == 1, y == 1, z == 1)", {"xor", "ne", "eq"}),
        ("not regular([x, y], [[0,1,1], [0,2,0], [0,3,0], [1,1,1], [1,2,1], [1,3,0]], 0, [1])", {"regular"}),
        ("not regular([x, y], [[0, 1, 1], [1, 1, 1]], 0, [1])", {"not", "regular"}),
        ("not increasing([x, y, z])", {"not", "increasing"}),
    ],
)
def test_negation_goes_to_the_leaves(constraint, operators):
    assert operators_in(staged("negate", XYZ, constraint)) == operators


def test_a_decomposition_brings_no_negation_back():
    model = staged("decompose", XYZ, "ite(x <= y, z == 2, z == 3)", **keeping())
    assert operators_in(model) == {"or", "lt", "le", "eq"}


def test_alldifferent_becomes_disequalities():
    model = staged("decompose", XYZ, "alldifferent([x, y, z])", **keeping())
    assert [node.op for node in model.constraints] == ["ne"] * 3


@pytest.mark.parametrize(("kept", "operators"), [(("count",), {"eq", "count"}), ((), {"eq", "sum"})])
def test_gcc_becomes_counts_and_those_become_sums(kept, operators):
    variables = {**XYZ, "c": {"shape": [2], "domain": "0..3"}}
    settings = {"can": SMT, "keep": frozenset(kept)}
    assert operators_in(staged("decompose", variables, "gcc([x, y, z], [1, 3], c)", **settings)) == operators


def test_min_gets_one_variable_and_defining_constraints():
    model = staged("decompose", XYZ, "min(x, y, z) >= 2", positive=False, **keeping())
    assert helpers_of(model) == [Domain.between(1, 3)]
    assert sorted(node.op for node in model.constraints) == ["le", "le", "le", "le", "or"]


def test_min_in_positive_context_needs_only_one_side():
    model = staged("decompose", XYZ, "min(x, y, z) >= 2", **keeping())
    assert (helpers_of(model), [node.op for node in model.constraints]) == ([], ["le"] * 3)


def test_mdd_is_a_flow():
    model = staged("decompose", XYZ, {"mdd": [["x", "y"], ARCS]}, can=MIP)
    assert not model.constraints
    assert {relation for _, relation, _, _ in rows_of(model)} == {EQUAL}


@pytest.mark.parametrize("can", [MIP, SAT, CP])
def test_reified_mdd_is_total(can):
    model = staged("decompose", XYZ | PQ, {"iff": ["p", {"mdd": [["x", "y"], ARCS]}]}, can=can)
    assert not len(model.rows) and not len(model.clauses)


@pytest.mark.parametrize(
    "constraint",
    [
        "argmin([x, y, z]) == y - 1",
        "p <-> argmin([x, y, z]) == y - 1",
        "nvalue([x, y, z]) == y",
        "p <-> count([x, y, z], 1) <= 2",
    ],
)
def test_functional_forms_add_no_variable(constraint):
    model = staged("decompose", XYZ | PQ, constraint, can=SMT, keep=frozenset({"ite"}))
    assert helpers_of(model) == []


def test_linear_alldifferent_is_a_row_for_each_value():
    model = staged("decompose", {**XYZ, "z": "1..4"}, "alldifferent([x, y, z])", can=MIP)
    assert [(len(terms), *rest) for terms, *rest in rows_of(model)] == [
        (n, AT_MOST, 1, ALWAYS) for n in (3, 3, 3, 1)
    ]


def test_linear_element_is_a_weighted_sum_of_value_literals():
    model = staged("flatten", {"i": "0..2", "r": "0..40"}, "[10, 20, 30][i] == r", can=MIP)
    ((terms, relation, _, _),) = rows_of(model)
    assert (sorted(map(abs, terms.values())), relation) == ([1, 10, 20], EQUAL)


def test_element_of_constants_has_only_their_values():
    model = staged("decompose", {"i": "0..2", "r": "0..40"}, "[10, 20, 30][i] != r", can=SAT)
    assert [domain for domain in helpers_of(model) if not domain.boolean] == [Domain.of([10, 20, 30])]


@pytest.mark.parametrize(
    ("constraint", "has_positions"), [("p or circuit(s)", True), ("p <-> circuit(s)", False)]
)
def test_circuit_is_mtz_only_in_positive_context(constraint, has_positions):
    variables = {"s": {"shape": [4], "domain": "0..3"}, "p": "bool"}
    rows = staged("decompose", variables, constraint, can=MIP).rows.joined()
    assert (rows.lengths > 2).any() == has_positions


def test_half_reified_global_reaches_the_solver_through_copies():
    model = staged(
        "decompose", XYZ | PQ, "p -> alldifferent([x, y, z])", can=SMT, keep=frozenset({"alldifferent"})
    )
    (kept,) = [node for node in model.constraints if node.op == "alldifferent"]
    assert min(copy.number for copy in kept.args[0]) > Z


def test_nested_sums_merge():
    model = staged("flatten", {**XYZ, "a": "0..2"}, "2 * a + count([x, y, z], 1) >= 3", **keeping())
    assert [sorted(terms.values()) for terms, *_ in rows_of(model)] == [[-2, -1, -1, -1]]


@pytest.mark.parametrize(
    ("constraint", "clauses"),
    [("a or (b -> c)", 1), ("(a or b) -> c", 2), ("(a -> b) -> c", 2), ("(a and b) -> c", 1)],
)
def test_implications_are_rewritten_with_no_variable(constraint, clauses):
    model = staged("flatten", dict.fromkeys("abc", "bool"), constraint)
    assert (helpers_of(model), len(model.clauses)) == ([], clauses)


def test_a_comparison_and_its_opposite_share_a_literal():
    model = staged("flatten", XYZ, "(x != 3) + y <= 3", "(x + 1 == 4) + z <= 3")
    literal = model.encodings[X].equals + 2
    assert [terms[literal] for terms, *_ in rows_of(model)] == [-1, 1]


@pytest.mark.parametrize(("cse", "rows"), [(True, 1), (False, 2)])
def test_common_subexpressions_are_found_after_normalising(cse, rows):
    model = staged("flatten", XYZ | PQ, "p or x + y <= z", "q or 2 * z < 2 * y + 2 * x", cse=cse, can=CP)
    assert len(model.rows) == rows


def test_a_function_in_a_reified_comparison_gets_a_top_level_equality():
    settings = {**keeping("max"), "needs": {"max": {}}}
    model = staged("flatten", XYZ | PQ, "p <-> max(x, y) <= z", **settings)
    assert [(node.op, node.args[1].op) for node in model.constraints] == [("eq", "max")]
    assert [relation for _, relation, _, _ in rows_of(model)] == [AT_MOST | REIFIED]


@pytest.mark.parametrize(("constraint", "guards"), [("p <-> x + y <= z", {5, -5}), ("p -> x + y <= z", {5})])
def test_reification_is_two_implications_and_half_reification_one(constraint, guards):
    assert {guard for *_, guard in rows_of(staged("flatten", XYZ | PQ, constraint))} == guards


def test_big_m_is_as_small_as_the_bounds_allow():
    model = staged("linearize", XYZ | PQ, "p -> x + 2 * y >= 7", can=MIP)
    assert rows_of(model) == [({X: -1, Y: -2, 5: 4}, AT_MOST, -3, ALWAYS)]


def test_disequality_is_one_boolean_and_two_rows():
    model = staged("linearize", XYZ, "x != y", can=MIP, categorical=False)
    assert (len(helpers_of(model)), len(model.rows)) == (1, 2)


@pytest.mark.parametrize(("categorical", "rows"), [(True, 2), (False, 11)])
def test_a_categorical_variable_is_encoded_once(categorical, rows):
    constraint = "(x == 2) + (x == 3) + p + q <= 2"
    model = staged("linearize", {"x": "1..5", **PQ}, constraint, can=MIP, categorical=categorical)
    assert len(model.rows) == rows


def test_bounds_in_use_become_a_chain():
    model = staged("linearize", {"x": "0..50", **PQ}, "(x >= 10) + (x >= 20) + p + q <= 3", can=MIP)
    assert [sorted(map(abs, terms.values())) for terms, *_ in rows_of(model) if X in terms] == [
        [1, 10, 10],
        [1, 10, 31],
    ]


def test_a_negative_literal_is_one_minus_its_variable():
    model = staged("linearize", {"x": "bool", "y": "0..3"}, "3 * (not x) + 4 * y >= 2", can=MIP)
    assert rows_of(model) == [({X: 3, Y: -4}, AT_MOST, 1, ALWAYS)]


@pytest.mark.parametrize(
    ("encoding", "weights"), [("direct", [3, 6, 9, 12, 15]), ("order", [3] * 5), ("log", [3, 6, 12])]
)
def test_a_term_in_each_encoding(encoding, weights):
    model = staged("int2bool", {"x": "2..7", "p": "bool"}, "3 * x + p <= 17", int_encoding=encoding)
    assert sorted(next(terms for terms, *_ in rows_of(model) if 3 in terms).values()) == [1, *weights]


def test_half_reified_rows_reach_the_clauses_with_no_big_m():
    model = staged("int2bool", XYZ | PQ, "p -> x + y <= z", can=SAT)
    assert rows_of(model) == [({X: 1, Y: 1, Z: -1}, AT_MOST, 0, 5)]


@pytest.mark.parametrize(("keep", "rows"), [({"cardinality"}, 1), (set(), 0)])
def test_cardinality_stays_for_solvers_that_take_it(keep, rows):
    variables = {"b": {"shape": [5], "domain": "bool"}}
    assert len(staged("clausify", variables, "sum(b) <= 2", can=SAT, keep=frozenset(keep)).rows) == rows
