"""Expressions as SMT-LIB terms. Shared and long ones are defined by name, so the text stays linear."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from stages.ir.domain import Domain
from stages.ir.expr import CONSTANT_LEAVES, Expr, Var, is_truth, operands

# A term gets a name if it is used twice and has over _LONGEST_REPEATED characters, or has over _LONGEST.
# The latter also bounds the nesting that a parser meets.
_LONGEST_REPEATED = 32
_LONGEST = 1000
_REPEATS_OPERANDS = frozenset({"abs", "div", "mod", "member"})


def survey(roots: Sequence[Expr]) -> tuple[list[Var], set[Expr]]:
    """The variables under the roots, and the other nodes whose text is needed more than once."""
    seen: set[Expr] = set()
    shared: set[Expr] = set()
    variables: set[Expr] = set()
    waiting = list(roots)
    for node in waiting:
        if not node.args:
            variables.add(node)
        elif node in seen:
            shared.add(node)
        else:
            seen.add(node)
            under = operands(node)
            waiting += under
            if node.op in _REPEATS_OPERANDS:
                shared.update(under)
    return [node for node in variables if isinstance(node, Var)], shared


def numeral(value: int) -> str:
    return f"{value}" if value >= 0 else f"(- {-value})"


def _applied(function: str, terms: Sequence[str], if_none: str) -> str:
    """Strict parsers want at least two arguments."""
    if len(terms) > 1:
        return f"({function} {' '.join(terms)})"
    return terms[0] if terms else if_none


class Definition(NamedTuple):
    name: str
    sort: str
    text: str


class Printer:
    """A 0/1 variable is a Bool here, since solvers search and optimise far better over those."""

    def __init__(self, names: dict[Expr, str], shared: set[Expr], helpers: str = "aux") -> None:
        self.definitions: list[Definition] = []  # that the terms use, and that the caller has yet to write
        self.has_integers = False
        self.nonlinear = False
        self._shared = shared
        self._booleans = {node: name for node, name in names.items() if is_truth(node)}
        self._integers = {node: name for node, name in names.items() if not is_truth(node)}
        self._helpers = map((helpers + "{}").format, count(1))

    def boolean(self, node: Expr, whole: bool = False) -> str:
        """`whole` says that the term is all of a command, and needs no name however long it is."""
        text = self._booleans.get(node)
        if text is not None:
            return text
        if not node.boolean:
            return f"(= {self.integer(node)} 1)"
        text = _RULES[node.op](self, node)
        if node in self._shared:
            text = self._booleans[node] = (
                self._define(text, "Bool") if len(text) > _LONGEST_REPEATED else text
            )
        return text if whole or len(text) <= _LONGEST else self._define(text, "Bool")

    def integer(self, node: Expr) -> str:
        text = self._integers.get(node)
        if text is not None:
            return text
        self.has_integers = True
        if node.op == "const":
            text = self._integers[node] = numeral(node.lo)
        elif is_truth(node):
            text = f"(ite {self.boolean(node)} 1 0)"
        else:
            text = _RULES[node.op](self, node)
            if len(text) > (_LONGEST_REPEATED if node in self._shared else _LONGEST):
                text = self._define(text, "Int")
            if node in self._shared:
                self._integers[node] = text
        return text

    def _define(self, text: str, sort: str) -> str:
        self.definitions.append(Definition(next(self._helpers), sort, text))
        return self.definitions[-1].name

    def booleans(self, nodes: Sequence[Expr]) -> list[str]:
        known = self._booleans.get
        return [known(node) or self.boolean(node) for node in nodes]

    def items_of(self, truths: Expr) -> list[str]:
        """For a sum that is spelled out in place. Its other uses will need the same items."""
        if truths in self._shared:
            self._shared.update(truths.args)
        return self.booleans(truths.args)

    def integers(self, nodes: Sequence[Expr]) -> list[str]:
        known = self._integers.get
        return [known(node) or self.integer(node) for node in nodes]

    def scaled(self, weight: int, node: Expr) -> str:
        if node.op == "const":
            return numeral(weight * node.lo)
        if is_truth(node):
            return f"(ite {self.boolean(node)} {numeral(weight)} 0)"
        text = self.integer(node)
        return text if weight == 1 else f"(- {text})" if weight == -1 else f"(* {numeral(weight)} {text})"


Rule = Callable[[Printer, Expr], str]


def _connective(function: str, if_none: str = "") -> Rule:
    return lambda printer, node: _applied(function, printer.booleans(node.args), if_none)


def _binary(function: str) -> Rule:
    def rule(printer: Printer, node: Expr) -> str:
        a, b = node.args
        if node.boolean and "sum" in (a.op, b.op) and (text := _some_or_all(printer, node)):
            return text
        if node.op in ("eq", "ne") and is_truth(a):
            if is_truth(b):
                return f"({function} {printer.boolean(a)} {printer.boolean(b)})"
            if b.op == "const" and b.lo in (0, 1):
                return printer.boolean(a) if b.lo == (node.op == "eq") else f"(not {printer.boolean(a)})"
        return f"({function} {printer.integer(a)} {printer.integer(b)})"

    return rule


def _some_or_all(printer: Printer, comparison: Expr) -> str:
    """A count of truths that is only asked whether it is none, or all, is a clause."""
    a, b = comparison.args
    truths, other = (a, b) if a.op == "sum" else (b, a)
    if other.op != "const" or not all(map(is_truth, truths.args)):
        return ""
    test = getattr(operator, comparison.op)
    holds = [test(k, other.lo) if truths is a else test(other.lo, k) for k in range(len(truths.args) + 1)]
    for junction, end in (("or", 0), ("and", -1)):
        if holds.count(holds[end]) == 1:
            text = _applied(junction, printer.items_of(truths), "")
            return text if holds[end] == (junction == "and") else f"(not {text})"
    return ""


def _ite(printer: Printer, node: Expr) -> str:
    branches = (printer.booleans if node.boolean else printer.integers)(node.args[1:])
    return f"(ite {printer.boolean(node.args[0])} {branches[0]} {branches[1]})"


def _weighted(printer: Printer, node: Expr) -> str:
    weights, items = node.args
    return _applied("+", [printer.scaled(weights[k], item) for k, item in enumerate(items)], "0")


def _sum(printer: Printer, node: Expr) -> str:
    return _applied("+", printer.integers(node.args), "0")


def _product(printer: Printer, node: Expr) -> str:
    """A Boolean factor is a condition, which keeps the logic linear."""
    conditions = [item for item in node.args if is_truth(item)]
    factors = [item for item in node.args if not is_truth(item)]
    printer.nonlinear |= len([item for item in factors if item.op not in CONSTANT_LEAVES]) > 1
    text = _applied("*", printer.integers(factors), "1")
    return f"(ite {_applied('and', printer.booleans(conditions), '')} {text} 0)" if conditions else text


def _absolute(printer: Printer, node: Expr) -> str:
    a = printer.integer(node.args[0])
    return f"(ite (>= {a} 0) {a} (- {a}))"  # `abs` itself is outside QF_LIA


def _division(printer: Printer, node: Expr) -> str:
    """SMT-LIB's remainder is never negative, so it agrees with ours only for a dividend that is not."""
    printer.nonlinear = True
    a, b = printer.integers(node.args)
    plain = f"({node.op} {a} {b})"
    return plain if node.args[0].lo >= 0 else f"(ite (>= {a} 0) {plain} (- ({node.op} (- {a}) {b})))"


