"""The propagator of `element`."""

from collections.abc import Sequence
from math import prod

import numpy as np

from stages.ir.domain import Domain
from stages.ir.expr import ConstantArray, Expr, make
from stages.ir.linear_form import linear_form, solved_for
from stages.nested.cells import cells_at
from stages.nested.table_ranks import subset
from stages.presolve.domains import ArrayDomains, Domains


def with_lookup_alone(equation: Expr) -> Expr | None:
    """The equation with a lookup as one side. FlatZinc has `A[i] == x - 1` as `x - A[i] == 1`."""
    if "element" in (equation.args[0].op, equation.args[1].op):
        return equation
    terms, constant = linear_form(*equation.args)
    lookups = [atom for atom in terms if atom.args]
    if len(terms) > 2 or [atom.op for atom in lookups] != ["element"] or abs(terms[lookups[0]]) != 1:
        return None
    return make("eq", (lookups[0], solved_for(lookups[0], terms, constant)))


def prune_element(node: Expr, domains: Domains) -> None:
    """The result keeps the values of the items that can be picked, and each index those that pick one."""
    lookup, result = node.args if node.args[0].op == "element" else node.args[::-1]
    items, shape, indices = lookup.args
    allowed, places = domains.values(result), tuple([domains.values(index) for index in indices])
    values = items if type(items) is ConstantArray else domains.of_array(items)
    key = values, shape, places, allowed  # many lookups have the same array, and the same domains
    if key not in domains.remembered:
        inside = [domain.within(0, length - 1) for length, domain in zip(shape, places, strict=True)]
        domains.remembered[key] = (
            _among_constants(values, shape, inside, allowed)
            if isinstance(values, ConstantArray)
            else _among_variables(values, shape, inside, allowed)
        )
    for part, old, new in zip((result, *indices), (allowed, *places), domains.remembered[key], strict=True):
        if new.size < old.size:
            domains.keep(part, new)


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
