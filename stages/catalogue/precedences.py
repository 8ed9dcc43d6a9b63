"""Which tasks the model's precedences keep apart, directly or through a chain of others."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from stages.ir.arrays import Array
from stages.ir.expr import Expr, Exprs
from stages.ir.families import Family
from stages.ir.linear_form import ROW_FORMS, linear_form
from stages.ir.rows import AT_MOST
from stages.ir.variables import Variables
from stages.tuning import Tuning

Terms = frozenset[Expr]  # a sum with weights of 1
Arcs = dict[Terms, list[tuple[Terms, int]]]  # each says: these terms + gap ≤ those
_MOST_TERMS = 3  # of a precedence: a start, a duration and a later start
EXACT = 2**40  # so that the gaps along any path add up exactly in a float


class Precedences:
    def __init__(self, constraints: Exprs, variables: Variables, tuning: Tuning) -> None:
        self._constraints, self._variables, self._tuning = constraints, variables, tuning

    def among(self, starts: Exprs, ends: Exprs) -> Array:
        """A matrix that is true where task i ends, in every solution, by the time that task j starts."""
        before: Array = self.leads(ends, [[start] for start in starts]) >= 0
        return before

    def leads(self, sources: Exprs, targets: Sequence[Exprs]) -> Array:
        """By how much the greatest of each target's expressions is at least above each source, or -inf."""
        own: dict[Terms, Array] = defaultdict(lambda: np.full(len(targets), -np.inf))
        for place, expressions in enumerate(targets):
            for terms, constant in filter(None, map(_as_sum, expressions)):
                own[terms][place] = max(own[terms][place], constant)
        sums = list(map(_as_sum, sources))
        leads = self._leads([terms for terms, _ in filter(None, sums)], own)
        matrix = np.full((len(sources), len(targets)), -np.inf)
        for row, found in zip(matrix, sums, strict=True):
            if leads and found:
                row[:] = leads[found[0]] - found[1]
        return matrix

    def _leads(self, sources: Sequence[Terms], own: dict[Terms, Array]) -> dict[Terms, Array]:
        """For each sum that the sources lead to, by how much each target is at least above it.

        These are longest paths. With a cycle of precedences, or too many of them, there is no answer.
        """
        from graphlib import CycleError, TopologicalSorter

        later: dict[Terms, list[Terms]] = {}
        waiting = list(sources)
        for terms in waiting:  # grows on the way
            if terms not in later:
                later[terms] = [target for target, _ in self._arcs.get(terms, ())]
                waiting += later[terms]
            if len(later) > self._tuning.precedence_nodes:
                return {}
        try:
            order = list(TopologicalSorter(later).static_order())
        except CycleError:
            return {}
        for terms in order:
            for target, gap in self._arcs.get(terms, ()):
                own[terms] = np.maximum(own[terms], own[target] + gap)
        return {terms: own[terms] for terms in sources}

    @cached_property
    def _arcs(self) -> Arcs:
        arcs: Arcs = defaultdict(list)
        for node in self._inequalities():
            swapped, _, strictness = ROW_FORMS[node.op]
            terms, constant = linear_form(node.args[swapped], node.args[not swapped])
            if sorted(terms.values()) not in ([-1, 1], [-1, 1, 1]):
                continue
            earlier, later = (frozenset([x for x in terms if terms[x] == sign]) for sign in (1, -1))
            gaps = {frozenset([x]): sum([y.lo for y in earlier if y is not x]) for x in earlier} | {
                earlier: 0
            }
            for source, gap in gaps.items():
                if 0 <= (gap := gap + constant + strictness) < EXACT:
                    arcs[source].append((later, gap))
        return arcs

    def _inequalities(self) -> Iterator[Expr]:
        for node in self._constraints:
            shape = node.template if isinstance(node, Family) else node
            if shape.op not in ROW_FORMS or ROW_FORMS[shape.op][1] != AT_MOST:
                continue
            if not isinstance(node, Family):
                yield node
            elif len(node.variable_numbers()) <= _MOST_TERMS:
                yield from node.members(self._variables)


def _as_sum(node: Expr) -> tuple[Terms, int] | None:
    terms, constant = linear_form(node)
    return (frozenset(terms), constant) if set(terms.values()) == {1} and abs(constant) < EXACT else None
