"""What we know of solver programs, so that a bare name is enough for `--solver`."""

from __future__ import annotations

import os
import re
import shlex
from dataclasses import dataclass, field
from math import ceil
from signal import SIGINT, SIGTERM
from typing import NamedTuple

from convert.options import ProfileOption
from formats.registry import OUTPUTS
from stages.ir.errors import BadInput

FILE, OUT = "{}", "{out}"
EXACT, SETTINGS = "{exact}", "{settings}"  # files that we ask for, and the user does not name
START = "{start}"

# Programs that run the rest of their command line as it is.
_WRAPPERS = frozenset(
    """
    apptainer caffeinate chrt conda docker env firejail ionice mamba micromamba nice nohup numactl pixi
    podman prlimit runlim runsolver setsid singularity srun stdbuf taskset time timeout unbuffer uv
    """.split()  # noqa: SIM905
)
_RUNS_SCRIPTS = r"java|(ba|da|z)?sh|python[\d.]*|.*\.(sh|py)"


class Addition(NamedTuple):
    """Arguments that get a better answer out of a solver.

    They are added unless one of the user's own arguments matches the pattern `unless`, and only if one
    matches `only_if`.
    """

    arguments: str
    unless: str
    only_if: str = ""


@dataclass(frozen=True, slots=True)
class Program:
    formats: tuple[str, ...] = ("cnf",)  # the first is the one to give it
    arguments: str = FILE
    time_limit: str = ""  # its flag, with {s} for seconds or {ms} for milliseconds
    stop: int | None = None  # the signal on which it prints its best solution, if only one does
    optimizes_smt: bool = False
    flags_after: int = 0  # how many arguments must come before the time limit
    profiles: dict[str, ProfileOption] = field(default_factory=dict)  # where it needs a dialect
    per_format: dict[str, str] = field(default_factory=dict)  # arguments
    exact: Addition | None = None  # to have every digit, or a proof with no gap
    settings: str = ""  # the text of the file SETTINGS
    improving: str = ""  # the flag without which it prints no solution when it is stopped
    start: str = ""  # its flag for a MIP start
    start_style: str = ""  # the profile whose kind of start that is
    unproven: str = ""  # a pattern for arguments with which it stops short, and does not say so


_MIP = ("lp", "mps")
# GLPK's gap is relative and cannot be set, so a large constant would make it stop short.
_GLPK: ProfileOption = {"name": "glpk", "dialect": ["no-constant"]}
# By the start of the program's name. The first match wins.
_PROGRAMS = {
    "cadical": Program(("cnf", "knf"), "-q {}", "-t {s}"),
    "kissat": Program(("cnf",), "-q {}", "--time={s}"),
    "minisat+": Program(("opb",), stop=SIGTERM),
    "minisat": Program(("cnf",), "{} {out}"),
    "minicard": Program(("knf",), "{} {out}", profiles={"knf": "minicard"}),
    "clasp": Program(("opb", "cnf", "wcnf", "knf"), profiles=dict.fromkeys(("opb", "wcnf", "knf"), "clasp")),
    "org.ow2.sat4j.pb": Program(("opb",), stop=SIGTERM),
    "org.ow2.sat4j.maxsat": Program(("wcnf",), stop=SIGTERM, profiles={"wcnf": "sat4j"}),
    "sat4j": Program(("cnf",), stop=SIGTERM, profiles={"wcnf": "sat4j"}),
    "roundingsat": Program(("opb",), "--print-sol=1 {}"),
    "exact": Program(("opb",), "--print-sol {}"),
    "rc2": Program(("wcnf",), "-vv {}"),
    "glpsol": Program(
        _MIP,
        "--lp {} -w {out}",
        "--tmlim {s}",
        profiles=dict.fromkeys(_MIP, _GLPK),
        per_format={"mps": "--freemps {} -w {out}"},
        exact=Addition("-w {exact}", unless="-w|--write"),
    ),
    "cbc": Program(
        _MIP,
        "{} solve solu {out}",
        "sec {s} timeMode elapsed",
        SIGINT,
        flags_after=1,
        start="mipstart {start}",
        start_style="cbc",
        exact=Addition("saveSolution {exact}", unless="-*(?i:nextb.*)", only_if="-*(?i:solve?|branch.*)"),
    ),
    "lp_solve": Program(("mps",), "-fmps {}", "-timeout {s}", unproven="-g[ar]?"),
    "highs": Program(
        _MIP,
        "--solution_file {out} {}",
        "--time_limit {s}",
        start="--read_solution_file {start}",
        start_style="highs",
        exact=Addition("--options_file {settings}", unless="--options_file.*"),
        settings=f"mip_rel_gap = 0\nlog_file = {os.devnull}\n",
    ),
    "scip": Program((*_MIP, "opb"), "-f {}", stop=SIGINT, profiles={"opb": "scip"}),
    "gurobi_cl": Program(
        _MIP,
        "MIPGap=0 ResultFile={out} {}",
        "TimeLimit={s}",
        SIGINT,
        profiles={"opb": "gurobi"},
        start="InputFile={start}",
    ),
    "z3": Program(
        ("smt2",), FILE, "-t:{ms}", optimizes_smt=True, per_format={"wcnf": "-model {}", "opb": "-model {}"}
    ),
    "cvc5": Program(("smt2",), FILE, "--tlimit-per={ms}"),
    "yices": Program(("smt2",)),
    "sat_runner": Program(("cpsat",), "--input={} --output={out}", stop=SIGINT),
    "fzn-gecode": Program(("fzn",), FILE, "-time {ms}", SIGINT),
    "fzn-chuffed": Program(("fzn",), FILE, "-t {ms}", SIGINT, improving="-a"),
    "fzn-": Program(("fzn",), FILE, "-t {ms}"),
    "minizinc": Program(("fzn",), "--solver gecode {}", "--time-limit {ms}", SIGINT),
}


