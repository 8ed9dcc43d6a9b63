"""Reading FlatZinc, and undoing its flattening.

A variable that is not an output and that one constraint defines is replaced by that definition. The
stages then see `x == 3` as a literal, know in which polarity a reified constraint is used, and
encode no partial result. A variable stays where it says more than its definition does: when its
domain is narrower, the function is partial, or it names a sum that is used several times.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, product, repeat
from operator import attrgetter
from typing import Any

from formats.flatzinc.reading.builtins import EQUATIONS, equal, folded, is_total, linear, within
from formats.flatzinc.reading.items import Call, Items, Unknown
from formats.flatzinc.reading.outputs import Shown, annotated_outputs, flattened_outputs, take_columns
from formats.flatzinc.reading.predicates import checked, constraint_of, predicate_for
from formats.flatzinc.reading.required import Required
from formats.flatzinc.reading.syntax import items_of
from formats.flatzinc.reading.trailer import Trailer, trailer_of
from formats.flatzinc.reading.trees import Trees
from formats.reading.nodes import all_of, shifted
from formats.reading.unbounded import NOTHING_ASSUMED, Assumptions
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import ConvertError
from stages.ir.expr import TRUE, Expr, const, make
from stages.ir.limits import Limits
from stages.ir.linear_form import domain_of
from stages.ir.model import Declaration, Definition, Model
from stages.nested.partial import PARTIAL_BITS

_FEW_USES = 2  # of a sum's variable: its definition, and one other
_ARITHMETIC = ("abs", "min", "max", "mul", "div", "mod")
_CALL = attrgetter("call")
_FEW_HOLES, _FEW_VALUES = 2, 16
_LONG = 12  # items of an array, from which it pays to remember the array


def read(text: str, limits: Limits, assumptions: Assumptions = NOTHING_ASSUMED) -> Model:
    if not re.match(r"\s*\{", text):
        return model_of(items_of(text, limits), assumptions, trailer_of(text))
    from formats.flatzinc.reading.json_form import items_of_json

    items = items_of_json(text, limits)
    try:
        return model_of(items, assumptions)
    except ConvertError as error:
        if error.place.startswith("line "):
            error.place = items.place_of(int(error.place.removeprefix("line ")))
        raise


def model_of(items: Items, assumptions: Assumptions, trailer: Trailer | None = None) -> Model:
    trees = Trees(items)
    columns = take_columns(items)
    scales, warnings = _onto_integers(items, assumptions)
    annotated = annotated_outputs(items, scales, or_else_all=trailer is None)
    shown = annotated if trailer is None else flattened_outputs(trailer.types, columns, scales)
    if not all(map(attrgetter("domain"), items.unknowns)):
        from formats.flatzinc.reading.implied_bounds import bound_open_unknowns

        bound_open_unknowns(items, trees.runs)
    _mark_shown(shown)
    _find_predicates(items.calls)
    _choose_definitions(items, trees)
    builder = _Builder(items, trees, assumptions, _labels_of_open_cells(shown))
    model = builder.build([cell for output in annotated.values() for cell in output.cells])
    builder.free_names([*annotated.items(), *shown.items()])
    builder.name_outputs(annotated if assumptions.for_output_item else shown)
    model.warnings += warnings
    if trailer and trailer.left_out:
        model.warnings.append(
            f"only --output-item prints {', '.join(trailer.left_out)}, which no constraint may use"
        )
    if items.objective in scales:
        model.scale = scales[items.objective]
    elif type(items.objective) is Fraction:
        model.objective, model.scale = const(items.objective.numerator), items.objective.denominator
    return model


def _onto_integers(items: Items, assumptions: Assumptions) -> tuple[dict[Unknown, int], list[str]]:
    """Do away with sets and floats, which few files have. Returns the scale of each float, and warnings."""
    if items.sets:
        from formats.flatzinc.reading.set_variables import spell_out_sets

        spell_out_sets(items)
    if items.floats or any("float" in name for name in set(map(attrgetter("name"), items.calls))):
        from formats.flatzinc.reading.floats import scale_floats

        return scale_floats(items, assumptions.exact_decimals)
    return {}, []


def _mark_shown(outputs: dict[str, Shown]) -> None:
    for output in outputs.values():
        for cell in output.cells:
            if type(cell) is Unknown:
                cell.shown = True


def _labels_of_open_cells(outputs: dict[str, Shown]) -> dict[Unknown, str]:
    """For messages: MiniZinc calls an array's cell X_INTRODUCED_7_, which its user knows as q[2, 3]."""
    labels = {}
    for name, (index_sets, cells, layout) in outputs.items():
        if any(type(cell) is Unknown and cell.domain is None for cell in cells):
            places = product(*[range(lo, hi + 1) for lo, hi in index_sets])
            for cell, place in zip(cells, places, strict=True):
                labels[cell] = f"{name}{list(place)}" if place and layout is None else name
    return labels


