"""How an operator enters the catalogue, and which of its decompositions is tried first.

A rule takes the context and the node's arguments, whose own globals are already gone. It returns
an expression to stand in the node's place, or None to pass the node to the next rule.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeVar

from stages.capabilities import Capabilities
from stages.ir.bounds import Bounds
from stages.ir.errors import BadInput
from stages.ir.expr import Expr
from stages.ir.operators import CORE, OPERATORS, Kind, define
from stages.settings import Settings

Decomposition = Callable[..., Expr | None]
_F = TypeVar("_F", bound=Decomposition)


class Rule(NamedTuple):
    decompose: Decomposition
    positive: bool  # it only implies the constraint, so it is right only in positive context


_RULES: dict[tuple[str, str], list[Rule]] = {}


def register(operator: str, rule: Decomposition, *, style: str = "user", positive: bool = False) -> None:
    """A user's rule is tried before ours, and a later one before an earlier one."""
    if operator not in OPERATORS or operator in CORE:
        raise BadInput(f"`{operator}` is not a global constraint or function, so it has no decomposition")
    rules = _RULES.setdefault((operator, style), [])
    rules.insert(0 if style == "user" else len(rules), Rule(rule, positive))


def decomposes(operator: str, *styles: str, positive: bool = False) -> Callable[[_F], _F]:
    def registered(rule: _F) -> _F:
        for style in styles or ("cp",):
            register(operator, rule, style=style, positive=positive)
        return rule

    return registered


def entry(
    name: str,
    description: str,
    bounds: Callable[..., Bounds] | None = None,
    *,
    same_length: tuple[str, ...] = (),
    check: Callable[..., object] | None = None,
    **takes: Kind,
) -> Callable[[_F], _F]:
    """Define a global constraint, or with `bounds` a function, on the rule that is right everywhere.

    That rule is the last resort, for any target and in any context, so it never returns None.
    """
    define(name, description, bounds, same_length=same_length, check=check, **takes)
    return decomposes(name)


@cache
def _styles_for(can: Capabilities) -> tuple[str, ...]:
    """The most specific first. "linear" is over value literals; "cp" holds for any target."""
    suits = {
        "terms": can.nested_terms,
        "clauses": can.only_clauses,
        "rows": can.only_rows,
        "linear": can.only_clauses or can.only_rows,
        "cp": True,
    }
    return tuple(style for style in suits if suits[style])


def is_spoken_for(operator: str, settings: Settings) -> bool:
    """Whether the target keeps it or the user has a rule for it, so that no rewriting may do away with it."""
    return operator in settings.keep or (operator, "user") in _RULES


def rules_for(settings: Settings, operator: str, positive: bool) -> list[Rule]:
    styles = {"auto": _styles_for(settings.can), "linear": ("linear", "cp"), "cp": ("cp",)}
    allowed = positive and settings.positive
    in_turn = ("user", *styles[settings.decompositions])
    rules = dict.fromkeys(rule for style in in_turn for rule in _RULES.get((operator, style), ()))
    return [rule for rule in rules if allowed or not rule.positive]
