import copy
import functools
import gc
import json
import multiprocessing
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

import convert as cv
from formats.registry import OUTPUTS
from stages.ir.expr import Expr
from stages.ir.limits import room_to_work

FIXTURES = Path(__file__).parents[3] / "fixtures" / "imported"
COSTS = np.array([[4, 1, 3], [2, 0, 5], [3, 2, 2]])


def assignment():
    model = cv.Model()
    job = model.integer("job", 0, 2, shape=3)
    model.add(cv.alldifferent(job), name="one each")
    model.minimize(model.define("cost", cv.sum(cv.array(COSTS)[k, job[k]] for k in range(3))))
    return model


@pytest.mark.parametrize("format", [None, "smt2", "lp", "mps", "opb", "wcnf", "cnf"])
def test_solving(format):
    assert assignment().solve(format) == cv.Solution("optimal", {"job": [1, 0, 2], "cost": 5}, 5)


def test_all_solutions_on_the_output_names():
    model = assignment()
    assert len(list(model.solutions())) == 6
    model.output = ["cost"]
    assert sorted(solution.values["cost"] for solution in model.solutions(bound=7)) == [5, 6, 7]


def test_saving_and_loading(tmp_path):
    assignment().save(tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["variables"] == {
        "job": {"shape": [3], "domain": "0..2"}
    }
    model = cv.load(tmp_path / "model.json")
    model += model["job"][0] != 1
    assert model.solve().objective == 6


@pytest.mark.parametrize(
    "twin_of", [copy.copy, copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))]
)
def test_a_copy_goes_its_own_way(twin_of):
    model = assignment()
    twin = twin_of(model)
    twin.add(twin["job"][0] != 1, twin.boolean("extra"))
    assert (model.solve().objective, twin.solve().objective) == (5, 6)
    assert model.output == ("job", "cost") and "extra" in twin and "extra" not in model


def test_a_loaded_solver_file_can_be_added_to():
    model = cv.load(FIXTURES / "knapsack.lp")
    assert model.solve().objective == 15.75
    model.add(model["pears"] >= 1)
    assert model.solve().objective == 14.7


def test_stages_give_the_file_that_one_step_gives(tmp_path):
    staged = model = assignment()
    for name in ("safen", "negate", "decompose", "flatten", "linearize", "int2bool"):
        staged = staged.stage(name, "opb", int_encoding="order")
    staged.write(tmp_path / "staged.opb", map=False)
    model.write(tmp_path / "direct", "opb", int_encoding="order")
    assert (tmp_path / "staged.opb").read_bytes() == (tmp_path / "direct").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["direct", "direct.map.json", "staged.opb"]
    with pytest.raises(cv.BadInput, match="has been through `int2bool`"):
        staged.add(False)


@pytest.mark.parametrize("format", [*OUTPUTS, "json"])
def test_the_suffix_names_the_format(format, tmp_path):
    assignment().write(tmp_path / f"by_suffix.{format.upper()}", bound=5)
    assignment().write(tmp_path / "by_name", format, bound=5)
    assert (tmp_path / f"by_suffix.{format.upper()}").read_bytes() == (tmp_path / "by_name").read_bytes()


