"""Each decomposition and encoding says how strongly it propagates. This holds it to what it says."""

import inspect
import re
import sys
from itertools import product

import pytest

from stages import encodings
from stages.capabilities import CP, MIP, PB, SAT
from stages.catalogue import acyclicity, entry, events, resources
from stages.encodings.sums import bit_adders
from stages.tuning import Tuning
from tests.support.propagation import BOUNDS, CHECKING, DOMAIN, FORWARD, strengths

ANY_CONTEXT = {"decomposed_for": CP}
NO_TABLES = {"tuning": Tuning(tabulated_values=0)}
AT_STARTS = {"tuning": Tuning(most_time_cells=0)}
SORTED = {"tuning": Tuning(most_time_cells=0, task_pairs=0, pairs_per_task=0)}
SHAPED = {"tuning": Tuning(shaped_values=2)}
FOLDED = {"tuning": Tuning(unfolded_values=2), "decomposed_for": MIP}
QUEUED = {"tuning": Tuning(queued_tasks=3), "decomposed_for": MIP}
AS_A_SUM = {"tuning": Tuning(indexed_items=4)}
ABC = ["a", "b", "c"]
ROWS = "[[0, 0, 1], [0, 1, 2], [1, 1, 1], [1, 2, 0], [2, 0, 0], [2, 1, 2], [2, 2, 0], [0, 2, 2]]"
STARRED = [[0, "*", 1], [1, 1, "*"], ["*", 2, 0], [2, 0, 2]]
PAIRS = "[[0, 0], [0, 1], [1, 1], [1, 2], [2, 3], [3, 0], [3, 3]]"
MOVES = "[[0, 0, 0], [0, 1, 1], [0, 1, 2], [1, 0, 2], [1, 2, 0], [2, 2, 1], [2, 1, 2]], 0, [0, 2]"
LIKE_MOVES = (
    "[[0, 0, 0], [0, 3, 0], [0, 1, 1], [0, 2, 1], [1, 0, 2], [1, 3, 2], [2, 1, 0], [2, 2, 0]], 0, [0, 2]"
)
LIKE_ROWS = [[a, b, c] for a, b, c in product(range(4), repeat=3) if (a + min(b, 2)) % 4 == c]
ARCS = "[[0, 0, 1], [0, 1, 2], [0, 2, 2], [1, 1, 3], [2, 0, 3], [2, 2, 4], [3, 0, 5], [4, 1, 5], [4, 2, 5]]"
TASKS = "cumulative([a, b, c], [2, 1, 2], [1, 2, 1], 2)"

RUNNING = {"tuning": Tuning(running_items=2)}

