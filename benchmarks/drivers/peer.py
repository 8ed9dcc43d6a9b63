"""CPMpy as a command: `write INSTANCE ROUTE FILE`, `solve INSTANCE FORMAT SECONDS` or `tiny FILE`.

This runs under the peer's interpreter, where the product need not be installed.
"""

import lzma
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.drivers.clock import Clock, report

SOLVERS = {"wcnf": "rc2", "cnf": "pysat:cadical195", "opb": "exact", "lp": "highs", "smt2": "z3"}


def load(path: str) -> Any:
    from cpmpy.tools.io import load

    opener: Any = lzma.open if path.endswith((".xz", ".lzma")) else open
    return load(path, format="xcsp3", open=lambda name, *_: opener(name, "rt"))


def write_watching(model: Any, path: str, format: str, module: str, transform: str) -> Any:
    """Write the file, and return what the objective was turned into: the file drops its constant."""
    from cpmpy.tools.io import write

    writer = import_module(f"cpmpy.{module}")
    original, seen = getattr(writer, transform), []

    def watched(*arguments: Any, **options: Any) -> Any:
        seen.append(original(*arguments, **options))
        return seen[0]

    setattr(writer, transform, watched)
    write(model, path, format=format)
    return seen[0] if seen else None


def write_wcnf(model: Any, path: str) -> None:
    if objective := write_watching(model, path, "wcnf", "tools.io.dimacs", "to_cnf_objective"):
        weights, _, constant, _ = objective
        if model.objective_is_min:
            report(sign=1, offset=int(constant))
        else:
            report(sign=-1, offset=int(constant) + sum(map(int, weights)))


def write_opb(model: Any, path: str) -> None:
    if objective := write_watching(model, path, "opb", "transformations.to_opb", "_encode_lin_expr"):
        _, _, constant = objective
        report(sign=1, offset=int(constant))


def write_cnf(model: Any, path: str) -> None:
    import_module("cpmpy.tools.io").write(model, path, format="cnf", p_header=True)


def write_lp(model: Any, path: str) -> None:
    import_module("cpmpy.tools.io").write(model, path, format="lp")


def interface(solver: str, model: Any) -> Any:
    return import_module("cpmpy").SolverLookup.get(solver, model)


def write_lp_for_highs(model: Any, path: str) -> None:
    """CPMpy's own LP writer goes through SCIP, whose names and indicator rows HiGHS cannot read."""
    interface("highs", model).native_model.writeModel(path)


def write_smt2(model: Any, path: str) -> None:
    text = interface("z3", model).native_model.sexpr()
    Path(path).write_text(text if model.has_objective() else text + "(check-sat)\n")


ROUTES: dict[str, Callable[[Any, str], None]] = {
    "wcnf": write_wcnf,
    "cnf": write_cnf,
    "opb": write_opb,
    "lp": write_lp,
    "lp-for-highs": write_lp_for_highs,
    "smt2": write_smt2,
}


def write(instance: str, route: str, path: str) -> None:
    ROUTES[route](load(instance), path)


def solve(instance: str, format: str, seconds: str) -> None:
    clock = Clock(float(seconds))
    model = load(instance)
    solver = interface(SOLVERS[format], model)
    clock.start(grace=0)
    found = solver.solve(**({"threads": 1, "mip_rel_gap": 0.0} if format == "lp" else {}))
    ending = solver.status().exitstatus.name
    status = {"UNSATISFIABLE": "unsatisfiable", "OPTIMAL": "optimal", "FEASIBLE": "satisfiable"}
    objective = round(solver.objective_value()) if found and model.has_objective() else None
    report(status=status.get(ending, "unknown"), objective=objective, seconds=clock.used())


def tiny(path: str) -> None:
    """The model of `benchmarks.speed.TINY`, built in Python, which spares CPMpy its XCSP3 parser."""
    cp = import_module("cpmpy")
    x = cp.intvar(0, 3, shape=3)
    write_wcnf(cp.Model(cp.AllDifferent(x), x[0] + x[1] <= x[2], maximize=cp.sum(x)), path)


COMMANDS: dict[str, Callable[..., None]] = {"write": write, "solve": solve, "tiny": tiny}

if __name__ == "__main__":
    command, *words = sys.argv[1:]
    sys.argv = ["-nocompile"]  # pycsp3 reads the command line when it is imported
    COMMANDS[command](*words)
