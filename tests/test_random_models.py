"""Random nested models keep their solutions and optimum after every stage and through every format.

A failure prints a shrunk trial, which `python -m tests.differential --replay` runs again.
"""

import signal
from collections import Counter

import pytest

from formats.registry import OUTPUTS
from stages.catalogue import OPERATORS
from stages.ir.walks import nodes_under
from tests.support import random_options
from tests.support.brute_force import brute_force
from tests.support.random_models import random_model
from tests.support.shrinking import shrunk
from tests.support.trials import model_of, random_trial
from tests.support.verdicts import verdicts

SOLVED = {"cnf": 400, "wcnf": 400, "knf": 150, "opb": 200, "lp": 250, "mps": 40, "smt2": 120, "fzn": 150}
SOLVED["cpsat"] = 120


def check_many(route, format, count):
    if route != "piped" and format not in random_options.solvable_formats():
        pytest.skip("needs fzn-gecode or OR-Tools")
    if not hasattr(signal, "SIGPROF"):
        pytest.skip("needs POSIX timers")

    def trial_at(number):
        return random_trial(f"{route} {format} {number}", route, format)

    results = list(verdicts(trial_at, range(count), patience=3))
    for number, _, verdict, fault in results:
        if verdict == "failed":
            trial, fault = shrunk(trial_at(number), fault, seconds=3 * fault.startswith("Traceback"))
            pytest.fail(f"{fault}\n{trial}", pytrace=False)
    tally = Counter(verdict for _, _, verdict, _ in results)
    assert tally["too slow"] <= 2  # a forced encoding can make a tiny model hard for its solver
    assert tally["refused"] <= 2 + count // 8


@pytest.mark.parametrize("format", OUTPUTS)
def test_a_solver_finds_the_same_solutions_and_optimum_in_the_file(format):
    check_many("solved", format, SOLVED[format])


@pytest.mark.parametrize("format", ["fzn", "lp", "opb", "wcnf"])
def test_every_stage_keeps_the_solutions_and_the_optimum(format):
    check_many("staged", format, 12)


@pytest.mark.parametrize("format", OUTPUTS)
def test_piped_stages_keep_their_grammars_and_give_the_same_bytes(format):
    check_many("piped", format, 30)


@pytest.mark.parametrize("format", OUTPUTS)
def test_a_stage_file_can_go_to_another_target(format):
    check_many("retargeted", format, 20)


@pytest.mark.parametrize("format", OUTPUTS)
def test_what_is_added_to_a_stage_file_holds_in_the_solver_file(format):
    check_many("edited", format, 12)


@pytest.mark.parametrize("format", OUTPUTS)
def test_solver_programs_agree(format):
    check_many("binary", format, 6)


def test_the_models_use_every_operator_and_are_neither_empty_nor_free():
    models = [model_of(random_model(seed)) for seed in range(1000)]
    roots = [root for model in models for root in (*model.constraints, model.objective) if root is not None]
    uses = Counter(node.op for node in nodes_under(roots))
    assert min(uses[name] for name in OPERATORS) >= 3
    sizes = [len(brute_force(model).solutions) for model in models[:150]]
    assert 3 <= sizes.count(0) <= 30
    assert sum(2 <= size <= 60 for size in sizes) >= 75