# For each rule: the greatest value of the variables a, b, ..., a constraint, and settings that lead to it.
# The variable r is a function's result, in -1..4.
CASES = {
    "arithmetic.greatest": [(3, "max(a, b, c) == r", {})],
    "arithmetic.least": [(3, "min(a, b, c) == r", {})],
    "arithmetic.as_a_difference": [(1, "abs(a - b) == r", NO_TABLES)],
    "arithmetic.magnitude": [(5, "abs(a - 2) == r", NO_TABLES)],
    "products.listed_products": [
        (4, "(a - 2) * (a - 1) == r", NO_TABLES | {"decomposed_for": PB}),
        (3, "(a - b) * (a - b) == r", {}),
    ],
    "products.by_folding": [(6, f"(a - b) * (a - b) {sign} r", FOLDED) for sign in ("==", "<=", ">=")],
    "arithmetic.running_greatest": [(2, "max(a, b) + max(a, b, c) == r", RUNNING)],
    "arithmetic.running_least": [(2, "min(a, b) + min(a, b, c) == r", RUNNING)],
    "arithmetic.listed_powers": [(4, "(a - 2) ** 3 == r", NO_TABLES)],
    "arithmetic.listed_remainders": [(6, "a % 3 == r", NO_TABLES)],
    "arithmetic.listed_quotients": [(4, "-7 // (a + 2) + 3 == r", NO_TABLES)],
    "products.by_corners": [
        (3, f"{x} {op} r", NO_TABLES) for x in ("a * b", "(3 - a) * (b + 1)") for op in ("==", "<=", ">=")
    ],
    "products.by_values": [(3, "(a - 1) * b == r", {})],
    "products.by_steps": [(2, f"{a} * b == r", {"decomposed_for": MIP}) for a in ("a", "(a - 1)", "(a - 3)")],
    "products.by_bits": [
        (3, "(a - 1) * b == r", ANY_CONTEXT),
        (3, "a * b == r", {"tuning": Tuning(product_cases=0)}),
    ],
    "arithmetic.quotient": [(4, "a // (b + 1) == r", {})],
    "arithmetic.with_a_remainder": [(4, "(a - 2 * b + c) // 3 == r", {})],
    "arithmetic.remainder": [(4, "a % (b + 1) == r", {})],
    "arithmetic.as_a_multiple": [(4, "(a + c) % (b + 1) == 1", {})],
    "arithmetic.power": [(2, "a ** b == r", {})],
    "cardinality.each_count": [(2, "gcc([a, b, c], [0, 1], [d, e])", ANY_CONTEXT)],
    "cardinality.a_row_for_each_value": [(2, "gcc([a, b, c], [0, 1], [d, e])", {})],
    "cardinality.with_no_other_value": [(2, "gcc_closed([a, b, c], [0, 1], [d, e])", {})],
    "counting.occurrences_of": [(2, "count([a, b, c], 1) == r", {}), (2, "count([a, b, c], d) == r", {})],
    "counting.members": [(3, "among([a, b, c], [0, 2]) == r", {})],
    "counting.values_in_use": [(2, "nvalue([a, b, c]) == r", {})],
    "counting.a_flag_for_each_value": [(2, "nvalue([a, b, c]) == r", {"tuning": Tuning(flagged_items=1)})],
    "counting.with_no_count": [(2, f"nvalue([a, b, c]) {limit}", {}) for limit in ("> 1", "<= 1", "== 3")],
    "counting.before_the_least": [(2, "argmin([a, b, c]) == r", AS_A_SUM)],
    "counting.before_the_greatest": [(2, "argmax([a, b, c]) == r", AS_A_SUM)],
    "counting.at_the_least": [(2, "argmin([a, b, c]) == r", {}), (2, "argmin([a, 1, b, a]) <= r", {})],
    "counting.at_the_greatest": [(2, "argmax([a, b, c]) == r", {}), (2, "argmax([a, 1, b, a]) >= r", {})],
    "equality.pairwise_different": [
        (3, "alldifferent([a, b, c])", ANY_CONTEXT),
        (2, "alldifferent_except([a, b, c], [0])", ANY_CONTEXT),
    ],
    "equality.at_most_one_row_each": [(3, "alldifferent([a, b, c, d])", {})],
    "equality.as_a_linear_order": [
        (2, "alldifferent([a, b, c]) and (a < b) + (b < c) + (c < a) >= 1", {"decomposed_for": MIP})
    ],
    "equality.each_value_at_most_once": [(3, "alldifferent([a, b, c])", {"positive": False})],
    "equality.neighbours_equal": [(3, "allequal([a, b, c])", {})],
    "equality.equal_to_the_greatest": [(2, "allequal_except([a, b, c], [1])", {})],
    "graphs.returns_last": [(3, "circuit([a, b, c, d])", ANY_CONTEXT)],
    "graphs.visits_all_that_move": [(3, "subcircuit([a, b, c, d])", ANY_CONTEXT)],
    "graphs.no_cycle_avoids_the_first": [(3, "circuit([a, b, c, d])", {})],
    "graphs.no_cycle_avoids_the_root": [(3, "subcircuit([a, b, c, d])", {})],
    "graphs.mirrored": [(2, "inverse([a, b, c], [d, e, f])", ANY_CONTEXT)],
    "graphs.one_matrix": [(2, "inverse([a, b, c], [d, e, f])", {})],
    "acyclicity._eliminate": [
        (3, "circuit([a, b, c, d])", {"decomposed_for": can}) for can in (SAT, PB, MIP)
    ],
    "acyclicity._rising_positions": [(3, "circuit([a, b, c, d])", {"tuning": Tuning(elimination_clauses=0)})],
    "acyclicity._rising_positions_as_rows": [
        (3, "subcircuit([a, b, c, d])", {"decomposed_for": PB}),
        (3, "circuit([a, b, c, d])", {"decomposed_for": PB, "tuning": Tuning(elimination_rows=0)}),
    ],
    "lookups.by_cases": [(2, "[a, b, c][d] == e", ANY_CONTEXT)],
    "constant_lookups.over_the_terms": [(1, "[3, 0, 3, 1][2 * a + b] == r", {})],
    "constant_lookups.by_thresholds": [
        (4, "[0, 0, 1, 3, 4][a] == r", SHAPED),
        (4, "[3, 3, 2, 0, 0][a] <= r", SHAPED),
        (4, "[3, 3, 2, 0, 0][a] >= r", SHAPED),
        (4, "[4, 1, 0, 1, 3][a] <= r", SHAPED),
        (4, "[0, 3, 4, 4, 1][a] >= r", SHAPED),
    ],
    "constant_lookups.by_lines": [(4, "[4, 1, 0, 0, 2][a] <= r", SHAPED | {"decomposed_for": MIP})],
    "constant_lookups.by_few_cases": [
        (4, "[3, 0, 3, 1, 4][a] == r", {}),
        (3, "[3, 0, 7, 1][a] == b", {}),
        (3, "[1, 0, 0, 1][a] == (b >= 2)", {}),
    ],
    "constant_lookups.by_supports": [
        (4, "[3, 0, 3, 1, 4][a] == r", SHAPED),
        (2, "[[3, 0, 1], [1, 1, 4], [0, 3, 3]][a, b] == r", {}),
    ],
    "lookups.by_weighted_sum": [
        (2, "[a, b, c][d] == e", {}),
        (4, "[3, 0, 3, 1, 4][a] == r", {"decomposed_for": PB}),
    ],
    "lookups.as_extreme": [(3, "ite(a > b, a - b, 0) == r", {})],
    "lookups.by_branches": [(2, "ite(a >= 1, b, c) == d", {})],
    "lookups.by_envelope": [(2, "ite(a >= 1, b, c) == d", {"decomposed_for": PB})],
    "ordering.never_falls": [(3, "increasing([a, b, c])", {})],
    "ordering.never_rises": [(3, "decreasing([a, b, c])", {})],
    "ordering.always_rises": [(4, "strictly_increasing([a, b, c])", {})],
    "ordering.always_falls": [(4, "strictly_decreasing([a, b, c])", {})],
    "ordering.comes_before": [(2, "lex_less([a, b, c], [d, e, f])", {})],
    "ordering.comes_no_later": [(2, "lex_less_eq([a, b, c], [d, e, f])", {})],
    "ordering.number_is_less": [(2, "lex_less([a, b, c], [d, e, f])", {"decomposed_for": MIP})],
    "ordering.number_is_no_more": [(2, "lex_less_eq([a, b, c], [d, e, f])", {"decomposed_for": MIP})],
    "ordering.each_before_the_next": [(2, "lex_chain_less([[a, b], [c, d], [e, f]])", {})],
    "ordering.each_no_later_than_the_next": [(2, "lex_chain_less_eq([[a, b], [c, d], [e, f]])", {})],
    "ordering.seen_before": [(2, "precedence([a, b, c, d], [0, 1, 2])", {})],
    "packing.each_load": [(2, "bin_packing([a, b, c], [1, 2, 1], [d, e, f])", ANY_CONTEXT)],
    "packing.a_row_for_each_bin": [(2, "bin_packing([a, b, c], [1, 2, 1], [d, e, f])", {})],
    "scheduling.by_task": [(3, TASKS, ANY_CONTEXT)],
    "scheduling.by_rows": [(3, TASKS, {}), (2, "cumulative([a, b, c], [d, 1, 2], [1, e, 1], 2)", {})],
    "scheduling.pairwise_apart": [(4, "no_overlap([a, b, c], [2, 1, 2])", {})],
    "scheduling.in_a_queue": [(4, "no_overlap([a, b, c], [2, 1, 2])", QUEUED)],
    "scheduling.as_a_resource": [(3, "no_overlap([a, b, c], [2, 1, 1])", SORTED)],
    "scheduling.apart_on_some_axis": [(2, "no_overlap_2d([a, b, c], [d, e, f], [2, 1, 2], [1, 2, 2])", {})],
    "scheduling.level_at_each_event": [(2, "reservoir([a, b, c], [2, -1, -1], 0, 1)", {})],
    "resources._at_each_time": [(3, TASKS, {})],
    "resources._at_each_start": [(3, TASKS, AT_STARTS)],
    "events.limit_by_events": [(3, TASKS, SORTED)],
    "tables.some_row": [(2, f"table([a, b, c], {ROWS})", ANY_CONTEXT)],
    "tables.no_row": [(2, f"negative_table([a, b, c], {ROWS})", ANY_CONTEXT)],
    "tables.reachable_states": [(2, f"regular([a, b, c, d], {MOVES})", ANY_CONTEXT)],
    "tables.as_automaton": [(2, f"mdd([a, b, c], {ARCS})", {})],
    "tables.encoded_rows": [
        (2, f"table([a, b, c], {ROWS})", {}),
        (2, "table([a, b], [[0, 1], [1, 2], [2, 0]])", {}),
    ],
    "tables.encoded_conflicts": [(2, f"negative_table([a, b, c], {ROWS})", {})],
    "tables.unrolled": [(2, f"regular([a, b, c, d], {MOVES})", {})],
}

