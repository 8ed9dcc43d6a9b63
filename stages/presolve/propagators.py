"""What each kind of top-level constraint says about domains."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import pairwise

from stages.catalogue import mask
from stages.ir.algebra import eq
from stages.ir.arrays import distinct
from stages.ir.domain import Domain
from stages.ir.expr import FALSE, Expr, Exprs, Var
from stages.ir.linear_form import LISTABLE, Terms, leeway, linear_form, view_of
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS
from stages.ir.table import Table
from stages.ir.walks import variables_under
from stages.nested.enumeration import NONLINEAR, scope_of, tabulate
from stages.nested.ranges import Ranges, has_inner_ranges
from stages.nested.rewrite import conjuncts
from stages.nested.table_ranks import subset
from stages.presolve.alternatives import narrow_to_alternatives
from stages.presolve.domains import Contradiction, Domains, Propagator
from stages.presolve.extremes import through_extremes
from stages.presolve.lookups import Lookup, with_lookup_alone
from stages.presolve.tables import prune_table

_ALLEQUAL, _ELEMENT = mask("allequal"), mask("element")
_ORDERS = ("increasing", "decreasing", "strictly_increasing", "strictly_decreasing")
_ZERO, _ONE = Domain.between(0, 0), Domain.between(1, 1)


class Linear(Propagator):
    """lo ≤ Σ weight × variable ≤ hi, on bounds."""

    __slots__ = ("hi", "lo", "terms")

    def __init__(self, terms: list[tuple[Var, int]], lo: int | None, hi: int | None) -> None:
        self.terms, self.lo, self.hi = terms, lo, hi

    def variables(self) -> Iterable[Var]:
        return [x for x, _ in self.terms]

    def run(self, domains: Domains) -> None:
        narrowed = domains.narrowed
        least = most = widest = 0
        for x, weight in self.terms:
            domain = narrowed.get(x, x.domain)
            low, high = weight * domain.lo, weight * domain.hi
            if weight < 0:
                low, high = high, low
            least += low
            most += high
            if high - low > widest:
                widest = high - low
        up = widest if self.hi is None else self.hi - least  # how far a term may rise from its least
        down = widest if self.lo is None else most - self.lo
        if up < 0 or down < 0:
            raise Contradiction
        if up < widest or down < widest:
            for x, weight in self.terms:
                domain = narrowed.get(x, x.domain)
                rise, fall = leeway(weight, up, down)
                narrower = domain.within(domain.hi - fall, domain.lo + rise)
                if narrower is not domain:
                    domains.narrow(x, narrower)


class Filter(Propagator):
    """A global constraint, with the function that prunes for it."""

    __slots__ = ("node", "prune")

    def __init__(self, node: Expr, prune: Callable[[Expr, Domains], None]) -> None:
        self.node, self.prune = node, prune

    def variables(self) -> Iterable[Var]:
        return variables_under([self.node])

    def run(self, domains: Domains) -> None:
        self.prune(self.node, domains)


class Inward(Propagator):
    """A comparison, for the variables inside its functions. Only a change of its own terms wakes it."""

    __slots__ = ("node", "ranges")

    def __init__(self, node: Expr, ranges: Ranges) -> None:
        self.node, self.ranges = node, ranges

    def variables(self) -> Iterable[Var]:
        return [x for x in linear_form(*self.node.args)[0] if type(x) is Var]

    def run(self, domains: Domains) -> None:
        self.ranges.found = {}  # the domains may have moved since
        self.ranges.learn(self.node)
        for node, (lo, hi) in self.ranges.found.items():
            if lo > hi:
                raise Contradiction
            if type(node) is Var:
                domains.narrow(node, domains.of(node).within(lo, hi))


def collect(model: Model, domains: Domains) -> list[Propagator]:
    """Split the model's conjunctions, and move its constraints on one variable into `domains`."""
    propagators: list[Propagator] = []
    seen: set[Expr] = set()
    ranges = Ranges(domains.bounds)
    for constraint, origin in model.take_constraints():
        domains.origin = origin
        for part in _parts(constraint):
            if part in seen:
                continue
            seen.add(part)
            rule = _RULES.get(part.op)
            found = _tabulated(part, domains) or (rule is not None and rule(part, domains))
            if found is not True:
                model.require(part, origin)
            implied = (
                [_comparison(limit, domains) for limit in through_extremes(part)] if part.depth > 1 else []
            )
            if has_inner_ranges(part):
                implied.append(Inward(part, ranges))
            for finding in (found, *implied):
                if isinstance(finding, Propagator):
                    finding.origin = origin
                    propagators.append(finding)
    return propagators


def _parts(constraint: Expr) -> list[Expr]:
    """`allequal` counts as a conjunction, so that its variables become one."""
    parts = conjuncts(constraint)
    if not constraint.contains & _ALLEQUAL:
        return parts
    links: list[Expr] = []
    for part in parts:
        links += [eq(x, part.args[0][0]) for x in part.args[0]] if part.op == "allequal" else [part]
    return links


# A rule returns True if the domains now entail the constraint, else a propagator or False.
Finding = Propagator | bool


def _tabulated(node: Expr, domains: Domains) -> bool:
    scope = (
        scope_of(node, 1, domains.tuning)
        if node.contains & NONLINEAR or (node.op == "or" and node.depth <= 2)
        else None
    )
    if not scope or domains.of(scope[0]).size > LISTABLE:
        return False
    domain = domains.of(scope[0])
    domains.narrow(scope[0], subset(domain, tabulate(node, scope, [domain]) != 0))
    return True


