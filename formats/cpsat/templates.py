"""The operators that CP-SAT takes whole: the constraint that each becomes, and what that needs.

They are written as FlatZinc's templates are, so that `decompose` sees to the same conditions.
"""

TEMPLATES = {
    "mul": "int_prod(each: pair, result)",
    "div": "int_div(a, b: positive, result)",
    "mod": "int_mod(a, b: positive, result)",
    "abs": "lin_max(a, result)",
    "min": "lin_max(each, result)",
    "max": "lin_max(each, result)",
    "element": "element(indices, A, result)",
    "alldifferent": "all_diff(X)",
    "table": "table(X, rows)",
    "negative_table": "table(X, rows)",
    "regular": "automaton(X, states, symbols, transitions, start, accepting)",
    "circuit": "circuit(X: in_range)",
    "subcircuit": "circuit(X: in_range)",
    "inverse": "inverse(X: in_range distinct, Y: in_range distinct)",
    # To CP-SAT, a task of length 0 may not lie inside another.
    "no_overlap": "no_overlap(start, duration: positive)",
    "no_overlap_optional": "no_overlap(start, duration: positive, present)",
    "cumulative": "cumulative(start, duration, demand, capacity)",
    "cumulative_optional": "cumulative(start, duration, demand, capacity, present)",
    "no_overlap_2d": "no_overlap_2d(x, y, width, height)",
    "reservoir": "reservoir(time, change: constant, low: constant, high: constant)",
}

# Where equations link its variables, CP-SAT 9.15 can give a false INFEASIBLE, or abort. Copies do not help.
ON_REQUEST = frozenset({"inverse"})
