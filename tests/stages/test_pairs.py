"""What presolve finds behind constraints on pairs: `alldifferent`, and the work on a resource."""

from itertools import combinations, product

import pytest

from stages.capabilities import CP, MIP, SAT
from stages.ir.expr import FALSE
from stages.tuning import Tuning
from tests.support.staging import staged, unchecked

TOGETHER = Tuning(family_members=2)
FOUR = {"x": {"shape": [4], "domain": "0..3"}}
DIFFERENT = [f"x[{i}] != x[{j}]" for i, j in combinations(range(4), 2)]
LENGTHS = [2, 1, 1, 1]
APART = [
    f"x[{i}] + {LENGTHS[i]} <= x[{j}] or x[{j}] + {LENGTHS[j]} <= x[{i}]"
    for i, j in combinations(range(4), 2)
]


def operators(model):
    return sorted(node.op for node in model.with_members().constraints)


@pytest.mark.parametrize("tuning", [Tuning(), TOGETHER], ids=["lone", "family"])
@pytest.mark.parametrize("can", [SAT, MIP], ids=["SAT", "MIP"])
def test_a_clique_of_disequalities_is_an_alldifferent(can, tuning):
    model = staged("presolve", FOUR, *DIFFERENT, "x[0] != x[1] + 1", can=can, tuning=tuning)
    assert operators(model) == ["alldifferent", "ne"]


@pytest.mark.parametrize(("can", "domain"), [(MIP, "0..5"), (SAT, "0..5"), (CP, "0..3")])
def test_it_stays_pairs_with_values_to_spare_or_for_a_solver_that_takes_those(can, domain):
    assert (
        operators(staged("presolve", {"x": {"shape": [4], "domain": domain}}, *DIFFERENT, can=can))
        == ["ne"] * 6
    )


def test_the_rows_columns_and_boxes_of_a_sudoku_are_found():
    cells = combinations(product(range(9), repeat=2), 2)
    rules = [
        f"x[{a}][{b}] != x[{c}][{d}]"
        for (a, b), (c, d) in cells
        if a == c or b == d or (a // 3, b // 3) == (c // 3, d // 3)
    ]
    model = unchecked("presolve", {"x": {"shape": [9, 9], "domain": "1..9"}}, *rules, can=SAT)
    assert [(node.op, len(node.args[0])) for node in model.constraints] == [("alldifferent", 9)] * 27


def test_the_diagonals_of_the_queens_are_cliques_with_offsets():
    def queens(count):
        pairs = product(combinations(range(count), 2), (0, 1, -1))
        return {"q": {"shape": [count], "domain": f"1..{count}"}}, *[
            f"q[{i}] + {k * i} != q[{j}] + {k * j}" for (i, j), k in pairs
        ]

    assert operators(unchecked("presolve", *queens(20), can=MIP)) == ["alldifferent"] * 3
    assert (
        operators(staged("presolve", *queens(4), can=MIP, tuning=Tuning(loose_clique_items=4)))
        == ["alldifferent"] * 3
    )


RESOURCES = {
    "disjunctions": (APART, 5),
    "no_overlap": ([f"no_overlap(x, {LENGTHS})"], 5),
    "cumulative": ([f"cumulative(x, {LENGTHS}, [2, 1, 1, 2], 2)"], 4),
    "boxes": ([f"no_overlap_2d(x, [0, 0, 1, 0], {LENGTHS}, [2, 1, 1, 2])"], 4),
}


@pytest.mark.parametrize(("rules", "work"), RESOURCES.values(), ids=RESOURCES)
def test_a_makespan_is_at_least_the_head_the_work_and_the_tail(rules, work):
    variables = {"x": {"shape": [4], "domain": "1..5"}}
    goal = {"minimize": f"max({', '.join(f'x[{k}] + {LENGTHS[k] + 2}' for k in range(4))})"}
    staged("decompose", variables, *rules, objective=goal, can=MIP, presolve=True)
    assert unchecked("presolve", variables, *rules, objective=goal, can=MIP).objective.lo == 1 + work + 2


@pytest.mark.parametrize(("rules", "work"), RESOURCES.values(), ids=RESOURCES)
def test_too_much_work_before_a_deadline_is_refuted(rules, work):
    for deadline, is_refuted in ((work - 1, True), (work, False)):
        due = [f"x[{k}] + {LENGTHS[k]} <= {deadline}" for k in range(4)]
        model = staged("presolve", {"x": {"shape": [4], "domain": "0..4"}}, *rules, *due, can=SAT)
        assert (FALSE in model.constraints) == is_refuted


def test_the_tail_follows_a_chain_of_precedences():
    variables = {
        "x": {"shape": [4], "domain": "0..40"},
        "y": {"shape": [4], "domain": "0..40"},
        "end": "0..50",
    }
    chains = [f"x[{k}] + {LENGTHS[k]} <= y[{k}] and y[{k}] + {5 + k} <= end" for k in range(4)]
    model = unchecked("presolve", variables, *APART, *chains, objective={"minimize": "end"}, can=MIP)
    (bound,) = [node for node in model.constraints if node.op == "le" and node.args[0].op == "const"]
    assert bound.args[0].lo == 5 + 5


def test_a_capacity_is_at_least_the_work_over_the_time():
    variables = {"x": {"shape": [4], "domain": "0..1"}, "c": "0..9"}
    model = staged("presolve", variables, "cumulative(x, [2, 2, 2, 2], [1, 2, 1, 1], c)", can=MIP)
    (bound,) = [node for node in model.constraints if node.op == "le" and node.args[0].op == "const"]
    assert bound.args[0].lo == 4  # 10 units of work by the time 3
