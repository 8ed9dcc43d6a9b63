"""Solving through bundled solvers and through programs, also ones that misbehave."""

import json
import multiprocessing
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from time import monotonic, sleep

import pytest

from convert.solving import Search
from convert.solving.first_format import default_format
from convert.solving.job import Tightening
from tests.support.brute_force import brute_force
from tests.support.command import PROGRAM, convert, piped, save
from tests.support.solvers import model_of
from tests.support.solving import CARGO, PIGEONS, has_ended

FEW = {
    "variables": {"a": "0..2", "b": "0..2"},
    "definitions": {"s": "a + b"},
    "constraints": ["a != b"],
    "output": ["s"],
}
COIN = {"variables": {"heads": "bool", "tails": "bool"}, "constraints": ["xor(heads, tails)"]}


def in_a_loop(constraint):
    cells = {"shape": [3], "domain": "0..3"}
    return {
        "variables": {"x": cells, "y": cells},
        "constraints": [{"for": "i in range(3)", "constraint": constraint}],
        "minimize": "sum(x) + sum(y)",
    }


@pytest.fixture(autouse=True)
def scratch(folder, monkeypatch):
    """Where temporary files go. None may be left."""
    os.mkdir("a b;c")
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "a b;c"))
    monkeypatch.setenv("TMPDIR", str(folder / "a b;c"))
    yield
    assert os.listdir("a b;c") == []


