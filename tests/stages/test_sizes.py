"""Integers stay integers: the clauses that small arithmetic and the usual globals take."""

import pytest

import convert as cv
from stages import waterfall
from stages.capabilities import CP, MIP, PB, SAT, SMT
from stages.ir.errors import LimitExceeded
from stages.ir.occurrence import literals_in
from stages.settings import Settings
from tests.support.staging import helpers_of, staged, unchecked
from tests.support.trials import model_of


def array(length, domain):
    return {"shape": [length], "domain": domain}


QUEENS = [f"alldifferent([{', '.join(f'q[{i}] + {step * i}' for i in range(12))}])" for step in (0, 1, -1)]


@pytest.mark.parametrize(
    ("variables", "constraints", "most"),
    [
        (dict.fromkeys("xy", "0..98"), ["x + 5 <= y"], 289),
        (dict.fromkeys("xy", "0..49"), ["x != y"], 350),
        (dict.fromkeys("xyz", "0..29"), ["x + y == z"], 1_012),
        ({"x": "0..20", "y": "0..20", "z": "0..400"}, ["x * y == z"], 1_500),
        ({"x": "2..8191", "y": "2..8191"}, ["x * y == 47569433"], 17 * 13 * 13),
        ({"x": "-4000..4000", "y": "-4000..4000", "z": "-1000000..1000000"}, ["x * y == z"], 25 * 13 * 13),
        ({"a": array(10, "0..9"), "i": "0..9", "r": "0..9"}, ["a[i] == r"], 320),
        ({"x": array(8, "0..7"), "y": array(8, "0..7")}, ["inverse(x, y)"], 512),
        ({"q": array(12, "0..11")}, QUEENS, 1_472),
        ({"s": array(10, "0..9")}, ["circuit(s)"], 856),
        (dict.fromkeys("xyz", "0..1000000000"), ["x + y <= z"], 600),
        ({"x": array(100, "bool"), "p": "bool"}, ["sum(x) <= 100 * p"], 100),
        (dict.fromkeys("xy", "0..1000000") | {"p": "bool"}, ["x <= y + 1000000 * (1 - p)"], 100),
        (
            dict.fromkeys("xy", "0..1000000") | dict.fromkeys("pq", "bool"),
            ["x <= y + 1000000 * (p + q)"],
            100,
        ),
        ({"x": "0..1000000", "p": "bool"}, ["x <= 999999 * p"], 50),
        (dict.fromkeys("xyz", "0..99"), ["x * y == z"], 2_000),
        ({"x": array(7, "1..49")}, ["sum(x) == 175", "alldifferent(x)"], 6_000),
    ],
)
def test_clauses_stay_within_the_known_size(variables, constraints, most):
    assert len(unchecked("clausify", variables, *constraints, can=SAT, presolve=True).clauses) <= most


@pytest.mark.parametrize("can", [SAT, MIP])
def test_symbols_that_an_automaton_treats_alike_share_their_arcs(can):
    def size(symbols):
        moves = [[state, x, (state + (x == 0)) % 40] for state in range(40) for x in range(symbols)]
        model = unchecked(
            "decompose", {"x": array(60, f"0..{symbols - 1}")}, f"regular(x, {moves}, 0, [30])", can=can
        )
        return sum(map(len, literals_in(model)))

    assert size(10) < 1.2 * size(2)


@pytest.mark.parametrize("can", [SAT, PB])
def test_a_literal_for_each_of_too_many_values_is_refused(can):
    with pytest.raises(LimitExceeded, match="variable x"):
        unchecked("int2bool", {"x": "0..1000000000000"}, can=can, int_encoding="direct")


@pytest.mark.parametrize("can", [SMT, CP, MIP, SAT])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda inner, k: f"({inner} {'or' if k % 2 else 'and'} x[{k % 7}] <= x[{k % 5}] + {k % 3 - 1})",
        lambda inner, k: f"not iff({inner}, x[{k % 7}] == 1)",
        lambda inner, k: f"max({inner}, x[{k % 7}]) >= 1",
    ],
)
def test_nesting_takes_no_stack(can, wrap):
    constraint = "x[0] == 1"
    for k in range(2500):  # well past the default limit on recursion
        constraint = wrap(constraint, k)
    model = model_of({"variables": {"x": array(7, "0..3")}, "constraints": [constraint]})
    result = waterfall.run(model, Settings(can, keep=frozenset({"ite"} if can.nested_terms else ())))
    assert len(result.clauses) + len(result.rows) + sum(node.depth for node in result.constraints) > 500


@pytest.mark.parametrize(("cse", "counters"), [(True, 1), (False, 4)])
def test_bounds_on_one_sum_share_a_counter(cse, counters):
    variables = {"b": array(6, "bool"), "p": "bool", "q": "bool"}
    model = staged("linearize", variables, "p <-> sum(b) <= 3", "q <-> sum(b) >= 2", can=SAT, cse=cse)
    assert (model.rows.joined().lengths > 1).sum() == counters


@pytest.mark.parametrize(
    ("x", "y", "product"),
    [
        ("2..300", "2..500", 30_030),
        ("-200..150", "-130..250", -4_620),
        ("-300..-101", "9000..9200", -9_100 * 120),
        ("70000..70150", "-90..400", 70_070 * 77),
    ],
)
def test_a_multiplier_on_bits_has_exactly_the_factors(x, y, product):
    bounds = [tuple(map(int, domain.split(".."))) for domain in (x, y)]
    model = cv.Model()
    a, b = (model.integer(name, lo, hi) for name, (lo, hi) in zip("xy", bounds, strict=True))
    model.add(a * b == product)
    found = {(s.values["x"], s.values["y"]) for s in model.solutions(via="cnf", presolve=False)}
    xs, ys = (range(lo, hi + 1) for lo, hi in bounds)
    assert found == {(u, v) for u in xs for v in ys if u * v == product} != set()


def test_a_table_on_many_bits_is_minimised_as_logic():
    """The differences that pass the S-box of the cipher GIFT."""
    box = [1, 10, 4, 12, 6, 15, 3, 9, 2, 13, 11, 7, 5, 0, 8, 14]
    pairs = {a << 4 | box[x] ^ box[x ^ a] for a in range(16) for x in range(16)}
    table = {"table": ["x", [[pair >> k & 1 for k in range(8)] for pair in sorted(pairs)]]}
    model = staged("clausify", {"x": {"shape": [8], "domain": "0..1"}}, table, can=SAT)
    assert len(model.clauses) < 60 and not helpers_of(model)


def test_a_scaled_branch_leaves_the_result_on_bits():
    variables = {"p": "bool", "x": "0..900", "y": "0..900", "z": "0..50000"}
    assert len(unchecked("clausify", variables, "ite(p, 40 * x, 0) + y == z", can=SAT).clauses) < 2000
