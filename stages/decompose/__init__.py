"""Replace each global constraint and function that the target does not take.

Operands go first, each in the polarity that its place gives it. Then the node's own rule is
looked up by operator, style and context, and whatever it returns is decomposed in turn. Results
are cached by node and polarity.
"""

from collections import Counter
from functools import cache, partial
from itertools import chain
from typing import Any

from stages.catalogue import OPERATORS
from stages.catalogue.context import Context
from stages.catalogue.entry import is_spoken_for, rules_for
from stages.columns.gathering import add_family
from stages.decompose.families import stamp_families
from stages.decompose.one_variable import as_one_lookup, list_functions
from stages.decompose.pairs import require_pairs
from stages.decompose.rates import split_amounts
from stages.decompose.repeats import Repeats, Task
from stages.decompose.samples import foreign_bits
from stages.decompose.tabulation import as_membership, as_table, tabulate_logic
from stages.ir.algebra import eq, product, simplified
from stages.ir.domain import Domain
from stages.ir.errors import CannotHold
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, Var, array_of, const, operands
from stages.ir.families import Family
from stages.ir.linear_form import linear_form, view_of
from stages.ir.model import OBJECTIVE, Model
from stages.ir.operators import COMPARISONS, CORE, PARTIAL, mask
from stages.ir.walks import variables_under
from stages.lift import lift
from stages.nested.blame import blaming
from stages.nested.partial import risky_arguments, with_argument
from stages.nested.polarity import BOTH, NEGATIVE, POSITIVE, polarized_args
from stages.nested.ranges import has_inner_ranges
from stages.nested.rewrite import conjuncts
from stages.settings import Settings

_ELEMENT = mask("element")
_MOST_GIVEN_RESULTS = 2  # of one function. Each takes a copy of its rule, so further uses share a variable.


def decompose(model: Model, settings: Settings) -> Model:
    model = model.copy()
    if settings.reformulates:
        list_functions(model, settings)
    if settings.reformulates and settings.can.only_rows:
        if not is_spoken_for("mul", settings):
            split_amounts(model, settings)
        if settings.positive:
            tabulate_logic(model, settings)
    if settings.reformulates and model.has_any("mul") and not is_spoken_for("mul", settings):
        from stages.decompose.inner_products import share_inner_products

        share_inner_products(model, settings)
    stamp_families(model, settings, lambda sample: not _decomposed(sample, settings).shared)
    _decomposed(model, settings)
    return lift(model) if settings.can.nested_terms else model


def _decomposed(model: Model, settings: Settings) -> Context:
    """In place."""
    decomposer = _Decomposer(model, settings)
    for constraint in model.constraints:
        if constraint.contains & decomposer.foreign:
            decomposer.note_ranges(constraint)
    with blaming(model, lambda: decomposer.context.origin):
        for constraint, origin in model.take_constraints():
            if constraint.contains & decomposer.foreign and not isinstance(constraint, Family):
                decomposer.context.origin = origin
                decomposer.post(constraint)
            else:
                model.require(constraint, origin)
        if model.objective is not None:
            decomposer.context.origin = OBJECTIVE
            decomposer.note_summands(model.objective)
            model.objective = decomposer.walk(model.objective, POSITIVE if model.maximize else NEGATIVE)
            decomposer.post(TRUE)
        decomposer.finish()
    return decomposer.context


def _value_in_sample(sample: Model, task: Task, settings: Settings) -> Expr | None:
    decomposer = _Decomposer(sample, settings, finds_repeats=False)
    inputs = set(variables_under([task.node]))
    value = decomposer.completely(task)
    # Others may have the quotient that a remainder needs, or a function of just some of the arguments.
    for inner in chain.from_iterable(decomposer.done):
        own = set(variables_under([inner]))
        if inner.op not in CORE and (own < inputs or (own == inputs and inner.op == "div")):
            return None
    return None if decomposer.context.shared or decomposer.context.copies else value


