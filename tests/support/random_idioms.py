"""Seeded random models in the idioms that have forms of their own, which `random_models` seldom draws."""

from itertools import combinations, permutations, product
from random import Random

NAMES = "abcd"


def random_idiom_model(seed):
    rng = Random(f"idioms {seed}")
    variables = {
        name: rng.choice(["0..3", "0..3", "0..3", "0..2", "1..3", [0, 1, 3], [-2, 0, 2, 4]]) for name in NAMES
    }
    constraints, goal = [], rng.choice(["a + d", "b - c"])
    for idiom in rng.sample(_IDIOMS, rng.choice([1, 1, 2])):
        parts, goal = idiom(rng, rng.sample(NAMES, len(NAMES)))
        constraints += [
            rng.choice(["{}", "{}", "{}", "{}", "p or ({})", "p <-> ({})"]).format(x) for x in parts
        ]
    model = {"variables": variables | {"p": "bool"}, "constraints": constraints}
    return model | ({rng.choice(["minimize", "maximize"]): goal} if rng.random() < 0.8 else {})


def _weighted(rng, terms):
    return " + ".join(f"{rng.choice([1, 2, 3, -1, -2])} * ({term})" for term in terms)


def _numbers(rng, count, least=0):
    return [rng.randint(least, 3) for _ in range(count)]


def _linear_order(rng, names):
    pairs = [f"{x} {rng.choice(['<', '<=', '>'])} {y}" for x, y in combinations(names, 2)]
    return [f"alldifferent([{', '.join(names)}])", " or ".join(rng.sample(pairs, 2))], _weighted(rng, pairs)


def _like_tests(rng, names):
    """Sums of many comparisons of one shape."""
    shape = rng.choice(["{} < {}", "{} != {}", "{} + 1 == {}", "2 * {} <= {} + 1", "({} == 1) != ({} == 1)"])
    sums = [_weighted(rng, [shape.format(*rng.sample(names, 2)) for _ in range(6)]) for _ in range(3)]
    relation = rng.choice(["<=", ">=", "==", "!="])
    return [f"{total} {relation} {rng.randint(0, 4)}" for total in sums[:2]], sums[2]


def _successors(rng, names):
    xs, ys = (", ".join(rng.choice([x, x, f"3 - {x}"]) for x in rng.sample(names, 4)) for _ in range(2))
    rule = rng.choice([f"circuit([{xs}])", f"subcircuit([{xs}])", f"inverse([{xs}], [{ys}])"])
    return [rule], _weighted(rng, names)


def _machine(rng, names):
    starts = [f"{name} + {rng.randint(-1, 1)}" for name in names[:3]]
    return [f"no_overlap([{', '.join(starts)}], {[rng.randint(1, 2) for _ in starts]})"], _weighted(
        rng, names
    )


def _project(rng, names):
    lengths = [rng.choice([0, 1, 1, 2, names[3], "p"]) for _ in range(3)]
    resource = (
        f"cumulative([{', '.join(names[:3])}], [{', '.join(map(str, lengths))}], {_numbers(rng, 3, 1)}, 4)"
    )
    arcs = rng.sample([*combinations(range(3), 2), (2, 3), (1, 0)], 2)
    gaps = [rng.choice([lengths[i], lengths[i], 0, 1]) for i, _ in arcs]
    orders = [f"{names[i]} + {gap} <= {names[j]}" for (i, j), gap in zip(arcs, gaps, strict=True)]
    return [resource, *orders], _weighted(rng, names)


def _nearest(rng, names):
    def item(x):
        return rng.choice(
            [f"abs({x} - {rng.randint(0, 3)})", f"{_numbers(rng, 4, -1)}[{x}]", f"2 * {x}", "2"]
        )

    least, other = (
        f"{rng.choice(['min', 'max'])}({', '.join(map(item, rng.sample(names, 3)))})" for _ in "12"
    )
    return [f"{least} {rng.choice(['<=', '>=', '=='])} {names[0]}"], _weighted(rng, [least, other])


