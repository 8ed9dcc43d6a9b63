"""What the solutions of a MiniZinc model show, with the oldest MiniZinc and the newest."""

import json
import pickle
import shutil
import subprocess

import pytest

import convert as api
from convert.minizinc import driver
from convert.minizinc.copies import with_shows
from tests.support.command import convert, piped, save
from tests.support.minizincs import each_minizinc, use_npm_minizinc  # noqa: F401

needs_minizinc = pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")

EVERY_KIND = r"""include "table.mzn";
enum Colour = {red, blue}; var Colour: colour; constraint colour != red;
array[Colour, 0..1] of var 0..1: lit; constraint sum(lit) = 3 /\ lit[red, 1] = 0;
var 0..3: fixed; constraint fixed = 2;
var int: a; var int: b; constraint table([a, b], [| 1, 2 | 3, 4 |]);
var 0..9: 'same as a'; constraint 'same as a' = a;
var set of 1..4: picked; constraint card(picked) = 2 /\ sum(i in picked)(i) = 7;
array[1..2] of var set of {0, 5}: sets; constraint card(sets[1]) = 0 /\ card(sets[2]) = 2;
array[1..0] of var set of 1..2: none;
array[1..2] of var opt 0..3: slots; constraint absent(slots[1]) /\ occurs(slots[2]) /\ deopt(slots[2]) = 0;
var opt bool: maybe; constraint absent(maybe);
var float: cost; constraint cost = 1.5 * a + 0.1 * b;
var int: twice = 2 * a;
solve maximize cost;
output ["\(colour) \(twice) \(picked)\n"];
"""
VALUES = {
    **{"colour": 2, "lit": [[1, 0], [1, 1]], "fixed": 2, "a": 3, "b": 4, "same as a": 3, "picked": [3, 4]},
    **{"sets": [[], [0, 5]], "none": [], "slots": [None, 0], "maybe": None, "cost": 4.9},
}
BEST = {"status": "optimal", "objective": 4.9, "values": VALUES}


def test_every_variable_comes_back_from_a_file(each_minizinc, folder, monkeypatch):  # noqa: F811
    save("m.mzn", EVERY_KIND)
    save("staged.json", piped(["safen m.mzn -o -"]))
    assert convert("solve staged.json --json").json == BEST
    assert convert("solve staged.json --output-item").out == "blue 6 3..4\n----------\n==========\n"
    piped(["staged.json --to smt2 -o m.smt2"])
    answer = piped(["solve staged.json --json"])
    monkeypatch.setenv("PATH", "")  # from here on, no MiniZinc
    assert convert("check staged.json -", answer).out == "the solution is valid, with objective 4.9\n"
    assert len(convert("solve staged.json --all --json").json_lines) == 2


@needs_minizinc
@pytest.mark.skipif(not shutil.which("clasp"), reason="needs clasp")
def test_decoding_needs_minizinc_only_for_the_output_item(folder, monkeypatch):
    save("m.mzn", EVERY_KIND)
    piped(["m.mzn --to opb"])
    answer = subprocess.run(["clasp", "m.opb"], capture_output=True, text=True).stdout
    assert convert("decode m.opb --output-item", answer).out == "blue 6 3..4\n----------\n==========\n"
    monkeypatch.setenv("PATH", "")
    assert convert("decode m.opb --json", answer).json == BEST


@needs_minizinc
def test_check_names_what_is_wrong_with_a_value(folder):
    save("m.mzn", EVERY_KIND)
    save("staged.json", piped(["safen m.mzn -o -"]))
    for change, said in [
        ({"picked": [3, 9]}, "picked: 9 cannot be in this set"),
        ({"picked": 3}, "picked: this is not a list of integers"),
        ({"picked": [1, 2]}, ""),
        ({"slots": [0, 0]}, ""),
        ({"cost": 4.95}, "cost: this is not a multiple of 1/10"),
        ({"fixed": 1}, ""),
    ]:
        outcome = convert("check staged.json -", VALUES | change)
        assert outcome.code == 1 and said in outcome.err, change


@needs_minizinc
def test_the_python_api(folder):
    save("m.mzn", EVERY_KIND)
    model = api.load("m.mzn")
    assert model.solve().values == pickle.loads(pickle.dumps(model)).solve().values == VALUES


@needs_minizinc
def test_add_to_output_chooses_the_variables(folder):
    save(
        "m.mzn",
        """var 0..3: a; var 0..3: b; var int: twice :: add_to_output = 2 * a;
        var bool: big :: add_to_output = a > 1;
        array[1..9] of string: words :: add_to_output = ["a\\"\\(i)" | i in 1..9];
        int: late :: output_only :: add_to_output = fix(a) + 1;""",
    )
    outcome = convert("solve m.mzn --all --json")
    found = sorted((line["values"]["twice"], line["values"]["big"]) for line in outcome.json_lines)
    assert found == [(0, False), (2, False), (4, True), (6, True)]
    assert set(outcome.json_lines[0]["values"]) == {"a", "twice", "big", "words"}
    assert outcome.json_lines[0]["values"]["words"][8] == 'a"9'
    assert "only --output-item prints late" in outcome.err
    assert convert("solve m.mzn --all --output-item").out.endswith("----------\n==========\n")


