"""The JSON Schema of the model format, and its table of operators, both made from the operators."""

from __future__ import annotations

from typing import Any

from formats.model_json.building import FUNCTIONS
from formats.model_json.declarations import MISSPELLED_RANGE
from formats.model_json.spelling import VERSION
from stages.catalogue import OPERATORS
from stages.ir.operators import Kind, Operator

Schema = dict[str, Any]


def _ref(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _object(properties: dict[str, Schema], **more: Any) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False, **more}


def usage(operator: Operator) -> str:
    if operator.name == "element":
        return "element(A, i, ...)"
    return f"{operator.name}({'...' if operator.variadic else ', '.join(operator.parameters)})"


def _arguments(operator: Operator) -> Schema:
    schema: Schema = {"description": f"{usage(operator)}: {operator.description}"}
    if operator.variadic:
        return schema | _list_of(_ref("value"))
    if operator.name == "element":
        return schema | {
            "type": "array",
            "items": [_ref("array")],
            "additionalItems": _ref("single"),
            "minItems": 2,
        }
    items = [  # an operator on single items also works on arrays, item by item
        _ref(
            "value"
            if operator.plain
            else "single"
            if kind in (Kind.BOOL, Kind.INT, Kind.CONSTANT)
            else "array"
        )
        for kind in operator.kinds
    ]
    return schema | {"type": "array", "items": items, "minItems": len(items), "maxItems": len(items)}


def _about(description: str, schema: Schema) -> Schema:
    """Beside a `$ref`, draft 7 ignores every other key."""
    return {"description": description, **({"allOf": [schema]} if "$ref" in schema else schema)}


def _constraint() -> Schema:
    text = {"type": "string"}
    parts = {
        "name": _about("For messages. In a loop, {i} is replaced by the value of i.", text),
        "for": _about(
            "One constraint for each turn, as in `i in range(n) for j in range(i) if a[i, j] > 0`.", text
        ),
        "constraint": _about("A Boolean, or an array of Booleans that must all hold.", _ref("value")),
        "penalty": _about("It may be broken, at this constant cost.", _ref("single")),
        "description": {},
    }
    whole = _object(parts, required=["constraint"])
    return {"anyOf": [{"type": ["boolean", "string"]}, _ref("tree"), _list_of(_ref("value")), whole]}


def _parts() -> dict[str, Schema]:
    calls = {name: _arguments(operator) for name, operator in OPERATORS.items()}
    calls |= {name: _about(": ".join(words), _list_of(_ref("value"))) for name, words in FUNCTIONS.items()}
    misspelled = {"type": "string", "pattern": f"^{MISSPELLED_RANGE}$"}
    span = {"type": ["integer", "string"], "not": misspelled, "examples": ["bool", "0..9", "0..n - 1"]}
    words = _list_of({"type": "string"}) | {"minItems": 1, "uniqueItems": True}
    labels = _about("The words for the values 0, 1, ...", {"anyOf": [words, {"type": "string"}]})
    array = {"shape": _list_of({"anyOf": [{"type": ["integer", "string"], "minimum": 0}, _ref("tree")]})}
    domains = {"anyOf": [_list_of(_ref("numbers")), {"type": "string"}]}
    in_a_sense = [_object({sense: _ref("single")}, required=[sense]) for sense in ("minimize", "maximize")]
    in_order = _list_of({"anyOf": [_ref("single"), *in_a_sense]}) | {"minItems": 1}
    return {
        "tree": _object(calls) | {"minProperties": 1, "maxProperties": 1},
        "single": {"anyOf": [{"type": ["number", "boolean", "string"]}, _ref("tree")]},
        "array": {"anyOf": [{"type": "string"}, _ref("tree"), _list_of(_ref("value"))]},
        "value": {"anyOf": [_ref("single"), _list_of(_ref("value"))]},
        "numbers": {"anyOf": [span, _list_of(span)]},
        "domain": {"anyOf": [_ref("numbers"), _object({"labels": labels}, required=["labels"])]},
        "declaration": {
            "anyOf": [
                _ref("domain"),
                _object(array | {"domain": _ref("domain")}, required=["shape", "domain"]),
                _object(array | {"domains": domains}, required=["shape", "domains"]),
            ]
        },
        "constraint": _constraint(),
        "objective": _about(
            "An expression, or a list of them in order of priority.", {"anyOf": [_ref("single"), in_order]}
        ),
    }


def schema() -> Schema:
    """In draft 7, which editors know best. What is inside infix text is left to `convert check`."""
    sections: dict[str, Schema] = {
        "$schema": {"type": "string"},
        "name": {},
        "description": {},
        "version": {"const": VERSION},
        "parameters": _about(
            "Constants, each with its default. One that is null must be given with --data or -D.",
            {"type": "object", "additionalProperties": {"anyOf": [{"type": "null"}, _ref("value")]}},
        ),
        "variables": {"type": "object", "additionalProperties": _ref("declaration")},
        "definitions": {"type": "object", "additionalProperties": _ref("value")},
        "constraints": _list_of(_ref("constraint")),
        "minimize": _ref("objective"),
        "maximize": _ref("objective"),
        "output": _list_of({"type": "string"}),
        "stage": {"type": "object", "description": "written by the stages"},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A cp-convert model",
        **_object(sections),
        "not": {"required": ["minimize", "maximize"]},
        "definitions": _parts(),
    }


def operator_table() -> str:
    """In Markdown."""
    lines = ["| operator | gives | meaning |", "| --- | --- | --- |"]
    for name, operator in OPERATORS.items():
        gives = "either" if name in ("ite", "element") else "integer" if operator.bounds else "Boolean"
        lines.append(f"| `{usage(operator)}` | {gives} | {operator.description} |")
    return "\n".join(lines)
