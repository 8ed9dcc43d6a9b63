"""The values that families of `x != 3` take out of domains, with one new domain for each variable."""

import numpy as np

from stages.columns.members import Members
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
        if makes_a_hole(family.template):
            members, (x, value) = Members.of(family, model.variables.table()), family.template.args
            order = members.column(x).argsort(kind="stable")
            numbers = members.column(x)[order]
            values = (
                np.full(len(order), value.lo) if value.op == "const" else members.column(value)[order]
            ).tolist()
            starts, lengths = runs_of(numbers)
            runs = np.column_stack((numbers[starts], starts, starts + lengths, family.origins[order[starts]]))
            for number, start, end, domains.origin in runs.tolist():
                variable = model.variables.node(number)
                domains.narrow(variable, domains.of(variable) - Domain.of(values[start:end]))
