"""Going on from a stage file, which remembers its target and options in `Model.options`.

New options go on top of those. If a stage that has already run would have read one of them, or the
objective changes, the model starts over: from its source if it can, and else from what it holds.
"""

from dataclasses import replace

from convert.compiling.goal import ranks_objectives, with_goal
from convert.options import Options, options_in, without
from convert.targets.target import Target, limits_in, target_for_stages
from formats.models import model_text, parse
from formats.registry import OUTPUTS
from stages import waterfall
from stages.ir.errors import BadInput, ConvertError
from stages.ir.model import Model
from stages.ir.objectives import each_named, with_each_named
from stages.lift import restart
from stages.settings import Settings

# The settings that a stage is the first to read. Once it has run, they cannot change.
_READS = {
    "safen": ("cse", "positive"),
    "presolve": ("presolve",),
    "decompose": ("can", "keep", "keep_nested", "needs", "decompositions", "table_encoding"),
    "linearize": ("categorical", "int_encoding"),
    "clausify": ("pb_encoding", "pb_library"),
}


def format_of(model: Model) -> str | None:
    """The one that the model's stages ran for, if any was named."""
    format = model.options.get("for")
    return None if format is None else str(format)


def still_valid(model: Model, format: str | None, given: Options) -> Options:
    """What a stage file remembers, less what its new target or library cannot take."""
    remembered = options_in(model.options)
    library = remembered.get("pb_library", Settings().pb_library)
    if given.get("pb_library", library) != library:
        remembered = without(remembered, "pb_encoding")
    before, now = (OUTPUTS.get(name or "") for name in (format_of(model), format))
    if before and now and before.can != now.can:  # what one kind of solver has says nothing of another
        remembered = without(remembered, "keep", "keep_nested")
    for_any_solver = without(remembered, "profile", "keep", "keep_nested")
    if for_any_solver != remembered:
        try:
            target_for_stages(format, {**remembered, **given})
        except BadInput:
            return for_any_solver
    return remembered


def resumed(model: Model, aimed: Model, options: Options, target: Target) -> Model:
    """Where the stages go on from. `aimed` is the stage file `model` under a new --bound or --satisfy."""
    fits = _fits(model, target.settings)
    is_ranked_as_needed = not model.combined or bool(each_named(model)) == ranks_objectives(target)
    if fits and aimed.optimizes == model.optimizes and is_ranked_as_needed:
        return aimed
    source = _source_if_unedited(model, target.settings)
    if source is not None:
        return with_goal(source, options)
    return aimed if fits else restart(aimed)


def _fits(model: Model, settings: Settings) -> bool:
    """Whether the stages that have run would have done the same under these settings."""
    fixed = [name for stage in model.stages for name in _READS.get(stage, ())]
    if not fixed:
        return True
    before = settings_of(model)
    return all(getattr(before, name) == getattr(settings, name) for name in fixed)


def settings_of(model: Model) -> Settings:
    """Those that the model's stages ran with."""
    return target_for_stages(format_of(model), options_in(model.options)).settings


def unedited_source(model: Model, options: Options) -> Model | None:
    """The user's model that a stage file stands for, unless the file has lost it or was edited."""
    return _source_if_unedited(model, Settings(limits=limits_in(options)))


def _source_if_unedited(model: Model, now: Settings) -> Model | None:
    """The source of a stage file, if its stages give exactly that file again.

    Starting over from it gives the bytes of a direct conversion, wherever in a pipe a flag was given.
    """
    if model.source is None:
        return None
    try:
        source = replace(parse(model.source.text, model.source.format, now.limits), source=model.source)
        again = with_goal(source, options_in(model.options))
        again = with_each_named(again) if each_named(model) else again
        settings = replace(settings_of(model), limits=now.limits, tuning=now.tuning)
        for stage in model.stages:
            again = waterfall.run_stage(stage, again, settings)
    except ConvertError:
        return None
    same = b"".join(model_text(replace(again, options=model.options))) == b"".join(model_text(model))
    return source if same else None
