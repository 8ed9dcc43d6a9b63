"""Forms for a MIP, some also for PB or SAT. Each keeps the solutions, and tightens the linear relaxation."""

import numpy as np
import pytest

from stages.capabilities import MIP, PB, SAT
from stages.ir.occurrence import literals_in, marked
from stages.ir.rows import EQUAL
from stages.tuning import Tuning
from tests.support.staging import helpers_of, operators_in, rows_of, staged, unchecked

XY = {"x": "0..4", "y": "0..4"}
PQ = XY | {"p": "bool", "q": "bool"}


def relaxed_optimum(variables, constraints, goal, can=MIP, **settings):
    """The least `goal` where no variable need be whole."""
    highspy = pytest.importorskip("highspy")
    model = unchecked("linearize", variables, *constraints, objective={"minimize": goal}, can=can, **settings)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.addVars(2, [0, 0], [0, 0])
    for number in range(2, model.variables.end):
        solver.addVar(model.variables.domain(number).lo, model.variables.domain(number).hi)
    for terms, relation, bound, _ in rows_of(model):
        least = bound if relation == EQUAL else -highspy.kHighsInf
        solver.addRow(least, bound, len(terms), list(terms), list(terms.values()))
    numbers, weights, constant = model.cost
    solver.changeColsCost(len(numbers), numbers, weights)
    solver.run()
    return pytest.approx(solver.getObjectiveValue() + constant)


@pytest.mark.parametrize("use", ["{} == y", "{} <= y", "{} > y", "p or {} == 2", "p == ({} < y)"])
@pytest.mark.parametrize(
    "function",
    [
        "max(x - 2, 0)",
        "min(x, 2 * p, 3 - q)",
        "max(x - y, 1, p + q)",
        "abs(x - 3)",
        "ite(x < 2, 0, x - 2)",
        "ite(x + p <= 1, 0, ite(x + p < 4, 2, x + p))",
        "min(abs(x - 2), abs(y - 1))",
        "max([3, 0, 1, 4, 1][x], 2 * p, 1)",
        "min([3, 0, 1, 4, 1][x], y * y, 3 - q, 2)",
        "max(x, p) * max(y - 2, q)",
    ],
)
def test_a_function_keeps_its_solutions(function, use):
    staged("linearize", PQ, use.format(function), can=MIP)


def test_a_maximum_pushed_up_has_its_convex_hull():
    assert relaxed_optimum({"x": "0..100"}, [], "x - 10 * max(x - 90, 0)") == 0


@pytest.mark.parametrize("use", ["{} == 2 * y", "{} <= 3 * y", "{} > y + 4", "p == ({} < y)"])
@pytest.mark.parametrize("square", ["x * x", "(x - y) ** 2", "(2 * x - 5) ** 2", "(x + y) * (3 - x - y)"])
def test_a_folded_square_keeps_its_solutions(square, use):
    staged("linearize", PQ, use.format(square), can=MIP, tuning=Tuning(unfolded_values=2))


@pytest.mark.parametrize("last", [10, 1000, 100_000])
def test_a_square_has_its_convex_hull_in_a_few_rows(last):
    variables, goal = dict.fromkeys("xy", f"0..{last}"), "(x - y) ** 2 + (x - y) * (x - y - 30)"
    assert relaxed_optimum(variables, [], goal) == min(2 * d * d - 30 * d for d in range(10))
    assert len(unchecked("linearize", variables, objective={"minimize": goal}, can=MIP).rows) < 150


@pytest.mark.parametrize("members", [2, 100])
@pytest.mark.parametrize(
    "rules",
    [
        ["[4, -1, 2, 0, 2][x] * (y - 1) >= 2 * z"],
        ["p or (y - z) * [3, 1, 7][x - 1] == 3"],
        ["z == [4, 1, 2, 0, 2][x]", "z * y != 4", "z * x != 2", "x * y != 6"],
    ],
)
@pytest.mark.parametrize("can", [MIP, PB])
def test_a_rate_times_an_amount_keeps_its_solutions(rules, members, can):
    tuning = Tuning(family_members=members, tabulated_pairs=0)
    staged("linearize", XY | {"z": "0..4", "p": "bool"}, *rules, can=can, presolve=True, tuning=tuning)


@pytest.mark.parametrize(("rate", "rules"), [("[4, 9, 6][i]", []), ("r", ["r == [4, 9, 6][i]"])])
def test_a_rate_times_an_amount_has_its_convex_hull(rate, rules):
    variables, rules = {"i": "0..2", "x": "0..50", "r": "0..9"}, [*rules, "i == 2"]
    assert relaxed_optimum(variables, [*rules, "x == 25"], f"{rate} * x") == 150
    assert relaxed_optimum(variables, [*rules, "x == 25"], f"{rate} * x", tuning=Tuning(split_rates=0)) != 150


