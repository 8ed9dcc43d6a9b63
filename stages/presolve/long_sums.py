"""Restating the long sums of the objective and of comparisons, so that fewer terms need a variable."""

from collections import Counter
from itertools import chain
from math import prod

from stages.catalogue.entry import is_spoken_for
from stages.ir.algebra import weighted
from stages.ir.expr import Expr, make
from stages.ir.linear_form import MAY_BE_LINEAR, NOT_SUMS, Terms, linear_form
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS
from stages.presolve.mirrors import mirror_images
from stages.presolve.quadratic_forms import multiplied_out
from stages.settings import Settings


def restate_long_sums(model: Model, settings: Settings) -> None:
    constraints, tuning = model.constraints, settings.tuning
    places = [place for place, node in enumerate(constraints) if node.depth > 2 and node.op in COMPARISONS]
    sides = [*chain(*[constraints[place].args for place in places]), *filter(None, [model.objective])]
    forms = {side: _form_of(side) for side in sides if _is_long(side, tuning.mirrored_terms)}
    changed = {}
    if settings.reformulates and not is_spoken_for("mul", settings):
        changed = {side: new for side, form in forms.items() if (new := multiplied_out(*form, settings))}
        forms |= changed
    first_of = mirror_images(list(dict.fromkeys(chain(*[terms for terms, _ in forms.values()]))), tuning)
    restated = {}
    for side, (terms, constant) in forms.items():
        if side in changed or not first_of.keys().isdisjoint(terms):
            weights: Counter[Expr] = Counter()
            for term, weight in terms.items():
                weights[first_of.get(term, term)] += weight
            restated[side] = weighted(weights.values(), weights, constant)
    for place in places if restated else ():
        node = constraints[place]
        constraints[place] = make(node.op, tuple([restated.get(side, side) for side in node.args]))
    if model.objective is not None:
        model.objective = restated.get(model.objective, model.objective)


def _form_of(node: Expr) -> tuple[Terms, int]:
    """Its linear form, in which `3 * x * y` has the weight 3."""
    terms, constant = linear_form(node)
    for term in [term for term in terms if term.op == "mul" and len(term.args) > 2]:
        rest = make("mul", tuple([factor for factor in term.args if factor.lo < factor.hi]))
        weight = terms.pop(term) * prod([factor.lo for factor in term.args if factor.lo == factor.hi])
        terms[rest] = terms.get(rest, 0) + weight
    return terms, constant


def _is_long(node: Expr, length: int) -> bool:
    """Whether the sums and products at its top that are not linear have so many items together."""
    waiting, count = [node], 1
    while waiting:
        node = waiting.pop()
        if node.op in MAY_BE_LINEAR and node.contains & NOT_SUMS:
            items = node.args[1] if node.op == "wsum" else node.args
            count += len(items) - 1
            if count >= length:
                return True
            waiting += items
    return False