def _both_sides(rng, names):
    a, b, c, d = names
    matrix = [_numbers(rng, 4) for _ in range(4)]
    f = rng.choice(
        [
            f"max({a} - 1, {b})",
            f"max({a}, 1) * abs({b} - {c})",
            f"{matrix}[{a}, {b}]",
            f"[{a}, {c}, 1, {d}][{b}]",
            f"({a} - {b} + {c}) // 2",
            f"ite({a} - {b} {rng.choice(['<', '<=', '>'])} {rng.randint(0, 2)}, {b} + 1, {a})",
            f"ite({a} + {b} < 2, 1, ite({a} + {b} < 4, {a} + {b}, 0))",
        ]
    )
    return [f"{f} + {c} <= {rng.randint(2, 5)}", f"{f} + {d} >= {rng.randint(1, 3)}"], _weighted(rng, [f, a])


def _values(rng, names):
    a, b, c, d = names
    parts = [
        f"{_numbers(rng, 4)}[{a}] == {b}",
        f"{c} < {d} or {c} + {d} != {rng.randint(1, 4)}",
        f"{b} == 1 or {c} == 2 or {d} == 1",
        f"xor([p, {a} == 1, {b} < 2, {c} == {d}, {d} == 2, {a} > 1])",
    ]
    return rng.sample(parts, 3), _weighted(rng, [f"{b} != {c}", f"{c} + 1 == {d}", f"{b} == 2"])


def _table_on_bits(rng, names):
    rows = [list(row) for row in product([0, 1], repeat=7) if rng.random() < 0.5]
    bits = [*[f"{name} >= 2" for name in names], f"{names[0]} == 1", f"{names[1]} < {names[2]}", "p"]
    return [f"table([{', '.join(bits)}], {rows})"], _weighted(rng, names)


def _pairwise_different(rng, names):
    items = [f"{name} + {rng.choice([0, 0, 0, 1, -1])}" for name in names]
    pairs = [*combinations(items, 2), *rng.sample(list(combinations(names, 2)), 2)]
    return [f"{x} != {y}" for x, y in pairs if rng.random() < 0.95], _weighted(rng, names)


def _makespan(rng, names):
    *starts, last = names
    lengths = [rng.choice([1, 1, 1, 1, 2, "p", "1 + p"]) for _ in starts]
    tasks = list(zip(starts, lengths, strict=True))
    widths, heights = f"[{', '.join(map(str, lengths))}]", f"[2, {rng.choice([0, 1, 2, 'p'])}, 1]"
    arrays, lows = f"[{', '.join(starts)}], {widths}", f"[0, p, {rng.choice([0, 1, last])}]"
    resource = rng.choice(
        [
            [f"{x} + {a} <= {y} or {y} + {b} <= {x}" for (x, a), (y, b) in combinations(tasks, 2)],
            [f"no_overlap({arrays})"],
            [f"cumulative({arrays}, [{rng.choice(['1', '2', 'p'])}, 2, 1], {last} {rng.choice('+-')} 1)"],
            [f"no_overlap_2d([{', '.join(starts)}], {lows}, {widths}, {heights})"],
            [f"cumulative({arrays}, [2 * p, {rng.choice(['2', '3 * (not p)'])}, 2 * ({last} > 1)], 3)"],
            [f"cumulative({arrays}, [p, {rng.choice(['1', 'not p'])}, {last} != 2], {rng.choice([1, 'p'])})"],
            [f"no_overlap_optional({arrays}, [p, true, {rng.choice(['not p', 'true', f'{last} > 1'])}])"],
            [f"cumulative({arrays}, [{rng.choice(['1', '2', 'p'])}, 1, 1], {rng.choice([1, 2, 'p + 1'])})"],
        ]
    )
    ends = [f"{x} + {length} + {rng.randint(-2, 0)}" for x, length in tasks]
    if rng.random() < 0.5:
        return (
            resource,
            f"{rng.choice([1, 1, 2, -1])} * max({', '.join(rng.sample(ends, rng.choice([2, 3, 3])))})",
        )
    return [*resource, *[f"{end} <= {last}" for end in ends]], rng.choice([last, f"-{last}", f"{last} + p"])


