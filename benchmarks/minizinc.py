"""Our lp against MiniZinc's compile with its linear library, and our fzn against its compile for Gecode."""

import json
import re
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from benchmarks.models import IN_BOTH_LANGUAGES
from benchmarks.plumbing import options, report, scalable
from benchmarks.plumbing.process import CONVERT, ROOT, Caps, Command, Run, measure
from benchmarks.plumbing.store import Row
from benchmarks.plumbing.turns import Weighed, fastest_of, rank

MODELS = ROOT / "benchmarks" / "models"
LIBRARY: dict[str, Command] = {"lp": ("-G", "linear"), "fzn": ("-I", MODELS / "gecode")}
SMALL = {"assignment": 20, "scheduling": 25, "routing": 36, "tables": 7, "logic": 12}
# Where the search for a size starts: about 5 s of MiniZinc 2.6.
FIRST_SIZE = {
    "lp": {"assignment": 110_000, "scheduling": 12_000, "routing": 12_000, "tables": 1_800, "logic": 3_500},
    "fzn": {
        "assignment": 110_000,
        "scheduling": 55_000,
        "routing": 6_000_000,
        "tables": 60_000,
        "logic": 18_000,
    },
}


def minizinc(given: Namespace, name: str, model: Path) -> Command:
    return (given.minizinc, "--solver", "gecode", MODELS / f"{name}.mzn", model.with_suffix(".dzn"))


def printed(command: Command, output: Path, caps: Caps) -> str:
    if not (run := measure(command, caps, output)).done:
        sys.exit(f"{' '.join(map(str, command))}: {run.outcome}: {run.message}")
    return output.read_text()


def optima(given: Namespace, name: str) -> Row:
    """Are the two texts the same model? At a small size, both must prove the same optimum."""
    model, caps = scalable.generate(given.results, name, SMALL[name]), options.caps_of(given)
    output = model.with_suffix(".out")
    text = printed(
        (*minizinc(given, name, model), "--output-mode", "dzn", "--output-objective"), output, caps
    )
    theirs = int(re.findall(r"_objective = (-?\d+);", text)[-1]) if "==========" in text else None
    answer = json.loads(
        printed((*CONVERT, "solve", *scalable.with_loops(name, model), "--json"), output, caps)
    )
    ours = answer["objective"] if answer["status"] == "optimal" else None
    return {
        "model": name,
        "ours": ours,
        "MiniZinc": theirs,
        "agree": "yes" if ours == theirs is not None else "NO",
    }


def compile_at(given: Namespace, name: str, model: Path, format: str, level: str) -> Weighed:
    file = model.with_suffix(".flat")
    command = (*minizinc(given, name, model), *LIBRARY[format], "--compile", "--no-output-ozn", "--fzn", file)
    return measure((*command, f"-O{level}"), options.caps_of(given)), scalable.weigh_and_remove(file)


def race(given: Namespace, name: str, format: str) -> Row:
    size = max(SMALL[name], round(FIRST_SIZE[format][name] * given.at_least / 5))
    while True:
        model = scalable.generate(given.results, name, size)
        by_level = {level: compile_at(given, name, model, format, level) for level in given.levels}
        level = min(by_level, key=lambda level: rank(by_level[level]))
        first, _ = by_level[level]
        if first.cpu >= given.at_least or not first.done:
            break
        size = round(size * min(10, 1.2 * given.at_least / first.cpu))
    sides = (
        partial(compile_at, given, name, model, format, level),
        partial(scalable.convert, model, format, options.caps_of(given), scalable.with_loops(name, model)),
    )
    (theirs, their_bytes), (ours, our_bytes) = fastest_of(given.runs, sides)
    row = {"model": name, "format": format, "size": size, "level": f"-O{level}"}
    row |= figures("MiniZinc", theirs, their_bytes) | figures("our", ours, our_bytes)
    row["speed-up"] = theirs.cpu / ours.cpu if ours.done and theirs.done else None
    print(*map(report.cell, row.values()), ours.message, flush=True)
    return row


def figures(side: str, run: Run, written: int | None) -> Row:
    seconds = run.cpu if run.done else run.outcome
    return {f"{side} CPU s": seconds, f"{side} peak MB": run.megabytes, f"{side} bytes": written}


def main() -> int:
    parser = options.basic_parser(__doc__, convert_seconds=120)
    options.add_choice(parser, "--models", IN_BOTH_LANGUAGES)
    options.add_choice(parser, "--formats", tuple(LIBRARY))
    options.add_choice(parser, "--levels", tuple("012345"), ("0", "1"))
    parser.add_argument(
        "--at-least", type=float, default=5, help="MiniZinc's CPU seconds (default %(default)s)"
    )
    options.add_runs(parser)
    parser.add_argument("--minizinc", type=options.program, default="minizinc", help="the program")
    given = parser.parse_args()
    checks = [optima(given, name) for name in given.models]
    rows = [race(given, name, format) for format in given.formats for name in given.models]
    sections = {"Compile time": report.table(rows), "The optimum at a small size": report.table(checks)}
    report.publish(given.results / "minizinc", rows, sections)
    return 0 if all(check["agree"] == "yes" for check in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
