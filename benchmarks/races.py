"""On the MiniZinc Challenge, race our cnf against PicatSAT's, and our mps against MiniZinc's."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path

from benchmarks.plumbing import options, report
from benchmarks.plumbing.challenge import entries_in, first_of_each
from benchmarks.plumbing.figures import geometric_mean
from benchmarks.plumbing.racing import MINIZINC, OURS, PICAT, Races
from benchmarks.plumbing.store import Row

Pair = tuple[Row, Row]  # ours and the peer's, on one task

SOLVER = {PICAT: "Kissat", MINIZINC: "HiGHS"}
SHORTEST = 0.05  # seconds. Below it, a ratio of solving times would measure the clock.
LONG_CONVERSION = 1.0  # seconds. Below it, a ratio would measure start-up.


def groups_of(rows: Sequence[Row]) -> dict[tuple[str, str], list[Pair]]:
    """By peer, and by whether the problem is kept aside."""
    ours = {(row["instance"], row["task"]): row for row in rows if row["side"] == OURS}
    groups: dict[tuple[str, str], list[Pair]] = {}
    for row in sorted(rows, key=lambda row: (row["side"] != PICAT, row["kept aside"])):
        if row["side"] != OURS:
            key = row["side"], "kept aside" if row["kept aside"] else "tuned on"
            groups.setdefault(key, []).append((ours[row["instance"], row["task"]], row))
    return groups


def cost(row: Row, limit: float) -> float:
    return max(float(row["seconds"]), SHORTEST) if row["solved"] else 2 * limit


def both_written(pairs: Sequence[Pair]) -> list[Pair]:
    return [pair for pair in pairs if all(row["conversion"] == "done" for row in pair)]


def growth(pair: Pair) -> float:
    return float(max(pair[0]["constraints"], 1) / max(pair[1]["constraints"], 1))


def solving(pairs: Sequence[Pair], limit: float) -> Row:
    def speed_up(among: Sequence[Pair]) -> float | None:
        solved = [(ours, peer) for ours, peer in among if ours["solved"] or peer["solved"]]
        return geometric_mean([cost(peer, limit) / cost(ours, limit) for ours, peer in solved])

    return {
        "tasks": len(pairs),
        "solved: ours": sum(ours["solved"] for ours, _ in pairs),
        "peer": sum(peer["solved"] for _, peer in pairs),
        "speed-up": speed_up(pairs),
        "where both have a file": speed_up(both_written(pairs)),
    }


def converting(pairs: Sequence[Pair]) -> Row:
    """An instance counts once, by its first task. A side that ran out of time counts what it had used."""
    firsts = list({pair[0]["instance"]: pair for pair in reversed(pairs)}.values())
    long = [pair for pair in both_written(firsts) if max(row["cpu"] for row in pair) >= LONG_CONVERSION]
    ratios = [peer["cpu"] / ours["cpu"] for ours, peer in long]
    cut_off = [pair for pair in firsts if {row["conversion"] for row in pair} == {"done", "timeout"}]
    shares = [min(ours["flattening"] / ours["cpu"], 1.0) for ours, _ in long if "flattening" in ours]
    return {
        "instances": len(firsts),
        "written: ours": sum(ours["conversion"] == "done" for ours, _ in firsts),
        "peer": sum(peer["conversion"] == "done" for _, peer in firsts),
        "our clauses or rows over the peer's": geometric_mean(list(map(growth, both_written(firsts)))),
        "taking a second": len(long),
        "speed-up": geometric_mean(ratios),
        "least": min(ratios, default=None),
        "with one side out of time": len(long) + len(cut_off),
        "their speed-up": geometric_mean([peer["cpu"] / ours["cpu"] for ours, peer in long + cut_off]),
        "flattening's share of ours": sum(shares) / len(shares) if shares else None,
    }


def losses(pairs: Sequence[Pair], limit: float) -> Iterator[Row]:
    """Where we have no file, take twice the time, or have four times the size and are no faster."""
    for pair in pairs:
        ours, peer = pair
        slower = cost(ours, limit) / cost(peer, limit) if limit else 1
        larger = bool(both_written([pair])) and growth(pair) > 4
        if ours["conversion"] != "done" or slower >= 2 or (larger and slower >= 1):
            yield {
                **{key: ours[key] for key in ("instance", "task", "conversion")},
                "kept aside": "yes" if ours["kept aside"] else "no",
                "size: ours": ours["constraints"],
                "size: peer": peer["constraints"],
                "seconds: ours": ours["seconds"] if ours["solved"] else None,
                "seconds: peer": peer["seconds"] if peer["solved"] else None,
            }


def publish(stem: Path, rows: Sequence[Row], limit: float) -> None:
    groups = groups_of(rows)
    named = [({"against": peer, "problems": part}, pairs) for (peer, part), pairs in groups.items()]
    faults = [f"- {row['instance']} {row['task']}: {row['fault']}" for row in rows if "fault" in row]
    sections = {"Conversion": report.table([name | converting(pairs) for name, pairs in named])}
    if limit:
        table = report.table([name | solving(pairs, limit) for name, pairs in named])
        sections[f"Solved within {limit:g} CPU seconds"] = table
    sections["Losses"] = report.table([row for pairs in groups.values() for row in losses(pairs, limit)])
    sections["Contradictions and failed checks"] = "\n".join(faults) or "None."
    report.publish(stem, rows, sections)
    if limit:
        panels = {
            f"{SOLVER[peer]}, {part}": {
                side: [pair[k]["seconds"] for pair in pairs if pair[k]["solved"]]
                for k, side in enumerate((OURS, peer))
            }
            for (peer, part), pairs in groups.items()
        }
        report.cactus(Path(f"{stem}.png"), panels, limit, across=2)


def parser_of_races() -> ArgumentParser:
    parser = options.basic_parser(__doc__, convert_seconds=40)
    add, program, existing = parser.add_argument, options.program, options.existing
    add("sources", nargs="+", type=existing, help="folders of problems, or CSV indexes")
    add("--root", type=existing, help="where an index's paths start (default: its folder)")
    add("--each", type=int, default=1, help="instances of each problem, easiest first (default 1)")
    add(
        "--easy",
        type=float,
        default=inf,
        metavar="SECONDS",
        help="leave out what took half the entrants longer",
    )
    options.add_only(parser)
    add("--seconds", type=float, default=15, help="CPU limit of a solver; 0 only converts (default 15)")
    add("--minizinc", type=program, default="minizinc", help="the program, named `minizinc`, for all sides")
    add("--picat", type=program, help="for the SAT race: a program that takes IN.fzn OUT.cnf")
    add("--picat-library", type=existing, help="its MiniZinc library")
    add("--kissat", type=program, help="the SAT solver")
    add("--highs-library", type=existing, help="for the MIP race: the shared library that MiniZinc loads")
    return parser


def main() -> int:
    parser = parser_of_races()
    given = parser.parse_args()
    if not (given.picat or given.highs_library):
        parser.error("name a peer: --picat for the SAT race, --highs-library for the MIP race")
    if given.picat and not (given.picat_library and (given.kissat or not given.seconds)):
        parser.error("--picat needs --picat-library, and --kissat unless --seconds is 0")
    found = (entry for source in given.sources for entry in entries_in(source, given.root))
    easy = (entry for entry in found if entry.is_easy(given.easy))
    if not (entries := first_of_each(easy, given.each, given.only)):
        parser.error("no instance was found; an index may need --root")
    os.environ["PATH"] = f"{Path(given.minizinc).parent}{os.pathsep}{os.environ['PATH']}"  # for `convert`
    peers = (given.minizinc, given.kissat, given.picat, given.picat_library, given.highs_library)
    races = Races(given.results / "races", options.caps_of(given), given.seconds, *peers)
    rows: list[Row] = []
    for entry in entries:
        print(entry.name, file=sys.stderr, flush=True)
        rows += races.sat(entry) if given.picat else ()
        rows += races.mip(entry) if given.highs_library else ()
    publish(given.results / "races", rows, given.seconds)
    return 1 if any("fault" in row and row["side"] == OURS for row in rows) else 0


if __name__ == "__main__":
    sys.exit(main())
