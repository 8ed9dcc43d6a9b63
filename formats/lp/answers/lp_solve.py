"""What lp_solve prints, at any `-S`. It says so if a solution is not optimal, and else says nothing."""

import re
from dataclasses import replace

from formats.answering.answer import Answer, Columns, Status, last_number
from formats.lp.answers.listing import EXACT_SOLVER, Listing, answer_from, pairs_in, unless_gap

_HEADING = "Actual values of the variables"
_OBJECTIVE = r"^Value of objective function: {}\s"
_UNFINISHED = re.compile(r"^(Suboptimal solution|The model is sub-optimal|Accuracy error|Timeout$)", re.M)


def read(text: str, columns: Columns) -> Answer:
    """`-i` prints each solution as it is found, and the last again at the end. `-ia` leaves out zeros.

    In 5.5.2.11, `-ia` prints only the last.
    """
    if re.search("^This problem is infeasible", text, re.MULTILINE):
        return Answer("unsatisfiable")
    objective = last_number(_OBJECTIVE, text)
    tables = [part.partition("\n\n") for part in text.split(_HEADING)[1:]]
    if not tables:
        return Answer("unknown" if objective is None else "satisfiable")
    solutions = [pairs_in(table) for table, _, _ in tables[-2:]]
    repeated = len(solutions) == 2 and solutions[0] == solutions[1]
    finished = (repeated or len(solutions) == 1) and not _UNFINISHED.search(text)
    status: Status = "optimal" if finished else "satisfiable"
    whole = repeated or bool(tables[-1][1]) or text.endswith("\n")
    if len(solutions) == 2:
        sparse = len(solutions[0]) < columns.count
    else:  # a table that is cut off lacks columns too, but nothing follows it
        sparse = bool(tables[-1][1]) and all(value != "0" for _, value in solutions[0])
    answer = answer_from(status, _listing(solutions[-1], whole, sparse), objective, text, columns)
    return unless_gap(replace(answer, implied=True), "lp_solve", "1e-11", EXACT_SOLVER)


def _listing(pairs: list[tuple[str, str]], whole: bool, sparse: bool) -> Listing:
    """With `-nonames` the columns are C1, C2, ..."""
    keyed = [(int(name[1:]) if re.fullmatch(r"C\d{1,18}", name) else name, value) for name, value in pairs]
    return Listing(keyed, whole, 6, "zeros" if sparse else "nothing")
