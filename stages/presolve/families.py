"""Presolve's steps on whole families.

What the domains decide is settled for all members at once. A member that the rules for lone
constraints can make more of, such as an equation of two variables, leaves its family for them.
"""

from collections.abc import Iterable

import numpy as np

from stages.columns.gathering import release_members
from stages.columns.members import Members
from stages.columns.settling import add_settled
from stages.columns.stacking import stacked
from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Var
from stages.ir.families import INTEGER, LITERAL, Family
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS
from stages.ir.rows import DIFFERENT, EQUAL
from stages.ir.variables import ALWAYS, NEVER
from stages.presolve.aliases import View
from stages.presolve.alternatives import limited_by_all
from stages.presolve.holes import makes_a_hole
from stages.tuning import Tuning


def settle(model: Model, tuning: Tuning, narrowed: Iterable[Var] | None = None) -> bool:
    """Simplify each member by the conditions in it that the domains decide.

    Returns whether anything changed from which another round could narrow a domain. With `narrowed`, a family
    that has none of these variables is skipped.
    """
    families = model.families
    if narrowed is not None and families:
        touched = np.zeros(model.variables.end, dtype=bool)
        touched[[ALWAYS, *[x.number for x in narrowed]]] = True
        families = [family for family in families if touched[family.variable_numbers()].any()]
    if not families:
        return False
    domains, changed = model.variables.table(), False
    settled = set(model.families).difference(families)
    for node, origin in model.take_constraints():
        if isinstance(node, Family) and node not in settled:
            longer = stacked(node)
            family = longer.refitted(model.variables) if longer else node
            changed |= add_settled(model, Members.of(family, domains), tuning)
        else:
            model.require(node, origin)

    def say_more(family: Family) -> Array:
        return np.zeros(0, dtype=bool) if family in settled else _say_more_alone(Members.of(family, domains))

    return release_members(model, say_more) or changed


def _say_more_alone(members: Members) -> Array:
    """A mask of the members that presolve can use only as lone constraints.

    Those make holes in one variable's domain, as `x + 1 != 3` does, or let one variable replace another, as
    `x == y + 1` does.
    """
    family, template = members.family, members.family.template
    if makes_a_hole(template):
        return np.zeros(family.size, dtype=bool)
    lo, hi = members.ends(family.columns[family.lines_of(INTEGER, LITERAL)])
    free: Array = (lo < hi).sum(axis=0)
    if template.op in ("iff", "xor") and all(map(_is_literal, template.args)):
        return free <= 2
    if template.op not in COMPARISONS:
        return (free <= 1) | (template.op == "or" and bool(limited_by_all(template)))
    comparison = members.comparison(template, closely=True)
    linear = ((comparison.weights == 0) | (comparison.numbers != 0)).all(axis=0)
    terms = np.count_nonzero(comparison.weights, axis=0)
    most = {EQUAL: terms == 2, DIFFERENT: terms == 1}.get(comparison.relation, False)
    return np.where(linear, most, free <= 1)


def _is_literal(node: Expr) -> bool:
    return (node.args[0] if node.op == "not" else node).op == LITERAL


def renumber(model: Model, narrowed: dict[Var, Domain], aliases: dict[Var, View]) -> None:
    """Put in the variables that replace others, and the truth of the Booleans that are fixed.

    A column holds only the numbers of variables. So a fixed integer stays in it, and a member whose variable
    is replaced by something like `y + 1` leaves its family. Call this before `substitute` changes the
    model's variables.
    """
    if not model.families:
        return
    integers, literals = np.tile(np.arange(model.variables.end), (2, 1))
    for x, domain in narrowed.items():
        if x.boolean:
            literals[x.number] = ALWAYS if domain.lo else NEVER
    for x, (factor, root, offset) in aliases.items():
        integers[x.number] = root.number if (factor, offset) == (1, 0) else 0
        if x.boolean:
            literals[x.number] = factor * literals[root.number]

    def has_view(family: Family) -> Array:
        lacking: Array = (integers[family.columns[family.lines_of(INTEGER)]] == 0).any(axis=0)
        return lacking

    def renumbered(family: Family) -> Family:
        columns = family.columns.copy()
        for kind, table in ((INTEGER, integers), (LITERAL, literals)):
            old = columns[family.lines_of(kind)]
            columns[family.lines_of(kind)] = np.sign(old) * table[np.abs(old)]
        return Family(family.template, family.slots, columns, family.origins)

    release_members(model, has_view)
    model.constraints = [renumbered(x) if isinstance(x, Family) else x for x in model.constraints]
