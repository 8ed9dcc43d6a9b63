"""Kinds of model that converters get wrong, through every format, against brute force."""

import shutil
from functools import cache

import pytest

from convert.solving import all_solutions, solve
from stages.ir.errors import CannotHold
from stages.signature import flattened
from tests.support.brute_force import brute_force
from tests.support.solvers import model_of

FORMATS = ["smt2", "fzn", "lp", "mps", "opb", "wcnf", "cnf", "knf", "cpsat"]
HUGE = 2**58


def model(variables, *constraints, **goal):
    return {"variables": variables, "constraints": list(constraints), **goal}


def each(names, domain):
    return dict.fromkeys(names.split(), domain)


def array(length, domain):
    return {"shape": [length], "domain": domain}


PQR = each("p q r", "bool")
FAULTS = {
    "negative bounds only": model(
        each("u w", "-7..-4"), "u * w >= 25", "abs(u) > -w - 2", maximize="2 * u - w"
    ),
    "past a double": model(
        PQR, f"{HUGE + 3} * p + {HUGE + 1} * q + 2 * r <= {HUGE + 4}", maximize="3 * p + 2 * q + 2 * r"
    ),
    "large big-M": model(
        {"t": [-9000000, 1, 2, 3, 9000000], "p": "bool"},
        "p <-> t >= 3",
        minimize="t - 9500000 * p + 2 * abs(t)",
    ),
    "Booleans as numbers": model({**PQR, "k": "0..2"}, "(p or q) + (k == 1) * 2 - r > k", "max(p, r) != q"),
    "constants in globals": model(
        each("u w", "0..3"), "alldifferent([u, 2, w])", "count([1, u, w], 1) == 2", "increasing([0, w, 3])"
    ),
    "deep nesting": model({"k": "0..3", "p": "bool"}, "not (" * 1500 + "p -> k > 1" + ")" * 1500),
    "a long chain of helpers": model(
        each("u w z", "0..2"), "z == " + "abs(w - abs(1 - " * 15 + "u" + "))" * 15
    ),
    "index out of range, nested": model({"i": "-1..3", "p": "bool"}, "p <-> [5, 7, 5][i] != 7"),
    "empty arrays": model(
        {"k": "0..2"}, "alldifferent([])", "sum([]) + mul([]) + nvalue([]) <= k", "not or([])"
    ),
    "chains of equal variables": model(
        {"a": "0..5", "b": [1, 3, 5], "c": "2..8", "d": "0..4"}, "c == a", "d == b", "a == d"
    ),
    "a sum that no values reach": model(PQR, "5 * p + 8 * q + 11 * r == 14"),
    "guarded element, fixed term": model({"i": "-1..2", "k": 4}, "i >= 0 -> [3, 9][i] + k < 7"),
    "free helpers under a false guard": model(
        {"u": "0..3", "w": "0..2", "p": "bool"}, "p -> 5 * u + 3 * w == 11"
    ),
    "guard of an impossible row": model(PQR, "p -> 3 * q + 5 * r > 8", "q -> 2 * p + 4 * r == 3"),
    "a factor whose terms partly cancel": model(
        {**each("u w", "0..1"), "p": "bool"}, "u + p >= 1", minimize="(p - w) * (3 * u - u)"
    ),
    "a divisor whose terms partly cancel": model(
        {"k": "0..2", **PQR}, "q or (2 * p + k) // (2 * p - p + 1) == 1"
    ),
    "inverse of itself": model({"f": array(3, "0..2")}, "inverse(f, f)"),
    "remainder of a negative": model({"n": "-5..2", "d": [-3, 2]}, "n % d < 0", "n // d != 1"),
    "negative weights": model(PQR, "-4 * p + 3 * q - 5 * r >= -4", "-2 * p - 2 * q <= -1"),
    "nine digits": model({"n": "912345671..912345678", "k": "1..2"}, "n - 3 * k >= 912345670", minimize="n"),
    "no constraints": model({"k": [1, 4], "b": array(2, "bool")}),
    "no variables": model({}, "1 < 2", minimize="7"),
    "one-value domains": model(
        {"z": 0, "o": 1, "m": -6, "p": "bool"}, "z + p >= m", minimize="3 * o - 8 * z + m - p"
    ),
    "power in a premise": model({"b": "-2..2", "e": "-1..2", "p": "bool"}, "b ** e > 1 -> p", "b > 0 or p"),
    "negative exponent": model({"b": "-1..1", "e": "-2..1"}, "not (b ** e == 1)"),
    "precedence in first place": model({"s": array(3, "1..3")}, "precedence(s, [2, 1, 3])"),
    "reified circuit, out of range": model({"s": array(2, "-1..2"), "p": "bool"}, "p <-> circuit(s)"),
    "reified inverse, out of range": model(
        {"f": array(2, "0..2"), "g": "-1..1"}, "inverse(f, [g, 0]) or g < 0"
    ),
    "a literal twice in a count": model(PQR, "sum([p, q, p, not r, q]) <= 2", "sum([r, r, not r, p]) >= 2"),
    "a variable twice in a global": model(
        each("u w", "0..2"), "table([u, w, u], [[0, 1, 2], [1, 2, 1], [2, 0, 2]])", "not alldifferent([w, w])"
    ),
    "reserved names": model(each("st min e9 var xor ñu", "0..1"), "st + min + e9 < var + xor * ñu"),
    "bounds of a result": model({"k": "-6..6", "y": "-3..5"}, "y == 2 - 4 * k"),
    "a row that cancels to false": model(each("u w", "0..1"), "2 * u - w > u - w + u"),
    "a row that cancels to true": model(each("u w", "0..1"), "2 * u - w == u - w + u"),
    "soft weights of both signs": model(
        PQR, "p or q", "p -> r", "q -> r", maximize="-6 * p - 7 * q - 50 * r + 2"
    ),
    "variables that drop out": model({"k": [2, 9], "p": "bool", "u": "0..1"}, "p or true", "k > 1"),
    "a wide domain with holes": model({"u": [-700000000, 5, 700000000], "w": [4, 700000001]}, "u < w"),
    "xor with constants": model(PQR, "xor(p, true, q, false, true, p, r)"),
    "zero coefficients": model({"u": "1..2", "z": "3..4"}, "0 * z + u >= 1", maximize="0 * z - u"),
    "zero divisor, nested": model(each("n d", "-1..2"), "n // d == 1 or not (n % d == 0)"),
}
# Where a refusal is a right answer too.
TOO_LARGE = {("past a double", format) for format in ("fzn", "lp", "mps")}


@cache
def meaning_of(fault):
    return brute_force(model_of(FAULTS[fault]))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("fault", FAULTS)
def test_the_solutions_and_the_optimum_come_out_right(fault, format):
    if format == "fzn" and not shutil.which("fzn-gecode"):
        pytest.skip("Gecode is not installed")
    if format == "cpsat":
        pytest.importorskip("ortools")
    read, expected = model_of(FAULTS[fault]), meaning_of(fault)
    options = {"presolve": format not in ("mps", "knf")}  # it would settle most of these by itself
    try:
        found = [tuple(flattened(list(x.values.values()))) for x in all_solutions(read, format, options)]
    except CannotHold:
        assert (fault, format) in TOO_LARGE
        return
    assert sorted(found) == sorted(expected.solutions)
    if read.optimizes:
        best = solve(read, format, options)
        assert (best.status, best.objective) == ("optimal", expected.optimum)