_PROGRAM_OF_PROFILE = {
    "glpk": "glpsol",
    "gurobi": "gurobi_cl",
    "yices": "yices-smt2",
    "chuffed": "fzn-chuffed",
    "cp-sat": "fzn-cp-sat",
}


class Command:
    """A user's command line: `{}` stands for the file, and `{out}` for a solution file to write."""

    def __init__(self, text: str) -> None:
        try:
            self.words = shlex.split(text, posix=os.name == "posix")
        except ValueError as error:
            raise BadInput(f"cannot split it into words: {str(error).lower()}", place="--solver") from None
        if not self.words:
            raise BadInput("the command is empty", place="--solver")
        known = [(k, program) for k, word in enumerate(self.words) if (program := _program_called(word))]
        place, self.program = known[0] if known else (0, Program())
        self.known = bool(known)
        # Behind `java`, `sh` or a user's own script, we cannot tell where a flag of the solver would go.
        self._takes_flags = place == 0 or _is_wrapped(self.words[:place])
        self._start = place + 1 if self._takes_flags else 1

    def line(self, format: str, file: str, out: str) -> list[str]:
        """The words to run, as the user gave them or would."""
        return self._filled(self._arguments(format), {FILE: file, OUT: out})

    def tuned_line(
        self, format: str, paths: dict[str, str], seconds: float | None, improving: bool
    ) -> list[str]:
        """With what gets the most out of the solver. `improving` asks for each solution on the way."""
        arguments, program = self._arguments(format), self.program
        if not self._takes_flags:
            return self._filled(arguments, paths)
        flags = self._time_flags(seconds)
        if improving and program.improving and program.improving not in arguments:
            flags.append(program.improving)
        if START in paths:
            flags += program.start.split()
        if (exact := program.exact) and not _has(arguments, exact.unless):
            arguments += exact.arguments.split() if _has(arguments, exact.only_if or ".*") else []
        return self._filled(
            [*arguments[: program.flags_after], *flags, *arguments[program.flags_after :]], paths
        )

    def limits_itself(self) -> bool:
        """Whether it takes a time limit, and the user has not given it one."""
        flag = re.split(r"[ {=]", self.program.time_limit)[0].lstrip("-")
        given = rf"-*{flag}.*" if len(flag) > 1 else rf"-{flag}\d*|--time.*"
        return self._takes_flags and bool(flag) and not _has(self.words[self._start :], given)

    def may_stop_short(self) -> bool:
        return bool(self.program.unproven) and _has(self.words[self._start :], self.program.unproven)

    def _arguments(self, format: str) -> list[str]:
        arguments = (
            self.words[self._start :] or self.program.per_format.get(format, self.program.arguments).split()
        )
        named = any(FILE in word for word in (*self.words[: self._start], *arguments))
        return arguments if named else [*arguments, FILE]

    def _filled(self, arguments: list[str], paths: dict[str, str]) -> list[str]:
        name, *rest = [*self.words[: self._start], *arguments]
        return [
            name,
            *(re.sub(r"\{\w*\}", lambda found: paths.get(found[0], found[0]), word) for word in rest),
        ]

    def _time_flags(self, seconds: float | None) -> list[str]:
        if seconds is None or not self.limits_itself():
            return []
        seconds = min(max(seconds, 0.001), 2e6)  # 0 means no limit, and milliseconds must fit 32 bits
        return self.program.time_limit.format(s=ceil(seconds), ms=ceil(1000 * seconds)).split()


def _has(arguments: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in arguments)


def _is_wrapped(before: list[str]) -> bool:
    """Whether these words only start the next one, as `nice -n 5` or `timeout 60 taskset -c 0` do."""
    names = [os.path.basename(word) for word in before]
    return names[0] in _WRAPPERS and not any(re.fullmatch(_RUNS_SCRIPTS, name) for name in names)


def usual_program(format: str, profile: str) -> str:
    """The program to suggest for a file."""
    name = _PROGRAM_OF_PROFILE.get(profile, profile if profile in _PROGRAMS and profile != "rc2" else "")
    program = _program_called(name)
    return (
        name
        if program and format in (*program.formats, *program.per_format)
        else OUTPUTS[format].usual_solver
    )


def _program_called(word: str) -> Program | None:
    name = "" if "=" in word else os.path.basename(word).lower()  # as in `env HOME=/opt/scip`
    return next((program for start, program in _PROGRAMS.items() if name.startswith(start)), None)
