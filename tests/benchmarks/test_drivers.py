import shlex
import sys

import pytest

from benchmarks.plumbing.process import Caps, measure
from benchmarks.plumbing.sizes import size_of
from benchmarks.plumbing.solves import solve_file

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps use prlimit")

CAPS = Caps(seconds=20, gigabytes=4)
FILES = {
    "cnf": ("pysat", "c two\np cnf 1 2\n1 0\n-1 0\n", 2, "unsatisfiable", None),
    "wcnf": ("pysat", "h 1 2 0\n3 -1 0\n2 -2 0\n", 3, "optimal", 2),
    "opb": (
        "exact",
        "* #variable= 2 #constraint= 1\nmax: +3 ~x1 +2 x2;\n+1 x1 +1 ~x2 >= 1;",
        1,
        "optimal",
        3,
    ),
    "lp": (
        "highspy",
        "Maximize\n obj: 2 v1\nSubject To\n c1: 2 v1 <= 7\nGeneral\n v1\nEnd\n",
        1,
        "optimal",
        6,
    ),
    "smt2": (
        "z3",
        "(declare-fun v1 () Int)\n(assert (> v1 (- 4)))\n(minimize v1)\n(check-sat)\n",
        1,
        "optimal",
        -3,
    ),
}


@pytest.mark.parametrize("format", FILES)
def test_a_file_is_counted_and_solved_once(format, tmp_path):
    library, text, constraints, status, objective = FILES[format]
    pytest.importorskip(library)
    file = tmp_path / f"model.{format}"
    file.write_text(text)
    assert size_of(file, format)["constraints"] == constraints
    solved = solve_file(file, tmp_path / "answer", 10, CAPS)
    assert (solved["status"], solved["objective"]) == (status, objective)
    file.unlink()
    assert solve_file(file, tmp_path / "answer", 60, CAPS) == solved


@pytest.mark.parametrize(
    ("program", "outcome"),
    [("pass", "done"), ("while True: pass", "timeout"), ("bytearray(2**31)", "memout"), ("1 / 0", "failed")],
)
def test_the_ways_a_process_ends_are_told_apart(program, outcome):
    assert measure((sys.executable, "-c", program), Caps(seconds=1, gigabytes=1)).outcome == outcome


def test_a_wrapper_whose_child_runs_out_of_time_does_too():
    # The limit is set once the shell runs, so it waits before it starts its child.
    script = f"{shlex.quote(sys.executable)} -c 'while True: pass'; exit $?"
    assert measure(("sh", "-c", f"sleep 0.2; {script}"), Caps(seconds=1, gigabytes=1)).outcome == "timeout"
