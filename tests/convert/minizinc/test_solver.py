import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import convert
from convert.minizinc.driver import register, run_minizinc
from convert.minizinc.solver import main
from stages.ir.errors import BadInput

FIXTURES = Path(__file__).parents[3] / "fixtures" / "imported"
needs_minizinc = pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")

PAIRS = """var 1..2: a; var 1..2: b; var bool: p :: output_var; var bool: hidden;
array [1..2] of var int: m :: output_array([0..0, 3..4]) = [a, b];
constraint int_ne(a, b); constraint int_lt_reif(a, b, p);"""
RISING = "p = true;\nm = array2d(0..0, 3..4, [1, 2]);\n----------\n"
FALLING = "p = false;\nm = array2d(0..0, 3..4, [2, 1]);\n----------\n"


@pytest.fixture
def run(tmp_path, capsys):
    def printed(text, *flags, code=0):
        (tmp_path / "model.fzn").write_text(text)
        assert main([*flags, str(tmp_path / "model.fzn")]) == code
        return capsys.readouterr().out

    return printed


def test_one_solution_some_and_all(run):
    text = f"{PAIRS} solve satisfy;"
    assert run(text) in (RISING, FALLING)
    assert run(text, "-n", "2") in (RISING + FALLING, FALLING + RISING)
    assert run(text, "-a").removesuffix("==========\n") in (RISING + FALLING, FALLING + RISING)
    assert run(text, "-a").endswith("----------\n==========\n")


@pytest.mark.parametrize("format", ["smt2", "lp", "opb", "wcnf", "cnf"])
def test_the_optimum_comes_last(run, format):
    assert run(f"{PAIRS} solve maximize a;", "--via", format) == f"{FALLING}==========\n"
    assert run(f"{PAIRS} solve maximize b;", "-a", "--via", format).endswith(f"{RISING}==========\n")


def test_the_other_verdicts(run):
    impossible = f"{PAIRS} constraint int_eq(a, b); solve satisfy;"
    assert run(impossible) == run(impossible, "-a") == "=====UNSATISFIABLE=====\n"
    assert run("var bool: p; solve satisfy;", "-a") == "----------\n==========\n"
    assert run("var float: f; solve satisfy;", code=2) == "=====ERROR=====\n"


def test_a_solver_that_runs_out_of_time(run):
    waiting = f"'{sys.executable}' -c 'import time; time.sleep(60)' {{}}"
    flags = ["-t", "300", "--via", "cnf", "--with-solver", waiting]
    assert run(f"{PAIRS} solve satisfy;", *flags) == "=====UNKNOWN=====\n"


@needs_minizinc
def test_minizinc_prints_its_own_output_through_us(tmp_path):
    (tmp_path / "model.mzn").write_text(
        """enum Colour = {red, blue}; var Colour: c; var set of 1..2: s; var int: n;
        constraint c != red /\\ card(s) = 1 /\\ n > 2 * sum(i in s)(i);
        solve minimize n; output ["\\(c) \\(s) \\(n)\\n"];"""
    )
    (tmp_path / "convert.py").write_text("raise SystemExit('imported from the folder of the model')")
    register(str(tmp_path / "solvers"))
    outside = ["--with-solver", "cadical -q {}"] if shutil.which("cadical") else []
    flags = [
        "--solver",
        "cp-convert",
        "--via",
        "cnf",
        "--default-bounds",
        "0..9",
        "--time-limit",
        "60000",
        *outside,
    ]
    environment = {**os.environ, "MZN_SOLVER_PATH": str(tmp_path / "solvers")}
    run = subprocess.run(
        ["minizinc", *flags, "model.mzn"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert run.stdout == "blue 1..1 3\n----------\n==========\n", run.stderr


@needs_minizinc
def test_a_models_errors_are_minizincs(tmp_path):
    with pytest.raises(convert.BadInput, match=r"(?s)queens.mzn: MiniZinc stopped.*`n' must be defined"):
        convert.load(FIXTURES / "queens.mzn")
    with pytest.raises(convert.BadInput, match=r"absent\.dzn: cannot read it"):
        convert.load(FIXTURES / "queens.mzn", data=tmp_path / "absent.dzn")


def test_without_minizinc(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(convert.BadInput, match="install MiniZinc"):
        convert.load(FIXTURES / "queens.mzn", data=FIXTURES / "four.dzn")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_signal_that_ends_minizinc_is_named(tmp_path, monkeypatch):
    program = tmp_path / "minizinc"
    program.write_text("#!/bin/sh\nkill -KILL $$\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BadInput, match="ended by a signal: Killed"):
        run_minizinc(["--version"])
