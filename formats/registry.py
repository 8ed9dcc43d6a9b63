"""One record for each file format. Every list of formats, in commands, help and messages, comes from here.

A record names its package's functions as text, so that each is imported only when a file needs it.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from formats.cpsat.templates import ON_REQUEST, TEMPLATES
from formats.flatzinc.templates import BUILTINS, STANDARD
from formats.writing import dialect
from stages.capabilities import CP, MIP, PB, SAT, SMT, Capabilities
from stages.settings import CARDINALITY, INDICATOR

INSIDE, BESIDE = "inside", "beside"


class Input(NamedTuple):
    """How a model is read from a format."""

    reader: str  # of (text, limits)
    opening: str  # a pattern for the first line that is no comment, for a file whose name says nothing
    may_be_unbounded: bool = False  # then the reader also takes `assumptions`


class Output(NamedTuple):
    """How a solver's file is written in a format, and what it can hold."""

    writer: str  # of (model, dialect)
    can: Capabilities
    usual_solver: str  # the program to suggest
    unit: str = "constraints"  # what its constraints are called
    keeps: frozenset[str] = frozenset()  # the operators that stay whole, whatever the solver
    may_keep: frozenset[str] = frozenset()  # what else its writer can print
    nests: bool = False  # whatever it keeps may stand inside an expression
    predicates: Mapping[str, str] = {}  # the call for each operator, with what it needs of its arguments
    open_predicates: bool = False  # a profile may name others, and they may be reified
    holds_objective: bool = True
    ranks_objectives: bool = False  # it can state several, in order of priority
    variants: tuple[str, ...] = ()  # its dialects
    start: str = ""  # where a first solution goes, if anywhere: INSIDE, or BESIDE as a MIP start


class Format(NamedTuple):
    name: str  # also its suffix
    package: str
    input: Input | None = None
    output: Output | None = None
    other_names: tuple[str, ...] = ()

    def function(self, name: str) -> Callable[..., Any]:
        """The one that the record calls `module.function`."""
        module, function = name.split(".")
        found: Callable[..., Any] = getattr(import_module(f"formats.{self.package}.{module}"), function)
        return found


_ROWS = frozenset({INDICATOR})

# When a file's content must tell its format, the first opening that matches wins.
_RECORDS = (
    Format("json", "model_json", Input("reader.read", r"[{\[]")),
    Format("xcsp3", "xcsp3", Input("reader.read", r"<"), other_names=("xml", "xcsp")),
    Format(
        "smt2",
        "smtlib",
        output=Output(
            "writer.write",
            SMT,
            "z3",
            keeps=frozenset({"ite", "abs", "mul", "div", "mod"}),
            may_keep=frozenset({"alldifferent"}),
            nests=True,
            variants=(dialect.NO_OPTIMIZATION,),
            ranks_objectives=True,
        ),
    ),
    Format(
        "fzn",
        "flatzinc",
        Input(
            "reader.read",
            r"(predicate|var|array|constraint|solve|set\s+of)\b|(int|bool|float)\s*:",
            may_be_unbounded=True,
        ),
        Output(
            "writer.write",
            CP,
            "fzn-gecode",
            keeps=frozenset(BUILTINS),
            may_keep=frozenset(STANDARD),
            predicates=STANDARD,
            open_predicates=True,
            start=INSIDE,
        ),
        other_names=("flatzinc",),
    ),
    Format(
        "lp",
        "lp",
        Input(
            "reader.read",
            r"(?i)(m(in|ax)(imi[sz]e|imum|(?!\s*:))|subject\s+to|such\s+that|st|s\.t\.)(\s|$)",
            may_be_unbounded=True,
        ),
        Output(
            "writer.write",
            MIP,
            "cbc",
            "rows",
            may_keep=_ROWS | {"min", "max", "abs"},
            variants=(dialect.NO_CONSTANT, dialect.MULTI_OBJECTIVE),
            start=BESIDE,
        ),
    ),
    Format(
        "mps",
        "mps",
        Input("reader.read", r"(NAME|ROWS|OBJSENSE)\b", may_be_unbounded=True),
        Output(
            "writer.write", MIP, "cbc", "rows", may_keep=_ROWS, variants=(dialect.NO_CONSTANT,), start=BESIDE
        ),
    ),
    Format(
        "opb",
        "opb",
        Input("reader.read", r"(min|max)\s*:|[+-]?\s*\d+\s+~?[A-Za-z_]"),
        Output("writer.write", PB, "clasp", "rows", variants=(dialect.LONG_HEADER, dialect.NO_EQUALITIES)),
        other_names=("pb",),
    ),
    Format("wbo", "opb", Input("reader.read", r"soft\s*:")),
    Format(
        "wcnf",
        "dimacs",
        Input("reader.read_weighted", r"p\s+wcnf|h\s+-?\d|\d+(\s+-?\d+)*?\s+0[ \t]*(\n|$)"),
        Output("writer.write_wcnf", SAT, "rc2.py", "clauses", variants=(dialect.CLASSIC, dialect.UNIT_SOFT)),
    ),
    Format(
        "cnf",
        "dimacs",
        Input("reader.read", r"p\s+cnf"),
        Output(
            "writer.write_cnf",
            SAT,
            "cadical",
            "clauses",
            holds_objective=False,
            variants=(dialect.SHOW_AFTER_HEADER,),
        ),
        other_names=("dimacs",),
    ),
    Format(
        "knf",
        "dimacs",
        Input("reader.read", r"p\s+knf"),
        Output(
            "writer.write_knf",
            SAT,
            "cadical",
            keeps=frozenset({CARDINALITY}),
            holds_objective=False,
            variants=(dialect.CNF_PLUS,),
        ),
    ),
    Format(
        "cpsat",
        "cpsat",
        output=Output(
            "writer.write",
            CP._replace(half_reification=True, named_arrays=False),
            "sat_runner",
            keeps=frozenset(TEMPLATES) - ON_REQUEST,
            may_keep=ON_REQUEST,
            predicates=TEMPLATES,
            start=INSIDE,
        ),
    ),
)

FORMATS = {format.name: format for format in _RECORDS}
INPUTS = {format.name: format.input for format in _RECORDS if format.input}
OUTPUTS = {format.name: format.output for format in _RECORDS if format.output}
VARIANTS = tuple(dict.fromkeys(variant for output in OUTPUTS.values() for variant in output.variants))
