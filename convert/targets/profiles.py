"""What each solver reads, in the form of a user's own profile file (docs/formats.md)."""

from typing import Any

from formats.cpsat.templates import ON_REQUEST

Profile = dict[str, Any]

_INT32 = 2**31 - 1

_GECODE = {
    "min": "array_int_minimum(result, each)",
    "max": "array_int_maximum(result, each)",
    "pow": "gecode_int_pow(a, b: constant, result)",
    "count": "count(X, v, result)",
    "among": "among(result, X, values)",
    "nvalue": "nvalue(result, X)",
    "argmin": "gecode_minimum_arg_int_offset(X, 0, result: distinct)",
    "argmax": "gecode_maximum_arg_int_offset(X, 0, result: distinct)",
    "alldifferent": "all_different_int(X)",
    "allequal": "all_equal_int(X)",
    "table": "gecode_table_int(X: distinct, rows)",
    "negative_table": "gecode_table_int_reif(X: distinct, rows, false)",
    "regular": "gecode_regular(X: distinct, states, symbols, transitions, start, accepting)",
    "circuit": "gecode_circuit(0, X)",
    "inverse": "inverse_offsets(X: distinct, 0, Y: distinct, 0)",
    # The default propagator can loop for ever on domains with holes.
    "gcc": "gecode_global_cardinality(X: distinct, values, counts: distinct) :: domain",
    "gcc_closed": "gecode_global_cardinality_closed(X: distinct, values, counts: distinct) :: domain",
    "increasing": "increasing_int(X)",
    "decreasing": "decreasing_int(X)",
    "lex_less": "array_int_lt(X, Y)",
    "lex_less_eq": "array_int_lq(X, Y)",
    "precedence": "gecode_precede(X, values: pair)",
    "cumulative": "cumulatives(start: distinct, duration: positive, demand, capacity)",
    "no_overlap": "gecode_schedule_unary(start: distinct, duration: constant positive)",
    "no_overlap_optional": "gecode_schedule_unary_optional"
    "(start: distinct, duration: constant positive, present)",
    "no_overlap_2d": "gecode_nooverlap(x, width, y, height)",
    "bin_packing": "gecode_bin_packing_load(load: distinct, bin: distinct, size, 0)",
}

# Left out on purpose: `chuffed_value_precede` loses solutions, and `chuffed_circuit` takes subtours.
# Chuffed's own MiniZinc library uses neither `chuffed_circuit` nor `chuffed_subcircuit`.
_CHUFFED = {
    "div": "int_div(a: nonnegative, b: positive, result)",
    "mod": None,
    "min": "chuffed_array_int_minimum(result, each)",
    "max": "chuffed_array_int_maximum(result, each)",
    "alldifferent": "fzn_all_different_int(X)",
    "table": "chuffed_table_int(X: distinct, rows)",
    "regular": "chuffed_regular(X: distinct, states, symbols, transitions, start, accepting)",
    "inverse": "inverse_offsets(X: in_range distinct, 0, Y: in_range distinct, 0)",
    "lex_less": "lex_less_int(X, Y)",
    "lex_less_eq": "lex_lesseq_int(X, Y)",
    "cumulative": "chuffed_cumulative_vars"
    "(start: distinct, duration: distinct positive, demand: distinct, capacity: distinct)",
    "no_overlap": "chuffed_disjunctive_strict(start: distinct, duration: constant positive)",
}

_CP_SAT = {
    "mod": "int_mod(a, b: positive, result)",
    "min": "array_int_minimum(result, each)",
    "max": "array_int_maximum(result, each)",
    "alldifferent": "fzn_all_different_int(X)",
    "table": "ortools_table_int(X, rows)",
    "regular": "ortools_regular(X, states, symbols, transitions, start, accepting)",
    "circuit": "ortools_circuit(X: in_range, 0)",
    "subcircuit": "ortools_subcircuit(X: in_range, 0)",
    "inverse": "ortools_inverse(X: in_range, Y: in_range, 0, 0)",
    "cumulative": "fzn_cumulative(start, duration, demand, capacity)",
    "no_overlap": "fzn_disjunctive(start, duration: positive)",
    "no_overlap_2d": "fzn_diffn(x, y, width, height)",
}

_PLAIN_ROWS: Profile = {"formats": ["lp", "mps"]}
_INDICATORS: Profile = {"formats": ["lp", "mps"], "keep": ["indicator"]}
_SMT: Profile = {"formats": ["smt2"], "keep": ["alldifferent"], "keep_nested": ["alldifferent"]}
_EXACT: Profile = {"largest_integer": None}

PROFILES: dict[str, Profile] = {
    "standard": {"formats": ["fzn"]},
    "gecode": {
        "formats": ["fzn"],
        "predicates": _GECODE,
        "keep_nested": ["table"],
        "largest_integer": _INT32 - 1,
    },
    "chuffed": {"formats": ["fzn"], "predicates": _CHUFFED, "largest_integer": 500_000_000},
    "cp-sat": {
        "formats": ["fzn", "cpsat", "mps"],
        "predicates": _CP_SAT,
        "on_request": sorted(ON_REQUEST),
        "largest_integer": 2**62 - 1,
    },
    "gurobi": {
        "formats": ["lp", "mps", "opb"],
        "keep": ["indicator", "min", "max", "abs"],
        "dialect": ["multi-objective"],
        "floating_point": True,
    },
    "cplex": {**_INDICATORS, "dialect": ["multi-objective"]},
    "scip": {**_INDICATORS, "formats": ["lp", "mps", "opb"], "floating_point": True},
    "highs": _PLAIN_ROWS,
    "cbc": _PLAIN_ROWS,
    "glpk": _PLAIN_ROWS,
    "lp_solve": {"formats": ["mps"]},
    "z3": {**_SMT, **_EXACT, "formats": ["smt2", "cnf", "wcnf", "opb"]},
    "cvc5": {**_SMT, "dialect": ["no-optimization"]},
    "yices": {**_SMT, "dialect": ["no-optimization"]},
    "clasp": {
        "formats": ["opb", "wcnf", "cnf", "knf"],
        "dialect": ["classic", "cnf+", "no-equalities"],
        "largest_integer": _INT32,
    },
    "sat4j": {**_EXACT, "formats": ["opb", "wcnf", "cnf"], "dialect": ["classic"]},
    "minisat+": {**_EXACT, "formats": ["opb"]},
    "exact": {**_EXACT, "formats": ["opb", "cnf"]},
    "roundingsat": {**_EXACT, "formats": ["opb", "cnf"], "dialect": ["long-header"]},
    "rc2": {"formats": ["wcnf"], "largest_integer": 2**63 - 1},
    "minicard": {"formats": ["knf", "cnf"], "dialect": ["cnf+"]},
    "cadical": {"formats": ["cnf", "knf"]},
    "kissat": {"formats": ["cnf"]},
}
PROFILES["ortools"] = PROFILES["cp-sat"]
