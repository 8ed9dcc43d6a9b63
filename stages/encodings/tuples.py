"""What an encoding of a table reads, and what it writes into."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from stages.encodings.layers import Layer, of_automaton, of_rows
from stages.flat.pattern import Pattern
from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.rows import AT_MOST, EQUAL, RowBlock
from stages.ir.table import Table
from stages.ir.variables import ALWAYS
from stages.nested.table_ranks import ANY
from stages.tuning import Tuning


@dataclass(eq=False, repr=False)
class Relation:
    """A set of tuples, given in one of three ways. A cell is the rank of a value in its domain, or ANY."""

    domains: tuple[Domain, ...]
    tuning: Tuning
    allowed: Array | None = None  # at least one row
    forbidden: Array | None = None
    automaton: tuple[Table, int, Collection[int]] | None = None  # transitions, start and accepting states

    @cached_property
    def layers(self) -> list[Layer] | None:
        """As a reduced decision diagram. None for forbidden rows, and if no word is accepted."""
        if self.automaton:
            return of_automaton(*self.automaton, self.domains, self.tuning)
        return None if self.allowed is None else of_rows(self.allowed, self.domains, self.tuning)

    @cached_property
    def matrix(self) -> Array | None:
        """Which pairs are allowed, for rows of two columns that are not too wide."""
        rows = self.forbidden if self.allowed is None else self.allowed
        sizes = [domain.size for domain in self.domains]
        if rows is None or len(sizes) != 2 or sizes[0] * sizes[1] > self.tuning.pair_matrix_cells:
            return None
        marks = np.zeros((sizes[0] + 1, sizes[1] + 1), dtype=bool)  # a star lands in the last row or column
        marks[rows[:, 0], rows[:, 1]] = True
        matched: Array = marks[:-1, :-1] | marks[:-1, -1:] | marks[-1:, :-1] | marks[-1, -1]
        return ~matched if self.allowed is None else matched


class Tuples(Pattern):
    """The inputs are each column's value literals, and then the guard."""

    def __init__(self, domains: tuple[Domain, ...]) -> None:
        self.sizes = [domain.size for domain in domains]
        super().__init__(sum(self.sizes) + 1)
        self.firsts = np.array(list(accumulate(self.sizes, initial=2))[:-1], dtype=np.int64)

    def values(self, column: int) -> Array:
        first = self.firsts.item(column)
        return np.arange(first, first + self.sizes[column])

    def each_needs(self, heads: Array, owners: Array, literals: Array, unless: Array | None = None) -> None:
        """heads[k] → one of the literals whose owner is k."""
        if unless is not None:
            wanted = ~unless[owners]
            heads, owners, literals = (
                heads[~unless],
                (np.cumsum(~unless) - 1)[owners[wanted]],
                literals[wanted],
            )
        order = np.argsort(owners, kind="stable")
        self.ragged(literals[order], np.bincount(owners, minlength=len(heads)), -heads)

    def balance(self, count: int, owners: Array, literals: Array, weights: Array, relation: int) -> None:
        """For each owner: Σ weight × literal against 0."""
        order = np.argsort(owners, kind="stable")
        lengths = np.bincount(owners, minlength=count)
        self.rows.add_block(RowBlock.of(lengths, literals[order], weights[order], relation, 0, ALWAYS, 0))

    def sum_to_values(self, column: int, chosen: Array, labels: Array, letters: Array | None = None) -> None:
        """[x = v] is the sum of the chosen literals with label v; if some label is a star, at least that.

        With `letters`, a label is a letter, and stands for the sum over its values.
        """
        named, size = labels != ANY, self.sizes[column]
        letters = np.arange(size) if letters is None else letters
        owners = np.concatenate((labels[named], letters))
        signs = np.repeat([1, -1], [int(named.sum()), size])
        literals = np.concatenate((chosen[named], self.values(column)))
        self.balance(int(letters.max()) + 1, owners, literals, signs, EQUAL if named.all() else AT_MOST)

    def literals_of(self, column: int, letters: Array) -> Array:
        """For each letter a literal, which holds just when the column has one of its values."""
        values, is_shared = self.values(column), np.bincount(letters) > 1
        if not is_shared.any():
            return values
        literals = np.empty(len(is_shared), dtype=np.int64)
        literals[letters] = values
        literals[is_shared] = self.fresh(int(is_shared.sum()))
        self.each_needs(literals, letters, values, unless=~is_shared)
        self.each(-values[is_shared[letters]], literals[letters[is_shared[letters]]])
        return literals


def tells_apart(labels: Array) -> bool:
    """Whether each label names one value that no other does, so that its value literal can select it."""
    return bool(labels.min() != ANY and np.bincount(labels).max() == 1)
