"""Replacing a variable by the expression that defines it, if at most one other place uses it.

    z == x + y; minimize z     becomes     minimize x + y

Such a variable is often the widest in the model. It costs an encoding of its own, and both directions of the
equation. Once it is dissolved in the objective, a MaxSAT file has soft clauses on x and y directly.
"""

from collections.abc import Collection
from functools import cache, partial

import numpy as np

from stages.columns.gathering import release_members
from stages.columns.templates import COUNTS
from stages.ir.algebra import within
from stages.ir.arrays import SAFE, Array
from stages.ir.domain import Domain
from stages.ir.expr import CONSTANT_LEAVES, HAS_VARIABLE, TRUE, Expr, Var
from stages.ir.families import INTEGER, Family
from stages.ir.linear_form import domain_of, linear_form
from stages.ir.model import Model
from stages.ir.objectives import each_named
from stages.ir.occurrence import shown
from stages.ir.operators import COMPARISONS, SUMS
from stages.ir.walks import nodes_under, numbers_under, variables_under
from stages.nested.partial import PARTIAL_BITS, restricted_variables
from stages.presolve.definitions import define_together
from stages.presolve.equations import (
    Equations,
    any_in_families,
    defining_families,
    definition,
    determined,
    equations_of,
    possible_totals,
    with_users,
)
from stages.presolve.joining import join
from stages.presolve.substitution import drop_true, replace
from stages.tuning import Tuning

_SUM_LIKE = SUMS | COUNTS
_EXTREMES = {"min", "max", "abs"}  # one side of these is far cheaper than both


def inline_definitions(model: Model, tuning: Tuning, as_clauses: bool) -> None:
    """Dissolving a total can leave its parts with nothing but the objective to use them, so this repeats."""
    for _ in range(tuning.inlining_rounds):
        if not (any(map(_may_define, model.constraints)) and _inline_once(model, tuning, as_clauses)):
            return


def _may_define(node: Expr) -> bool:
    return bool(definition(node.template if isinstance(node, Family) else node) or possible_totals(node))


def _inline_once(model: Model, tuning: Tuning, as_clauses: bool) -> bool:
    """Returns whether a value that was put in has a defined variable itself."""
    _join_families(model, tuning)
    pulls = _pulls(model)
    _release_candidates(model, pulls)
    equations, users = with_users(model, pulls)
    chosen: dict[Var, tuple[int, Expr, Expr]] = {}
    # A file that states several objectives names each by its variable, so those stay.
    stated = set(variables_under([objective.value for objective in each_named(model)]))
    mentioned: set[Var] = set()
    restricted = cache(partial(restricted_variables, model.constraints))
    for z, (place, value) in equations.items():
        limits = None if z in stated or z in mentioned else _limits_on(value, z)
        if limits is None or not _pays(z, value, limits, users[z], pulls.get(z), tuning):
            continue
        if limits is not TRUE and users[z] and z in restricted():
            continue
        inputs = variables_under([value])
        if not any(x is z or x in chosen for x in inputs):
            chosen[z] = place, value, limits
            mentioned.update(inputs)
    staying = _telling_solutions_apart(model, equations, chosen, tuning)
    present = set(model.constraints if staying else ())
    for z in staying:
        place, value, limits = chosen.pop(z)
        if as_clauses and value.op in _SUM_LIKE and limits is not TRUE and limits not in present:
            model.require(limits, model.origins[place])  # an inequality can propagate where adders do not
    for place, _, limits in chosen.values():
        model.constraints[place] = limits
    _dissolve(model, {z: value for z, (_, value, _) in chosen.items()}, any(users[z] for z in chosen))
    return bool(chosen) and (not mentioned.isdisjoint(equations) or any_in_families(model, mentioned))


def _telling_solutions_apart(
    model: Model, equations: Equations, going: Collection[Var], tuning: Tuning
) -> list[Var]:
    """Those that are outputs, and that the other outputs are not known to fix."""
    given = shown(model)
    outputs = [z for z in going if given[z.number]]
    if not outputs:
        return []
    given[[z.number for z in outputs]] = False
    known = determined(model, equations, given, tuning.determining_rounds)
    return [z for z in outputs if not known[z.number]]


def _dissolve(model: Model, values: dict[Var, Expr], still_used: bool) -> None:
    if values:
        # One domain past 64 bits would slow down every table of them, even if nothing uses it.
        if wide := [z.number for z in values if max(z.hi, -z.lo, z.domain.size) >= SAFE]:
            model.variables = model.variables.with_domains(dict.fromkeys(wide, Domain.between(0, 0)))
        _hide(model, [z.number for z in values])
        replace(model, values, list(values), still_used)
        drop_true(model)


def _hide(model: Model, gone: Array | list[int]) -> None:
    staying = shown(model)
    staying[gone] = False
    model.shown = np.flatnonzero(staying)


