"""CP-SAT's own format: what stays whole, what OR-Tools makes of it, and its responses."""

import subprocess
import sys
from pathlib import Path

import pytest

from convert.solving import all_solutions, solve
from stages.signature import flattened
from tests.support.brute_force import brute_force
from tests.support.command import convert, save
from tests.support.solvers import model_of
from tests.support.solving import CARGO

VARIABLES = {
    "x": {"shape": [3], "domain": "0..2"},
    "y": {"shape": [2], "domain": "1..2"},
    "n": [-3, 0, 2],
    "p": "bool",
}
TASKS = "x, [y[0], 2, 1]"
WHOLE = {
    "x[0] * n == x[1] - 3": "int_prod",
    "n // y[0] == -x[0]": "int_div",
    "n % y[0] == -x[0]": "int_mod",
    "abs(n) + min(x[0], x[1], n) == max(x[2], y[0], 1)": "lin_max",
    "element([n, 1, y[0]], x[0]) == x[1]": "element",
    "alldifferent([x[0], x[1], y[0], -1])": "all_diff",
    "table([x[0], n, x[1]], [[0, -3, 1], [2, 0, 2], [1, 5, 1]])": "table",
    "negative_table([x[0], n], [[0, -3], [2, 2]])": "negated",
    "regular(x, [[0, 0, 0], [0, 1, 1], [0, 1, 0], [1, 2, 0]], 0, [0])": "automaton",
    "circuit([x[0], y[0], x[1], x[2] + 1])": "circuit",
    "circuit([x[0], x[1], 2])": "circuit",
    "subcircuit([x[0], y[0], x[1], 3])": "circuit",
    "inverse(x, [y[0], 0, y[1]])": "inverse",
    f"no_overlap({TASKS})": "no_overlap",
    f"no_overlap_optional({TASKS}, [p, true, not p])": "no_overlap",
    "no_overlap([x[0], n, 1], [x[1], 2, x[2]])": "cumulative",
    "cumulative([x[0], n, 1], [x[1], 2, y[0]], [3, y[1], 1], x[2] + 1)": "cumulative",
    f"cumulative_optional({TASKS}, [1, 3, y[1]], 2, [true, p, n > 0])": "cumulative",
    "no_overlap_2d([x[0], x[1]], [x[2], n], y, [2, 1])": "no_overlap_2d",
    "reservoir(x, [2, -1, -2], -1, 1)": "reservoir",
}


@pytest.fixture
def cp_model():
    return pytest.importorskip("ortools.sat.python.cp_model")


@pytest.mark.parametrize("constraint", WHOLE)
def test_a_global_stays_whole_and_keeps_its_solutions(constraint, cp_model):
    data = {"variables": VARIABLES, "constraints": [constraint]}
    assert WHOLE[constraint] in convert("- --to cpsat --keep inverse --no-presolve -o -", data).out
    model, options = model_of(data), {"presolve": False, "keep": "inverse"}
    found = [flattened(list(x.values.values())) for x in all_solutions(model, "cpsat", options)]
    assert sorted(map(tuple, found)) == sorted(brute_force(model).solutions)


@pytest.mark.parametrize(
    ("size", "constraint"),
    [
        (4, "inverse(x, [x[3], x[2], x[1], x[2] - 1])"),
        (3, "inverse([x[0], x[1], 3 - x[0]], [x[2], x[1], x[3]])"),
    ],
)
def test_an_inverse_of_linked_variables_keeps_its_solutions(size, constraint, cp_model):
    data = {"variables": {"x": {"shape": [4], "domain": f"0..{size - 1}"}}, "constraints": [constraint]}
    model = model_of(data)
    assert tuple(solve(model, "cpsat").values["x"]) in brute_force(model).solutions
    assert "inverse" not in convert("- --to fzn --profile cp-sat -o -", data).out
    assert "ortools_inverse" in convert("- --to fzn --profile cp-sat --keep inverse -o -", data).out


def test_solutions_are_listed_past_one_batch(cp_model, monkeypatch):
    monkeypatch.setattr("convert.solving.with_cpsat._BATCH", 4)
    model = model_of(CARGO | {"output": ["n"]})
    found = [tuple(solution.values["n"]) for solution in all_solutions(model, "cpsat")]
    assert sorted(found) == sorted(brute_force(model).solutions)


