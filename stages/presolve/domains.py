"""Domains that shrink, and the loop that runs propagators until none of them changes one."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from operator import attrgetter
from typing import Any, cast

import numpy as np

from stages.ir.arrays import Array
from stages.ir.bounds import Bounds
from stages.ir.domain import Domain
from stages.ir.domain_table import kinds_of
from stages.ir.expr import Expr, Exprs, Var
from stages.ir.linear_form import LISTABLE, view_of
from stages.ir.walks import variables_under
from stages.tuning import Tuning


class Contradiction(Exception):
    """A domain has lost its last value."""


class Propagator:
    __slots__ = ("origin",)
    origin: int

    def variables(self) -> Iterable[Var]:
        raise NotImplementedError

    def array(self) -> Exprs:
        """More that it watches. Many propagators may have the same, which is then gone through once."""
        return ()

    def run(self, domains: "Domains") -> None:
        raise NotImplementedError


class _Watchers:
    """Which propagators a change of each variable wakes."""

    def __init__(self, propagators: Sequence[Propagator]) -> None:
        self.costs: dict[Propagator, int] = {}  # of a run
        self._own: dict[Var, list[Propagator]] = {}
        self._of_array: dict[Exprs, list[Propagator]] = {}
        self._arrays_with: dict[Var, list[Exprs]] = {}
        for propagator in propagators:
            watched, array = list(propagator.variables()), propagator.array()
            self.costs[propagator] = len(watched) + len(array) + 1
            for x in watched:
                self._own.setdefault(x, []).append(propagator)
            if array:
                self._of_array.setdefault(array, []).append(propagator)
        for array in self._of_array:
            for x in variables_under(array):
                self._arrays_with.setdefault(x, []).append(array)

    def woken_by(self, touched: Sequence[Var]) -> list[Propagator]:
        """One may come twice."""
        woken = [propagator for x in touched for propagator in self._own.get(x, ())]
        if self._arrays_with:
            for array in dict.fromkeys([array for x in touched for array in self._arrays_with.get(x, ())]):
                woken += self._of_array[array]
        return woken


class ArrayDomains:
    """Those of an array's items at some moment. Item k has `different[kinds[k]]`."""

    __slots__ = ("_meeting", "different", "each", "kinds")

    def __init__(self, each: tuple[Domain, ...]) -> None:
        places: dict[Domain, int] = {}
        self.each = each
        self.kinds = np.fromiter(kinds_of(each, places), np.intp, len(each))
        self.different = list(places)
        self._meeting: dict[Domain, Array] = {}

    def meeting(self, allowed: Domain) -> Array:
        """For each of `different`, whether it has one of these values."""
        if allowed not in self._meeting:
            self._meeting[allowed] = np.fromiter(map(allowed.meets, self.different), bool)
        return self._meeting[allowed]


class Domains:
    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.narrowed: dict[Var, Domain] = {}
        self.origin = 0  # of the constraint at work
        self.remembered: dict[Hashable, Any] = {}  # what a propagator found for these inputs
        self.listed = cache(Domain.of)  # many constraints have the same list of values
        self._touched: list[Var] = []
        self._changes = 0
        # For a view: its variable, what that had been narrowed to, and the view's values then.
        self._images: dict[Expr, tuple[Var, Domain | None, Domain]] = {}
        self._arrays: dict[Exprs, tuple[int, ArrayDomains]] = {}  # each with the changes that it has seen

    def of(self, x: Var) -> Domain:
        return self.narrowed.get(x, x.domain)

    def bounds(self, node: Expr) -> Bounds:
        domain = self.narrowed.get(node) if type(node) is Var else None
        return (node.lo, node.hi) if domain is None else (domain.lo, domain.hi)

    def values(self, node: Expr) -> Domain:
        """The values that the node can still take. Only a variable, or `a * x + b`, gets holes."""
        if type(node) is Var:
            return self.narrowed.get(node, node.domain)
        known = self._images.get(node)
        if known and self.narrowed.get(known[0]) is known[1]:
            return known[2]
        view = view_of(node)
        if view and (abs(view[0]) == 1 or view[1].domain.size <= LISTABLE):
            image = self.of(view[1]).image(view[0], view[2])
            self._images[node] = view[1], self.narrowed.get(view[1]), image
            return image
        return Domain.between(node.lo, node.hi)

    def of_items(self, items: Exprs) -> tuple[Domain, ...]:
        """`values` for each. An array of variables, however long, takes no call in Python."""
        if set(map(type, items)) == {Var}:
            variables = cast(Sequence[Var], items)
            return tuple(map(self.narrowed.get, variables, map(attrgetter("domain"), variables)))
        return tuple(map(self.values, items))

    def of_array(self, items: Exprs) -> ArrayDomains:
        """The same object for as long as no item's domain changes."""
        seen, known = self._arrays.get(items, (-1, None))
        if known is None or seen != self._changes:
            each = self.of_items(items)
            known = known if known and known.each == each else ArrayDomains(each)
            self._arrays[items] = self._changes, known
        return known

    def narrow(self, x: Var, domain: Domain) -> None:
        """`domain` is a subset of the present one."""
        if domain.size < self.of(x).size:
            if not domain.size:
                raise Contradiction
            self.narrowed[x] = domain
            self._touched.append(x)
            self._changes += 1

    def keep(self, node: Expr, allowed: Domain) -> bool:
        """Let the node take only these values. Returns whether the domains alone now ensure that."""
        if type(node) is Var:
            self.narrow(node, self.of(node) & allowed)
            return True
        view = view_of(node)
        if view:
            self.narrow(view[1], self.of(view[1]) & allowed.preimage(view[0], view[2]))
        elif not allowed.within(node.lo, node.hi).size:
            raise Contradiction
        return view is not None

    def propagate(self, propagators: Sequence[Propagator], in_bulk: Callable[["Domains"], bool]) -> None:
        """Run the propagators to a fixed point, or until the allowance of work is spent.

        `in_bulk` runs whenever their queue is empty, and returns whether it narrowed a domain.
        """
        self._touched.clear()
        for propagator in propagators:
            self.origin = propagator.origin
            propagator.run(self)
        in_bulk(self)
        if not self._touched:
            return
        watchers = _Watchers(propagators)
        work = self.tuning.propagator_turns * sum(watchers.costs.values()) + self.tuning.propagation_allowance
        queue: deque[Propagator] = deque()
        waiting: set[Propagator] = set()
        while work > 0:
            if self._touched:
                for propagator in watchers.woken_by(self._touched):
                    if propagator not in waiting:
                        waiting.add(propagator)
                        queue.append(propagator)
                self._touched.clear()
            if not queue:
                work -= len(self.narrowed)
                if in_bulk(self):
                    continue
                return
            propagator = queue.popleft()
            waiting.discard(propagator)
            work -= watchers.costs[propagator]
            self.origin = propagator.origin
            propagator.run(self)
