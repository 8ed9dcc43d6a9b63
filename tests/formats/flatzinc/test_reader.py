import pytest

from formats.models import parse
from stages.ir.errors import BadInput
from tests.support.imported import expected, meaning, refusal


def test_the_whole_syntax():
    text = """% a comment; with a semicolon
    predicate mine(array [int] of var int: x,
                   var set of int: s);
    int: two = 0x2;  bool: yes = true;
    set of int: odd = { 1, 3 };
    array [1..2] of int: w = [ two, -0o1, ];
    var 0..3: a;
    var {0, 2, 3}: b :: mzn_path("a;b % (c = d");
    var 0..2: alias :: output_var = b;
    var bool: fixed :: output_var = yes;
    array [1..4] of var int: m :: output_array([0..1, 1..2]) = [a, b, 7, a];
    /* constraint int_eq(a, 0); */
    constraint int_lin_le(w,
        [m[1], b], 4) :: domain :: mzn_constraint_name("the limit");
    constraint set_in(a, odd);
    solve :: seq_search([int_search(m, input_order, indomain_min, complete)]) maximize a;
    """
    model = parse(text, "fzn")
    assert (model.output, model.named("m").shape, model.maximize) == (["alias", "fixed", "m"], (2, 2), True)
    assert "the limit" in model.origin_names.values()
    assert meaning(text, "fzn") == {(b, 1, a, b, 7, a): a for a, b in [(1, 0), (1, 2), (3, 2)]}


FLATTENED = """
var 0..3: x :: output_var;
var 0..3: y :: output_var;
var bool: p; var bool: q; var 0..1: i; var int: cost :: output_var; var 0..{most}: product;
constraint int_eq_reif(x, 3, p);
constraint int_lin_le_reif([1, 1], [x, y], 2, q);
constraint bool_clause([p, q], []);
constraint bool2int(p, i);
constraint int_times(x, y, product);
constraint int_lin_eq([1, -5, -1], [cost, i, product], 2);
solve minimize cost;
"""


@pytest.mark.parametrize(("most", "kept"), [(9, ["x", "y"]), (4, ["x", "y", "product"])])
def test_defined_variables_are_replaced_unless_their_domain_says_more(most, kept):
    text = FLATTENED.format(most=most)
    assert list(parse(text, "fzn").declared) == kept
    pairs = [(x, y) for x in range(4) for y in range(4) if (x == 3 or x + y <= 2) and x * y <= most]
    costs = {(x, y): 2 + 5 * (x == 3) + x * y for x, y in pairs}
    assert meaning(text, "fzn") == {(*pair, cost): cost for pair, cost in costs.items()}


def test_a_replaced_objective_keeps_its_domain():
    text = """var 0..3: x :: output_var; var 3..5: z;
    constraint int_lin_eq([2, -1], [x, z], -1); solve maximize z;"""
    assert meaning(text, "fzn") == {(1,): 3, (2,): 5}


def test_definitions_that_lead_back_to_themselves():
    text = """var bool: x :: output_var; var bool: p; var bool: q;
    constraint bool_not(p, q); constraint bool_and(q, x, p); solve satisfy;"""
    assert meaning(text, "fzn") == {(0,): None}


def test_a_long_chain_of_definitions():
    count = 20_000
    text = "".join(f"var bool: b{k};\n" for k in range(count, 0, -1)) + "var bool: b0 :: output_var;\n"
    text += "".join(f"constraint bool_not(b{k}, b{k + 1});\n" for k in range(count))
    model = parse(f"{text}constraint bool_clause([b{count}], []); solve satisfy;", "fzn")
    assert (list(model.declared), model.constraints[0].depth) == (["b0"], count)


