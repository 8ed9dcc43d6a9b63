"""A MiniZinc model is several files, and a change to any of them is noticed."""

import gzip
import json
import os
import shutil
from pathlib import Path

import pytest

from tests.support.command import convert, save

pytestmark = pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")

FILES = {
    "m/pair.mzn": 'include "globals.mzn"; include "parts/rule.mzn"; % include "notes.mzn"\nvar 1..n: x;\n',
    "m/parts/rule.mzn": 'include "size.mzn"; constraint x > 1;\n',
    "m/parts/size.mzn": "int: n;\n",
    "data/n.dzn": "n = 3;\n",
}


@pytest.fixture(autouse=True)
def written(folder):
    for name, text in FILES.items():
        os.makedirs(os.path.dirname(name), exist_ok=True)
        save(name, text)
    assert convert("m/pair.mzn --data data/n.dzn -o pair.opb").code == 0


def decoded(words="pair.opb"):
    return convert(f"decode {words}", "s UNKNOWN\n")


@pytest.mark.parametrize("name", FILES)
def test_a_change_to_any_file_is_noticed_and_named(name):
    assert decoded().code == 0
    save(name, FILES[name] + "% more\n")
    assert decoded().code == 2 and decoded().err.startswith(f"{name}: the model has changed")
    assert decoded("pair.opb --force").code == 0


def test_a_stage_file_passes_the_record_on():
    assert convert("safen m/pair.mzn --data data/n.dzn -o safe.json").code == 0
    assert convert("safe.json -o pair.opb").code == 0 and decoded().code == 0
    save("data/n.dzn", "n = 4;\n")
    assert "has changed" in decoded().err


def test_other_line_ends_a_missing_file_and_a_commented_include_are_no_change():
    save("m/notes.mzn", "% new\n")
    Path("m/pair.mzn").write_bytes(FILES["m/pair.mzn"].replace("\n", "\r\n").encode())
    os.unlink("data/n.dzn")
    assert decoded().code == 0


def test_a_model_with_another_suffix_has_not_changed_by_being_flattened():
    os.rename("m/pair.mzn", "m/pair.txt")
    assert convert("m/pair.txt --from mzn --data data/n.dzn -o pair.opb").code == 0
    assert decoded().code == 0


@pytest.mark.parametrize(
    ("suffix", "saved"),
    [
        (str.upper, str.encode),
        (str, lambda text: text.encode("utf-16")),
        (str, lambda text: text.encode("utf-8-sig")),
        ("{}.gz".format, lambda text: gzip.compress(text.encode())),
    ],
)
def test_it_reads_the_same_however_it_was_saved(suffix, saved):
    model, data = f"m/other.{suffix('mzn')}", f"other.{suffix('dzn')}"
    Path(model).write_bytes(saved(FILES["m/pair.mzn"]))
    Path(data).write_bytes(saved(FILES["data/n.dzn"]))
    assert convert(f"{model} --data {data} -o other.opb").code == 0
    assert Path("other.opb").read_bytes() == Path("pair.opb").read_bytes()
    assert decoded("other.opb").code == 0


def test_a_map_without_a_record_is_still_read():
    key = json.loads(Path("pair.opb.map.json").read_text())
    key["source"]["text"] = key["source"]["text"].rpartition("\n% flattened from")[0]
    assert "solve" in key["source"]["text"]
    save("pair.opb.map.json", key)
    assert decoded().code == 0


def test_an_included_file_is_not_overwritten():
    assert convert("m/pair.mzn --data data/n.dzn --to opb -o m/parts/size.mzn").code == 2


def test_a_batch_watches_included_files():
    command = "batch m/pair.mzn --data data/n.dzn --to opb -o out"
    assert "converted" in convert(command).out and "up to date" in convert(command).out
    save("m/parts/size.mzn", "int: n; % the size\n")
    assert "converted" in convert(command).out
