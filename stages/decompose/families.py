"""Decomposing a family once for each set of members that agree in their domains and constants."""

from collections.abc import Callable, Hashable

import numpy as np

from stages.columns.members import Members
from stages.columns.template_shapes import shape_of
from stages.columns.templates import FUNCTION_BITS
from stages.decompose.samples import Columns, Stamper, empty_sample
from stages.decompose.tabulation import untabulated_members
from stages.flat.literals import Literals
from stages.ir.algebra import simplified
from stages.ir.arrays import Array, classes_of, groups_of
from stages.ir.domain_table import DomainTable
from stages.ir.expr import CONSTANT_LEAVES, Expr, const
from stages.ir.families import DATA, INTEGER, LITERAL, Family, instantiated
from stages.ir.model import Model
from stages.ir.operators import CORE, mask
from stages.ir.variables import ALWAYS
from stages.ir.walks import nodes_under
from stages.nested.blame import blaming
from stages.settings import Settings

# Decomposes a model in place. Returns False if a rule left something for later constraints to share.
Decompose = Callable[[Model], bool]


def stamp_families(model: Model, settings: Settings, decompose: Decompose) -> None:
    """Afterwards a family has a function or a table only if that is kept. The other members are lone."""
    stamper = Stamper(model, settings)
    foreign = stamper.foreign | mask("mul")  # `(C + 1) * X` is linear only once its constants are in
    if not any(family.contains & foreign for family in model.families):
        return
    domains = model.variables.table()
    sharing = _sharing_functions(model.families, domains)
    for node, origin in model.take_constraints():
        if not (isinstance(node, Family) and node.contains & foreign):
            model.require(node, origin)
            continue
        lone = np.ones(node.size, dtype=bool)
        alike = ~sharing[node]
        if settings.can.predicates:  # a solver's own may need its variables to differ
            ordered = np.sort(node.variable_numbers(), axis=0)
            alike &= (ordered[1:] != ordered[:-1]).all(axis=0)
        places = np.flatnonzero(alike)
        for group in groups_of(classes_of(_signatures(node, domains).T[places])[0]):
            if len(group) >= settings.tuning.family_members:
                with blaming(model, origin):
                    lone[places[group]] = not _stamp(stamper, node.only(places[group]), decompose)
        model.require_members(untabulated_members(model, node.only(lone), settings), simplify=True)
    stamper.finish()


def _sharing_functions(families: list[Family], domains: DomainTable) -> dict[Family, Array]:
    """The members with a function whose arguments it has elsewhere too. Alone, they share its result."""
    uses: dict[Hashable, list[tuple[Family, Array]]] = {}
    for family in families:
        members = Members.of(family, domains)
        for node in nodes_under([family.template], FUNCTION_BITS):
            if _is_function(node):
                shape, slots = shape_of(node)
                uses.setdefault(shape, []).append((family, members.matrix(slots).T))
    sharing = {family: np.zeros(family.size, dtype=bool) for family in families}
    for found in uses.values():
        classes, _ = classes_of(np.concatenate([arguments for _, arguments in found]))
        repeated, start = np.bincount(classes)[classes] > 1, 0
        for family, _ in found:
            sharing[family] |= repeated[start : start + family.size]
            start += family.size
    return sharing


def _is_function(node: Expr) -> bool:
    is_scaling = node.op == "mul" and len(node.args) == 2 and any(x.op in CONSTANT_LEAVES for x in node.args)
    return bool(node.args) and node.op not in CORE and not is_scaling


def _signatures(family: Family, domains: DomainTable) -> Array:
    """What the rules can tell of each argument: a constant's value, or a variable's domain."""
    signatures = family.columns.copy()
    integers, literals = family.lines_of(INTEGER), family.lines_of(LITERAL)
    signatures[integers] = domains.kinds[signatures[integers]]
    signatures[literals] *= np.abs(signatures[literals]) == ALWAYS
    return signatures


def _stamp(stamper: Stamper, family: Family, decompose: Decompose) -> bool:
    model = stamper.model
    sample = empty_sample(model)
    columns: Columns = {}
    leaves: dict[Expr, Expr] = {}
    for slot, column in zip(family.slots, family.columns, strict=True):
        first = int(column[0])
        if slot.op == DATA or abs(first) == ALWAYS:
            leaves[slot] = const(first) if slot.op == DATA else Literals(model).node(first)
        elif (domain := model.variables.domain(abs(first))).size == 1:
            leaves[slot] = const(domain.lo)
        else:
            leaves[slot] = x = sample.variables.new(domain)
            columns[x.number] = column
    sample.require(instantiated(family.template, leaves, simplified), int(family.origins[0]))
    if not decompose(sample):
        return False
    stamper.stamp(sample, columns, family.origins)
    return True