def test_decoding_what_a_solver_printed(tmp_path):
    path = tmp_path / "model.cnf"
    assignment().write(path, bound=5)
    with Solver(bootstrap_with=CNF(from_file=path)) as solver:
        assert solver.solve()
        printed = f"s SATISFIABLE\nv {' '.join(map(str, solver.get_model()))} 0\n"
    assert cv.decode(path, printed).values == {"job": [1, 0, 2], "cost": 5}


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda m, path: m.boolean("job"), cv.BadInput, "has `job` already"),
        (lambda m, path: m.integer(0, 9), cv.BadInput, "a name is text"),
        (lambda m, path: m.integer("x", 9), cv.BadInput, "is not a domain"),
        (lambda m, path: m.integer("x", 0, 1.5), cv.BadInput, "not 1.5"),
        (lambda m, path: m.boolean("p", (10**6, 10**6)), cv.LimitExceeded, "past the limit"),
        (lambda m, path: m.add(m["job"]), cv.BadInput, "needs a Boolean"),
        (lambda m, path: m.minimize(m["job"]), cv.BadInput, "not an array"),
        (lambda m, path: m["jobs"], KeyError, "did you mean `job`"),
        (lambda m, path: m.solve(int_encodng="log"), cv.BadInput, "did you mean `int_encoding`"),
        (lambda m, path: m.solve(cse="no"), cv.BadInput, "takes True or False"),
        (lambda m, path: m.stage("flaten"), cv.BadInput, "unknown stage"),
        (lambda m, path: m.write(path / "model.txt"), cv.BadInput, "which format"),
        (lambda m, path: m.write(path / "model.cnf"), cv.CannotHold, "has an objective"),
    ],
)
def test_mistakes(mistake, error, message, tmp_path):
    with pytest.raises(error, match=message):
        mistake(assignment(), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_deep_expression_is_written(tmp_path):
    model = cv.Model()
    flags = model.boolean("p", 5000)
    model += sum(flags) == 5000
    model.save(tmp_path / "deep.json")
    assert all(cv.load(tmp_path / "deep.json").solve().values["p"])


def test_the_nodes_of_old_models_are_freed():
    def build(start):
        model = cv.Model()
        model += model.integer("x", 0, 9, shape=2000) != np.arange(start, start + 2000)
        return model

    def nodes():
        gc.collect()
        return sum(isinstance(item, Expr) for item in gc.get_objects())

    kept, before = assignment(), nodes()
    for turn in range(40):  # 240,000 nodes in all
        build(turn * 2000)
    assert nodes() < before + 40_000
    assert kept.solve().objective == 5


def test_threads_each_convert_a_model(tmp_path):
    def written(name):
        model = cv.Model()
        x = model.integer("x", 0, 9, shape=1500)
        model += (x[1:] != x[:-1]) | (x[1:] + x[:-1] > np.arange(1499) % 17)
        model += functools.reduce(lambda inner, item: (item > 3) ^ inner, x, x[0] > 0)  # 1,500 deep
        model.write(tmp_path / f"{name}.cnf", map=False)
        return (tmp_path / f"{name}.cnf").read_bytes()

    limit, alone = sys.getrecursionlimit(), written("alone")
    with ThreadPoolExecutor(3) as threads:
        assert set(threads.map(written, range(6))) == {alone}
    assert (sys.getrecursionlimit(), gc.isenabled()) == (limit, True)


def test_reading_json_leaves_the_recursion_limit_to_other_threads(tmp_path, monkeypatch):
    deep = '{"not": [' * 3000 + '"p"' + "]}" * 3000
    (tmp_path / "m.json").write_text(f'{{"variables": {{"p": "bool"}}, "constraints": [{deep}]}}')
    limits, set_limit = [], sys.setrecursionlimit
    with room_to_work(), monkeypatch.context() as patch:  # as if another thread were deep in a walk
        needed = sys.getrecursionlimit()
        patch.setattr(sys, "setrecursionlimit", lambda limit: (limits.append(limit), set_limit(limit)))
        model = cv.load(tmp_path / "m.json")
    assert min(limits) >= needed
    assert model.solve().values == {"p": True}


def least_cost(model):
    return model.solve(time_limit=600).objective


def test_a_pool_worker_can_solve_under_a_time_limit():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(least_cost, [assignment()]) == [5]


def test_solving_leaves_the_callers_signal_handlers_alone():
    pytest.importorskip("exact")
    program = """
import signal
import convert as cv

for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, lambda number, _: print(number))
model = cv.Model()
p = model.boolean("p", shape=3)
model.add(200003 * p[0] + 300007 * p[1] + 400009 * p[2] <= 650000)  # heavy enough to go to Exact
model.maximize(3 * p[0] + 4 * p[1] + 5 * p[2])
for via in ("cnf", "wcnf", "lp", "smt2", "opb"):
    assert model.solve(via=via).objective == 8
signal.raise_signal(signal.SIGINT)
signal.raise_signal(signal.SIGTERM)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert list(map(int, run.stdout.split())) == [signal.SIGINT, signal.SIGTERM]
