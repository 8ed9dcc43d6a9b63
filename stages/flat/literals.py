"""`x == v` and `x >= v` as plain literals.

An integer gets a whole block of numbers when the first is asked for, so finding one is an
addition. Numbers that nothing uses never reach a file.
"""

import numpy as np

from stages.ir.arrays import Array, classes_of, distinct, offsets_of
from stages.ir.domain import BOOL, Domain
from stages.ir.domain_table import DomainTable
from stages.ir.encodings import AT_LEAST, EQUALS
from stages.ir.expr import FALSE, TRUE, Expr, Var, make
from stages.ir.model import Model
from stages.ir.variables import ALWAYS, NEVER
from stages.tuning import Tuning


class Literals:
    def __init__(self, model: Model) -> None:
        self.variables = model.variables
        self.encodings = model.encodings

    def first_equals(self, number: int, domain: Domain) -> int:
        return self.encodings.first(number, EQUALS) or self._new_block(number, EQUALS, domain.size)

    def first_at_least(self, number: int, domain: Domain) -> int:
        if domain.binary:
            return number
        return self.encodings.first(number, AT_LEAST) or self._new_block(number, AT_LEAST, domain.size - 1)

    def _new_block(self, number: int, block: int, length: int) -> int:
        first = self.variables.add(BOOL, length)
        self.encodings.set_first(number, block, first)
        return first

    def worthwhile(self, x: Var, tuning: Tuning) -> bool:
        return x.domain.size <= tuning.literal_block_values or x.number in self.encodings

    def equals(self, x: Var, value: int) -> int:
        domain = x.domain
        if value not in domain:
            return NEVER
        if domain.size > 2:
            rank = domain.rank(value) if domain.has_holes else value - domain.lo
            return self.first_equals(x.number, domain) + rank
        if domain.size == 1:
            return ALWAYS
        greater = self.first_at_least(x.number, domain)
        return greater if value == domain.hi else -greater

    def at_least(self, x: Var, value: int) -> int:
        if value <= x.lo:
            return ALWAYS
        if value > x.hi:
            return NEVER
        return self.first_at_least(x.number, x.domain) + x.domain.rank(value) - 1

    def each_value(self, number: int, domain: Domain) -> range | tuple[int, ...]:
        """[x == v] for every value, ascending."""
        if domain.size > 2:
            first = self.first_equals(number, domain)
            return range(first, first + domain.size)
        if domain.size == 1:
            return (ALWAYS,)
        greater = self.first_at_least(number, domain)
        return -greater, greater

    def value_runs(self, numbers: Array, domains: DomainTable) -> tuple[Array, Array]:
        """`each_value` for many variables that are not fixed: the first literal, and the step to the next."""
        firsts, steps = np.ones((2, len(numbers)), dtype=np.int32)
        listed = domains.size[domains.kinds.take(numbers)] > 2
        firsts[listed] = self.firsts(numbers[listed], True)
        greater = self._steps_from(numbers[~listed], domains)
        firsts[~listed], steps[~listed] = -greater, 2 * greater
        return firsts, steps

    def blocks(self, numbers: Array, block: str, length: int) -> Array:
        """The first number of each variable's block. Those that lack it get it, in their order."""
        firsts: Array = getattr(self.encodings.of(numbers), block)
        lacking = numbers[firsts == 0]
        if not len(lacking):
            return firsts
        lacking = lacking[classes_of(lacking[:, None])[1]]
        first = self.variables.add(BOOL, len(lacking) * length)
        self.encodings.put(lacking, **{block: first + np.arange(len(lacking)) * length})
        return self.blocks(numbers, block, length)

    def at_least_each(self, x: Var, values: Array) -> Array:
        ranks, size = x.domain.values.searchsorted(values), x.domain.size
        literals: Array = ranks + (self.first_at_least(x.number, x.domain) - 1 if size > 1 else 0)
        literals[ranks == 0], literals[ranks == size] = ALWAYS, NEVER
        return literals

    def firsts(self, numbers: Array, equals: bool) -> Array:
        """`first_equals` or `first_at_least` for many variables, which may repeat."""
        block = "equals" if equals else "at_least"
        firsts: Array = getattr(self.encodings.of(numbers), block).astype(np.int64)
        if firsts.all():
            return firsts
        domains, lacking = self.variables.table(), distinct(numbers[firsts == 0])
        if not equals:  # a 0/1 variable is its own literal
            lacking = lacking[~domains.is_binary(lacking)]
        lengths = domains.size[domains.kinds[lacking]] - (not equals)
        first = self.variables.add(BOOL, sum(lengths.tolist()))
        self.encodings.put(lacking, **{block: first + offsets_of(lengths.astype(np.int64))[:-1]})
        firsts = getattr(self.encodings.of(numbers), block)
        return np.where(firsts == 0, numbers, firsts).astype(np.int64)

    def equals_of(self, numbers: Array, values: Array, domains: DomainTable) -> Array:
        """`equals` for many variables, each with its own value. None of them is fixed."""
        ranks, sizes = domains.ranks(numbers, values), domains.size[domains.kinds[numbers]]
        present = domains.ranks(numbers, values + 1) > ranks
        listed, pair = present & (sizes > 2), present & (sizes == 2)
        literals = np.full(len(numbers), NEVER)
        literals[listed] = self.firsts(numbers[listed], True) + ranks[listed]
        literals[pair] = self._steps_from(numbers[pair], domains) * (2 * ranks[pair] - 1)
        return literals

    def at_least_of(self, numbers: Array, values: Array, domains: DomainTable) -> Array:
        """`at_least` for many variables, each with a value above its least and up to its greatest."""
        literals: Array = self._steps_from(numbers, domains) + domains.ranks(numbers, values) - 1
        return literals

    def _steps_from(self, numbers: Array, domains: DomainTable) -> Array:
        firsts, wider = numbers.copy(), ~domains.is_binary(numbers)
        if wider.any():
            firsts[wider] = self.firsts(numbers[wider], False)
        return firsts

    def node(self, literal: int) -> Expr:
        """The literal as a Boolean expression."""
        if abs(literal) == ALWAYS:
            return TRUE if literal == ALWAYS else FALSE
        variable = self.variables.node(abs(literal))
        if not variable.boolean:
            return variable >= 1 if literal > 0 else variable <= 0
        return variable if literal > 0 else make("not", (variable,))


def blocks_from(firsts: Array, length: int) -> Array:
    """A row of consecutive numbers from each first."""
    return firsts.astype(np.int32)[:, None] + np.arange(length, dtype=np.int32)
