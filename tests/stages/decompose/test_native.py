"""Each kept constraint, with the arguments that solvers mind, against brute force on Gecode."""

import re
import shutil
import subprocess
from contextlib import suppress

import pytest

from convert.answers.decoding import decode, decoder_for
from convert.solving import all_solutions, solve
from convert.targets.target import target_for
from formats.flatzinc.templates import STANDARD
from stages.decompose.native import native_form
from stages.ir.domain import Domain
from stages.ir.errors import CannotHold
from stages.ir.walks import nodes_under
from stages.signature import flattened
from tests.support.brute_force import brute_force
from tests.support.random_models import random_model
from tests.support.solvers import SOLVERS, model_of, write

VARIABLES = {"x": "0..2", "y": "-1..2", "z": [0, 1, 3], "w": "1..2", "p": "bool"}
ARCS = [[0, 0, 0], [0, 1, 1], [1, 2, 0], [1, -1, 1], [1, 1, 7], [7, 0, 7]]

# The first of each is ordinary, and must reach the solver's predicate.
CASES = {
    "mul": ["x * y * y == z * w", "p * y == x - 1"],
    "abs": ["abs(y - z) == x", "abs(y) == sum([])"],
    "div": ["(y - z) // w == y", "(x - 4) // y == z"],
    "mod": ["(y - 2 * z) % (w + 1) == y", "z % y == x", "(y - 3) % (x - 3) == y"],
    "pow": ["y ** 2 == x + z", "y ** 3 < x", "y ** x == z"],
    "min": ["min(x, y, z) == w - 1", "min(x, 1, p, y) == y"],
    "max": ["max(x, y, z) == w", "max(y, y, -z) == x"],
    "element": ["[y, z, 1][x] == w", "[3, 0, 1][y] == z", "[p, x < y, true][z]", "[x, 2, x][x] == x"],
    "count": ["count([x, y, z], w) == w", "count([x, x, y, 1], y) == x"],
    "among": ["among([x, y, z], [0, 3]) == w", "among([x, x, 2], [2, 2, -1]) == x"],
    "nvalue": ["nvalue([x, y, z]) == w", "nvalue([x, x, 1, p]) == x"],
    "argmin": ["argmin([x, y, z]) == w", "argmin([x, x, y, 0]) == x"],
    "argmax": ["argmax([x, y, z]) == w", "argmax([y, x, x, 2]) == x"],
    "alldifferent": ["alldifferent([x, y, z])", "alldifferent([x, y, x])", "alldifferent([x + 1, 2, p, y])"],
    "alldifferent_except": ["alldifferent_except([x, y, z], [0])", "alldifferent_except([x, x, y], [1, 2])"],
    "allequal": ["allequal([x, y + 1, z + p])", "allequal([x + y, 1, w])", "allequal([sum([]), y, and([])])"],
    "table": [
        "table([x, y, z], [[0, -1, 3], [1, 1, 1], [2, 0, 0], [2, 2, 1]])",
        {"table": [["x", "y", "z"], [["*", 1, "*"], [0, "*", 3], [2, 2**40, 0]]]},
        "table([x, x, y], [[0, 1, 1], [1, 1, 0], [1, 2, 2], [2, 2, 1]])",
    ],
    "negative_table": [
        "negative_table([x, y, z], [[0, -1, 3], [1, 1, 1], [1, 1, 1], [2, 0, 0]])",
        {"negative_table": [["x", "y", "x"], [["*", 1, 1], [0, "*", 2], [2, 2, 2]]]},
    ],
    "regular": [
        f"regular([x, y, z], {ARCS}, 0, [0, 7])",
        f"regular([y, x, y, 1], {[*ARCS, [0, 1, 0], [1, 1, 0]]}, 0, [1])",
        f"regular([x, y], {ARCS}, 5, [5])",
        f"regular([y], {ARCS}, 1, [0, 7])",
    ],
    "mdd": ["mdd([x, y], [[9, 0, 1], [9, 2, 1], [9, 2, 2], [1, -1, 3], [2, 2, 3]])"],
    "circuit": ["circuit([z, x, y, w])", "circuit([x, x, y])", "circuit([1, y])", "circuit([x])"],
    "subcircuit": ["subcircuit([x, w, y, z])", "subcircuit([x, 1, y])", "subcircuit([y])"],
    "inverse": [
        "inverse([x, y], [z, p])",
        "inverse([x, y, w], [y, x, w])",
        "inverse([x, p], [x, p])",
    ],
    "gcc": [
        "gcc([x, y, z], [0, 1], [w, p])",
        "gcc([x, x, y], [2, 0], [x, y])",
        "gcc([x, y], [1, 1], [w, z])",
    ],
    "gcc_closed": [
        "gcc_closed([x, y, z], [0, 1], [w, w + p - 1])",
        "gcc_closed([x, x, y], [2, 0], [x, y + 1])",
    ],
    "increasing": ["increasing([x, y, z])", "increasing([x, y, x])"],
    "decreasing": ["decreasing([x, y, z])"],
    "strictly_increasing": ["strictly_increasing([y, x, z])"],
    "strictly_decreasing": ["strictly_decreasing([z, x, y])"],
    "lex_less": ["lex_less([x, y], [z, w])", "lex_less([x, y, x], [y, x, y])", "lex_less([x, y], [x, y])"],
    "lex_less_eq": ["lex_less_eq([x, y], [z, w])", "lex_less_eq([x, y, 1], [y, x, p])"],
    "precedence": ["precedence([x, y, z], [1, 0, 2])", "precedence([x, x, y], [0, 1, 0])"],
    "cumulative": [
        "cumulative([x, y, z], [2, 1, 2], [1, 2, 2], 3)",
        "cumulative([x, x, z], [y, 0, w], [w, 5, y], z)",
        "cumulative([x, z, 1], [2, p, 2], [w, 3, 1], y + 1)",
        "cumulative([x], [y], [z], w)",
    ],
    "cumulative_optional": ["cumulative_optional([x, z, 1], [w, y, 2], [1, 2, y], 2, [true, p, x < z])"],
    "no_overlap": [
        "no_overlap([x, y, z], [1, 2, 1])",
        "no_overlap([x, y, z], [3, 0, 1])",
        "no_overlap([x, 1, z], [y, w, p])",
    ],
    "no_overlap_optional": [
        "no_overlap_optional([x, y, z], [1, 2, 2], [p, w == 1, true])",
        "no_overlap_optional([x, x, z], [y, 2, w], [p, not p, true])",
    ],
    "no_overlap_2d": [
        "no_overlap_2d([x, y], [z, p], [2, w], [w, 2])",
        "no_overlap_2d([x, 1], [z, 0], [y, 2], [p, 2])",
    ],
    "bin_packing": [
        "bin_packing([x, y, p], [1, 2, 1], [z, w, 1])",
        "bin_packing([x, x, y], [1, 1, 1], [x, z])",
        "bin_packing([x, p], [-1, 0], [y, z])",
    ],
}


