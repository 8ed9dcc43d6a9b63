"""Reading a model from any format, and writing one in any: each goes to the function in its record."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from functools import partial

import numpy as np

from formats.io.compression import without_compression
from formats.io.files import Path, display_name, read_text
from formats.reading.unbounded import CURRENT_READING, NOTHING_ASSUMED, Assumptions
from formats.registry import FORMATS, INPUTS, OUTPUTS
from formats.writing.dialect import Dialect
from formats.writing.solver_file import SolverFile
from stages.ir.errors import BadInput, ConvertError
from stages.ir.limits import Limits, room_to_work
from stages.ir.model import Model, Source
from stages.ir.variables import ALWAYS

_COMMENTS = r"(?:\s+|(?:c(?=\s)|[*%\\])[^\n]*)*+"


def read_model(path: Path, format: str | None = None, limits: Limits | None = None) -> Model:
    """The model in a file, or on standard input for "-"."""
    name = display_name(path)
    try:
        format, plus, assumed = (format or "").partition("+")
        format = format and _known(format)  # a wrong one is refused before any input is waited for
        text = read_text(path, limits)
        format = format_of(name, format, text)
        if format == "wcnf" and not text.strip():  # with no header, that would be a model
            raise BadInput("the input is empty")
        format += f"+{CURRENT_READING}" * (format in ("lp", "mps")) + (plus + assumed) * bool(assumed)
        model = parse(text, format, limits)
    except ConvertError as error:
        raise error.at(file=name) from None
    if model.source is None:
        model.source = Source(name, format, text)
    return model


def parse(text: str, format: str, limits: Limits | None = None) -> Model:
    """After a `+`, the format's name may go on with `Assumptions`, as in `lp+bounds=0..9`."""
    format, *assumed = format.split("+")
    format = _known(format)
    read = FORMATS[format].function(INPUTS[format].reader)
    assumptions = Assumptions.of(assumed) if any(assumed) else NOTHING_ASSUMED
    if INPUTS[format].may_be_unbounded:
        read = partial(read, assumptions=assumptions)
    with room_to_work():
        model: Model = read(text, limits or Limits())
        if assumptions.objective_places is not None:
            from formats.reading.rounded_objective import round_objective

            round_objective(model, assumptions.objective_places)
    return model


def write(model: Model, format: str, dialect: Dialect) -> SolverFile:
    """A model that has been through the stages. Raises `CannotHold` here, never from the chunks."""
    with room_to_work():
        file: SolverFile = FORMATS[format].function(OUTPUTS[format].writer)(model, dialect)
    return file._replace(columns=np.where(file.columns < model.variables.end, file.columns, ALWAYS))


def model_text(model: Model) -> Iterable[bytes]:
    """As a model file or a stage file."""
    from formats.model_json import writer

    return writer.write(model)


def format_of(name: str, given: str | None, text: str) -> str:
    """The format that was given, or else that of the file's name, or else that of its text."""
    if given:
        return _known(given)
    format = format_of_name(name) or format_of_text(text)
    return "fzn" if format == "json" and _is_flatzinc_json(name, text) else format


def _is_flatzinc_json(name: str, text: str) -> bool:
    """No model of ours has a `solve` with a `method`. In a string, the quotes would be escaped."""
    marks = (r'"method"\s*:\s*"(satisfy|minimize|maximize)"', r'"solve"\s*:\s*\{')
    return without_compression(name).lower().endswith(".fzn.json") or all(re.search(m, text) for m in marks)


def format_of_name(name: str) -> str | None:
    """The format that a file's suffix stands for, in any letter case and under any compression."""
    return _format_called(_suffix(name))


def format_to_write(name: str) -> str | None:
    """As `format_of_name`, among the formats that can be written."""
    return _format_called(_suffix(name), (*OUTPUTS, "json"))


def _suffix(name: str) -> str:
    return os.path.splitext(without_compression(name))[1][1:]


def format_of_text(text: str) -> str:
    comments = re.match(_COMMENTS, text)
    start = comments.end() if comments else 0
    opening = text[start : start + 100_000]
    for format, input in INPUTS.items():
        if re.match(input.opening, opening):
            return format
    if re.match(r"\s*\*\s*#variable", text):
        return "opb"
    if not text.strip():
        raise BadInput("the input is empty")
    raise BadInput(
        "cannot tell its format from its name or content", f"name it with --from {'|'.join(INPUTS)}"
    )


def _format_called(word: str, among: Iterable[str] = INPUTS) -> str | None:
    word = word.lower()
    return next((name for name in among if word in (name, *FORMATS[name].other_names)), None)


def _known(word: str) -> str:
    format = _format_called(word)
    if format is None:
        raise BadInput(f"`{word}` is not a format that can be read", f"those are {', '.join(INPUTS)}")
    return format