@pytest.mark.parametrize("flags", ["--via cpsat", "--solver cp-sat --cores 1 --time-limit 600"])
def test_solve_uses_it_when_asked(flags, cp_model):
    best = convert(f"solve - --json {flags}", CARGO).json
    assert (best["status"], best["objective"]) == ("optimal", brute_force(model_of(CARGO)).optimum)


def test_an_objective_past_doubles_is_exact(cp_model):
    data = {"variables": {"x": "0..9", "y": "0..9"}, "constraints": ["x + y <= 11"]}
    best = solve(model_of(data | {"maximize": f"{10**17} * x + y + 1"}), "cpsat")
    assert (best.status, best.objective) == ("optimal", 9 * 10**17 + 3)


def response_to(cp_model, path, **parameters):
    model, solver, log = cp_model.CpModel(), cp_model.CpSolver(), []
    assert model.proto.parse_text_format(Path(path).read_text())
    solver.parameters.log_search_progress, solver.parameters.log_to_stdout = True, False
    solver.log_callback = log.append
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    solver.solve(model)
    return solver, "\n".join(log) + "\n"


@pytest.mark.parametrize("form", ["text", "binary", "after the log", "windows"])
def test_a_response_is_decoded(form, cp_model, tmp_path, monkeypatch):
    from google.protobuf import text_format
    from ortools.sat.cp_model_pb2 import CpSolverResponse

    monkeypatch.chdir(tmp_path)
    data = CARGO | {"maximize": "n[0] - n[1] - 3 * toll + 100"}
    save("m.json", data)
    assert convert("m.json --to cpsat --names --annotate").code == 0
    solver, log = response_to(cp_model, "m.cpsat")
    text, optimum = str(solver.response_proto), brute_force(model_of(data)).optimum
    output = {
        "text": text.encode(),
        "binary": text_format.Parse(text, CpSolverResponse()).SerializeToString(),
        "after the log": (log + text).encode(),
        "windows": text.replace("\n", "\r\n").encode("utf-16"),
    }[form]
    best = convert("decode m.cpsat --json", output).json
    assert (best["status"], best["objective"], solver.objective_value) == ("optimal", optimum, optimum)
    assert "no values" in convert("decode m.cpsat", log).err


@pytest.mark.parametrize(
    ("response", "said"),
    [
        ("status: INFEASIBLE\n", "unsatisfiable"),
        ("best_objective_bound: 9\nwall_time: 0.1\n", "status: unknown"),
        (
            "status: OPTIMAL\nsolution: [4, 5]\nobjective_value: 9\nbest_objective_bound: 9\n",
            "status: optimal",
        ),
        ("status: OPTIMAL\nsolution: [4, 5]\nobjective_value: 9\nbest_objective_bound: 8\n", "satisfiable"),
        (
            "status: FEASIBLE\nsolution: 4\nsolution: 5\nobjective_value: 9\nbest_objective_bound: 7\n",
            "bound: 7",
        ),
        ("status: OPTIMAL\nsolution: 4\n", "cut off"),
        ("status: OPTIMAL\nsolution: [4, 5, 6]\n", "another file"),
        ('status: MODEL_INVALID\nsolution_info: "overflow"\n', "overflow"),
    ],
)
def test_what_a_response_says(response, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("m.json", {"variables": {"x": "0..9", "y": "0..9"}, "constraints": ["x != y"], "minimize": "x + y"})
    convert("m.json --to cpsat")
    outcome = convert("decode m.cpsat", response)
    assert said in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("domain", "constraint"),
    [(f"0..{2**62}", "x != y"), (f"0..{2**60}", "5 * x + 3 * y != z"), (f"0..{2**40}", "x * y != z")],
)
def test_what_could_overflow_is_refused(domain, constraint):
    data = {"variables": dict.fromkeys("xyz", domain), "constraints": [constraint]}
    outcome = convert("- --to cpsat -o -", data)
    assert outcome.code == 3 and "CP-SAT holds at most" in outcome.err


def test_only_solving_needs_ortools(tmp_path):
    save(tmp_path / "m.json", CARGO)
    script = "import sys; sys.modules['ortools'] = None; from convert.__main__ import main; main()"
    runs = [
        subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
        for words in (
            [tmp_path / "m.json", "--to", "cpsat"],
            ["solve", tmp_path / "m.json", "--via", "cpsat"],
        )
    ]
    assert [run.returncode for run in runs] == [0, 4] and "pip install ortools" in runs[1].stderr
