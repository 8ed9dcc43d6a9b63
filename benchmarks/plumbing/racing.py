"""One instance of the Challenge on each side of a race. Every step is stored, and so runs once."""

import json
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.plumbing.answers import Claim, contradict, settles
from benchmarks.plumbing.challenge import Entry
from benchmarks.plumbing.conversions import source_digest, written_once
from benchmarks.plumbing.process import CONVERT, Caps, Command, measure
from benchmarks.plumbing.solves import decode, solve_file, solve_with_program
from benchmarks.plumbing.store import Row, beside, recall, remember

OURS, PICAT, MINIZINC = "convert", "PicatSAT", "MiniZinc"
GOAL = re.compile(r"^solve\b.*?\b(?:satisfy|(min|max)imize\s+([^\s;]+))\s*;", re.MULTILINE | re.DOTALL)
REFUTED_EARLY = "=====UNSATISFIABLE====="


@dataclass(frozen=True)
class Task:
    name: str
    bound: int | None
    expected: str  # the status that agrees with the official result


def tasks_of(known: Claim, sense: str) -> Iterator[Task]:
    """Only a proved optimum can be refuted. With no result to go by, any solution will do."""
    if known.status == "unsatisfiable":
        yield Task("refute", None, "unsatisfiable")
        return
    bound = None if sense == "sat" else known.objective
    yield Task("reach", bound, "unknown" if known.status == "unknown" else "satisfiable")
    if known.status == "optimal" and bound is not None:
        yield Task("refute", bound - 1 if sense == "min" else bound + 1, "unsatisfiable")


def sense_of(flatzinc: str) -> str:
    goal = GOAL.search(flatzinc)
    return (goal and goal[1]) or "sat"


def as_decision(flatzinc: str, bound: int | None) -> str:
    """The FlatZinc that asks for any solution at least as good as the bound."""

    def decision(goal: re.Match[str]) -> str:
        if bound is None:
            return "solve satisfy;"
        lesser, greater = (goal[2], bound) if goal[1] == "min" else (bound, goal[2])
        return f"constraint int_le({lesser},{greater});\nsolve satisfy;"

    return GOAL.sub(decision, flatzinc, count=1)


