"""Calls on set variables, turned into calls on the Booleans that say which values each set holds."""

from collections.abc import Callable, Sequence
from typing import Any

from formats.flatzinc.reading.builtins import define, within
from formats.flatzinc.reading.items import Call, Items, SetVariable
from formats.reading.messages import error_at, quoted
from formats.reading.nodes import equals
from stages.ir.algebra import all_of, any_of, iff, implies, negation
from stages.ir.domain import Domain
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, const, make
from stages.ir.linear_form import domain_of

_OWN = "spelled_"  # before the name of a predicate, for its form on Booleans
_ELEMENTS = ("array_set_element", "array_var_set_element")


def spell_out_sets(items: Items) -> None:
    items.calls = [new for call in items.calls for new in _spelled(call, items)]


def _spelled(call: Call, items: Items) -> list[Call]:
    values = [item for part in call.arguments for item in (part if type(part) is tuple else (part,))]
    if not any(type(item) is SetVariable for item in values):
        return [call]
    stem = call.name.removesuffix("_reif").removesuffix("_imp")
    match stem, call.arguments:
        case "set_in", [Expr(op="const", lo=value), SetVariable(members=members), *rest]:
            return [
                call.rewritten(_OWN + call.name.replace(stem, "set_has"), [members.get(value, FALSE), *rest])
            ]
    sets = [item for item in values if _are_sets(item)]
    items.limits.check("variables", max(s.size if type(s) is Domain else 0 for s in sets), "values in a set")
    universe = sorted({value for s in sets for value in (s.members if type(s) is SetVariable else s)})

    def row(item: Any) -> Any:
        if type(item) is Domain:
            return tuple([TRUE if value in item else FALSE for value in universe])
        return tuple([item.members.get(v, FALSE) for v in universe]) if type(item) is SetVariable else item

    arguments = [row(argument) for argument in call.arguments]
    match stem, call.arguments:
        case "set_in", [_, SetVariable(), *_]:
            arguments.insert(1, tuple(map(const, universe)))
        case _, [index, tuple() as choices, chosen] if stem in _ELEMENTS and _are_sets(*choices, chosen):
            rows = [row(choice) for choice in choices]
            where = call.line, call.place
            return [
                Call("set_in", [index, Domain.between(1, len(rows))], *where),
                *[
                    Call("array_var_bool_element", [index, tuple([r[k] for r in rows]), member], *where)
                    for k, member in enumerate(arguments[2])
                ],
            ]
        case _ if stem not in _ON_MEMBERS and stem != "set_card":
            raise error_at(call.line, f"{quoted(call.name)} cannot take these set variables")
    return [call.rewritten(_OWN + call.name, arguments)]


def _are_sets(*items: Any) -> bool:
    return all(type(item) in (SetVariable, Domain) for item in items)


def _for_each_value(rule: Callable[..., Expr]) -> Callable[..., Expr]:
    return lambda *rows: all_of([rule(*members) for members in zip(*rows, strict=True)])


def _contains(item: Expr, values: Sequence[int], members: Exprs) -> Expr:
    possible = domain_of(item)
    pairs = [(value, member) for value, member in zip(values, members, strict=True) if value in possible]
    held = [make("implies", (equals(item, value), member)) for value, member in pairs]
    return all_of([within(item, Domain.of(values)), *held])


def _precedes(left: Exprs, right: Exprs, or_equal: bool) -> Expr:
    """Sets are ordered as their ascending lists are.

    At the least value that only one of them holds, that one is first unless the other has ended.
    """
    before, more_left, more_right = TRUE if or_equal else FALSE, FALSE, FALSE
    for a, b in reversed(list(zip(left, right, strict=True))):
        decided = any_of([all_of([a, more_right]), all_of([b, negation(more_left)])])
        before = any_of([all_of([iff(a, b), before]), all_of([negation(iff(a, b)), decided])])
        more_left, more_right = any_of([a, more_left]), any_of([b, more_right])
    return before


_ON_MEMBERS: dict[str, tuple[str, Callable[..., Expr]]] = {
    "set_eq": ("BB", _for_each_value(iff)),
    "set_ne": ("BB", lambda a, b: negation(_for_each_value(iff)(a, b))),
    "set_lt": ("BB", lambda a, b: _precedes(a, b, or_equal=False)),
    "set_le": ("BB", lambda a, b: _precedes(a, b, or_equal=True)),
    "set_subset": ("BB", _for_each_value(implies)),
    "set_superset": ("BB", _for_each_value(lambda a, b: implies(b, a))),
    "set_union": ("BBB", _for_each_value(lambda a, b, c: iff(c, any_of([a, b])))),
    "set_intersect": ("BBB", _for_each_value(lambda a, b, c: iff(c, all_of([a, b])))),
    "set_diff": ("BBB", _for_each_value(lambda a, b, c: iff(c, all_of([a, negation(b)])))),
    "set_symdiff": ("BBB", _for_each_value(lambda a, b, c: iff(c, negation(iff(a, b))))),
}
for _name, (_parameters, _build) in _ON_MEMBERS.items():
    define(_OWN + _name, _parameters, _build)
define(f"{_OWN}set_in", "iCB", _contains)
define(f"{_OWN}set_has", "b", lambda member: member)
define(f"{_OWN}set_card", "B=i", lambda members: make("sum", members))
