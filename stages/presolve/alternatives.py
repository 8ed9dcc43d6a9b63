"""What all parts of a disjunction say of one variable, the disjunction says too.

    (p and x == 1) or (q and x == 4) or x == 7

leaves x the values 1, 4 and 7. That is how a node's parent in a graph comes down to its neighbours.
"""

from stages.ir.domain import EMPTY, Domain
from stages.ir.expr import CONSTANT_LEAVES, FALSE, Expr, Var
from stages.ir.families import INTEGER
from stages.presolve.domains import Domains

_DEEPEST = 5


def limited_by_all(node: Expr) -> set[Expr]:
    """The integer variables, or a template's slots for such, that can hold only listed values if it does."""
    if node.op == "member" or (node.op == "eq" and node.args[1].op in CONSTANT_LEAVES):
        x = node.args[0]
        return {x} if x.op in ("var", INTEGER) and x.hi - x.lo > 1 else set()
    if node.op not in ("and", "or") or node.depth > _DEEPEST:
        return set()
    if node.op == "and":
        return set().union(*map(limited_by_all, node.args))
    found = limited_by_all(node.args[0])
    for part in node.args[1:]:
        found = found and found & limited_by_all(part)
    return found


def narrow_to_alternatives(node: Expr, domains: Domains) -> bool:
    """Returns False, as the disjunction must stay."""
    for x in sorted([x for x in limited_by_all(node) if isinstance(x, Var)], key=lambda x: x.number):
        domains.keep(x, _allowed(node, x))
    return False


def _allowed(node: Expr, x: Var) -> Domain:
    if node.op == "or":
        return Domain.union([span for part in node.args for span in _allowed(part, x).ranges])
    if node.op == "and":
        allowed = x.domain
        for part in node.args:
            allowed &= _allowed(part, x) if part is FALSE or x in limited_by_all(part) else allowed
        return allowed
    if node is FALSE:
        return EMPTY
    listed = node.args[1]
    return Domain.of(listed) if node.op == "member" else Domain.between(listed.lo, listed.lo)
