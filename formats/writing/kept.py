"""The constraints and functions that stay whole in a flat model."""

from typing import NamedTuple

from stages.ir.expr import FALSE, TRUE, Expr


class Call(NamedTuple):
    node: Expr
    result: Expr  # the function's value, or the constraint's truth


def call_of(constraint: Expr) -> Call:
    if constraint.op in ("eq", "iff"):
        return Call(constraint.args[1], constraint.args[0])
    return Call(constraint.args[0], FALSE) if constraint.op == "not" else Call(constraint, TRUE)