class _Decomposer:
    def __init__(self, model: Model, settings: Settings, finds_repeats: bool = True) -> None:
        self.model, self.settings = model, settings
        self.context = Context(model, settings)
        self.done: tuple[dict[Expr, Expr], ...] = ({}, {}, {}, {})  # by polarity
        self.posted: set[Expr] = set()
        self._arrays: dict[tuple[Exprs, int], Exprs] = {}
        self._results_given: Counter[Expr] = Counter()
        self._keeps = settings.keep | settings.keep_nested
        self._rules = cache(partial(rules_for, settings))
        self.foreign = foreign_bits(settings)
        self.repeats: Repeats | None = None
        if finds_repeats and not settings.can.nested_terms:
            self.repeats = Repeats(model, settings, partial(_value_in_sample, settings=settings))

    def finish(self) -> None:
        """Add all that has been waiting for others like it."""
        for family in self.context.cases.families():
            add_family(self.model, family, self.settings.tuning)
        for relation, lists in self.context.pairs.items():
            require_pairs(self.model, relation, lists, self.settings.tuning)
        self.context.stamp_patterns()
        if self.repeats:
            self.repeats.stamp_all()

    def completely(self, task: Task) -> Expr:
        """The value of a node whose operands are decomposed, with all that it requires in the model."""
        node, result, polarity, top, is_summand, limits = task
        if is_summand:
            self.context.summands.add(node)
        if limits:
            self.context.ranges.found[node] = limits
        value = self._by_rules(node, polarity, top, result)
        if not top and value is not result:
            self._pass_range(node, value)
            value = self.walk(value, polarity)
        self.post(value if top else TRUE)
        self.finish()
        return TRUE if top else value

    def post(self, constraint: Expr) -> None:
        """The constraint, and all that decomposing it comes to require."""
        waiting = self.context.required
        waiting.append(constraint)
        while waiting:
            for part in conjuncts(waiting.popleft()):
                if part.contains & self.foreign:
                    if part in self.posted:
                        continue
                    self.posted.add(part)
                    part = self._at_top(part)
                if part is not TRUE:
                    self.model.require(part, self.context.origin)

    def _at_top(self, node: Expr) -> Expr:
        """What can go into the model now. The rest joins the queue."""
        context = self.context
        replacement = as_table(node, self.settings)
        if replacement is None and node.op in COMPARISONS:
            replacement = self._with_result_given(simplified(node.op, node.args))
        elif replacement is None and node.op not in CORE:
            replacement = simplified(node.op, self._arguments(node, POSITIVE))
            if replacement is node:
                replacement = self._replacement(node, POSITIVE, top=True)
        if replacement is None:
            return self.walk(node, POSITIVE)
        if replacement is not node:
            context.required.append(replacement)
        return node if replacement is node else TRUE

    def _with_result_given(self, node: Expr) -> Expr | None:
        """In `f(...) == y` and `f(...) <= y`, y itself can be the function's result."""
        if node.op not in ("eq", "le", "lt"):
            return None
        self.note_summands(*node.args)
        for side, polarity in enumerate((NEGATIVE, POSITIVE)):
            f, y = node.args[side], node.args[1 - side]
            if node.op == "eq":
                polarity = BOTH
            elif not self.settings.positive:
                return None
            if f.op in CORE or not f.args or f.boolean or f.op in self.settings.keep or f in self.done[BOTH]:
                continue
            if y.contains & self.foreign or not (y.lo == y.hi or view_of(y)):
                continue
            ready = self._ready(f, polarity)
            if ready is not f:
                return simplified(node.op, (ready, y) if side == 0 else (y, ready))
            self._results_given[f] += 1
            if self._results_given[f] > _MOST_GIVEN_RESULTS:
                return None
            result = y + (2 * side - 1) if node.op == "lt" else y
            value = self._replacement(f, polarity, result=result)
            if value is not result:
                self.done[polarity][f] = value = self.walk(value, polarity)
                return simplified(node.op, (value, y) if side == 0 else (y, value))
            if polarity == BOTH and f.lo <= y.lo and y.hi <= f.hi:
                self.done[BOTH][f] = y
            return TRUE
        return None

    def note_ranges(self, constraint: Expr) -> None:
        for part in filter(has_inner_ranges, conjuncts(constraint)):
            self.context.ranges.learn(part)

    def note_summands(self, plus: Expr, minus: Expr | None = None) -> None:
        if (plus.contains | (minus.contains if minus else 0)) & _ELEMENT:
            self.context.summands.update(linear_form(plus, minus)[0])

    def walk(self, node: Expr, polarity: int) -> Expr:
        if not node.contains & self.foreign:
            return node
        if not self.settings.positive:
            polarity = BOTH
        result = self.done[BOTH].get(node) or self.done[polarity].get(node)
        if result is None:
            result = as_membership(node, self.settings) if node.op in COMPARISONS else None
            result = result or self._ready(node, polarity)
            if result is node and node.op not in CORE:
                result = self._replacement(node, polarity, result=self._result_so_far(node))
                polarity = BOTH if node in self.context.exact else polarity
            if result is not node:
                self._pass_range(node, result)
                result = self.walk(result, polarity)
            self.done[polarity][node] = result
        return result

    def _result_so_far(self, node: Expr) -> Expr | None:
        """The variable that holds the function's value on one side. It can take the other side too."""
        known = self.done[POSITIVE].get(node) or self.done[NEGATIVE].get(node)
        return known if type(known) is Var and not node.boolean else None

    def _pass_range(self, node: Expr, equal: Expr) -> None:
        found = self.context.ranges.found
        if node in found:
            found.setdefault(equal, found[node])

    def _ready(self, node: Expr, polarity: int) -> Expr:
        """With its operands decomposed, or in a better form that is still to be."""
        if node.op == "mul" and (regrouped := product(node.args)) is not node:
            return regrouped
        lookup = as_one_lookup(node, self.settings)
        return lookup or simplified(node.op, self._arguments(node, polarity))

    def _arguments(self, node: Expr, polarity: int) -> tuple[Any, ...]:
        """Decomposed. The array of a lookup is gone through once for all that have it."""
        items = self._arrays.get((node.args[0], polarity)) if node.op == "element" else None
        if items is not None:
            return items, node.args[1], tuple([self.walk(index, BOTH) for index in node.args[2]])
        args = polarized_args(node, polarity, self.walk)
        if node.op == "element":
            self._arrays[node.args[0], polarity] = array_of(args[0])
        return args

    def _replacement(self, node: Expr, polarity: int, top: bool = False, result: Expr | None = None) -> Expr:
        """One step: the node itself if the target takes it as it is."""
        context = self.context
        if node.op in PARTIAL and (risky := risky_arguments(node)):
            return self._provably_safe(node, *risky[0])
        if node.op in self._keeps and (kept := self._kept(node, polarity, top)):
            return kept
        if self.repeats:
            task = Task(node, result, polarity, top, node in context.summands, context.ranges.found.get(node))
            if value := self.repeats.value_of(task, context.origin):
                return value
        return self._by_rules(node, polarity, top, result)

    def _kept(self, node: Expr, polarity: int, top: bool) -> Expr | None:
        """In the solver's own terms, if it has any for this node in this place."""
        from stages.decompose.copies import through_copies
        from stages.decompose.native import native_form

        if self._is_taken(node, top):
            return native_form(node, self.settings, self.context)
        is_positive = node.op in self.settings.keep and polarity == POSITIVE
        return through_copies(self.context, node) if is_positive else None

    def _by_rules(self, node: Expr, polarity: int, top: bool, result: Expr | None) -> Expr:
        context = self.context
        for rule in self._rules(node.op, polarity == POSITIVE):
            context.begin(node, polarity, top, result)
            value = rule.decompose(context, *node.args)
            if value is None:
                continue
            if result and value.op == "element" and self._has_ready_operands(value):
                return self._replacement(value, polarity, result=result)  # x * x == y is a lookup into y
            return context.finish(value) if rule.positive else value
        raise CannotHold(f"no decomposition of `{node.op}` suits these arguments")

    def _has_ready_operands(self, node: Expr) -> bool:
        return not any(operand.contains & self.foreign for operand in operands(node, data=False))

    def _is_taken(self, node: Expr, top: bool) -> bool:
        settings = self.settings
        if OPERATORS[node.op].bounds is None:
            return node.op in settings.keep_nested or (top and node.op in settings.keep)
        flat = not settings.can.nested_terms
        if flat and (node.boolean or (node.op == "element" and len(node.args[1]) > 1)):
            return False
        return node.op in settings.keep

    def _provably_safe(self, node: Expr, argument: Expr, safe: Domain) -> Expr:
        """The argument's value is safe, but its decomposition has looser bounds."""
        if not safe.size:
            self.context.require(FALSE)
            return FALSE if node.boolean else const(0)
        stand_in = self.model.variables.new(safe)
        self.context.require(eq(stand_in, argument))
        return with_argument(node, argument, stand_in)
