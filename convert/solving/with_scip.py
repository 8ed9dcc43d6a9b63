"""LP, MPS and OPB files, solved with SCIP, set as near to exact as it goes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT

from convert.solving.job import Job, Pace
from formats.answering.answer import Answer, Status, Values
from stages.ir.errors import SolverFailed

_EXACT = {
    "limits/gap": 0.0,
    "limits/absgap": 0.0,
    "numerics/feastol": 1e-9,
    "constraints/indicator/dualreductions": False,  # with them SCIP 10 can lose the optimum
    "constraints/indicator/maxprerounds": 0,  # and so can the rest of its presolve of indicator rows
    "constraints/linear/upgrade/xor": False,  # and that of the parities that it finds in rows
    "misc/catchctrlc": False,
}
# Each of these would drop a solution because another is as good.
_KEEP_SOLUTIONS = {
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "branching/mostinf/priority": 1_000_000,
}
# Few cuts and no strong branching, so that the heuristics of the tree get to run early.
_EAGER = {
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "branching/pscost/priority": 100_000,
}
_BRIEF_SECONDS = 0.2
_NODES_AT_A_TIME = 500
_LAST = -9_999_999  # the priority of a constraint handler that sees only what all others accept
_VERDICTS: dict[str, Status] = {
    "optimal": "optimal",
    "infeasible": "unsatisfiable",
    "inforunbd": "unsatisfiable",
}


def answers(job: Job) -> Iterator[Answer]:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams(_EXACT)
    try:
        scip.readProblem(job.path)
    except OSError as error:
        raise SolverFailed(
            "SCIP cannot read this dialect", "leave out --profile, or name a --solver"
        ) from error
    places = ((job.columns.place(variable.name), variable) for variable in scip.getVars())
    variables = {place: variable for place, variable in places if place}
    if job.apart is None:
        yield _best_solution(scip, variables, job)
    else:
        for answer in _every_solution(scip, variables, job.apart):
            if answer.status == "unknown":
                from convert.solving import with_reading_back

                yield from with_reading_back.answers(job)
            else:
                yield answer


def _optimize(scip: Any) -> str:
    try:
        scip.optimize()
    except Exception as error:  # PySCIPOpt raises nothing narrower
        raise SolverFailed(f"SCIP failed: {error}", "try another format with --via") from error
    return str(scip.getStatus())


def _values(scip: Any, solution: Any, variables: dict[int, Any]) -> Values:
    return {place: round(scip.getSolVal(solution, variable)) for place, variable in variables.items()}


def _best_solution(scip: Any, variables: dict[int, Any], job: Job) -> Answer:
    """Solve until a little before the deadline, so that there is time to report the bound."""
    if job.deadline.limited:
        scip.setParam("limits/time", min(max(0.9 * job.deadline.left, job.deadline.left - 0.3), 1e9))
    if job.brief:
        scip.setParam("limits/time", _BRIEF_SECONDS)
    if job.eager:
        scip.setPresolve(SCIP_PARAMSETTING.FAST)
        scip.setParams(_EAGER)
    if job.start:
        _add_start(scip, variables, job.start)
    if job.tell:
        _follow(scip, variables, job.tell)
    return _standing(scip, variables, _optimize(scip))


def _add_start(scip: Any, variables: dict[int, Any], start: Values) -> None:
    """SCIP finds values for the other variables, and may move these if they do not hold."""
    partial = scip.createPartialSol()
    for place in start.keys() & variables.keys():
        scip.setSolVal(partial, variables[place], start[place])
    scip.addSol(partial)
    scip.setParam("heuristics/completesol/maxunknownrate", 1.0)


def _follow(scip: Any, variables: dict[int, Any], tell: Callable[[Answer], None]) -> None:
    """Report each better solution and bound from a callback.

    Pausing the search at each solution would be simpler, but SCIP 10 can then claim a wrong optimum.
    """
    pace, events = Pace(), pyscipopt.SCIP_EVENTTYPE

    def hear(_: Any, event: Any) -> None:
        if event.getType() == events.BESTSOLFOUND:
            tell(_standing(scip, variables, ""))
        elif pace.is_due():
            tell(Answer("unknown", bound=_bound(scip)))

    scip.attachEventHandlerCallback(hear, [events.BESTSOLFOUND, events.NODESOLVED, events.LPSOLVED])


def _standing(scip: Any, variables: dict[int, Any], status: str) -> Answer:
    values = _values(scip, scip.getBestSol(), variables) if scip.getNSols() else None
    verdict = _VERDICTS.get(status, "unknown" if values is None else "satisfiable")
    return Answer(verdict, values, bound=_bound(scip))


def _bound(scip: Any) -> Decimal | None:
    bound = scip.getDualbound() if scip.getStage() >= pyscipopt.SCIP_STAGE.SOLVING else scip.infinity()
    return None if scip.isInfinity(abs(bound)) else Decimal(bound)


def _every_solution(scip: Any, variables: dict[int, Any], apart: list[int]) -> Iterator[Answer]:
    """All in one search tree, which needs no cut against each solution found.

    Such a tree has no presolving and learns nothing, so it gives up once it stops finding solutions.
    """
    for place in apart:
        if place not in variables:  # an OPB variable that is in no row
            variables[place] = scip.addVar(vtype="B")
    for switch in (scip.setPresolve, scip.setHeuristics, scip.setSeparating):
        switch(SCIP_PARAMSETTING.OFF)
    scip.setParams(_KEEP_SOLUTIONS)
    collector = _Collector(variables, apart)
    scip.includeConshdlr(collector, "collector", "", enfopriority=_LAST, chckpriority=_LAST, needscons=False)
    status, nodes = "nodelimit", 0
    while status == "nodelimit":
        nodes += _NODES_AT_A_TIME
        scip.setParam("limits/nodes", nodes)
        status = _optimize(scip)
        yield from (Answer("satisfiable", values) for values in collector.found)
        if not collector.found:
            break
        collector.found.clear()
    yield Answer(_VERDICTS.get(status, "unknown"))


class _Collector(pyscipopt.Conshdlr):  # type: ignore[misc]
    """Notes each solution and rejects it, branching until the variables that tell them apart are fixed."""

    def __init__(self, variables: dict[int, Any], apart: list[int]) -> None:
        self.found: list[Values] = []
        self._seen: set[tuple[int, ...]] = set()
        self._variables = variables
        self._apart = [variables[place] for place in apart]

    def _reject(self, _constraints: Any, _useful: int, infeasible: bool, *_: Any) -> dict[str, Any]:
        if infeasible:  # says a handler before this one, which left the branching to SCIP
            return {"result": SCIP_RESULT.INFEASIBLE}
        scip = self.model
        for variable in map(scip.getTransformedVar, self._apart):
            lo, hi = variable.getLbLocal(), variable.getUbLocal()
            if hi - lo > 0.5:
                scip.branchVarVal(variable, (lo + hi) // 2 + 0.5)
                return {"result": SCIP_RESULT.BRANCHED}
        key = tuple([round(scip.getSolVal(None, variable)) for variable in self._apart])
        if key not in self._seen:  # branching on a helper first puts a solution in both subtrees
            self._seen.add(key)
            self.found.append(_values(scip, None, self._variables))
        return {"result": SCIP_RESULT.CUTOFF}

    consenfolp = consenfops = _reject

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conslock(self, _: Any, kind: int, down: int, up: int) -> None:
        for variable in map(self.model.getTransformedVar, self._apart):
            self.model.addVarLocksType(variable, kind, down + up, down + up)
