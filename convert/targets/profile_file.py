"""Reading and checking a user's own profile."""

import json
import os
from collections.abc import Callable, Collection
from typing import Any

from convert.targets.profiles import PROFILES, Profile
from formats.flatzinc.templates import PRINTABLE, parse
from formats.io.files import read_text
from formats.registry import OUTPUTS, VARIANTS
from stages.ir.errors import BadInput
from stages.ir.limits import Limits
from stages.signature import suggestion

_LARGEST_FILE = 1_000_000


def read_profile(path: str) -> Profile:
    """The file's content, laid over the profile that it extends."""
    if not os.path.exists(path):
        remedy = suggestion(path, PROFILES) or f"the solvers are {', '.join(PROFILES)}"
        raise BadInput(f"`{path}` is neither a known solver nor a file", remedy, place="--profile")
    try:
        profile: Profile = _extended(json.loads(read_text(path, Limits(input=_LARGEST_FILE))))
        check_profile(profile)
    except json.JSONDecodeError as error:
        raise BadInput(error.msg, place=f"line {error.lineno}, column {error.colno}", file=path) from None
    except (RecursionError, ValueError):
        raise BadInput("this is not a profile", file=path) from None
    except BadInput as error:
        raise error.at(file=path) from None
    return profile


def _extended(profile: Any) -> Any:
    if not isinstance(profile, dict) or "extends" not in profile:
        return profile
    own = {key: value for key, value in profile.items() if key != "extends"}
    _words([profile["extends"]], PROFILES, "solver")
    check_profile({key: value for key, value in own.items() if key == "predicates"})
    base = PROFILES[profile["extends"]]
    if "on_request" in base:  # a predicate of the file's own is a request
        base = base | {"on_request": [op for op in base["on_request"] if op not in own.get("predicates", ())]}
    return base | own | {"predicates": base.get("predicates", {}) | own.get("predicates", {})}


def check_profile(profile: Any) -> None:
    if not isinstance(profile, dict):
        raise BadInput("a profile is a JSON object", f"its keys are {', '.join(_CHECKS)}")
    _words(list(profile), _CHECKS, "key")
    for key, check in _CHECKS.items():
        try:
            if key in profile:
                check(profile[key], profile)
        except BadInput as error:
            raise error.at(place=key) from None


def _words(value: Any, known: Collection[str], what: str) -> None:
    if not isinstance(value, list):
        raise BadInput("this must be a list")
    for word in value:
        if not isinstance(word, str) or word not in known:
            remedy = suggestion(str(word), known) or f"choose from {', '.join(sorted(known))}"
            raise BadInput(f"`{word}` is no {what} that a profile can have", remedy)


def _check_name(name: Any, _: Profile) -> None:
    if not isinstance(name, str):
        raise BadInput("this must be text")


def _check_formats(formats: Any, _: Profile) -> None:
    _words(formats, OUTPUTS, "format")
    if not formats:
        raise BadInput("a solver reads at least one format")


def _check_predicates(templates: Any, _: Profile) -> None:
    if not isinstance(templates, dict):
        raise BadInput("this must be an object, from operators to calls")
    _words(list(templates), PRINTABLE, "operator")
    for op, template in templates.items():
        if template is not None:
            parse(op, str(template))


def _check_kept(operators: Any, profile: Profile) -> None:
    formats = [OUTPUTS[name] for name in profile.get("formats", OUTPUTS)]
    printable = {op for format in formats for op in format.keeps | format.may_keep}
    _words(operators, {*printable, *profile.get("predicates", ())}, "operator")


def _check_largest(largest: Any, _: Profile) -> None:
    if largest is not None and (type(largest) is not int or largest < 1):
        raise BadInput("this must be a positive integer, or null for no limit")


def _check_switch(value: Any, _: Profile) -> None:
    if not isinstance(value, bool):
        raise BadInput("this must be true or false")


# In an order in which each may rely on those before it.
_CHECKS: dict[str, Callable[[Any, Profile], None]] = {
    "name": _check_name,
    "formats": _check_formats,
    "predicates": _check_predicates,
    "keep": _check_kept,
    "keep_nested": _check_kept,
    "on_request": _check_kept,
    "dialect": lambda variants, _: _words(variants, VARIANTS, "dialect"),
    "largest_integer": _check_largest,
    "floating_point": _check_switch,
}
