"""FlatZinc's JSON form, which MiniZinc writes since 2.8."""

from __future__ import annotations

import json
from fractions import Fraction
from math import prod
from typing import Any

from formats.flatzinc.reading.items import Call, FloatRange, Items, Output, SetOf, Type, Unknown
from formats.reading.json_objects import without_repeats
from formats.reading.messages import quoted
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import FALSE, TRUE, Expr, const
from stages.ir.limits import Limits


def items_of_json(text: str, limits: Limits) -> Items:
    try:
        document = json.loads(text, parse_float=_decimal, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise BadInput(f"not JSON: {error.msg}", place=f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise BadInput("a value is nested too deeply, or has too many digits") from None
    reader = _Reader(limits)
    try:
        reader.take(document)
    except ConvertError as error:
        raise error.at(reader.places[-1]) from None
    except KeyError as error:
        raise BadInput(f"it has no {error}", place=reader.places[-1]) from None
    except (TypeError, ValueError, AttributeError, IndexError):
        raise BadInput("this is not in FlatZinc's JSON form", place=reader.places[-1]) from None
    limits.check("variables", len(reader.items.unknowns), "variables")
    return reader.items


def _decimal(text: str) -> Fraction:
    if len(text.lower().partition("e")[2]) > 4:
        raise ValueError
    return Fraction(text)


def _set(ranges: list[list[Any]]) -> Domain:
    if not all(type(end) is int for ends in ranges for end in ends):
        raise BadInput("the ends of a range must be integers")
    return Domain.union([(lo, hi) for lo, hi in ranges if lo <= hi])


def _type(variable: dict[str, Any]) -> Type:
    kind, ranges = variable["type"], variable.get("domain")
    if kind == "bool":
        return BOOL
    if kind == "float" and ranges is None:
        return FloatRange()
    if kind == "float" and ranges and len(ranges) == 1:
        return FloatRange(Fraction(ranges[0][0]), Fraction(ranges[0][1]))
    if kind not in ("int", "set of int"):
        raise BadInput(f"a variable of type {quoted(kind)} with this domain is not read")
    domain = None if ranges is None else _set(ranges)
    return domain if kind == "int" else SetOf(domain)


def _annotation(item: dict[str, Any], name: str) -> Any:
    """Its first argument."""
    return next((a["args"][0] for a in item.get("ann", ()) if type(a) is dict and a.get("id") == name), None)


class _Reader:
    def __init__(self, limits: Limits) -> None:
        self.places = [""]  # an item's number in this list stands for its line
        self.items = Items(limits, place_of=self.places.__getitem__)
        self.named: dict[str, Any] = {}

    def _at(self, place: str) -> int:
        self.places.append(place)
        return len(self.places) - 1

    def take(self, document: dict[str, Any]) -> None:
        variables, constraints, goal = document["variables"], document["constraints"], document["solve"]
        arrays = document.get("arrays", {})
        for name, variable in sorted(
            variables.items(), key=lambda pair: type(pair[1]) is dict and "rhs" in pair[1]
        ):
            self._variable(name, variable, self._at(f"variables.{name}"))
        for name, array in arrays.items():
            self._at(f"arrays.{name}")
            if name in self.named:
                raise BadInput(f"{quoted(name)} is declared twice")
            self.named[name] = tuple(self._value(array["a"]))
        for number, constraint in enumerate(constraints):
            self._constraint(constraint, self._at(f"constraints[{number}]"))
        self._at("output")
        for name in document.get("output", ()):
            self.items.outputs[name] = self._output(self._value(name), arrays.get(name))
        self._at("solve")
        self._goal(goal)

    def _variable(self, name: str, variable: dict[str, Any], line: int) -> None:
        if "rhs" in variable:
            self.named[name] = self._value(variable["rhs"])
            self.items.confine((self.named[name],), _type(variable), line, line)
        else:
            self.named[name] = self.items.variable(
                name, _type(variable), line, bool(variable.get("introduced"))
            )

    def _constraint(self, constraint: dict[str, Any], line: int) -> None:
        defined = constraint.get("defines") or None
        defines = defined and self._value(defined[0] if type(defined) is list else defined)
        label = _annotation(constraint, "mzn_constraint_name")
        arguments = [self._value(argument) for argument in constraint["args"]]
        self.items.calls.append(
            Call(str(constraint["id"]), arguments, line, line, defines, str(label["string"]) if label else "")
        )

    def _output(self, value: Any, array: dict[str, Any] | None) -> Output:
        if array is None:
            return Output((), (value,))
        sets = [_set(part["set"]) for part in _annotation(array, "output_array") or ()]
        index_sets = tuple([(s.lo, s.hi) if s.size else (1, 0) for s in sets]) or ((1, len(value)),)
        output = Output(index_sets, value)
        if prod(output.shape) != len(value):
            raise BadInput(f"the index sets of `output_array` do not fit its {len(value)} items")
        return output

    def _goal(self, goal: dict[str, Any]) -> None:
        self.items.goal = goal["method"]
        if self.items.goal not in ("satisfy", "minimize", "maximize"):
            raise BadInput("the method is `satisfy`, `minimize` or `maximize`")
        if self.items.goal != "satisfy":
            self.items.objective = self._value(goal["objective"])
            if type(self.items.objective) not in (Expr, Unknown, Fraction):
                raise BadInput("the objective must be a variable or a number")

    def _value(self, value: Any, in_array: bool = False) -> Any:
        if type(value) is str:
            if value not in self.named or (in_array and type(self.named[value]) is tuple):
                raise BadInput(f"{quoted(value)} is not a declared variable")
            return self.named[value]
        if type(value) is int:
            return const(value)
        if type(value) is bool:
            return TRUE if value else FALSE
        if type(value) is list and not in_array:
            return tuple([self._value(item, True) for item in value])
        return value if type(value) is Fraction else _set(value["set"])
