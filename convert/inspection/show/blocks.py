"""The lines for one constraint, or for some variables, after one stage."""

from __future__ import annotations

import numpy as np

from convert.inspection.show.alike import leaders, shapes
from convert.inspection.show.history import History
from formats.notation.glossary import Glossary
from formats.notation.mathematics import Mathematics
from formats.notation.statements import Statements
from stages.ir.arrays import Array, distinct, groups_of
from stages.ir.errors import counted
from stages.ir.expr import Expr, Var
from stages.ir.model import OBJECTIVE

_MOST_FACTS = 2
_WIDTH, _EXPANDED_WIDTH = 100, 2000


def tally(statements: Statements, places: Array) -> str:
    """Such as `3 rows and 12 clauses`. The places ascend."""
    counts = np.diff(
        [0, *np.searchsorted(places, (statements.first_row, statements.first_clause)), len(places)]
    )
    nouns = ("expression", "row", "clause")
    return (
        " and ".join([counted(int(n), noun) for n, noun in zip(counts, nouns, strict=True) if n]) or "nothing"
    )


class Blocks:
    """A helper variable is explained under the first block that mentions it."""

    def __init__(self, history: History, expand: bool) -> None:
        self._history, self._expand = history, expand
        self._mathematics = Mathematics(history.maker_of, _EXPANDED_WIDTH if expand else _WIDTH)
        self._explained = 0  # how many of the helpers met
        self.has_families = self.is_cut = False

    def objective(self, step: Glossary) -> list[str]:
        node = step.statements.objective()
        if node is None:
            return []
        scale = f"  (divided by {step.model.scale:,})" if step.model.scale != 1 else ""
        return [f"  {self._mathematics.text(node)}{scale}"]

    def statements(self, step: Glossary, places: Array, room: int) -> list[str]:
        """At most `room` lines, less one for each helper that they mention."""
        shown, stand_ins = leaders(shapes(step.statements, places, self._history.kinds), self._expand)
        counts = np.bincount(stand_ins).tolist()
        lines: list[str] = []
        for k, place in enumerate(places[shown[:room]].tolist()):
            if lines and k + 1 < len(shown) and len(lines) + self._unexplained() + 2 >= room:
                break
            lines.append(f"  {self._mathematics.text(step.statements.node(place))}{self._times(counts[k])}")
        if len(lines) < len(shown):
            lines.append(self._cut(f"  … and {tally(step.statements, places[stand_ins >= len(lines)])} more"))
        return lines

    def helpers(self, step: Glossary, room: int) -> list[str]:
        """The meanings of the helper variables met since the last call, and of those that these mention."""
        met = self._mathematics.helpers_met
        room = max(room, self._unexplained()) if not self._expand else room
        lines: list[str] = []
        while self._unexplained() and len(lines) < room:
            for number in list(met)[self._explained :][: room - len(lines)]:
                self._explained += 1
                lines.append(f"    {'and  ' if lines else 'where'} {self._meaning(step, number)}")
        if left := self._unexplained():
            lines.append(self._cut(f"    … and {counted(left, 'more helper variable')}"))
            for _ in range(left):  # a later block may still explain them
                met.popitem()
        return lines

    def variables(self, step: Glossary, numbers: Array, room: int) -> list[str]:
        """Their domains, or what has replaced them."""
        replaced, domains = self._replaced(step), step.model.variables.table()
        keys = 2 * self._history.kinds[numbers] + np.isin(numbers, list(replaced))
        shown, stand_ins = leaders(keys, self._expand)
        fits, lines = stand_ins < room - (len(shown) > room), []
        for members in map(numbers[fits].take, groups_of(stand_ins[fits])):
            first, kinds = int(members[0]), distinct(domains.kinds[members])
            if first in replaced:
                value = self._mathematics.text(replaced[first])
                lines.append(f"  {self._mathematics.name(first)} = {value}{self._times(len(members))}")
            elif len(kinds) > 1:
                hull = f", within {domains.lo[kinds].min()}..{domains.hi[kinds].max()}"
                lines.append(f"  {self._in_domain(step, first)}{self._times(len(members), hull)}")
            else:
                lines.append(f"  {self._all_in_domain(step, first, len(members))}")
        if len(lines) < len(shown):
            lines.append(
                self._cut(f"  … and {counted(int((stand_ins >= len(lines)).sum()), 'more variable')}")
            )
        return lines

    def _replaced(self, step: Glossary) -> dict[int, Expr]:
        """The user's variables that presolve has turned into definitions."""
        declared = self._history.steps[0].model.declared
        return {
            number: item
            for name in declared.keys() & step.model.definitions.keys()
            for number, item in zip(declared[name].numbers, step.model.named(name).items, strict=True)
            if not (type(item) is Var and item.number == number)
        }

    def _in_domain(self, step: Glossary, number: int, name: str = "") -> str:
        variable = step.model.variables.node(number)
        values = self._mathematics.values(variable, variable.domain)
        return f"{name or self._mathematics.name(number)} ∈ {values}"

    def _all_in_domain(self, step: Glossary, first: int, count: int) -> str:
        array, _ = self._history.maker_of(first).cell(first) or ("", ())
        whole = self._history.steps[0].model.declared.get(array)
        if whole and whole.first == first and len(whole.numbers) == count > 1:
            return self._in_domain(
                step, first, f"{array}[{','.join(f'0:{length}' for length in whole.shape)}]"
            )
        return self._in_domain(step, first) + self._times(count)

    def _meaning(self, step: Glossary, number: int) -> str:
        maker = self._history.maker_of(number)
        facts, subject = maker.helpers.meaning(number).facts, maker.name(number)
        texts = [self._mathematics.text(fact) for fact in facts[:_MOST_FACTS]] + ["…"] * (
            len(facts) > _MOST_FACTS
        )
        meaning = ";  ".join(texts) or f"a choice for {self.title(int(maker.helpers.origins[number]))}"
        if not maker.model.variables.domain(number).binary:
            return f"{self._in_domain(step, number)}: {meaning}"
        return meaning if meaning.startswith(f"{subject} ") else f"{subject}: {meaning}"

    def title(self, origin: int) -> str:
        if origin < OBJECTIVE:
            return f"the values of {self._mathematics.name(-origin)}"
        model = self._history.steps[0].model
        if origin == OBJECTIVE and not model.optimizes:
            return "the objective" if model.options.get("bound") is None else "the bound on the objective"
        return model.describe(origin)

    def _unexplained(self) -> int:
        return len(self._mathematics.helpers_met) - self._explained

    def _times(self, count: int, remark: str = "") -> str:
        self.has_families |= count > 1
        return f"  (×{count:,}{remark})" if count > 1 else ""

    def _cut(self, line: str) -> str:
        self.is_cut = True
        return line