def _join_families(model: Model, tuning: Tuning) -> None:
    for family in model.families:
        found = definition(family.template)
        if found and found[1].op in _SUM_LIKE and family in model.constraints:  # else a join has changed it
            roots = [*model.constraints, *[goal.value for goal in each_named(model)], model.objective or TRUE]
            free = _uses_in_families(model) == 2
            free[numbers_under(roots)] = False
            if values := join(model, family, *found, free, tuning):
                _hide(model, values.numbers)
                define_together(model, values)


def _uses_in_families(model: Model) -> Array:
    numbers = np.concatenate([family.variable_numbers().ravel() for family in model.families])
    return np.bincount(numbers, minlength=model.variables.end)


def _release_candidates(model: Model, pulls: dict[Expr, int]) -> None:
    """Make lone constraints of the members that define, or use, a variable that may be dissolved."""
    families = model.families
    if not families:
        return
    end = model.variables.end
    uses, one_sided = _uses_in_families(model), np.zeros(end, dtype=np.int64)
    for family in families:
        one_sided[family.columns[_lines_compared(family)]] = 1
    pulled, may_go = np.zeros((2, end), dtype=bool)
    pulled[[z.number for z, pull in pulls.items() if pull and type(z) is Var]] = True
    for z, (_, value) in equations_of(model).items():
        may_go[z.number] = value.op in _SUM_LIKE and uses[z.number] == one_sided[z.number] == 1
    for _, defined, value in defining_families(model):
        is_sum = value.op in _SUM_LIKE
        only_here = (uses[defined] == 1) & (pulled[defined] | is_sum)
        may_go[defined] |= only_here | ((uses[defined] == 2) & (one_sided[defined] == 1) & is_sum)
    if may_go.any():
        release_members(model, lambda family: may_go[family.variable_numbers()].sum(axis=0) > 0)


def _lines_compared(family: Family) -> list[int]:
    """The slots for integers that stand alone on one side of an inequality, or against a constant."""
    sides = {
        side
        for node in nodes_under([family.template], HAS_VARIABLE)
        if node.op in COMPARISONS
        for side, other in (node.args, node.args[::-1])
        if node.op not in ("eq", "ne") or other.op in CONSTANT_LEAVES
    }
    return [line for line in family.lines_of(INTEGER) if family.slots[line] in sides]


def _pulls(model: Model) -> dict[Expr, int]:
    """For each variable in the objective: 1 if the objective wants it low, and -1 if high.

    It is 0 for one inside a function, which is not to be dissolved.
    """
    if model.objective is None:
        return {}
    terms, _ = linear_form(model.objective)
    pulls = {term: (1 if (weight > 0) != model.maximize else -1) for term, weight in terms.items()}
    nested = [term for term in terms if term.args]
    pulls.update(dict.fromkeys(variables_under(nested), 0))
    if model.objective.contains & PARTIAL_BITS:
        pulls.update((x, 0) for x in variables_under([model.objective]) if x not in pulls)
    return pulls


def _limits_on(value: Expr, z: Var) -> Expr | None:
    """The constraint that keeps the value in z's domain, or None if that takes more than two bounds."""
    if value.op == "element" and len(value.args[1]) == 1:
        items = [value.args[0][place] for place in domain_of(value.args[2][0])]
        if all(item.lo == item.hi and item.lo in z.domain for item in items):
            return TRUE
    return None if z.domain.has_holes else within(value, z.lo, z.hi)


def _pays(z: Var, value: Expr, limits: Expr, uses: list[Expr], pull: int | None, tuning: Tuning) -> bool:
    """Whether dissolving z makes the model smaller, and loses no bound that a solver would miss."""
    if pull is not None:
        has_better_bound = z.lo > value.lo if pull > 0 else z.hi < value.hi
        keeps_bound = (
            limits is not TRUE and has_better_bound and z.domain.size <= tuning.kept_objective_values
        )
        return (
            bool(pull)
            and not uses
            and not keeps_bound
            and (limits is TRUE or value.op in _SUM_LIKE | _EXTREMES)
        )
    if value.op in _EXTREMES:
        return len(uses) <= 1 and not any(isinstance(use, Family) for use in uses)
    if value.op not in _SUM_LIKE or not uses:
        return value.op in _SUM_LIKE
    return limits is TRUE and len(uses) == 1 and _needs_one_side(uses[0], value)


def _needs_one_side(use: Expr, value: Expr) -> bool:
    """Whether the use is one inequality. So is `z == v` if v is the sum's least or greatest value.

    For a value in between, the sum would be encoded several times over.
    """
    if use.op not in ("eq", "ne"):
        return use.op in COMPARISONS
    return any(side.op == "const" and side.lo in (value.lo, value.hi) for side in use.args)
