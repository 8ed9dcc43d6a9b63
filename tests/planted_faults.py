"""Plants one fault at a time in a copy of the tree, and reports which checks catch it.

python -m tests.planted_faults
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]


class Fault(NamedTuple):
    path: str  # under stages/
    right: str
    wrong: str


FAULTS = {
    "safen-zero-divisor": Fault("safen.py", "hole = ne(argument, 0) if", "hole = TRUE if"),
    "safen-both-branches": Fault("safen.py", "ite(c, a_defined, b_defined)", "a_defined & b_defined"),
    "negate-strictness": Fault("ir/expr.py", '"gt": lambda a: make("le"', '"gt": lambda a: make("lt"'),
    "presolve-alias-offset": Fault(
        "presolve/aliases.py", "factor, offset = -b // a, total // a", "factor, offset = -b // a, total"
    ),
    "presolve-holes": Fault("presolve/inlining.py", "None if z.domain.has_holes else within", "within"),
    "decompose-remainder": Fault("catalogue/arithmetic.py", "(-size < left)", "(-size <= left)"),
    "decompose-subtour": Fault("catalogue/acyclicity.py", "AT_MOST, count - 1)", "AT_MOST, count)"),
    "decompose-empty-task": Fault(
        "catalogue/scheduling.py", "| (task.duration <= 0))", "| (task.duration < 0))"
    ),
    "flatten-polarity": Fault(
        "flatten/logic.py", "(polarity if sign > 0 else OPPOSITE[polarity])", "polarity"
    ),
    "linearize-big-m": Fault("flat/guards.py", "[1] - rows.bounds, 0)", "[1] - rows.bounds - 1, 0)"),
    "linearize-disequality": Fault("linearize/value_pairs.py", "(partners != _NONE) &", "(partners > 0) &"),
    "int2bool-top-bits": Fault("encodings/integers/log.py", "AT_MOST, span)", "AT_MOST, span + 1)"),
    "clausify-carry": Fault("encodings/sums/bit_adders.py", "[[-1, -2, 4], [1, -4]", "[[1, -4]"),
    "clausify-guard": Fault(
        "encodings/shortcuts.py", "-guards[chosen], literals[chosen])", "literals[chosen])"
    ),
}


def _copy(folder):
    ignored = shutil.ignore_patterns(".*", "*.egg-info", "build")
    return Path(shutil.copytree(ROOT, Path(folder) / "tree", ignore=ignored))


def _run(tree, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", *arguments]
    return subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True).stdout


def _differential(tree, models):
    """The number of the first model that fails."""
    found = re.search(
        r"^seed (\d+) fails", _run(tree, "tests.differential", f"--models={models}", "--shrink=0"), re.M
    )
    return found and f"model {int(found[1]) + 1}"


def _tests(tree, paths):
    """The first test that fails."""
    found = re.search(r"^FAILED (\S+)", _run(tree, "pytest", "-qx", "--tb=no", *paths), re.M)
    return found and found[1]


def _verdicts(tree, fault, arguments):
    file = tree / "stages" / fault.path
    source = file.read_text(encoding="utf-8")
    if source.count(fault.right) != 1:
        sys.exit(f"stages/{fault.path} no longer holds `{fault.right}` once: plant this fault anew")
    file.write_text(source.replace(fault.right, fault.wrong), encoding="utf-8")
    try:
        return _differential(tree, arguments.models), _tests(tree, arguments.tests)
    finally:
        file.write_text(source, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.planted_faults", description=__doc__.splitlines()[0]
    )
    parser.add_argument("--fault", choices=FAULTS, action="append", help="by default, all")
    parser.add_argument("--models", type=int, default=3000, help="after which a fault has escaped")
    parser.add_argument("--tests", nargs="+", default=["tests/stages", "tests/test_random_models.py"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tree, caught = _copy(folder), []
        failure = _differential(tree, arguments.models) or _tests(tree, arguments.tests)
        if failure:
            sys.exit(f"{failure} fails with no fault planted")
        for name in arguments.fault or FAULTS:
            caught.append(_verdicts(tree, FAULTS[name], arguments))
            print(f"{name:24}", *(f"{verdict or 'ESCAPED':12}" for verdict in caught[-1]), flush=True)
    by_run, by_tests = (sum(map(bool, column)) for column in zip(*caught, strict=True))
    print(f"of {len(caught)} faults, the differential run catches {by_run} and the tests {by_tests}")
    sys.exit(min(by_run, by_tests) < len(caught))


if __name__ == "__main__":
    main()
