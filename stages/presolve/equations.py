"""The constraints that define a variable, as `z == value` does, and what else uses that variable."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import chain

import numpy as np

from stages.ir.arrays import Array, distinct
from stages.ir.expr import TRUE, Expr, Var, operands
from stages.ir.families import INTEGER, Family
from stages.ir.linear_form import linear_form, solved_for, view_of
from stages.ir.model import Model
from stages.ir.operators import SUMS
from stages.ir.variables import ALWAYS
from stages.ir.walks import users_among, variables_under

Equations = dict[Var, tuple[int, Expr]]  # the constraint's place in the model, and the value


def definition(node: Expr) -> tuple[Expr, Expr] | None:
    """The two sides of `z == value`, where z is an integer variable or a slot for such."""
    if node.op != "eq":
        return None
    z, value = node.args if node.args[0].op in ("var", INTEGER) else node.args[::-1]
    return (
        (z, value)
        if z.op in ("var", INTEGER) and not z.boolean and value.args and not value.boolean
        else None
    )


def equations_of(model: Model) -> Equations:
    found: Equations = {}
    for place, node in enumerate(model.constraints):
        if (sides := definition(node)) and isinstance(sides[0], Var):
            found.setdefault(sides[0], (place, sides[1]))
    return found


def possible_totals(node: Expr) -> list[Var]:
    """The integers that `x + y - z == 0` can be solved for. FlatZinc states every sum in that form."""
    if node.op != "eq" or node.args[0].op not in SUMS or node.args[1].op != "const":
        return []
    terms, _ = linear_form(*node.args)
    units = [x for x, weight in terms.items() if type(x) is Var and abs(weight) == 1 and x.domain.size > 2]
    return units if len(terms) > 1 else []


def with_users(model: Model, in_objective: Collection[Expr]) -> tuple[Equations, dict[Expr, list[Expr]]]:
    """The equations, and what else uses the variable of each. A sum is solved for a term that only it has."""
    equations, constraints = equations_of(model), model.constraints
    totals = {place: found for place, node in enumerate(constraints) if (found := possible_totals(node))}
    stated = [constraints[place] for place in (*totals, *[place for place, _ in equations.values()])]
    sums = [node for place in totals for node in _nested_sums(constraints[place].args[0])]
    users = _users(model, {*equations, *chain.from_iterable(totals.values()), *stated, *sums})
    for z, (place, _) in equations.items():
        if users[constraints[place]] == [TRUE]:
            users[z].remove(constraints[place])
    used_once = _with_one_use(users)
    for place, found in totals.items():
        if own := [z for z in found if z not in equations and z in used_once]:
            z = max(own, key=lambda x: (x in in_objective, x.domain.size))
            value = solved_for(z, *linear_form(*constraints[place].args))
            has_two_limits = value.lo < z.lo and z.hi < value.hi  # each would add the sum up again
            if z in in_objective or not has_two_limits:
                equations[z], users[z] = (place, value), []
    return equations, users


def _with_one_use(users: dict[Expr, list[Expr]]) -> set[Expr]:
    """Those from which just one path leads up, to one constraint of the model."""
    only_under: defaultdict[Expr, list[Expr]] = defaultdict(list)
    for node, above in users.items():
        if len(above) == 1:
            only_under[above[0]].append(node)
    found = only_under.pop(TRUE, [])
    for node in found:  # grows on the way
        found += only_under.pop(node, ())
    return set(found)


def _users(model: Model, candidates: Collection[Expr]) -> dict[Expr, list[Expr]]:
    """The nodes and families right above each. TRUE stands for the model, above its constraints."""
    users = users_among(model.constraints, candidates)
    for node in filter(users.__contains__, model.constraints):
        users[node].append(TRUE)
    is_candidate = np.zeros(model.variables.end, dtype=bool)
    is_candidate[[z.number for z in candidates if type(z) is Var]] = True
    for family in model.families:
        numbers = family.variable_numbers()
        for number in distinct(numbers[is_candidate[numbers]]).tolist():
            users[model.variables.node(number)].append(family)  # such a use keeps the variable
    return users


def _nested_sums(node: Expr) -> list[Expr]:
    """A sum, and the sums that are its terms, and theirs."""
    found, seen = [node], {node}
    for outer in found:  # grows on the way
        inner = [term for term in operands(outer) if term.op in SUMS and term not in seen]
        seen.update(inner)
        found += inner
    return found


def determined(model: Model, equations: Equations, given: Array, rounds: int) -> Array:
    """By number: whether equations fix the variable, in so many steps, once those in the mask are fixed."""
    known = given.copy()
    known[ALWAYS] = True
    lone = [(z.number, [value]) for z, (_, value) in equations.items() if not known[z.number]]
    lone += [
        (x.number, value)
        for node in model.constraints
        for x, value in _results_of(node)
        if not known[x.number]
    ]
    inputs = [(number, [x.number for x in variables_under(values)]) for number, values in lone]
    columns = [
        (defined, family.with_template(value).variable_numbers())
        for family, defined, value in defining_families(model)
    ]
    for _ in range(rounds):
        before = np.count_nonzero(known)
        for defined, matrix in columns:
            known[defined[known[matrix].all(axis=0)]] = True
        for number, numbers in inputs:
            known[number] = known[number] or known[numbers].all()
        if np.count_nonzero(known) == before:
            break
    return known


def _results_of(constraint: Expr) -> list[tuple[Var, list[Expr]]]:
    """The variables that a global fixes, each with the items that it takes for that."""
    if constraint.op in ("bin_packing", "gcc", "gcc_closed"):
        sides = [(constraint.args[2], constraint.args[0])]
    else:
        sides = [constraint.args, constraint.args[::-1]] if constraint.op == "inverse" else []
    return [(view[1], list(items)) for results, items in sides for view in map(view_of, results) if view]


def any_in_families(model: Model, variables: Collection[Var]) -> bool:
    """Whether a family defines one of them."""
    numbers = [x.number for x in variables]
    return any(np.isin(defined, numbers).any() for _, defined, _ in defining_families(model))


def defining_families(model: Model) -> Iterator[tuple[Family, Array, Expr]]:
    """Each with the variable that each member defines, and the template of its value."""
    for family in model.families:
        if sides := definition(family.template):
            yield family, family.columns[family.slots.index(sides[0])], sides[1]
