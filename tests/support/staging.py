"""Running stages on a small model, and looking at what they made."""

from stages import waterfall
from stages.ir.walks import nodes_under
from stages.settings import Settings
from tests.support.brute_force import brute_force
from tests.support.stage_solver import meaning_after_stage
from tests.support.trials import model_of


def staged(last, variables, *constraints, objective=None, **settings):
    """The model after `last`, without presolve unless asked, and checked against brute force."""
    model = unchecked(last, variables, *constraints, objective=objective, **settings)
    assert meaning_after_stage(model) == brute_force(_model(variables, constraints, objective).with_members())
    return model


def unchecked(last, variables, *constraints, objective=None, **settings):
    model = _model(variables, constraints, objective)
    chosen = Settings(**{"presolve": last == "presolve", **settings})
    for name in waterfall.STAGES[: waterfall.STAGES.index(last) + 1]:
        model = waterfall.run_stage(name, model, chosen)
    return model


def _model(variables, constraints, objective):
    return model_of({"variables": variables, "constraints": list(constraints), **(objective or {})})


def operators_in(model):
    return {node.op for node in nodes_under(model.constraints)} - {"var", "const"}


def helpers_of(model):
    """The domains of the variables that the stages added."""
    declared = max(declaration.numbers.stop for declaration in model.declared.values())
    return [model.variables.domain(number) for number in range(declared, model.variables.end)]


def rows_of(model):
    """Each row as (weights by variable, relation, bound, guard)."""
    rows = model.rows.joined()
    terms = iter(zip(rows.variables.tolist(), rows.weights.tolist(), strict=True))
    heads = zip(
        *(part.tolist() for part in (rows.lengths, rows.relations, rows.bounds, rows.guards)), strict=True
    )
    return [(dict(next(terms) for _ in range(length)), *rest) for length, *rest in heads]
