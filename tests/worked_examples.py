"""Rewrites the results of the worked examples in the manual, after a change to what a stage writes.

python -m tests.worked_examples
"""

import json
import re
import shlex
from pathlib import Path

from convert.compiling.pipeline import run_stage
from convert.targets.target import target_for
from formats.model_json.printing import Printer
from stages import waterfall
from stages.flat.integers import values_at
from stages.ir.algebra import total
from stages.ir.arrays import integers, offsets_of
from stages.ir.expr import TRUE, const, make
from stages.ir.linear_form import linear_form
from stages.ir.rows import REIFIED
from stages.nested.rewrite import conjuncts, rewriter
from stages.tuning import Tuning
from tests.support.trials import model_of

PAGES = [Path(__file__).parents[1] / "docs" / name for name in ("stages.md", "encodings.md")]
_BLOCK = re.compile(rf"^```({'|'.join(waterfall.STAGES)})\n(.*?)^```", re.M | re.S)
_DOMAINS = dict.fromkeys("xyzwij", "0..2") | dict.fromkeys("pqst", "bool") | {"r": "0..4"}
_WIDTH = 104


def refreshed(page):
    """In a block that is named for a stage, each line at the margin is an example, and its result follows."""

    def block(found):
        examples = [line for line in found[2].splitlines() if line[:1].strip()]
        return f"```{found[1]}\n" + "".join(f"{line}\n{_result(found[1], line)}" for line in examples) + "```"

    return _BLOCK.sub(block, page)


def _result(stage, line):
    text, *words = re.split(r"\s{2,}(?=--)", line)
    options = _options(shlex.split(" ".join(words)))
    format = options.pop("for", "opb")
    model, names = model_of(_model(text)), _Names()
    options["presolve"] = stage == "presolve"
    for name in waterfall.stages_for(target_for(format, options).settings):
        model = run_stage(name, model, format, options)
        names.learn(model)
        if name == stage:
            return _packed(_shown(model, names))
    raise ValueError(f"{stage} does not run for {format}")


def _options(words):
    options, thresholds = {}, {}
    while words:
        word = words.pop(0)
        if "=" in word:  # a field of `Tuning`, in brackets
            name, value = word.strip("(),").split("=")
            thresholds[name] = int(value)
        elif word.startswith("--no-"):
            options[word[5:]] = False
        else:
            value = words.pop(0)
            options[word[2:].replace("-", "_")] = [value] if word == "--keep" else value
    return options | {"tuning": Tuning(**thresholds)}


def _model(text):
    statements, _, ranges = text.partition("  where ")
    domains = dict(_DOMAINS)
    for names, domain in re.findall(r"([a-z, ]+) in (\S+?)(?:;|$)", ranges):
        domains |= dict.fromkeys(names.replace(",", " ").split(), domain)
    variables = {name: domain for name, domain in domains.items() if re.search(rf"\b{name}\b", statements)}
    data = {"variables": variables, "constraints": []}
    for statement in map(str.strip, statements.split(";")):
        if statement.startswith("minimize "):
            data["minimize"] = statement.removeprefix("minimize ")
        else:
            data["constraints"].append(json.loads(statement) if statement[0] == "{" else statement)
    return data