def _tour(rng, names):
    """It takes five nodes to have a subtour of three. Rows rule out one of two in another way."""
    successors = names[:]
    successors.insert(rng.choice([0, 0, 1, 2]), "4")
    return [f"{rng.choice(['circuit', 'circuit', 'subcircuit'])}([{', '.join(successors)}])"], _weighted(
        rng, names
    )


def _like_values(rng, names):
    """A table or an automaton that cannot tell some values apart."""
    kinds = [_numbers(rng, 4, 2) for _ in names]
    if rng.random() < 0.5:
        arcs = [(p, kind, q) for p, kind, q in product(range(3), (2, 3), range(3)) if rng.random() < 0.4]
        moves = [[p, value, q] for p, kind, q in arcs for value in range(4) if kinds[0][value] == kind]
        return [f"regular([{', '.join(names)}], {moves or [[0, 0, 0]]}, 0, [0, 2])"], _weighted(rng, names)
    allowed = {word for word in product((2, 3), repeat=4) if rng.random() < 0.5}
    rows = [row for row in product(range(4), repeat=4) if tuple(map(list.__getitem__, kinds, row)) in allowed]
    rows = [*map(list, rows), _numbers(rng, 4)]
    return [f"table([{', '.join(names)}], {rows})"], _weighted(rng, names)


def _route(rng, names):
    a, b, c, d = names
    times = rng.choice(
        [f"[{b}, {c}, 1, {d}][{a}]", f"[{b}, p, {c}, {a}][3 - {a}]", f"[{b}, {c}, {d}][{a} - 1]"]
    )
    steps = rng.choice(
        [f"{_numbers(rng, 4, -1)}[{a}]", f"{_numbers(rng, 8)}[2 * {a} + 1]", f"{_numbers(rng, 4)}[{b}]"]
    )
    relation = rng.choice(["==", "<=", ">", "!="])
    return [f"{_weighted(rng, [times, steps])} {relation} {rng.choice([d, f'2 - {c}', 1])}"], _weighted(
        rng, names
    )


def _distances(rng, names):
    relation = rng.choice(["!=", "!=", ">", ">=", "<=", "<", "=="])
    gaps = [
        (x, y, rng.choice([j - i, j - i, 1, 0, -1])) for (i, x), (j, y) in combinations(enumerate(names), 2)
    ]
    forms = ["abs({0} - {1}) {3} {2}", "abs({0} - {1}) {3} {2}", "{2} {3} abs(2 * {0} - {1})"]
    form = rng.choice(forms)
    return [form.format(*gap, relation) for gap in rng.sample(gaps, rng.choice([2, 3, 6]))], _weighted(
        rng, names
    )


def _values_in_use(rng, names):
    items = rng.sample([*names, "1", "p", f"{names[0]} + 1", names[1]], rng.randint(1, 4))
    limit = f"{rng.choice(['>', '>=', '<=', '<', '==', '!='])} {rng.choice([1, 2, len(items)])}"
    return [f"nvalue([{', '.join(items)}]) {limit}"], _weighted(rng, names)


def _scaled_products(rng, names):
    a, b, c, d = names
    factors = [f"{a} * 2", f"-3 * {b}", f"2 * ({c} > 1)", "p * 3", f"{a}", f"2 * (3 * {d})", f"0 * {d}"]
    products = [f"({rng.choice(factors)}) * ({rng.choice(factors)})" for _ in range(3)]
    return [f"{products[0]} {rng.choice(['<=', '==', '>'])} {products[1]} + {d}"], _weighted(rng, products)


def _divisors(rng, names):
    a, b, c, d = names
    parts = [
        f"({a} + 2 * {b}) % ({c} + {rng.randint(0, 2)}) == {rng.randint(-1, 2)}",
        f"({a} + {rng.randint(-2, 1)}) % 2 {rng.choice(['==', '<', '!='])} 1 or {d} // 2 == 1",
        f"{rng.randint(4, 9)} // {b} > 3 or {c} % 3 == 0",
        f"(p * {a}) * ({b} * ({c} > 1)) * {a} <= {d} + 2",
    ]
    return rng.sample(parts, 2), _weighted(rng, [f"{a} % 2 == 0", f"{b} * p * {c}", d])


