"""Costs on literals of which at most one holds, as in an assignment, become a ladder of steps.

    minimize 4·[x=0] + 9·[x=1] + 6·[x=2]      becomes      minimize 4 + 2·s₁ + 3·s₂
                                                           [x=2] → s₁;  [x=1] → s₂;  s₂ → s₁

A solver that raises its bound by cores then starts from the least cost of each group, and a core over a step
covers all the dearer literals at once. Rows get only the first gain, as 4 + 5·[x=1] + 2·[x=2], since the
steps would loosen their relaxation.
"""

from typing import NamedTuple

import numpy as np

from stages.flat.exclusive import exclusive_groups
from stages.ir.arrays import Array, distinct, offsets_of, runs_of
from stages.ir.model import OBJECTIVE, Model
from stages.ir.rows import Cost
from stages.ir.variables import ALWAYS, NEVER


class _Options(NamedTuple):
    """By group, and then by rising cost. A group of which no literal need hold has NEVER, at a cost of 0."""

    groups: Array
    literals: Array
    costs: Array


def regroup_cost(model: Model, as_ladders: bool) -> None:
    """The rows and the cost are normal."""
    if model.cost is None or model.cost.weights.dtype == object:
        return
    variables, weights, constant = model.cost
    domains, sign = model.variables.table(), -1 if model.maximize else 1
    if np.count_nonzero(domains.is_binary(variables)) < 2:
        return
    group_of, whole = exclusive_groups(model)
    groups = group_of[variables]
    counts = np.bincount(groups, minlength=len(whole))[groups]
    may_be_free = counts != whole[groups]
    chosen = (groups > 0) & (counts > 1) & (as_ladders | ~may_be_free)
    if not chosen.any():
        return
    free = distinct(groups[chosen & may_be_free])
    groups, costs = np.append(groups[chosen], free), np.append(sign * weights[chosen], 0 * free)
    order = np.lexsort((costs, groups))
    options = _Options(groups[order], np.append(variables[chosen], NEVER + 0 * free)[order], costs[order])
    firsts, lengths = runs_of(options.groups)
    least = options.costs[firsts]
    literals, extras = (
        _steps(model, options) if as_ladders else (options.literals, options.costs - least.repeat(lengths))
    )
    model.cost = Cost(
        np.append(variables[~chosen], literals).astype(np.int32),
        np.append(weights[~chosen], sign * extras),
        constant + sign * sum(least.tolist()),
    )


def _steps(model: Model, options: _Options) -> tuple[Array, Array]:
    """A Boolean for each cost of a group but its least, and how far that cost is above the one before."""
    groups, literals, costs = options
    starts, counts = runs_of(np.cumsum(np.append([True], (np.diff(groups) != 0) | (np.diff(costs) != 0))))
    levels, is_step = costs[starts], np.append([False], np.diff(groups[starts]) == 0)
    reached = np.full(len(starts), ALWAYS)
    reached[is_step] = model.variables.booleans(int(is_step.sum()))
    model.clauses.add_columns((-literals, reached.repeat(counts)), OBJECTIVE)
    model.clauses.add_columns((-reached[is_step], reached[:-1][is_step[1:]]), OBJECTIVE)
    # Where no literal need hold, a group climbs toward 0 until it meets one that does.
    is_free = np.zeros(groups[-1] + 1, dtype=bool)
    is_free[groups[literals == NEVER]] = True
    below = (levels < 0) & is_free[groups[starts]]
    stops = np.insert(literals[below.repeat(counts)], offsets_of(counts[below])[:-1], reached[1:][below[:-1]])
    model.clauses.add_ragged(stops, counts[below] + 1, OBJECTIVE, -reached[below])
    return reached[is_step], np.diff(levels)[is_step[1:]]
