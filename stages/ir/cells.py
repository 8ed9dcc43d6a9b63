"""A declared array, once presolve has put expressions in the place of some of its variables.

It has nodes only for those that were replaced one by one. `Model.named` makes the others.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array
from stages.ir.expr import Expr
from stages.ir.families import Family
from stages.ir.variables import ALWAYS, Variables
from stages.ir.walks import numbers_under


class Values(NamedTuple):
    """The numbers of some variables, and a family with the value of each as a member."""

    numbers: Array
    family: Family

    def only(self, members: Array) -> "Values":
        return Values(self.numbers[members], self.family.only(members))

    def nodes(self, variables: Variables) -> dict[int, Expr]:
        return dict(zip(self.numbers.tolist(), self.family.members(variables), strict=True))


@dataclass(eq=False, repr=False)
class Cells:
    """Never changed once it is made."""

    shape: tuple[int, ...]
    first: int
    lone: Mapping[int, Expr] = field(default_factory=dict)  # by the number of the variable that is gone
    together: tuple[Values, ...] = ()

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + prod(self.shape))

    def staying(self) -> Array:
        """The numbers of the cells that are still variables."""
        stays = np.ones(len(self.numbers), dtype=bool)
        for gone in (np.fromiter(self.lone, np.int64), *[values.numbers for values in self.together]):
            stays[gone - self.first] = False
        return np.flatnonzero(stays) + self.first

    def inputs(self) -> Array:
        """The numbers of the variables in the other cells, with repeats."""
        lone = np.array(numbers_under(self.lone.values()), dtype=np.int64)
        numbers = np.concatenate([lone, *[each.family.variable_numbers().ravel() for each in self.together]])
        return numbers.compress(numbers != ALWAYS)

    def nodes(self, variables: Variables) -> tuple[Expr, ...]:
        staying = self.staying().tolist()
        known = {**self.lone, **dict(zip(staying, variables.nodes(staying), strict=True))}
        for values in self.together:
            known |= values.nodes(variables)
        return tuple(map(known.__getitem__, self.numbers))
