"""Running MiniZinc: registering this program as its solver, and flattening a model."""

from __future__ import annotations

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from convert.minizinc.copies import data_as_taken, model_as_taken
from convert.minizinc.library import library_files
from convert.minizinc.output_constraints import (
    can_show,
    defines_an_output,
    mark_array_of_tuples,
    output_only,
    showing,
)
from convert.sources import minizinc_files, record_of
from formats.flatzinc.reading.trailer import Trailer
from formats.io.files import STANDARD_STREAM, display_name, write_whole
from formats.models import format_of_name, parse
from formats.registry import OUTPUTS
from stages.ir.errors import BadInput, ConvertError
from stages.ir.limits import Limits
from stages.ir.model import Model, Source

NAME = "cp-convert"
_PROGRAM = [sys.executable, "-P", "-m", "convert.minizinc"]  # -P: no imports from the user's folder
_FLATTENING = ("--compile", "--output-fzn-to-stdout", "--output-ozn-to-stdout")
_SHOWING = "cp-convert-outputs.mzn"
# Before the FlatZinc comes whatever the model traces, and after it the program for printing.
_FIRST_ITEM = re.compile(r"^(predicate|var|array|constraint|solve) .*;\r?$", re.MULTILINE)
_SOLVE_ITEM = re.compile(r"^solve .*(satisfy|imize \S+);\r?$", re.MULTILINE)
# In the program for printing, a declaration that a solver's values fill in.
_FROM_THE_SOLVER = re.compile(r"^[^=\n]*: (\w+|'[^'\n]*')(?: = .*X_INTRODUCED_.*)?;\r?$", re.MULTILINE)

# Flags that MiniZinc hands on to us, each with one value. Its own `--solver` is taken.
EXTRA_FLAGS = {
    "--via": f"The format to solve through: {', '.join(OUTPUTS)}",
    "--with-solver": "The solver's command, with {} for the file",
    "--with-profile": "The solver whose dialect and global constraints the file has",
    "--int-encoding": "auto, direct, order or log",
    "--pb-encoding": "The encoding of pseudo-Boolean constraints",
    "--default-bounds": "LO..HI, for integer variables that nothing bounds",
}


def register(folder: str | None = None) -> str:
    """Write the configuration and the library to where MiniZinc looks for a user's solvers."""
    from importlib.metadata import version

    folder = folder or json.loads(run_minizinc(["--config-dirs"]))["userSolverConfigDir"]
    return _write_solver(str(folder), version(NAME))


