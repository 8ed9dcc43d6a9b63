"""From a solver's answer to a checked solution of the user's model."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import ceil

from convert.answers.judge import Judge, users_model
from convert.answers.mapfile import FileMap, Fingerprint, is_nonlinear, map_beside, read_map
from convert.solution import Solution
from convert.sources import changed_file, relative_path
from formats.answering.answer import NEARLY_ONE, Answer, Columns, Values
from formats.io.files import read_text
from formats.solver_output import read_answer
from stages.evaluator import Evaluator
from stages.ir.errors import BadInput, CheckFailed, LimitExceeded, SolverFailed
from stages.ir.expr import Expr, Var
from stages.ir.limits import Limits
from stages.ir.model import Model

Warn = Callable[[str], None]
_TOLERANCE = Fraction(1, 10**6)
_FORCE = "convert it again, or decode all the same with --force"
_WHERE_THE_MAP_IS = "it is written with the file, unless --no-map is given; name another place with --map"
_NOT_FOR_SOLVERS = "name the file that the solver was given, such as model.opb"
_MORE_DIGITS = "use an output with more, such as that of `glpsol -w`, `scip` or CBC's `saveSolution`"
_WHOLE_OUTPUT = "is it cut off or filtered, or the answer to another file?"
_UNPROVEN = "the model is nonlinear, so `sat` does not prove an optimum; `convert solve` does prove it"


def ignore(_: str) -> None:
    """The `warn` of a caller that does not want warnings."""


class Decoder:
    """Reads answers to one file. `key` is that file's map."""

    def __init__(self, key: FileMap, judge: Judge, warn: Warn = ignore) -> None:
        self.key = key
        self.judge = judge
        self.columns = Columns(key.count, key.names, key.format)
        self._warn = warn
        self._cells = list(counterparts(judge.model, key.model))

    def user_values(self, values: Values) -> dict[int, int]:
        """By the numbers of the user's own model."""
        known = self.key.variables_from(values)
        value_of = Evaluator(known).value
        return {
            number: known[cell.number] if type(cell) is Var else value_of(cell) or 0
            for number, cell in self._cells
        }

    def solution(self, answer: Answer) -> Solution:
        """Raises CheckFailed for values that the solver vouches for and that break the model."""
        if answer.status == "unsatisfiable":
            return Solution("unsatisfiable")
        if self.key.goal and self.key.goal.ranked:
            answer = replace(answer, objective=None, bound=None)
        if answer.status != "unknown" and not any(self.key.columns_read()):
            answer = replace(answer, values=answer.values or {})  # there was nothing to print
        best = self._best(answer)
        if best is None:
            if answer.status != "unknown" and answer.doubtful is None:
                raise SolverFailed(
                    "the solver found a solution, but its output holds no values",
                    "ask it to print them (RC2 needs -vv), or pass its solution file",
                )
            return Solution("unknown", bound=self._bound(answer, None))
        if self._is_rounded(answer):
            self._warn(f"{_too_few_digits(answer)}, so these may differ from the solver's: {_MORE_DIGITS}")
        if self._is_optimal(answer, best):
            return replace(best, status="optimal")
        return replace(best, bound=self._bound(answer, best.objective))

    def _best(self, answer: Answer) -> Solution | None:
        best = None if answer.values is None else self._vouched_for(answer, answer.values)
        if answer.doubtful is not None:
            with suppress(CheckFailed):
                found = self.judge.solution(self.user_values(answer.doubtful))
                # A value that was cut off counts as 0, and the rest might pass the check by luck. So
                # either none is missing, or the objective must be the one that the solver printed.
                if not self._left_out(answer.doubtful) or self._reaches_claim(answer, found):
                    best = self.judge.best_of(best, found)
        return best

    def _vouched_for(self, answer: Answer, values: Values) -> Solution:
        if answer.omits != "zeros":
            self._require_listed(answer, values)
        try:
            found = self.judge.solution(self.user_values(values))
        except CheckFailed as error:
            if self._is_rounded(answer):
                error.remedy += f"\n  {_too_few_digits(answer)}: {_MORE_DIGITS}"
            elif self.key.format in ("lp", "mps"):
                error.remedy += "\n  MIP solvers round: if the model has large numbers, use smt2 or wcnf"
            raise
        if not values and self._falls_short(answer, found):
            raise SolverFailed("the solver's output has an objective, but none of its values", _WHOLE_OUTPUT)
        return found

    def _require_listed(self, answer: Answer, values: Values) -> None:
        missing = self._left_out(values, only_signed=answer.omits == "zeros and negatives")
        if missing and answer.omits == "zeros and negatives":
            name = self.columns.name(missing)
            raise SolverFailed(f"this kind of output leaves out negative values, and `{name}` may have one")
        if missing:
            what = f"no value for `{self.columns.name(missing)}`" if values else "no variable of the file"
            raise SolverFailed(f"the solver's output holds {what}", _WHOLE_OUTPUT)

    def _left_out(self, values: Values, only_signed: bool = False) -> int | None:
        """A variable of the file that decoding needs, and that has no value."""
        if len(values) >= self.key.count:
            return None
        return next((column for column in self.key.columns_read(only_signed) if column not in values), None)

    def _is_rounded(self, answer: Answer) -> bool:
        values, digits = answer.values or answer.doubtful, answer.digits
        if not values or not digits or max(map(abs, values.values())) < 10**digits:
            return False
        return any(abs(values.get(column, 0)) >= 10**digits for column in self.key.columns_read())

    def _is_optimal(self, answer: Answer, best: Solution) -> bool:
        goal = self.key.goal
        if goal is None or best.objective is None:
            return False
        if goal.constant:
            return True
        if answer.caveat:
            self._warn(answer.caveat)
        if answer.status != "optimal" or answer.doubtful is not None:
            if answer.values is not None and self._falls_short(answer, best):
                self._warn_of_claim("an objective", answer, best)
            return False
        if answer.small_gap and _hides_a_step(answer.small_gap[0], answer.objective or Decimal(), goal.scale):
            self._warn(answer.small_gap[1])
            return False
        if answer.implied and self._is_nonlinear_smt():
            self._warn(_UNPROVEN)
            return False
        if self._is_rounded(answer) and (answer.objective is None or _rounding(answer.objective)):
            return False  # nothing shows whether rounding has changed the objective
        # At an optimum the helper variables are tight, so the file's objective is the user's.
        if answer.objective is None or self._reaches_claim(answer, best):
            return True
        self._warn_of_claim("an optimum", answer, best)
        return False

    def _warn_of_claim(self, what: str, answer: Answer, found: Solution) -> None:
        claim = replace(found, objective=round(self._in_models_terms(answer.objective or Decimal())))
        claimed, given = (self.judge.reported(solution).objective for solution in (claim, found))
        self._warn(f"the solver claims {what} of {claimed}, but its values give {given}")

    def _reaches_claim(self, answer: Answer, found: Solution) -> bool:
        """Whether the solution has the objective that the solver printed."""
        if answer.objective is None or found.objective is None:
            return False
        difference = self._in_models_terms(answer.objective) - int(found.objective)
        if self._scale > 1:
            return abs(difference) <= self._scale * (_TOLERANCE + _last_place(answer.objective))
        return abs(difference) <= Fraction(1, 2) + _rounding(answer.objective)

    def _falls_short(self, answer: Answer, found: Solution) -> bool:
        """Whether the solver printed a better objective than its values give.

        That shows a fault. Slack in helper variables can make the file's objective worse than the user's, but
        never better.
        """
        if answer.objective is None or found.objective is None or self._reaches_claim(answer, found):
            return False
        return self.judge.better(round(self._in_models_terms(answer.objective)), found.objective)

    @property
    def _scale(self) -> int:
        return self.key.goal.scale if self.key.goal else 1

    def _in_models_terms(self, printed: Decimal) -> Fraction:
        goal = self.key.goal
        return Fraction(printed) if goal is None else goal.sign * goal.scale * Fraction(printed) + goal.offset

    def _is_nonlinear_smt(self) -> bool:
        """On nonlinear terms, Z3's optimiser gives no guarantee."""
        if self.key.format != "smt2":
            return False
        return is_nonlinear(self.judge.model) if self.key.nonlinear is None else self.key.nonlinear

    def _bound(self, answer: Answer, objective: float | None) -> int | None:
        if self.key.goal is None or answer.bound is None:
            return None
        sense = -1 if self.judge.model.maximize else 1
        slack = self._scale * (_TOLERANCE + abs(Fraction(answer.bound)) / 10**7)
        bound = sense * ceil(sense * self._in_models_terms(answer.bound) - slack)
        return None if objective is not None and self.judge.better(objective, bound) else bound


