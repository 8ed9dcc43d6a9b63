"""The numbered variables of a model.

A number is also a literal: n says that the 0/1 variable n is 1, and -n that it is 0. Number 1 is
the constant true, so real variables start at 2. Neighbours with one domain are held as one run,
and a variable gets a node only when an expression needs it.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from operator import not_
from typing import NamedTuple, cast

import numpy as np

from stages.ir.arrays import Array, ranges_from
from stages.ir.domain import BOOL, Domain
from stages.ir.domain_table import DomainTable, kinds_of
from stages.ir.errors import LimitExceeded
from stages.ir.expr import Var
from stages.ir.limits import MAX_NUMBER

ALWAYS = 1
NEVER = -1
_MANY = 16  # values from which a call to numpy is quicker than a call for each


class Variables:
    def __init__(self) -> None:
        self.end = 2  # the next free number
        self._starts: list[int] = []
        self._domains: list[Domain] = []
        self._nodes: dict[int, Var] = {}
        self._table: DomainTable | None = None
        self._run_kinds: Array = np.zeros(0, dtype=np.int32)  # of the runs that the table covers

    def copy(self) -> Variables:
        twin = Variables()
        twin.end, twin._nodes, twin._table = self.end, self._nodes.copy(), self._table
        twin._starts, twin._domains = self._starts.copy(), self._domains.copy()
        twin._run_kinds = self._run_kinds
        return twin

    def add(self, domain: Domain = BOOL, count: int = 1) -> int:
        """Make `count` variables, and return the number of the first."""
        first = self.end
        if count and not (self._domains and (self._domains[-1] is domain or self._domains[-1] == domain)):
            self._starts.append(first)
            self._domains.append(domain)
        self.end += count
        if self.end > MAX_NUMBER:
            raise LimitExceeded(f"the file would need over {MAX_NUMBER:,} variables")
        return first

    def booleans(self, count: int) -> Array:
        first = self.add(BOOL, count)
        return np.arange(first, first + count, dtype=np.int32)

    def new(self, domain: Domain = BOOL) -> Var:
        number = self.add(domain)
        node = self._nodes[number] = Var(number, domain)
        return node

    def node(self, number: int) -> Var:
        node = self._nodes.get(number)
        if node is None:
            node = self._nodes[number] = Var(number, self.domain(number))
        return node

    def nodes(self, numbers: Sequence[int]) -> list[Var]:
        """`node` for each, in half the time."""
        known = self._nodes
        if len(numbers) < _MANY:
            return list(map(self.node, numbers))
        found = list(map(known.get, numbers))
        if all(found):
            return cast(list[Var], found)
        new = list(dict.fromkeys(compress(numbers, map(not_, found))))
        first, last = (bisect_right(self._starts, end(new)) for end in (min, max))
        runs = map(bisect_right, repeat(self._starts), new, repeat(first), repeat(last))
        domains = repeat(self._domains[first - 1]) if first == last else [self._domains[k - 1] for k in runs]
        nodes = list(map(Var, new, domains))
        known.update(zip(new, nodes, strict=True))
        return nodes if len(new) == len(numbers) else list(map(known.__getitem__, numbers))

    def domain(self, number: int) -> Domain:
        return self._domains[bisect_right(self._starts, number) - 1]

    def runs(self) -> Iterator[tuple[int, int, Domain]]:
        """(first number, count, domain), from number 2 on."""
        for first, end, domain in zip(
            self._starts, [*self._starts[1:], self.end], self._domains, strict=False
        ):
            yield first, end - first, domain

    def with_domains(self, changes: dict[int, Domain]) -> Variables:
        """A copy with these domains. The other variables keep their nodes."""
        twin, numbers = Variables(), sorted(changes)
        ends = [number + 1 for number in numbers if number + 1 not in changes]
        starts = list(dict.fromkeys(sorted([*self._starts, *numbers, *ends])))  # three ascending runs
        if starts and starts[-1] == self.end:
            starts.pop()
        last = None
        for start, run in zip(starts, map(bisect_right, repeat(self._starts), starts), strict=True):
            domain = changes.get(start) or self._domains[run - 1]
            if domain is not last and domain != last:
                twin._starts.append(start)
                twin._domains.append(last := domain)
        twin.end, twin._nodes = self.end, self._nodes.copy()
        for number in numbers:
            twin._nodes.pop(number, None)
        return twin

    def table(self) -> DomainTable:
        """Every domain at once. Numbers 0 and 1 count as Booleans."""
        if self._table is None or len(self._table.kinds) != self.end:
            self._table = self._new_table()
        return self._table

    def _new_table(self) -> DomainTable:
        """Only the domains of the runs that were added since the last table are looked at."""
        old = self._table or DomainTable.of(self._run_kinds, [BOOL])
        runs, known = self._domains[len(self._run_kinds) :], len(old.domains)
        kinds = dict(zip(old.domains, range(known), strict=True))
        new = np.fromiter(kinds_of(runs, kinds), np.int32, len(runs))
        self._run_kinds = np.append(self._run_kinds, new)
        # Most numbers are Booleans, of kind 0, and pages that are never written take no memory.
        edges = np.array([*self._starts, self.end])
        starts, counts = edges[:-1], np.diff(edges) * (self._run_kinds != 0)
        by_number = np.zeros(self.end, dtype=np.int32)
        by_number[ranges_from(starts, counts)] = self._run_kinds.repeat(counts)
        return (
            old._replace(kinds=by_number) if len(kinds) == known else DomainTable.of(by_number, list(kinds))
        )


class Encoding(NamedTuple):
    """The blocks of Booleans that are defined by one integer x with values v₀ < v₁ < …

    Each block is given by its first number, or 0 if there is none. Until a stage has written rows or clauses
    that tie the Booleans to x, this record alone does so, and counts as a constraint.
    """

    equals: int = 0  # equals + k is [x == vₖ]
    at_least: int = 0  # at_least + k is [x >= vₖ₊₁]
    bits: int = 0  # x == offset + Σ 2ᵏ (bits + k), for k below width
    width: int = 0
    offset: int = 0
    carrier: str = ""  # the block that stands for x in the file, once x itself is left out
