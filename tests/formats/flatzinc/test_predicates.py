"""Each predicate, plain, reified and half reified, against its definition in Python."""

import re
from itertools import combinations, product

import pytest

from tests.support.imported import expected, meaning


def quotient(a, b):
    return int(a / b) if b else None


def power(a, b):
    return a**b if b >= 0 else quotient(1, a**-b)


def item(index, items, first=1):
    return items[index - first] if first <= index < first + len(items) else None


def apart(tasks, strict):
    return all(d >= 0 for _, d in tasks) and all(
        s + d <= t or t + e <= s or (not strict and 0 in (d, e)) for (s, d), (t, e) in combinations(tasks, 2)
    )


# a, b and c are in -1..3, and p, q and r are Boolean.
CASES = {
    "int_eq(a,b)": "a == b",
    "int_ne(a,1)": "a != 1",
    "int_lt(a,b)": "a < b",
    "int_le(1,b)": "1 <= b",
    "int_ge(a,b)": "a >= b",
    "int_gt(a,b)": "a > b",
    "int_lin_eq([2,-1,1],[a,b,3],4)": "2 * a - b + 3 == 4",
    "int_lin_ne([2,-1],[a,a],1)": "a != 1",
    "int_lin_le([2,3],[a,b],4)": "2 * a + 3 * b <= 4",
    "int_lin_le([],[],-1)": "False",
    "bool_lin_eq([2,1],[p,q],a)": "2 * p + q == a",
    "bool_lin_le([2,1],[p,q],2)": "2 * p + q <= 2",
    "int_plus(a,b,c)": "a + b == c",
    "int_times(a,b,c)": "a * b == c",
    "int_div(a,b,c)": "quotient(a, b) == c",
    "int_div(-3,b,c)": "quotient(-3, b) == c",
    "int_mod(a,b,c)": "b != 0 and a - b * quotient(a, b) == c",
    "int_mod(-3,2,c)": "c == -1",
    "int_pow(a,b,c)": "power(a, b) == c",
    "int_pow_fixed(a,-2,c)": "power(a, -2) == c",
    "int_min(a,b,c)": "min(a, b) == c",
    "int_max(a,b,c)": "max(a, b) == c",
    "int_abs(a,c)": "abs(a) == c",
    "array_int_maximum(c,[a,b,1])": "max(a, b, 1) == c",
    "array_int_minimum(c,[a,b])": "min(a, b) == c",
    "array_int_element(a,[3,0],c)": "item(a, [3, 0]) == c",
    "array_int_element(a,[],c)": "False",
    "array_var_int_element(a,[b,2],c)": "item(a, [b, 2]) == c",
    "array_var_int_element(a,[p,q],c)": "item(a, [p, q]) == c",
    "array_bool_element(a,[true,false],r)": "item(a, [1, 0]) == r",
    "array_var_bool_element(a,[p,q],r)": "item(a, [p, q]) == r",
    "array_var_bool_element(a,[p,q],false)": "item(a, [p, q]) == 0",
    "bool2int(p,c)": "p == c",
    "bool_eq(p,r)": "p == r",
    "bool_not(p,r)": "p != r",
    "bool_xor(p,r)": "p != r",
    "bool_xor(p,q,r)": "(p != q) == r",
    "bool_le(p,q)": "p <= q",
    "bool_lt(p,q)": "p < q",
    "bool_and(p,q,r)": "p * q == r",
    "bool_or(p,q,r)": "max(p, q) == r",
    "bool_clause([p],[q,r])": "p or not q or not r",
    "bool_clause([],[])": "False",
    "array_bool_and([p,q],r)": "p * q == r",
    "array_bool_and([],r)": "r",
    "array_bool_or([p,q],false)": "not p and not q",
    "array_bool_xor([p,q,r])": "(p + q + r) % 2",
    "set_in(a,0..2)": "0 <= a <= 2",
    "set_in(a,{-1,2,7})": "a in (-1, 2)",
    "set_in(a,{})": "False",
    "set_card({1,5},c)": "c == 2",
    "array_set_element(a,[{1,3},1..2,{1,2}],1..2)": "a in (2, 3)",
    "set_subset({1},1..2)": "True",
    "set_lt({1,3},{2})": "True",
    "set_lt({1,2},{1})": "False",
    "set_le({},{1})": "True",
    "set_symdiff(1..3,3..4,{1,2,4})": "True",
    "fzn_all_different_int([a,b,1])": "len({a, b, 1}) == 3",
    "fzn_alldifferent_except([a,b],2..99999999999)": "a != b or a >= 2",
    "gecode_table_int([a,b],[1,2,3,0])": "(a, b) in [(1, 2), (3, 0)]",
    "fzn_regular([a,b],2,2,[2,1,0,2],1,{2})": "(a, b) in [(1, 2), (2, 1)]",
    "fzn_regular_nfa([a,b],2,2,[1..2,{},{},{2}],1,{2})": "(a, b) in [(1, 1), (1, 2)]",
    "fzn_circuit([a,b,c])": "(a, b, c) in [(2, 3, 1), (3, 1, 2)]",
    "gecode_circuit(0,[a,b,c])": "(a, b, c) in [(1, 2, 0), (2, 0, 1)]",
    "chuffed_subcircuit([a,b],2)": "{a, b} == {2, 3}",
    "inverse_offsets([a,b],2,[c,0],0)": "(a, b, c) == (3, 2, 1)",
    "fzn_disjunctive([a,b],[c,2])": "apart([(a, c), (b, 2)], strict=False)",
    "fzn_disjunctive_strict([a,b],[c,2])": "apart([(a, c), (b, 2)], strict=True)",
    "gecode_schedule_unary_optional([a,b],[0,2],[p,true])": "not p or apart([(a, 0), (b, 2)], strict=True)",
    "fzn_count_eq([a,b],1,c)": "[a, b].count(1) == c",
    "fzn_count_lt([a,b],1,c)": "c < [a, b].count(1)",
    "at_most_int(1,[a,b],2)": "[a, b].count(2) <= 1",
    "fzn_global_cardinality_low_up_closed([a,b],[0,1],[0,1],[1,2])": "{a, b} <= {0, 1} and 1 in (a, b)",
    "fzn_lex_less_int([a],[b,c])": "[a] < [b, c]",
    "fzn_lex_lesseq_int([a,c],[b])": "[a, c] <= [b]",
    "fzn_seq_precede_chain_int([a,b,c])": "a <= 1 and b <= max(a, 0) + 1 and c <= max(a, b, 0) + 1",
    "gecode_maximum_arg_int_offset([a,b],2,c)": "c == 2 + (b > a)",
    "chuffed_maximum_arg_bool([p,q,true],0,c)": "c == [p, q, 1].index(1)",
    "chuffed_seq_precede([a,b])": "a <= 1 and b <= max(a, 0) + 1",
    "ortools_precede_chain_int([2,0],[a,b])": "a != 0 and (b != 0 or a == 2)",
    "bool_sum_lt([p,q,r],a)": "p + q + r < a",
    "gecode_int_element(a,0,[b,2],c)": "item(a, [b, 2], first=0) == c",
    "gecode_bool_element(a,2,[p,true],r)": "item(a, [p, 1], first=2) == r",
    "gecode_int_element2d(a,b,[0,1,2,3,1,0],0..1,1..3,c)": "item(b, item(a, ROWS, first=0) or []) == c",
    "gecode_bool_element2d(a,b,[p,false],1..2,0..0,r)": "b == 0 and item(a, [p, 0]) == r",
    "ortools_array_var_int_element(a,-1..0,[b,2],c)": "item(a, [b, 2], first=-1) == c",
    "ortools_array_bool_element(a,0..1,[false,true],r)": "a == r",
    "ortools_array_var_int_element2d(a,b,1..2,1..3,[0,1,2,3,1,0],c)": "item(b, item(a, ROWS) or []) == c",
    "gecode_member_int([a,b],c)": "c in (a, b)",
    "fzn_sort([c,2,a,-1,b,a],[-1,0,0,1,b,2])": "sorted([c, 2, a, -1, b, a]) == [-1, 0, 0, 1, b, 2]",
    "fzn_sort([c,3,a,b],[-1,a,2,3])": "sorted([c, 3, a, b]) == [-1, a, 2, 3]",
    "fzn_sort([a,1,b],[c,c,2])": "sorted([a, 1, b]) == [c, c, 2]",
    "gecode_cumulatives([a,b],[1,2],[1,2],c)": "c >= 2 + (b <= a < b + 2)",
    "gecode_schedule_cumulative_optional([a,b],[1,2],[1,2],[p,true],2)": "not (p and b <= a < b + 2)",
    "gecode_bin_packing_load([c,2],[a,b],[1,2],0)": "(a, b, c) == (0, 1, 1)",
}
NAMES = {"quotient": quotient, "power": power, "item": item, "apart": apart, "ROWS": [[0, 1, 2], [3, 1, 0]]}


