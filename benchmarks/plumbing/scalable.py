"""Generating the scalable models, and converting them."""

import subprocess
import sys
from pathlib import Path

from benchmarks.plumbing.process import CONVERT, ROOT, Caps, Command, measure
from benchmarks.plumbing.turns import Weighed


def generate(results: Path, name: str, size: int) -> Path:
    """In another process, since a child's peak memory starts from that of its parent."""
    stem = results / "models" / f"{name}-{size}"
    stem.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run((sys.executable, "-m", "benchmarks.models", name, str(size), stem), cwd=ROOT, check=True)
    return stem.with_suffix(".json")


def with_loops(name: str, model: Path) -> Command:
    """The arguments for the same instance as a generated model, from the model with loops and its data."""
    return ROOT / "benchmarks" / "models" / f"{name}.json", "--data", model.with_suffix(".data.json")


def convert(model: Path, format: str, caps: Caps, inputs: Command = ()) -> Weighed:
    """`inputs` are read in place of the model."""
    file = model.with_suffix(f".{format}")
    profile = ("--profile", "gecode") if format == "fzn" else ()
    run = measure((*CONVERT, *(inputs or [model]), "-o", file, *profile), caps)
    return run, weigh_and_remove(file)


def weigh_and_remove(file: Path) -> int | None:
    size = file.stat().st_size if file.exists() else None
    file.unlink(missing_ok=True)
    Path(f"{file}.map.json").unlink(missing_ok=True)
    return size
