"""The files that a model came from, and whether they still say the same.

The source of a MiniZinc model is its FlatZinc. A comment on the last line of that text has a checksum for
each file that MiniZinc read, and so travels wherever the source does. The source of a JSON model with data
is one text that holds both, with such checksums on its first line.
"""

from __future__ import annotations

import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice

from formats.io.compression import without_compression
from formats.io.files import read_text
from formats.model_json.bundle import recorded_files
from stages.ir.errors import ConvertError
from stages.ir.limits import Limits
from stages.ir.model import Source

_RECORD = "\n% flattened from "
# Comments and strings are matched too, so that nothing is found inside them.
_INCLUDE = rb'%[^\n]*|/\*.*?\*/|\binclude\s*"([^"\n\0]*)"|"(?:\\.|[^"\\\n])*"'


def is_minizinc(path: str, format: str | None = None) -> bool:
    if format:
        return format.lower() in ("mzn", "minizinc")
    return without_compression(path).lower().endswith(".mzn")


def name_and_path(argument: str) -> tuple[str | None, str]:
    """Of `--data FILE` or `--data NAME=FILE`. A file's own name may have a `=`."""
    name, equals, path = argument.partition("=")
    return (
        (name, path) if equals and name.isidentifier() and not os.path.exists(argument) else (None, argument)
    )


def data_files(arguments: Iterable[str]) -> list[str]:
    return [name_and_path(argument)[1] for argument in arguments]


def minizinc_files(model: str, data: Sequence[str]) -> list[str]:
    """The real paths of a model, its data, and what they include from outside MiniZinc's library."""
    files = [os.path.realpath(path) for path in (model, *data)]
    for file in files:  # it grows
        for found in map(os.path.realpath, included_files(_content(file), file, model)):
            if found not in files:
                files.append(found)
    return files


def included_files(content: bytes, file: str, model: str) -> Iterator[str]:
    """Those that are beside the file that has this content, or else beside the model."""
    for name in filter(None, re.findall(_INCLUDE, content, re.DOTALL)):
        places = (os.path.join(os.path.dirname(near), os.fsdecode(name)) for near in (file, model))
        yield from islice(filter(os.path.isfile, places), 1)


def record_of(model: str, data: Sequence[str]) -> str:
    """The line to end a MiniZinc model's FlatZinc with."""
    return f"{_RECORD}{json.dumps(checksums_of(minizinc_files(model, data), model))}\n"


def checksums_of(files: Sequence[str], model: str, texts: Mapping[str, str] | None = None) -> dict[str, int]:
    """By paths that start from the model's folder. `texts` has those of the files that were just read."""
    folder = os.path.dirname(os.path.realpath(model))
    known = {file: zlib.crc32(text.encode()) for file, text in (texts or {}).items()}
    return {relative_path(file, folder): known.get(file) or _checksum(file) for file in files}


def files_of(source: Source) -> list[str]:
    return list(_recorded(source)) or [source.path]


def changed_file(source: Source, limits: Limits | None) -> str | None:
    """One of the source's files that is still in its place, and now holds something else."""
    if not os.path.isfile(source.path):
        return None
    if recorded := _recorded(source):
        changed = (file for file, crc in recorded.items() if os.path.isfile(file) and _checksum(file) != crc)
        return next(map(relative_path, changed), None)
    with suppress(ConvertError):
        # Without a record, a MiniZinc model has nothing to be compared with.
        if is_minizinc(source.path) or read_text(source.path, limits) == source.text:
            return None
    return source.path


def relative_path(path: str, folder: str = os.curdir) -> str:
    try:
        return os.path.relpath(os.path.realpath(path), os.path.realpath(folder))
    except ValueError:  # on another drive
        return os.path.abspath(path)


def _recorded(source: Source) -> dict[str, object]:
    """The checksum of each path. A `.fzn` file of the user's is its own source, whatever it ends in."""
    record = recorded_files(source.text) if source.format.startswith("json") else ""
    start = source.text.rfind(_RECORD) if source.format.startswith("fzn") else -1
    if start >= 0 and not source.path.lower().endswith(".fzn"):
        record = source.text[start + len(_RECORD) :]
    folder = os.path.dirname(os.path.realpath(source.path))
    try:
        checksums = json.loads(record or "{}")
        return {os.path.join(folder, name): crc for name, crc in checksums.items()}
    except (ValueError, AttributeError, RecursionError):
        return {}


def _checksum(path: str) -> int:
    return zlib.crc32(_content(path))


def _content(path: str) -> bytes:
    """Its text however it was saved, or else its bytes: MiniZinc takes some that we would refuse."""
    if os.path.isfile(path):
        with suppress(ConvertError):
            return read_text(path).encode()
        with suppress(OSError), open(path, "rb") as file:
            return file.read()
    return b""
