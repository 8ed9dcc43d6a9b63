"""Keeping the user's names right when variables are replaced: the name of one that is gone is defined."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from stages.ir.arrays import Array
from stages.ir.cells import Cells, Values
from stages.ir.expr import HAS_VARIABLE, Expr, Var, make
from stages.ir.model import Definition, Model
from stages.nested.rewrite import rewriter


def redefine(model: Model, nodes: dict[Var, Expr], gone: list[Var]) -> None:
    """Swap the variables in `nodes`. The declared name of one that is gone becomes a definition."""
    exactly = rewriter(make, HAS_VARIABLE, dict(nodes.items()))  # not simplified: it may be undefined
    changed = cache(lambda: {x.number: node for x, node in nodes.items() if not _stands_for(node, x)})
    for name, old in model.definitions.items():
        if isinstance(old, Cells):
            model.definitions[name] = _swapped(model, old, changed(), exactly)
        else:
            model.definitions[name] = Definition(old.shape, tuple([exactly(item) for item in old.items]))
    values = {x.number: nodes[x] for x in gone}
    for name, declaration in list(model.declared.items()) if values else ():
        shape, first = declaration
        if not shape and first in values:
            model.definitions[name] = Definition((), (values[first],))
        elif shape and (own := list(filter(values.__contains__, declaration.numbers))):
            model.definitions[name] = Cells(shape, first, {number: values[number] for number in own})
        else:
            continue
        del model.declared[name]


def define_together(model: Model, values: Values) -> None:
    """The same for a family of variables that are gone. No value has one of them."""
    member_of = np.full(model.variables.end, -1)
    member_of[values.numbers] = np.arange(len(values.numbers))
    needs_node = np.zeros(model.variables.end, dtype=bool)
    needs_node[[first for shape, first in model.declared.values() if not shape]] = True
    needs_node[model.inputs_of_definitions()] = True
    arrays = {name: Cells(shape, first) for name, (shape, first) in model.declared.items() if shape}
    arrays |= {name: cells for name, cells in model.definitions.items() if isinstance(cells, Cells)}
    for name, cells in arrays.items():
        members = member_of[cells.first : cells.numbers.stop]
        if members.max(initial=-1) >= 0:
            own = values.only(members[members >= 0])
            model.definitions[name] = replace(cells, together=(*cells.together, own))
            model.declared.pop(name, None)
    if (wanted := needs_node[values.numbers]).any():
        nodes = values.only(wanted).nodes(model.variables)
        gone = model.variables.nodes(list(nodes))
        redefine(model, dict(zip(gone, nodes.values(), strict=True)), gone)


def _stands_for(node: Expr, x: Var) -> bool:
    """Whether only the domain has changed."""
    return type(node) is Var and node.number == x.number


def _swapped(model: Model, cells: Cells, changed: dict[int, Expr], exactly: Callable[[Expr], Expr]) -> Cells:
    lone = {number: exactly(node) for number, node in cells.lone.items()}
    lone |= {number: changed[number] for number in filter(changed.__contains__, cells.staying().tolist())}
    together = []
    for values in cells.together:
        is_changed = np.zeros(model.variables.end, dtype=bool)
        is_changed[list(changed)] = True
        touched: Array = is_changed[values.family.variable_numbers()].sum(axis=0) > 0
        if touched.any():
            # By number, since their domains, and so their nodes, may be new.
            known: dict[Expr, Expr] = {model.variables.node(number): new for number, new in changed.items()}
            walk, nodes = rewriter(make, HAS_VARIABLE, known), values.only(touched).nodes(model.variables)
            lone |= {number: walk(node) for number, node in nodes.items()}
        if not touched.all():
            together.append(values.only(~touched))
    return replace(cells, lone=lone, together=tuple(together))
