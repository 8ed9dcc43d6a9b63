"""The propagator of `element`."""

from collections.abc import Sequence
from itertools import compress
from math import prod

from stages.ir.domain import Domain
from stages.ir.expr import ConstantArray, Expr, make
from stages.ir.linear_form import linear_form, solved_for
from stages.nested.cells import cells_at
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
        domains.remembered[key] = _pickable(values, shape, places, allowed)
    for part, old, new in zip((result, *indices), (allowed, *places), domains.remembered[key], strict=True):
        if new.size < old.size:
            domains.keep(part, new)


def _pickable(
    items: ConstantArray | ArrayDomains, shape: Sequence[int], places: Sequence[Domain], allowed: Domain
) -> list[Domain]:
    places = [domain.within(0, length - 1) for length, domain in zip(shape, places, strict=True)]
    cells = cells_at(shape, places)
    if isinstance(items, ConstantArray):
        values = items.values
        possible = {value for value in set(map(values.__getitem__, cells)) if value in allowed}
        live, reached = [cell for cell in cells if values[cell] in possible], Domain.of(possible)
    else:
        meets, kind_of = items.meeting(allowed), items.kinds.__getitem__
        live = cells if all(meets) else list(compress(cells, map(meets.__getitem__, map(kind_of, cells))))
        reached = allowed.among(map(items.different.__getitem__, dict.fromkeys(map(kind_of, live))))
    if len(live) < len(cells):
        strides = [prod(shape[axis + 1 :]) for axis in range(len(shape))]
        axes = zip(strides, shape, strict=True)
        places = [Domain.of({cell // stride % length for cell in live}) for stride, length in axes]
    return [reached, *places]
