"""Each global, kept whole by our library, against Gecode on MiniZinc's own decomposition."""

import json
import os
import re
import shutil
import subprocess

import pytest

from convert.minizinc.driver import read_minizinc
from convert.minizinc.graphs import SHARED_FILE
from convert.minizinc.library import library_files
from stages.ir.walks import nodes_under
from tests.support.imported import meaning_of
from tests.support.minizincs import use_npm_minizinc

pytestmark = pytest.mark.skipif(
    not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc and Gecode"
)

# Over x, three variables in 0..3 that are indexed from 0, and y in 0..3.
MAYBE = "[x[0], if y > 1 then x[1] else <> endif, x[2]]"
CASES = {
    "all_different(x)": "alldifferent",
    "alldifferent_except(x, {1, 3})": "alldifferent_except",
    "alldifferent_except_0(x)": "alldifferent_except",
    "all_equal(x)": "allequal",
    "among(y, x, {0, 2})": "among",
    "count_eq(x, y, x[0])": "count",
    "nvalue(y, x)": "nvalue",
    "global_cardinality(x, [1, 2], [y, 1])": "gcc",
    "global_cardinality_closed(x, [1, 2], [y, 1])": "gcc_closed",
    "global_cardinality(x, [1, 2], [1, 0], [2, 1])": "count",
    "global_cardinality_closed(x, [1, 2], [1, 0], [2, 2])": "count",
    "table([x[0], y], [| 0, 1 | 2, 2 | 3, 0 |])": "table",
    "table([x[0] > 1, y > 0], [| true, false | false, true |])": "table",
    "regular(x, 2, 3, [| 2, 1, 0 | 0, 2, 1 |], 1, {2})": "regular",
    "regular_nfa(x, 2, 2, [| 1..2, {1} | {}, {2} |], 1, {2})": "regular",
    "regular(x, 2, 0..2, array2d(1..2, 0..2, [2, 1, 0, 0, 2, 1]), 1, {2})": "regular",
    "regular_nfa(x, 2, 2..3, array2d(1..2, 2..3, [1..2, {1}, {}, {2}]), 1, {2})": "regular",
    "cost_regular(x, 2, 3, [| 2, 1, 0 | 0, 2, 1 |], 1, {2}, [| 1, 0, 5 | 0, -1, 2 |], y)": "table",
    "cost_mdd([x[0], x[2]], 3, [1, 2, 2], 4, [1, 1, 2, 3], [{0}, 1..2, {3}, {0, 2}], "
    "[1, 2, 0, 1], [2, 3, 0, 0], y)": "table",
    "sliding_sum(2, 3, 2, array1d(0..3, [x[0], x[1], x[2], y]))": "wsum",
    "mdd([x[0], y], 3, [1, 2, 2], 4, [1, 1, 2, 3], [{0}, 1..2, {3}, {0, 2}], [2, 3, 0, 0])": "regular",
    "cumulative(array1d(x), [2, y, 1], [1, 1, 2], 2)": "cumulative",
    f"cumulative({MAYBE}, [2, 2, 1], [1, 1, 2], 2)": "cumulative_optional",
    "disjunctive(array1d(x), [2, y, 1])": "no_overlap",
    "disjunctive_strict(array1d(x), [2, y, 1])": "no_overlap",
    f"disjunctive({MAYBE}, [2, 0, 1])": "no_overlap_optional",
    "diffn([x[0], x[1]], [x[2], 1], [2, y], [1, 2])": "no_overlap_2d",
    "value_precede(2, 1, x)": "precedence",
    "value_precede_chain([3, 0, 1], x)": "precedence",
    "seq_precede_chain(x)": "precedence",
    "increasing(x)": "increasing",
    "strictly_increasing(x)": "strictly_increasing",
    "sort([x[0], x[1]], [x[2], y])": "increasing",
    "lex_less(x, [y, 2])": "lex_less",
    "lex_lesseq([x[0] > 1, x[1] > 1], [y > 0, x[2] > 2])": "lex_less_eq",
    "circuit(x)": "circuit",
    "subcircuit(array1d(x))": "subcircuit",
    "inverse(array1d(2..3, [x[0], x[1]]), array1d(0..1, [x[2], y]))": "inverse",
    "bin_packing_load(array1d(2..3, [y, x[2]]), [x[0], x[1]], [1, 2])": "bin_packing",
    "y = arg_max(x)": "argmax",
    "y = arg_min(array1d(x))": "argmin",
    "y = arg_max([x[0] > 1, x[1] > 1, x[2] > 1])": "argmax",
    "y = arg_min(array1d(0..1, [x[0] > 1, x[1] > 1]))": "argmin",
    "y = max(x)": "max",
    "y = if x[0] > 1 then x[1] elseif x[0] = 1 then 2 else x[2] endif": "ite",
    "array2d(1..2, 0..2, [y, 1, 2, 3, x[2], 0])[x[0], x[1]] = 2": "element",
}
FILES = {
    "count_eq": ["count"],
    "arg_min": ["arg_min", "arg_max"],
    **{name: [name, f"{name}_opt"] for name in ("cumulative", "disjunctive")},
}


