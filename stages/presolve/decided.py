"""Dropping the parts of expressions that bounds alone decide, such as the terms that data weighs with 0.

    0 * abs(x - y) + z <= 5    becomes    z <= 5

Later steps work from the leaves up. They would give such a part its variables and constraints before they
found that nothing uses it. `settle` does this for families.
"""

from stages.ir.algebra import simplified
from stages.ir.expr import HAS_DECIDED
from stages.ir.model import Model
from stages.ir.operators import OPERATORS
from stages.nested.rewrite import rewriter
from stages.presolve.substitution import drop_true


def drop_decided(model: Model) -> None:
    walk = rewriter(simplified, HAS_DECIDED, {}, always=OPERATORS)
    if model.objective is not None:
        model.objective = walk(model.objective)
    if any(node.contains & HAS_DECIDED for node in model.constraints):
        model.constraints = list(map(walk, model.constraints))
        drop_true(model)
