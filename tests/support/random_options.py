"""Random targets: a format, the flags for it, and a solver that reads the file."""

import shutil
from functools import cache
from importlib.util import find_spec

from convert.targets.profiles import PROFILES
from formats.registry import OUTPUTS
from stages.encodings import names
from stages.encodings.libraries import ENCODINGS

# Weighted toward the formats whose solvers start quickly.
_FORMATS = {"cnf": 26, "wcnf": 30, "knf": 8, "opb": 10, "lp": 11, "mps": 2, "smt2": 5, "fzn": 8, "cpsat": 5}
_BUNDLED_READS = {"fzn": ["standard", "gecode", "gecode"], "lp": ["scip"], "mps": ["scip"]}
_BINARIES = {
    "cnf": ["cadical", "clasp"],
    "wcnf": ["clasp"],
    "knf": ["clasp"],
    "opb": ["clasp", "minisat+"],
    "lp": ["glpsol", "cbc"],
    "mps": ["glpsol", "cbc", "lp_solve"],
    "smt2": ["cvc5"],
    "fzn": ["fzn-gecode"],
    "cpsat": [],
}


@cache
def installed(program):
    return shutil.which(program) is not None


def solvable_formats():
    present = {"fzn": installed("fzn-gecode"), "cpsat": find_spec("ortools")}
    return [format for format in _FORMATS if present.get(format, True)]


def random_format(rng):
    formats = solvable_formats()
    return rng.choices(formats, [_FORMATS[format] for format in formats])[0]


def random_binary(rng, format):
    """None stands for the solver that comes with the product."""
    return rng.choice([program for program in _BINARIES[format] if installed(program)] or [None])


def random_choices(rng, format, wide=False):
    """The flags that every format takes. A wide domain has too many values for a literal each."""
    if rng.random() < 0.15:
        return {}
    options = {switch: False for switch in ("positive", "categorical", "cse") if rng.random() < 0.25}
    if rng.random() < 0.4:  # presolve settles many small models before the other stages see them
        options["presolve"] = False
    if rng.random() < 0.6:
        options["decompositions"] = rng.choice(["cp", "linear"])
    if rng.random() < 0.6:
        options["int_encoding"] = rng.choice(["log"] if wide else names("integers"))
    if rng.random() < 0.3 and not wide:
        options["table_encoding"] = rng.choice(names("tables"))
    if rng.random() < 0.4 and not wide and OUTPUTS[format].can.only_clauses:
        options["pb_library"], options["pb_encoding"] = rng.choice(_pb_encodings())
    return options | {flag: True for flag in ("names", "annotate") if rng.random() < 0.1}


@cache
def _pb_encodings():
    libraries = ENCODINGS if find_spec("pypblib") else ["pindakaas"]
    theirs = [(library, name) for library in libraries for name in ("auto", *ENCODINGS[library])]
    return theirs + 2 * [("pindakaas", name) for name in names("sums")]


def solvable_options(rng, format, wide=False):
    """Flags whose file the bundled solver, or Gecode, can read."""
    options = random_choices(rng, format, wide)
    if format in _BUNDLED_READS and rng.random() < 0.5:
        options["profile"] = rng.choice(_BUNDLED_READS[format])
    elif format in ("smt2", "wcnf", "knf") and rng.random() < 0.3:
        options["profile"] = rng.choice(_profiles_for(format))
    return options


def any_options(rng, format, wide=False):
    """Also the profiles and kept operators of solvers that do not run here."""
    options = random_choices(rng, format, wide)
    if rng.random() < 0.5:
        options["profile"] = rng.choice(_profiles_for(format))
    keepable = sorted(OUTPUTS[format].may_keep) if format != "cpsat" else []  # its `inverse` is unsound
    for flag in ("keep", "keep_nested"):
        if keepable and rng.random() < 0.4:
            options[flag] = rng.sample(keepable, rng.randint(1, len(keepable)))
    return options


def _profiles_for(format):
    return [name for name, profile in PROFILES.items() if format in profile["formats"]]
