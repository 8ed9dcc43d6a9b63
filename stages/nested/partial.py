"""Where a partial function can be undefined."""

from collections.abc import Iterable
from itertools import chain

from stages.ir.domain import Domain
from stages.ir.expr import Expr, Var, make
from stages.ir.linear_form import domain_of
from stages.ir.operators import PARTIAL, mask
from stages.ir.walks import nodes_under, variables_under

PARTIAL_BITS = mask(*PARTIAL)


def risky_arguments(node: Expr) -> list[tuple[Expr, Domain]]:
    """The arguments of a partial function that can leave it undefined, each with its safe values."""
    if node.op == "element":
        outside = [
            (index, n) for n, index in zip(*node.args[1:], strict=True) if index.lo < 0 or index.hi >= n
        ]
        limits = [(index, domain_of(index).within(0, n - 1)) for index, n in outside]
    elif node.op == "pow":
        limits = [(node.args[1], domain_of(node.args[1]).within(0, node.args[1].hi))]
    else:
        limits = [(node.args[1], domain_of(node.args[1]).without(0))]
    return [(argument, safe) for argument, safe in limits if safe.size < domain_of(argument).size]


def restricted_variables(roots: Iterable[Expr]) -> set[Var]:
    """Those in a divisor, an exponent or an index. Their domains may be all that keeps a function defined."""
    partial = [node for node in nodes_under(roots, PARTIAL_BITS) if node.op in PARTIAL]
    arguments = [node.args[2] if node.op == "element" else node.args[1:] for node in partial]
    return set(variables_under(chain.from_iterable(arguments)))


def with_argument(node: Expr, place_of: Expr, safe: Expr) -> Expr:
    """The partial function with one risky argument replaced."""
    if node.op != "element":
        return make(node.op, (node.args[0], safe))
    items, shape, indices = node.args
    axis = next(
        k for k, index in enumerate(indices) if index is place_of and (index.lo < 0 or index.hi >= shape[k])
    )
    return make("element", (items, shape, (*indices[:axis], safe, *indices[axis + 1 :])))
