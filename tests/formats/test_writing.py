"""What the writers promise beyond a solver's answer: exact numbers, limits, projection, size."""

import re
import subprocess
from itertools import product

import numpy as np
import pytest

from convert.targets.target import target_for
from formats import models
from formats.registry import OUTPUTS
from formats.writing.safe_names import safe_names
from stages.ir.arrays import PIECE
from stages.ir.clauses import ClauseBlock
from stages.ir.domain import BOOL
from stages.ir.errors import CannotHold
from stages.ir.model import Model
from stages.ir.rows import AT_MOST
from tests.support.brute_force import brute_force
from tests.support.solvers import SOLVERS, model_of, solutions, write

BOOLEANS = {"b": {"shape": [3], "domain": "bool"}}


def text_of(model, format, **options):
    return b"".join(models.write(model, format, target_for(format, options).dialect).chunks).decode()


def knapsack(scale):
    """The weights have no common factor, and no two of them fit by one unit."""
    row = f"{2 * scale + 1} * x + {3 * scale} * y + {4 * scale + 3} * z <= {9 * scale + 3}"
    return {
        "variables": dict.fromkeys("xyz", "0..3"),
        "constraints": [{"name": "budget", "constraint": row}],
        "maximize": "2 * x + 3 * y + 4 * z",
    }


def costly(scale):
    return {
        "variables": BOOLEANS,
        "constraints": ["or(b)", "b[0] -> b[2]"],
        "minimize": f"{scale} * b[0] + {scale + 2} * b[1] + {scale + 1} * b[2]",
    }


@pytest.mark.parametrize("format", ["cnf", "wcnf"])
def test_clauses_survive_any_cut_into_pieces(format):
    rng = np.random.default_rng(1)
    literals = np.append(rng.integers(2, 1002, 5 * PIECE) * rng.integers(-1, 2, 5 * PIECE), [0]).astype(
        np.int32
    )
    model = Model()
    model.declare("b", (1000,), BOOL)
    model.clauses.add_block(ClauseBlock(literals, np.zeros(np.count_nonzero(literals == 0), np.int32)))
    expected, clause = [], ["h"] * (format == "wcnf")
    for literal in (literals - np.sign(literals)).tolist():
        clause.append(str(literal))
        if not literal:
            expected.append(" ".join(clause))
            clause = ["h"] * (format == "wcnf")
    assert [line for line in text_of(model, format).splitlines() if line[0] not in "cp"] == expected


@pytest.mark.parametrize("bound", range(-3, 5))
def test_a_cardinality_line_means_its_row_and_has_a_legal_bound(bound):
    model = Model()
    model.declare("b", (4,), BOOL)
    weights = (1, -1, 1, -1)
    model.rows.add([2, 3, 4, 5], weights, AT_MOST, bound, 1, 0)
    header, *lines = [line.split() for line in text_of(model, "knf").splitlines()]
    assert header == ["p", "knf", "4", str(len(lines))]
    cards = [(int(line[1]), [*map(int, line[2:-1])]) if line[0] == "k" else (1, line[:-1]) for line in lines]
    assert all(1 <= least <= len(literals) for least, literals in cards if literals)
    for values in product((0, 1), repeat=4):
        holds = all(sum(values[abs(n) - 1] == (n > 0) for n in some) >= least for least, some in cards)
        assert holds == (np.dot(weights, values) <= bound)


@pytest.mark.parametrize("encoding", ["direct", "order", "log"])
def test_the_shown_variables_count_the_solutions(tmp_path, encoding):
    from pysat.formula import CNF
    from pysat.solvers import Solver

    data = {
        "variables": {"x": "0..5", "y": [-1, 2, 3], "idle": "1..3", "hidden": "0..4"},
        "constraints": ["x + y <= 4 or x * hidden == 10"],
        "output": ["x", "y", "idle"],
    }
    write(data, tmp_path / "m.cnf", {"int_encoding": encoding})
    text = (tmp_path / "m.cnf").read_text()
    shown = [int(word) for word in re.search(r"^c p show (.*) 0\np cnf", text, re.M)[1].split()]
    with Solver(bootstrap_with=CNF(from_string=text)) as solver:
        signs = product((1, -1), repeat=len(shown))
        count = sum(solver.solve([sign * n for sign, n in zip(row, shown, strict=True)]) for row in signs)
    assert count == len(brute_force(model_of(data)).solutions)


