import json
from dataclasses import fields, replace
from random import Random

import numpy as np
import pytest

from formats.model_json.document import load
from formats.model_json.number_columns import column_chunks, read_column
from formats.model_json.writer import write
from formats.models import parse
from stages.ir.arrays import integers
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput
from stages.ir.expr import const, make, mapped_args
from stages.ir.limits import Limits
from stages.ir.model import Definition, Model, Source
from stages.ir.rows import AT_MOST, DIFFERENT, REIFIED, Cost, RowBlock
from stages.ir.variables import Encoding
from stages.ir.walks import nodes_under
from tests.support.random_models import random_model


def text_of(model):
    return b"".join(write(model)).decode()


def contents(model):
    """Everything in a model, in a form that two models can be compared by."""
    defined = [item for definition in model.definitions.values() for item in definition.items]
    roots = [*model.constraints, *defined, *filter(None, [model.objective])]
    places = {node: place for place, node in enumerate(nodes_under(roots))}
    rows = model.rows.joined()
    return {
        **{part.name: getattr(model, part.name) for part in fields(Model) if part.compare},
        "warnings": None,  # no file carries them on
        "shown": None if model.shown is None else model.shown.tolist(),
        "variables": list(model.variables.runs()),
        "declared": list(model.declared.items()),
        "definitions": [(name, shape) for name, (shape, _) in model.definitions.items()],
        "constraints": [
            (node.op, mapped_args(node, places.get)) if node.depth else repr(node) for node in places
        ],
        "objective": [places[root] for root in roots],
        "rows": [getattr(rows, part.name).tolist() for part in fields(RowBlock)],
        "clauses": [column.tolist() for column in model.clauses.joined()],
        "cost": model.cost
        and (model.cost.variables.tolist(), model.cost.weights.tolist(), model.cost.constant),
    }


def assert_survives(model):
    assert contents(parse(text_of(model), "json")) == contents(model)


def test_random_models_read_back_as_the_same_nodes():
    for seed in range(500):
        model = parse(json.dumps(random_model(seed)), "json")
        assert_survives(model)
        assert_survives(replace(model, stages=("safen",)))


def test_every_nesting_of_signs_reads_back():
    rng, model = Random(3), Model()
    x = model.variables.node(model.declare("x", (), Domain.between(-1, 1)).first)
    arities = {"sum": (0, 1, 2, 3, 4), "mul": (1, 2, 3), "neg": (1,), "sub": (2,), "div": (2,), "le": (2,)}

    def draw(depth):
        if not depth:
            return rng.choice([x, x, const(0), const(-1), const(1)])
        op = rng.choice([*arities, "pow"])
        if op == "pow":
            return make(op, (draw(depth - 1), draw(0)))
        return make(op, tuple(draw(rng.randrange(depth)) for _ in range(rng.choice(arities[op]))))

    for origin in range(2000):
        model.require(make("eq", (draw(3), draw(2))), origin)
    assert_survives(model)


def staged_model():
    model = Model(stages=("safen", "negate"), options={"for": "lp", "profile": {"keep": ["min"]}}, scale=10)
    model.declare("x[0] y", (2,), [BOOL, Domain.of([1, 5])])
    hidden = model.variables.add(BOOL, 20)
    model.declare("_e1", (), BOOL)
    model.declare("empty", (0, 2), BOOL)
    model.declare("not", (), Domain.between(-(2**70), 0))
    model.declared = dict(reversed(model.declared.items()))
    model.definitions['_name1"'] = Definition((2, 1), (model.variables.node(hidden), const(-3)))
    model.output, model.shown, model.origin_names = ["not", '_name1"'], np.array([hidden, 2]), {7: "a\nname"}
    model.require(make("not", (model.variables.node(hidden + 1),)), -3)
    for k in range(40):
        model.rows.add(
            [3, -2], [k * 2**62, 1], [AT_MOST, DIFFERENT + REIFIED][k % 2], -(2**63) - k, -hidden, 7
        )
        model.clauses.add([hidden + k % 20, -2][: k % 3], -1)
    model.encodings[3] = Encoding(equals=hidden, carrier="equals")
    model.cost, model.maximize = Cost(np.array([3, 2]), integers([2**63, -1]), 10**30), True
    model.source = Source("a.lp", "lp", 'any "text"\n')
    return model


