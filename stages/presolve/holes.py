"""The values that families of `x != 3` take out of domains, with one new domain for each variable."""

import numpy as np

from stages.ir.arrays import runs_of
from stages.ir.domain import Domain
from stages.ir.expr import CONSTANT_LEAVES, Expr
from stages.ir.families import INTEGER
from stages.ir.model import Model
from stages.presolve.domains import Domains


def makes_a_hole(template: Expr) -> bool:
    return template.op == "ne" and template.args[0].op == INTEGER and template.args[1].op in CONSTANT_LEAVES


def make_holes(model: Model, domains: Domains) -> None:
    """The members stay. `settle` drops them, once the domains entail them."""
    for family in model.families:
        if not makes_a_hole(family.template):
            continue
        x, value = family.template.args
        family = family.only(family.columns[family.slots.index(x)].argsort(kind="stable"))
        columns = dict(zip(family.slots, family.columns, strict=True))
        values = columns[value].tolist() if value in columns else [value.lo] * family.size
        starts, lengths = runs_of(columns[x])
        runs = np.column_stack((columns[x][starts], starts, starts + lengths, family.origins[starts]))
        for number, start, end, domains.origin in runs.tolist():
            variable = model.variables.node(number)
            domains.narrow(variable, domains.of(variable) - Domain.of(values[start:end]))