class _Names:
    """The user's names, what each literal of an integer means, and b1, b2, … or h1, h2, … for the rest."""

    def __init__(self):
        self.blocks, self.given, self.new_integers = {}, {1: "true"}, []

    def learn(self, model):
        self.model = model
        self.given |= model.labels()
        for number, encoding in model.encodings.items():
            domain = model.variables.domain(number)
            for first, sign, skipped in ((encoding.equals, "=", 0), (encoding.at_least, "≥", 1)):
                values = values_at(domain, integers(range(skipped, domain.size))) if first else ()
                self.blocks |= {first + k: (number, f"[{{}}{sign}{value}]") for k, value in enumerate(values)}
            self.blocks |= {encoding.bits + k: (number, f"{{}}.bit{k}") for k in range(encoding.width)}

    def of(self, number):
        if number < 0:
            return "¬" + self.of(-number)
        if number in self.blocks:
            return self.blocks[number][1].format(self.of(self.blocks[number][0]))
        if number not in self.given:
            domain = self.model.variables.domain(number)
            letter = "b" if domain.boolean else "h"
            count = sum(re.fullmatch(rf"{letter}\d+", name) is not None for name in self.given.values())
            self.given[number] = f"{letter}{count + 1}"
            if letter == "h":
                self.new_integers.append(f"h{count + 1} in {_domain(domain)}")
        return self.given[number]

    def sum(self, variables, weights):
        terms = [
            f"{'-' if weight < 0 else '+'} {_product(abs(weight), self.of(number))}"
            for number, weight in zip(variables.tolist(), weights.tolist(), strict=True)
            if weight
        ]
        return re.sub(r"^- ", "-", " ".join(terms).removeprefix("+ ")) or "0"


def _product(weight, name):
    return str(weight) if name == "true" else name if weight == 1 else f"{weight}·{name}"


def _domain(domain):
    return repr(domain) if domain.has_holes or domain.size == 1 else repr(domain).strip("{}")


def _shown(model, names):
    lines = _expressions(model, names)
    rows = model.rows.joined()
    offsets = offsets_of(rows.lengths)
    for k, (relation, guard) in enumerate(zip(rows.relations.tolist(), rows.guards.tolist(), strict=True)):
        own = slice(offsets[k], offsets[k + 1])
        premise = "" if guard == 1 else names.of(guard) + (" ↔ " if relation & REIFIED else " → ")
        left = names.sum(rows.variables[own], rows.weights[own])
        lines.append(f"{premise}{left} {'≤=≠'[relation & ~REIFIED]} {rows.bounds[k]}")
    clause = []
    for literal in model.clauses.joined().literals.tolist():
        if literal:
            clause.append(names.of(literal))
        else:
            lines.append(" ∨ ".join(clause) or "false")
            clause = []
    if model.cost is not None:
        variables, weights, constant = model.cost
        offset = f" {'+' if constant > 0 else '-'} {abs(constant)}" if constant else ""
        lines.append(f"minimize {names.sum(variables, weights)}{offset}")
    if model.stages[-1] == "presolve":
        lines += [
            f"{name} in {_domain(model.variables.domain(x.first))}" for name, x in model.declared.items()
        ]
    return lines + names.new_integers


def _written_out(op, args):
    """A weighted sum as `2 * x - y`."""
    if op != "wsum":
        return make(op, args)
    terms, constant = linear_form(make(op, args))
    items = [x if abs(weight) == 1 else make("mul", (const(abs(weight)), x)) for x, weight in terms.items()]
    items = [x if weight > 0 else make("neg", (x,)) for x, weight in zip(items, terms.values(), strict=True)]
    return total([*items, const(constant)])


def _expressions(model, names):
    plain = rewriter(_written_out, -1, {}, always={"wsum"})
    parts = [plain(part) for root in model.constraints for part in conjuncts(root) if part is not TRUE]
    printer = Printer(model.declared, parts, "e")
    lines = [printer.text(part).replace("+ -", "- ") for part in parts]
    lines += [f"minimize {printer.text(model.objective)}"] if model.objective else []
    lines += [f"{name} := {printer.text(found.items[0])}" for name, found in model.definitions.items()]
    lines += [f"{name} := {text.replace(chr(34), '')}" for name, text in printer.definitions.items()]
    return [re.sub(r"\$(\d+)", lambda found: names.of(int(found[1])), line) for line in lines]


def _packed(items):
    lines = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 3 <= _WIDTH:
            lines[-1] += ";  " + item
        else:
            lines.append("    " + item)
    return "".join(line + "\n" for line in lines)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