# Every encoding of a kind gets all of these. It may leave some to another.
SHARED = {
    "integers": [(4, "a + 1 <= b"), (4, "a != b"), (5, "a != 2 and a >= 1")],
    "sums": [
        (2, "a + 2 * b + 3 * c + 5 * d <= 9"),
        (1, "3 * a + 4 * b + 5 * c + 6 * d + 7 * e - 2 * f >= 11"),
        (3, "a + b <= c"),
        (1, "a + b + c + d + e + f <= 1"),
    ],
    "tables": [
        (2, f"table([a, b, c], {ROWS})"),
        (2, {"table": [ABC, STARRED]}),
        (2, {"table": [ABC, [[0, 1, "*"], [0, "*", 2], [1, "*", "*"], [2, 0, "*"]]]}),
        (2, {"table": [ABC, [[0, "*", "*"], ["*", 1, "*"], ["*", "*", 2]]]}),
        (3, f"table([a, b], {PAIRS})"),
        (3, f"negative_table([a, b], {PAIRS})"),
        (2, {"negative_table": [ABC, STARRED]}),
        (2, f"regular([a, b, c, d], {MOVES})"),
        (3, f"regular([a, b, c], {LIKE_MOVES})"),
        (3, f"table([a, b, c], {LIKE_ROWS})"),
    ],
}
SETTINGS = {"integers": "int_encoding", "sums": "pb_encoding", "tables": "table_encoding"}
ENCODINGS = [(kind, name) for kind in SHARED for name in encodings.names(kind)]

