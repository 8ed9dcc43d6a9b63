"""Putting new domains and replacements into the whole model."""

import numpy as np

from stages.catalogue import OPERATORS
from stages.ir.algebra import negation, simplified, truth, weighted
from stages.ir.arrays import distinct
from stages.ir.domain import Domain
from stages.ir.expr import HAS_VARIABLE, TRUE, Expr, Var, const
from stages.ir.linear_form import linear_form
from stages.ir.model import Model
from stages.ir.occurrence import shown
from stages.ir.operators import COMPARISONS, SUMS, mask
from stages.nested.rewrite import rewriter
from stages.presolve.aliases import View
from stages.presolve.definitions import redefine

_NOT_LINEAR = mask(*set(OPERATORS) - COMPARISONS - SUMS)
_REVEALING = COMPARISONS | {"var", "not", "and", "const", "member", "iff", "xor"}


def substitute(model: Model, narrowed: dict[Var, Domain], aliases: dict[Var, View]) -> bool:
    """Put in the narrowed domains, the fixed values and the aliases.

    Returns whether some constraint became simple enough for a propagator to use in another round, as
    `p or x < y` does when p is false.
    """
    fixed_booleans = [x for x in narrowed if x.boolean]
    gone = {x.number: Domain.between(0, 0) for x in aliases}
    model.variables = model.variables.with_domains(
        {x.number: domain for x, domain in narrowed.items()} | gone
    )
    nodes: dict[Var, Expr] = {}
    for x, domain in narrowed.items():
        if domain.size > 1:
            nodes[x] = model.variables.node(x.number)
        else:
            nodes[x] = truth(domain.lo == 1) if x.boolean else const(domain.lo)
    for x, (factor, root, offset) in aliases.items():
        y = nodes.get(root, root)
        nodes[x] = (y if factor == 1 else negation(y)) if x.boolean else weighted((factor,), (y,), offset)
    if aliases:
        roots = np.arange(model.variables.end)
        roots[list(gone)] = [root.number for _, root, _ in aliases.values()]
        model.shown = distinct(roots[shown(model)])
    before = model.constraints
    replace(model, nodes, [*fixed_booleans, *aliases])
    if aliases:
        model.constraints = [TRUE if _is_identity(node) else node for node in model.constraints]
    revealed = any(
        new is not old and new is not TRUE and new.op in _REVEALING and _says_more(old, new)
        for old, new in zip(before, model.constraints, strict=True)
    )
    drop_true(model)
    return revealed


def _says_more(old: Expr, new: Expr) -> bool:
    if new.op == "ne":
        return "const" in (new.args[0].op, new.args[1].op)
    return bool(old.contains & _NOT_LINEAR) and (new.op != old.op or not new.contains & _NOT_LINEAR)


def _is_identity(node: Expr) -> bool:
    if node.op != "eq" or node.depth > 3:
        return False
    terms, constant = linear_form(*node.args)
    return not constant and not any(terms.values())


def replace(model: Model, nodes: dict[Var, Expr], gone: list[Var], in_constraints: bool = True) -> None:
    """Swap the variables in `nodes` everywhere. The names of those that are gone become definitions.

    `in_constraints=False` promises that no constraint has one, which spares a walk of the whole model.
    """
    redefine(model, nodes, gone)
    walk = rewriter(simplified, HAS_VARIABLE, dict(nodes.items()))
    if in_constraints:
        model.constraints = [walk(constraint) for constraint in model.constraints]
    if model.objective is not None:
        model.objective = walk(model.objective)


def drop_true(model: Model) -> None:
    model.origins = [
        origin for node, origin in zip(model.constraints, model.origins, strict=True) if node is not TRUE
    ]
    model.constraints = [node for node in model.constraints if node is not TRUE]
