"""The MiniZinc constraints that bring a model's outputs into its FlatZinc.

`formats/flatzinc/reading/outputs.py` reads them, and describes their columns.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from formats.flatzinc.reading.outputs import SHOW, item_type

_Column = tuple[str, str, tuple[str, ...]]  # the type of an entry, the entry, and the generators around it
# Comments and strings are matched too, so that nothing is found inside them.
_NOT_CODE = r"""%[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|"""
_OUTPUT_ONLY = re.compile(
    _NOT_CODE + r"(?<!:):\s*(\w+|'[^'\n]*')\s*(?:::\s*\w+\s*(?:\([^()]*\)\s*)?)*?::\s*output_only\b",
    re.DOTALL,
)
_DEFINED_OUTPUT = re.compile(_NOT_CODE + r"(::\s*(?:add_to_output|output)\b[^;]*=)", re.DOTALL)
_ZEROS = {"int": "0", "bool": "false", "float": "0.0", "string": '""'}


def showing(types: Mapping[str, Any]) -> str:
    """One line for each output."""
    return "".join(_line(number, name, kind) for number, (name, kind) in enumerate(types.items()))


def output_only(text: str) -> set[str]:
    """The names that a model declares `:: output_only`. MiniZinc computes those only as it prints."""
    return {name.strip("'") for name in _OUTPUT_ONLY.findall(text) if name}


def defines_an_output(text: str) -> bool:
    """Whether a model may have a declaration that is marked for output and has a definition."""
    return any(_DEFINED_OUTPUT.findall(text))


def can_show(kind: Mapping[str, Any]) -> bool:
    """An annotation has no value to show."""
    fields = kind.get("field_types")
    if fields is None:
        return kind["type"] in _ZEROS
    return all(map(can_show, fields.values() if isinstance(fields, dict) else fields))


def mark_array_of_tuples(kind: dict[str, Any]) -> bool:
    """Take the next array of arrays in this type for one of one-field tuples, which MiniZinc describes alike.

    Returns whether there was any left.
    """
    fields = kind.get("field_types", ())
    if kind.get("dim") and kind["type"] == "tuple" and len(fields) == 1 and "of_tuples" not in kind:
        kind["of_tuples"] = True
        return True
    return any(map(mark_array_of_tuples, fields.values() if isinstance(fields, dict) else fields))


def _line(number: int, name: str, kind: Mapping[str, Any]) -> str:
    calls = [
        f"constraint {SHOW}{base}({number}, {column}, [{entry}{' | ' * bool(loops)}{', '.join(loops)}]);"
        for column, (base, entry, loops) in enumerate(_columns(kind, f"'{name}'", ()))
    ]
    return f"{' '.join(calls)}\n"


def _columns(kind: Mapping[str, Any], value: str, loops: tuple[str, ...]) -> Iterator[_Column]:
    base, inner = kind["type"], f"cp_convert_{len(loops)}"
    if dimensions := kind.get("dim"):
        axes = [f"_{axis + 1}of{dimensions}" * (dimensions > 1) for axis in range(dimensions)]
        ends = " ++ ".join(f"cp_convert_ends(index_set{axis}({value}))" for axis in axes)
        yield "int", inner, (*loops, f"{inner} in {ends}")
        yield from _columns(item_type(kind), inner, (*loops, f"{inner} in array1d({value})"))
    elif base == "tuple":
        for place, field in enumerate(kind["field_types"], 1):
            yield from _columns(field, f"({value}).{place}", loops)
    elif base == "record":
        for name, field in kind["field_types"].items():
            yield from _columns(field, f"({value}).'{name}'", loops)
    elif kind.get("set"):
        each = (*loops, f"{inner} in ub({value})")
        yield "int", f"card(ub({value}))", loops
        yield "int", inner, each
        yield "bool", f"{inner} in {value}", each
    elif kind.get("optional"):
        # MiniZinc gives an absent number the value 0, but leaves an absent Boolean free.
        present = f"occurs({value}) /\\ deopt({value})" if base == "bool" else f"deopt({value})"
        is_absent = f"if is_fixed({value}) then absent(fix({value})) else false endif"
        yield "bool", f"occurs({value})", loops
        yield base, f"if {is_absent} then {_ZEROS[base]} else {present} endif", loops
    else:
        yield base, value, loops