def require(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


def fake_solver(body):
    save("fake.py", f"import os, signal, subprocess, sys, time\n{body}")
    return [
        "--via",
        "cnf",
        "--no-presolve",
        "--solver",
        f"{shlex.quote(sys.executable)} fake.py {{}} {{out}}",
    ]


@pytest.mark.parametrize("via", ["cnf", "knf", "wcnf", "opb", "lp", "mps", "smt2"])
def test_bundled_solvers_find_the_optimum_and_every_solution(via):
    meaning = brute_force(model_of(CARGO))
    best = convert(f"solve - --json --via {via}", CARGO).json
    assert (best["status"], best["objective"]) == ("optimal", meaning.optimum)
    every = convert(f"solve - --all --json --via {via}", CARGO).json_lines
    assert sorted((*x["values"]["n"], x["values"]["toll"]) for x in every) == sorted(meaning.solutions)


@pytest.mark.parametrize(
    "flags",
    [
        *("cadical", "clasp", "minisat+", "glpsol", "cbc", "lp_solve", "z3", "cvc5", "fzn-gecode", "rc2.py"),
        *(
            "'clasp {}' --via wcnf",
            "glpsol --via mps",
            "'cvc5 {}' --via smt2",
            "'cbc {} solve solu /dev/stdout'",
        ),
    ],
)
def test_a_known_program_needs_only_its_name(flags):
    require(shlex.split(flags)[0].split()[0])
    best = convert(f"solve - --json --time-limit 60 --solver {flags}", CARGO).json
    assert (best["status"], best["objective"]) == ("optimal", brute_force(model_of(CARGO)).optimum)


@pytest.mark.parametrize(("program", "flags"), [("cadical", "--solver cadical"), ("fzn-gecode", "--via fzn")])
def test_programs_list_each_assignment_of_the_output_once(program, flags):
    require(program)
    assert sorted(x["values"]["s"] for x in convert(f"solve - --all --json {flags}", FEW).json_lines) == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize("via", ["wcnf", "cnf", "smt2", "lp"])
def test_the_time_limit_keeps_the_best_solution(via, monkeypatch):
    steps = Search(model_of(PIGEONS), via, time_limit=600).improving()
    first = next(step for step in steps if step.values)
    monkeypatch.setattr("convert.solving.job.monotonic", lambda: monotonic() + 600)
    *_, last = first, *steps
    assert last.status == "satisfiable" and last.objective >= first.objective
    assert multiprocessing.active_children() == []


def test_a_listing_that_was_cut_short_says_so():
    outcome = convert(
        "solve - --all --json --time-limit 0.2",
        {"variables": {"b": {"shape": [50], "domain": "bool"}}, "constraints": []},
    )
    assert outcome.code == 0 and "there may be more" in outcome.err


def test_a_program_that_ignores_signals_is_ended_with_its_children(monkeypatch):
    monkeypatch.setattr("convert.solving.external_process._GRACE", 0.05)
    save("stubborn.sh", "trap '' TERM; sleep 600 & echo $! > pid; echo v 1 -2 0; wait")
    flags = ["--via", "cnf", "--no-presolve", "--solver", "sh stubborn.sh {}"]
    assert convert(["solve", "-", "--json", "--time-limit", 1, *flags], COIN).json["values"]["heads"] is True
    assert has_ended(Path("pid").read_text())


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_reaches_the_solver_and_leaves_nothing(number, code):
    save("coin.json", COIN)
    save("pid", "")
    flags = fake_solver(
        "signal.signal(signal.SIGINT, lambda *_: (print('s SATISFIABLE\\nv -1 2 0'), sys.exit()))\n"
        "time.sleep(0.1)\nopen('pid', 'w').write(str(os.getpid()))\ntime.sleep(600)"
    )
    hearing = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731  (a background job ignores it)
    words = [*PROGRAM, "solve", "coin.json", "--json", *flags]
    with subprocess.Popen(words, stdout=subprocess.PIPE, preexec_fn=hearing) as process:
        while not (pid := Path("pid").read_text()):
            assert process.poll() is None
            sleep(0.02)
        process.send_signal(number)
        printed = process.stdout.read()
    assert process.returncode == code and has_ended(pid)
    assert number == signal.SIGTERM or json.loads(printed)["values"]["tails"] is True


@pytest.mark.parametrize(
    ("body", "code", "said"),
    [
        ("open(sys.argv[2], 'w').write('SAT\\n1 -2 0\\n')", 0, "heads = true"),
        ("print('s UNKNOWN'); sys.exit(1)", 0, "unknown"),
        ("print('s SATISFIABLE\\nv 1 2 0')", 1, "constraints[0]"),
        ("print('c starting', flush=True); os.kill(os.getpid(), 9)", 4, "killed by signal 9"),
        ("sys.exit('no licence')", 4, "no licence"),
        ("print('s SATISFIABLE')", 4, "no values"),
        ("sys.stdout.buffer.write(bytes(range(256)))", 4, "no status"),
    ],
)
def test_what_a_program_does_decides_the_exit_code(body, code, said):
    outcome = convert(["solve", "-", *fake_solver(body)], COIN)
    assert outcome.code == code and said in outcome.out + outcome.err


def test_an_unknown_smt_solver_that_rejects_the_objective_is_given_bounds():
    require("cvc5")
    save("wrapper.sh", 'exec cvc5 "$1"')
    best = convert("solve - --json --via smt2 --solver 'sh wrapper.sh {}'", CARGO).json
    assert (best["status"], best["objective"]) == ("optimal", brute_force(model_of(CARGO)).optimum)


@pytest.mark.parametrize(("name", "load"), [("z3", "n[0] * n[1]"), ("other", "n[0]")])
def test_an_smt_solver_that_stops_short_is_not_taken_at_its_word(name, load):
    require("z3")
    save(name, f'#!/bin/sh\nsed s/maximize/minimize/ "$1" | {shlex.quote(shutil.which("z3"))} -in\n')
    os.chmod(name, 0o755)
    model = CARGO | {"constraints": [*CARGO["constraints"], f"{load} <= n[2] + 1"]}
    best = convert(f"solve - --json --via smt2 --solver ./{name}", model).json
    assert (best["status"], best["objective"]) == ("optimal", brute_force(model_of(model)).optimum)


def test_z3_as_a_program_proves_an_optimum_whose_products_are_in_a_loop():
    require("z3")
    model = in_a_loop("x[i] * y[i] >= 3 + i")
    best = convert("solve - --json --solver z3", model)
    assert (best.json["status"], best.err) == ("optimal", "")
    assert best.json["objective"] == brute_force(model_of(model).with_members()).optimum


def test_the_bundled_z3_proves_a_nonlinear_optimum():
    model = CARGO | {"maximize": "n[0] * n[1] * toll - n[2]"}
    best = convert("solve - --json --via smt2", model)
    assert (best.json["status"], best.err) == ("optimal", "")
    assert best.json["objective"] == brute_force(model_of(model)).optimum


HEAVY = {
    "variables": {"b": {"shape": [5], "domain": "bool"}, "free": "bool"},
    "constraints": [
        {"name": "mass", "constraint": "wsum([700001, 900002, 1100005, 1300003, 500009], b) <= 2500011"}
    ],
    "maximize": "wsum([7, 9, 12, 13, 4], b)",
}


def test_opb_with_large_coefficients_is_solved_exactly(monkeypatch):
    pytest.importorskip("exact")
    monkeypatch.setitem(sys.modules, "convert.solving.with_scip", None)
    meaning = brute_force(model_of(HEAVY))
    best = convert("solve - --json --via opb", HEAVY)
    assert (best.json["status"], best.json["objective"], best.err) == ("optimal", meaning.optimum, "")
    every = convert("solve - --all --json --via opb", HEAVY).json_lines
    assert sorted((*x["values"]["b"], x["values"]["free"]) for x in every) == sorted(meaning.solutions)
    assert len(convert("solve - --all --json --via opb", HEAVY | {"output": []}).json_lines) == 1
    beyond = convert(f"solve - --json --via opb --bound {meaning.optimum + 1}", HEAVY)
    assert beyond.json["status"] == "unsatisfiable"


def test_the_first_version_of_exact_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "exact.py").write_text("class Exact:\n    pass\n")
    (tmp_path / "exact-1.2.1.dist-info").mkdir()
    (tmp_path / "exact-1.2.1.dist-info/METADATA").write_text("Name: exact\nVersion: 1.2.1\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "convert.solving.with_exact", None)
    best = convert("solve - --json --via opb", HEAVY)
    assert best.json["objective"] == brute_force(model_of(HEAVY)).optimum
    assert "exact>=2" in best.err


@pytest.mark.parametrize("flags", ["--via opb", "--via opb --profile scip", "--via lp"])
def test_scip_on_large_coefficients_gets_one_warning(flags, monkeypatch):
    monkeypatch.setitem(sys.modules, "exact", None)
    outcome = convert(f"solve - --json {flags}", HEAVY)
    assert outcome.json["objective"] == brute_force(model_of(HEAVY)).optimum
    assert outcome.err.startswith("warning: mass") and outcome.err.count("warning") == 1


def test_a_program_lists_the_solutions_of_a_stage_file():
    require("cadical")
    staged = piped(["safen - --for lp", "decompose -", "flatten -", "linearize -"], FEW)
    found = convert("solve - --all --json --solver cadical", staged).json_lines
    assert sorted(x["values"]["s"] for x in found) == [1, 2, 3]


def test_a_script_that_cannot_be_run_is_told_from_a_missing_one():
    save("solver.sh", "echo s UNKNOWN")
    outcome = convert("solve - --solver ./solver.sh", COIN)
    assert outcome.code == 4 and "sh solver.sh {}" in outcome.err


def test_no_shell_is_run():
    assert convert(["solve", "-", "--solver", "true {}; touch made $(touch made)"], COIN).code == 4
    assert not os.path.exists("made")


@pytest.mark.parametrize("optimum", [10**9, 10**9 - 1, 12345, -7])
def test_tightening_takes_few_steps(optimum):
    search, steps = Tightening(10**9), 0
    while not search.finished:
        search.met(search.limit) if search.limit >= optimum else search.refuted()
        steps += 1
    assert search.best == optimum and steps < 64


@pytest.mark.parametrize(
    ("model", "format"),
    [
        (COIN, "cnf"),
        (CARGO, "wcnf"),
        (CARGO | {"constraints": CARGO["constraints"][:1]}, "lp"),
        (in_a_loop("x[i] * (i + 2) >= y[i] + 3"), "lp"),
        (in_a_loop("x[i] * y[i] >= 3"), "wcnf"),
        (in_a_loop("x[i] * (i + 10**6) >= y[i] + 3"), "wcnf"),
        ({"variables": {"x": "0..1000000000"}, "constraints": ["x % 7 == 3"]}, "smt2"),
    ],
)
def test_the_default_format_suits_the_model(model, format):
    assert default_format(model_of(model)) == format