def models(op):
    """Each case at top level, and reified."""
    for case in CASES[op]:
        yield {"variables": VARIABLES, "constraints": [case]}
        yield {"variables": VARIABLES | {"q": "bool"}, "constraints": [{"iff": ["q", case]}]}
    yield {"variables": VARIABLES | {"q": "bool"}, "constraints": [{"or": ["q", CASES[op][0]]}]}


def cells(solution):
    return tuple(flattened(list(solution.values.values())))


def assert_gecode_finds_all_solutions(data, options):
    found = [cells(solution) for solution in all_solutions(model_of(data), "fzn", options)]
    assert set(found) == brute_force(model_of(data)).solutions, data


GECODE = target_for("fzn", {"profile": "gecode"})


@pytest.mark.parametrize("op", sorted(GECODE.settings.keep))
def test_gecode_gets_the_constraint_and_means_the_same(op, tmp_path):
    SOLVERS["gecode"].require()
    for data in models(op):
        assert_gecode_finds_all_solutions(data, {"profile": "gecode", "presolve": False})
    write(next(models(op)), tmp_path / "m.fzn", {"profile": "gecode", "presolve": False})
    through = {"mdd": "regular", "cumulative_optional": "cumulative"}.get(op, op)
    assert f"constraint {GECODE.dialect.predicates[through].name}(" in (tmp_path / "m.fzn").read_text()


