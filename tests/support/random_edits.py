"""What someone might add to a stage file: rows, clauses and comparisons, in any form that is read."""

import numpy as np

from stages.flat.integers import occurring
from stages.ir.algebra import le, ne
from stages.ir.occurrence import shown
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, REIFIED
from stages.ir.variables import ALWAYS


def with_additions(model, rng):
    """They only remove solutions, so those that are left still pass the check against the source."""
    model = model.copy()
    numbers = [
        number for number in np.flatnonzero(occurring(model) | shown(model)).tolist() if number > ALWAYS
    ]
    for _ in range(rng.choice([1, 1, 2]) if numbers else 0):
        rng.choices([_add_row, _add_clause, _add_comparison], [11, 5, 4])[0](model, numbers, rng)
    return model


def _literal(model, numbers, rng):
    """It may be a constant, or a variable that is fixed."""
    domains = zip(numbers, map(model.variables.domain, numbers), strict=True)
    truths = [number for number, domain in domains if domain.lo >= 0 and domain.hi <= 1]
    return rng.choice([1, -1]) * (rng.choice(truths) if truths and rng.random() < 0.85 else ALWAYS)


def _add_row(model, numbers, rng):
    terms, weights, bound = [], [], rng.choice([0, 0, 1, -1, 5])
    for _ in range(rng.choice([0, 1, 1, 2, 2, 3])):
        terms.append(_literal(model, numbers, rng) if rng.random() < 0.15 else rng.choice(numbers))
        weights.append(rng.choice([1, 1, -1, -1, 2, -2, 3, 0]))
        if terms[-1] > ALWAYS:
            domain = model.variables.domain(terms[-1])
            bound += weights[-1] * rng.choice([domain.lo, domain.hi])
    relation = rng.choice([AT_MOST, AT_MOST, AT_MOST, EQUAL, DIFFERENT]) | rng.choice([0, 0, REIFIED])
    model.rows.add(terms, weights, relation, bound, rng.choice([ALWAYS, _literal(model, numbers, rng)]), 0)


def _add_clause(model, numbers, rng):
    model.clauses.add([_literal(model, numbers, rng) for _ in range(rng.choice([1, 2, 2, 3]))], 0)


def _add_comparison(model, numbers, rng):
    model.require(rng.choice([le, ne])(*model.variables.nodes(rng.choices(numbers, k=2))), 0)
