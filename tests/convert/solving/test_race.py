"""The race and each of its runners, against brute force and against runners that misbehave."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from random import Random
from time import sleep

import pytest
from pysat.solvers import Minisat22

from convert.answers.judge import Judge
from convert.solution import Solution
from convert.solving import Search, solve
from convert.solving.clause_files import ClauseFile
from convert.solving.job import Deadline
from convert.solving.racing import lineup
from convert.solving.racing.ceiling import Ceiling, cost_range
from convert.solving.racing.race import Link, Race, Runner
from convert.solving.standing import Board, Finding, Standing
from convert.solving.with_pysat import literals_of, loaded
from convert.solving.written import Task
from stages.evaluator import objective_value
from stages.ir.errors import CannotHold, CheckFailed, SolverFailed
from tests.support.brute_force import brute_force
from tests.support.random_models import random_model
from tests.support.solvers import model_of
from tests.support.solving import CARGO, PIGEONS, best_cargo, has_ended, job_shop


def task_for(data, folder, **options):
    model = model_of(data)
    return Task(model, Judge(model), options, str(folder), {})


@pytest.mark.parametrize("seed", range(4))
def test_no_runner_claims_more_than_is_true(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("convert.solving.racing.formula._FEWEST_FOR_LOCAL", 0)
    monkeypatch.setattr("convert.solving.racing.descent._NARROW", 0)
    monkeypatch.setattr("convert.solving.racing.descent._ALIKE", 1)
    monkeypatch.setattr("convert.solving.written.process_time", lambda: 0)
    monkeypatch.setattr("convert.solving.racing.formula.process_time", lambda: 0)
    settled = 0
    for number in range(15):
        task = task_for(random_model(f"race {seed} {number}"), tmp_path)
        meaning, optimizes = brute_force(task.model), task.model.optimizes
        first = lineup.first_file(task, "wcnf" if optimizes else "cnf", True, print)
        for runner in lineup.runners(task, first, True):
            standing, told = Standing(task.judge, optimizes), []
            try:
                told += runner.run(Link(Board(str(tmp_path)), told.append))
            except CannotHold:
                continue
            for finding in told:
                standing.take(runner.name, finding)
                bound = finding.solution.bound
                if bound is not None and meaning.solutions:
                    assert not task.judge.better(meaning.optimum, bound), runner.name
            if standing.is_settled:
                settled += 1
                assert (standing.solution.values is not None) == bool(meaning.solutions), runner.name
                assert not optimizes or standing.solution.objective == meaning.optimum, runner.name
            else:
                assert "SCIP" in runner.name  # its numbers were too large to trust
    assert settled >= 30


@pytest.mark.parametrize("encoding", ["order", "log", "direct"])
@pytest.mark.parametrize("goal", ["minimize", "maximize"])
@pytest.mark.parametrize("objective", ["x", "5 - 3 * x", "2 * b", "3 * x - 2 * y + 7 * b - 4", "900 * x + y"])
def test_a_ceiling_lets_exactly_the_cheaper_solutions_through(objective, goal, encoding, tmp_path):
    variables = {"x": [-3, -2, 0, 1, 4, 6], "y": "2..5", "b": "bool"}
    task = task_for(
        {"variables": variables, "constraints": [], goal: objective}, tmp_path, int_encoding=encoding
    )
    written, sense = task.write("wcnf"), 1 if goal == "minimize" else -1
    points = [dict(enumerate(point, 2)) for point in product(variables["x"], range(2, 6), (0, 1))]
    costs = [sense * objective_value(task.model, point) for point in points]
    assert cost_range(written) == (min(costs), max(costs))
    with loaded(Minisat22, ClauseFile(written.path), len(written.conversion.file.columns)) as solver:
        ceiling = Ceiling(written, solver, max(costs))
        for limit in {cost - step for cost in costs for step in (0, 1)}:
            within = ceiling.at_most(limit)
            passed = [solver.solve([within, *literals_of(written.in_file(x, False))]) for x in points]
            assert passed == [cost <= limit for cost in costs]


def test_a_job_shop_is_narrowed_and_solved_to_its_optimum():
    data, optimum = job_shop(Random(1))
    steps = list(Search(model_of(data), "wcnf", time_limit=600).improving())
    objectives = [step.objective for step in steps if step.values]
    assert (steps[-1].status, objectives[-1]) == ("optimal", optimum)
    assert objectives == sorted(objectives, reverse=True)
    assert all(step.bound <= optimum for step in steps if step.bound is not None)


def test_an_easy_model_starts_no_process(monkeypatch):
    monkeypatch.setattr("convert.solving.racing.descent._BRIEF_SECONDS", 600)
    monkeypatch.setattr("convert.solving.racing.race.Child", None)
    assert solve(model_of(CARGO)).objective == brute_force(model_of(CARGO)).optimum


def test_a_relaxation_refutes_what_clauses_cannot():
    crowded = PIGEONS | {"constraints": [f"sum(sits[{p}, :]) >= 1" for p in range(14)]}
    crowded["constraints"] += [f"sum(sits[:, {h}]) <= 1" for h in range(13)]
    assert solve(model_of(crowded), options={"satisfy": True}, cores=1).status == "unsatisfiable"


def found(objective, status="satisfiable", bound=None):
    return Finding(Solution(status, {}, objective, bound), {})


def saying(*findings):
    def run(_):
        for finding in findings:
            if isinstance(finding, Exception):
                raise finding
            yield finding

    return run


def for_ever(_):
    yield found(1)
    sleep(600)


def crashing(_):
    os.kill(os.getpid(), signal.SIGKILL)


def race(runs, folder, warnings):
    """On a model that maximises."""
    runners = [Runner(f"runner {k}", 1, run) for k, run in enumerate(runs)]
    standing = Standing(Judge(model_of(CARGO)), True)
    return list(Race(runners, standing, str(folder), warnings.append).run(Deadline(600), 1))[-1]


@pytest.mark.parametrize(
    "runs",
    [
        [for_ever, saying(found(7, "optimal"))],
        [crashing, saying(ValueError()), saying(found(7, "optimal"))],
        [saying(Finding(Solution("unknown", bound=7))), for_ever, saying(found(7))],
    ],
)
def test_on_one_core_every_runner_gets_its_turn(runs, tmp_path):
    assert race(runs, tmp_path, []) == Solution("optimal", {}, 7)
    assert multiprocessing.active_children() == []


@pytest.mark.parametrize("claim", [Solution("unknown", bound=5), Solution("unsatisfiable")])
def test_a_claim_that_a_solution_disproves_is_dropped(claim, tmp_path):
    warnings = []
    assert race([saying(found(7), Finding(claim))], tmp_path, warnings) == Solution("satisfiable", {}, 7)
    assert len(warnings) == 1


@pytest.mark.parametrize(
    ("runs", "error"), [([crashing], SolverFailed), ([for_ever, saying(CheckFailed("wrong"))], CheckFailed)]
)
def test_a_failure_that_matters_ends_the_race(runs, error, tmp_path):
    with pytest.raises(error):
        race(runs, tmp_path, [])
    assert multiprocessing.active_children() == []


def test_it_works_from_threads_and_in_a_pool():
    optimum = brute_force(model_of(CARGO)).optimum
    with ThreadPoolExecutor(3) as threads:
        assert set(threads.map(best_cargo, range(6))) == {optimum}
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(best_cargo) == optimum


def test_a_runner_that_another_thread_has_reaped_is_still_heard():
    script = """
import os
from convert.solving.children import Child
child = Child(lambda tell: ["found"])
child.start()
os.wait()
child.pause(True)
print(child.receive(), child.receive())
child.end()
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, timeout=120)
    assert (run.stdout, run.stderr) == (b"found None\n", b"")


@pytest.mark.parametrize("ending", ["", "os.kill(os.getpid(), 9)"])
def test_a_forgotten_search_leaves_no_runner_behind(ending, tmp_path):
    script = f"""
import multiprocessing, os
from convert.solving import Search
from tests.support.solvers import model_of
from tests.support.solving import PIGEONS
from convert.solving.racing import race
turn = race.Race._turn
race.Race._turn = lambda *arguments: [*turn(*arguments), arguments[0]._told]
steps = Search(model_of(PIGEONS), "wcnf", interruptible=True, cores=1).improving()
while len(multiprocessing.active_children()) < 2:
    next(steps)
print(*[child.pid for child in multiprocessing.active_children()], flush=True)
{ending}
"""
    environment = os.environ | {"TMPDIR": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, timeout=120)
    pids = run.stdout.decode().split()
    assert len(pids) >= 2 and all(map(has_ended, pids))