def _constant(node: Expr, domains: Domains) -> Finding:
    if node is FALSE:
        raise Contradiction
    return True


_LIMITS = {"eq": (0, 0), "ne": (0, 0), "le": (None, 0), "lt": (None, -1), "ge": (0, None), "gt": (1, None)}


def _comparison(node: Expr, domains: Domains) -> Finding:
    a, b = node.args
    if node.op == "eq" and node.contains & _ELEMENT and (lookup := with_lookup_alone(node)):
        return Lookup(lookup, domains)
    terms, rest_lo, rest_hi = _variables_and_rest(*linear_form(a, b))
    unary = len(terms) == 1 and rest_lo == rest_hi
    if node.op == "ne":
        if unary and rest_lo % terms[0][1] == 0:
            x, value = terms[0][0], -rest_lo // terms[0][1]
            domains.narrow(x, domains.of(x).without(value))
        return unary
    lo, hi = _LIMITS[node.op]
    linear = Linear(terms, None if lo is None else lo - rest_hi, None if hi is None else hi - rest_lo)
    if unary:
        linear.run(domains)
    return unary or linear


def _variables_and_rest(atoms: Terms, constant: int) -> tuple[list[tuple[Var, int]], int, int]:
    """The terms that are variables, and the least and the greatest value of all else."""
    terms = []
    rest_lo = rest_hi = constant
    for atom, weight in atoms.items():
        if type(atom) is not Var:
            rest_lo += min(weight * atom.lo, weight * atom.hi)
            rest_hi += max(weight * atom.lo, weight * atom.hi)
        elif weight:
            terms.append((atom, weight))
    return terms, rest_lo, rest_hi


def _same_truth(node: Expr, domains: Domains) -> Finding:
    views = [view_of(item) for item in node.args]
    if len(views) != 2 or not views[0] or not views[1] or views[0][1] is views[1][1]:
        return False
    (a, x, b), (c, y, d) = views[0], views[1]
    sign, total = (-1, 0) if node.op == "iff" else (1, 1)
    return Linear([(x, a), (y, sign * c)], total - b - sign * d, total - b - sign * d)


def _prune_different(node: Expr, domains: Domains) -> None:
    values = [domains.values(x) for x in node.args[0]]
    fixed = [domain.lo for domain in values if domain.size == 1]
    if not fixed:
        return
    taken = Domain.of(fixed)
    if taken.size < len(fixed):
        raise Contradiction
    for x, domain in zip(node.args[0], values, strict=True):
        if domain.size > 1 and domain.meets(taken):
            domains.keep(x, domain - taken)


def _prune_ordered(node: Expr, domains: Domains) -> None:
    xs = node.args[0] if node.op.endswith("increasing") else node.args[0][::-1]
    gap = int(node.op.startswith("strictly"))
    for x, later in pairwise(xs):
        domains.keep(later, Domain.between(domains.values(x).lo + gap, later.hi))
    for x, earlier in pairwise(xs[::-1]):
        domains.keep(earlier, Domain.between(earlier.lo, domains.values(x).hi - gap))


def _index_into(xs: Exprs, length: int, domains: Domains) -> None:
    for x in xs:
        domains.keep(x, Domain.between(0, length - 1))


def _permutation(node: Expr, domains: Domains) -> Finding:
    for xs in node.args:
        _index_into(xs, len(xs), domains)
    if node.op == "circuit":
        for place, x in enumerate(node.args[0]):
            domains.keep(x, domains.values(x).without(place))
    return Filter(node, _prune_different)


def _bins(node: Expr, domains: Domains) -> Finding:
    """A load lies between the sizes of the items that must go in its bin and of those that may."""
    bins, sizes, loads = node.args
    _index_into(bins, len(loads), domains)
    least, most = [0] * len(loads), [0] * len(loads)
    for domain, size in zip(domains.of_items(bins), sizes, strict=True):
        for place in domain.within(0, len(loads) - 1):
            least[place] += size if domain.size == 1 else min(size, 0)
            most[place] += size if domain.size == 1 else max(size, 0)
    for load, lo, hi in zip(loads, least, most, strict=True):
        domains.keep(load, Domain.between(lo, hi))
    return False


@lru_cache(maxsize=16)
def _symbols_of(transitions: Table) -> Domain:
    return Domain.of(distinct(transitions.cells[:, 1]).tolist())


def _alphabet(node: Expr, domains: Domains) -> Finding:
    alphabet = domains.listed(node.args[1]) if node.op == "gcc_closed" else _symbols_of(node.args[1])
    for x in node.args[0]:
        domains.keep(x, alphabet)
    return False


_RULES: dict[str, Callable[[Expr, Domains], Finding]] = {
    "const": _constant,
    "var": lambda node, domains: domains.keep(node, _ONE),
    "not": lambda node, domains: domains.keep(node.args[0], _ZERO),
    "member": lambda node, domains: domains.keep(node.args[0], domains.listed(node.args[1])),
    "table": lambda node, domains: Filter(node, prune_table),
    "alldifferent": lambda node, domains: Filter(node, _prune_different),
    "bin_packing": _bins,
    "or": narrow_to_alternatives,
    **dict.fromkeys(COMPARISONS, _comparison),
    **dict.fromkeys(_ORDERS, lambda node, domains: Filter(node, _prune_ordered)),
    **dict.fromkeys(("iff", "xor"), _same_truth),
    **dict.fromkeys(("circuit", "subcircuit", "inverse"), _permutation),
    **dict.fromkeys(("regular", "mdd", "gcc_closed"), _alphabet),
}
