"""A long expression that many others use gets a variable.

    sum(load) <= 3 * load[0];  sum(load) <= 3 * load[1];  …

becomes `sum(load) <= h`, and `h <= 3 * load[k]` for each k. Written out in each use, n items that are used
n times would take n² terms, and as much time in every stage.
"""

from collections import Counter, defaultdict
from heapq import heapify, heappop, heappush
from itertools import count

from stages.ir.expr import TRUE, ConstantArray, Expr, Var, make, operands
from stages.ir.linear_form import domain_of
from stages.ir.model import OBJECTIVE, Model
from stages.ir.operators import CORE, OPERATORS, SUMS, mask
from stages.nested.polarity import BOTH, NEGATIVE, POSITIVE, polarized_args, related
from stages.settings import Settings

# Uses are looked for under these. A global's or a lookup's operands get a variable each in any case.
_SEARCHED = CORE | {"mul", "abs", "min", "max", "ite", "div", "mod"}


def name_common_parts(model: Model, settings: Settings) -> None:
    """Every function in the model is total by now."""
    if common := _worth_a_name(_uses_of_integers(model), settings.tuning.common_saving):
        _Namer(model, sorted(common, key=lambda node: -node.depth), settings.positive).rewrite()


def _worth_a_name(uses: dict[Expr, int], saving: int) -> list[Expr]:
    """A sum with no name passes its uses on to its terms.

    If that earns a term a name, the sums that did so get one too. So a running total has one at each step.
    It takes `saving` times as many of those uses, since Exact does better on a short total written out.
    """
    common: list[Expr] = []
    passed_on: defaultdict[Expr, list[Expr]] = defaultdict(list)  # to each term, by these sums
    further: Counter[Expr] = Counter()  # how many uses that adds
    turns = count()
    waiting = [(-node.depth, next(turns), node) for node, times in uses.items() if times > 1]
    heapify(waiting)
    while waiting:
        node = heappop(waiting)[2]
        times = uses[node] + further[node] // saving
        # With so many items, items × times is `saving` times items + times.
        if times > saving and _has_items(node, saving * times // (times - saving)):
            chain = [node]
            for link in chain:  # grows on the way
                chain += passed_on.pop(link, ())
            common += [node, *filter(_has_two_terms, chain[1:])]
        elif node.op in SUMS:
            for term in filter(uses.__contains__, operands(node)):
                if uses[term] == 1 and term not in further:
                    heappush(waiting, (-term.depth, next(turns), term))
                further[term] += uses[node] + further[node] - 1
                passed_on[term].append(node)
    return common


def _has_two_terms(total: Expr) -> bool:
    return len([term for term in operands(total) if term.lo < term.hi]) > 1


def _uses_of_integers(model: Model) -> dict[Expr, int]:
    """How many nodes have each compound integer as an operand. A family has none that its members share."""
    numeric = mask(*[name for name, operator in OPERATORS.items() if operator.bounds])
    uses: Counter[Expr] = Counter()
    roots = [*model.constraints, model.objective or TRUE]
    waiting = [node for node in roots if node.depth > 1 and node.contains & numeric]
    while waiting:
        users = [node for node in waiting if node.op in _SEARCHED]
        parts = [part for node in users for part in operands(node) if part.contains & numeric]
        waiting = [part for part in dict.fromkeys(parts) if part.depth > 1 and part not in uses]
        uses.update(parts)
    return {node: times for node, times in uses.items() if not node.boolean}


def _has_items(node: Expr, wanted: int) -> bool:
    """Whether it has so many operands, at any depth."""
    waiting, constants = [node], 0
    for part in waiting:  # grows on the way
        waiting += operands(part, data=False)
        constants += len(part.args[0]) if part.args and type(part.args[0]) is ConstantArray else 0
        if len(waiting) + constants > wanted:
            return True
    return False


class _Namer:
    """A variable is tied to its expression only in the directions that its uses need."""

    def __init__(self, model: Model, common: list[Expr], one_sided: bool) -> None:
        self._model, self._one_sided = model, one_sided
        self._common = dict.fromkeys(common)  # the deepest first, so all uses of one are met before its turn
        self._depth = min(node.depth for node in common)
        self._origin = OBJECTIVE
        self._done: dict[tuple[Expr, int], Expr] = {}
        self._names: dict[Expr, tuple[Var, int]] = {}  # each with the origin of its first use
        self._needed: dict[Expr, int] = {}  # the polarities of its uses

    def rewrite(self) -> None:
        model = self._model
        for node, self._origin in model.take_constraints():
            model.require(self._walk(node, POSITIVE), self._origin)
        if model.objective is not None:
            self._origin = OBJECTIVE
            model.objective = self._walk(model.objective, POSITIVE if model.maximize else NEGATIVE)
        for node in filter(self._names.__contains__, self._common):
            polarity, (name, self._origin) = self._needed[node], self._names[node]
            model.require(related(name, self._rebuilt(node, polarity), polarity), self._origin)

    def _walk(self, node: Expr, polarity: int) -> Expr:
        if node in self._common:
            if node not in self._names:
                self._names[node] = self._model.variables.new(domain_of(node)), self._origin
            self._needed[node] = self._needed.get(node, 0) | (polarity if self._one_sided else BOTH)
            return self._names[node][0]
        if node.depth <= self._depth:
            return node
        if (node, polarity) not in self._done:
            self._done[node, polarity] = self._rebuilt(node, polarity)
        return self._done[node, polarity]

    def _rebuilt(self, node: Expr, polarity: int) -> Expr:
        return make(node.op, polarized_args(node, polarity, self._walk))
