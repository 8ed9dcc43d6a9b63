from pathlib import Path

from tests.support.command import convert, save
from tests.support.minizincs import each_minizinc  # noqa: F401

MODEL = """array[1..4] of var 0..9: p;
constraint forall(i in 1..3)(p[i] + i <= p[i + 1]);
constraint :: "window" p[4] <= p[2] + 4;
solve satisfy;
"""


def test_constraints_and_cells_are_called_as_in_the_model(folder, each_minizinc):  # noqa: F811
    save("m.mzn", MODEL)
    found = convert("explain m.mzn --json").json
    assert found["conflict"] == ["m.mzn:2 (i=2)", "m.mzn:2 (i=3)", "window"]
    assert [member["text"] for member in found["members"]][:2] == ["p[2] - p[3] ≤ -2", "p[3] - p[4] ≤ -3"]
    assert "m.mzn:2 (i=2); m.mzn:2 (i=3); window" in convert("m.mzn --to opb").err
    assert "p[1] - p[2] ≤ -1" in convert("show m.mzn --only 'm.mzn:2 (i=1)'").out
    assert {path.name for path in Path().iterdir()} == {"m.mzn", "m.opb", "m.opb.map.json"}
