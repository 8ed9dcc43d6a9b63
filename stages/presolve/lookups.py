"""The propagator of `element`."""

from collections.abc import Iterable, Sequence
from math import prod

import numpy as np

from stages.ir.domain import Domain
from stages.ir.expr import ConstantArray, Expr, Exprs, Var, make
from stages.ir.linear_form import linear_form, solved_for
from stages.ir.walks import variables_under
from stages.nested.cells import cells_at
from stages.nested.table_ranks import subset
from stages.presolve.domains import ArrayDomains, Domains, Propagator


def with_lookup_alone(equation: Expr) -> Expr | None:
    """The equation with a lookup as one side. FlatZinc has `A[i] == x - 1` as `x - A[i] == 1`."""
    if "element" in (equation.args[0].op, equation.args[1].op):
        return equation
    terms, constant = linear_form(*equation.args)
    lookups = [atom for atom in terms if atom.args]
    if len(terms) > 2 or [atom.op for atom in lookups] != ["element"] or abs(terms[lookups[0]]) != 1:
        return None
    return make("eq", (lookups[0], solved_for(lookups[0], terms, constant)))


class Lookup(Propagator):
    """The result keeps the values of the items that can be picked, and each index those that pick one."""

    __slots__ = ("_indices", "_items", "_reach", "_result", "_shape")

    def __init__(self, equation: Expr, domains: Domains) -> None:
        lookup, self._result = equation.args if equation.args[0].op == "element" else equation.args[::-1]
        self._items, self._shape, self._indices = lookup.args
        self._reach: list[Domain] = []  # on each axis, if only the few items there have been kept
        if type(self._items) is not ConstantArray and len(self._items) >= domains.tuning.sparse_lookup:
            reach = _inside(self._shape, list(map(domains.values, self._indices)))
            sizes = tuple([places.size for places in reach])
            if 0 < domains.tuning.sparse_lookup * prod(sizes) <= len(self._items):
                self._items = tuple(map(self._items.__getitem__, cells_at(self._shape, reach)))
                self._reach, self._shape = reach, sizes

    def variables(self) -> Iterable[Var]:
        return variables_under([*self._indices, self._result])

    def array(self) -> Exprs:
        return () if type(self._items) is ConstantArray else self._items

    def run(self, domains: Domains) -> None:
        parts, reach = (self._result, *self._indices), self._reach
        allowed, *places = before = [domains.values(part) for part in parts]
        if reach:
            places = [Domain.of(map(axis.rank, axis & own)) for axis, own in zip(reach, places, strict=True)]
        allowed, *places = self._supported(domains, tuple(places), allowed)
        if reach:
            places = [Domain.of(map(axis.value_at, own)) for axis, own in zip(reach, places, strict=True)]
        for part, old, new in zip(parts, before, (allowed, *places), strict=True):
            if new.size < old.size:
                domains.keep(part, new)

    def _supported(self, domains: Domains, places: tuple[Domain, ...], allowed: Domain) -> list[Domain]:
        items, shape = self._items, self._shape
        values = items if type(items) is ConstantArray else domains.of_array(items)
        key = values, shape, places, allowed  # many lookups have the same array, and the same domains
        if key not in domains.remembered:
            inside = _inside(shape, places)
            domains.remembered[key] = (
                _among_constants(values, shape, inside, allowed)
                if isinstance(values, ConstantArray)
                else _among_variables(values, shape, inside, allowed)
            )
        found: list[Domain] = domains.remembered[key]
        return found


def _inside(shape: Sequence[int], places: Sequence[Domain]) -> list[Domain]:
    return [domain.within(0, length - 1) for length, domain in zip(shape, places, strict=True)]


def _among_constants(
    items: ConstantArray, shape: Sequence[int], places: Sequence[Domain], allowed: Domain
) -> list[Domain]:
    cells, values = cells_at(shape, places), items.values
    possible = {value for value in set(map(values.__getitem__, cells)) if value in allowed}
    live = [cell for cell in cells if values[cell] in possible]
    if len(live) < len(cells):
        strides = [prod(shape[axis + 1 :]) for axis in range(len(shape))]
        axes = zip(strides, shape, strict=True)
        places = [Domain.of({cell // stride % length for cell in live}) for stride, length in axes]
    return [Domain.of(possible), *places]


def _among_variables(
    items: ArrayDomains, shape: Sequence[int], places: Sequence[Domain], allowed: Domain
) -> list[Domain]:
    kinds = items.kinds.reshape(shape)
    for axis, domain in enumerate(places):
        kinds = kinds.take(domain.values, axis=axis)
    meets = items.meeting(allowed)
    picked = np.bincount(kinds.ravel(), minlength=len(meets)) > 0
    reached = allowed.among(map(items.different.__getitem__, (picked & meets).nonzero()[0].tolist()))
    if (picked > meets).any():
        live = meets.take(kinds)
        lines = (live.swapaxes(0, axis).reshape(domain.size, -1) for axis, domain in enumerate(places))
        places = [subset(domain, np.any(own, axis=1)) for domain, own in zip(places, lines, strict=True)]
    return [reached, *places]