PARTS = [acyclicity._eliminate, acyclicity._rising_positions, acyclicity._rising_positions_as_rows]
PARTS += [resources._at_each_time, resources._at_each_start, events.limit_by_events]
RULES = {
    f"{rule.__module__.rpartition('.')[2]}.{rule.__name__}": rule
    for rule in [*(rule.decompose for rules in entry._RULES.values() for rule in rules), *PARTS]
    if rule.__module__.startswith("stages.")
}


def claimed_by(documented):
    text = " ".join(inspect.getdoc(documented).split())
    assert "Size: " in text
    claim = re.search(r"Propagation: ([^.,;]*)", text)[1]
    levels = set() if claim in ("none", "the solver's own") else set(claim.split(" and "))
    assert levels <= {DOMAIN, BOUNDS, FORWARD, CHECKING}
    return levels


def measured(function, greatest, constraint, settings):
    """None if the function is not called, or declines."""
    names = sorted(set(re.findall(r"\b[a-fr]\b", str(constraint))))
    variables = {name: "-1..4" if name == "r" else f"0..{greatest}" for name in names}
    taken = []

    def on_return(frame, event, value):
        if event == "return":
            declines = "None" in str(inspect.signature(function).return_annotation).partition("|")[2]
            taken.append(value is not False and not (declines and value is None))
        return on_return

    sys.settrace(lambda frame, *_: on_return if frame.f_code is function.__code__ else None)
    try:
        levels = strengths(variables, constraint, **settings)
    finally:
        sys.settrace(None)
    return levels if any(taken) else None