@pytest.mark.parametrize("format", OUTPUTS)
def test_a_sum_over_nine_digits_goes_to_every_format(tmp_path, format):
    data = {"variables": dict.fromkeys("xyz", f"0..{10**9}"), "constraints": ["x + y <= z"]}
    file = write(data, tmp_path / f"m.{format}")
    assert (tmp_path / f"m.{format}").stat().st_size < 200_000
    assert bool(file.warnings) == (format in ("lp", "mps", "opb"))


@pytest.mark.parametrize(
    "name", ["sat4j-opb", "sat4j-wcnf", "minisat+", "exact", "z3-smt2", "z3-wcnf", "z3-opb"]
)
def test_huge_numbers_reach_exact_solvers_unchanged(tmp_path, name):
    models = {"row": knapsack(10**30), "cost": costly(10**30)}
    found = solutions(SOLVERS[name], models, tmp_path, {"profile": name.partition("-")[0]})
    for key, data in models.items():
        assert found[key].objective == brute_force(model_of(data)).optimum


@pytest.mark.parametrize(
    ("format", "profile", "data", "message"),
    [
        ("lp", None, knapsack(2**53), "budget: this needs a coefficient of"),
        ("mps", None, costly(2**53), "minimize: this needs a weight of 9,007,199,254,740,994"),
        (
            "lp",
            None,
            {"variables": {"x": f"0..{2**60}"}, "constraints": []},
            "variable x: this needs a bound",
        ),
        ("fzn", None, knapsack(2**63), "FlatZinc holds at most 9,223,372,036,854,775,807"),
        ("fzn", "gecode", knapsack(2**31), "gecode holds at most 2,147,483,646"),
        ("fzn", "gecode", costly(10**9), "minimize: this needs a value of 3,000,000,003"),
        ("opb", "clasp", knapsack(2**30), "budget: this needs a sum of coefficients"),
        ("wcnf", "clasp", costly(2**31), "clasp holds at most 2,147,483,647"),
        ("wcnf", None, costly(2**63), "wcnf holds at most"),
        ("wcnf", None, costly(2**63 - 9), "a sum of weights"),
    ],
)
def test_numbers_past_a_limit_are_refused_by_name(tmp_path, format, profile, data, message):
    with pytest.raises(CannotHold) as error:
        write(data, tmp_path / f"m.{format}", {"profile": profile})
    assert message in str(error.value)
    assert not list(tmp_path.iterdir())


def test_a_helper_past_the_limit_names_the_constraint_that_it_serves(tmp_path):
    data = {
        "variables": dict.fromkeys("xyz", "-100000..100000"),
        "constraints": ["x != z", {"name": "areas", "constraint": "x * y != y * z + x"}],
    }
    with pytest.raises(CannotHold, match=r"^areas: this needs a bound of 10,000,000,000"):
        write(data, tmp_path / "m.fzn", {"profile": "gecode"})


@pytest.mark.parametrize(
    ("format", "options", "scale", "warned"),
    [
        ("lp", {}, 10**4, False),
        ("lp", {}, 10**5, True),
        ("mps", {}, 10**5, True),
        ("fzn", {}, 10**8, False),
        ("fzn", {}, 10**9, True),
        ("fzn", {"profile": "cp-sat"}, 10**9, False),
        ("opb", {}, 10**5, False),
        ("opb", {"profile": "scip"}, 10**5, True),
        ("opb", {}, 10**9, True),
        ("opb", {"profile": "sat4j"}, 10**9, False),
    ],
)
def test_numbers_that_some_solvers_get_wrong_are_warned_of(tmp_path, format, options, scale, warned):
    warnings = write(knapsack(scale), tmp_path / f"m.{format}", options).warnings
    assert [warning.partition(":")[0] for warning in warnings] == ["budget"] * warned


@pytest.mark.parametrize(
    ("constraint", "logic"),
    [
        ("b[0] or (b[1] <-> b[2])", "QF_UF"),
        ("sum(b) == 2", "QF_LIA"),
        ("b[0] * x + abs(y) + 3 * x == 4", "QF_LIA"),
        ("x * y == 4", "QF_NIA"),
        ("x // 2 + y % 3 == -2", "QF_NIA"),
    ],
)
def test_smt_logic_is_the_narrowest_that_strict_cvc5_takes(tmp_path, constraint, logic):
    integers = {} if "x" not in constraint else dict.fromkeys("xy", "-4..4")
    found = solutions(
        SOLVERS["cvc5"], {"m": {"variables": BOOLEANS | integers, "constraints": [constraint]}}, tmp_path
    )
    assert found["m"].status == "satisfiable"
    assert f"(set-logic {logic})" in (tmp_path / "m.smt2").read_text()


