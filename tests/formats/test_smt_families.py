"""A family goes to smt2 from its template. Z3 reads the file, and brute force says what it must find."""

import pytest

from convert.compiling.pipeline import convert_model
from convert.solving import all_solutions
from stages.signature import flattened
from stages.tuning import Tuning
from tests.support.brute_force import brute_force
from tests.support.trials import model_of

pytest.importorskip("z3")

# One slot takes variables that are a Bool in the file, an Int, and an Int with one value.
VARIABLES = {"a": "0..1", "b": "-2..2", "c": "0..1", "d": [1], "p": "bool", "q": "bool"}
LONG = " + ".join(["3 * {x}", "{y}"] * 5)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    "shape",
    [
        "{t} or {x} + {k} <= {y}",
        "{t} <-> {k} * {x} != {y}",
        "({k} + 1) * {x} + {y} >= -1 or {t}",
        "ite({t}, {x}, {k}) + {y} >= 0",
        f"abs({LONG} + {{k}}) >= 4 or {{t}}",
        "{x} + {y} >= 1 or {t}",
    ],
)
@pytest.mark.parametrize(
    "pairs", [["ab", "bc", "ca", "da"], ["ac", "ca", "da", "cd"]], ids=["mixed", "narrow"]
)
def test_a_family_has_the_solutions_of_its_members(shape, pairs, presolve):
    members = zip(pairs, [-1, 2, 0, 1], ["p", "q", "q", "p"], strict=True)
    constraints = [shape.format(x=x, y=y, k=k, t=t) for (x, y), k, t in members]
    model = model_of({"variables": VARIABLES, "constraints": constraints})
    options = {"tuning": Tuning(family_members=2), "presolve": presolve}
    found = [
        tuple(flattened(list(x.values.values()))) for x in all_solutions(model, via="smt2", options=options)
    ]
    assert sorted(found) == sorted(brute_force(model).solutions)


def test_a_loop_reaches_the_writer_whole_and_stays_linear():
    loop = {"for": "i in range(50)", "constraint": "w[i] * x[i] + x[i + 1] <= 9 or x[i] == 0"}
    data = {
        "parameters": {"w": [k % 7 + 2 for k in range(50)]},
        "variables": {"x": {"shape": [51], "domain": "0..9"}},
        "constraints": [loop],
    }
    conversion = convert_model(model_of(data), "smt2")
    assert [family.size for family in conversion.model.families] == [50]
    assert b"(set-logic QF_LIA)" in b"".join(conversion.file.chunks)