def file_of(call, shown, hidden=""):
    declared = [
        f"var {'-1..3' if name in 'abc' else 'bool'}: {name}{' :: output_var' * (name != hidden)};\n"
        for name in shown
    ]
    declared.append("array [1..0] of var int: o :: output_array([1..0]) = [];\n")
    return f"{''.join(declared)}constraint {call};\nsolve satisfy;\n"


def solutions(definition, names):
    code = compile(definition, "definition", "eval")
    domains = [range(-1, 4) if name in "abc" else range(2) for name in names]
    return expected(domains, lambda *values: eval(code, NAMES | dict(zip(names, values, strict=True))))


@pytest.mark.parametrize(("call", "definition"), CASES.items(), ids=list(CASES))
def test_a_predicate_means_its_definition(call, definition):
    names = sorted(set(re.findall(r"\b[abcpqr]\b", call)))
    wanted = solutions(definition, names)
    assert meaning(file_of(call, names), "fzn") == wanted
    name, arguments = call[:-1].split("(")
    for suffix, relation in (("reif", "=="), ("imp", "<=")):
        text = file_of(f"{name}_{suffix}({arguments},z)", [*names, "z"])
        assert meaning(text, "fzn") == solutions(f"z {relation} bool({definition})", [*names, "z"])
    for place, hidden in enumerate(names):  # one that is not an output may be replaced by its definition
        text = file_of(f"{call} :: defines_var({hidden})", names, hidden)
        assert set(meaning(text, "fzn")) == {values[:place] + values[place + 1 :] for values in wanted}


def test_sets_are_ordered_as_their_ascending_lists():
    sets = [[k for k in range(3) if bits[k]] for bits in product((0, 1), repeat=3)]
    for left, right in product(sets, sets):
        call = f"set_lt({left},{right})".replace("[", "{").replace("]", "}")
        assert bool(meaning(file_of(call, ""), "fzn")) == (left < right)