def _squares(rng, names):
    a, b, c, d = names
    base = rng.choice([a, f"{a} - {b}", f"2 * {a} + {b} - 3", f"3 * {a} - 4", f"count([{a}, {b}, {c}], 1)"])
    forms = ["({0}) ** 2", "({0}) * ({0})", "({0}) * (({0}) - 1)", "({0}) * (2 - ({0}))", "abs({0}) ** 2"]
    forms += ["({0}) * ({0}) * ({0})", "({0}) * (({0}) + 1) // 2", "({0}) ** 2 % 3", "7 // (({0}) ** 2 + 1)"]
    forms += ["(({0}) > 1) * (({0}) - 1)", "ite(({0}) <= 0, 0, {0})", "ite(({0}) > 2, 1, ({0}) - 1)"]
    one, other = (rng.choice(forms).format(base) for _ in range(2))
    relation = rng.choice(["<=", ">=", "==", "!="])
    return [f"{one} {relation} {rng.choice([f'{c} + 2 * {d}', d, 4])}"], _weighted(rng, [other, d])


def _tested_functions(rng, names):
    forms = ["{0} * {1}", "({0} - {1}) * ({2} - 1)", "mul({0} - 1, p, {1} - {2})", "-2 * ({0} * ({1} - 2))"]
    forms += ["(3 * {0} - {1}) // ({2} + 3)", "({0} + {1}) // {2}", "(2 - 3 * {0}) // 2", "abs({0} - {1})"]
    forms += ["max({0}, {1} - 1, {2})", "min({0}, 2 - {1})"]
    form, relation = rng.choice(forms), rng.choice(["==", "!=", "<", "<=", ">", ">="])
    limits = rng.choice([[0], [0], [1], [-1], [-1, 0], [1, 2], [-2, 0, 1, 2]])
    sides = [(form.format(*rng.sample(names, 3)), rng.choice(limits)) for _ in range(4)]
    order = rng.choice(["{0} {2} {1}", "{1} {2} {0}"])
    tests = [order.format(*pair, relation) for pair in sides]
    return tests[: rng.randint(1, 3)], _weighted(rng, [tests[3], names[0]])


def _assignment_costs(rng, names):
    tests = [f"{name} > 1" for name in names]
    limit = f"sum([{', '.join(rng.sample(tests, rng.randint(2, 4)))}]) {rng.choice(['==', '<='])} 1"
    values = [f"{name} == {value}" for name in names[:2] for value in range(4) if rng.random() < 0.9]
    return [limit], _weighted(rng, [*rng.sample(tests, rng.randint(1, 4)), *values])


def _running_totals(rng, names):
    terms = [rng.choice(["{}", "2 * {}", "-{}", "({} == 1)"]).format(name) for name in names] + ["p"]
    relations = rng.choice([["<="], [">="], ["<=", ">=", "==", "!="]])
    totals = [" + ".join(terms[:length]) for length in rng.choices([2, 3, 4, 5], k=4)]
    return [f"{total} {rng.choice(relations)} {rng.randint(0, 4)}" for total in totals], _weighted(rng, names)


def _switches(rng, names):
    a, b, c, d = names
    forms = ["ite({} > 1, 3, -2)", "4 * ({} == 1) - 1", "2 * ({} < {})", "5 - 3 * (not p)", "3 * p"]
    one, two, three = (rng.choice(forms).format(*rng.sample(names, 2)) for _ in range(3))
    uses = [f"max({one}, {two}, {three})", f"min({one}, {two}, {three})", f"({one}) * {a}", f"7 // ({one})"]
    uses += [f"[{one}, {two}, {b}][{c}]", f"[1, 0, 3, 2][{one}]", f"count([{one}, {two}], 3)"]
    uses += [f"alldifferent([{one}, {two}, {b}])", f"abs(({a} > 1) - p)", f"(({a} > 1) - ({b} > 0)) ** 2"]
    first, second = rng.sample(uses, 2)
    return [f"{first} {rng.choice(['<=', '>=', '=='])} {d}"], _weighted(rng, [second, d])