def test_every_part_of_a_staged_model_survives(monkeypatch):
    monkeypatch.setattr("formats.model_json.number_columns._LINE", 16)
    assert_survives(staged_model())


@pytest.mark.parametrize("largest", [1, 127, 128, 2**15, 2**23 - 1, 2**31, 2**55, 2**61 - 1, 2**63 - 1])
@pytest.mark.parametrize("repeats", [1, 9])
def test_a_long_column_keeps_its_numbers(largest, repeats):
    numbers = np.tile([largest, -largest, 0, -largest - 1, 1], 18_000).repeat(repeats)
    text = b"".join(column_chunks(numbers)).decode()
    assert '"hex"' in text
    assert read_column(load(text, Limits()), len(numbers)).tolist() == numbers.tolist()


def test_hexadecimal_numbers_have_their_lowest_byte_first():
    assert read_column(load('{"bytes": 2, "hex": ["0201ffff", "0080"]}', Limits()), 3).tolist() == [
        258,
        -1,
        -32768,
    ]


def test_the_size_is_linear_in_the_graph():
    model = Model()
    cells = tuple(map(model.variables.node, model.declare("x", (500,), BOOL).numbers))
    shared = deep = cells[0]
    for _ in range(300):
        shared = make("iff", (shared, shared))
    for _ in range(20_000):
        deep = make("or", (cells[1], deep))
    counts = [make("eq", (make("count", (cells[::-1], const(k))), cells[0])) for k in range(300)]
    model.constraints = [shared, deep, *counts]
    model.origins = list(range(302))
    assert len(text_of(model)) < 280_000
    assert_survives(model)


def test_a_plain_model_is_written_as_a_person_would():
    data = {
        "version": 1,
        "variables": {"m": {"shape": [2, 2], "domain": "0..3"}, "p": "bool", "i": [0, "2..3"]},
        "definitions": {"total": "m[0][0] - 2 * i + 1"},
        "constraints": [
            "alldifferent(m) and lex_less(m[1], m[:, 0])",
            {"name": "rule", "constraint": "p -> m[i, i] < total or not p"},
        ],
        "maximize": "total",
    }
    assert json.loads(text_of(parse(json.dumps(data), "json"))) == data


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("stage.version", 3, "stage.version: version 3 is newer"),
        ("variables.empty", {"shape": [1], "domain": 1}, "a variable has changed its shape"),
        ("stage.numbering", ["ghost"], "`ghost` is not among"),
        ("stage.clauses.literals", ["2 3 0"], "variable 3 is used as a literal"),
        ("stage.clauses.literals", ["2 99 0"], "outside"),
        ("stage.clauses.literals", ["2 x 0"], "expected integers"),
        ("stage.clauses.literals", {"bytes": 2, "hex": ["020000"]}, "expected 4 hexadecimal digits"),
        ("stage.clauses.literals", {"bytes": 1, "hex": ["02zz"]}, "expected 2 hexadecimal digits"),
        ("stage.clauses.literals", {"bytes": 1, "hex": ["7f00"]}, "outside"),
        ("stage.clauses.literals", {"bytes": 9, "hex": []}, "from 1 to 8"),
        ("stage.clauses.literals", ["0 2"], "does not end with 0"),
        ("stage.clauses.origins", {"values": ["1"], "times": ["2000000000"]}, "does not fit"),
        ("stage.rows.bounds", ["1"], "stage.rows.bounds: expected 40 numbers, not 1"),
        ("stage.encodings", [[3, 25, 0, 0, 0, 0, ""]], "does not fit the variables"),
        ("constraints", ["$99"], "unknown name `$99`"),
    ],
)
def test_a_damaged_stage_file_is_refused(path, value, message):
    part = data = json.loads(text_of(staged_model()))
    *way, key = path.split(".")
    for step in way:
        part = part[step]
    part[key] = value
    with pytest.raises(BadInput) as caught:
        parse(json.dumps(data), "json")
    assert message in str(caught.value)


def test_constraints_and_variables_can_be_added_to_a_stage_file():
    data = json.loads(text_of(staged_model()))
    data["variables"] = {"new": "bool", **data["variables"]}
    data["constraints"].append("new or $4")
    model = parse(json.dumps(data), "json")
    assert [node.number for node in model.constraints[1].args] == [staged_model().variables.end, 4]
    assert len(model.origins) == 2
