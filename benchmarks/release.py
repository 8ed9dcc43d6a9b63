"""This checkout against another one, such as the last release: time, memory and size, file to file."""

import sys
from argparse import Namespace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from benchmarks.plumbing import options, report
from benchmarks.plumbing.instances import Instance
from benchmarks.plumbing.process import CONVERT, ROOT, measure
from benchmarks.plumbing.scalable import weigh_and_remove
from benchmarks.plumbing.store import Row
from benchmarks.plumbing.turns import Weighed, fastest_of

FORMATS = ("wcnf", "opb", "lp", "fzn", "smt2")
RATIOS = {"speed-up": "CPU s", "memory": "peak MB", "size": "bytes"}


def conversion(given: Namespace, checkout: Path, instance: Instance, format: str) -> Weighed:
    file = given.results / f"release.{format}"
    command = ("env", f"--chdir={checkout}", f"PYTHONPATH={checkout}", *CONVERT, instance.path, "-o", file)
    return measure(command, options.caps_of(given)), weigh_and_remove(file)


def race(given: Namespace, instance: Instance, format: str) -> Row:
    format = "cnf" if format == "wcnf" and instance.sense == "sat" else format
    sides = {"other": given.other, "our": ROOT}
    best = fastest_of(given.runs, [partial(conversion, given, at, instance, format) for at in sides.values()])
    row: Row = {"instance": instance.name, "format": format}
    for side, (run, written) in zip(sides, best, strict=True):
        row |= {f"{side} CPU s": run.cpu if run.done else run.outcome, f"{side} peak MB": run.megabytes}
        row[f"{side} bytes"] = written
    if row["other bytes"] and row["our bytes"]:
        row |= {ratio: row[f"our {figure}"] / row[f"other {figure}"] for ratio, figure in RATIOS.items()}
        row["speed-up"] = 1 / row["speed-up"]
    print(*map(report.cell, row.values()), flush=True)
    return row


def summary(name: str, rows: list[Row]) -> Row:
    both = [row for row in rows if "speed-up" in row]
    means = {ratio: geometric_mean(row[ratio] for row in both) for ratio in RATIOS if both}
    least = min((row["speed-up"] for row in both), default=None)
    ours = sum(row["our bytes"] is not None for row in rows)
    return {"format": name, "we convert": ours, "both convert": len(both), **means, "least speed-up": least}


def main() -> int:
    parser = options.basic_parser(__doc__, convert_seconds=60)
    options.add_instances(parser)
    parser.add_argument("other", type=options.existing, help="the other checkout")
    options.add_runs(parser)
    options.add_choice(parser, "--formats", FORMATS, FORMATS[:3])
    given = parser.parse_args()
    given.results.mkdir(parents=True, exist_ok=True)
    instances = options.instances_of(given)
    found = {format: [race(given, instance, format) for instance in instances] for format in given.formats}
    rows = [row for some in found.values() for row in some]
    means = [summary(name, some) for name, some in {**found, "all": rows}.items()]
    sections = {
        "Ours over the other's, as geometric means": report.table(means),
        "Each run": report.table(rows),
    }
    report.publish(given.results / "release", rows, sections)
    return 0


if __name__ == "__main__":
    sys.exit(main())
