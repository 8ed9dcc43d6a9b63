"""An awkward constraint on two small variables is better as a table (Akgün et al. 2018)."""

from dataclasses import replace

import numpy as np

from stages.encodings.tables.supports import are_fewer_than_conflicts, support_clauses
from stages.flat.literals import Literals
from stages.flat.room import Size, reserve
from stages.ir.algebra import member
from stages.ir.arrays import Array, classes_of, distinct, groups_of
from stages.ir.domain import Domain
from stages.ir.domain_table import DomainTable
from stages.ir.expr import Expr, make
from stages.ir.families import DATA, INTEGER, LITERAL, Family
from stages.ir.model import Model
from stages.ir.operators import LOGIC, mask
from stages.ir.table import Table
from stages.ir.variables import ALWAYS
from stages.ir.walks import has_two_variables, nodes_under
from stages.nested.blame import blaming
from stages.nested.enumeration import NONLINEAR, can_tabulate, holds_where, scope_of, tabulate
from stages.settings import Settings

_EQUALITIES = mask("eq", "ne")
_DIVISIONS = mask("div", "mod")
_WITH_CHOICES = LOGIC | {"ne", "family"}
_SHALLOW = 6  # a deeper constraint seldom has just two variables, and is not searched


def _tabulates_functions(settings: Settings) -> bool:
    """For unit propagation, the awkward constraints are those that are not linear."""
    return settings.can.unit_propagation and settings.decompositions == "auto" and settings.positive


def as_table(node: Expr, settings: Settings) -> Expr | None:
    return _table(node, settings) if node.contains & NONLINEAR and _tabulates_functions(settings) else None


def as_membership(comparison: Expr, settings: Settings) -> Expr | None:
    """`x % 5 == 0` inside other logic is a test of x's values. The remainder then needs no variable."""
    if not settings.reformulates:
        return None
    scope = scope_of(comparison, 1, settings.tuning) if comparison.contains & _DIVISIONS else None
    if not scope:
        return None
    x = scope[0]
    if x.domain.size > settings.tuning.lookup_values or not (
        settings.can.clauses or _is_small(x.domain, settings)
    ):
        return None
    return member(x, x.domain.values[tabulate(comparison, scope, [x.domain]) != 0].tolist())


def untabulated_members(model: Model, family: Family, settings: Settings) -> Family:
    """`as_table` for each member, written as clauses at once. Returns the members that are left."""
    is_awkward = family.contains & NONLINEAR and _tabulates_functions(settings)
    return _tabulate_members(model, family, settings) if is_awkward else family


def tabulate_logic(model: Model, settings: Settings) -> None:
    """For PB and MIP they are those like `x < y or x + y != 0`, whose big-M rows say next to nothing.

    A table is the larger, so a model with very many keeps them all as they are.
    """
    awkward = {node for node in model.constraints if node.op in _WITH_CHOICES and _is_awkward(node)}
    count = sum([node.size if isinstance(node, Family) else 1 for node in awkward])
    tuning = settings.tuning
    if not 0 < count <= tuning.tabulated_pairs:
        return
    if not settings.can.relaxation:
        settings = replace(settings, tuning=tuning._replace(tabulated_values=tuning.tabulated_logic_values))
    for node, origin in model.take_constraints():
        if node not in awkward:
            model.require(node, origin)
        elif isinstance(node, Family):
            model.require_family(_tabulate_members(model, node, settings))
        else:
            model.require(_table(node, settings) or node, origin)


def _is_small(domain: Domain, settings: Settings) -> bool:
    """In a MIP, a variable with many holes has a literal for each value in any case."""
    tuning = settings.tuning
    has_literals = not settings.can.relaxation or domain.size <= tuning.values_per_range * len(domain.ranges)
    return domain.size <= (tuning.tabulated_values if has_literals else tuning.tabulated_values_in_mip)


def _tabulate_members(model: Model, family: Family, settings: Settings) -> Family:
    """Those whose domains have the same sizes are evaluated together. Returns the members that are left."""
    lines = family.lines_of(INTEGER, LITERAL)
    if len(lines) != 2 or not can_tabulate(family.template) or settings.table_encoding != "auto":
        return family
    domains, numbers = model.variables.table(), family.columns[lines]
    kinds, suits = domains.kinds[np.abs(numbers)], np.zeros(len(domains.domains), dtype=bool)
    for kind in distinct(kinds).tolist():
        suits[kind] = domains.size[kind] > 1 and _is_small(domains.domains[kind], settings)
    is_pair = (numbers > ALWAYS).all(axis=0) & (numbers[0] != numbers[1])
    chosen = is_pair & suits[kinds].all(axis=0)
    places = np.flatnonzero(chosen)
    sizes = domains.size[kinds[:, places]].astype(np.int64)
    for group in groups_of(classes_of(sizes.T)[0]):
        step = max(1, settings.tuning.batch_terms // int(sizes[:, group[0]].prod()))
        for start in range(0, len(group), step):
            _write_pairs(model, family.only(places[group[start : start + step]]), domains, settings)
    return family.only(~chosen)


def _write_pairs(model: Model, family: Family, domains: DomainTable, settings: Settings) -> None:
    leaves: dict[Expr, Array] = {
        family.slots[k]: family.columns[k, :, None, None] for k in family.lines_of(DATA)
    }
    literals = []
    for axis, line in zip((2, 1), family.lines_of(INTEGER, LITERAL), strict=True):
        numbers = family.columns[line]
        values = np.array([domains.domains[kind].values for kind in domains.kinds[numbers].tolist()])
        leaves[family.slots[line]] = np.expand_dims(values, axis)
        firsts, steps = Literals(model).value_runs(numbers, domains)
        literals.append(firsts[:, None] + steps[:, None] * np.arange(values.shape[1], dtype=np.int32))
    allowed, (xs, ys) = holds_where(family.template, leaves), literals
    by_supports = are_fewer_than_conflicts(allowed)
    for block in support_clauses(*[part[by_supports] for part in (allowed, xs, ys, family.origins)]):
        model.clauses.add_block(block)
    if not by_supports.all():
        member, a, b = np.nonzero(~allowed & ~by_supports[:, None, None])
        model.clauses.add_columns((-xs[member, a], -ys[member, b]), family.origins[member])
    with blaming(model, int(family.origins[0])):
        reserve(model, settings.limits, Size())


def _is_awkward(constraint: Expr) -> bool:
    """Whether it is on two variables, and makes a choice in which they are equal or different."""
    node = constraint.template if isinstance(constraint, Family) else constraint
    is_choice = node.op in LOGIC or (node.op == "ne" and node.contains & NONLINEAR)
    if not (
        is_choice and node.contains & _EQUALITIES and 1 < node.depth <= _SHALLOW and has_two_variables(node)
    ):
        return False
    return any(
        part.op in ("eq", "ne") and has_two_variables(part) for part in nodes_under([node], _EQUALITIES)
    )


def _table(node: Expr, settings: Settings) -> Expr | None:
    scope = scope_of(node, 2, settings.tuning)
    if not scope or len(scope) != 2 or not all(_is_small(x.domain, settings) for x in scope):
        return None
    holds = tabulate(node, scope, [x.domain for x in scope]) != 0
    mostly = 2 * np.count_nonzero(holds) > holds.size
    ranks = np.nonzero(holds != mostly)
    cells = np.column_stack([x.domain.values[column] for x, column in zip(scope, ranks, strict=True)])
    return make("negative_table" if mostly else "table", (tuple(scope), Table(cells)))
