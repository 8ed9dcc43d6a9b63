"""Reading OPB, with products and negated literals, and WBO, whose rows may be soft.

Linear hard rows stay in arrays. A product or a soft row becomes an expression instead of a helper
variable, so the stages see its polarity and every solution's objective is exact.
"""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formats.reading.boolean_program import model_of_booleans, products, set_objective, weighted_sum
from formats.reading.messages import error_at, line_at, quoted
from formats.reading.tokens import NUMBER, Tokens, tokenize, without_lines
from stages.ir.arrays import Array, integers, offsets_of
from stages.ir.errors import counted
from stages.ir.expr import Expr, const, make
from stages.ir.limits import Limits
from stages.ir.model import OBJECTIVE, Model
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, RowBlock
from stages.ir.variables import ALWAYS

# The tokens within a word. A `*` matches none and is dropped, so `3*x1` is `3 x1`.
_PIECES = re.compile(rf"[+-]?{NUMBER}|(?:min|max|soft):|[^\W\d][^\s;<>=!+~*:-]*|[<>!]=|[^*]")
_DECLARED = re.compile(r"\s*\*\s*#variable=\s*([0-9]{1,18})")
_ANNOUNCED = re.compile(r"\s*\*.*?#constraint=\s*([0-9]{1,18})")
_NUMBERED = re.compile(r"x[1-9][0-9]{0,17}")

# Kinds of token: number, variable, relation, objective, `soft:`, or the punctuation itself.
_KINDS = {
    **dict.fromkeys((">=", "<=", "=", ">", "<", "!="), "r"),
    **{"min:": "o", "max:": "o", "soft:": "s"},
    **{mark: mark for mark in "~;[]"},
}
# The grammar, over one letter for each token.
_TERM = rb"(?:n(?:~?v)++)"
_STATEMENTS = re.compile(rb"(?:o(?:n(?:~?v)*+)*+;|sn?;)?(?:(?:\[n\])?%s*+rn;)*+" % _TERM)
# How far a broken statement gets, and what should have come next.
_BROKEN = (
    (rb"o(?:n(?:~?v)*+)*+", "a coefficient, a variable or `;`"),
    (rb"sn?", "the top cost and `;`"),
    (rb"(?:\[n\])?%s*+rn" % _TERM, "`;`"),
    (rb"(?:\[n\])?%s*+r" % _TERM, "an integer"),
    (rb"(?:\[n\])?%s*+n" % _TERM, "a variable"),
    (rb"(?:\[n\])?%s*+" % _TERM, "a coefficient or a relation such as `>=`"),
)


class _Relation(NamedTuple):
    """The row is sign × sum (relation) sign × bound + shift."""

    relation: int
    sign: int
    shift: int
    operator: str


_RELATIONS = {
    "<=": _Relation(AT_MOST, 1, 0, "le"),
    "<": _Relation(AT_MOST, 1, -1, "lt"),
    ">=": _Relation(AT_MOST, -1, 0, "ge"),
    ">": _Relation(AT_MOST, -1, -1, "gt"),
    "=": _Relation(EQUAL, 1, 0, "eq"),
    "!=": _Relation(DIFFERENT, 1, 0, "ne"),
}


class _Terms(NamedTuple):
    """Each term's weight, number of literals and row, and all their literals."""

    weights: Array
    lengths: Array
    rows: Array
    literals: Array

    def select(self, chosen: Array) -> "_Terms":
        literals = self.literals[np.repeat(chosen, self.lengths)]
        return _Terms(self.weights[chosen], self.lengths[chosen], self.rows[chosen], literals)


def read(text: str, limits: Limits) -> Model:
    if not text.strip():
        raise error_at(1, "the file is empty")
    tokens = tokenize(without_lines(text, "*").replace("+ ", " +").replace("- ", " -"), _PIECES)
    kinds = tokens.kinds(_kind_of)
    _check_grammar(tokens, kinds.tobytes())
    file = _File(tokens, kinds)
    model = model_of_booleans(file.name_variables(text, limits), limits)
    model.warnings += _missing_rows(text, int(np.count_nonzero(kinds == ord("r"))))
    terms = file.terms()
    soft_rows = file.add_rows(model, terms.select(terms.rows >= 0))
    if file.head == "soft:" or soft_rows:
        file.set_soft_objective(model, soft_rows)
    elif file.head:
        weights, lengths, _, literals = terms.select(terms.rows < 0)
        set_objective(model, weights, literals, lengths)
        model.maximize = file.head == "max:"
    return model


def _missing_rows(text: str, count: int) -> list[str]:
    header = _ANNOUNCED.match(text)
    if not header or int(header[1]) <= count:
        return []
    cause = f"the header says {counted(int(header[1]), 'constraint')}, and the file has {count:,}"
    return [f"line {line_at(text, header.end())}: {cause}; is it cut off?"]


def _kind_of(word: str) -> str:
    if word in _KINDS:
        return _KINDS[word]
    return "v" if word[0].isidentifier() else "n" if word[-1].isdigit() or word[1:] else "?"


def _check_grammar(tokens: Tokens, kinds: bytes) -> None:
    sound = _STATEMENTS.match(kinds)
    assert sound
    if sound.end() < len(kinds):
        for pattern, wanted in _BROKEN[2 * (sound.end() > 0) :]:
            if start := re.compile(pattern).match(kinds, sound.end()):
                raise tokens.unexpected(start.end(), wanted)