def _rates(rng, names):
    a, b, c, d = names
    index = rng.choice([a, f"3 - {a}", f"{a} + p"])
    amount = rng.choice([b, f"({b} - {c})", f"abs({b} - 2)", a])
    one, other = (f"{_numbers(rng, 4, -2)}[{index}] * {amount}" for _ in range(2))
    tied = [f"{c} == {_numbers(rng, 4)}[{index}]", f"{c} * {b} != {d}", f"{c} * {d} != {b}"]
    return rng.choice([[f"{one} {rng.choice(['<=', '>=', '=='])} {d}"], tied]), _weighted(rng, [other, d])


def _long_products(rng, names):
    """Like constraints, in which the same pair of factors comes again."""
    a, b, c, d = names
    form = rng.choice(
        ["{0} * {1} * {2}", "mul({0}, {1}, {2})", "mul({0}, {3}, {1}, {2})", "mul({4}, {1}, {2}) + {0} * {3}"]
    )
    inner = [(b, c), (c, b), (b, c), (b, c), rng.choice([(b, b), (a, d), (b, c)])]
    relation = rng.choice(["!=", "!=", "<=", ">="])
    sides = [form.format(rng.choice(names), *pair, rng.choice(names), rng.randint(-2, 2)) for pair in inner]
    return [f"{side} + p {relation} {rng.randint(0, 9)}" for side in sides], _weighted(rng, [f"{a} * {b}", d])


def _big_ms(rng, names):
    """With an M that may or may not be enough."""
    a, b, c, d = names
    switches = ["p", "1 - p", f"{c} > 1", f"{d} == 1", f"({c} == 0) + p"]
    sums = [f"{a} - {b}", f"{a} + 2 * {b} - {c}", f"({a} > 0) + ({b} > 1) + ({c} < 2)"]
    rooms = [
        _weighted(rng, [f"{rng.choice([2, 4, 9])} * ({x})" for x in rng.sample(switches, k)]) for k in (1, 2)
    ]
    rows = [f"{rng.choice(sums)} {rng.choice(['<=', '>='])} {rng.randint(-1, 4)} + {room}" for room in rooms]
    return rows, _weighted(rng, names)


def _fixed_charges(rng, names):
    a, b, c, d = names
    terms = [rng.choice([x, f"({x} > 1)", f"({x} == 1)", f"(3 - {x})"]) for x in (a, b, c)]
    charge = rng.choice(["p", "(1 - p)", f"({d} > 0)", f"({d} < 3)"])
    rules = [f"{' + '.join(terms)} <= {rng.choice([2, 5, 12])} * {charge} + {rng.choice([0, 0, 0, 1])}"]
    loads = [f"{rng.choice([d, f'3 - {d}'])} == ({a} > 1) + ({b} == 1) + ({c} < 1)"]
    return rng.choice([rules, loads, rules + loads]), _weighted(rng, [f"3 * {charge}", *terms])


def _steps(rng, names):
    """An equation of three variables whose values are tested."""
    a, b, c, d = names
    step = rng.choice([b, "p", f"2 * {b}", f"3 * {b} - 2"])
    rules = [f"{rng.choice([c, f'2 * {c}'])} == {a} {rng.choice('+-')} ({step})", f"{c} == 1 or {a} == {d}"]
    rules += [rng.choice([f"alldifferent([4 * {a} + {b}, 4 * {d} + {c}, 5])", f"{a} != 2 or {d} != 1"])]
    return rules, _weighted(rng, [f"{x} == {rng.randint(1, 2)}" for x in names])


def _chained_lookups(rng, names):
    a, b, c, d = names
    inner = f"{_numbers(rng, 4, rng.choice([0, 0, -1]))}[{rng.choice([a, f'3 - {a}', f'{a} + p'])}]"
    index = rng.choice([inner, inner, f"3 - {inner}", f"{_numbers(rng, 4)}[{inner}]"])
    items = rng.choice([_numbers(rng, 4, -2), f"[{b}, {c}, 2, {d}]", f"[p, {b} > 1, {c} == 1, not p]"])
    lookup = f"{items}[{index}]"
    return [
        f"{rng.choice([lookup, f'6 // {lookup}'])} {rng.choice(['<=', '==', '!='])} {d}"
    ], f"{lookup} - {b}"


