"""What an encoding of a table reads, and what it writes into."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from stages.encodings.layers import Diagram, of_automaton, of_rows
from stages.flat.pattern import Pattern
from stages.ir.arrays import Array, stable_order
from stages.ir.domain import Domain
from stages.ir.rows import RowBlock
from stages.ir.table import Table
from stages.ir.variables import ALWAYS
from stages.nested.table_ranks import ANY
from stages.tuning import Tuning

Owned = tuple[Array, Array]  # the owner of each literal, and the literals


@dataclass(eq=False, repr=False)
class Relation:
    """A set of tuples, given in one of three ways. A cell is the rank of a value in its domain, or ANY."""

    domains: tuple[Domain, ...]
    tuning: Tuning
    allowed: Array | None = None  # at least one row
    forbidden: Array | None = None
    automaton: tuple[Table, int, Collection[int]] | None = None  # transitions, start and accepting states

    @cached_property
    def diagram(self) -> Diagram | None:
        """Reduced. None for forbidden rows, and if no word is accepted."""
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
        matched, (a, b) = np.zeros(sizes, dtype=bool), rows.T
        if rows.min(initial=0) == ANY:
            matched[a[(a != ANY) & (b == ANY)]] = matched[:, b[(a == ANY) & (b != ANY)]] = True
            matched |= (rows == ANY).all(axis=1).any()
            a, b = rows[(rows != ANY).all(axis=1)].T
        matched[a, b] = True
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

    def all_values(self) -> Array:
        return np.arange(2, 1 + self.inputs)

    def each_needs(self, heads: Array, owners: Array, literals: Array, unless: Array | None = None) -> None:
        """heads[k] → one of the literals whose owner is k."""
        if unless is not None:
            wanted = ~unless[owners]
            heads, owners, literals = (
                heads[~unless],
                (np.cumsum(~unless) - 1)[owners[wanted]],
                literals[wanted],
            )
        order = stable_order(owners)
        self.ragged(literals[order], np.bincount(owners, minlength=len(heads)), -heads)

    def balance(self, relations: Array, plus: Owned, minus: Owned) -> None:
        """For each owner a row: the sum of its literals in `plus`, against the sum of those in `minus`."""
        owners, literals = map(np.concatenate, zip(plus, minus, strict=True))
        order, lengths = stable_order(owners), np.bincount(owners, minlength=len(relations))
        weights = np.where(order < len(plus[0]), 1, -1)
        self.rows.add_block(RowBlock.of(lengths, literals[order], weights, relations, 0, ALWAYS, 0))

    def literals_of(self, letters: Array, wanted: Array) -> Array:
        """For each letter that a mask picks, a literal that holds just when one of its values does."""
        values, is_shared = self.all_values(), (np.bincount(letters) > 1) & wanted
        literals = np.empty(len(is_shared), dtype=np.int64)
        literals[letters] = values
        if is_shared.any():
            literals[is_shared] = self.fresh(int(is_shared.sum()))
            self.each_needs(literals, letters, values, unless=~is_shared)
            self.each(-values[is_shared[letters]], literals[letters[is_shared[letters]]])
        return literals
