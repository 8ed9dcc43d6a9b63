"""A JSON model with the values of its parameters: from files, from flags and from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from convert.sources import checksums_of, data_files, name_and_path
from formats.io.files import STANDARD_STREAM, display_name, read_text
from formats.model_json.bundle import bundled
from formats.model_json.data import inputs
from formats.model_json.reader import read
from formats.models import format_of, parse
from stages.ir.errors import BadInput, ConvertError
from stages.ir.limits import Limits, room_to_work
from stages.ir.model import Model, Source


def read_with_data(
    path: str,
    format: str | None,
    data: Sequence[str | Mapping[str, Any]],
    flags: Sequence[str],
    limits: Limits,
    assumed: str = "",
) -> Model:
    """Later data wins, and `flags`, which are `NAME=VALUE`, win over all. The model's source has it all."""
    files = [path, *data_files([item for item in data if isinstance(item, str)])]
    if files.count(STANDARD_STREAM) > 1:
        raise BadInput("only one file can be on standard input", place="--data")
    try:
        text = read_text(path, limits)
        if format_of(path, format, text) != "json":
            cause = "only a JSON or MiniZinc model takes data"
            raise BadInput(cause, "leave the flag out", place="--data" if data else "--define")
        with room_to_work():
            given = [
                inputs.from_file(*name_and_path(item), limits)
                if isinstance(item, str)
                else inputs.from_python(item, limits)
                for item in data
            ]
            given += [inputs.from_flag(flag, limits) for flag in flags]
            model = read(text, limits, [part for _, part in given])
        if model.is_staged:
            raise BadInput("a stage file has its data already", "give the data to the first stage")
        texts = {  # a JSON file with no NAME= before it is carried as it was read
            item: each.text
            for item, (each, _) in zip(data, given, strict=False)
            if isinstance(item, str) and item.endswith(".json") and name_and_path(item)[0] is None
        }
        checksums = checksums_of(list(filter(os.path.isfile, files)), path, texts)
        bundle = bundled(text, [each for each, _ in given], checksums)
        source = Source(display_name(path), f"json+{assumed}" if assumed else "json", bundle)
        if assumed:  # such as a rounded objective
            model = replace(parse(source.text, source.format, limits), warnings=model.warnings)
    except ConvertError as error:
        raise error.at(file=display_name(path)) from None
    return replace(model, source=source)