@needs_minizinc
@pytest.mark.parametrize(
    ("text", "names", "flattenings"),
    [
        ("var int: s :: add_to_output = a + 1;", {"a", "s"}, 1),
        ("var int: s :: add_to_output = a + b;", {"a", "b", "s"}, 2),
        ('var int: s :: add_to_output = a + b; output ["\\(a)"];', {"a", "b", "s"}, 2),
        ('% var int: s :: add_to_output = b;\noutput ["\\(a)"];', {"a"}, 1),
    ],
)
def test_a_model_is_flattened_again_only_for_what_its_outputs_need(
    folder, monkeypatch, text, names, flattenings
):
    save("m.mzn", f"var 0..3: a :: add_to_output; var 0..3: b; constraint a < b; {text}")
    runs, run = [], driver.run_minizinc
    monkeypatch.setattr(driver, "run_minizinc", lambda words: runs.append(words) or run(words))
    assert set(driver.read_minizinc("m.mzn", []).output_names) == names
    assert sum("--compile" in words for words in runs) == flattenings


def test_tuples_and_records(folder, monkeypatch):
    use_npm_minizinc(folder, monkeypatch)
    save(
        "m.mzn",
        """var tuple(1..2, bool): pair; array[1..2] of record(var 1..2: size, var set of 1..2: held): boxes;
        array[1..1] of array[1..2] of var 3..3: nested;
        array[1..1] of tuple(array[1..1] of var 4..4): wrapped;
        constraint pair = (2, true) /\\ forall(i in 1..2)(boxes[i].size = i /\\ boxes[i].held = 1..i);""",
    )
    boxes = [{"held": [1], "size": 1}, {"held": [1, 2], "size": 2}]
    assert convert("solve m.mzn --json").json["values"] == {
        "pair": [2, True],
        "boxes": boxes,
        "nested": [[3, 3]],
        "wrapped": [[[4]]],
    }


def test_the_output_item_is_minizincs_alone():
    outcome = convert("solve - --output-item", json.dumps({"variables": {"x": "0..1"}}))
    assert outcome.code == 2 and "only a MiniZinc model" in outcome.err


def test_only_interpolations_are_rewritten():
    kept = r"""% "\(a)
    constraint :: "row \(i)" 'e"(' = "\\(b) \" ";"""
    assert with_shows(kept + r'"\(g("(\(d)"))"') == kept + '"" ++ show(g("(" ++ show(d) ++ "")) ++ ""'


@needs_minizinc
def test_a_copied_model_finds_its_own_includes_and_not_its_neighbours(folder):
    (folder / "parts").mkdir()
    save("fzn_all_different_int.mzn", "a file of the user's, named like a part of the library")
    save("parts/shown.mzn", r'output ["\(c)"];')
    text = 'include "all_different.mzn"; include "parts/shown.mzn"; enum C = {red}; var C: c;'
    assert convert("solve - --from mzn --output-item", text).out == "red\n----------\n"


@needs_minizinc
def test_what_a_model_traces_is_not_flatzinc():
    text = r'var 1..2: x; constraint trace_stdout("{solve it\nvar x\n", x > 1);'
    assert convert("solve - --from mzn --json", text).json["values"] == {"x": 2}


def test_a_set_constraint_holds_when_its_name_is_required(each_minizinc, folder):  # noqa: F811
    save(
        "m.mzn",
        r"""var 1..3: c; var set of 1..2: s; var set of 1..2: t;
        var bool: inside = c in s; var bool: part = s subset t;
        constraint inside /\ part /\ card(s symdiff t) = 1;""",
    )
    found = sorted([line["values"] for line in convert("solve m.mzn --all --json").json_lines], key=str)
    assert found == [{"c": c, "s": [c], "t": [1, 2]} for c in (1, 2)]


def test_a_defined_output_brings_the_variables_that_it_is_made_of(each_minizinc, folder):  # noqa: F811
    save(
        "m.mzn",
        """array[1..2] of var 0..3: x; var 0..3: other;
        var int: total :: add_to_output = sum(x); solve maximize total + other;""",
    )
    values = convert("solve m.mzn --json").json["values"]
    assert values == {"x": [3, 3], "total": 6}


@needs_minizinc
def test_sort_bounds_its_result(folder):
    save(
        "m.mzn",
        """include "sort.mzn"; include "table.mzn"; array[1..2] of var int: x; array[1..2] of var int: y;
        constraint table(x, [| 4, -1 |]); constraint sort(x, y);""",
    )
    assert convert("solve m.mzn --json").json["values"] == {"x": [4, -1], "y": [-1, 4]}


def test_one_field_tuples_inside_a_record(folder, monkeypatch):
    use_npm_minizinc(folder, monkeypatch)
    save("m.mzn", "record(array[1..1] of tuple(array[1..2] of var 3..3): a, var 1..1: b): x;")
    assert convert("solve m.mzn --json").json["values"] == {"x": {"a": [[[3, 3]]], "b": 1}}