@pytest.mark.parametrize(("rates", "parts"), [(8, 8), (9, 0)])
def test_on_booleans_an_amount_has_a_part_for_only_a_few_rates(rates, parts):
    goal = {"minimize": f"{[3 * k * k + 2 for k in range(rates)]}[i] * x"}
    model = unchecked("decompose", {"i": f"0..{rates - 1}", "x": "0..50"}, objective=goal, can=PB)
    assert sum((helper.lo, helper.hi) == (0, 50) for helper in helpers_of(model)) == parts


@pytest.mark.parametrize("can", [MIP, PB])
def test_the_best_of_several_offers_is_bounded_exactly(can):
    variables, goal = dict.fromkeys("abc", "0..1"), "4 * (a + b + c) - max(9 * a, 8 * b, 7 * c)"
    assert relaxed_optimum(variables, [], goal, can) == -5
    assert relaxed_optimum(variables, [], goal, can, tuning=Tuning(level_tests=0)).expected < -5.1


def test_the_nearest_of_several_sites_is_bounded_exactly():
    sites = {"a": [0, 10, 25, 40], "b": [0, 10, 25, 40]}
    goal = " + ".join(f"min(abs(a - {client}), abs(b - {client}))" for client in (0, 10, 25, 40))
    assert relaxed_optimum(sites, [], goal) == 25
    assert relaxed_optimum(sites, [], goal, tuning=Tuning(tabulated_values=0)) == 0


@pytest.mark.parametrize(
    "function", ["max(x, y)", "x * y", "[[5, 1], [2, 7]][p, q]", "[x, y][p]", "abs(x - y)"]
)
def test_a_function_that_is_needed_on_both_sides_has_one_result(function):
    def helpers(*constraints):
        model = staged("decompose", PQ, *constraints, can=MIP)
        return [helper for helper in helpers_of(model) if not helper.boolean]

    assert len(helpers(f"{function} + q <= 3", f"{function} + x >= 2")) == len(
        helpers(f"{function} + q == 3")
    )


@pytest.mark.parametrize("index", ["x", "4 - x"])
@pytest.mark.parametrize("items", ["[0, 4, 0, 4, 2]", "[3, 3, 1, 2, 1]", "[1, 7, 2, 0, 2]"])
@pytest.mark.parametrize("test", ["p == (y == 2)", "p or y >= 3", "member(y, [0, 2, 3]) or p"])
def test_a_picked_value_keeps_its_solutions(index, items, test):
    staged("linearize", PQ, f"{items}[{index}] == y", test, can=MIP)


def test_a_picked_value_is_not_the_mean_of_others():
    assert relaxed_optimum(XY, ["[0, 4, 0, 4, 2][x] == y"], "3 * (x == 4) - 2 * (y == 2)") == 0


@pytest.mark.parametrize("use", ["{}", "not {}", "p or {}", "q == {}", "x + {} == 2"])
@pytest.mark.parametrize("members", [1, 100])
def test_a_long_parity_is_one_row(use, members):
    parity = "xor([x < 2, y == 1, p, not q, x == 3, y >= 3])"
    tuning = Tuning(family_members=members)
    as_row = staged("linearize", PQ, use.format(parity), can=MIP, tuning=tuning)
    gates = staged("linearize", PQ, use.format(parity), can=MIP, tuning=tuning._replace(gated_parity=9))
    assert len(as_row.rows) < len(gates.rows)


@pytest.mark.parametrize("order", ["lex_less", "lex_less_eq", "not lex_less"])
@pytest.mark.parametrize("packed", [1, 12, 4096])
def test_packed_neighbours_keep_their_order(order, packed):
    constraint = f"{order}([p, x - 2, 1, y], [q, y - 3, p, x])"
    staged("linearize", PQ, constraint, can=MIP, tuning=Tuning(packed_values=packed))


@pytest.mark.parametrize("constraint", ["x < y or x + y != 4", "(x == y) <-> (x > 2)", "abs(x - y) != 2"])
@pytest.mark.parametrize("members", [1, 100])
def test_a_choice_on_two_variables_takes_only_their_value_literals(constraint, members):
    model = staged("linearize", XY, constraint, can=MIP, presolve=True, tuning=Tuning(family_members=members))
    assert len(helpers_of(model)) == 10


@pytest.mark.parametrize(("values", "stays"), [(16, False), (17, True)])
def test_on_booleans_only_a_narrow_choice_becomes_a_table(values, stays):
    model = staged("decompose", dict.fromkeys("xy", f"1..{values}"), "x < y or x + y != 9", can=PB)
    assert ("ne" in operators_in(model)) == stays


