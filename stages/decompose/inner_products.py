"""A family's products of three or more, whose members have the same inner pairs of factors.

    A * B * C    becomes    A * W,  and the family  W == B * C  with a member for each different pair

Lone constraints share such a pair as a node. Stamping the family as it is would multiply it again each time.
"""

import numpy as np

from stages.catalogue.products import result_values
from stages.columns.gathering import add_family
from stages.ir.algebra import product, simplified
from stages.ir.arrays import Array, classes_of, groups_of
from stages.ir.expr import Expr, make
from stages.ir.families import INTEGER, Family, instantiated, leaves_for
from stages.ir.model import Model
from stages.ir.operators import mask
from stages.ir.walks import nodes_under
from stages.nested.rewrite import rewriter
from stages.settings import Settings

_MUL = mask("mul")


def share_inner_products(model: Model, settings: Settings) -> None:
    if not any(_inner_pairs(_in_pairs(family.template)) for family in model.families):
        return
    for node, origin in model.take_constraints():
        if not (isinstance(node, Family) and _shared(model, node, settings)):
            model.require(node, origin)


def _in_pairs(template: Expr) -> Expr:
    def rebuilt(op: str, args: tuple[Expr, ...]) -> Expr:
        return product(args) if op == "mul" else simplified(op, args)

    return rewriter(rebuilt, _MUL, {}, always={"mul"})(template)


def _inner_pairs(template: Expr) -> list[Expr]:
    """A square or a 0/1 factor is cheap, and has better forms."""
    factors = [x for node in nodes_under([template], _MUL) if node.op == "mul" for x in node.args]
    return [
        pair
        for pair in dict.fromkeys(factors)
        if pair.op == "mul"
        and pair.args[0] is not pair.args[1]
        and all(x.op == INTEGER and x.hi - x.lo > 1 for x in pair.args)
    ]


def _shared(model: Model, family: Family, settings: Settings) -> bool:
    """Requires the two families, unless most pairs come only once."""
    template = _in_pairs(family.template)
    if not (pairs := _inner_pairs(template)):
        return False
    column_of: dict[Expr, Array] = dict(zip(family.slots, family.columns, strict=True))
    uses = np.sort(
        [np.concatenate([column_of[pair.args[side]] for pair in pairs]) for side in (0, 1)], axis=0
    )
    classes, leaders = classes_of(uses.T)
    if 2 * len(leaders) > len(classes):
        return False
    factors, origins = uses.take(leaders, axis=1), family.origins[leaders % family.size]
    results = _results_for(model, factors, settings)
    columns = np.vstack((results, factors))
    w, a, b = leaves = leaves_for([INTEGER] * 3, columns, model.variables)
    add_family(
        model, Family.of(make("eq", (w, make("mul", (a, b)))), leaves, columns, origins), settings.tuning
    )
    named = results[classes].reshape(len(pairs), -1)
    slots = leaves_for([INTEGER] * len(pairs), named, model.variables)
    template = instantiated(template, dict(zip(pairs, slots, strict=True)))
    columns = np.vstack((family.columns, named))
    add_family(model, Family.of(template, [*family.slots, *slots], columns, family.origins), settings.tuning)
    return True


def _results_for(model: Model, factors: Array, settings: Settings) -> Array:
    """A new variable for each column."""
    table = model.variables.table()
    kinds, results = table.kinds[factors], np.zeros(factors.shape[1], dtype=np.int64)
    for group in groups_of(classes_of(kinds.T)[0]):
        a, b = (table.domains[kind] for kind in kinds[:, group[0]].tolist())
        results[group] = model.variables.add(result_values(a, b, settings), len(group)) + np.arange(
            len(group)
        )
    return results
