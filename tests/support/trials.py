"""One random trial: a model, a target and a route to it, held against brute force."""

import json
import re
import traceback
from dataclasses import replace
from random import Random
from typing import NamedTuple

from convert.compiling import pipeline
from convert.solving import all_solutions, solve
from convert.targets.target import target_for
from formats.model_json.writer import write
from formats.models import parse
from stages import waterfall
from stages.grammar import first_offence
from stages.ir.errors import CannotHold, LimitExceeded
from stages.ir.model import Source
from stages.signature import flattened
from stages.tuning import Tuning
from tests.support import random_options
from tests.support.brute_force import Meaning, TooLarge, brute_force
from tests.support.random_edits import with_additions
from tests.support.random_families import random_family_model
from tests.support.random_idioms import random_idiom_model
from tests.support.random_knots import random_knot_model
from tests.support.random_loops import as_in_python, in_floats, meaning_in_python, random_looped_model
from tests.support.random_models import random_model
from tests.support.thresholds import forced_forms, random_thresholds

# How often the differential run takes each route; the functions below say what they are.
ROUTES = {"solved": 70, "looped": 10, "retargeted": 6, "edited": 3, "piped": 6, "binary": 3, "staged": 2}
_OPTIONS = {
    "binary": random_options.random_choices,
    "piped": random_options.any_options,
    "staged": random_options.any_options,
}
_MOST_RUNS = 3  # a binary is run once for each solution


class Trial(NamedTuple):
    model: dict
    route: str
    format: str
    options: dict
    detail: object  # the binary; the model in Python; the target and stages that come first; or edits
    thresholds: dict

    def __str__(self):
        return json.dumps(self._asdict(), ensure_ascii=False)


class Refused(Exception):
    """The product declined, or warned that this solver may go wrong: no verdict either way."""


def random_trial(seed, route=None, format=None, families=False, idioms=False, knots=False):
    rng = Random(f"trial {seed}")
    families = families or (not (idioms or knots) and Random(f"families {seed}").random() < 0.25)
    model = random_family_model(seed) if families else random_model(seed)
    if idioms or (not families and Random(f"idioms {seed}").random() < 0.15):
        model = random_idiom_model(f"model {seed}")
    if knots or (not (families or idioms) and Random(f"knots {seed}").random() < 0.15):
        model = random_knot_model(f"model {seed}")
    route = route or rng.choices(list(ROUTES), list(ROUTES.values()))[0]
    format = format or random_options.random_format(rng)
    if route == "looped":
        model, python = random_looped_model(seed)
        thresholds = random_thresholds(rng) | {"family_members": rng.choice([1, 2, 3, 1000])}
        return Trial(
            model, route, format, random_options.solvable_options(rng, format, True), python, thresholds
        )
    wide = _is_wide(model, format)
    options, detail = _OPTIONS.get(route, random_options.solvable_options)(rng, format, wide), None
    if options.get("int_encoding") == "direct" and re.search(r'"(mul|div|mod|pow)"', json.dumps(model)):
        options.pop("pb_encoding", None)  # a library's adders over value literals can take a solver hours
    if route == "binary":
        detail = random_options.random_binary(rng, format)
    elif route == "retargeted":
        first = rng.choice(["smt2", "fzn", "fzn", "lp", "opb", "wcnf", "knf"])
        draw = random_options.random_choices if _may_inherit(first, format) else random_options.any_options
        detail = [first, draw(rng, first, wide), rng.choice([1, 3, 4, 4, 5, 5, 6, 7, 8])]
    elif route == "edited":
        model = {key: part for key, part in model.items() if key != _goal(model)}
        detail = [rng.choice([1, 3, 4, 5, 6, 7, 8, 8, 8]), rng.randrange(10**6)]
    elif route == "solved" and _goal(model):
        tightens = format in ("cnf", "knf")  # which takes many conversions, so it is done less often
        if rng.random() < (0.7 if tightens else 0.1):
            options["bound"] = rng.randint(-2, 6)
    thresholds = random_thresholds(rng)
    if families:
        thresholds |= {"family_members": rng.choice([1, 1, 2, 3]), "gathered_leaves": 200}
    if idioms:
        thresholds |= forced_forms() | {"loose_clique_items": rng.choice([2, 16])}
        thresholds["family_members"] = rng.choice([2, 3, 40])
    return Trial(model, route, format, options, detail, thresholds)