def _find_predicates(calls: list[Call]) -> None:
    for call in calls:
        try:
            call.predicate = predicate_for(call.name, len(call.arguments))
        except ConvertError as error:
            raise error.at(f"line {call.line}") from None


def _uses_in(calls: Iterable[Call]) -> Counter[Any]:
    """How often each value occurs. A long array that many calls share is gone through once."""
    arguments = list(chain.from_iterable(map(attrgetter("arguments"), calls)))
    arrays = [argument for argument in arguments if type(argument) is tuple]
    uses = Counter([argument for argument in arguments if type(argument) is Unknown])
    uses.update(chain.from_iterable([array for array in arrays if len(array) < _LONG]))
    long = {id(array): array for array in arrays if len(array) >= _LONG}
    for key, times in Counter([id(array) for array in arrays if len(array) >= _LONG]).items():
        uses.update(long[key] * min(times, _FEW_USES + 1))
    return uses


def _choose_definitions(items: Items, trees: Trees) -> None:
    """A call defines at most one variable, and one that is annotated comes first."""
    trees.leave_to_lone_calls(chain.from_iterable(map(_definable, items.calls, repeat(items.objective))))
    annotated = [call for call in items.calls if call.defines is not None]
    for call in chain(annotated, [call for call in items.calls if call.defines is None]):
        for candidate in _definable(call, items.objective):
            if type(candidate) is not Unknown or candidate.call is not None:
                continue
            if not candidate.shown or candidate.domain is None or candidate is items.objective:
                candidate.call = call
                break


def _definable(call: Call, objective: Any) -> list[Any]:
    result = call.predicate.result
    if result is not None:
        return [call.arguments[result]]
    if call.name == "int_eq":
        terms = call.arguments
    elif call.name in EQUATIONS and type(call.arguments[0]) is type(call.arguments[1]) is tuple:
        pairs = zip(call.arguments[0], call.arguments[1], strict=False)
        terms = [term for weight, term in pairs if type(weight) is Expr and abs(weight.lo) == 1]
        terms.append(call.arguments[2])
    else:
        return []
    is_open = [term for term in terms if type(term) is Unknown and term.domain is None]
    return [term for term in (call.defines, objective) if term in terms] + is_open