def _write_solver(folder: str, version: str) -> str:
    try:
        os.makedirs(os.path.join(folder, NAME), exist_ok=True)
        for name, text in library_files():
            with open(os.path.join(folder, NAME, name), "w", encoding="ascii") as file:
                file.write(text)
        executable = _PROGRAM if os.name == "nt" else [_write_launcher(os.path.join(folder, NAME, "run"))]
    except OSError as error:
        raise BadInput(f"cannot write there: {error.strerror}", file=folder) from error
    configuration = {
        "id": NAME,
        "name": NAME,
        "description": "Solves through SMT, MIP, pseudo-Boolean, MaxSAT and SAT files",
        "version": version,
        "mznlib": NAME,
        "executable": executable,
        "tags": ["int"],
        "stdFlags": ["-a", "-f", "-i", "-n", "-s", "-t"],
        "extraFlags": [[flag, meaning, "string", ""] for flag, meaning in EXTRA_FLAGS.items()],
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    path = os.path.join(folder, f"{NAME}.msc")
    write_whole(path, [json.dumps(configuration, indent=2, ensure_ascii=False).encode(), b"\n"])
    return path


def _write_launcher(path: str) -> str:
    """MiniZinc follows symbolic links to a program, which would lead out of a virtual environment."""
    write_whole(path, [os.fsencode(f'#!/bin/sh\nexec {shlex.join(_PROGRAM)} "$@"\n')])
    os.chmod(path, 0o755)
    return os.path.abspath(path)


def read_minizinc(path: str, data: Sequence[str], assumed: str = "", limits: Limits | None = None) -> Model:
    """The flattened model. Its source is the FlatZinc, so decoding needs no MiniZinc."""
    name, format = display_name(path), f"fzn+{assumed}" if assumed else "fzn"
    for file in (path, *data):
        if file != STANDARD_STREAM and not os.path.isfile(file):
            raise BadInput("cannot read it: there is no such file", file=file)
    record = "" if path == STANDARD_STREAM else record_of(path, data)
    try:
        text = flattened(path, data, limits)
    except ConvertError as error:
        raise error.at(file=name) from None
    try:
        model = parse(text, format, limits)
    except ConvertError as error:
        error.place = error.place and f"{error.place} of its FlatZinc"
        raise error.at(file=name) from None
    model.source = Source(name, format, text + record)
    return model


def flattened(path: str, data: Sequence[str], limits: Limits | None, *flags: str) -> str:
    """The FlatZinc, with the calls and the trailer that say what the model outputs."""
    with TemporaryDirectory(prefix="convert-") as folder:
        mirror = os.path.join(folder, "copies")
        model = model_as_taken(path, mirror, limits)
        texts = [Path(file).read_text("utf-8", "replace") for file in minizinc_files(model, ())]
        late = {name for text in texts for name in output_only(text)}
        words = ["--solver", _write_solver(folder, "0"), "--model", model]
        for file in data:
            suffix = ".json" if format_of_name(file) == "json" else ".dzn"
            words += ["--data", data_as_taken(file, suffix, mirror, limits)]
        try:
            return _with_outputs(words, flags, folder, late, any(map(defines_an_output, texts)))
        except BadInput as error:
            error.remedy = error.remedy.replace(mirror, "")
            raise


def _with_outputs(
    words: list[str], flags: Sequence[str], folder: str, late: set[str], has_defined: bool
) -> str:
    """The outputs are those of MiniZinc's own JSON solutions, and what it computes the defined ones from.

    The program for printing names the latter. With no output item, ours is that program, so one flattening
    mostly does.
    """
    interface = _described([*words, "--model-interface-only"])
    declared = cache(lambda: _described([*words, "--model-types-only"])["var_types"]["vars"])
    outputs: dict[str, Any] = interface["output"]
    if any(kind["type"] in ("tuple", "record") for kind in outputs.values()):
        outputs = {name: declared().get(name, kind) for name, kind in outputs.items()}

    def flatten(outputs: dict[str, Any]) -> tuple[str, Trailer]:
        types = {name: kind for name, kind in outputs.items() if can_show(kind) and name not in late}
        printed = _flattened_showing(types, [*words, *flags], os.path.join(folder, _SHOWING))
        first, goal = _FIRST_ITEM.search(printed), _SOLVE_ITEM.search(printed)
        if not first or not goal:
            raise BadInput("`minizinc` printed no FlatZinc", "use MiniZinc 2.6 or later")
        left_out = [name for name in outputs if name not in types]
        return printed[first.start() : goal.end()], Trailer(types, left_out, printed[goal.end() :])

    flat = None if has_defined and interface.get("has_output_item", True) else flatten(outputs)
    if has_defined:
        printing = flat[1].ozn if flat else _plain_printing(words, folder)
        needed = {name.strip("'") for name in _FROM_THE_SOLVER.findall(printing)} - outputs.keys()
        if any(not name.startswith("X_INTRODUCED_") for name in needed):
            outputs = {name: kind for name, kind in declared().items() if name in needed} | outputs
            flat = None
    text, trailer = flat or flatten(outputs)
    return text + trailer.comment()


def _plain_printing(words: list[str], folder: str) -> str:
    """The program that would print the outputs if the model had no output item."""
    path = os.path.join(folder, "plain.ozn")
    run_minizinc([*words, "--compile", "--output-mode", "dzn", "--fzn", f"{path}.fzn", "--ozn", path])
    return Path(path).read_text("utf-8", "replace")


def _described(words: list[str]) -> Any:
    printed = run_minizinc(words)
    try:
        return json.JSONDecoder(strict=False).raw_decode(printed, max(printed.find("{"), 0))[0]
    except ValueError:
        raise BadInput(f"`minizinc {words[-1]}` printed no JSON", "use MiniZinc 2.6 or later") from None


def _flattened_showing(types: dict[str, Any], words: list[str], path: str) -> str:
    """Flatten the model together with a constraint for each output in `types`.

    If MiniZinc rejects one of those, as it does for an optional record, that output is taken out of `types`
    and it is tried again.
    """
    while True:
        write_whole(path, [showing(types).encode()])
        try:
            return run_minizinc([*words, "--model", path, *_FLATTENING])
        except BadInput as error:
            blamed = re.search(rf"{re.escape(_SHOWING)}:([0-9]+)", error.remedy)
            if not blamed or int(blamed[1]) > len(types):
                raise
            name = list(types)[int(blamed[1]) - 1]
            if not mark_array_of_tuples(types[name]):
                del types[name]


def run_minizinc(arguments: list[str], stdin: str = "") -> str:
    try:
        run = subprocess.run(["minizinc", *arguments], input=stdin.encode(), capture_output=True, check=False)
    except OSError as error:
        raise BadInput(
            f"cannot run `minizinc`: {error.strerror}", "install MiniZinc, and put it on the path"
        ) from None
    if run.returncode:
        said = run.stderr.decode(errors="replace").strip().splitlines()
        said = said[next((k for k, line in enumerate(said) if line.startswith("Error")), 0) :]
        shown = said if len(said) <= 20 else [*said[:10], "...", *said[-10:]]
        code = run.returncode
        ending = f"exit code {code}" if code > 0 else f"it was ended by a signal: {signal.strsignal(-code)}"
        raise BadInput("MiniZinc stopped with an error", "\n  ".join(shown) or ending)
    return run.stdout.decode(errors="replace")
