"""Disequalities that join each two of some variables are an `alldifferent`.

    x ≠ y;  x ≠ z;  x ≠ w;  y ≠ z;  y ≠ w;  z ≠ w      become      alldifferent([x, y, z, w])

That takes a row for each value, and not for each value and pair. With as many values as variables it also
says that each value is taken, which no solver finds quickly from the pairs.
"""

from functools import partial
from itertools import chain

import numpy as np

from stages.ir.arrays import Array, classes_of
from stages.ir.domain import Domain
from stages.ir.expr import make
from stages.ir.families import Family
from stages.ir.model import Model
from stages.presolve.cliques import Clique, cliques_of
from stages.presolve.differences import Differences, differences_in
from stages.settings import Settings


def merge_disequalities(model: Model, settings: Settings) -> None:
    edges = differences_in(model, lambda node: (node,) if node.op == "ne" else (), 1)
    if not len(edges.places):
        return
    pays = partial(_pays, model=model, settings=settings)
    cliques = list(cliques_of(edges.xs[0], edges.ys[0], edges.gaps[0], settings.tuning.clique_items, pays))
    if not cliques:
        return
    is_covered, origins = _covered(edges, cliques)
    _drop(model, edges.places[is_covered], edges.members[is_covered])
    for (numbers, offsets, _), origin in zip(cliques, origins, strict=True):
        items = [x + offset for x, offset in zip(model.variables.nodes(numbers), offsets, strict=True)]
        model.require(make("alldifferent", (tuple(items),)), origin)


def _pays(clique: Clique, model: Model, settings: Settings) -> bool:
    """A short clique with values to spare does not: solvers do as well or better on its pairs."""
    tuning, count = settings.tuning, len(clique.numbers)
    domains = list(map(model.variables.domain, clique.numbers))
    if max(domain.size for domain in domains) > max(
        tuning.categorical_values, tuning.values_per_wanted * count
    ):
        return False
    long = tuning.product_literals if settings.can.only_clauses else tuning.loose_clique_items
    shifted = {
        domain.image(1, offset) if offset else domain
        for domain, offset in zip(domains, clique.offsets, strict=True)
    }
    is_tight = Domain.union(chain.from_iterable([domain.ranges for domain in shifted])).size <= count
    return (is_tight or count >= long) and 4 * clique.new_edges >= count * (count - 1)


def _covered(edges: Differences, cliques: list[Clique]) -> tuple[Array, list[int]]:
    """Which disequalities the cliques have, and for each clique the origin of one of its own."""
    x, y, gap = edges.xs[0], edges.ys[0], edges.gaps[0]
    lines = [np.column_stack((np.minimum(x, y), np.maximum(x, y), np.where(x < y, gap, -gap)))]
    for clique in cliques:
        numbers, offsets = np.array(clique.numbers), np.array(clique.offsets)
        i, j = np.triu_indices(len(numbers), 1)
        lines.append(np.column_stack((numbers[i], numbers[j], offsets[j] - offsets[i])))
    classes, leaders = classes_of(np.concatenate(lines))
    is_covered = np.zeros(len(leaders), dtype=bool)
    is_covered[classes[len(x) :]] = True
    firsts = np.cumsum(list(map(len, lines)))[:-1]
    return is_covered[classes[: len(x)]], edges.origins[leaders[classes[firsts]]].tolist()


def _drop(model: Model, places: Array, members: Array) -> None:
    gone = set(places.tolist())
    for place, (node, origin) in enumerate(model.take_constraints()):
        if place not in gone:
            model.require(node, origin)
        elif isinstance(node, Family):
            stays = np.ones(node.size, dtype=bool)
            stays[members[places == place]] = False
            model.require_family(node.only(stays))
