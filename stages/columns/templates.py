"""Which templates the stages can work on as a whole."""

from math import prod

from stages.catalogue import mask
from stages.ir.arrays import SAFE
from stages.ir.expr import HAS_VARIABLE, Expr, operands, others_than
from stages.ir.families import INTEGER, Slot
from stages.ir.operators import CORE, PARTIAL
from stages.ir.walks import nodes_under
from stages.nested.partial import risky_arguments

# What a template may hold. Presolve has no rule for these functions, so it loses nothing by a family.
COUNTS = frozenset({"count", "among", "nvalue", "nvalue_except"})
FUNCTIONS = COUNTS | {"ite", "abs", "min", "max", "mul", "div", "mod", "pow"}
TABLES = frozenset({"table", "negative_table"})  # only as the whole template, on slots for integers
TEMPLATE_OPERATORS = CORE | FUNCTIONS | TABLES
FUNCTION_BITS = mask(*TEMPLATE_OPERATORS - CORE)  # tables too
DEEPEST_TEMPLATE = 100
_NOT_ADMITTED = others_than(*TEMPLATE_OPERATORS)
_TABLE_BITS = mask(*TABLES)


def has_simple_operators(template: Expr) -> bool:
    return not template.contains & _NOT_ADMITTED and template.depth <= DEEPEST_TEMPLATE


def is_template(template: Expr) -> bool:
    """Whether the stages can take a family with this template as a whole.

    It must be defined for every member, and fit 64 bits however its sums are regrouped. It must also share
    few subexpressions, since it is walked as a tree.
    """
    if not template.contains & HAS_VARIABLE or not has_simple_operators(template):
        return False
    if template.contains & _TABLE_BITS:
        return template.op in TABLES and all(x.op == INTEGER for x in template.args[0])
    nodes = nodes_under([template])
    sizes: dict[Expr, int] = {}
    reach: dict[Expr, int] = {}
    for node in nodes:
        parts = operands(node)
        sizes[node] = 1 + sum([sizes[part] for part in parts])
        reach[node] = _reach(node, [reach[part] for part in parts])
        unsafe = node.op in PARTIAL and risky_arguments(node)
        if unsafe or reach[node] >= SAFE // 4 or (node.op == "member" and type(node.args[0]) is not Slot):
            return False
    return sizes[template] <= 8 * len(nodes)


def _reach(node: Expr, parts: list[int]) -> int:
    """A limit on every weight, constant and partial sum in the node's linear form, given its operands'."""
    if node.op == "wsum":
        return sum([abs(weight) * part for weight, part in zip(node.args[0], parts, strict=True)]) + max(
            parts, default=1
        )
    own = max(node.hi, -node.lo, 1, *map(abs, node.args[1] if node.op == "member" else ()))
    return max(own, prod(parts) if node.op == "mul" else sum(parts))
