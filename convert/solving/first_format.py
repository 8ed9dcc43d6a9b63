"""Which format to solve through first, when the user names neither one nor a solver."""

from stages.ir.arrays import magnitude
from stages.ir.expr import CONSTANT_LEAVES, HAS_VARIABLE, Expr
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, SUMS, mask
from stages.ir.walks import nodes_under

_LINEAR = HAS_VARIABLE | mask(*(COMPARISONS - {"ne"}), *SUMS, "mul")
_WIDE = 100_000  # from here on Boolean encodings are weak, and a MIP solver's tolerances matter
# So few wide variables, of at most 32 bits, are only totals: the model is about the others.
_FEW_WIDE, _SHARE_OF_WIDE, _WIDEST_TOTAL = 100, 0.1, 2**32


def default_format(model: Model) -> str:
    """smt2 for wide domains, lp to optimise over plain linear rows, else clauses."""
    if _is_about_wide_domains(model):
        return "smt2"
    if not model.optimizes:
        return "cnf"
    return "lp" if is_linear(model) and _has_small_numbers(model) else "wcnf"


def has_wide_domains(model: Model) -> bool:
    return bool(_wide_runs(model))


def is_linear(model: Model) -> bool:
    roots = model.roots()
    if len(model.clauses) or any(root.contains & ~_LINEAR for root in roots):
        return False
    products = (node for node in nodes_under(roots, mask("mul")) if node.op == "mul")
    return all(sum(map(_varies, node.args)) <= 1 for node in products)


def _varies(factor: Expr) -> bool:
    return factor.lo != factor.hi and factor.op not in CONSTANT_LEAVES


def _wide_runs(model: Model) -> list[tuple[int, int]]:
    """How many variables each run has, and how far they reach."""
    reaches = ((count, max(domain.hi, -domain.lo)) for _, count, domain in model.variables.runs())
    return [(count, reach) for count, reach in reaches if reach >= _WIDE]


def _is_about_wide_domains(model: Model) -> bool:
    runs = _wide_runs(model)
    many = sum(count for count, _ in runs) > min(_FEW_WIDE, _SHARE_OF_WIDE * model.variables.end)
    return many or any(reach > _WIDEST_TOTAL for _, reach in runs)


def _has_small_numbers(model: Model) -> bool:
    costs = [model.cost.weights] if model.cost else []
    small_rows = all(magnitude(weights) < _WIDE for weights in (model.rows.joined().weights, *costs))
    return small_rows and all(max(node.hi, -node.lo) < _WIDE for node in nodes_under(model.roots()))