def _rounding(number: Decimal) -> Fraction:
    """The error with which an integer was printed: 0, unless it was shortened, as in 1.23457e+09."""
    return _last_place(number) if int(number.as_tuple().exponent) > 0 else Fraction(0)


def _last_place(number: Decimal) -> Fraction:
    """The value of one in the last digit printed. No solver prints fewer than 6 digits."""
    return min(Fraction(10) ** int(number.as_tuple().exponent), abs(Fraction(number)) / 10**5)


def _hides_a_step(gap: Decimal, objective: Decimal, scale: int) -> bool:
    """Whether a better solution fits in the gap. Steps below a solver's tolerances do not count."""
    if scale * _TOLERANCE > 1:
        return Fraction(gap) > _TOLERANCE + abs(Fraction(objective)) / 10**7
    return gap * scale > NEARLY_ONE


def _too_few_digits(answer: Answer) -> str:
    return f"this output has only {answer.digits} digits of each value"


def counterparts(source: Model, staged: Model) -> zip[tuple[int, Expr]]:
    """Each of the user's variables, with what stands for it after the stages."""
    numbers: list[int] = []
    cells: list[Expr] = []
    for name, declaration in source.declared.items():
        known = name in staged.declared or name in staged.definitions
        if not known or staged.named(name).shape != declaration.shape:
            raise BadInput(f"`{name}` is in the source, but not in the model that was made from it")
        numbers += declaration.numbers
        cells += staged.named(name).items
    return zip(numbers, cells, strict=True)