@pytest.mark.parametrize("name", RULES)
def test_a_decomposition_propagates_as_it_says(name):
    claimed = claimed_by(RULES[name])
    for case in CASES[name] if claimed else CASES.get(name, ()):
        levels = measured(RULES[name], *case)
        assert levels is not None, "another rule took it"
        assert claimed <= levels


@pytest.mark.parametrize(("kind", "name"), ENCODINGS)
def test_an_encoding_propagates_as_it_says(kind, name):
    module = encodings.named(kind, name)
    function = module.as_clauses if kind == "integers" else module.encode
    found = [measured(function, *case, {SETTINGS[kind]: name}) for case in SHARED[kind]]
    assert any(levels is not None for levels in found)
    assert all(claimed_by(module) <= levels for levels in found if levels is not None)


@pytest.mark.parametrize("name", encodings.names("sums"))
@pytest.mark.parametrize(
    "row", ["a + 2 * b + 3 * c - 5 * d == 1", "a + b == c", "a >= 1 -> 2 * b - 3 * c + d == 1"]
)
def test_an_equality_is_at_least_checked(name, row):
    assert CHECKING in measured(encodings.named("sums", name).encode, 2, row, {"pb_encoding": name})


@pytest.mark.parametrize("inputs", [2, 3])
def test_a_gate_of_an_adder_implies_every_literal_that_it_can(inputs):
    """From any partial assignment of its inputs and its two outputs."""
    clauses = {2: bit_adders._HALF, 3: bit_adders._FULL}[inputs]
    rows = [(*bits, sum(bits) % 2, sum(bits) // 2) for bits in product((0, 1), repeat=inputs)]
    solutions = [{(place + 1) * (2 * bit - 1) for place, bit in enumerate(row)} for row in rows]
    for signs in product((-1, 0, 1), repeat=inputs + 2):
        known = {sign * (place + 1) for place, sign in enumerate(signs) if sign}
        possible = [solution for solution in solutions if known <= solution]
        for _ in signs:
            left = [[literal for literal in clause if -literal not in known] for clause in clauses]
            known |= {clause[0] for clause in left if len(clause) == 1}
        refuted = any(all(-literal in known for literal in clause) for clause in clauses)
        assert refuted if not possible else known == set.intersection(*possible)


@pytest.mark.parametrize("limit", ["a * b <= r", "a * b >= r", "(3 - a) * (b + 1) >= r"])
def test_a_limit_on_a_product_moves_every_bound(limit):
    assert BOUNDS in measured(RULES["products.by_corners"], 3, limit, {})


def test_the_levels_are_told_apart():
    def levels(constraint, **settings):
        return strengths(dict.fromkeys("abc", "0..3"), constraint, **settings)

    assert levels("a + b <= c") == {DOMAIN, BOUNDS, FORWARD, CHECKING}
    assert levels("a + b == c") == {BOUNDS, FORWARD, CHECKING}
    assert levels("alldifferent([a, b, c])") == {FORWARD, CHECKING}
    assert levels("a + b == c", pb_encoding="bit_adders") <= {FORWARD, CHECKING}
