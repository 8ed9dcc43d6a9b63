"""Calls that are read in runs, as trees and families, against their meaning written in Python."""

import operator
from itertools import product
from random import Random

import pytest

from convert.solving import all_solutions
from formats.models import parse
from stages.ir.errors import ConvertError
from stages.tuning import Tuning
from tests.support.imported import meaning_of, refusal

INTEGERS, BOOLEANS = {"x": range(3), "y": range(-1, 2), "z": range(2)}, {"p": range(2), "q": range(2)}
COMPARISONS = ["eq", "ne", "le", "lt"]
LOGIC = {
    "bool_clause": ("BB", lambda positive, negative: any(positive) or not all(negative)),
    "bool_le": ("bb", operator.le),
    "bool_lt": ("bb", operator.lt),
    **{f"int_{op}": ("ii", getattr(operator, op)) for op in COMPARISONS},
    **{
        f"int_lin_{op}": (
            "CIi",
            lambda w, xs, k, op=op: getattr(operator, op)(sum(map(operator.mul, w, xs)), k),
        )
        for op in COMPARISONS
    },
}
FUNCTIONS = {
    **{f"{name}_reif": (letters, "bool", rule) for name, (letters, rule) in LOGIC.items()},
    "array_bool_and": ("B", "bool", all),
    "array_bool_or": ("B", "bool", any),
    "bool_xor": ("bb", "bool", operator.ne),
    "bool_not": ("b", "bool", operator.not_),
    "bool_eq": ("b", "bool", bool),
    "bool2int": ("b", "0..1", int),
    "int_abs": ("i", "0..2", abs),  # no tree has these two, and the second's domain says more
    "int_max": ("ii", "0..1", max),
}


@pytest.fixture
def fewest(monkeypatch):
    def lower(calls, members):
        monkeypatch.setattr("formats.flatzinc.reading.runs.FEWEST", calls)
        monkeypatch.setattr("formats.flatzinc.reading.shapes.FEWEST", members)

    return lower


class RandomFile:
    """Each further variable is a function of earlier ones, but they are declared and defined in any order."""

    def __init__(self, rng):
        self.rng, self.kinds = rng, {"i": [*INTEGERS], "b": [*BOOLEANS]}
        self.functions, self.tests, declarations, calls = [], [], [], []
        names = rng.sample(sorted(FUNCTIONS), 4)
        for number in range(rng.randrange(12)):
            name, result = rng.choice(names), f"v{number}"
            letters, domain, rule = FUNCTIONS[name]
            arguments = list(map(self._argument, letters))
            self.functions.append((result, domain, rule, arguments))
            self.kinds["b" if domain == "bool" else "i"].append(result)
            declarations.append(f"var {domain}: {result};")
            calls.append(
                self._call(name, [*arguments, result], rng.choice(["", f":: defines_var({result})"]))
            )
        for name in rng.choices(names, k=rng.randrange(3)):  # a second definition, which may close a cycle
            letters, domain, rule = FUNCTIONS[name]
            arguments = list(map(self._argument, letters + ("b" if domain == "bool" else "i")))
            self.tests.append((lambda *values, rule=rule: rule(*values[:-1]) == values[-1], arguments))
            calls.append(self._call(name, arguments))
        for name in rng.choices(rng.sample(sorted(LOGIC), 2), k=rng.randrange(4)):
            arguments = list(map(self._argument, LOGIC[name][0]))
            self.tests.append((LOGIC[name][1], arguments))
            calls.append(self._call(name, arguments))
        for part in (declarations, calls) if rng.random() < 0.5 else ():
            rng.shuffle(part)
        outputs = [
            f"var {values[0]}..{values[-1]}: {name} :: output_var;" for name, values in INTEGERS.items()
        ]
        outputs += [f"var bool: {name} :: output_var;" for name in BOOLEANS]
        self.text = rng.choice(" \n").join([*outputs, *declarations, *calls, "solve satisfy;"])

    def _argument(self, letter):
        rng = self.rng
        if letter == "C":
            return [rng.choice([1, -2]), 1]
        if letter.isupper():
            return [self._argument(letter.lower()) for _ in range(2 if letter == "I" else rng.randrange(3))]
        if rng.random() < 0.2:
            return rng.choice([True, False] if letter == "b" else [0, 1, 2])
        return rng.choice(self.kinds[letter][-3:])

    def _call(self, name, arguments, annotation=""):
        written = str(arguments)[1:-1].replace("'", "").lower()
        return f"constraint {name}({written}){annotation};"

    def holds(self, outputs):
        values = dict(zip([*INTEGERS, *BOOLEANS], outputs, strict=True))

        def value(item):
            return list(map(value, item)) if type(item) is list else values.get(item, item)

        for result, domain, rule, arguments in self.functions:
            values[result] = rule(*value(arguments))
            if not 0 <= values[result] <= (1 if domain == "bool" else int(domain[-1])):
                return False
        return all(rule(*value(arguments)) for rule, arguments in self.tests)