def _may_inherit(first, format):
    """Whether a remembered profile could make the file one that our solvers do not read."""
    return first == format or format in ("lp", "mps", "opb")


def _is_wide(model, format):
    """Whether a domain or a weight is too large for an encoding that is linear in it."""
    if format == "opb" and re.search(r"\d{3}", json.dumps(model["variables"])):  # SCIP takes minutes on those
        return True
    return re.search(r'00"|\d{6}', json.dumps(model)) is not None


def _goal(model):
    return next((sense for sense in ("minimize", "maximize") if sense in model), None)


def model_of(data):
    text = json.dumps(data)
    model = parse(text, "json")
    model.source = Source("random.json", "json", text)
    return model


def through_file(model):
    return parse(b"".join(write(model)).decode(), "json")


def edited(model):
    """A stage file that is just as its source makes it would start over from the source."""
    return replace(model, origin_names={**model.origin_names, 99: "edited"})


def check(trial):
    """Raises AssertionError or whatever the product raised, unless the trial passes or is `Refused`."""
    try:
        _CHECKS[trial.route](trial._replace(options=trial.options | _tuned(trial)))
    except TooLarge as error:
        raise Refused("too large for brute force") from error
    except (CannotHold, LimitExceeded) as error:
        raise Refused(error.cause) from error


def _tuned(trial):
    """No stage file remembers this, so each command is given it."""
    return {"tuning": Tuning(**trial.thresholds)}


def fault_in(trial):
    """Its last line says what is wrong; None if nothing is."""
    try:
        check(trial)
    except Refused:
        return None
    except Exception:
        return traceback.format_exc(limit=-6, chain=False).rstrip()
    return None


def _expected(trial):
    data, sense = trial.model, _goal(trial.model)
    if "bound" in trial.options and sense:
        bounded = {"le" if sense == "minimize" else "ge": [data[sense], trial.options["bound"]]}
        data = {**data, "constraints": [*data["constraints"], bounded]}
        del data[sense]
    return brute_force(model_of(data))


def _same(found, expected, where):
    lost, gained = expected.solutions - found.solutions, found.solutions - expected.solutions
    assert not lost, f"solutions are lost {where}: {len(lost)}, such as {min(lost, key=str)}"
    assert not gained, f"solutions are gained {where}: {len(gained)}, such as {min(gained, key=str)}"
    assert found.optimum == expected.optimum, f"the optimum {where}: {found.optimum}, not {expected.optimum}"


def _refuse(warning):
    assert "claims an optimum" not in warning, warning
    raise Refused(warning)


def _solver_agrees(model, trial, solver=None):
    expected = _expected(trial)
    request = {"via": trial.format, "options": trial.options, "solver": solver, "warn": _refuse}
    solutions, optimum = expected.solutions, None
    enumerates = not solver or len(solutions) <= _MOST_RUNS
    if enumerates:
        solutions = [tuple(flattened(list(x.values.values()))) for x in all_solutions(model, **request)]
        assert len(set(solutions)) == len(solutions), "a solution is given twice"
    optimizes = _goal(trial.model) and "bound" not in trial.options
    if optimizes or not enumerates:
        verdict = solve(model, **request)
        status = "unsatisfiable" if not expected.solutions else "optimal" if optimizes else "satisfiable"
        # clasp claims no optimum if its preprocessing has fixed the objective.
        status = (
            "satisfiable" if solver and (status, verdict.status) == ("optimal", "satisfiable") else status
        )
        assert verdict.status == status, f"the status through the file: {verdict.status}, not {status}"
        optimum = verdict.objective if optimizes else None
    _same(Meaning(frozenset(solutions), optimum), expected, "through the file")


