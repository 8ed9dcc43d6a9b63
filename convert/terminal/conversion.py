"""What the converting commands write, and where."""

from __future__ import annotations

import os
import sys
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from convert.answers.mapfile import map_beside
from convert.compiling import pipeline
from convert.compiling.goal import with_goal
from convert.compiling.overwriting import refuse_overwriting
from convert.inspection.explain.warning import contradiction_warnings
from convert.options import Flags
from convert.sources import changed_file
from convert.targets.target import formats_read_by, target_for
from convert.terminal.failures import about, say, warn
from convert.terminal.inputs import conversion_options, files_read, load
from formats.io.compression import without_compression
from formats.io.files import STANDARD_STREAM, is_stream, write_whole
from formats.models import format_to_write, model_text
from formats.registry import OUTPUTS
from stages.ir.errors import BadInput
from stages.ir.limits import room_to_work
from stages.settings import Settings
from stages.signature import suggestion

if TYPE_CHECKING:
    from convert.terminal.progress import Progress

_FORMATS = (*OUTPUTS, "json")
_CHOOSE = f"add --to FORMAT, one of {', '.join(_FORMATS)}"


class Destination(NamedTuple):
    format: str
    path: str
    map_path: str | None

    @staticmethod
    def of(
        model: str, to: str | None, output: str | None, map_path: str | None, no_map: bool, flags: Flags
    ) -> Destination:
        if map_path and no_map:
            raise BadInput("--map and --no-map exclude each other", "give one of them")
        format = _format(to, output, flags)
        if output and os.path.isdir(output) and model != STANDARD_STREAM:
            output = os.path.join(output, os.path.basename(_beside(model, format)))
        path = output or (model if model == STANDARD_STREAM else _beside(model, format))
        if not (map_path or no_map or format == "json" or path == STANDARD_STREAM or is_stream(path)):
            map_path = map_beside(path)
        return Destination(format, path, map_path)


def _format(to: str | None, output: str | None, flags: Flags) -> str:
    if to is not None:
        if to.lower() not in _FORMATS:
            remedy = suggestion(to.lower(), _FORMATS) or f"choose from {', '.join(_FORMATS)}"
            raise BadInput(f"unknown format `{to}`", remedy, place="--to")
        return to.lower()
    if by_suffix := format_to_write(output or ""):
        return by_suffix
    if "profile" in flags:
        return formats_read_by(conversion_options(flags)["profile"])[0]
    raise BadInput(f"cannot tell the format from `-o {output}`" if output else "no format was named", _CHOOSE)


def _beside(model: str, format: str) -> str:
    return f"{os.path.splitext(without_compression(model))[0]}.{format}"


def write_model(path: str, destination: Destination, flags: Flags, start: str | None = None) -> None:
    with about(path):
        if destination.format == "json":
            from convert.compiling.writing_start import refuse_start_of_model

            refuse_start_of_model(start)
            _write_json(path, destination, flags)
        else:
            _write_solver_file(path, destination, flags, start)


def _write_solver_file(path: str, destination: Destination, flags: Flags, start: str | None) -> None:
    format, output, map_path = destination
    options = conversion_options(flags)
    target = target_for(format, options)  # a wrong flag should not wait for a long read
    given, beside = None, None
    if start is not None:
        from convert.compiling import writing_start
        from convert.terminal.reading_start import read_start

        beside, given = (
            writing_start.start_path(target, output),
            read_start(start, path, target.settings.limits),
        )
        refuse_overwriting([start], (output, map_path, beside))
    with room_to_work(), _progress(target.settings, output) as progress:
        model = load(path, flags)
        refuse_overwriting(files_read(path, model, flags), (output, map_path, beside))
        if model.stages and model.source and changed_file(model.source, target.settings.limits):
            model.source = model.source._replace(path="")  # that name means another file here
        if progress:
            progress.after("read", model)
        conversion = pipeline.convert_model(model, format, options, progress.after if progress else None)
        for warning in (*conversion.file.warnings, *contradiction_warnings(model, conversion.model)):
            warn(warning)
        if progress:
            file = conversion.file._replace(chunks=progress.counting(conversion.file.chunks))
            conversion = conversion._replace(file=file)
        if given is None:
            pipeline.write_files(conversion, output, map_path)
        else:
            writing_start.write_with_start(model, conversion, given, output, map_path, warn)
    if progress:
        progress.summarize(conversion, output, map_path)
        if beside:
            reader = target.dialect.solver or "Gurobi and SCIP (others need their --profile)"
            say(f"wrote {beside}, a start for {reader}")


def _progress(settings: Settings, output: str) -> AbstractContextManager[Progress | None]:
    if not (sys.stderr and sys.stderr.isatty()) or (output == STANDARD_STREAM and sys.stdout.isatty()):
        return nullcontext()
    from convert.terminal.progress import Progress

    return Progress(settings)


def _write_json(path: str, destination: Destination, flags: Flags) -> None:
    """The model as it was read. Unless it is a stage file, it is a source in its own right."""
    if destination.map_path:
        raise BadInput("json is a model, and has no map", "leave the flag out", place="--map")
    with room_to_work():
        model = load(path, flags)
        refuse_overwriting(files_read(path, model, flags), [destination.path])
        changed = with_goal(model, flags)
        if not model.is_staged:
            changed = replace(changed, source=None)
        elif "bound" in flags:
            changed = replace(changed, options={**model.options, "bound": flags["bound"]})
        write_whole(destination.path, model_text(changed))


def write_stage(name: str, path: str, format: str | None, output: str, flags: Flags) -> None:
    with room_to_work():
        model = load(path, flags)
        refuse_overwriting(files_read(path, model, flags), [output])
        staged = pipeline.run_stage(name, model, format, conversion_options(flags))
        for warning in contradiction_warnings(model, staged, only_new=True):
            warn(warning)
        write_whole(output, model_text(staged))
