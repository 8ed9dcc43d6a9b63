"""Each way to supply data, as the JSON text of an object of values."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from formats.io.charsets import decoded
from formats.io.compression import without_compression
from formats.io.files import display_name, read_text
from formats.model_json.bundle import DataText
from formats.model_json.data.long_arrays import load_data
from formats.model_json.data.parameters import DataPart
from formats.model_json.document import shortened
from formats.model_json.spelling import is_name, spelled
from stages.ir.errors import BadInput, ConvertError
from stages.ir.limits import Limits

_SHEETS = (".csv", ".tsv", ".tab", ".txt")
_WORKBOOKS = (".xlsx", ".xls", ".ods")


def from_file(name: str | None, path: str, limits: Limits) -> tuple[DataText, DataPart]:
    """A file of values, or with a name the value of that parameter."""
    origin, suffix = display_name(path), os.path.splitext(without_compression(path))[1].lower()
    try:
        if os.path.isdir(path):
            raise BadInput(
                "this is a folder", "to convert each file in it, use `convert batch MODEL --each FOLDER`"
            )
        if suffix in _WORKBOOKS:
            raise BadInput("a workbook cannot be read", "save each of its sheets as CSV")
        text = read_text(path, limits, decoded if suffix == ".json" else in_any_encoding)
        is_sheet = suffix in _SHEETS or (suffix != ".json" and not text.lstrip().startswith(("{", "[")))
        if not is_sheet:
            return _named(name, origin, text, limits)
        if name is None:
            raise BadInput(
                "a CSV file holds one parameter, and this one has no name", f"write --data NAME={origin}"
            )
        from formats.model_json.data.sheet import sheet_as_json

        return _named(name, origin, sheet_as_json(text), limits, is_sheet=True)
    except ConvertError as error:
        raise error.at(file=origin) from None


def from_flag(argument: str, limits: Limits) -> tuple[DataText, DataPart]:
    name, equals, text = argument.partition("=")
    origin = f"-D {shortened(name.strip())}"
    if not equals or not is_name(name.strip()):
        raise BadInput(
            "expected NAME=VALUE", "as in -D rest=9 or -D 'need=[2, 3]'", file=f"-D {shortened(argument)}"
        )
    try:
        return _named(name.strip(), origin, text, limits)
    except ConvertError as error:
        error.remedy = error.remedy or "the value is JSON; for a file, write --data NAME=FILE"
        raise error.at(file=origin) from None


def from_python(values: Mapping[str, Any], limits: Limits) -> tuple[DataText, DataPart]:
    entries = []
    for name, value in values.items():
        try:
            entries.append(f"{json.dumps(str(name))}: {_json(value)}")
        except BadInput as error:
            raise error.at(place=str(name), file="data") from None
    return _named(None, "data", f"{{{', '.join(entries)}}}", limits)


def in_any_encoding(data: bytes) -> str:
    """Only the digits matter, and those are the same in every code page."""
    try:
        return decoded(data)
    except BadInput:
        return decoded(data.decode("cp1252", errors="replace").encode())


def _named(
    name: str | None, origin: str, text: str, limits: Limits, is_sheet: bool = False
) -> tuple[DataText, DataPart]:
    values = load_data(text, limits)
    if name is not None:
        text, values = f"{{{json.dumps(name)}: {text.strip()}}}", ((name, values),)
    return DataText(text, is_sheet), DataPart(origin, values, is_sheet)


def _json(value: Any) -> str:
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype.kind in "iub":
            return json.dumps(array.tolist())
        # Through text, or a 32-bit 0.1 would become 0.10000000149.
        value = (array.astype(str).astype(float) if array.dtype.kind == "f" else array).tolist()
    if value is None or isinstance(value, str | int | float):
        return json.dumps(value)
    if isinstance(value, Decimal) and value.is_finite():
        return str(value)
    if isinstance(value, Fraction) and "/" not in spelled(value):
        return spelled(value)
    if isinstance(value, list | tuple | range):
        return f"[{', '.join([_json(item) for item in value])}]"
    raise BadInput(f"expected whole or decimal numbers in lists or arrays, not {shortened(repr(value))}")