@pytest.mark.parametrize("sign", ["==", "!=", "<", "<=", ">", ">="])
@pytest.mark.parametrize("form", ["sum(b) {} {}", "{1} {0} sum(b)"])
def test_smt_counts_compared_with_a_constant_keep_their_meaning(tmp_path, form, sign):
    from z3 import Bool, BoolVal, Solver, sat

    for constant in range(-1, 5):
        text = form.format(sign, constant)
        write({"variables": BOOLEANS, "constraints": [text]}, tmp_path / "m.smt2", {"presolve": False})
        solver = Solver()
        solver.from_string((tmp_path / "m.smt2").read_text().partition("(check-sat)")[0])
        for b in product((False, True), repeat=3):
            fixed = [Bool(f"v{k}") == BoolVal(value) for k, value in enumerate(b, 1)]
            assert (solver.check(fixed) == sat) == eval(text, {"b": b}), text


def test_smt_has_no_logic_beside_an_objective(tmp_path):
    write(costly(1), tmp_path / "m.smt2")
    assert "set-logic" not in (tmp_path / "m.smt2").read_text()


@pytest.mark.parametrize("step", ["ite(T > y, T - y, abs(T))", "(T == 0 or y == 1) + (T == 2 or y == 2)"])
def test_smt_text_is_linear_in_a_shared_deep_model(step, tmp_path):
    steps = {f"t{k + 1}": step.replace("T", f"t{k}") for k in range(2000)}
    data = {"variables": {"t0": "-9..9", "y": "0..3"}, "definitions": steps, "constraints": ["t2000 == 1"]}
    write(data, tmp_path / "m.smt2")
    assert (tmp_path / "m.smt2").stat().st_size < 200 * len(steps)


def test_gecode_lists_each_solution_once_whatever_the_helpers_do(tmp_path):
    SOLVERS["gecode"].require()
    holed = [f"{-(10**6)}..-3", 0, f"4..{10**6}"]
    data = {
        "variables": {"x": holed, "y": "0..2"},
        "constraints": ["x + y <= 5 or x - y <= 4", "abs(x) <= 5"],
    }
    write(data, tmp_path / "m.fzn", {"presolve": False})
    output = subprocess.run(["fzn-gecode", "-a", tmp_path / "m.fzn"], capture_output=True, text=True).stdout
    pairs = product((-5, -4, -3, 0, 4, 5), range(3))
    assert output.count("-" * 10) == sum(x + y <= 5 or x - y <= 4 for x, y in pairs)


@pytest.mark.parametrize("format", OUTPUTS)
def test_annotations_add_only_comments(tmp_path, format):
    name = "odd\r\nEnd \x00 é"
    data = {
        "variables": {"crew": "0..3", "y": "0..3"},
        "constraints": [{"name": name, "constraint": "crew < y"}],
    }
    plain, annotated = tmp_path / f"a.{format}", tmp_path / f"b.{format}"
    write(data, plain)
    write(data, annotated, {"annotate": True})
    lines = annotated.read_text(encoding="ascii").splitlines()
    comments = [line for line in lines if re.match(r"[c*\\%;#] (variable|for|clauses) ", line)]
    assert [line for line in lines if line not in comments] == plain.read_text().splitlines()
    assert any(line.endswith(r"odd\r\nEnd \x00 \xe9") for line in comments)
    assert any(re.search(r"variable \w+: crew", line) for line in comments)


def test_gurobi_functions_have_only_variables(tmp_path):
    data = {"variables": dict.fromkeys("xyz", "-5..5"), "constraints": ["max(x, y, -1) == 2", "abs(y) == z"]}
    write(data, tmp_path / "m.lp", {"profile": "gurobi", "presolve": False})
    text = " ".join((tmp_path / "m.lp").read_text().split())
    assert "2 <= v4 <= 2 -1 <= v5 <= -1 General" in text
    assert text.endswith("General Constraints g1: v4 = MAX ( v1 , v2 , v5 ) g2: v3 = ABS ( v2 ) End")


def test_safe_names_stay_readable_and_differ():
    meanings = ["x[1][2]", "x_1_2", "", "v3", "v_v3", "crew >= -1", "é", "e1", "a b\n", "x_1_2_2"]
    assert safe_names(meanings) == [
        *("x_1_2", "x_1_2_2", "v3", "v_v3", "v_v3_5", "crew_ge_m1", "v_e", "v_e1", "a_b_", "x_1_2_2_10")
    ]
