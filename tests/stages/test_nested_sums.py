"""Sums that extend each other. `staged` holds each form against brute force."""

from random import Random

import pytest

from stages.capabilities import SAT
from stages.tuning import Tuning
from tests.support.staging import helpers_of, staged, unchecked

FORCED = Tuning(nested_rows=2, nested_terms=2, nested_saving=0)
APART = Tuning(nested_rows=10**6)


def running_totals(length, rule):
    return [rule.format(total=f"sum(q[:{t}])", t=t) for t in range(1, length + 1)]


def clauses(domain, rules, tuning):
    variables = {"q": {"shape": [40], "domain": domain}, "p": {"shape": [41], "domain": "bool"}}
    return len(unchecked("clausify", variables, *rules, can=SAT, tuning=tuning).clauses)


@pytest.mark.parametrize("seed", range(60))
def test_a_tree_of_sums_keeps_its_solutions(seed):
    rng = Random(seed)
    variables = {"a": "0..2", "b": "-1..1", "c": [0, 3], "d": "0..1", "e": "0..2", "p": "bool"}
    terms = [f"{rng.choice([1, 1, 2, -1])} * {name}" for name in rng.sample("abcde", 5)]
    relations = rng.choice([["<="], [">="], ["<=", ">=", "!=", "=="]])
    rules = []
    for _ in range(rng.randint(3, 5)):
        length = rng.randint(2, 4)
        total = " + ".join([*terms[:length], *rng.sample(terms[length:], rng.randint(0, 1))])
        test = f"{total} {rng.choice(relations)} {rng.randint(0, 4)}"
        rules.append(rng.choice(["{}", "{}", "p or {}"]).format(test))
    staged("linearize", variables, *rules, can=SAT, tuning=FORCED)


@pytest.mark.parametrize(
    ("domain", "rule", "share"),
    [
        ("0..6", "3 * {t} <= {total} <= 3 * {t} + 8", 0.05),
        ("0..6", "{total} >= 2 * {t}", 0.25),
        ("0..1", "p[{t}] or 2 * {total} <= {t}", 0.25),
    ],
)
def test_running_totals_are_added_up_once(domain, rule, share):
    rules = running_totals(40, rule)
    assert clauses(domain, rules, Tuning()) < share * clauses(domain, rules, APART)


def test_sums_that_end_alike_are_found_too():
    rules = [f"sum(q[{t}:]) <= {2 * (40 - t)}" for t in range(40)]
    assert clauses("0..6", rules, Tuning()) < 0.25 * clauses("0..6", rules, APART)


def test_totals_that_are_only_tested_for_zero_stay_clauses():
    variables = {"q": {"shape": [40], "domain": "0..1"}, "p": {"shape": [41], "domain": "bool"}}
    model = unchecked("linearize", variables, *running_totals(40, "p[{t}] <-> {total} > 0"), can=SAT)
    assert all(helper.boolean for helper in helpers_of(model))
