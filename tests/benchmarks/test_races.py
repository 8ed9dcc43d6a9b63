import json
import shutil
from unittest.mock import patch

import pytest

from benchmarks import races
from benchmarks.plumbing.answers import Claim
from benchmarks.plumbing.challenge import Entry, entries_in, first_of_each
from benchmarks.plumbing.process import Caps
from benchmarks.plumbing.racing import OURS, PICAT, Races, as_decision, sense_of, tasks_of
from benchmarks.plumbing.solves import solve_file
from benchmarks.plumbing.store import beside


def files_in(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_a_year_gives_the_easiest_instance_first_with_its_official_result(tmp_path):
    files_in(tmp_path, dict.fromkeys(("Pack/m.mzn", "Pack/a.dzn", "Pack/b.dzn", "Pack/c.dzn"), ""))
    results = {
        "kind": ["MAX"],
        "instances": [[0, 1, 2, 3]],
        "results": [["S ", "SC", " C", "SC"], ["S", "S", "UNK", "SC"], ["ERR", "ERR", "ERR", "ERR"]],
        "objectives": [[5, 9, " ", 1], [7, 8, " ", 1], [99, 99, 99, 99]],
        "times": [[900, 10, 50, 1], [900, 20, 60, 1], [" ", " ", " ", " "]],
    }
    places = {
        "problems": ["Pack/m.mzn"],
        "instances": [f"Pack/{name}.dzn" for name in ("a", "b", "c", "gone")],
    }
    (tmp_path / "results.json").write_text(json.dumps({"results": results, "locations": places}))
    assert [(entry.name, entry.known.status, entry.known.objective) for entry in entries_in(tmp_path)] == [
        ("pack/b", "optimal", 9),
        ("pack/c", "unsatisfiable", None),
        ("pack/a", "satisfiable", 7),
    ]
    assert [entry.name for entry in entries_in(tmp_path) if entry.is_easy(0.1)] == ["pack/b", "pack/c"]


@pytest.mark.parametrize("text", ["[]", '{"results": {}}', "<html>"])
def test_results_in_an_older_form_are_refused_by_name(text, tmp_path):
    files_in(tmp_path, {"results.json": text})
    with pytest.raises(SystemExit, match=r"results\.json: it does not say which files"):
        entries_in(tmp_path)


def test_a_folder_without_results_gives_the_shortest_first(tmp_path):
    files_in(tmp_path, {"p/m.mzn": "", "p/a.dzn": "long", "p/b.json": "", "q/x.mzn": "long", "q/y.mzn": ""})
    entries = entries_in(tmp_path)
    assert [entry.name for entry in first_of_each(entries, 1)] == ["p/b", "q/y"]
    assert [entry.name for entry in first_of_each(entries + entries, 5, ["p"])] == ["p/b", "p/a"]


def test_data_may_be_in_a_folder_beside_the_model(tmp_path):
    files_in(tmp_path, {"p/m.mzn": "", "p/data/a.dzn": ""})
    assert [entry.name for entry in entries_in(tmp_path)] == ["p/a"]


def test_an_index_starts_at_its_root(tmp_path):
    index = "model,data,status,objective\np/m.mzn,p/a.dzn,optimal,-3\np/m.mzn,,,\n"
    files_in(tmp_path, {"index.csv": index, "root/p/m.mzn": "", "root/p/a.dzn": ""})
    entries = entries_in(tmp_path / "index.csv", tmp_path / "root")
    assert [(entry.name, entry.known.objective) for entry in entries] == [("p/a", -3), ("p/m", None)]
    assert all(entry.is_easy(1) for entry in entries)


def test_a_third_of_the_problems_are_kept_aside_whatever_the_year(tmp_path):
    def aside(year, name):
        return [Entry(tmp_path / year / f"{name}{k}" / "m.mzn").kept_aside for k in range(600)]

    assert aside("2016", "tsp") == aside("2025", "TSP")
    assert 170 < sum(aside("2016", "tsp")) < 230


@pytest.mark.parametrize(
    ("status", "objective", "sense", "bounds"),
    [
        ("optimal", 7, "min", {"reach": 7, "refute": 6}),
        ("optimal", 7, "max", {"reach": 7, "refute": 8}),
        ("satisfiable", 7, "min", {"reach": 7}),
        ("satisfiable", None, "sat", {"reach": None}),
        ("unsatisfiable", None, "min", {"refute": None}),
    ],
)
def test_tasks(status, objective, sense, bounds):
    assert {task.name: task.bound for task in tasks_of(Claim("", status, objective), sense)} == bounds


def test_the_bound_replaces_the_goal_and_its_annotations():
    flatzinc = "var 1..9: x;\nsolve :: int_search([x],first_fail,indomain_min,complete) maximize x;\n"
    assert sense_of(flatzinc) == "max"
    assert as_decision(flatzinc, 4) == "var 1..9: x;\nconstraint int_le(4,x);\nsolve satisfy;\n"


def test_a_miss_costs_twice_the_limit_and_two_misses_nothing():
    def row(seconds, conversion="done"):
        return {"solved": seconds is not None, "seconds": seconds, "conversion": conversion}

    pairs = [(row(1.0), row(None, "timeout")), (row(2.0), row(0.8)), (row(None), row(None))]
    assert races.solving(pairs, 5) == {
        "tasks": 3,
        "solved: ours": 2,
        "peer": 1,
        "speed-up": pytest.approx(2),
        "where both have a file": pytest.approx(0.4),
    }


def test_a_conversion_that_runs_out_of_time_counts_apart():
    def row(instance, cpu):
        return {
            "instance": instance,
            "cpu": cpu,
            "conversion": "done" if cpu < 20 else "timeout",
            "constraints": 1,
        }

    times = [(1, 2), (0.1, 0.9), (0.625, 20), (20, 2.5), (20, 20)]
    found = races.converting([(row(k, ours), row(k, peer)) for k, (ours, peer) in enumerate(times)])
    assert (found["taking a second"], found["speed-up"]) == (1, pytest.approx(2))
    assert (found["with one side out of time"], found["their speed-up"]) == (3, pytest.approx(2))


@pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("cadical")), reason="needs both programs")
def test_a_wrong_side_is_caught_and_each_side_runs_once(tmp_path):
    """The peer here calls everything unsatisfiable, and CaDiCaL stands in for Kissat."""
    programs = {
        "peer": f"#!/bin/sh\necho run >> {tmp_path}/runs\necho =====UNSATISFIABLE=====\n",
        "solver": '#!/bin/sh\nexec cadical --quiet "$3"\n',
    }
    model = "var 1..9: x; var 1..9: y; constraint x * y >= 12; solve minimize x + y;"
    files_in(tmp_path, programs | {"p/m.mzn": model, "library/empty": ""})
    for name in programs:
        (tmp_path / name).chmod(0o755)
    peers = ("minizinc", str(tmp_path / "solver"), str(tmp_path / "peer"), tmp_path / "library")
    race = Races(tmp_path / "results", Caps(60, 6), 30, *peers)
    entry = Entry(tmp_path / "p/m.mzn", None, Claim("we", "optimal", 7))
    rows = list(race.sat(entry))
    assert [(row["task"], row["side"], row["solved"], "fault" in row) for row in rows] == [
        ("reach", OURS, True, False),
        ("reach", PICAT, False, True),
        ("refute", OURS, True, False),
        ("refute", PICAT, True, False),
    ]
    assert list(race.sat(entry)) == rows
    assert (tmp_path / "runs").read_text() == "run\n" * 2


@pytest.mark.skipif(not shutil.which("minizinc"), reason="needs minizinc")
def test_an_answer_from_a_longer_run_is_decoded_again(tmp_path):
    """The solver first stops with no proof, and with more time proves the optimum."""
    pytest.importorskip("highspy")
    model = "var 1..9: x; var 1..9: y; constraint 2 * x + 3 * y >= 12; solve minimize x + y;"
    files_in(tmp_path, {"p/m.mzn": model})
    entry = Entry(tmp_path / "p/m.mzn", None, Claim("we", "optimal", 5))

    def our_row():
        return next(Races(tmp_path / "results", Caps(60, 6), 30, "minizinc").mip(entry))

    def stopping_early(file, output, *limits):
        solve_file(file, output, *limits)
        output.write_text(output.read_text().replace("Optimal", "Time limit reached"))
        beside(output, ".json").unlink()
        return {"status": "satisfiable", "objective": 5, "seconds": 1}

    with patch("benchmarks.plumbing.racing.solve_file", stopping_early):
        assert our_row()["status"] == "satisfiable"
    assert our_row()["status"] == "optimal"
