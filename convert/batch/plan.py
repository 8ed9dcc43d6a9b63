"""From the files and folders that the user names to jobs, each with an output of its own."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from convert.answers.mapfile import SUFFIX
from convert.batch.job import Job
from convert.sources import is_minizinc, name_and_path
from formats.io.compression import without_compression
from formats.io.files import STANDARD_STREAM
from formats.models import format_of_name
from stages.ir.errors import BadInput


class _Found(NamedTuple):
    path: str
    name: str  # its path within the folder that it was found in


def jobs_for(
    inputs: Sequence[str],
    formats: Sequence[str],
    folder: str,
    ours: Collection[str],
    each: Sequence[str] = (),
) -> list[Job]:
    """`ours` are the real paths of files that batches wrote, which a search of a folder passes over."""
    models = _files(inputs, folder, ours, _looks_like_model)
    if not models:
        raise BadInput(f"there is no model in {', '.join(inputs)}", "models are found by their suffix")
    if not each:
        named = [(model.path, "", stem) for model, stem in zip(models, _distinct_stems(models), strict=True)]
    elif len(models) > 1:
        raise BadInput(
            f"it takes one model, not {len(models):,}",
            "for many data files, name their folder",
            place="--each",
        )
    else:
        instances = _instances(each, folder, {*ours, os.path.realpath(models[0].path)})
        stems = _distinct_stems([found for _, found in instances])
        named = [(models[0].path, data, stem) for (data, _), stem in zip(instances, stems, strict=True)]
    return [
        Job(model, format, os.path.join(folder, f"{stem}.{format}"), data)
        for model, data, stem in named
        for format in formats
    ]


def _instances(each: Sequence[str], folder: str, passed_over: Collection[str]) -> list[tuple[str, _Found]]:
    """Each data file, with the argument that `--data` takes for it."""
    instances: dict[str, tuple[str, _Found]] = {}
    for name, path in map(name_and_path, each):
        suffixes = (".csv", ".tsv", ".json") if name else (".json", ".dzn")
        files = _files([path], folder, passed_over, partial(_looks_like_data, suffixes))
        if not files:
            for_sheets = "" if name else "; for CSV files, write NAME=FOLDER"
            remedy = f"they end in {' or '.join(suffixes)}{for_sheets}"
            raise BadInput(f"there is no data file in {path}", remedy, place="--each")
        instances |= {
            _location(found.path): (f"{name}={found.path}" if name else found.path, found) for found in files
        }
    return list(instances.values())


def _files(
    inputs: Sequence[str], folder: str, ours: Collection[str], is_wanted: Callable[[str], bool]
) -> list[_Found]:
    files: dict[str, _Found] = {}
    for given in inputs:
        if given == STANDARD_STREAM:
            raise BadInput("a batch cannot read standard input", "name files or folders")
        is_folder = os.path.isdir(given)
        for found in (
            _search(given, folder, ours, is_wanted) if is_folder else [_Found(given, os.path.basename(given))]
        ):
            files.setdefault(_location(found.path), found)
    return list(files.values())


def _location(path: str) -> str:
    """The same for each way to spell a path. A link to a file stays a model of its own."""
    parent, name = os.path.split(path)
    return os.path.join(os.path.realpath(parent), name)


def _search(
    top: str, output_folder: str, ours: Collection[str], is_wanted: Callable[[str], bool]
) -> Iterator[_Found]:
    def refuse(error: OSError) -> None:
        raise BadInput(f"cannot list it: {error.strerror}", file=error.filename)

    outputs = os.path.realpath(output_folder)
    for parent, folders, files in os.walk(top, onerror=refuse):
        visible = sorted(name for name in folders if not name.startswith("."))
        folders[:] = [name for name in visible if os.path.realpath(os.path.join(parent, name)) != outputs]
        for name in sorted(files):
            path = os.path.join(parent, name)
            is_hidden = name.startswith(".") or name.endswith(SUFFIX)
            if is_wanted(name) and not is_hidden and os.path.realpath(path) not in ours:
                yield _Found(path, os.path.relpath(path, top))


def _looks_like_model(name: str) -> bool:
    return format_of_name(name) is not None or is_minizinc(name)


def _looks_like_data(suffixes: tuple[str, ...], name: str) -> bool:
    return without_compression(name).lower().endswith(suffixes)


def _stem(name: str) -> str:
    return os.path.splitext(without_compression(name))[0]


def _distinct_stems(models: list[_Found]) -> list[str]:
    """Models whose names clash keep the folders that tell them apart, and then their suffixes too."""
    names = [model.name for model in models]
    for places in _clashes(list(map(_stem, names))):
        paths = [os.path.abspath(models[place].path) for place in places]
        common = os.path.commonpath([os.path.dirname(path) for path in paths])
        if len({os.path.dirname(path) for path in paths}) > 1:
            for place, path in zip(places, paths, strict=True):
                names[place] = os.path.relpath(path, common)
    stems = list(map(_stem, names))
    for places in _clashes(stems):
        for place in places:
            stems[place] = names[place]
    for one, other, *_ in _clashes(stems):
        cause = f"{models[one].path} and {models[other].path} would be written to the same file"
        raise BadInput(cause, "rename one of them")
    return stems


def _clashes(stems: list[str]) -> list[list[int]]:
    """The places of names that are the same, even if only on a disk that ignores case."""
    places: dict[str, list[int]] = {}
    for place, stem in enumerate(stems):
        places.setdefault(stem.casefold(), []).append(place)
    return [same for same in places.values() if len(same) > 1]