@pytest.mark.parametrize("can", [MIP, PB], ids=["mip", "pb"])
@pytest.mark.parametrize(
    ("precedences", "pairs"),
    [
        ([], 3),
        (["a + 2 <= b"], 2),
        (["a + 1 <= b"], 3),
        (["a + 2 <= b", "b + d <= c"], 0),
        (["a + 1 < x", "x <= c"], 2),
        (["a + d <= b", "c >= b + 1"], 2),
        (["a <= b", "b <= a"], 3),
    ],
)
def test_tasks_in_a_chain_of_precedences_are_not_compared(precedences, pairs, can):
    variables = dict.fromkeys("abc", "0..4") | {"d": "1..2", "x": "2..3"}
    resource, settings = (
        "cumulative([a, b, c], [2, d, 2], [1, 1, 1], 2)",
        {"tuning": Tuning(most_time_cells=0)},
    )
    model = staged("decompose", variables, resource, *precedences, can=can, **settings)
    assert sum(guard != 1 for *_, guard in rows_of(model)) == 4 * pairs


@pytest.mark.parametrize("goal", ["3 * (x != y) + (x == 2)", "(y == 1) - 2 * (x + 1 == y)", "x + (x == y)"])
def test_an_equality_in_the_objective_keeps_the_optimum(goal):
    tests = ["p == (x == 1)", "q == (y == 3)"]
    staged("linearize", PQ | {"y": [0, 1, 3, 4]}, *tests, objective={"minimize": goal}, can=MIP)


def test_variables_with_no_value_in_common_are_fully_different():
    apart = ["(x == 1) + (x == 2) == 1", "(y == 0) + (y == 3) == 1"]
    assert relaxed_optimum(XY, apart, "x != y") == 1


PERMUTATION = dict.fromkeys("abcd", "1..4")
CROSSINGS = "2 * (a < b) + 2 * (b < c) + 2 * (c < a) + (d < a)"


@pytest.mark.parametrize(
    "items", ["a, b, c, d", "a, 5 - b, c, d", "a, b, 2, c", "a, b, c, c", "a, b, c, d, 0"]
)
@pytest.mark.parametrize("use", ["{}", "a == 1 or {}", "{} and b != d and (c == 2 or d < b)"])
@pytest.mark.parametrize(("can", "pairs"), [(MIP, 1), (PB, 100), (SAT, 1), (SAT, 100)])
def test_a_linear_order_keeps_the_permutations(items, use, can, pairs):
    constraint, tuning = use.format(f"alldifferent([{items}])"), Tuning(family_pairs=pairs)
    staged("linearize", PERMUTATION, constraint, objective={"minimize": CROSSINGS}, can=can, tuning=tuning)


@pytest.mark.parametrize("can", [PB, SAT])
def test_only_so_many_cycles_are_ruled_out(can):
    def choices(cycles):
        model = unchecked(
            "decompose",
            PERMUTATION,
            "alldifferent([a, b, c, d])",
            objective={"minimize": CROSSINGS},
            can=can,
            tuning=Tuning(ordered_cycles=cycles),
        )
        return sum(node.op == "or" for node in model.constraints)

    assert (choices(7), choices(8)) == (0, 8)


@pytest.mark.parametrize("members", [1, 100])
def test_a_linear_order_has_no_cycle_of_three(members):
    paying = [f"{x} > {y} or paid[{k}]" for k, (x, y) in enumerate(["ab", "bc", "ca", "da"])]
    model = PERMUTATION | {"paid": {"shape": [4], "domain": "bool"}}, ["alldifferent([a, b, c, d])", *paying]
    tuning = Tuning(family_members=members)
    ordered, plain = (
        unchecked("decompose", model[0], *model[1], can=MIP, presolve=True, tuning=chosen)
        for chosen in (tuning, tuning._replace(ordered_items=0))
    )
    assert plain.encodings and not ordered.encodings
    assert relaxed_optimum(PERMUTATION, model[1][:1], CROSSINGS, tuning=tuning) == 2


@pytest.mark.parametrize("starts", ["a, b, c", "a, b + 5, c", "a, 2, c", "a, a, c", "a - 3, b, c + 4"])
@pytest.mark.parametrize("use", ["{}", "a == 1 or {}"])
@pytest.mark.parametrize("can", [MIP, PB])
def test_a_queue_keeps_the_schedules(starts, use, can):
    constraint = use.format(f"no_overlap([{starts}], [2, 1, 2])")
    staged("linearize", dict.fromkeys("abc", "0..4"), constraint, can=can, tuning=Tuning(queued_tasks=3))


@pytest.mark.parametrize("can", [MIP, PB])
def test_a_queue_bounds_the_total_wait(can):
    variables, constraint = dict.fromkeys("abcde", "0..90"), "no_overlap([a, b, c, d, e], [5, 5, 5, 5, 5])"
    assert relaxed_optimum(variables, [constraint], "a + b + c + d + e", can) == 50


