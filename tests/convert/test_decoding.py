"""From real solvers' output, whole or cut off, to the user's variables."""

import json
import os
import shutil
from pathlib import Path

import pytest

from convert.answers.decoding import decode, decoder_for
from stages.ir.errors import SolverFailed
from tests.support.command import convert, save
from tests.support.solvers import SOLVERS, Solver, write

pytestmark = pytest.mark.usefixtures("folder")
FIXTURES = Path(__file__).parents[2] / "fixtures"

PICNIC = {
    "variables": {
        "take": {"shape": [2, 2], "domain": "0..3"},
        "rain": "bool",
        "cloth": [-4, 6, 9],
        "twin": "0..9",
    },
    "definitions": {
        "weight": "wsum([3, 4, 5, 7], take)",
        "share": "[12, 6, 4][take[0][1] - 1]",
        "heavy": "weight > 9",
    },
    "constraints": [
        {"name": "basket", "constraint": "weight <= 17 + cloth"},
        "rain -> cloth < 0",
        "twin == take[0][0]",
    ],
    "maximize": "wsum([5, 4, 8, 9], take) + 3 * rain - 2 * cloth + 100",
    "output": ["take", "rain", "twin", "share", "heavy"],
}
BEST = {
    "status": "optimal",
    "objective": 132,
    "values": {"take": [[1, 0], [2, 0]], "rain": True, "twin": 1, "share": None, "heavy": True},
}
NAMES = (
    "clasp-opb",
    "clasp-wcnf",
    "minisat+",
    "glpk-lp",
    "cbc-lp",
    "lp_solve",
    "z3-smt2",
    "z3-wcnf",
    "gecode",
)
OPTIMIZERS = {
    **{name: SOLVERS[name] for name in NAMES},
    "rc2-bits": Solver("wcnf", "rc2.py -vv --vnew {}"),
    "glpk-report": Solver("lp", "glpsol --lp {} -o {out}"),
}


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_real_output_gives_the_optimum_and_no_cut_gives_a_wrong_one(name, folder):
    solver, path = OPTIMIZERS[name], folder / f"picnic.{OPTIMIZERS[name].format}"
    solver.require()
    write(PICNIC, path, solver.options)
    (output,), decoder = solver.outputs([path]), decoder_for(str(path))
    assert decode(decoder, output).as_json() == BEST
    for end in range(1, len(output), len(output) // 150 + 1):
        try:
            solution = decode(decoder, output[:end] if output[end - 1] != "\n" else output[: end - 1])
        except SolverFailed:
            continue
        assert solution.status in ("unknown", "satisfiable") or solution.as_json() == BEST, output[:end]


@pytest.fixture
def answer():
    """For picnic.lp, which is written with the user's names."""
    save("picnic.json", PICNIC)
    assert convert("picnic.json --to lp --names --no-presolve").code == 0
    return "solution status: optimal solution found\nobjective value: {}\ncloth 6\n"


def test_an_objective_that_the_values_do_not_reach_is_not_called_optimal(answer):
    outcome = convert("decode picnic.lp --json", answer.format(132))
    assert (outcome.json["status"], outcome.json["objective"]) == ("satisfiable", 88)
    assert "claims an optimum of 132" in outcome.err


def test_the_bound_of_a_run_that_was_stopped_is_the_users(answer):
    stopped = "Dual Bound : +1.406e+02\n" + answer.format(88).replace("optimal solution found", "time limit")
    assert convert("decode picnic.lp --json", stopped).json["bound"] == 140


def test_a_wrong_answer_names_the_users_constraint(answer):
    outcome = convert("decode picnic.lp", answer.format(0) + "rain 1\n")
    assert (outcome.code, outcome.out) == (1, "")
    assert "constraints[1]" in outcome.err and "basket" not in outcome.err


def test_the_file_and_its_map_are_enough(answer):
    os.mkdir("elsewhere")
    for name in ("picnic.lp", "picnic.lp.map.json"):
        shutil.move(name, "elsewhere")
    os.unlink("picnic.json")
    assert convert("decode elsewhere/picnic.lp --json", answer.format(88)).json["objective"] == 88


@pytest.mark.parametrize(
    ("changed", "cause"), [("picnic.lp", "not the file"), ("picnic.json", "has changed")]
)
def test_a_change_is_noticed(answer, changed, cause):
    save(changed, Path(changed).read_text().replace("17", "18"))
    outcome = convert("decode picnic.lp", answer.format(88))
    assert outcome.code == 2 and cause in outcome.err
    assert convert("decode picnic.lp --force", answer.format(88)).code == 0


def test_a_stage_file_may_take_the_name_of_its_source_in_another_folder(monkeypatch):
    save("picnic.json", PICNIC)
    os.mkdir("staged")
    assert convert("safen picnic.json -o staged/picnic.json").code == 0
    monkeypatch.chdir("staged")
    assert convert("picnic.json --to opb").code == 0
    assert convert("decode picnic.opb", "s UNKNOWN\n").out == "status: unknown\n"


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize(
    ("limited", "status"),
    [
        *((term, "satisfiable") for term in ("x * y", "9 // y", "x % y", "x ** 3")),
        *((term, "optimal") for term in ("x + y", "x * (y > 1)", "(x + y) // 2")),
    ],
)
def test_sat_is_an_optimum_only_on_linear_terms(limited, status, recorded):
    model = {"variables": {"x": "-900..900", "y": "-900..900"}, "constraints": [f"{limited} + x <= 20"]}
    assert convert("- -o a.smt2 --names --no-presolve", model | {"maximize": "x + y"}).code == 0
    key = json.loads(Path("a.smt2.map.json").read_text())
    save("a.smt2.map.json", {name: part for name, part in key.items() if recorded or name != "nonlinear"})
    outcome = convert("decode a.smt2 --json", "sat\n((x 1) (y 2))\n")
    assert (outcome.json["status"], outcome.json["objective"]) == (status, 3)
    assert ("nonlinear" in outcome.err) == (status != "optimal")


@pytest.mark.parametrize("wrong", ["picnic.json", "picnic.lp.map.json"])
def test_the_model_or_the_map_in_place_of_the_file_is_explained(answer, wrong):
    outcome = convert(f"decode {wrong}", answer.format(88))
    assert outcome.code == 2 and "the file that the solver was given" in outcome.err


def test_a_damaged_map_is_bad_input(answer):
    whole = json.loads(Path("picnic.lp.map.json").read_text())
    for key in whole:
        for junk in ("0.5" if key == "bound" else 0.5, [[]]):  # a bound may have decimals
            save("picnic.lp.map.json", {**whole, key: junk})
            assert convert("decode picnic.lp", answer.format(88)).code == 2, (key, junk)


def test_the_first_version_of_the_map_is_still_read():
    solution = convert(
        ["decode", FIXTURES / "map-v1" / "crew.wcnf", FIXTURES / "map-v1" / "crew.out", "--json"]
    )
    assert solution.json == json.loads((FIXTURES / "map-v1" / "crew.solution.json").read_text())


def test_decimal_costs_come_back_as_decimals():
    save("a.lp", "Maximize\n obj: 0.25 x\nSubject To\n c: x <= 3\nGeneral\n x\nEnd\n")
    assert convert("solve a.lp --json --via wcnf").json["objective"] == 0.75


@pytest.mark.parametrize(
    ("format", "output"),
    [
        ("fzn", "crew = 4;\n----------\n"),
        ("fzn", "v1 = 1;\n----------\n"),
        ("smt2", "sat\n((crew 4))\n"),
        ("smt2", "sat\n((v1 1))\n"),
        ("lp", "# Objective value = 0\ncrew 4\n"),
        ("lp", '<CPLEXSolution>\n<variable name="crew" value="4"/>\n</CPLEXSolution>\n'),
        ("lp", "objective value: 0\ncrew 4 (obj:0)\n"),
    ],
)
def test_values_that_were_not_printed_are_not_made_up(format, output):
    model = {"variables": {"x": "0..5", "y": "0..5"}, "constraints": ["x + 2 * y <= 7"]}
    assert convert(f"- -o m.{format}", model).code == 0
    outcome = convert(f"decode m.{format}", output)
    assert outcome.code in (2, 4) and not outcome.out


def test_a_solution_that_was_cut_off_is_not_filled_with_zeros():
    assert (
        convert("- -o m.fzn", {"variables": {"x": "0..5", "y": "0..5"}, "constraints": ["x + y <= 7"]}).code
        == 0
    )
    assert convert("decode m.fzn --json", "v1 = 3;\nv2").json == {"status": "unknown"}


def test_rc2s_bits_stop_at_the_last_variable_that_is_used():
    model = {
        "variables": {"b": {"shape": [3], "domain": "bool"}, "spare": "bool"},
        "constraints": ["or(b)"],
        "minimize": "wsum([3, 2, 1], b)",
    }
    OPTIMIZERS["rc2-bits"].require()
    found = convert(["solve", "-", "--json", "--solver", "rc2.py -vv --vnew {}"], model).json
    assert (found["status"], found["values"]["b"]) == ("optimal", [False, False, True])


def test_a_projection_is_never_empty():
    """Counters read `c p show 0` as no projection."""
    from pysat.formula import CNF
    from pysat.solvers import Solver as SatSolver

    model = {
        "variables": {"k": "0..5", "y": {"shape": [3], "domain": "0..3"}},
        "constraints": ["k >= 5", "alldifferent(y)"],
        "output": ["k"],
    }
    assert convert("- -o m.cnf", model).code == 0
    (show,) = [line for line in Path("m.cnf").read_text().splitlines() if line.startswith("c p show")]
    shown = list(map(int, show.split()[3:-1]))
    with SatSolver(bootstrap_with=CNF(from_file="m.cnf")) as solver:
        models = list(solver.enum_models())
    assert shown and len(models) > 1 and len({tuple(model[k - 1] for k in shown) for model in models}) == 1
    output = f"s SATISFIABLE\nv {' '.join(map(str, models[0]))} 0\n"
    assert convert("decode m.cnf --json", output).json["values"] == {"k": 5}


@pytest.mark.parametrize("name", SOLVERS)
def test_a_file_whose_variables_each_have_one_value_needs_none_printed(name, folder):
    solver, path = SOLVERS[name], folder / f"fixed.{SOLVERS[name].format}"
    solver.require()
    write({"variables": {"x": 4}, "constraints": ["x != 0"]}, path, solver.options)
    (output,) = solver.outputs([path])
    assert decode(decoder_for(str(path)), output).as_json()["values"] == {"x": 4}
