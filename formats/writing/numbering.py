"""Which of a model's variables a file holds, and the number that each has there."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from stages.ir.arrays import Array, covered
from stages.ir.expr import Var
from stages.ir.model import Model
from stages.ir.occurrence import literals_in, marked, reported
from stages.ir.variables import ALWAYS


class Numbering:
    """The variables that are used or that decoding needs, in the model's order, from 1.

    `also` are the numbers of those in expressions, which each writer walks in its own way.
    """

    def __init__(self, model: Model, also: Array | None = None, at_least_one: bool = False) -> None:
        self.model = model
        self.domains = model.variables.table()
        self.decoded = self.carriers(reported(model))
        used = marked(model, literals_in(model)) | self.decoded
        if also is not None:
            used[also] = True
        used[ALWAYS] = at_least_one and not used.any()
        self.columns = np.flatnonzero(used).astype(np.int32)
        self._numbers = np.zeros(len(used), dtype=np.int32)
        self._numbers[self.columns] = np.arange(1, len(self.columns) + 1)

    def __len__(self) -> int:
        return len(self.columns)

    def of_variables(self, numbers: Array) -> Array:
        """The file's numbers for the model's."""
        return self._numbers.take(numbers)

    def of(self, literals: Array) -> Array:
        """The same for literals; 0 stays 0. A table of both signs would take three times as long."""
        found = self.of_variables(np.abs(literals))
        found *= np.sign(literals)
        return found

    def kinds(self, numbers: Array) -> Array:
        return self.domains.kinds.take(numbers)

    @cached_property
    def is_binary(self) -> Array:
        """For each column."""
        return self.domains.binary.take(self.kinds(self.columns))

    def carriers(self, variables: Array) -> Array:
        """A mask of the variables from which those in the given mask are decoded.

        That is a variable itself or, if it is left out of the file, the Booleans of its encoding.
        """
        numbers, mask = np.flatnonzero(variables), np.zeros(len(variables), dtype=bool)
        mask[numbers] = (self.domains.size > 1)[self.kinds(numbers)]
        blocks = self.model.encodings.carried(variables)
        mask[blocks.numbers] = False
        return mask | covered(blocks.carrier_firsts(), blocks.carrier_lengths(self.domains), len(mask))


def numbers_of(variables: Iterable[Var]) -> Array:
    return np.array([variable.number for variable in variables], dtype=np.int32)
