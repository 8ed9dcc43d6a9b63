"""What an edit adds to a stage file holds in the solver's file, whatever its form."""

import pytest

from convert.compiling.pipeline import convert_model, run_stage
from convert.solving import all_solutions
from formats.models import model_text, parse
from stages import waterfall
from stages.ir.rows import AT_MOST, DIFFERENT, REIFIED
from stages.ir.variables import ALWAYS, NEVER
from tests.support.trials import model_of, through_file


def after(last, format, variables, *constraints, **options):
    model = model_of({"variables": variables, "constraints": constraints})
    for stage in waterfall.STAGES[: waterfall.STAGES.index(last) + 1]:
        model = run_stage(stage, model, format, options)
    return model


def text(model, format, **options):
    return b"".join(convert_model(model, format, options).file.chunks)


def solutions(model, format):
    return sorted(tuple(found.values.values()) for found in all_solutions(through_file(model), format))


@pytest.mark.parametrize(
    ("format", "last"), [("lp", "linearize"), ("opb", "int2bool"), ("knf", "clausify"), ("fzn", "flatten")]
)
@pytest.mark.parametrize(
    "variables", [[2, -3, 4], [2, 2, 3], [ALWAYS, 2, 3], []], ids=["not", "twice", "constant", "none"]
)
def test_a_row_with_unusual_terms_gives_the_file_of_the_row_that_it_means(format, last, variables):
    def edited_after(stage):
        model = after(stage, format, dict.fromkeys("pqs", "bool"))
        model.rows.add(variables, [1] * len(variables), AT_MOST, 1, ALWAYS, 0)
        return text(through_file(model), format)

    assert edited_after(last) == edited_after("safen")


@pytest.mark.parametrize("format", ["cpsat", "fzn"])
@pytest.mark.parametrize("stage", ["safen", "flatten"])
@pytest.mark.parametrize(
    ("relation", "guard", "meant"),
    [
        (AT_MOST | REIFIED, ALWAYS, "x + 2 * y <= 4"),
        (AT_MOST | REIFIED, NEVER, "x + 2 * y > 4"),
        (DIFFERENT | REIFIED, ALWAYS, "x + 2 * y != 4"),
        (DIFFERENT | REIFIED, NEVER, "x + 2 * y == 4"),
        (AT_MOST, NEVER, "true"),
    ],
)
def test_a_row_with_a_constant_guard_gives_the_file_of_what_it_means(format, stage, relation, guard, meant):
    variables = dict.fromkeys("xy", "0..3")
    model = after(stage, format, variables, presolve=False)
    model.rows.add([2, 3], [1, 2], relation, 4, guard, 0)
    assert text(through_file(model), format) == text(
        after("safen", format, variables, meant, presolve=False), format
    )


@pytest.mark.parametrize(("format", "last"), [("smt2", "decompose"), ("fzn", "flatten")])
def test_a_guarded_row_is_kept_for_a_target_that_has_none(format, last):
    variables = {"p": "bool", "x": "0..3", "y": "0..3"}

    def edited_after(stage):
        model = after(stage, format, variables)
        model.rows.add([3, 4], [1, 2], AT_MOST, 4, 2, 0)
        return text(through_file(model), format)

    assert edited_after(last) == edited_after("safen") != text(after(last, format, variables), format)


@pytest.mark.parametrize(("value", "left"), [(0, [(0, 1)]), (1, [(1, 0), (1, 1)])])
@pytest.mark.parametrize("last", ["flatten", "clausify"])
def test_a_literal_may_be_fixed_in_its_declaration(last, value, left):
    written = b"".join(
        model_text(after(last, "cnf", dict.fromkeys("xy", "0..1"), "x == 1 or y == 1"))
    ).decode()
    assert '"x": "0..1"' in written
    assert solutions(parse(written.replace('"x": "0..1"', f'"x": {value}', 1), "json"), "cnf") == left


def test_a_row_may_use_an_integer_that_its_literals_have_replaced():
    model = after("linearize", "lp", dict.fromkeys("xyz", "0..2"), "alldifferent([x, y, z])")
    assert model.encodings.get(2).carrier
    model.rows.add([2, 3], [1, -1], AT_MOST, -2, ALWAYS, 0)
    assert solutions(model, "lp") == [(0, 2, 1)]
