"""The solver library that keeps MiniZinc's globals whole, also where they are reified.

MiniZinc wants a file for each predicate and another for its reified form, so they are made from a table.
"""

import re
from collections.abc import Iterator

from convert.minizinc.decompositions import DECOMPOSITIONS
from convert.minizinc.graphs import graph_files

# In a parameter list, a capital stands for one of these types.
_TYPES = {
    "X": "array[int] of var int",
    "B": "array[int] of var bool",
    "O": "array[int] of var opt int",
    "F": "array[int] of var float",
    "C": "array[int] of int",
    "V": "var int",
    "P": "var bool",
    "N": "int",
    "S": "set of int",
}

# Those that reach the FlatZinc as they are.
_WHOLE = {
    "all_different_int": "X: x",
    "alldifferent_except": "X: x, S: values",
    "alldifferent_except_0": "X: x",
    "all_equal_int": "X: x",
    "among": "V: n, X: x, S: values",
    "count_eq": "X: x, V: y, V: n",
    "nvalue": "V: n, X: x",
    "global_cardinality": "X: x, C: cover, X: counts",
    "global_cardinality_closed": "X: x, C: cover, X: counts",
    "global_cardinality_low_up": "X: x, C: cover, C: low, C: high",
    "global_cardinality_low_up_closed": "X: x, C: cover, C: low, C: high",
    "mdd": "X: x, N: nodes, C: level, N: arcs, C: tail, array[int] of set of int: label, C: head",
    "cumulative": "X: start, X: duration, X: demand, V: capacity",
    "disjunctive": "X: start, X: duration",
    "disjunctive_strict": "X: start, X: duration",
    "diffn": "X: x, X: y, X: width, X: height",
    "sort": "X: x, X: y",
    "value_precede_int": "N: first, N: second, X: x",
    "value_precede_chain_int": "C: values, X: x",
    "seq_precede_chain_int": "X: x",
    **{
        f"{name}_int": "X: x"
        for name in ("increasing", "decreasing", "strictly_increasing", "strictly_decreasing")
    },
    **{f"lex_{name}_int": "X: x, X: y" for name in ("less", "lesseq")},
    **{f"lex_{name}_bool": "B: x, B: y" for name in ("less", "lesseq")},
}

_OCCURS = "[occurs(s) | s in start]"
_STARTS = "[deopt(s) | s in start]"

# Those that FlatZinc cannot carry as they are, mostly because it has no index sets and only one
# dimension: their parameters, and the call of one of `_OWN` that stands for them.
_REWRITTEN = {
    "table_int": ("X: x, array[int, int] of int: rows", "table_int(x, array1d(rows))"),
    "table_bool": ("B: x, array[int, int] of bool: rows", "table_bool(x, array1d(rows))"),
    **{
        name: (
            f"X: x, N: states, N: symbols, array[int, int] of {cell}: next, N: start, S: final",
            f"{name}(x, states, symbols, array1d(next), start, final)",
        )
        for name, cell in (("regular", "int"), ("regular_nfa", "set of int"))
    },
    "circuit": ("X: x", "circuit(cp_convert_first(x), x)"),
    "subcircuit": ("X: x", "subcircuit(cp_convert_first(x), x)"),
    "inverse": ("X: x, X: y", "inverse(x, cp_convert_first(y), y, cp_convert_first(x))"),
    "bin_packing_load": ("X: load, X: bin, C: size", "bin_packing(load, bin, size, cp_convert_first(load))"),
    "maximum_arg_int": ("X: x, V: place", "argmax(x, cp_convert_first(x), place)"),
    "minimum_arg_int": ("X: x, V: place", "argmin(x, cp_convert_first(x), place)"),
    "maximum_arg_bool": ("B: x, V: place", "argmax(x, cp_convert_first(x), place)"),
    "minimum_arg_bool": ("B: x, V: place", "argmin(x, cp_convert_first(x), place)"),
    "cumulative_opt": (
        "O: start, X: duration, X: demand, V: capacity",
        f"cumulative_optional({_STARTS}, duration, demand, capacity, {_OCCURS})",
    ),
    "disjunctive_opt": ("O: start, X: duration", f"no_overlap_optional({_STARTS}, duration, {_OCCURS})"),
    "if_then_else_int": ("B: c, C: x, V: y", "if_then_else(c, x, y)"),
    "if_then_else_var_int": ("B: c, X: x, V: y", "if_then_else(c, x, y)"),
    **{
        f"if_then_else_{name}": (
            f"B: c, array[int] of {kind}: x, var float: y",
            "if_then_else_float(c, x, y)",
        )
        for name, kind in (("float", "float"), ("var_float", "var float"))
    },
}
_FILE_NAMES = {
    f"{end}imum_arg_{kind}": f"arg_{end}_{kind}" for end in ("min", "max") for kind in ("int", "bool")
}
# The automata whose symbols are a range, by file: its predicates, the one of `_OWN`, and the type of a cell.
_ON_RANGES = {
    "regular_set": (("regular_set", "regular"), "regular", "int"),
    "regular_nfa_set": (("regular_nfa",), "regular_nfa", "set of int"),
}

