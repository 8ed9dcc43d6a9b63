"""Lone nodes that differ only in their variables, such as the products in a long sum of products.

Once many with one outline have been decomposed, the next is done on a sample. For it and each later one, only
the value is built as a node. The rest is stamped out for them all at the end.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from stages.decompose.samples import Stamper, empty_sample
from stages.ir.bounds import Bounds
from stages.ir.expr import Expr, Var, VariableArray, mapped_args, operands
from stages.ir.families import instantiated
from stages.ir.model import Model
from stages.ir.walks import nodes_under, variables_under
from stages.nested.blame import blaming
from stages.settings import Settings


class Task(NamedTuple):
    """A node to decompose, and all else that a rule may look at."""

    node: Expr
    result: Expr | None  # what is to hold its value, if that is given
    polarity: int
    top: bool
    is_summand: bool
    limits: Bounds | None  # that the model keeps its value within


# Decomposes a task into the sample, and returns its value. None if other constraints could share a part.
Decompose = Callable[[Model, Task], Expr | None]


class _TooLarge(Exception):
    pass


class _Copies:
    """A decomposed sample, and the numbers that each use has for its inputs and for the value's helpers."""

    def __init__(self, sample: Model, inputs: list[Var], value: Expr, is_result: bool) -> None:
        self.sample, self.value, self.is_result = sample, value, is_result
        self.helpers = [x for x in variables_under([value]) if x not in inputs]
        self.variables = [*inputs, *self.helpers]
        self.numbers: list[int] = []
        self.origins: list[int] = []


class Repeats:
    def __init__(self, model: Model, settings: Settings, decompose: Decompose) -> None:
        self._model, self._settings, self._decompose = model, settings, decompose
        self._met: dict[Hashable, int] = {}
        self._copies: dict[Hashable, _Copies | None] = {}

    def value_of(self, task: Task, origin: int) -> Expr | None:
        """None if the rules are to take this one."""
        inputs: dict[Var, int] = {}
        tuning = self._settings.tuning
        most = tuning.repeated_top_operands if task.top else tuning.repeated_operands
        try:
            key = (
                self._outline(task.node, inputs, most),
                task.result and self._outline(task.result, inputs, most),
                task[2:],
            )
        except _TooLarge:
            return None
        copies = self._copies.get(key)
        if copies is None:
            met = self._met[key] = self._met.get(key, 0) + 1
            if met != tuning.family_members + 1:
                return None
            copies = self._copies[key] = self._sampled(task, list(inputs))
            if copies is None:
                return None
        own = [*inputs, *[self._model.variables.new(x.domain) for x in copies.helpers]]
        copies.numbers += [x.number for x in own]
        copies.origins.append(origin)
        if copies.is_result:
            return task.result
        if type(copies.value) is Var:
            return own[copies.variables.index(copies.value)]
        return instantiated(copies.value, dict(zip(copies.variables, own, strict=True)))

    def _outline(self, node: Expr, inputs: dict[Var, int], most: int) -> Any:
        """The node with a place and a domain for each variable. Those that are new join `inputs`."""
        if type(node) is Var:
            return inputs.setdefault(node, len(inputs)), node.domain
        if not node.args:
            return node
        if type(node.args[0]) is VariableArray and len(node.args[0]) > most:
            raise _TooLarge  # before `operands` copies the array
        if node.depth > self._settings.tuning.repeated_depth or len(operands(node, data=False)) > most:
            raise _TooLarge
        return node.op, mapped_args(node, lambda operand: self._outline(operand, inputs, most))

    def _sampled(self, task: Task, inputs: list[Var]) -> _Copies | None:
        sample = empty_sample(self._model)
        fresh = [sample.variables.new(x.domain) for x in inputs]
        leaves: dict[Expr, Expr] = dict(zip(inputs, fresh, strict=True))
        result = task.result and instantiated(task.result, leaves)
        value = self._decompose(sample, task._replace(node=instantiated(task.node, leaves), result=result))
        if value is None or not self._is_quick_to_build(value, sample):
            return None
        is_long = len(operands(task.node, data=False)) > self._settings.tuning.repeated_operands
        if is_long and (len(sample.rows) or len(sample.clauses)):  # its rule works on arrays already
            return None
        return _Copies(sample, fresh, value, value is result)

    def _is_quick_to_build(self, value: Expr, sample: Model) -> bool:
        """A value that is made of literals such as [x = v] takes as long to copy as its rule does."""
        for number, encoding in sample.encodings.items():
            size = sample.variables.domain(number).size
            for first, length in ((encoding.equals, size), (encoding.at_least, size - 1)):
                if first and any(first <= x.number < first + length for x in variables_under([value])):
                    return False
        return len(nodes_under([value])) <= self._settings.tuning.repeated_operands

    def stamp_all(self) -> None:
        stamper = Stamper(self._model, self._settings)
        for copies in filter(None, self._copies.values()):
            matrix = np.array(copies.numbers, dtype=np.int64).reshape(len(copies.origins), -1)
            columns = {x.number: column for x, column in zip(copies.variables, matrix.T, strict=True)}
            with blaming(self._model, copies.origins[0]):
                stamper.stamp(copies.sample, columns, np.array(copies.origins, dtype=np.int32))
        stamper.finish()
