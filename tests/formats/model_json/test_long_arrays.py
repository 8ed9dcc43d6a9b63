"""A long array in a data file is read as the JSON library reads it."""

import json
from random import Random

import pytest

from formats.model_json.data.long_arrays import LongArray, load_data
from formats.model_json.document import load
from stages.ir.errors import BadInput
from stages.ir.limits import Limits
from tests.support.command import convert, save

RNG = Random(1)
MATRIX = [[RNG.randint(-99, 999) for _ in range(80)] for _ in range(60)]
ROWS = json.dumps(MATRIX)[1:-1]


@pytest.mark.parametrize(
    "array", [MATRIX, [MATRIX, MATRIX], [7, -3] * 4000, [[RNG.getrandbits(50) for _ in range(40)]] * 30]
)
@pytest.mark.parametrize("indent", [None, "\t"])
def test_a_rectangular_array_of_integers_comes_with_its_cells(array, indent):
    text = json.dumps({"note": "[1, 2] Not this", "a": array, "n": 3, "b": array}, indent=indent)
    values = dict(load_data(text, Limits()))
    assert values == json.loads(text)
    assert type(values["a"]) is type(values["b"]) is LongArray and values["b"].cells.tolist() == array


@pytest.mark.parametrize(
    "last",
    [
        "[1]",
        "5",
        "[[2]]",
        "[]",
        f"[{'1, ' * 79}0.5]",
        f"[{'1, ' * 79}{2**64 + 1}]",
        f"[{'1, ' * 79}{2**63}]",
        f"[{'1, ' * 79}{2**62}]",
        "NaN",
    ],
)
def test_any_other_array_is_left_to_the_library(last):
    text = f'{{"a": [{ROWS}, {last}]}}'
    assert load_data(text, Limits()) == load(text, Limits())
    assert type(load_data(text, Limits())[0][1]) is list


@pytest.mark.parametrize(
    "ending", ["],}", ", ]}", " [1]]}", "]]}", f", [{'1, ' * 79}01]]}}", '],\n"b": oops}']
)
def test_a_mistake_keeps_its_line_and_column(ending):
    text = '{"a": [' + ROWS.replace("],", "],\n") + ending
    places = []
    for read in (load, load_data):
        with pytest.raises(BadInput) as refusal:
            read(text, Limits())
        places.append(refusal.value.place)
    assert places[0] == places[1]


def test_a_model_uses_it_as_any_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = {
        "parameters": {"d": [[0]]},
        "variables": {"i": "0..len(d) - 1", "j": "0..79"},
        "constraints": ["d[i, j] != d[3][4]", "j >= min(d[5][:3]) % 7"],
        "maximize": "d[i, j] + d[2][j]",
    }
    save("m.json", model)
    save("d.json", {"d": MATRIX})
    allowed = range(min(MATRIX[5][:3]) % 7, 80)
    assert min(MATRIX[5][:3]) >= 0
    best = max(row[j] + MATRIX[2][j] for row in MATRIX for j in allowed if row[j] != MATRIX[3][4])
    assert convert("solve m.json --data d.json --via lp --json").json["objective"] == best
