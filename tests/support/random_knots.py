"""Seeded random models in which a few small variables occur many times in each expression.

Terms then cancel and merge, so an expression's bounds are often far wider than its values. In one model
of three, a whole subexpression is shared instead, and one of its uses narrows it for the others.
"""

from random import Random

_DOMAINS = ["0..1", "0..1", "0..2", "-1..1", [-1, 1], "1..2", [0, 3], [-2, 0, 1], "2..4"]
_COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]
_FUNCTIONS = [
    *["({} * {})"] * 4,
    *["({} + {})", "({} - {})", "({} // {})", "({} % {})", "({} ** 2)", "(2 ** {})", "abs({})"],
    *["min({}, {})", "max({}, {}, {})", "ite(p, {}, {})", "ite({} < {}, {}, {})"],
    *["element([{}, {}, {}], {})", "element([2, -1, 0, 3], {})", "element([[1, 0], [2, 3]], {}, {})"],
    *["count([{}, {}], {})", "nvalue([{}, {}, {}])", "argmax([{}, {}])", "among([{}, {}], [0, 2])"],
    *["argmin([{}, {}, {}])", "element([9, 4, 1, 0, 1, 4, 9], {})", "element([x, z, 1, y, p, 2, 0], {})"],
]
_GLOBALS = [
    "alldifferent([{}, {}, {}])",
    "alldifferent_except([{}, {}, {}], [0])",
    "table([{}, {}], [[0, 0], [0, 2], [1, 1], [2, 0], [-1, 1], [2, 2]])",
    "negative_table([{}, {}], [[0, 0], [1, 1], [2, 0]])",
    "regular([{}, {}], [[0, 0, 0], [0, 1, 1], [0, 2, 0], [1, 2, 0], [1, 0, 1]], 0, [0])",
    "lex_less([{}, {}], [{}, {}])",
    "gcc([{}, {}], [0, 2], [{}, 1])",
    "circuit([{}, {}, {}])",
    "inverse([{}, {}], [{}, {}])",
    "no_overlap([{}, {}], [{}, 1])",
    "cumulative([{}, {}], [2, {}], [{}, 1], 2)",
    "bin_packing([{}, {}], [1, 2], [{}, {}])",
    "member({}, [0, 2, 3])",
]
_SHARED = [
    *[
        "(x + y)",
        "(x + 2 * y)",
        "(x + y + p)",
        "(x - y + 2)",
        "(2 * (x < y) + z)",
        "((x + y) // 2)",
        "(x * y)",
    ],
    *["max(x, y)", "abs(x - y)", "ite(p, x, y)", "count([x, y, z], 1)", "argmax([x, y, z])", "[2, 0, 4][x]"],
]
_LIMITS = ["max({}, z) + p <= 3", "min({}, z + 2) + p >= 3", "abs({} - 2) + p <= 1", "{} * (z + 1) + p <= 3"]


def random_knot_model(seed):
    rng = Random(f"knots {seed}")
    return _with_a_shared_part(rng) if rng.random() < 1 / 3 else _tangled(rng)


def _with_a_shared_part(rng):
    shared, form = rng.choice(_SHARED), rng.choice([*_FUNCTIONS, *_GLOBALS])
    arguments = [shared, *rng.choices([shared, "x", "z", "1", "(z + p)"], k=form.count("{}") - 1)]
    use = form.format(*rng.sample(arguments, len(arguments)))
    truth = use if form in _GLOBALS else f"({use} {rng.choice(_COMPARISONS)} r)"
    constraints = [rng.choice(["", "", "p or ", "p <-> "]) + truth, rng.choice(_LIMITS).format(shared)]
    variables = dict.fromkeys("xyz", "0..2") | {"r": [0, 1, 2, 4], "p": "bool"}
    return {"variables": variables, "constraints": rng.sample(constraints, 2)}


def _tangled(rng):
    variables = {name: rng.choice(_DOMAINS) for name in "xyz"} | {"p": "bool"}
    forms = ["{}", "p or {}", "p or {}", "p <-> {}", "{} -> p"]
    constraints = [rng.choice(forms).format(_truth(rng, 2)) for _ in range(rng.choice([0, 1, 1, 2]))]
    if rng.random() < 0.4:  # presolve puts the value in, and so makes more terms meet
        name, value = rng.choice("xyz"), rng.choice([_linear(rng), _number(rng, 1)])
        variables[name] = rng.choice(["-4..6", "0..4", "1..2"])
        constraints.append(f"{name} == {value}")
    goal = {rng.choice(["minimize", "maximize"]): _number(rng, 2)}
    output = rng.sample(sorted(variables), rng.choice([2, 3, 4, 4]))
    return {"variables": variables, "constraints": constraints, "output": output} | (
        goal if not constraints or rng.random() < 0.5 else {}
    )


def _linear(rng):
    name = rng.choice("xxyyzp")
    terms = [f"{rng.choice([1, 1, 2, 3, -1, -1, -2])} * {name}" for _ in range(rng.choice([1, 2, 2]))]
    other = rng.choice(["0", "0", "0", "1", "-1", "2", rng.choice("xyz"), "y - y"])
    return f"({' + '.join(terms)} + {other})"


def _number(rng, depth):
    if depth and rng.random() < 0.75:
        return (
            _filled(rng, rng.choice(_FUNCTIONS), depth - 1) if rng.random() < 0.9 else _truth(rng, depth - 1)
        )
    return _linear(rng) if rng.random() < 0.55 else rng.choice("xyzxyzp012")


def _truth(rng, depth):
    if rng.random() < 0.4:
        return _filled(rng, rng.choice(_GLOBALS), rng.randint(0, min(depth, 1)))
    return f"({_number(rng, depth)} {rng.choice(_COMPARISONS)} {_number(rng, max(depth - 1, 0))})"


def _filled(rng, form, depth):
    return form.format(*[_number(rng, depth) for _ in range(form.count("{}"))])
