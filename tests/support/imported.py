"""What a file means, found by trying every assignment with the evaluator."""

from fractions import Fraction
from itertools import product

import pytest

from formats.models import parse
from stages.evaluator import Evaluator, objective_value
from stages.ir.errors import ConvertError
from tests.support.brute_force import assignments, output_cells


def meaning_of(model):
    """Each solution on the output names, as a flat tuple, with the best objective that it has."""
    cells, found = output_cells(model), {}
    for values in assignments(model.with_members()):
        key = tuple(map(Evaluator(values).value, cells))
        cost = Fraction(objective_value(model, values), model.scale) if model.optimizes else None
        found[key] = None if cost is None else (max if model.maximize else min)(cost, found.get(key, cost))
    return found


def meaning(text, format):
    return meaning_of(parse(text, format))


def expected(domains, holds, cost=None):
    """The same, from Python functions."""
    return {values: cost and cost(*values) for values in product(*domains) if holds(*values)}


def refusal(text, format):
    with pytest.raises(ConvertError) as raised:
        parse(text, format)
    return str(raised.value)
