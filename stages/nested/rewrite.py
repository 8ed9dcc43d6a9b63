"""Bottom-up rewriting of all of a model's expressions."""

from collections.abc import Callable, Container
from operator import attrgetter
from typing import Any

from stages.ir.expr import TRUE, ConstantArray, Expr, Exprs, array_of, mapped_args
from stages.ir.families import Family
from stages.ir.model import Model
from stages.ir.operators import OPERATORS

_ON_OPERANDS = {
    op for op, operator in OPERATORS.items() if operator.plain
}  # their arguments are all expressions
Rebuild = Callable[[str, tuple[Any, ...]], Expr]


def rewriter(
    rebuild: Rebuild, containing: int, known: dict[Expr, Expr], always: Container[str] = ()
) -> Callable[[Expr], Expr]:
    """A memoised walk over the nodes that contain one of the bits, starting from `known`.

    A node is rebuilt if an operand has changed, or if its operator is among `always`.
    """

    met, get = known.keys(), known.get
    arrays: dict[Exprs, Exprs] = {}  # many lookups have the same long one

    def walk_each(items: Exprs) -> tuple[Expr, ...]:
        return tuple([get(item) or (walk(item) if item.args else item) for item in items])

    def of_lookup(items: Exprs, shape: tuple[int, ...], indices: Exprs) -> tuple[Any, ...]:
        new = items if type(items) is ConstantArray else arrays.get(items)
        if new is None:
            new = walk_each(items)
            new = arrays[items] = items if new == items else array_of(new)
        return new, shape, walk_each(indices)

    def walk(node: Expr) -> Expr:
        result = get(node)
        if result is None:
            if not node.args or not node.contains & containing:
                return node
            op, args = node.op, node.args
            if op in _ON_OPERANDS:  # most nodes, so they are spared the calls of `mapped_args`
                if node.depth == 1 and op not in always and met.isdisjoint(args):
                    return node
                args = walk_each(args)
            elif op == "wsum":
                args = args[0], walk_each(args[1])
            else:
                args = of_lookup(*args) if op == "element" else mapped_args(node, walk)
            result = known[node] = node if args == node.args and op not in always else rebuild(op, args)
        return result

    return walk


def rewrite_all(model: Model, rebuild: Rebuild, containing: int, always: Container[str] = ()) -> None:
    kinds = set(map(attrgetter("contains"), [*model.constraints, model.objective or TRUE]))
    if not any(bits & containing for bits in kinds):
        return
    walk = rewriter(rebuild, containing, {}, always)
    for node, origin in model.take_constraints():
        if isinstance(node, Family):
            model.require_family(node.with_template(walk(node.template)))
        else:
            model.require(walk(node), origin)
    if model.objective is not None:
        model.objective = walk(model.objective)


def conjuncts(node: Expr) -> list[Expr]:
    """The parts of nested conjunctions, each once."""
    if node.op != "and":
        return [node]
    seen, parts, stack = set(), [], [node]
    while stack:
        part = stack.pop()
        if part not in seen:
            seen.add(part)
            if part.op == "and":
                stack += reversed(part.args)
            else:
                parts.append(part)
    return parts
