"""What each format and solver can hold, as settings for the stages and a dialect for the writer."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple, cast

from convert.options import (
    LimitOptions,
    Options,
    ProfileOption,
    StageOptions,
    TunedOptions,
    fields_of,
    without,
)
from convert.targets.profile_file import check_profile, read_profile
from convert.targets.profiles import PROFILES, Profile
from formats.flatzinc.templates import parse
from formats.registry import OUTPUTS, VARIANTS, Output
from formats.writing.dialect import NO_OPTIMIZATION, Dialect, Predicate
from stages.catalogue import OPERATORS
from stages.ir.errors import BadInput
from stages.ir.limits import Limits
from stages.settings import CARDINALITY, INDICATOR, Settings
from stages.signature import suggestion
from stages.tuning import Tuning


class Target(NamedTuple):
    format: str
    settings: Settings
    dialect: Dialect
    holds_objective: bool


# Operators that `native_form` writes with another one.
KEPT_THROUGH = {
    "mdd": "regular",
    "no_overlap": "cumulative",
    "no_overlap_optional": "cumulative",
    "cumulative_optional": "cumulative",
}


def target_for(format: str, options: Options) -> Target:
    """A profile file is given by its content: see `profile_option`."""
    _require_known(format, OUTPUTS, "format")
    options, output = without(options), OUTPUTS[format]
    solver, profile = _profile(options.get("profile"), format)
    keep, keep_nested = _kept(format, profile, options)
    dialect = _dialect(format, solver, profile, options, keep)
    if output.predicates:
        keep |= {op for op, other in KEPT_THROUGH.items() if other in keep}
    settings = Settings(
        output.can,
        keep,
        keep_nested,
        needs={op: dict(predicate.parameters) for op, predicate in dialect.predicates.items()},
        limits=limits_in(options),
        tuning=cast(TunedOptions, options).get("tuning", Tuning()),
        **_choices(options),
    )
    holds_objective = output.holds_objective and NO_OPTIMIZATION not in dialect.variants
    return Target(format, settings, dialect, holds_objective)


def target_for_stages(format: str | None, options: Options) -> Target:
    """A stage may run before a format is named. It then takes the profile's first format, or else opb."""
    profile = options.get("profile")
    if format or profile:
        return target_for(format or formats_read_by(profile)[0], options)
    # With no format in sight, any operator may be kept.
    target = target_for("opb", without(options, "keep", "keep_nested"))
    keep, nested = (_operators_in(options, name) for name in ("keep", "keep_nested"))
    return target._replace(settings=replace(target.settings, keep=keep | nested, keep_nested=nested))


def with_profile_read(options: Options) -> Options:
    profile = options.get("profile")
    return {**options, "profile": profile_option(profile)} if isinstance(profile, str) else options


def profile_option(text: str) -> str | Profile:
    """What `--profile TEXT` is remembered as: a solver's name, or the content of the user's file."""
    if text.lower() in PROFILES:
        return text.lower()
    return read_profile(text)


def formats_read_by(profile: ProfileOption | None) -> list[str]:
    """The best one first."""
    return list(_named(profile)[1].get("formats", OUTPUTS))


def _require_known(word: Any, known: Collection[str], what: str, place: str = "") -> None:
    if not isinstance(word, str) or word not in known:
        remedy = suggestion(str(word), known) or f"choose from {', '.join(sorted(known))}"
        raise BadInput(f"unknown {what} `{word}`", remedy, place=place)


def _named(profile: Any) -> tuple[str, Profile]:
    if isinstance(profile, dict):
        check_profile(profile)
        return profile.get("name", "the profile's solver"), profile
    _require_known(profile, PROFILES, "profile", "--profile")
    return profile, PROFILES[profile]


def _profile(option: Any, format: str) -> tuple[str, Profile]:
    if option is None:
        return "", {}
    solver, profile = _named(option)
    if format not in profile.get("formats", OUTPUTS):
        ways = " or ".join(f"--to {other}" for other in profile["formats"])
        raise BadInput(f"{solver} does not read {format}", f"use {ways}", place="--profile")
    return solver, profile


