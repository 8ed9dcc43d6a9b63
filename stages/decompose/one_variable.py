"""A chain of `ite` on one variable, such as a tariff in steps, is a list of its values.

    ite(x < 2, 0, ite(x < 4, x - 1, 3 * x - 9))    becomes    [0, 0, 1, 2, 3, 6][x]

The list has the function's true bounds, where each branch on its own has those of all x. It also takes one
result, and not one for each `ite`.
"""

from stages.ir.algebra import simplified
from stages.ir.expr import Expr, mapped_args
from stages.ir.model import Model
from stages.ir.operators import mask
from stages.nested.enumeration import as_lookup
from stages.tuning import Tuning

_ITE = mask("ite")


def list_chains(model: Model, tuning: Tuning) -> None:
    known: dict[Expr, Expr] = {}

    def walk(node: Expr) -> Expr:
        if not node.contains & _ITE or node.depth < 3:
            return node
        if node not in known:
            is_chain = node.op == "ite" and not node.boolean and "ite" in (node.args[1].op, node.args[2].op)
            lookup = as_lookup(node, tuning.chain_values, tuning) if is_chain else None
            if lookup is None:
                args = mapped_args(node, walk, leaves=False)
                lookup = node if args == node.args else simplified(node.op, args)
            known[node] = lookup
        return known[node]

    model.constraints = [walk(node) for node in model.constraints]
    if model.objective is not None:
        model.objective = walk(model.objective)
