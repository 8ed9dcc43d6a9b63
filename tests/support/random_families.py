"""Seeded random models in which a few shapes of constraint recur, over other variables and constants.

Most members are kept only if they hold at a hidden assignment, or few models would have a solution.
"""

import json
from math import prod
from random import Random

from formats.models import parse
from stages.evaluator import Evaluator

_COMPARISONS = ["eq", "eq", "ne", "lt", "le", "le", "gt", "ge"]
_DOMAINS = [None, None, None, [0, 1], [0, 1], [0, 1, 2], [0, 1, 2], [-1, 1], [1, 2, 3, 4], [-2, 0, 1, 5], [3]]


def random_family_model(seed):
    rng = Random(f"families {seed}")
    domains = {}
    while prod(len(values or "01") for values in domains.values()) < 100 and len(domains) < 9:
        again = domains and rng.random() < 0.5
        domains[f"x{len(domains)}"] = rng.choice(list(domains.values()) if again else _DOMAINS)
    variables = {name: values or "bool" for name, values in domains.items()}
    witness = Evaluator(
        {number: rng.choice(values or [0, 1]) for number, values in enumerate(domains.values(), 2)}
    )
    booleans = [name for name, values in domains.items() if values is None]
    integers = [name for name in domains if name not in booleans] or booleans
    leaves = {"B": booleans or [True, False], "I": integers, "C": range(-2, 5), "N": [-3, -2, -1, 1, 2, 3]}
    constraints = []
    if rng.random() < 0.15:
        variables, constraints = _sums_and_their_uses(rng)
        return {"variables": variables, "constraints": constraints}
    for _ in range(rng.randint(1, 3)):
        shape = _Shapes(rng).constraint()
        members = [_filled(shape, _with_a_pair(leaves, rng), rng) for _ in range(rng.randint(3, 14))]
        nodes = parse(json.dumps({"variables": variables, "constraints": members}), "json").constraints
        constraints += [
            member
            for member, node in zip(members, nodes, strict=True)
            if witness.value(node) or rng.random() < 0.01
        ]
    model = {"variables": variables, "constraints": constraints}
    if rng.random() < 0.5:
        model[rng.choice(["minimize", "maximize"])] = _filled(_Shapes(rng).integer(2), leaves, rng)
    if rng.random() < 0.3:
        model["output"] = rng.sample(list(domains), rng.randint(1, len(domains)))
    return model


def _sums_and_their_uses(rng):
    """Variables that each name a sum, and are each compared in one constraint of a second shape."""
    count = rng.randint(2, 3)
    ends = [(rng.choice([0, 0, 0, -1, 1]), rng.choice([2, 2, 2, 3, 1])) for _ in range(count)]
    variables = {f"x{k}": [0, 1] for k in range(4)}
    variables |= {f"s{k}": f"{lo}..{hi}" for k, (lo, hi) in enumerate(ends)}
    terms = [*list(variables)[:4] * 3, *list(variables)[4:]]
    total = rng.choice(
        [lambda xs: {"sum": xs}] * 2 + [lambda xs: {"count": [xs, 1]}, lambda xs: {"nvalue": [xs]}]
    )
    sums = [{"eq": [f"s{k}", total(rng.sample(terms, 2))]} for k in range(count)]
    compare, join = rng.choice(_COMPARISONS), rng.choice(["or", "iff", "xor", "implies"])
    others = [0, 1, 2] if rng.random() < 0.7 else terms
    uses = [
        {join: [{compare: [f"s{k}", rng.choice(others)]}, {"eq": [rng.choice(terms), 1]}]}
        for k in range(count)
    ]
    return variables, sums + uses


def _with_a_pair(leaves, rng):
    return leaves | {name: [rng.choice(leaves["I"])] for name in "XY"}


def _filled(shape, leaves, rng):
    if isinstance(shape, dict):
        return {op: _filled(arguments, leaves, rng) for op, arguments in shape.items()}
    if isinstance(shape, list):
        return [_filled(part, leaves, rng) for part in shape]
    return rng.choice(leaves[shape]) if isinstance(shape, str) and shape != "*" else shape


class _Shapes:
    """Trees over "B" for a Boolean, "I" for an integer, "C" for a constant and "N" for one but 0.

    "X" and "Y" are integers too, each the same one throughout a member.
    """

    def __init__(self, rng):
        self.rng = rng
        self.linear = rng.random() < 0.6

    def constraint(self):
        if self.rng.random() < 0.15:
            return self.table()
        if self.rng.random() < 0.2:
            return self.guarded_list() if self.rng.random() < 0.5 else self.on_a_pair()
        if self.rng.random() < 0.2:
            return {"eq": ["I", self.integer(self.rng.randint(1, 2))]}
        return self.boolean(self.rng.randint(1, 4))

    def guarded_list(self):
        rng = self.rng
        guard = rng.choice(["B", {"not": ["B"]}, {rng.choice(_COMPARISONS): ["I", "C"]}])
        join = rng.choice(["and", "and", "or"])
        part = rng.choice(["B", {"ne" if join == "and" else "eq": [rng.choice("IX"), rng.choice("CCI")]}])
        return {rng.choice(["implies", "or"]): [guard, {join: [part] * rng.randint(4, 5)}]}

    def on_a_pair(self):
        rng = self.rng
        values = [
            {"abs": [{"sub": ["X", "Y"]}]},
            {"mul": ["X", "Y"]},
            {"mod": [{"sum": ["X", "Y"]}, "N"]},
            "X",
        ]
        tests = [{rng.choice(_COMPARISONS): [rng.choice(values), rng.choice("CY")]} for _ in range(2)]
        return rng.choice([tests[0], {"or": tests}, {"xor": tests}])

    def table(self):
        rng, width = self.rng, self.rng.randint(2, 3)
        cells = [-1, 0, 0, 1, 1, 2, 2, 3, 4, *["*"] * rng.choice([0, 2])]
        rows = [rng.choices(cells, k=width) for _ in range(rng.randint(2, 14))]
        return {rng.choice(["table", "table", "negative_table"]): [["I"] * width, rows]}

    def boolean(self, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.1:
            return "B"
        if depth == 1 or rng.random() < 0.35:
            return {
                rng.choice(_COMPARISONS): [
                    self.integer(depth - 1),
                    rng.choice(["C", self.integer(depth - 1)]),
                ]
            }
        op = rng.choice(["not", "and", "or", "or", "or", "implies", "implies", "iff", "xor"])
        count = {"not": 1, "implies": 2, "iff": 2}.get(op) or rng.randint(2, 3)
        return {op: [self.boolean(rng.randint(0, depth - 1)) for _ in range(count)]}

    def integer(self, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.25:
            return rng.choice("IIIIIIBC")
        a, b, c = (self.integer(rng.randint(0, depth - 1)) for _ in range(3))
        forms = [{"sum": [a, b]}, {"sum": [a, b, c]}, {"sum": [a, "C"]}, {"sub": [a, b]}, {"neg": [a]}]
        forms += [
            {"wsum": [[2, -3], [a, b]]},
            {"mul": ["C", a]},
            {"sum": [{"mul": [a, "N"]}, {"mul": ["C", b]}]},
        ]
        forms += [{"sum": [self.boolean(depth), self.boolean(1), a]}]
        if not self.linear:
            forms += [{op: [a, b]} for op in ("mul", "mul", "min", "max")] + [{"abs": [{"sub": [a, b]}]}]
            forms += [{"div": [a, 2]}, {"mod": [a, "N"]}, {"pow": [a, 2]}, {"ite": [self.boolean(1), a, b]}]
        return rng.choice(forms)
