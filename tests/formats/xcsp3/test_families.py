"""Groups and slides that go through the stages as families, against their meaning written in Python."""

from itertools import combinations, pairwise, permutations, product

import pytest

from convert.solving import all_solutions
from formats.models import parse
from stages.ir.errors import BadInput
from stages.ir.expr import const
from stages.tuning import Tuning
from tests.support.xcsp3 import group, model_of, tags

PAIRS = list(combinations(range(4), 2))
TRIPLES = list(permutations(range(4), 3))[::3]


def over_pairs(template):
    """The third argument is the distance between the two."""
    return group(template, *[f"x[{i}] x[{j}]" + f" {j - i}" * ("%2" in template) for i, j in PAIRS])


def slide(attributes, template):
    return f"<slide {attributes}><list> x[] </list><intension> {template} </intension></slide>"


CASES = {
    "data": (
        over_pairs("<intension> ne(dist(%0,%1),%2) </intension>"),
        lambda x: all(abs(x[i] - x[j]) != j - i for i, j in PAIRS),
    ),
    "logic": (
        over_pairs("<intension> imp(eq(%0,%2),or(lt(%1,0),ge(%1,%0))) </intension>"),
        lambda x: all(x[i] != j - i or x[j] < 0 or x[j] >= x[i] for i, j in PAIRS),
    ),
    "function": (
        over_pairs("<intension> le(mul(%0,%1),max(%0,%2)) </intension>"),
        lambda x: all(x[i] * x[j] <= max(x[i], j - i) for i, j in PAIRS),
    ),
    "repeated and constant arguments": (
        group(
            "<intension> le(add(%0,%1),%2) </intension>", "x[0] x[0] x[1]", "x[1] 1 x[2]", "x[3] x[2] x[3]"
        ),
        lambda x: 2 * x[0] <= x[1] and x[1] + 1 <= x[2] and x[2] <= 0,
    ),
    "count": (
        over_pairs(tags("count", list="%0 %1", values="0 2", condition="(le,1)")),
        lambda x: all(x[i] % 2 or x[j] % 2 for i, j in PAIRS),
    ),
    "sum": (
        group(
            tags("sum", list="%...", coeffs="2 -1 1", condition="(ne,1)"),
            *[f"x[{i}] x[{j}] x[{k}]" for i, j, k in TRIPLES],
        ),
        lambda x: all(2 * x[i] - x[j] + x[k] != 1 for i, j, k in TRIPLES),
    ),
    "expressions as arguments": (
        group(
            tags("sum", list="%...", condition="(ge,%0)"),
            *[f"{k % 2} ne(x[{i}],x[{j}]) mul( x[{k}] , add(x[{i}],{j}) )" for i, j, k in TRIPLES[:5]],
            *[f"0 lt(x[{i}],x[{j}]) max(x[{i}..{i + 1}])" for i, j in PAIRS],
        ),
        lambda x: (
            all((x[i] != x[j]) + x[k] * (x[i] + j) >= k % 2 for i, j, k in TRIPLES[:5])
            and all((x[i] < x[j]) + max(x[i : i + 2]) >= 0 for i, j in PAIRS)
        ),
    ),
    "a set as an argument": (
        group("<intension> in(%0,%1) </intension>", *[f"x[{i}] set({j - 2},x[{j}])" for i, j in PAIRS]),
        lambda x: all(x[i] in (j - 2, x[j]) for i, j in PAIRS),
    ),
    "nValues": (
        group(
            tags("nValues", list="%...", condition="(eq,2)"),
            *[f"x[{i}] x[{j}] x[{k}]" for i, j, k in TRIPLES],
        ),
        lambda x: all(len({x[i], x[j], x[k]}) == 2 for i, j, k in TRIPLES),
    ),
    "maximum": (
        over_pairs(tags("maximum", list="%0 %1", condition="(lt,%2)")),
        lambda x: all(max(x[i], x[j]) < j - i for i, j in PAIRS),
    ),
    "the place of a minimum": (
        group(tags("minimum", list="%0 %1 1", index="%2"), "x[0] x[1] x[2]", "x[1] x[3] x[0]"),
        lambda x: all(
            k >= 0 and (a, b, 1)[k] == min(a, b, 1) for a, b, k in ((x[0], x[1], x[2]), (x[1], x[3], x[0]))
        ),
    ),
    "table": (
        over_pairs(tags("extension", list="%0 %1", supports="(-1,*)(0,1)(1,1)(1,2)(2,2)(7,0)")),
        lambda x: all(x[i] == -1 or (x[i], x[j]) in [(0, 1), (1, 1), (1, 2), (2, 2)] for i, j in PAIRS),
    ),
    "conflicts with a constant": (
        over_pairs(tags("extension", list="%0 %1 %2", conflicts="(0,0,1)(1,*,2)(2,-1,3)")),
        lambda x: not any((x[i], x[j], j - i) in [(0, 0, 1), (1, x[j], 2), (2, -1, 3)] for i, j in PAIRS),
    ),
    "slide": (slide("", "ne(add(%0,1),%1)"), lambda x: all(a + 1 != b for a, b in pairwise(x))),
    "circular slide": (
        slide('circular="true"', "le(dist(%0,%1),1)"),
        lambda x: all(abs(a - b) <= 1 for a, b in pairwise([*x, x[0]])),
    ),
}