def test_an_unbounded_variable_gets_the_bounds_that_follow():
    text = "var int: x;\nvar int: y;\nconstraint int_lt(-1, x); constraint int_le(x, y);\n{}solve satisfy;"
    wanted = expected([range(9), range(9)], lambda x, y: x <= y <= 2)
    assert meaning(text.format("constraint int_lin_le([3], [y], 8);"), "fzn") == wanted
    assert "line 1: variable `x` has no upper bound" in refusal(text.format(""), "fzn")
    array = "array [1..2] of var int: q :: output_array([3..4]) = [y, x];"
    assert "variable `q[4]` has no upper bound" in refusal(text.format(array), "fzn")
    assert meaning(text.format(""), "fzn+bounds=-2..2") == wanted


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ("var float: f;", "`f` is a continuous variable"),
        ("var 0.0..1.5: f;", "`f` is a continuous variable"),
        ("constraint float_sqrt(1.5, x);", "`float_sqrt`: floats are read only"),
        ("constraint float_lin_le([1.5], [x, x], 2.0);", "`float_lin_le` cannot take these"),
        ("var set of int: s;", "the set `s` has no bounds"),
        ("var 0..1: x;", "`x` is declared twice"),
        ("constraint int_eq(x, y);", "`y` is not declared"),
        ("constraint int_eqq(x, 1);", "unknown predicate `int_eqq`\n  did you mean `int_eq`?"),
        ("constraint int_eq_reif(x, 1);", "`int_eq_reif` takes 3 arguments, not 2"),
        ("constraint bool_clause([x], []);", "`bool_clause`: argument 1 must be an array of Booleans"),
        ("constraint int_lin_le([x], [x], 1);", "`int_lin_le`: argument 1 must be an array of constants"),
        ("constraint int_lin_eq([1, 2], [x], 1) :: defines_var(x);", "`int_lin_eq`: 2 coefficients for 1"),
        ("constraint int_eq(x, [1);", "cannot read `[1`"),
        ("constraint bool_clause([][]);", "expected a value"),
        ("constraint int_eq(x, 1) :: domain", "this item does not end with `;`"),
        ("var 0..1: y :: output_var\nvar 0..1: z;", "this item does not end with `;`"),
        ("constraint x < 2;", "expected `constraint name(arguments)`"),
        ("array [1..2] of int: a = [1];", "the value does not have the declared shape"),
        ("array [1..1] of var int: a :: output_array([1..2]) = [x];", "the index sets of `output_array`"),
        ("array [1..99999999999] of var bool: a;", "100,000,000,000 variables is past the limit"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(item, message):
    text = f"% first\narray [1..1] of int: one =\n [1]; var 0..3: x;\n{item}\nsolve satisfy;\n"
    assert f"line 4: {message}" in refusal(text, "fzn")


def test_a_file_that_is_cut_off():
    assert "line 2: this item does not end" in refusal("var bool: p;\nconstraint bool_no", "fzn")
    assert "no `solve` item" in refusal("var bool: p;\n", "fzn")


def test_a_backwards_range_is_warned_of():
    model = parse("var 0..9: x;\nvar 9..0: y;\nsolve satisfy;", "fzn")
    assert model.warnings == ["line 2: the domain of `y` is empty, so there is no solution"]


def many_calls(odd_one):
    """Calls with the same brackets are read together."""
    calls = ["constraint int_lin_le([1,1],[x,y],5);", "constraint bool_clause([p],[]);"] * 800
    calls[1234] = odd_one
    return "\n".join(
        [
            "var 0..3: x; var 0..3: y; var bool: p; array [1..2] of var int: a = [x, y];",
            *calls,
            "solve satisfy;",
        ]
    )


@pytest.mark.parametrize(
    "call",
    [
        "int_lin_le([1,-1],[x,y],0)",
        "int_lin_le( [ 1 , -1 ] , [ x , y , ] , 0 )",
        "int_lin_le([1,-1],[a[1],a[2]],0)",
        "int_le(a[1],y)",
        "int_lin_le([1,-1],a,0) :: domain",
    ],
)
def test_a_call_among_many_may_be_spelled_in_any_way(call):
    found = meaning(many_calls(f"constraint {call};"), "fzn")
    assert {solution[:2] for solution in found} == {
        (x, y) for y in range(4) for x in range(y + 1) if x + y <= 5
    }


@pytest.mark.parametrize(
    "call",
    [
        "int_lin_le([1,1],[x,z],5)",
        "int_lin_le([1,1],[x,],,5)",
        "int_lin_le([1,1]x,[x,y],5)",
        "int_le(x,f(y))",
        "bool_clause([p][])",
    ],
)
def test_a_mistake_among_many_calls_is_named_by_its_line(call):
    with pytest.raises(BadInput, match="line 1236"):
        parse(many_calls(f"constraint {call};"), "fzn")