class _File:
    """The tokens of a file whose grammar is sound."""

    def __init__(self, tokens: Tokens, kinds: Array) -> None:
        self.tokens, self.kinds = tokens, kinds
        self.head = tokens.word(0) if len(tokens) and chr(kinds[0]) in "os" else ""
        self.row_of = np.cumsum(kinds == ord(";"), dtype=np.int32) - np.int32(bool(self.head))
        self.variables = np.flatnonzero(kinds == ord("v"))
        self.literals = np.zeros(0, dtype=np.int32)

    def name_variables(self, text: str, limits: Limits) -> list[str]:
        """x1, x2, ... up to the header's count, also those that no row has; then other names."""
        used, places = self.tokens[self.variables].table()
        header = _DECLARED.match(text)
        count = int(header[1]) if header else 0
        limits.check("variables", count, "variables")
        numbers = {f"x{n}": n + 1 for n in range(1, count + 1)}
        others = [name for name in used if name not in numbers]
        if all(map(_NUMBERED.fullmatch, others)):
            others.sort(key=lambda name: int(name[1:]))
        elif len(others) == len(used):
            numbers = {}  # the header counts names of another kind
        numbers.update(zip(others, range(len(numbers) + 2, len(numbers) + 2 + len(others)), strict=True))
        positive = np.array([numbers[name] for name in used], dtype=np.int32)[places]
        self.literals = np.where(self.kinds[self.variables - 1] == ord("~"), -positive, positive)
        return list(numbers)

    def integers_at(self, places: Array) -> Array:
        tokens = self.tokens[places]
        values, which = tokens.numbers()
        for index, value in enumerate(values):
            if not isinstance(value, int):
                place = int(np.argmax(which == index))
                raise tokens.error(place, f"{quoted(tokens.word(place))} is not an integer")
        result: Array = integers([int(value) for value in values])[which]
        return result

    def terms(self) -> _Terms:
        numbers = np.flatnonzero(self.kinds == ord("n"))
        starts = numbers[~np.isin(self.kinds[numbers - 1], list(b"rs["))]
        lengths = np.diff(np.searchsorted(self.variables, starts), append=len(self.variables))
        return _Terms(self.integers_at(starts), lengths, self.row_of[starts], self.literals)

    def add_rows(self, model: Model, terms: _Terms) -> list[tuple[int, Expr]]:
        """Add the hard rows, and return the soft ones with their weights."""
        places = np.flatnonzero(self.kinds == ord("r"))
        relations, bounds = self.tokens[places], self.integers_at(places + 1)
        lengths = np.bincount(terms.rows, minlength=len(places))
        brackets = np.flatnonzero(self.kinds == ord("["))
        weights = dict(zip(self.row_of[brackets].tolist(), self.soft_weights(brackets), strict=True))
        plain = np.ones(len(places), dtype=bool)
        plain[terms.rows[terms.lengths > 1]] = plain[self.row_of[brackets]] = False
        model.rows.add_block(_plain_rows(terms, lengths, relations, bounds, plain))

        soft = []
        sums = _sums(model, terms.select(~plain[terms.rows]), lengths[~plain])
        for row, total in zip(np.flatnonzero(~plain).tolist(), sums, strict=True):
            holds = make(_RELATIONS[relations.word(row)].operator, (total, const(int(bounds[row]))))
            if row in weights:
                soft.append((weights[row], holds))
            else:
                model.require(holds, row)
        return soft

    def soft_weights(self, brackets: Array) -> list[int]:
        if len(brackets) and self.head in ("min:", "max:"):
            raise self.tokens.error(brackets[0], f"a file with `{self.head}` cannot have soft rows too")
        weights: list[int] = self.integers_at(brackets + 1).tolist()
        return weights

    def set_soft_objective(self, model: Model, soft: list[tuple[int, Expr]]) -> None:
        broken = [make("not", (holds,)) for _, holds in soft]
        model.objective = weighted_sum([weight for weight, _ in soft], broken)
        if self.head and self.kinds[1] == ord("n"):
            top = int(self.integers_at(np.array([1]))[0])
            if top <= model.objective.hi:
                model.require(make("lt", (model.objective, const(top))), OBJECTIVE)


def _plain_rows(terms: _Terms, lengths: Array, relations: Tokens, bounds: Array, plain: Array) -> RowBlock:
    """The rows in the mask, which are hard and linear."""
    words, which = relations.table()
    kinds, signs, shifts = np.array([_RELATIONS[word][:3] for word in words], int).reshape(-1, 3)[which].T
    linear = terms.select(plain[terms.rows])
    weights, bounds = linear.weights * signs[linear.rows], bounds * signs + shifts
    origins = np.flatnonzero(plain)
    return RowBlock.of(lengths[plain], linear.literals, weights, kinds[plain], bounds[plain], ALWAYS, origins)


def _sums(model: Model, terms: _Terms, lengths: Array) -> list[Expr]:
    weights, items = terms.weights.tolist(), products(model, terms.literals, terms.lengths)
    offsets = offsets_of(lengths).tolist()
    return [weighted_sum(weights[a:b], items[a:b]) for a, b in pairwise(offsets)]