def _solved(trial):
    """A real solver, reading the file, finds the same solutions and optimum."""
    _solver_agrees(model_of(trial.model), trial, trial.detail)


def _stage_files(trial, format, options):
    """Each stage's name and model, as the next command in a pipe would read it."""
    model = model_of(trial.model)
    for name in waterfall.stages_for(target_for(format, options).settings):
        given = (None, _tuned(trial)) if model.stages else (format, options | _tuned(trial))
        model = through_file(pipeline.run_stage(name, model, *given))
        yield name, model


def _retargeted(trial):
    """So it does when the model is a stage file that was made for another target."""
    format, options, count = trial.detail
    *_, (_, (_, model)) = zip(range(count), _stage_files(trial, format, options), strict=False)
    _solver_agrees(edited(model), trial)


def _edited(trial):
    """A stage file with more constraints has, through a solver, the solutions that Z3 finds in it."""
    from tests.support.stage_solver import meaning_after_stage

    count, seed = trial.detail
    *_, (_, (_, model)) = zip(range(count), _stage_files(trial, trial.format, trial.options), strict=False)
    model = edited(with_additions(model, Random(seed)))
    expected = meaning_after_stage(model)
    found = all_solutions(through_file(model), via=trial.format, options=_tuned(trial), warn=_refuse)
    solutions = [tuple(flattened(list(solution.values.values()))) for solution in found]
    _same(Meaning(frozenset(solutions), None), expected, "through the file")


def _piped(trial):
    """Stages in a pipe give the bytes of the one command, and each keeps to its grammar."""
    options = trial.options
    target = target_for(trial.format, options)
    if _goal(trial.model) and not target.holds_objective:
        options = {**options, "satisfy": True}
    for name, model in _stage_files(trial, trial.format, options):
        for stage in model.stages:
            offence = first_offence(stage, model, target.settings)
            assert not offence, f"the grammar of {stage} is broken after {name}: {offence[1]}"
    direct = pipeline.convert_model(model_of(trial.model), trial.format, options)
    piped = pipeline.convert_model(model, trial.format, _tuned(trial))
    assert b"".join(piped.file.chunks) == b"".join(direct.file.chunks), "piped stages give other bytes"


def _staged(trial):
    """The solutions and the optimum are the same after every stage."""
    from tests.support.stage_solver import meaning_after_stage

    expected, before = _expected(trial), None
    for name, model in _stage_files(trial, trial.format, trial.options):
        content = b"".join(write(model)).replace(f', "{name}"]'.encode(), b"]", 1)
        if content != before:
            _same(meaning_after_stage(model), expected, f"after {name}")
        before = b"".join(write(model))


def _looped(trial):
    """A model with loops has, through a solver, the solutions and optimum that plain Python gives it."""
    solutions, best = meaning_in_python(trial.detail)
    request = {"via": trial.format, "options": trial.options, "warn": _refuse}
    model = model_of(trial.model)
    verdict = solve(model, **request)
    assert verdict.status == ("unsatisfiable" if not solutions else "optimal" if best else "satisfiable")
    if solutions:
        values, entry = as_in_python(verdict)
        assert entry == in_floats(solutions[values]), "a solution has another cost than in Python"
        assert solutions[values][0] == best, f"the optimum through the file: {entry[0]}, not {best}"
    if len(solutions) <= 100:
        found = dict(map(as_in_python, all_solutions(model, **request)))
        assert found == {values: in_floats(entry) for values, entry in solutions.items()}, (
            "the solutions differ"
        )


_CHECKS = {
    "looped": _looped,
    "solved": _solved,
    "binary": _solved,
    "retargeted": _retargeted,
    "edited": _edited,
    "piped": _piped,
    "staged": _staged,
}
