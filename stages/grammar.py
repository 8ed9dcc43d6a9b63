"""What each stage guarantees about its output, as tests that return the first offence.

A stage's grammar is its own entry together with those of the stages before it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from stages.catalogue import OPERATORS
from stages.flat.integers import integers_of, occurring
from stages.ir.arrays import ascending, owners_of
from stages.ir.expr import HAS_RISK, Expr, operands
from stages.ir.model import OBJECTIVE, Model
from stages.ir.operators import CORE, PARTIAL, mask
from stages.ir.rows import AT_MOST, EQUAL, REIFIED
from stages.ir.variables import ALWAYS, NEVER
from stages.ir.walks import nodes_under
from stages.lift import is_flat_anywhere
from stages.nested.partial import risky_arguments
from stages.settings import CARDINALITY, INDICATOR, Settings

Offence = tuple[int, str]  # an origin, and what is wrong there
Rule = Callable[[Model, Settings], Iterator[Offence]]

_NEGATABLE = (CORE - {"member"}) | {"const", "ite", "element", "table", "negative_table"}


def first_offence(stage: str, model: Model, settings: Settings) -> Offence | None:
    return next(_RULES[stage](model, settings), None) if stage in _RULES else None


def _nodes_where(
    model: Model, containing: int, offends: Callable[[Expr], bool]
) -> Iterator[tuple[int, Expr]]:
    roots = model.roots()
    for node in nodes_under([root for root in roots if root.contains & containing], containing):
        if offends(node):
            yield next(roots[root] for root in roots if node in nodes_under([root], containing)), node


def _safe(model: Model, settings: Settings) -> Iterator[Offence]:
    for origin, node in _nodes_where(model, HAS_RISK, lambda n: n.op in PARTIAL and bool(risky_arguments(n))):
        yield origin, f"`{node.op}` may be undefined"
    for first, _, domain in model.variables.runs():
        if not domain.size:
            yield -first, "the domain is empty"


def _negated(model: Model, settings: Settings) -> Iterator[Offence]:
    for origin, node in _nodes_where(
        model, mask("not"), lambda n: n.op == "not" and n.args[0].op in _NEGATABLE
    ):
        yield origin, f"`not` stands before `{node.args[0].op}`"


def _decomposed(model: Model, settings: Settings) -> Iterator[Offence]:
    foreign = set(OPERATORS) - CORE - settings.keep - settings.keep_nested

    def unsupported(node: Expr) -> bool:
        return node.op in foreign and (node.op != "mul" or sum(x.lo < x.hi for x in node.args) > 1)

    for origin, node in _nodes_where(model, mask(*foreign), unsupported):
        yield origin, f"the target does not take `{node.op}`"
    top_only = {
        op for op in settings.keep - settings.keep_nested if op in OPERATORS and not OPERATORS[op].bounds
    }

    def holds_one(node: Expr) -> bool:
        return node.op != "and" and any(operand.op in top_only for operand in operands(node, data=False))

    for origin, node in _nodes_where(model, mask(*top_only), holds_one):
        yield origin, f"the target does not take a global constraint under `{node.op}`"
    if settings.can.nested_terms and is_flat_anywhere(model):
        yield OBJECTIVE, "the target takes only expressions"


def _flat(model: Model, settings: Settings) -> Iterator[Offence]:
    for family in model.families:
        yield int(family.origins[0]), "a family is not flat"
    for root, origin in model.roots().items():
        named = root.op in ("eq", "iff") and not root.args[0].args
        core = root.args[1] if named else root
        if root is model.objective or core.op in CORE or core.depth != 1:
            yield origin, f"`{root.op}` is not flat" if root.args else "it is not yet a clause or a cost"
    if "flatten" in model.stages:  # a solver file's rows are as they came, and `flatten` takes any
        yield from _unusual_rows(model, settings)


def _unusual_rows(model: Model, settings: Settings) -> Iterator[Offence]:
    """Only an edit leaves these. The later stages and the writers count on there being none."""
    if model.rows.normal == len(model.rows):
        return
    rows = model.rows.joined()
    owners = owners_of(rows.lengths).astype(np.int64)
    keys = ascending(owners << 32 | np.abs(rows.variables))
    unusual = np.zeros(len(rows), dtype=bool)
    unusual[owners[(rows.variables <= ALWAYS) | (rows.weights == 0)]] = True
    unusual[keys[1:][keys[1:] == keys[:-1]] >> 32] = True
    yield from _rows_where(model, unusual, "a row has a negated or constant term, or a variable twice")
    is_false = (rows.relations == AT_MOST) & (rows.bounds == -1) & (rows.guards == ALWAYS)
    yield from _rows_where(model, (rows.lengths == 0) & ~is_false, "a row has no terms")
    is_decided = (rows.guards == NEVER) | ((rows.guards == ALWAYS) & (rows.relations >= REIFIED))
    yield from _rows_where(model, is_decided, "a row has a constant guard")
    if not settings.can.half_reification:
        is_half = (rows.guards != ALWAYS) & (rows.relations < REIFIED)
        yield from _rows_where(model, is_half, "a row is only half reified")


def _rows_where(model: Model, offending: np.ndarray, fault: str) -> Iterator[Offence]:
    if offending.any():
        yield int(model.rows.joined().origins[offending.argmax()]), fault


def _linear(model: Model, settings: Settings) -> Iterator[Offence]:
    rows = model.rows.joined()
    yield from _rows_where(model, rows.relations >= REIFIED, "a row is reified")
    yield from _rows_where(model, rows.relations > EQUAL, "a row is a disequality")
    if not settings.can.clauses:
        if INDICATOR not in settings.keep:
            yield from _rows_where(model, rows.guards != ALWAYS, "a row has a guard")
        for block in model.clauses.blocks():
            for origin in block.origins[:1].tolist():
                yield origin, "a clause is not yet a row"
        for number, encoding in model.encodings.items():
            if not encoding.carrier:
                yield -number, "its literals are not yet tied to it"
        if settings.can.integers:
            for number in model.encodings.carried(occurring(model)).numbers[:1].tolist():
                yield -number, "the integer is in a row, though its literals have replaced it"


def _boolean(model: Model, settings: Settings) -> Iterator[Offence]:
    for group in integers_of(model.copy()):
        yield -int(group.numbers[0]), "the integer has no encoding"
    if settings.can.rows:
        domains = model.variables.table()
        for number in np.flatnonzero(occurring(model) & ~domains.binary[domains.kinds])[:1].tolist():
            yield -number, "the integer is still in a row"


def _clausal(model: Model, settings: Settings) -> Iterator[Offence]:
    rows, domains = model.rows.joined(), model.variables.table()
    plain = (rows.guards == ALWAYS) & (rows.relations == AT_MOST) & (CARDINALITY in settings.keep)
    uncounted = (np.abs(rows.weights) != 1) | ~domains.binary[domains.kinds[np.abs(rows.variables)]]
    plain[np.repeat(np.arange(len(rows)), rows.lengths)[uncounted]] = False
    yield from _rows_where(model, ~plain, "a row is not yet clauses")
    if model.cost is not None and not domains.is_binary(model.cost.variables).all():
        yield OBJECTIVE, "the cost is not yet over literals"


_RULES: dict[str, Rule] = {
    "safen": _safe,
    "negate": _negated,
    "decompose": _decomposed,
    "flatten": _flat,
    "linearize": _linear,
    "int2bool": _boolean,
    "clausify": _clausal,
}
