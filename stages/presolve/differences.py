"""Top-level constraints on the difference of two variables, lone ones and families alike, in arrays."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stages.columns.members import Members
from stages.ir.arrays import Array
from stages.ir.expr import Expr, Var
from stages.ir.families import INTEGER, Family
from stages.ir.linear_form import ROW_FORMS, linear_form
from stages.ir.model import Model
from stages.presolve.cliques import MOST_OFFSET


class Differences(NamedTuple):
    """Constraint k, or member `members[k]` of it, compares `xs[:, k]` with `ys[:, k] + gaps[:, k]`."""

    places: Array  # among the model's constraints
    members: Array
    origins: Array
    xs: Array
    ys: Array
    gaps: Array


def differences_in(model: Model, comparisons_of: Callable[[Expr], Sequence[Expr]], count: int) -> Differences:
    """`comparisons_of` gives so many comparisons of a constraint or template, or none if it does not suit."""
    lone, blocks = [], []
    for place, (node, origin) in enumerate(zip(model.constraints, model.origins, strict=True)):
        if type(node) is Family:
            if comparisons := comparisons_of(node.template):
                blocks.append(_of_family(Members.of(node, model.variables.table()), comparisons, place))
        elif (comparisons := comparisons_of(node)) and all(found := list(map(_of_node, comparisons))):
            lone.append([place, 0, origin, *[number for part in found for number in part]])
    table = np.hstack([np.array(lone, dtype=np.int64).reshape(-1, 3 + 3 * count).T, *blocks])
    return Differences(table[0], table[1], table[2], table[3::3], table[4::3], table[5::3])


def _of_node(comparison: Expr) -> tuple[int, ...]:
    swapped, _, strictness = ROW_FORMS[comparison.op]
    terms, constant = linear_form(comparison.args[swapped], comparison.args[not swapped])
    by_weight = {weight: x.number for x, weight in terms.items() if type(x) is Var}
    fits = len(terms) == 2 and by_weight.keys() == {1, -1} and abs(constant) < MOST_OFFSET
    return (by_weight[1], by_weight[-1], -constant - strictness) if fits else ()


def _of_family(members: Members, comparisons: Sequence[Expr], place: int) -> Array:
    lines = [np.full(len(members), place), np.arange(len(members)), members.origins]
    fits = np.ones(len(members), dtype=bool)
    for comparison in map(members.comparison, comparisons):
        if [atom.op for atom in comparison.atoms] != [INTEGER, INTEGER]:
            return np.zeros((3 + 3 * len(comparisons), 0), dtype=np.int64)
        (a, b), (u, v), gaps = comparison.numbers, comparison.weights, comparison.bounds
        fits &= (np.abs(u) == 1) & (u == -v) & (a != b) & (np.abs(gaps) < MOST_OFFSET)
        lines += [np.where(u > 0, a, b), np.where(u > 0, b, a), gaps]
    return np.array(lines, dtype=np.int64)[:, fits]
