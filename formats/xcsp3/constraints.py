"""The <constraints> section: blocks, groups, slides and logic. Each outermost one is an origin."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from formats.reading.nodes import all_of
from formats.xcsp3 import families
from formats.xcsp3.arguments import Codes, NoCode, code_of
from formats.xcsp3.document import Element, Rows
from formats.xcsp3.logic import CONNECTIVES, REIFICATIONS, operands_of, reified, split_reification
from formats.xcsp3.parts import Form, Parts, share_parameters
from formats.xcsp3.rules import RULES
from formats.xcsp3.scope import Scope, Value
from formats.xcsp3.template import values_of
from stages.ir.errors import ConvertError
from stages.ir.expr import Expr
from stages.signature import suggestion

_Builder = Callable[[], Iterable[Expr]]  # gives the constraints, for the arguments that are bound now
_VARIABLE = Form.of("variable")


def add_constraints(section: Element, scope: Scope) -> None:
    model, reader = scope.model, _Reader(scope)
    for origin, (element, remark) in enumerate(_outside_blocks(section)):
        scope.element, scope.origin = element, origin
        try:
            kind, constraints = reader.read(element)
        except ConvertError as error:
            raise error.at(element.place) from None
        model.constraints += constraints
        model.origins += [origin] * len(constraints)
        name = f"{kind} at line {element.line}"
        model.origin_names[origin] = f"{remark} ({name})" if remark else name


def _outside_blocks(section: Element) -> Iterator[tuple[Element, str]]:
    """Each element with what it, or else the nearest block around it, is called."""
    stack = [(iter(section.branches()), "")]
    while stack:
        elements, inherited = stack[-1]
        for element in elements:
            remark = _remark(element) or inherited if element.attributes else inherited
            if element.tag == "block" and REIFICATIONS.keys().isdisjoint(element.attributes):
                stack.append((iter(element.branches()), remark))
                break
            yield element, remark
        else:
            stack.pop()


def _remark(element: Element) -> str:
    attributes = element.attributes
    return " ".join((attributes.get("id") or attributes.get("note") or attributes.get("class", "")).split())


def _bound(template: list[Parts], build: _Builder) -> Callable[[Sequence[Value]], Iterable[Expr]]:
    def for_arguments(arguments: Sequence[Value]) -> Iterable[Expr]:
        for parts in template:
            parts.bind(arguments)
        return build()

    return for_arguments


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.parsed: dict[Hashable, Any] = {}
        self._codes = Codes(scope)

    def read(self, element: Element) -> tuple[str, list[Expr]]:
        """What kind of constraint it is, and its expressions."""
        constraints = list(self._builder(element, None)())
        if element.tag in ("group", "slide"):
            return f"{element.tag} of {element.children[-(element.tag == 'slide')].tag}", constraints
        return element.tag, constraints

    def _builder(self, element: Element, template: list[Parts] | None, depth: int = 0) -> _Builder:
        """A function that gives the element's constraints.

        Inside a group or a slide, the `Parts` of each constraint are added to `template`. The caller binds
        those to each row of arguments, and calls the function again.
        """
        if element.attributes and not REIFICATIONS.keys().isdisjoint(element.attributes):
            plain, attribute = split_reification(element)
            variable, inner = (
                self._parts(attribute, _VARIABLE, template),
                self._builder(plain, template, depth),
            )
            return lambda: [reified(attribute.tag, variable.item("variable"), list(inner()))]
        if element.tag in RULES:
            form, rule = RULES[element.tag]
            return partial(rule, self._parts(element, form, template))
        self.scope.limits.check("depth", depth + 1, "nested operators")
        if element.tag in CONNECTIVES:
            operands = [self._builder(child, template, depth + 1) for child in operands_of(element)]
            return lambda: CONNECTIVES[element.tag].build([all_of(list(operand())) for operand in operands])
        if element.tag in ("args", "list") or (
            template is not None and element.tag in ("group", "slide", "block")
        ):
            raise element.error(f"a single constraint is needed here, not <{element.tag}>")
        if element.tag == "block":
            members = [self._builder(child, None, depth + 1) for child in element.branches()]
            return lambda: [constraint for member in members for constraint in member()]
        if element.tag in ("group", "slide"):
            return partial(self._group if element.tag == "group" else self._slide, element)
        cause = f"the constraint <{element.tag}> is not part of XCSP3-core"
        raise element.error(cause, suggestion(element.tag[:40], RULES))

    def _parts(self, element: Element, form: Form, template: list[Parts] | None) -> Parts:
        parts = Parts(element, form, self.scope, self.parsed)
        if template is not None:
            template.append(parts)
        return parts

    def _template(self, element: Element) -> tuple[list[Parts], _Builder]:
        template: list[Parts] = []
        build = self._builder(element, template)
        share_parameters(template)
        return template, build

    def _group(self, group: Element) -> list[Expr]:
        if not group.branches():
            raise group.error("<group> needs a constraint, and then its <args>")
        first, rows = group.children[0], Rows(group.children[1:])
        template, build = self._template(first)
        constraints: list[Expr] = []
        rest: Sequence[int] = range(len(rows))
        if self._takes_families(group, first, len(rows)) and (texts := rows.texts()):
            # Whatever goes wrong here is met again row by row, where the error can name its line.
            with suppress(NoCode, ConvertError):
                codes, lengths = self._codes.of_rows(texts)
                bound, brackets = _bound(template, build), self._codes.brackets
                constraints, rest = families.of_rows(codes, lengths, bound, self.scope, brackets)
        for row in map(rows.at, rest):
            if row.tag != "args":
                raise row.outside_core(group)
            try:
                for parts in template:
                    parts.bind_text(row.leaf())
                constraints += build()
            except ConvertError as error:
                raise error.at(row.place) from None
        return constraints

    def _takes_families(self, owner: Element, template: Element, count: int) -> bool:
        """A family can stand only at top level."""
        is_outermost = owner is self.scope.element
        return is_outermost and count >= families.FEWEST and families.takes_slots(template)

    def _slide(self, slide: Element) -> list[Expr]:
        children = slide.branches(("circular",))
        if len(children) < 2 or any(child.tag != "list" for child in children[:-1]):
            raise slide.error("<slide> needs a <list>, and then a constraint")
        *lists, last = children
        template, build = self._template(last)
        width = template[0].arity if len(lists) == 1 else 1
        windows = [self._windows(child, width, slide.flag("circular")) for child in lists]
        rows = [[item for piece in pieces for item in piece] for pieces in zip(*windows, strict=False)]
        constraints: list[Expr] = []
        for_arguments = _bound(template, build)
        if self._takes_families(slide, last, len(rows)):
            with suppress(NoCode, ConvertError):
                codes = np.array([code_of(item) for row in rows for item in row], dtype=np.int64)
                lengths = np.full(len(rows), len(rows[0]))
                constraints, rest = families.of_rows(codes, lengths, for_arguments, self.scope, {})
                rows = [rows[place] for place in rest]
        for row in rows:
            constraints += for_arguments(row)
        return constraints

    def _windows(self, child: Element, width: int, circular: bool) -> Iterator[Sequence[Value]]:
        items = values_of(child.leaf(("collect", "offset")), self.scope)
        width, step = child.number("collect", width), child.number("offset", 1)
        if width < 1 or step < 1:
            raise child.error("`collect` and `offset` must be at least 1")
        starts = range(0, len(items) if circular else max(len(items) - width + 1, 0), step)
        self.scope.spend(len(starts) * width)
        for start in starts:
            yield [items[place % len(items)] for place in range(start, start + width)]