def _member(printer: Printer, node: Expr) -> str:
    a = printer.integer(node.args[0])
    ranges = [
        f"(= {a} {numeral(lo)})" if lo == hi else f"(and (<= {numeral(lo)} {a}) (<= {a} {numeral(hi)}))"
        for lo, hi in Domain.of(node.args[1]).ranges
    ]
    return _applied("or", ranges, "false")


def _distinct(printer: Printer, node: Expr) -> str:
    return f"(distinct {' '.join(printer.integers(node.args[0]))})" if len(node.args[0]) > 1 else "true"


_RULES: dict[str, Rule] = {
    "const": lambda printer, node: "true" if node.lo else "false",
    "not": lambda printer, node: f"(not {printer.boolean(node.args[0])})",
    "and": _connective("and", "true"),
    "or": _connective("or", "false"),
    "xor": _connective("xor", "false"),
    "implies": _connective("=>"),
    "iff": _connective("="),
    "ite": _ite,
    "eq": _binary("="),
    "ne": _binary("distinct"),
    "lt": _binary("<"),
    "le": _binary("<="),
    "gt": _binary(">"),
    "ge": _binary(">="),
    "sub": _binary("-"),
    "neg": lambda printer, node: f"(- {printer.integer(node.args[0])})",
    "sum": _sum,
    "wsum": _weighted,
    "mul": _product,
    "abs": _absolute,
    "div": _division,
    "mod": _division,
    "member": _member,
    "alldifferent": _distinct,
}
