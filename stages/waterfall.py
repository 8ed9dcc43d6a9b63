"""The stages in order, and running those that a model still needs."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from stages.grammar import first_offence
from stages.ir.errors import BadInput
from stages.ir.limits import room_to_work
from stages.ir.model import Model
from stages.lift import restart
from stages.settings import Settings

STAGES = ("safen", "negate", "presolve", "decompose", "flatten", "linearize", "int2bool", "clausify")

Observer = Callable[[str, Model], None]


def stages_for(settings: Settings) -> tuple[str, ...]:
    """Up to the first stage whose output the target can hold."""
    can = settings.can
    holds = {
        "decompose": can.nested_terms,
        "flatten": can.disequalities,
        "linearize": can.integers,
        "int2bool": can.rows,
    }
    last = next((name for name in holds if holds[name]), "clausify")
    return STAGES[: STAGES.index(last) + 1]


def run(model: Model, settings: Settings, observe: Observer | None = None) -> Model:
    """The model as the target's writer takes it."""
    with room_to_work():
        if _first_unmet(model, settings, model.stages) or set(model.stages) - set(stages_for(settings)):
            model = restart(model)
        for name in stages_for(settings):
            if name not in model.stages:
                model = _apply(name, model, settings)
                if observe:
                    observe(name, model)
    return model


def run_stage(name: str, model: Model, settings: Settings) -> Model:
    """One stage. An earlier one that has nothing to do on this model is not asked for."""
    if name not in stages_for(settings):
        return model
    earlier = STAGES[: STAGES.index(name)]
    with room_to_work():
        if _first_unmet(model, settings, model.stages):
            model = restart(model)
        for before in earlier:
            if before not in model.stages:
                unmet = name != "presolve" and _first_unmet(model, settings, (before,))
                if unmet:
                    place, cause = unmet
                    raise BadInput(
                        f"{cause}, so `{name}` cannot run yet", f"run `convert {before}` first", place=place
                    )
                model = _apply(before, model, settings)
        return model if name in model.stages else _apply(name, model, settings)


def _first_unmet(model: Model, settings: Settings, stages: tuple[str, ...]) -> tuple[str, str] | None:
    for name in stages:
        offence = first_offence(name, model, settings)
        if offence:
            return model.describe(offence[0]), offence[1]
    return None


def _apply(name: str, model: Model, settings: Settings) -> Model:
    stage: Callable[[Model, Settings], Model] = getattr(import_module(f"stages.{name}"), name)
    result = stage(model, settings)
    # Single rows and clauses join the arrays here, just as they would in a stage file.
    result.clauses.blocks()
    result.rows.blocks()
    return replace(result, stages=(*model.stages, name))
