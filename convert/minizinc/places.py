"""Names for the constraints of a MiniZinc model by their places in it, such as `queens.mzn:7 (i=2, j=5)`.

The reader knows only their lines in the FlatZinc, which the user never sees. MiniZinc can say where each
came from, but that makes the FlatZinc several times longer. So it is asked again when names are needed.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace

from convert.minizinc.driver import flattened
from convert.sources import changed_file, files_of, is_minizinc
from stages.ir.errors import ConvertError
from stages.ir.model import Model

_BY_LINE = re.compile(r"\w+ on line (\d+)")
_CALL = re.compile(r"constraint [^:;]*")
_INTRODUCED = re.compile(r"\bX_INTRODUCED_\d+_")
_CONSTANTS = re.compile(r"^array [^:]* of (?!var)[^:]*: (\w+) = (.*);", re.MULTILINE)
_PATH = re.compile(r'mzn_path\("((?:[^"\\]|\\.)*)"')
_STEP = re.compile(r"([^|;]*)\|(\d+)\|\d+\|\d+\|\d+\|([^;]*);")  # file, first line, what happens there
_TURN = re.compile(r"\w+=.*")


def with_places(model: Model) -> Model:
    """The model itself if it is no MiniZinc, or if its files or MiniZinc are not as they were."""
    source = model.source
    if not (source and is_minizinc(source.path) and os.path.isfile(source.path)) or changed_file(
        source, None
    ):
        return model
    files = files_of(source)
    data = [file for file in files[1:] if not is_minizinc(file)]
    try:
        # MiniZinc also writes a table of the paths, by default beside the model.
        traced = flattened(source.path, data, None, "--keep-paths", "--output-paths-to-file", os.devnull)
    except (ConvertError, OSError):
        return model
    ours, theirs = _calls(source.text), _calls(traced)
    if _without_numbers(source.text, ours.values()) != _without_numbers(traced, theirs.values()):
        return model
    own_files = {os.path.basename(file) for file in files}
    places = {line: _place(call.string, own_files) for line, call in zip(ours, theirs.values(), strict=True)}
    names = {
        origin: (places.get(int(found[1])) or name) if (found := _BY_LINE.fullmatch(name)) else name
        for origin, name in model.origin_names.items()
    }
    return replace(model, origin_names=names)


def _calls(flatzinc: str) -> dict[int, re.Match[str]]:
    """By line. MiniZinc writes one on each."""
    return {line: call for line, text in enumerate(flatzinc.split("\n"), 1) if (call := _CALL.match(text))}


def _without_numbers(flatzinc: str, calls: Iterable[re.Match[str]]) -> list[str]:
    """The calls in a form that two flattenings share: 2.10 numbers its own names differently in each."""
    constants: dict[str, str] = dict(_CONSTANTS.findall(flatzinc))
    met: dict[str, str] = {}

    def meaning(name: re.Match[str]) -> str:
        return constants.get(name[0]) or met.setdefault(name[0], f"#{len(met)}")

    return [_INTRODUCED.sub(meaning, call[0]) for call in calls]


def _place(call: str, own_files: set[str]) -> str:
    """Where the constraint starts, and the values of the loops around it that are not in the library."""
    path = _PATH.search(call)
    steps = [
        (os.path.basename(file), line, what) for file, line, what in _STEP.findall(path[1] if path else "")
    ]
    steps = [step for step in steps if step[0] in own_files]
    turns = ", ".join([what for _, _, what in steps if _TURN.fullmatch(what)])
    return f"{steps[0][0]}:{steps[0][1]}{turns and f' ({turns})'}" if steps else ""