def decoder_for(
    file: str,
    map_path: str | None = None,
    *,
    force: bool = False,
    limits: Limits | None = None,
    warn: Warn = ignore,
) -> Decoder:
    """For a file that was written with a map. Unless forced, neither it nor its model may have changed."""
    map_path = map_path or map_beside(file)
    if not os.path.exists(map_path):
        remedy = _NOT_FOR_SOLVERS if file.lower().endswith((".json", ".xml", ".mzn")) else _WHERE_THE_MAP_IS
        raise BadInput(f"its map {map_path} is missing", remedy, file=file)
    key, fingerprint = read_map(map_path, limits)
    source = key.model.source
    if source is None:
        raise BadInput("the map does not hold its model", file=map_path)
    if not force:
        if os.path.isfile(file) and _fingerprint_of(file, fingerprint.size) != fingerprint:
            raise BadInput(f"it is not the file that {map_path} was written with", _FORCE, file=file)
        path = relative_path(os.path.join(os.path.dirname(map_path), source.path))
        if changed := changed_file(source._replace(path=path), limits):
            raise BadInput(f"the model has changed since {file} was written", _FORCE, file=changed)
    return Decoder(key, Judge(users_model(key.model, limits), key.bound), warn)


def _fingerprint_of(file: str, expected_size: int) -> Fingerprint | None:
    """None for a file that is too large to be ours, even if it was saved again as UTF-32."""
    try:
        return Fingerprint().plus(read_text(file, Limits(input=4 * expected_size + 1000)).encode())
    except LimitExceeded:
        return None


def decode(decoder: Decoder, output: str) -> Solution:
    """What a solver printed, or wrote to its solution file, as a checked solution."""
    return decoder.judge.reported(decoder.solution(read_answer(output, decoder.columns)))