@pytest.mark.parametrize(
    "constraint",
    [
        "no_overlap(s, data)",
        "no_overlap_optional(s, data, on)",
        "cumulative(s, data, data, 9)",
        "bin_packing(s, data, load)",
        "gcc(s, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], load)",
        "data[s[0]] + load[s[1]] == 7",
    ],
)
def test_gecode_takes_arrays_by_name(constraint):
    """Long arrays are declared apart, and their type then matters."""
    SOLVERS["gecode"].require()
    shapes = {"s": "0..30", "load": "0..9", "on": "bool"}
    data = {
        "variables": {name: {"shape": [10], "domain": domain} for name, domain in shapes.items()},
        "definitions": {"data": [1, 2, 3, 1, 2, 3, 1, 2, 3, 1]},
        "constraints": [constraint],
    }
    assert solve(model_of(data), "fzn", {"profile": "gecode"}, time_limit=20).status == "satisfiable"


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_gecode_profile_on_random_models(first):
    SOLVERS["gecode"].require()
    solved = 0
    for seed in range(first, first + 20):
        with suppress(CannotHold):  # some have numbers past 32 bits
            assert_gecode_finds_all_solutions(random_model(seed), {"profile": "gecode"})
            solved += 1
    assert solved > 15


@pytest.mark.parametrize("op", [op for op in STANDARD if STANDARD[op].startswith("fzn_")])
def test_standard_predicates_mean_what_minizinc_defines(op, tmp_path):
    """MiniZinc compiles our file as a model, with its own definition of the predicate."""
    if not shutil.which("minizinc"):
        pytest.skip("minizinc is not installed")
    data, path = next(models(op)), tmp_path / "m.fzn"
    write(data, path, {"keep": [op], "presolve": False})
    name = STANDARD[op].partition("(")[0]
    assert f"constraint {name}(" in path.read_text()
    (tmp_path / "m.mzn").write_text(as_minizinc(path.read_text()))
    command = ["minizinc", "--solver", "gecode", "-G", "std", "-a", tmp_path / "m.mzn"]
    *answers, last = subprocess.run(command, capture_output=True, text=True).stdout.split("-" * 10 + "\n")
    assert last == "=" * 10 + "\n"
    decoder = decoder_for(str(path))
    found = {cells(decode(decoder, answer + "-" * 10 + "\n")) for answer in answers}
    assert found == brute_force(model_of(data)).solutions


def as_minizinc(text):
    """FlatZinc writes a matrix as a flat array."""
    text = re.sub(r"predicate .*", 'include "globals.mzn";', text).replace("output_var", "add_to_output")
    text = re.sub(r"(fzn_table_int\(\[.*?\]),(\w+)", r"\1,array2d(1..length(\2) div 3,1..3,\2)", text)
    return re.sub(r"(fzn_regular\(.*\]),(\d+),(\d+),(\w+)", r"\1,\2,\3,array2d(1..\2,1..\3,\4)", text)


class Context:
    def __init__(self, model):
        self.variables = model.variables

    def copy_of(self, node):
        return self.variables.new(Domain.between(node.lo, node.hi))

    def variable_for(self, node):
        return self.copy_of(node) if node.args else node


@pytest.mark.parametrize("profile", ["standard", "gecode", "chuffed", "cp-sat"])
def test_a_native_form_is_its_own_native_form(profile):
    settings, checked = target_for("fzn", {"profile": profile}).settings, 0
    model = model_of({"variables": VARIABLES, "constraints": [case for op in CASES for case in CASES[op]]})
    for node in nodes_under(model.constraints):
        form = native_form(node, settings, Context(model)) if node.op in settings.keep else None
        for part in () if form is None else form.args if form.op == "and" else [form]:
            if part.op in settings.keep:
                assert native_form(part, settings, Context(model)) is part
                checked += 1
    assert checked > 10