@pytest.mark.parametrize("seeds", range(0, 1200, 200))
def test_random_trees_keep_their_meaning_and_the_variables_that_a_map_names(seeds, fewest):
    families = 0
    for seed in range(seeds, seeds + 200):
        file = RandomFile(Random(seed))
        wanted = set(filter(file.holds, product(*INTEGERS.values(), *BOOLEANS.values())))
        fewest(10**9, 10**9)
        alone = parse(file.text, "fzn")
        fewest(1 + seed % 3 // 2, 1 + seed % 2)
        model = parse(file.text, "fzn")
        families += len(model.families)
        assert (model.declared, model.origin_names) == (alone.declared, alone.origin_names), file.text
        assert set(meaning_of(model)) == wanted, file.text
    assert families > 50


@pytest.mark.parametrize("calls", [1, 10**9])
def test_a_cycle_keeps_the_variable_at_which_a_tree_enters_it(calls, fewest):
    fewest(calls, calls)
    text = """var bool: p :: output_var; var bool: b; var 0..2: u; var 0..2: w;
    constraint int_eq_reif(w, 1, b); constraint int_abs(w, u); constraint int_abs(u, w);
    constraint bool_clause([p, b], []); solve satisfy;"""
    assert list(parse(text, "fzn").declared) == ["p", "w"]


def colouring(count, more=""):
    """x[k] == k % 3 implies x[k + 1] != k % 2, as MiniZinc flattens it."""
    lines = [f"var 0..2: x{k} :: output_var;" for k in range(count + 1)]
    lines += [f"var bool: {name}{k} :: var_is_introduced;" for k in range(count) for name in "pq"]
    for k in range(count):
        lines += [
            f"constraint int_eq_reif(x{k},{k % 3},p{k}):: defines_var(p{k});",
            f"constraint int_eq_reif(x{k + 1},{k % 2},q{k}):: defines_var(q{k});",
            f'constraint bool_clause([],[p{k},q{k}]) :: mzn_constraint_name("step {k}");',
        ]
    return "\n".join([*lines, more, "solve satisfy;"])


def test_a_run_is_one_family_whose_members_keep_their_names():
    model = parse(colouring(50), "fzn")
    assert [family.size for family in model.constraints] == [50]
    assert list(map(model.describe, model.families[0].origins[:2])) == ["step 0", "step 1"]


@pytest.mark.parametrize("format", ["cnf", "opb", "lp", "smt2"])
def test_such_a_family_reaches_the_file(format, fewest):
    fewest(2, 2)
    model = parse(colouring(4), "fzn")
    found = all_solutions(model, format, {"tuning": Tuning(family_members=2)})
    words = product(range(3), repeat=5)
    assert len(model.families) == 1
    assert {tuple(solution.values.values()) for solution in found} == {
        x for x in words if not any(x[k] == k % 3 and x[k + 1] == k % 2 for k in range(4))
    }


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ("constraint bool_clause([],[p0,x1]);", "`bool_clause`: argument 2 must be an array of Booleans"),
        ("constraint int_eq_reif(x0,1.5,p0);", "`int_eq_reif`: argument 2 must be one integer"),
        ("constraint int_eq_reif(x0,1,r);", "`r` is not declared"),
        ("constraint set_in(x0,{1,x1});", "expected an integer, and found `x1`"),
        ("constrain int_eq_reif(x0,1,p0);", "cannot read the item"),
        ("var bool: p7 :: var_is_introduced;", "`p7` is declared twice"),
        ("var bool: 7p :: var_is_introduced;", "cannot read the item"),
        ("var boole: r :: var_is_introduced;", "`boole` is not declared"),
    ],
)
def test_a_mistake_in_a_run_is_named_by_its_line(item, message):
    assert f"line 302: {message}" in refusal(colouring(50, item), "fzn")


@pytest.mark.parametrize("first", ["var 1..3: x :: output_var;", "int: x = 2;", "var 1..3: x;"])
def test_the_second_declaration_of_a_name_is_the_one_refused(first):
    assert "line 2: `x` is declared twice" in refusal(f"{first}\nvar bool: x;\nsolve satisfy;", "fzn")


@pytest.mark.parametrize("weights", ["[1,2,3]", "[x0,1]", "[]", "three", "7"])
def test_wrong_weights_in_a_run_are_named_by_their_line(weights):
    calls = [f"constraint int_lin_le({own},[x0,x1],3);" for own in [weights] * 9 + ["[1,2]", "two"] * 9]
    arrays = "array [1..2] of int: two = [1,1]; array [1..3] of int: three = [1,1,1];"
    with pytest.raises(ConvertError, match="line 8: `int_lin_le`"):
        parse(colouring(1, arrays + "\n".join(calls)), "fzn")


def test_names_and_blanks_beyond_ascii_are_read_among_a_run():
    model = parse(colouring(50, "var bool: é;\u00a0constraint bool_clause([],[é,\u00a0p0]);"), "fzn")
    assert model.constraint_count == 51 and "é" in model.declared