def model_file(folder, constraint):
    path = folder / "model.mzn"
    called = set(re.findall(r"(\w+)\(", constraint)) - {"array1d", "array2d", "max"}
    files = [file for name in called for file in FILES.get(name, [name])]  # faster than all of globals.mzn
    includes = "".join(f'include "{file}.mzn";' for file in files)
    path.write_text(f"{includes} array[0..2] of var 0..3: x; var 0..3: y;\nconstraint {constraint};")
    return str(path)


def gecodes_solutions(path):
    command = ["minizinc", "--solver", "gecode", "-G", "std", "-a", "--output-mode", "json", path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return {(*s["x"], s["y"]) for s in map(json.loads, printed.split("----------")[:-1])}


def our_solutions(model):
    model.output = ["x", "y"]
    return set(meaning_of(model))


@pytest.mark.parametrize(("constraint", "operator"), CASES.items(), ids=[case[:30] for case in CASES])
def test_a_global_stays_whole_and_keeps_its_solutions(constraint, operator, tmp_path):
    path = model_file(tmp_path, constraint)
    model = read_minizinc(path, [])
    assert operator in {node.op for node in nodes_under(model.constraints)}
    assert our_solutions(model) == gecodes_solutions(path) != set()


def test_tables_and_indices_keep_their_solutions_with_the_newest_minizinc(tmp_path, monkeypatch):
    """In one model, since that MiniZinc is slow to start. Gecode reads the same cases with the oldest."""
    cases = [case for case in CASES if case.startswith(("table", "regular", "circuit", "inverse", "array2d"))]
    either = " /\\ ".join(f"(z = {k} -> {case})" for k, case in enumerate(cases))
    path = tmp_path / "all.mzn"
    head = 'include "globals.mzn"; array[0..2] of var 0..3: x; var 0..3: y;'
    path.write_text(f"{head} var 0..{len(cases) - 1}: z; constraint {either};")
    wanted = {
        (*cells, k) for k, case in enumerate(cases) for cells in gecodes_solutions(model_file(tmp_path, case))
    }
    use_npm_minizinc(tmp_path, monkeypatch)
    assert set(meaning_of(read_minizinc(str(path), []))) == wanted


def test_reified_globals_stay_whole(tmp_path):
    constraint = "(circuit(x) <-> y = 0) /\\ (all_different(x) \\/ y = 1)"
    model = read_minizinc(model_file(tmp_path, constraint), [])
    assert {"circuit", "alldifferent"} <= {node.op for node in nodes_under(model.constraints)}
    cells = [(a, b, c, y) for a in range(4) for b in range(4) for c in range(4) for y in range(4)]
    tours = [(1, 2, 0), (2, 0, 1)]
    wanted = {(*x, y) for *x, y in cells if (tuple(x) in tours) == (y == 0) and (len(set(x)) == 3 or y == 1)}
    assert our_solutions(model) == wanted


def test_a_model_may_include_nosets(tmp_path):
    path = tmp_path / "sets.mzn"
    path.write_text(
        'include "nosets.mzn"; var 1..3: x; var set of 1..2: s; var bool: b = x in s; constraint b;'
    )
    assert len(meaning_of(read_minizinc(str(path), []))) == 4


def test_each_file_of_the_library_replaces_one_of_minizincs():
    folders = subprocess.run(["minizinc", "--config-dirs"], capture_output=True, text=True, check=True)
    standard = f"{json.loads(folders.stdout)['mznStdlibDir']}/std"
    plain = [name for name, _ in library_files() if not name.endswith(("_reif.mzn", SHARED_FILE))]
    # Since 2.8, MiniZinc writes `decreasing` as `increasing` of the reverse.
    assert [n for n in plain if not os.path.exists(f"{standard}/{n}") and "decreasing" not in n] == []
