"""Functions of one variable or expression, as lists of their values. A tariff in steps is one:

    ite(x < 2, 0, ite(x < 4, x - 1, 3 * x - 9))    becomes    [0, 0, 1, 2, 3, 6][x]

The list has the function's true bounds, where each branch on its own has those of all x. It also takes one
result, and not one for each `ite`.
"""

from stages.catalogue.entry import is_spoken_for
from stages.decompose.levels import Levels
from stages.ir.algebra import simplified
from stages.ir.expr import Expr, mapped_args
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, mask
from stages.nested.enumeration import as_lookup
from stages.settings import Settings
from stages.tuning import Tuning

_PRODUCTS = mask("mul", "pow")
_ARITHMETIC = frozenset({"mul", "div", "mod", "pow"})


def list_functions(model: Model, settings: Settings) -> None:
    """For PB and MIP, the same walk takes `min` and `max` by their `Levels`."""
    known: dict[Expr, Expr] = {}
    tuning, levels = settings.tuning, Levels(settings.tuning)
    extremes = [op for op in ("min", "max") if settings.can.only_rows and not is_spoken_for(op, settings)]
    lists_chains = settings.can.only_clauses or settings.can.relaxation  # a PB solver is slower on lists
    wanted = mask("ite", *extremes) if lists_chains else mask(*extremes)

    def rewritten(node: Expr) -> Expr | None:
        if node.op != "ite" or node.boolean:
            return levels.of(node) if node.op in extremes else None
        return _listed(node, tuning) if lists_chains and "ite" in (node.args[1].op, node.args[2].op) else None

    def walk(node: Expr) -> Expr:
        if not node.contains & wanted or node.depth < 2:
            return node
        if node not in known:
            new = rewritten(node)
            if new is None:
                args = mapped_args(node, walk, leaves=False)
                new = node if args == node.args else simplified(node.op, args)
            known[node] = new
        return known[node]

    model.constraints = [walk(node) for node in model.constraints]
    if model.objective is not None:
        model.objective = walk(model.objective)


def as_one_lookup(node: Expr, settings: Settings) -> Expr | None:
    """A function with a product inside it, as `x * (x - 1) // 2` has. The product then needs no variable."""
    if node.op not in _ARITHMETIC or not any(operand.contains & _PRODUCTS for operand in node.args):
        return None
    if not settings.reformulates or any(is_spoken_for(op, settings) for op in _ARITHMETIC):
        return None
    return as_lookup(node, settings.tuning.lookup_values, settings.tuning)


def _listed(chain: Expr, tuning: Tuning) -> Expr | None:
    """By its one variable, or else by what its first condition compares with a constant."""
    lookup, condition = as_lookup(chain, tuning.chain_values, tuning), chain.args[0]
    if lookup is not None or condition.op not in COMPARISONS:
        return lookup
    compared = [side for side in condition.args if side.op != "const"]
    return as_lookup(chain, tuning.chain_values, tuning, of=compared[0]) if len(compared) == 1 else None