@pytest.mark.parametrize(("can", "bound"), [(MIP, 100), (PB, 50)])
def test_only_a_mip_gets_queues_past_the_budget(can, bound):
    variables, tuning = dict.fromkeys("abcdefghij", "0..90"), Tuning(queued_pairs=19)
    machines = [f"no_overlap([{', '.join(tasks)}], [5, 5, 5, 5, 5])" for tasks in ("abcde", "fghij")]
    assert relaxed_optimum(variables, machines, " + ".join(variables), can, tuning=tuning) == bound


@pytest.mark.parametrize("test", ["<", "<=", ">", ">="])
@pytest.mark.parametrize("branches", ["0, x - 2", "2 * x, 5", "x - y, 1", "3 - x, x", "x + p, p + 2", "x, 4"])
@pytest.mark.parametrize("compared", ["x {} 2", "x - y {} 1", "2 * x {} 3", "3 {} x"])
def test_a_switch_keeps_its_values_whether_or_not_its_branches_cross_there(compared, branches, test):
    staged(
        "decompose",
        {"x": "0..4", "y": "0..1", "p": "bool", "r": "-4..9"},
        f"ite({compared.format(test)}, {branches}) + p == r",
        can=MIP,
    )


def test_a_switch_on_a_wide_variable_takes_at_most_one_boolean():
    def booleans(goal):
        model = unchecked("linearize", {"x": "0..4000"}, objective={"minimize": goal}, can=MIP)
        return np.count_nonzero(marked(model, literals_in(model))) - 2  # x and the result

    assert booleans("ite(x <= 264, 0, x - 264)") == 0
    assert booleans("ite(x > 0, 3 * x + 100, 0)") == 1


def test_demands_of_zero_or_one_on_a_machine_are_optional_tasks():
    variables = {"s": {"shape": [3], "domain": "0..3"}, "m": {"shape": [3], "domain": "0..1"}}
    on_first = "[m[0] == 0, m[1] == 0, m[2] == 0]"
    by_demands = staged("linearize", variables, f"cumulative(s, [2, 1, 2], {on_first}, 1)", can=MIP)
    optional = staged("linearize", variables, f"no_overlap_optional(s, [2, 1, 2], {on_first})", can=MIP)
    assert rows_of(by_demands) == rows_of(optional)


def test_lookups_by_one_variable_add_up():
    """The later departure has the shorter way, which a bound on each lookup alone does not see."""
    variables = {"a": "0..2", "b": "4..5", "i": "0..2", "t": "0..5"}
    rule = "t >= [a, b, a][i] + [9, 6, 1, 4][i + 1]"
    staged("linearize", variables, rule, can=MIP, presolve=True)
    model = unchecked("presolve", variables, rule.replace(">=", "=="), can=MIP)
    assert model.variables.domain(model.declared["i"].first).lo == 1
    assert relaxed_optimum(variables, [rule], "t", presolve=True) == 4


@pytest.mark.parametrize(
    ("rules", "charge"),
    [
        (["a + b + c + d + e <= 99 * p"], "p"),
        (["a + b + c + d + e <= 4 * (1 - p)"], "(1 - p)"),
        (["(a + b + c + d + e > 0) <= p"], "p"),
        ([], "(a + b + c + d + e > 0)"),
        (["load == a + b + c + d + e"], "(load > 0)"),
        (["5 - load == a + b + c + d + e"], "(load < 5)"),
    ],
)
def test_one_term_of_a_sum_costs_the_whole_fixed_charge(rules, charge):
    variables, goal = dict.fromkeys("abcdep", "0..1") | {"load": "0..5"}, f"10 * {charge} - 6 * a"
    staged("linearize", variables, *rules, objective={"minimize": goal}, can=MIP)
    assert relaxed_optimum(variables, rules, goal) == 0


def test_a_sum_that_nothing_pays_to_open_gets_no_links():
    variables, rule = dict.fromkeys("abcdep", "0..1"), "a + b + c + d + e <= 5 * p"
    for goal in ("a", "a - p"):
        assert len(staged("linearize", variables, rule, objective={"minimize": goal}, can=MIP).rows) == 1


@pytest.mark.parametrize(
    ("step", "steps", "ends"),
    [
        ("m", [-1, 1], "0..4"),
        ("m", [-1, 0, 1], "0..4"),
        ("5 * m", "0..2", "0..14"),
        ("2 * m", [-1, 0, 2], "1..5"),
    ],
)
def test_a_short_equation_on_tested_values_has_its_convex_hull(step, steps, ends):
    variables, rule = {"x": "0..4", "m": steps, "z": ends}, f"z == x + {step}"
    goal = "-(x == 1) - (z == 3) - (z == 4)"
    staged("linearize", variables, rule, objective={"minimize": goal}, can=MIP)
    assert relaxed_optimum(variables, [rule], goal) == -1
