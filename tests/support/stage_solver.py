"""What the output of any stage means, found with Z3 and without any later stage or writer.

Logic and sums are Z3's own. Any other node is an unknown, which is told its value, by the
evaluator, for each combination of operands that Z3 comes up with.
"""

import re
from functools import cache

import z3

from stages.evaluator import Evaluator, broken
from stages.ir.expr import FALSE, TRUE, const, make, mapped_args, operands
from stages.ir.walks import nodes_under
from stages.lift import lift
from tests.support.brute_force import Meaning, TooLarge, output_cells

_MOST_ROUNDS = _MOST_CONSTRAINTS = 600
_LOGIC = {
    "not": "not",
    "and": "and true",
    "or": "or false",
    "xor": "xor false false",
    "implies": "=>",
    "iff": "=",
}
_ARITHMETIC = {"eq": "=", "ne": "distinct", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ARITHMETIC |= {"sum": "+ 0", "sub": "-", "neg": "-"}


@cache
def _context():
    return z3.Context()


def _run(commands):
    return z3.Z3_eval_smtlib2_string(_context().ref(), commands)


def _numeral(value):
    return str(value) if value >= 0 else f"(- {-value})"


def meaning_after_stage(model):
    model = lift(model)
    if len(model.constraints) > _MOST_CONSTRAINTS:
        raise TooLarge
    _run("(push 1)")
    try:
        return _Solver(model.with_members()).meaning()
    finally:
        _run("(pop 1)")


class _Solver:
    def __init__(self, model):
        self._model, self._cells = model, output_cells(model)
        self._shown = [model.variables.node(number) for number in model.shown.tolist()]
        self._names, self._unknowns, self._lemmas, self._rounds = {}, [], [], 0
        goal = [model.objective] if model.optimizes else []
        nodes = nodes_under([*model.constraints, *goal, *self._shown])
        nodes += [node for node in nodes_under(self._cells) if node.op == "var" and node not in nodes]
        self._variables = [node for node in nodes if node.op == "var"]
        lines = [self._introduced(node) for node in nodes]
        _run("".join([*lines, *(f"(assert {self._names[node]})" for node in model.constraints)]))
        self._asked = list({item: 0 for node in self._unknowns for item in (node, *operands(node))})
        self._asked += self._variables + goal

    def _integer(self, node):
        return f"(ite {self._names[node]} 1 0)" if node.boolean else self._names[node]

    def _is(self, node, value):
        return f"(= {self._integer(node)} {_numeral(value)})"

    def _introduced(self, node):
        name = self._names[node] = f"n{len(self._names)}"
        sort, term = "Bool" if node.boolean else "Int", self._term(node)
        if term:
            return f"(define-fun {name} () {sort} {term})"
        if node.op != "var":
            self._unknowns.append(node)
        ranges = node.domain.ranges if node.op == "var" else [(node.lo, node.hi)]
        inside = " ".join(f"(<= {_numeral(lo)} {self._integer(node)} {_numeral(hi)})" for lo, hi in ranges)
        return f"(declare-const {name} {sort})(assert (or false {inside}))"

    def _term(self, node):
        op, args = node.op, node.args
        if op == "const":
            return repr(node) if node.boolean else _numeral(node.lo)
        if op in _LOGIC:
            return f"({_LOGIC[op]} {' '.join(self._names[item] for item in args)})"
        if op in _ARITHMETIC:
            return f"({_ARITHMETIC[op]} {' '.join(map(self._integer, args))})"
        if op == "wsum":
            terms = (
                f"(* {_numeral(weight)} {self._integer(item)})" for weight, item in zip(*args, strict=True)
            )
            return f"(+ 0 {' '.join(terms)})"
        return None

    def _solution(self):
        """Values for the nodes of interest, or None."""
        while _run("(check-sat)").strip() == "sat":
            self._rounds += 1
            if self._rounds > _MOST_ROUNDS:
                raise TooLarge
            said = _run(f"(get-value (0 {' '.join(self._names[node] for node in self._asked)}))")
            words = re.findall(r"\(n\d+ (true|false|\d+|\(- \d+)", said)
            numbers = list(map(_number, words))
            values = dict(zip(self._asked, numbers, strict=True))
            lemmas = [lemma for node in self._unknowns if (lemma := self._lemma(node, values))]
            if not lemmas:
                return values
            self._lemmas += lemmas
            _run("".join(lemmas))
        return None

    def _lemma(self, node, values):
        def fixed(item):
            return (TRUE if values[item] else FALSE) if item.boolean else const(values[item])

        value = Evaluator({}).value(make(node.op, mapped_args(node, fixed)))
        if value is None or value == values[node]:  # if it is undefined in a solution, `broken` says so
            return None
        premises = " ".join(self._is(item, values[item]) for item in operands(node))
        return f"(assert (=> (and true {premises}) {self._is(node, value)}))"

    def meaning(self):
        optimum = self._optimum() if self._model.optimizes else None
        solutions = set()
        while (values := self._solution()) is not None:
            numbered = {variable.number: values[variable] for variable in self._variables}
            assert not broken(self._model, numbered), "a function is undefined in a solution"
            solutions.add(tuple(map(Evaluator(numbered).value, self._cells)))
            _run(
                f"(assert (not (and true {' '.join(self._is(node, values[node]) for node in self._shown)})))"
            )
        return Meaning(frozenset(solutions), optimum)

    def _optimum(self):
        goal, sign = self._model.objective, -1 if self._model.maximize else 1
        values = self._solution()
        if values is None:
            return None
        best, floor = sign * values[goal], min(sign * goal.lo, sign * goal.hi) - 1
        limit = best - 1
        while floor < best:
            known = len(self._lemmas)
            _run(f"(push 1)(assert (<= (* {_numeral(sign)} {self._integer(goal)}) {_numeral(limit)}))")
            try:
                values = self._solution()
            finally:
                _run("(pop 1)" + "".join(self._lemmas[known:]))
            floor, best = (limit + 1, best) if values is None else (floor, sign * values[goal])
            limit = (floor + best - 1) // 2
        return sign * best


def _number(word):
    return int(word.replace("(- ", "-").replace("true", "1").replace("false", "0"))