def _ordered_pairs(rng, names):
    """One shape for (i, j) and for (j, i), which may or may not say the same. Some weights are 0."""

    def shape():
        matrix = [_numbers(rng, 4) for _ in range(4)]
        symmetric = [[matrix[min(i, j)][max(i, j)] for j in range(4)] for i in range(4)]
        half = rng.choice(["{x}", "{x}", "{x} + {k}", "2 * {x} - {y}", "{x} * {k}", "{x} + {k} <= {y}"])
        mirror = half.format(x="{y}", y="{x}", k=rng.choice(["{l}", "{l}", "{k}", "1"]))
        join = rng.choice(
            [
                *["abs(A - B)", "abs(A - B + 1)", "(A - B) ** 2", "(A - B) * B", "A * B", "max(A, B)"],
                *["A != B", "A + 1 == B", "A < B", "A + B >= 3", "A > 1 or B > 1", "A > 1 -> B > 1"],
                *[f"{matrix}[A, B]", f"{symmetric}[A, B]", "A - B", "ite(A == B, 0, A)"],
            ]
        )
        return join.replace("A", f"({half})").replace("B", f"({mirror})")

    own = dict(zip(names, _numbers(rng, 4), strict=True))
    pairs = [
        {"x": x, "y": y, "k": own[x], "l": own[y]}
        for x, y in permutations(names[: rng.choice([3, 3, 3, 4])], 2)
    ]
    rule, term = f"({shape()}) {rng.choice(['>= 1', '!= 2', '<= 2'])}", shape()
    total = " + ".join(f"{rng.choice([0, 1, 1, 2, -1])} * ({term.format(**pair)})" for pair in pairs)
    rules = [rule.format(**pair) for pair in pairs if rng.random() < 0.8]
    return rng.choice([rules, rules, [f"{total} {rng.choice(['<=', '>='])} 4"]]), total


def _quadratic_form(rng, names):
    def side(x):
        return rng.choice([x, x, x, f"(1 - {x})", f"(2 * {x} + 1)", "(not p)" if x == "p" else x])

    chosen = rng.sample([*names, "p"], 3)
    rows = [
        f"{side(x)} * ({_weighted(rng, [side(y) for y in chosen if y != x or rng.random() < 0.3])})"
        for x in chosen
    ]
    total = f"sum({', '.join(rng.choice(['', '', '2 * ', '-']) + row for row in rows)}, {names[0]})"
    return [rng.choice([f"{total} {rng.choice(['<=', '>=', '!='])} 3", f"{names[0]} != {names[1]}"])], total


def _nothing_broken(rng, names):
    """Weighted faults, with a limit at or near an end of their range."""
    faults = ["{} == {}", "{} < {}", "abs({} - {})", "({} == 1) * {}", "p * ({} != {})", "max({}, {} - 2, 0)"]
    sign, shape = rng.choice([1, 1, -1]), rng.choice(faults)
    terms = [
        f"{sign * rng.randint(0, 2)} * ({rng.choice([shape, shape, *faults]).format(*pair)})"
        for pair in rng.sample(list(permutations(names, 2)), 3)
    ]
    tight = ["<= 0", "< 1"] if sign > 0 else [">= 0", "> -1"]
    limit = rng.choice([*tight, "== 0", f"== {sign}", "!= 0"])
    return [f"{value} {limit}" for value in rng.choice([terms, [" + ".join(terms)]])], _weighted(rng, names)


_IDIOMS = [
    _nothing_broken,
    _quadratic_form,
    *[_ordered_pairs] * 2,
    _big_ms,
    _fixed_charges,
    _steps,
    _chained_lookups,
    _long_products,
    _rates,
    _running_totals,
    _switches,
    _assignment_costs,
    _squares,
    _tested_functions,
    _divisors,
    _distances,
    _values_in_use,
    _scaled_products,
    _route,
    _like_values,
    *[_tour] * 4,  # nothing else draws a long cycle, and it has three forms
    _pairwise_different,
    _makespan,
    _linear_order,
    _like_tests,
    _successors,
    _machine,
    _project,
    _nearest,
    _both_sides,
    _values,
    _table_on_bits,
]
