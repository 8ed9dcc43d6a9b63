"""Objectives in order of priority, and penalties, as the one objective that the stages see.

Each objective is weighted by the number of values that all later ones can take together, so that
one step of it outweighs them. With B in 0..9, "minimize A, then B" is 10 A + (B - 9). The later
ones are shifted to end at 0, so "at most 10 N" says exactly that A is at most N. `Model.scale`
includes the weight of the first objective, which makes a bound on the whole a bound on the first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor, lcm

from stages.ir.expr import Expr, const, make
from stages.ir.model import Definition, Model, Objective

_SENSES = ("minimize", "maximize")


def set_objectives(model: Model, objectives: Sequence[Objective]) -> None:
    """Give the model these objectives, the most important first. Set its preferences before."""
    model.objectives = tuple(objectives)
    model.objective, model.cost, model.maximize, model.scale = None, None, False, 1
    model.combined = len(objectives) > 1
    if ranked := ranked_objectives(model):
        weights, constant = _weights(ranked)
        terms = (*[objective.value for objective in ranked], const(constant))
        model.objective = make("wsum", ((*weights, 1), terms)) if len(ranked) > 1 else ranked[0].value
        model.maximize, model.scale = ranked[0].maximize, ranked[0].scale * weights[0]
    if len(ranked) == 1 and not model.preferences:
        model.objectives = ()  # `objective` says it all


def stated_objectives(model: Model) -> list[Objective]:
    """The model's objectives without its penalties, as `set_objectives` takes them."""
    if model.objectives or model.preferences:
        return list(model.objectives)
    value = model.objective
    if model.cost is not None:
        terms = (*map(model.variables.node, model.cost.variables.tolist()), const(model.cost.constant))
        value = make("wsum", ((*model.cost.weights.tolist(), 1), terms))
    return [] if value is None else [Objective(value, model.maximize, model.scale)]


def ranked_objectives(model: Model) -> list[Objective]:
    """What `set_objectives` was given, with the penalties in the first.

    There are none for one objective with no penalties, and none in a stage's output.
    """
    if model.is_staged:
        return []
    if not model.preferences:
        return list(model.objectives)
    first, *later = model.objectives or [Objective(const(0))]
    scale = lcm(first.scale, *{preference.penalty.denominator for preference in model.preferences})
    factor = -scale if first.maximize else scale
    weights = [int(factor * preference.penalty) for preference in model.preferences]
    terms: list[Expr] = [make("not", (preference.holds,)) for preference in model.preferences]
    value = make("wsum", ((scale // first.scale, *weights), (first.value, *terms)))
    return [Objective(value, first.maximize, scale), *later]


def with_each_named(model: Model) -> Model:
    """The model with each objective as an output too, called `minimize 0`, `maximize 1` and so on.

    The stages keep outputs, so a writer that states the objectives one by one finds them by `each_named`.
    """
    ranked = ranked_objectives(model)
    if len(ranked) < 2:
        return model
    named = {
        f"{_SENSES[objective.maximize]} {place}": Definition((), (objective.value,))
        for place, objective in enumerate(ranked)
    }
    output = list(dict.fromkeys([*model.output_names, *named]))
    return replace(model, definitions=model.definitions | named, output=output)


def each_named(model: Model) -> list[Objective]:
    """The outputs of `with_each_named` after the stages. Each is a constant, or `a * x + b`."""
    found: list[Objective] = []
    while model.optimizes and model.combined:
        name = next((name for sense in _SENSES if (name := f"{sense} {len(found)}") in model.definitions), "")
        if not name:
            break
        (value,) = model.named(name).items
        # `safen` writes an output that may be undefined as `value // is_defined`. An objective always
        # is defined in a solution, so the division is left out.
        found.append(Objective(value.args[0] if value.op == "div" else value, name.startswith("maximize")))
    return found


def separated(ranked: Sequence[Objective], combined: int) -> list[int]:
    """The value of each objective, from that of their combination."""
    weights, _ = _weights(ranked)
    left = combined if ranked[0].maximize else -combined  # a number in mixed radix
    values = []
    # The digit of each later objective is how much better it is than its worst value.
    for place, (objective, weight) in enumerate(zip(ranked, weights, strict=True)):
        lead, left = divmod(left, abs(weight))
        values.append((_worst(objective) if place else 0) + (lead if objective.maximize else -lead))
    return values


def _weights(ranked: Sequence[Objective]) -> tuple[list[int], int]:
    """The weight of each objective in the combination, and its constant."""
    weights, constant, span = [], 0, 1
    for objective in reversed(ranked[1:]):
        weights.append(span if objective.maximize == ranked[0].maximize else -span)
        constant -= weights[-1] * _worst(objective)
        span *= objective.value.hi - objective.value.lo + 1
    return [span, *reversed(weights)], constant


def _worst(objective: Objective) -> int:
    return objective.value.lo if objective.maximize else objective.value.hi


def limit_for(model: Model, bound: float) -> int:
    """The worst value of the model's integer objective that is as good as a bound in the user's units."""
    from fractions import Fraction

    ranked = ranked_objectives(model)
    unit = ranked[0].scale if len(ranked) > 1 else model.scale  # of several, the first alone decides
    steps = (ceil if model.maximize else floor)(Fraction(str(bound)) * unit)
    return steps * model.scale // unit
