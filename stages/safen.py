"""Make every function total, keeping the relational semantics (Frisch and Stuckey 2009).

An argument that could leave a function undefined is replaced by a variable that cannot, and the
condition that the two agree joins the nearest Boolean expression. Where that expression must hold
anyway, the two are simply equal.
"""

import numpy as np

from stages.columns.gathering import admit_families
from stages.ir.algebra import all_of, eq, iff, ite, ne, within
from stages.ir.arrays import distinct
from stages.ir.domain import BOOL, Domain
from stages.ir.expr import FALSE, HAS_RISK, TRUE, Expr, Var, const, make, mapped_args
from stages.ir.linear_form import domain_of
from stages.ir.model import OBJECTIVE, Definition, Model
from stages.ir.operators import PARTIAL
from stages.nested.common_parts import name_common_parts
from stages.nested.partial import risky_arguments, with_argument
from stages.nested.unsatisfiable import unsatisfiable
from stages.settings import Settings


def safen(model: Model, settings: Settings) -> Model:
    for first, _, domain in model.variables.runs():
        if not domain.size:
            return unsatisfiable(model, -first)
    model = model.copy()
    admit_families(model, settings.tuning)
    safener = Safener(model)
    if model.shown is None:
        safener.pin_outputs()
    for place, constraint in enumerate(model.constraints[:]):
        if constraint.contains & HAS_RISK and constraint.args:  # a family is admitted only if it is total
            safener.origin = model.origins[place]
            model.constraints[place] = safener.walk(constraint, True)[0]
    if model.objective is not None:
        safener.origin = OBJECTIVE
        model.objective, defined = safener.walk(model.objective, not model.objective.boolean)
        if defined is not TRUE:
            model.require(defined, OBJECTIVE)
    if settings.cse:
        name_common_parts(model, settings)
    return model


class Safener:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.origin = 0
        self.done: tuple[dict[Expr, tuple[Expr, Expr]], ...] = ({}, {})
        self.stand_ins: dict[tuple[Expr, Domain, bool], tuple[Expr, Expr]] = {}

    def walk(self, node: Expr, required: bool) -> tuple[Expr, Expr]:
        """A total form of the node, and when the node is defined.

        `required`: the node must be true, or if it is an integer, defined.
        """
        if not node.contains & HAS_RISK:
            return node, TRUE
        result = self.done[required].get(node)
        if result is None:
            total, defined = self._rebuilt(node, required)
            if node.boolean:
                total, defined = all_of((defined, total if total.boolean else FALSE)), TRUE
            result = self.done[required][node] = total, defined
        return result

    def _rebuilt(self, node: Expr, required: bool) -> tuple[Expr, Expr]:
        if node.op == "ite":
            (c, _), (a, a_defined), (b, b_defined) = [self.walk(item, False) for item in node.args]
            return make("ite", (c, a, b)), ite(c, a_defined, b_defined)
        conditions = []

        def total_operand(operand: Expr) -> Expr:
            total, defined = self.walk(operand, required and (node.op == "and" or not operand.boolean))
            conditions.append(defined)
            return total

        args = mapped_args(node, total_operand, leaves=False)
        total = node if args == node.args else make(node.op, args)
        for argument, safe in risky_arguments(total) if node.op in PARTIAL else ():
            if not safe.size:
                return const(0), FALSE
            stand_in, agrees = self._stand_in(argument, safe, required)
            total = with_argument(total, argument, stand_in)
            conditions.append(agrees)
        return total, all_of(conditions)

    def _stand_in(self, argument: Expr, safe: Domain, required: bool) -> tuple[Expr, Expr]:
        key = (argument, safe, required)
        if key not in self.stand_ins:
            stand_in = self.model.variables.new(safe)
            hole = ne(argument, 0) if safe.lo < 0 < safe.hi else TRUE
            agrees = TRUE if required else within(argument, safe.lo, safe.hi) & hole
            same = eq(stand_in, argument)
            self._post(same if agrees is TRUE else make("implies", (agrees, same)))
            self._post(agrees | eq(stand_in, safe.lo))
            self.stand_ins[key] = stand_in, agrees
        return self.stand_ins[key]

    def _post(self, constraint: Expr) -> None:
        if constraint is not TRUE:
            self.model.require(constraint, self.origin)

    def pin_outputs(self) -> None:
        """Give each output a variable, so that solutions can be told apart by variables alone."""
        model = self.model
        definitions = model.defined()
        model.output = model.output_names
        model.definitions = {}
        shown: list[int] = []  # single variables
        arrays = []
        for name in model.output:
            if name in model.declared:
                shape, first = declaration = model.declared[name]
                if shape:
                    arrays.append(np.arange(first, declaration.numbers.stop))
                else:
                    shown.append(first)
            else:
                items = [self._pinned(item, shown) for item in definitions[name].items]
                model.definitions[name] = Definition(definitions[name].shape, tuple(items))
        model.shown = distinct(np.concatenate([np.array(shown, dtype=np.int64), *arrays]))

    def _pinned(self, item: Expr, shown: list[int]) -> Expr:
        self.origin = -self.model.variables.end
        total, defined = self.walk(item, False)
        if defined is TRUE:
            return self._variable_for(total, shown)
        value = self._variable_for(ite(defined, total, const(total.lo)), shown)
        return make("div", (value, self._variable_for(defined, shown)))  # undefined when the item is

    def _variable_for(self, value: Expr, shown: list[int]) -> Expr:
        if value.op == "const":
            return value
        variable = value
        if not isinstance(variable, Var):
            variable = self.model.variables.new(BOOL if value.boolean else domain_of(value))
            self._post(iff(variable, value) if value.boolean else eq(variable, value))
        shown.append(variable.number)
        return variable
