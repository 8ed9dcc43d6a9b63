"""Instances of the MiniZinc Challenge and their official results, from a year's folder or an index."""

import csv
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.plumbing.answers import Claim

OFFICIAL = "the Challenge"
NO_RESULT = Claim(OFFICIAL, "unknown")


@dataclass(frozen=True)
class Entry:
    model: Path
    data: Path | None = None
    known: Claim = NO_RESULT
    seconds: float | None = None  # that the median entrant took, where times are published

    @property
    def problem(self) -> str:
        return self.model.parent.name.lower()

    @property
    def name(self) -> str:
        return f"{self.problem}/{(self.data or self.model).stem}"

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.model, self.data) if self.data else (self.model,)

    def is_easy(self, seconds: float) -> bool:
        """With no published time, it gets the benefit of the doubt."""
        return self.seconds is None or self.seconds <= seconds

    @property
    def kept_aside(self) -> bool:
        """A third of the problems, the same in every year and run. Nothing is tuned on them."""
        return hashlib.sha256(self.problem.encode()).digest()[0] % 3 == 0


def entries_in(source: Path, root: Path | None = None) -> list[Entry]:
    """Each problem's easiest first. Those whose files are missing are left out."""
    if source.is_file():
        entries = _of_index(source, root or source.parent)
    elif (source / "results.json").exists():
        try:
            entries = list(_of_results(source))
        except (LookupError, TypeError, ValueError):
            cause = "it does not say which files its results are for, as those from 2016 on do"
            raise SystemExit(f"{source / 'results.json'}: {cause}; name a folder below it") from None
    else:
        entries = _of_folder(source)
    return [entry for entry in entries if all(file.is_file() for file in entry.files)]


def first_of_each(entries: Iterable[Entry], count: int, patterns: Sequence[str] = ()) -> list[Entry]:
    """A pattern is a shell pattern for the start of a name. An instance that comes again counts once."""
    problems: dict[str, dict[str, Entry]] = {}
    for entry in entries:
        if not patterns or any(fnmatch(entry.name, pattern + "*") for pattern in patterns):
            problems.setdefault(entry.problem, {}).setdefault(entry.name, entry)
    return [entry for named in problems.values() for entry in list(named.values())[:count]]


def _of_index(index: Path, root: Path) -> Iterator[Entry]:
    for row in csv.DictReader(index.read_text(encoding="utf-8-sig").splitlines()):
        objective = int(row["objective"]) if row.get("objective") else None
        known = Claim(OFFICIAL, row.get("status") or "unknown", objective)
        yield Entry(root / row["model"], root / row["data"] if row.get("data") else None, known)


def _of_folder(folder: Path) -> Iterator[Entry]:
    """With no results to go by, the shortest file is taken for the easiest."""
    for problem in sorted({model.parent for model in folder.rglob("*.mzn")}):
        files = sorted(problem.rglob("*"), key=lambda file: (file.stat().st_size, file.name))
        models = [file for file in files if file.suffix == ".mzn" and file.parent == problem]
        data = [file for file in files if file.suffix in (".dzn", ".json")]
        yield from (Entry(models[-1], file) for file in data) if data else map(Entry, models)


def _of_results(folder: Path) -> Iterator[Entry]:
    published = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    results, places = published["results"], published["locations"]
    for kind, model, numbers in zip(results["kind"], places["problems"], results["instances"], strict=True):
        for seconds, number in sorted((_typical_seconds(results, number), number) for number in numbers):
            file = folder / str(places["instances"][number])
            files = (file, None) if file.suffix == ".mzn" else (folder / str(model), file)
            yield Entry(*files, _known(results, number, kind), seconds)


def _typical_seconds(results: dict[str, Any], number: int) -> float:
    """The median over the entrants. One that failed has a blank in place of its milliseconds."""
    times = [times[number] for times in results["times"]]
    return float(median(inf if isinstance(time, str) else time for time in times)) / 1000


def _known(results: dict[str, Any], number: int, kind: str) -> Claim:
    """An entrant's result has S for a solution and C for a complete search."""
    marks = [marks[number].strip() for marks in results["results"]]
    if "S" not in marks and "SC" not in marks:
        return Claim(OFFICIAL, "unsatisfiable") if "C" in marks else NO_RESULT
    if kind == "SAT":
        return Claim(OFFICIAL, "satisfiable")
    values = [values[number] for values in results["objectives"]]
    found = [(mark, value) for mark, value in zip(marks, values, strict=True) if isinstance(value, int)]
    if proved := Counter(value for mark, value in found if mark == "SC"):
        return Claim(OFFICIAL, "optimal", proved.most_common(1)[0][0])
    best = min if kind == "MIN" else max
    return Claim(OFFICIAL, "satisfiable", best((value for mark, value in found if mark == "S"), default=None))