_OWN = {
    "table_int": "X: x, C: rows",
    "table_bool": "B: x, array[int] of bool: rows",
    "regular": "X: x, N: states, N: symbols, C: next, N: start, S: final",
    "regular_nfa": "X: x, N: states, N: symbols, array[int] of set of int: next, N: start, S: final",
    "circuit": "N: first, X: x",
    "subcircuit": "N: first, X: x",
    "inverse": "X: x, N: least_x, X: y, N: least_y",
    "bin_packing": "X: load, X: bin, C: size, N: first",
    "argmax": "X: x, N: first, V: place",
    "argmin": "X: x, N: first, V: place",
    "cumulative_optional": "X: start, X: duration, X: demand, V: capacity, B: present",
    "no_overlap_optional": "X: start, X: duration, B: present",
    "if_then_else": "B: c, X: x, V: y",
    "if_then_else_float": "B: c, F: x, var float: y",
    "element2d": "V: i, V: j, X: x, N: width, N: top, N: left, V: y",
}

_MATRIX = "card(index_set_2of2(x)), min(index_set_1of2(x)), min(index_set_2of2(x))"
_PLACE = "(i - min(index_set_1of2(x))) * card(index_set_2of2(x)) + j - min(index_set_2of2(x)) + 1"
# Sets stay sets, also in a model that includes `nosets.mzn`: MiniZinc's own drops the constraint in
# `var bool: b = x in s; constraint b`.
# `set_symdiff` is defined because 2.6 finds no bounds for its result.
_REDEFINITIONS = {
    "nosets.mzn": "% Set variables become Booleans when the FlatZinc is read.\n",
    "redefinitions.mzn": """
function var set of int: set_symdiff(var set of int: x, var set of int: y) = (x diff y) union (y diff x);
predicate cp_convert_show_int(N: output_number, N: column, X: cells);
predicate cp_convert_show_bool(N: output_number, N: column, B: cells);
predicate cp_convert_show_float(N: output_number, N: column, F: cells);
predicate cp_convert_show_string(N: output_number, N: column, array[int] of string: cells);
function array[int] of int: cp_convert_ends(S: s) = if card(s) = 0 then [1, 0] else [min(s), max(s)] endif;
function int: cp_convert_first(X: x) = if length(x) = 0 then 1 else min(index_set(x)) endif;
""",
    "redefinitions-2.0.mzn": """
predicate bool_clause_reif(B: positive, B: negative, P: holds);
predicate array_int_maximum(V: m, X: x);
predicate array_int_minimum(V: m, X: x);
predicate array_float_maximum(var float: m, array[int] of var float: x);
predicate array_float_minimum(var float: m, array[int] of var float: x);
""",
    "redefinitions-2.5.2.mzn": f"""
predicate array_var_int_element2d_nonshifted(V: i, V: j, array[int, int] of var int: x, V: y) =
    cp_convert_element2d(i, j, array1d(x), {_MATRIX}, y);
"""
    + "".join(
        f"predicate array_var_{name}_element2d_nonshifted"
        f"(V: i, V: j, array[int, int] of var {kind}: x, var {kind}: y) =\n"
        f"    array_var_{name}_element({_PLACE}, array1d(x), y);\n"
        for name, kind in (("bool", "bool"), ("float", "float"), ("set", "set of int"))
    ),
}


def library_files() -> Iterator[tuple[str, str]]:
    """Each file's name and text."""
    files = dict(_REDEFINITIONS)
    for name, parameters in _OWN.items():
        files["redefinitions.mzn"] += "".join(_both_forms(f"cp_convert_{name}", parameters, ""))
    for name, (parameters, call) in ({name: (p, "") for name, p in _WHOLE.items()} | _REWRITTEN).items():
        stem = f"fzn_{_FILE_NAMES.get(name, name)}"
        files[f"{stem}.mzn"], files[f"{stem}_reif.mzn"] = _both_forms(f"fzn_{name}", parameters, call)
    for stem, (names, own, cell) in _ON_RANGES.items():
        parameters = f"X: x, N: states, S: symbols, array[int, int] of {cell}: next, N: start, S: final"
        word = "[symbol + 1 - min(symbols) | symbol in x]"
        call = f"{own}({word}, states, card(symbols), array1d(next), start, final)"
        forms = zip(*[_both_forms(f"fzn_{name}", parameters, call) for name in names], strict=True)
        files[f"fzn_{stem}.mzn"], files[f"fzn_{stem}_reif.mzn"] = map("".join, forms)
    for name, text in (files | DECOMPOSITIONS | dict(graph_files())).items():
        yield name, re.sub(r"\b([A-Z]):", lambda found: f"{_TYPES[found[1]]}:", text.lstrip())


def _both_forms(name: str, parameters: str, call: str) -> tuple[str, str]:
    plain = call and f" = cp_convert_{call}"
    reified = call and f" = cp_convert_{call[:-1].replace('(', '_reif(', 1)}, holds)"
    return (
        f"predicate {name}({parameters}){plain};\n",
        f"predicate {name}_reif({parameters}, P: holds){reified};\n",
    )