@pytest.mark.parametrize("via", ["cnf", "smt2", "opb"])
@pytest.mark.parametrize("case", CASES)
def test_a_family_has_the_solutions_of_its_rows(case, via, monkeypatch):
    monkeypatch.setattr("formats.xcsp3.families.FEWEST", 2)
    constraints, holds = CASES[case]
    model = model_of("x[4]:-1..2", constraints)
    assert model.families
    found = all_solutions(model, via, {"tuning": Tuning(family_members=2)})
    wanted = list(filter(holds, product(range(-1, 3), repeat=4)))
    assert sorted(tuple(solution.values["x"]) for solution in found) == wanted != []


MATRIX_WITH_A_HOLE = (
    '<array id="m2" size="[30][9]"><domain for="m2[0..28][] m2[29][0..7]"> 0..3 </domain></array>'
    '<array id="y" size="[60]"> 0..9 </array>'
)
SUM = tags("sum", list="%...", condition="(le,7)")


@pytest.mark.parametrize(
    "word", ["m2[{i}][{j}]", "m2[{i}][]", "m2[][{j}] y[{k}]", "m2[{j}..{j}][0..{j}] 3", "y[{j}..{last}]"]
)
def test_many_words_of_one_outline_stand_for_what_each_does_alone(word, monkeypatch):
    monkeypatch.setattr("formats.xcsp3.arguments._MANY_WORDS", 5)
    rows = [word.format(i=k % 30, j=k % 8, k=k, last=k % 8 + 2) + f" y[{k}]" for k in range(60)]
    whole = model_of(MATRIX_WITH_A_HOLE, group(SUM, *rows))
    apart = [model_of(MATRIX_WITH_A_HOLE, group(SUM, row)).constraints[0] for row in rows]
    assert whole.families
    assert sorted(map(repr, whole.with_members().constraints)) == sorted(map(repr, apart))


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("y[60]", "not within 0..59"),
        ("m2[29][8]", "has no domain"),
        ("y[#]", "not within"),
        ("y[3..2]", "not within"),
        ("y[12345678901234567890]", "not within"),
        ("add(y[0],,y[1])", "missing after a comma"),
        ("add(y[0]", "never closed"),
    ],
)
def test_one_wrong_word_among_many_is_named(word, message):
    rows = [f"y[{k}] m2[{k // 2}][{k % 2}] y[{k}..{k}]" for k in range(60)]
    with pytest.raises(BadInput, match=message):
        model_of(MATRIX_WITH_A_HOLE, group(SUM, *rows, f"{word} y[0] y[1]"))


def with_rows(*rows):
    return (
        '<instance format="XCSP3" type="CSP"><variables><array id="x" size="[40]"> 0..50 </array>'
        "</variables>\n<constraints><group><intension> lt(%0,%1) </intension>\n"
        + "\n".join(rows)
        + "</group></constraints></instance>"
    )


CHAIN = [f"<args> x[{i}] x[{i + 1}] </args>" for i in range(30)]


@pytest.mark.parametrize(
    "row",
    [
        "<args> x[0] 7 </args>",
        "<args\n> x[0]\n 7 </args>",
        '<args note="odd"> x[0] 7 </args>',
        "<args> x[0] &#55; </args>",
        "<args><![CDATA[ x[0] 7 ]]></args>",
        "<!-- <args> x[1] 0 </args> <args> x[2] 0 </args> --><args> x[0] <!-- 3 --> 7 </args>",
    ],
)
def test_a_run_of_rows_is_read_as_xml(row):
    model = parse(with_rows(*CHAIN[:15], row, *CHAIN[15:]), "xcsp3").with_members()
    x = model.named("x").items
    assert {node.args for node in model.constraints} == {*pairwise(x[:31]), (x[0], const(7))}


@pytest.mark.parametrize(
    ("row", "place"),
    [
        ("<args> x[0] y </args>", "line 23"),
        ("<args> x[0] 1 </args><list/>", "line 23"),
        ("<args> x[0] 1 \x01 x[1] 2 </args>", "line 23"),
        ("<args> 1 2 </args><a b>", "line 23, column 23"),
    ],
)
def test_a_mistake_in_a_run_of_rows_has_its_own_place(row, place):
    with pytest.raises(BadInput) as refusal:
        parse(with_rows(*CHAIN[:20], row, *CHAIN[20:]), "xcsp3")
    assert refusal.value.place == place