@dataclass(frozen=True)
class Races:
    results: Path
    caps: Caps  # of each conversion
    seconds: float  # of each solver; 0 only converts
    minizinc: str
    kissat: str | None = None
    picat: str | None = None
    picat_library: Path | None = None
    highs_library: Path | None = None

    def sat(self, entry: Entry) -> Iterator[Row]:
        """Each side has FlatZinc from its own library, and the same bound is added to both."""
        flat = {side: self._flattened(entry, side) for side in (OURS, PICAT)}
        texts = {
            side: self._file(side, entry, "fzn").read_text(encoding="utf-8")
            for side in flat
            if flat[side]["outcome"] == "done"
        }
        tasks = list(tasks_of(entry.known, sense_of(next(iter(texts.values()), ""))))
        for task in tasks if self.seconds else tasks[:1]:  # only the first counts for conversion
            for side in flat:
                if side in texts:
                    outcome = self._sat_task(entry, side, task, texts[side], flat[side]["digest"])
                else:
                    outcome = _summary(flat[side]) | {"conversion": f"flattening {flat[side]['outcome']}"}
                yield _heading(entry, task.name, side) | outcome

    def mip(self, entry: Entry) -> Iterator[Row]:
        flat = self._flattened(entry, OURS)
        done = flat["outcome"] == "done"
        sense = sense_of(self._file(OURS, entry, "fzn").read_text(encoding="utf-8")) if done else None
        for side in (OURS, MINIZINC):
            file = self._file(side, entry, "mps")
            written = written_once(file, *self._mip_route(entry, side, file), self.caps)
            row = _heading(entry, "mip", side) | _summary(written)
            if side == OURS:
                row["flattening"] = flat["cpu"]
            if self.seconds and written["outcome"] == "done":
                output = self._output(written)
                answer = solve_file(file, output, self.seconds, self.caps)
                row |= {key: answer[key] for key in ("status", "objective", "seconds")}
                if side == OURS and answer["status"] in ("optimal", "satisfiable"):
                    row |= self._decoded(file, output)
                row |= self._mip_verdict(row, entry.known, sense)
            yield row

    def _mip_route(self, entry: Entry, side: str, file: Path) -> tuple[Command, str]:
        if side == OURS:
            data = ("--data", entry.data) if entry.data else ()
            return (*CONVERT, entry.model, *data, "-o", file), self._our_version
        # MiniZinc writes the model on its way to solving it, so HiGHS gets a millisecond.
        flags = ("--highs-dll", str(self.highs_library), "--writeModel", file, "--solver-time-limit", "1")
        return (self.minizinc, "--solver", "highs", *flags, *entry.files), self.minizinc

    def _mip_verdict(self, row: Row, known: Claim, sense: str | None) -> Row:
        claim = Claim(row["side"], row["status"], row["objective"])
        if sense and contradict(claim, known, sense):
            return {"fault": f"{claim}, but {known}"}
        in_time = row["seconds"] is not None and row["seconds"] <= self.seconds
        return {"solved": in_time and settles(claim.status, sense or "min") and "fault" not in row}

    def _sat_task(self, entry: Entry, side: str, task: Task, flatzinc: str, digest: str) -> Row:
        source, file = (self._file(side, entry, f"{task.name}.{format}") for format in ("fzn", "cnf"))
        source.write_text(as_decision(flatzinc, task.bound), encoding="utf-8")
        command = (*CONVERT, source, "-o", file) if side == OURS else (str(self.picat), source, file)
        version = f"{self._our_version if side == OURS else self.picat} {digest} {task.bound}"
        written = written_once(
            file, command, version, self.caps, if_printed={REFUTED_EARLY: "p cnf 0 1\n0\n"}
        )
        row = _summary(written)
        if not (self.seconds and self.kissat and written["outcome"] == "done"):
            return row
        output = self._output(written)
        answer = solve_with_program(
            (self.kissat, "--quiet", "--relaxed", file), output, self.seconds, self.caps
        )
        row |= {"status": answer["status"], "seconds": answer["seconds"]}
        if answer["outcome"] == "failed":
            return row | {"fault": f"Kissat on the file of {side}: {answer['message']}"}
        if answer["status"] == "unknown":
            return row
        if task.expected not in ("unknown", answer["status"]):
            return row | {"fault": f"{side} says {answer['status']} for {task.bound}, but {entry.known}"}
        if side == OURS and answer["status"] == "satisfiable":
            row |= self._decoded(file, output)
        return row | {"solved": answer["seconds"] <= self.seconds and "fault" not in row}

    def _flattened(self, entry: Entry, side: str) -> Row:
        file = self._file(side, entry, "fzn")
        solver = self._configuration[side]
        flags: Command = ("--solver", solver, "--compile", "--no-output-ozn", "--fzn", file)
        library = self._our_version if side == OURS else f"{self.minizinc} {self.picat_library}"
        return written_once(file, (self.minizinc, *flags, *entry.files), library, self.caps)

    def _decoded(self, file: Path, output: Path) -> Row:
        """The check of a solution against the model. With more time, the solver may print another."""
        record = beside(output, f".{zlib.crc32(output.read_bytes()):08x}.decoded.json")
        if not (row := recall(record)):
            row = decode(file, output, self.caps)
            if "fault" not in row:
                remember(record, row)
        return row

    @cached_property
    def _configuration(self) -> dict[str, Path]:
        folder = self.results / "solvers"
        run = measure((*CONVERT, "register-minizinc", "--folder", folder), self.caps)
        if not run.done:
            raise SystemExit(run.message)
        picat = {"id": "picat", "name": PICAT, "version": "0"}
        picat |= {"executable": str(self.picat), "mznlib": str(self.picat_library)}
        (folder / "picat.msc").write_text(json.dumps(picat), encoding="utf-8")
        return {OURS: folder / "cp-convert.msc", PICAT: folder / "picat.msc"}

    @property
    def _our_version(self) -> str:
        return f"{source_digest()} {self.minizinc}"

    def _file(self, side: str, entry: Entry, suffix: str) -> Path:
        return self.results / "files" / side / f"{entry.name}.{suffix}"

    def _output(self, written: Row) -> Path:
        return self.results / "answers" / f"{written['digest']}.out"


def _heading(entry: Entry, task: str, side: str) -> Row:
    return {"instance": entry.name, "kept aside": entry.kept_aside, "task": task, "side": side}


def _summary(written: Row) -> Row:
    return {
        "conversion": written["outcome"],
        "cpu": written["cpu"],
        "constraints": written.get("constraints"),
        "message": "" if written["outcome"] == "done" else written["message"],
        "solved": False,
    }