class _Builder:
    def __init__(
        self, items: Items, trees: Trees, assumptions: Assumptions, labels: dict[Unknown, str]
    ) -> None:
        self.items, self.trees, self.limits, self.assumptions = items, trees, items.limits, assumptions
        self.model = Model()
        self.labels = labels
        self.settled: dict[Call, Expr] = {}  # what is left to require of a call that defines a variable
        self.arrays: dict[tuple[int, str], Any] = {}  # by id and letter: many calls share an array

    @cached_property
    def _lone_uses(self) -> Counter[Any]:
        return _uses_in(self.items.calls)

    def _uses(self, unknown: Unknown) -> int:
        return self._lone_uses[unknown] + self.trees.uses_of(unknown)

    def build(self, outputs: list[Any]) -> Model:
        model, items, trees = self.model, self.items, self.trees
        unknowns = trees.choose_definitions(lambda: _uses_in(filter(None, map(_CALL, items.unknowns))))
        for unknown in unknowns:
            if unknown.call is None:
                self._declare(unknown)
        trees.build_for_definitions()
        for unknown in unknowns:
            if unknown.node is None:
                self._node(unknown)
        self._require_all(outputs)
        if items.goal != "satisfy":
            model.objective, model.maximize = self._node(items.objective), items.goal == "maximize"
        return model

    def _require_all(self, outputs: list[Any]) -> None:
        model, calls, settled = self.model, self.items.calls, self.settled
        required = Required(self.items, self.trees.runs)
        for run, family in self.trees.families(model.variables):
            required.add_family(run, family)
        lone = [call for call in calls if call not in settled]
        for run, nodes in self.trees.constraints(lambda: chain(outputs, _uses_in(lone))):
            required.add_run(run, nodes)
        required.add_lone([settled.get(call) or self._applied(call, None) for call in calls])
        required.enter(model)

    def _declare(self, unknown: Unknown) -> Expr:
        name = self.labels.get(unknown, unknown.name)
        domain = unknown.domain or self.assumptions.domain(name, unknown.line, unknown.lo, unknown.hi)
        if not domain.size and not self.model.warnings:
            cause = f"the domain of `{name}` is empty, so there is no solution"
            self.model.warnings.append(f"line {unknown.line}: {cause}")
        node = unknown.node = self.model.variables.new(domain)
        self.model.declared[unknown.name] = Declaration((), node.number)
        return node

    def _node(self, item: Any) -> Any:
        if type(item) is not Unknown:
            return item
        if item.node is not None:
            return item.node
        if item.visiting:  # its definition leads back to it
            return self._declare(item)
        item.visiting = True
        return self._define(item)

    def _define(self, unknown: Unknown) -> Expr:
        call = unknown.call
        assert call
        value = folded(self._applied(call, unknown))
        if value.depth > self.limits.depth:
            self.limits.check("depth", value.depth, "levels of definitions")
        if unknown.node is None and self._may_replace(unknown, value):
            integral = unknown.shown and value.boolean and unknown.domain is not BOOL
            unknown.node = make("sum", (value,)) if integral else value
            narrower = unknown is self.items.objective and unknown.domain
            self.settled[call] = within(value, narrower) if narrower else TRUE
            return unknown.node
        if unknown.node is None and (limits := self._limits_alone(unknown, value)):
            unknown.node, self.settled[call] = value, limits
            return value
        if unknown.node is None:
            unknown.lo, unknown.hi = max(unknown.lo, value.lo), min(unknown.hi, value.hi)
        node = unknown.node or self._declare(unknown)
        self.settled[call] = equal(value, node)
        return node

    def _limits_alone(self, unknown: Unknown, value: Expr) -> Expr | None:
        """MiniZinc states `abs(x - y) != 3` as a variable that lacks the 3, and that nothing else uses."""
        domain = unknown.domain
        if value.op not in _ARITHMETIC or not domain or not domain.size or not is_total(value):
            return None
        if unknown.shown or unknown is self.items.objective or self._uses(unknown) > 1:
            return None
        missing = Domain.between(value.lo, value.hi) - domain
        if missing.size <= _FEW_HOLES:
            return all_of([make("ne", (value, const(hole))) for hole in missing])
        # A limit on each side would have the function decomposed twice.
        is_one_limit = value.op == "abs" or domain.lo <= value.lo or value.hi <= domain.hi
        suits = domain.size <= _FEW_VALUES if domain.has_holes else is_one_limit
        return within(value, domain) if suits else None

    def _may_replace(self, unknown: Unknown, value: Expr) -> bool:
        if value.contains & PARTIAL_BITS and not is_total(value):
            return False
        if unknown.domain is BOOL:
            return value.boolean
        body = value.args[0] if value.op == "sum" else value
        if body.op == "wsum" and len(body.args[1]) > 1 and self._uses(unknown) > _FEW_USES:
            return False
        if unknown.domain is None:
            return True
        if unknown is self.items.objective and body.op == "wsum":
            return not unknown.domain.has_holes
        if not unknown.domain.has_holes and unknown.domain.lo <= value.lo <= value.hi <= unknown.domain.hi:
            return True
        return not (_values_of(value) - unknown.domain).size

    def _applied(self, call: Call, defined: Unknown | None) -> Expr:
        """The call as a constraint, or solved for the variable that it defines."""
        predicate = call.predicate
        try:
            if defined is None:
                return constraint_of(predicate, self._arguments(call, None))
            if predicate.result is None:
                return self._solved(call, defined)
            return predicate.build(*self._arguments(call, predicate.result))
        except ConvertError as error:
            if not error.place:
                error.cause = f"`{call.name}`: {error.cause}"
            raise error.at(f"line {call.line}") from None

    def _arguments(self, call: Call, left_out: int | None) -> list[Any]:
        found, letters = [], call.predicate.parameters
        for place, argument in enumerate(call.arguments):
            if place != left_out:
                letter = letters[place]
                node = argument.node or self._node(argument) if type(argument) is Unknown else argument
                is_ready = isinstance(node, Expr) and (letter == "i" or (letter == "b" and node.boolean))
                found.append(node if is_ready else self._argument(node, letter, place))
        return found

    def _argument(self, argument: Any, letter: str, place: int) -> Any:
        if type(argument) is not tuple:
            return checked(self._node(argument), letter, place)
        if len(argument) < _LONG and letter != "C":
            return checked(self._nodes(argument), letter, place)
        array = self.arrays.get(key := (id(argument), letter))
        if array is None:
            nodes = self._nodes(argument) if Unknown in map(type, argument) else argument
            array = self.arrays[key] = checked(nodes, letter, place)
        return array

    def _nodes(self, items: Sequence[Any]) -> tuple[Any, ...]:
        return tuple([item.node or self._node(item) if type(item) is Unknown else item for item in items])

    def _solved(self, call: Call, defined: Unknown) -> Expr:
        """The other side of an equation in which the variable has a weight of 1 or -1."""
        if call.name == "int_eq":
            place = int(call.arguments[0] is defined)
            other: Expr = self._argument(call.arguments[place], "i", place)
            return other
        weights = [*self._argument(call.arguments[0], "C", 0), -1]
        terms = [*call.arguments[1], call.arguments[2]]
        if len(weights) != len(terms):
            return self._applied(call, None)  # which says what is wrong
        place = next(k for k, term in enumerate(terms) if term is defined and abs(weights[k]) == 1)
        sign = -weights.pop(place)
        del terms[place]
        nodes = checked(self._nodes(terms), "I", 1)
        pairs = [(sign * weight, node) for weight, node in zip(weights, nodes, strict=True)]
        varying = [(weight, node) for weight, node in pairs if node.op != "const"]
        total = linear([weight for weight, _ in varying], [node for _, node in varying])
        return shifted(total, sum([weight * node.lo for weight, node in pairs if node.op == "const"]))

    def free_names(self, outputs: list[tuple[str, Shown]]) -> None:
        """Rename a variable that has an output's name and is not its value, such as a scaled float."""
        declared = self.model.declared
        for name, (index_sets, cells, _) in outputs:
            if name in declared and (index_sets or (self._node(cells[0]),) != self.model.named(name).items):
                declared[f"{name} in the FlatZinc"] = declared.pop(name)

    def name_outputs(self, outputs: dict[str, Shown]) -> None:
        model = self.model
        model.output = list(outputs)
        for name, output in outputs.items():
            if name not in model.declared:
                model.definitions[name] = Definition(output.shape, self._nodes(output.cells))
            if output.layout is not None:
                model.layouts[name] = output.layout


def _values_of(node: Expr) -> Domain:
    if node.op == "element" and all(item.op == "const" for item in node.args[0]):
        return Domain.of({item.lo for item in node.args[0]}).within(node.lo, node.hi)
    return domain_of(node)
