"""The deep differential run: random models and flags, real solvers against brute force.

python -m tests.differential --models 50000
"""

import argparse
import json
import os
import sys
import time
from collections import Counter
from contextlib import closing
from functools import partial

from tests.support.shrinking import kind_of, shrunk
from tests.support.trials import ROUTES, Trial, check, fault_in, random_trial
from tests.support.verdicts import VERDICTS, verdicts


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.differential", description=__doc__.splitlines()[0])
    parser.add_argument("--models", type=int, help="stop once this many have passed")
    parser.add_argument("--seconds", type=float, help="stop after this long; 60 if --models is not given")
    parser.add_argument("--seed", type=int, default=0, help="of the first model; the others count up from it")
    parser.add_argument("--route", choices=ROUTES, help="only this way to the file")
    parser.add_argument("--format", help="only this format")
    parser.add_argument("--families", action="store_true", help="only models whose constraints recur")
    parser.add_argument(
        "--idioms", action="store_true", help="only idioms, with the forms for them forced on"
    )
    parser.add_argument("--knots", action="store_true", help="only few variables, each many times over")
    parser.add_argument("--faults", type=int, default=1, help="stop at this many different faults")
    parser.add_argument("--shrink", type=float, default=20, metavar="SECONDS", help="for each fault")
    parser.add_argument("--replay", metavar="JSON", help="run one trial, as a report printed it")
    return parser.parse_args()


def _report(seed, trial, fault, seconds):
    if not fault.startswith("Traceback"):  # trying it here would end this process too
        print(f"\nseed {seed} fails: {fault}\n{trial}", flush=True)
        return
    trial, fault = shrunk(trial, fault, seconds)
    print(f"\nseed {seed} fails:\n{fault}\n{trial}")
    if seconds and trial.route in ("solved", "binary") and "bound" not in trial.options:
        blame = fault_in(trial._replace(route="staged"))
        print(
            blame.splitlines()[-1]
            if blame
            else "Every stage is right: suspect the writer, solver or decoder."
        )
    sys.stdout.flush()


def _run(arguments):
    seconds = arguments.seconds or (float("inf") if arguments.models else 60)
    trial_at = partial(
        random_trial,
        route=arguments.route,
        format=arguments.format,
        families=arguments.families,
        idioms=arguments.idioms,
        knots=arguments.knots,
    )
    start, tally, kinds = time.monotonic(), {verdict: Counter() for verdict in VERDICTS}, set()
    with closing(verdicts(trial_at, range(arguments.seed, sys.maxsize))) as results:
        for tried, (seed, format, verdict, fault) in enumerate(results, 1):
            tally[verdict][format] += 1
            if verdict == "too slow":
                print(f"\nseed {seed} is too slow to judge:\n{trial_at(seed)}", flush=True)
            elif verdict == "failed" and kind_of(fault) not in kinds:
                kinds.add(kind_of(fault))
                _report(seed, trial_at(seed), fault, arguments.shrink)
            taken, passed = time.monotonic() - start, tally["passed"].total()
            if passed == arguments.models or taken > seconds or len(kinds) == arguments.faults:
                break
            if tried % 1000 == 0:
                print(f"{passed:,} of {tried:,} passed in {taken:.0f} s", file=sys.stderr)
    print(", ".join(f"{tally[verdict].total():,} {verdict}" for verdict in VERDICTS), f"in {taken:.0f} s")
    print(f"passed: {dict(tally['passed'].most_common())}")
    print(f"refused or warned of: {dict(tally['refused'].most_common())}")
    sys.exit(bool(kinds))


def main():
    arguments = _arguments()
    if os.access("/dev/shm", os.W_OK):  # every trial writes a file
        os.environ.setdefault("TMPDIR", "/dev/shm")
    if arguments.replay:
        check(Trial(**json.loads(arguments.replay)))
        print("passed")
    else:
        _run(arguments)


if __name__ == "__main__":
    main()