def _operators_in(options: Options, name: str) -> frozenset[str]:
    """Those under `keep` or `keep_nested`, whatever the format."""
    for op in _words(options, name):
        _require_known(op, {*OPERATORS, INDICATOR, CARDINALITY}, "operator", "--" + name.replace("_", "-"))
    return frozenset(_words(options, name))


def _words(options: Options, name: str) -> list[str]:
    value = options.get(name, ())
    items = value if isinstance(value, list | tuple | set | frozenset) else [value]
    return [word for item in items for word in str(item).replace(",", " ").split()]


def _kept(format: str, profile: Profile, options: Options) -> tuple[frozenset[str], frozenset[str]]:
    """The flags add to the profile, and what is kept nested is kept at top level too."""
    output = OUTPUTS[format]
    own = profile.get("predicates", {}) if output.open_predicates else {}
    printable = output.keeps | output.may_keep | {op for op in own if own[op]}
    for name in ("keep", "keep_nested"):
        for op in _words(options, name):
            _require_printable(op, format, printable, "--" + name.replace("_", "-"))
    nested = printable & {*profile.get("keep_nested", ()), *_words(options, "keep_nested")}
    unasked = own.keys() - profile.get("on_request", ())
    by_profile = {*output.keeps, *profile.get("keep", ()), *unasked} - {op for op in own if not own[op]}
    keep = printable & {*by_profile, *_words(options, "keep"), *nested}
    constraints = {op for op in keep if op in OPERATORS and OPERATORS[op].bounds is None}
    reified = nested & constraints if output.open_predicates else ()
    return keep, frozenset(constraints if output.nests else reified)


def _require_printable(op: str, format: str, printable: frozenset[str], flag: str) -> None:
    _require_known(op, {*OPERATORS, INDICATOR, CARDINALITY}, "operator", flag)
    if op not in printable:
        remedy = f"it can keep {', '.join(sorted(printable))}" if printable else f"leave out {flag}"
        raise BadInput(f"{format} has no form for `{op}`", remedy, place=flag)


def _dialect(format: str, solver: str, profile: Profile, options: Options, keep: frozenset[str]) -> Dialect:
    asked = _words(options, "dialect")
    for variant in asked:
        _require_known(variant, VARIANTS, "dialect", "--dialect")
    largest = (profile["largest_integer"] or inf) if "largest_integer" in profile else None
    return Dialect(
        frozenset(
            variant
            for variant in (*profile.get("dialect", ()), *asked)
            if variant in OUTPUTS[format].variants
        ),
        bool(options.get("names")),
        bool(options.get("annotate")),
        solver,
        largest,
        _predicates(OUTPUTS[format], profile, keep),
        profile.get("floating_point", False),
    )


def _predicates(output: Output, profile: Profile, keep: frozenset[str]) -> dict[str, Predicate]:
    standard, own = output.predicates, profile.get("predicates", {}) if output.open_predicates else {}
    return {op: parse(op, own.get(op) or standard[op]) for op in sorted(keep) if standard}


def _choices(options: Mapping[str, Any]) -> dict[str, Any]:
    given = [field for field in fields_of(StageOptions) if field.name in options]
    for name, _, about in given:
        if about.choices:
            _require_known(options[name], about.choices, "choice", "--" + name.replace("_", "-"))
    return {field.name: field.type(options[field.name]) for field in given}


def limits_in(options: LimitOptions) -> Limits:
    values: Mapping[str, Any] = without(options)
    given = {name: values[f"max_{name}"] for name in Limits._fields if f"max_{name}" in values}
    for name, value in given.items():
        if type(value) is not int or value < 0:
            raise BadInput(f"{value!r} is not a count", place=f"--max-{name}")
    return Limits(**given)
