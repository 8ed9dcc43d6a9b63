"""Building, loading, converting and solving a model from Python."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import Any, Self, SupportsIndex, TypeAlias, Unpack

from convert.answers.mapfile import map_beside
from convert.answers.start import values_in
from convert.api.arguments import Shape, domain_from, labels_from, lengths_from, penalty_from
from convert.api.expression import Expression, Operand, Owner, Unwrapping, cells_of, wrapped
from convert.api.keywords import checked_options
from convert.compiling import pipeline
from convert.compiling.goal import with_goal
from convert.compiling.overwriting import refuse_overwriting
from convert.compiling.writing_start import refuse_start_of_model, write_with_start
from convert.inspection.explain.explanation import Explanation
from convert.inspection.explain.warning import contradiction_warnings
from convert.loading import read_input, warnings_of
from convert.options import LimitOptions, Options, ReadingOptions
from convert.solution import Solution
from convert.sources import files_of
from convert.targets.target import limits_in
from formats.io.files import STANDARD_STREAM, write_whole
from formats.model_json.bulk.decimals import parts_of, whole
from formats.models import format_to_write, model_text, parse
from formats.registry import OUTPUTS
from stages import waterfall
from stages.ir import model as ir
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, make, release_unused_nodes
from stages.ir.limits import Limits, room_to_work
from stages.ir.objectives import set_objectives, stated_objectives
from stages.signature import flattened, operand, suggestion

Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = Path | Mapping[str, Any]


class Model:
    """Variables, constraints and perhaps an objective. Options are named as the command line's flags."""

    def __init__(self) -> None:
        release_unused_nodes()
        self._held = ir.Model()
        self._objectives: list[ir.Objective] | None = None  # None once `_held` is up to date with them
        self._preferences: list[ir.Preference] = []
        self._token = Owner()
        self._named: dict[str, Expression] = {}  # a loop may ask for a long array at each turn
        self._next_origin: int | None = 0

    @property
    def _model(self) -> ir.Model:
        """Penalties come one by one, so they join the objective only when the model is used."""
        if self._objectives is not None:
            self._held.preferences = tuple(self._preferences)
            set_objectives(self._held, self._objectives)
            self._objectives = None
        return self._held

    def boolean(self, name: str, shape: Shape = ()) -> Expression:
        """A Boolean variable, or an array of them."""
        return self._declare(name, shape, BOOL)

    def integer(
        self, name: str, lo: SupportsIndex | Iterable[int], hi: SupportsIndex | None = None, shape: Shape = ()
    ) -> Expression:
        """An integer variable, or an array of them: in `lo..hi` with both ends, or among the values `lo`."""
        self._require_free(name)  # first, because a name left out shifts the bounds
        return self._declare(name, shape, domain_from(lo, hi))

    def labelled(self, name: str, labels: Iterable[str], shape: Shape = ()) -> Expression:
        """A variable, or an array of them, whose values 0, 1, … are written and reported as these labels."""
        words = labels_from(labels)
        variable = self._declare(name, shape, Domain.between(0, len(words) - 1))
        self._held.value_labels[name] = words
        self._token.builders.labels.declare(name, self._held.declared[name].numbers, words)
        return variable

    def define(self, name: str, value: Operand) -> Expression:
        """Name an expression or an array, so that solutions report it too."""
        self._require_free(name)
        cells = Unwrapping(self._token).cells(value)
        shape, items = ((), [cells]) if isinstance(cells, Expr) else (cells.shape, cells.ravel().tolist())
        model = self._changing()
        model.output = [*model.output_names, name]
        model.definitions[name] = ir.Definition(shape, tuple(items))
        if labels := self._token.builders.labels.of(items):
            model.value_labels[name] = labels
        return self[name]

    def __getitem__(self, name: str) -> Expression:
        """The variable or definition of that name."""
        model = self._held
        if name not in self:
            raise KeyError(
                f"the model has no `{name}`. {suggestion(name, [*model.declared, *model.definitions])}"
            )
        if name not in self._named:
            shape, items = model.named(name)
            self._named[name] = wrapped(cells_of(items, shape), self._token)
        return self._named[name]

    def __contains__(self, name: str) -> bool:
        return name in self._held.declared or name in self._held.definitions

    @property
    def output(self) -> tuple[str, ...]:
        """The names that a solution reports, and on which solutions are told apart."""
        return tuple(self._model.output_names)

    @output.setter
    def output(self, names: Iterable[str]) -> None:
        chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
        for name in chosen:
            self[name]
        self._changing().output = chosen

    def add(
        self, *constraints: Operand, name: str = "", penalty: float | Decimal | Fraction | None = None
    ) -> None:
        """Require Booleans, or arrays and generators of them. Messages and statistics use the name.

        With a penalty they may be broken, and that cost is paid once unless they all hold.
        """
        given = whole(Unwrapping(self._token)(constraints), "add")
        nodes = [operand(item, True, "add") for item in flattened(given)]
        cost = None if penalty is None else penalty_from(penalty)
        model = self._changing()
        origin = _first_free_origin(model) if self._next_origin is None else self._next_origin
        self._next_origin = origin + 1
        if name:
            model.origin_names[origin] = name
        if cost is None:
            for node in nodes:
                model.require(node, origin)
            return
        if self._objectives is None:
            self._objectives = stated_objectives(model)
        holds = nodes[0] if len(nodes) == 1 else make("and", tuple(nodes))
        self._preferences.append(ir.Preference(holds, cost, origin))

    def __iadd__(self, constraints: Operand) -> Self:
        self.add(constraints)
        return self

    def minimize(self, objective: Operand, *later: Operand) -> None:
        """Several objectives, or a list of them, are in order of priority."""
        self._aim(objective, later, maximize=False)

    def maximize(self, objective: Operand, *later: Operand) -> None:
        self._aim(objective, later, maximize=True)

    def save(self, path: Path) -> None:
        """Write the model as JSON."""
        with room_to_work():
            write_whole(path, model_text(self._model))

    def stage(self, name: str, to: str | None = None, **options: Unpack[Options]) -> Model:
        """A new model: this one after a stage, with the settings for the format `to`."""
        if name not in waterfall.STAGES:
            raise BadInput(f"unknown stage `{name}`", f"the stages are {', '.join(waterfall.STAGES)}")
        with room_to_work():
            staged = pipeline.run_stage(name, self._model, to, checked_options(options))
            for warning in contradiction_warnings(self._model, staged, only_new=True):
                _warn(warning)
            return _holding(staged)

    def show(
        self,
        after: str | None = None,
        to: str | None = None,
        *,
        only: str | Iterable[str] = (),
        follow: str | None = None,
        expand: bool = False,
        lines: int | None = None,
        **options: Unpack[Options],
    ) -> str:
        """The model as mathematics, after a stage with the settings for the format `to`."""
        from convert.inspection.show.page import shown

        names, given = [only] if isinstance(only, str) else list(only), checked_options(options)
        with room_to_work():
            text = shown(self._model, after, to, given, only=names, follow=follow, expand=expand, lines=lines)
        return "\n".join(text)

    def explain(
        self, *, drop: bool = False, time_limit: float | None = None, **options: Unpack[Options]
    ) -> Explanation:
        """Constraints that cannot hold together or, with `drop`, the fewest to do without."""
        from convert.inspection.explain.explainer import Explainer

        with room_to_work():
            explainer = Explainer(self._model, checked_options(options), drop, time_limit)
            explainer.run()
            return explainer.result()

    def write(
        self,
        path: Path,
        to: str | None = None,
        *,
        map: bool = True,
        start: Solution | Mapping[str, Any] | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Write a solver's file, in the format `to` or that of its suffix, and its map for `decode`."""
        file = os.fspath(path)
        to = to or format_to_write(file)
        if to not in (*OUTPUTS, "json"):
            raise BadInput(
                "cannot tell which format to write", f"pass to= one of {', '.join(OUTPUTS)}", file=file
            )
        if to == "json":
            refuse_start_of_model(start)
            _holding(with_goal(self._model, checked_options(options))).save(file)
            return
        map_path = map_beside(file) if map and file != STANDARD_STREAM else None
        refuse_overwriting(files_of(self._model.source) if self._model.source else [], [file, map_path])
        release_unused_nodes()
        with room_to_work():
            conversion = pipeline.convert_model(self._model, to, checked_options(options))
            if start is None:
                pipeline.write_files(conversion, file, map_path)
            else:
                write_with_start(self._model, conversion, values_in(start), file, map_path, _warn)
            contradictions = contradiction_warnings(self._model, conversion.model)
        for warning in (*conversion.file.warnings, *contradictions):
            _warn(warning)

    def solve(
        self,
        via: str | None = None,
        *,
        solver: str | None = None,
        time_limit: float | None = None,
        start: Solution | Mapping[str, Any] | None = None,
        on_solution: Callable[[Solution], object] | None = None,
        cores: int | None = None,
        **options: Unpack[Options],
    ) -> Solution:
        """The best solution found, checked against the model. In `solver`, `{}` stands for the file.

        `start` is an earlier solution, or values by name. `on_solution` is called with each better
        solution, and ends the search by returning True.
        """
        from convert.solving import Search

        release_unused_nodes()
        flags, values = checked_options(options), None if start is None else values_in(start)
        with room_to_work():
            search = Search(
                self._model,
                via,
                flags,
                solver,
                time_limit,
                _warn,
                bool(on_solution),
                start=values,
                cores=cores,
            )
            return search.best(on_solution)

    def solutions(
        self,
        via: str | None = None,
        *,
        solver: str | None = None,
        time_limit: float | None = None,
        **options: Unpack[Options],
    ) -> Iterator[Solution]:
        """Each assignment of the output names once. Raises TimeoutError if time runs out first."""
        from convert.solving import all_solutions

        release_unused_nodes()
        with room_to_work():
            model, flags = _holding(self._model)._model, checked_options(options)
            return all_solutions(model, via, flags, solver=solver, time_limit=time_limit, warn=_warn)

    # Nodes are equal by identity, so copying them as plain objects would change what they mean.

    def __copy__(self) -> Model:
        return _holding(self._model)

    def __deepcopy__(self, memo: object) -> Model:
        return _holding(self._model)

    def __reduce__(self) -> tuple[Any, ...]:
        with room_to_work():
            return _from_json, (b"".join(model_text(self._model)).decode(),)

    def __repr__(self) -> str:
        model = self._model
        count = model.constraint_count
        return f"<Model with {model.variables.end - 2:,} variables and {count:,} constraints>"

    def _declare(self, name: str, shape: Shape, domain: Domain) -> Expression:
        self._require_free(name)
        lengths = lengths_from(shape)
        Limits().check("variables", prod(lengths), "variables")
        model = self._changing()
        model.declare(name, lengths, domain)
        if model.output is not None:
            model.output.append(name)
        return self[name]

    def _require_free(self, name: str) -> None:
        if not isinstance(name, str) or not name:
            raise BadInput(f"a name is text, not {name!r}", 'it comes first, as in integer("x", 0, 9)')
        if name in self:
            raise BadInput(f"the model has `{name}` already")

    def _aim(self, first: Operand, later: Iterable[Operand], maximize: bool) -> None:
        objectives = []
        for objective in (*(first if isinstance(first, list | tuple) else [first]), *later):
            value, scale = parts_of(Unwrapping(self._token)(objective))
            objectives.append(
                ir.Objective(operand(value, False, "maximize" if maximize else "minimize"), maximize, scale)
            )
        self._changing()
        self._objectives = objectives

    def _changing(self) -> ir.Model:
        """From its first change on, a model that was loaded or staged is its own source."""
        model = self._held
        if model.stages:
            raise BadInput(
                f"this model has been through `{model.stages[-1]}`", "change the one that it was made from"
            )
        model.source = None
        return model


def _holding(model: ir.Model) -> Model:
    """A public model with its own copy of all that it may change."""
    public = Model()
    output = None if model.output is None else model.output.copy()
    names, labels = model.origin_names.copy(), model.value_labels.copy()
    public._held = replace(model.copy(), output=output, origin_names=names, value_labels=labels)
    public._preferences = list(model.preferences)
    for name, declaration in sorted(model.declared.items(), key=lambda entry: entry[1].first):
        if name in labels:
            public._token.builders.labels.declare(name, declaration.numbers, labels[name])
    public._next_origin = None
    return public


def _from_json(text: str) -> Model:
    """Pickles name this function, so it must keep its name and its module."""
    return _holding(parse(text, "json"))


def _first_free_origin(model: ir.Model) -> int:
    blocks = (model.rows.joined(), model.clauses.joined())
    last_of_blocks = [int(block.origins.max(initial=-1)) for block in blocks]
    others = [*[loop.origins.stop - 1 for loop in model.loops], *[wish.origin for wish in model.preferences]]
    return max(*model.origins, *model.origin_names, *last_of_blocks, *others) + 1


def _warn(warning: str) -> None:
    warnings.warn(warning, stacklevel=3)


def load(
    path: Path,
    format: str | None = None,
    *,
    data: Data | Iterable[Data] = (),
    default_bounds: tuple[int, int] | None = None,
    all_integer: bool = False,
    exact_decimals: bool = False,
    round_objective: int | None = None,
    **limits: Unpack[LimitOptions],
) -> Model:
    """A model in any format that the command line reads. `data` are as for `--data`, or dicts."""
    items = [data] if isinstance(data, str | os.PathLike | Mapping) else data
    given = [item if isinstance(item, Mapping) else os.fspath(item) for item in items]
    bounds = default_bounds and "..".join(map(str, default_bounds))
    allowed = limits_in(checked_options(limits, LimitOptions))
    reading = ReadingOptions(
        format=format,
        default_bounds=bounds,
        all_integer=all_integer,
        exact_decimals=exact_decimals,
        round_objective=round_objective,
    )
    model = read_input(os.fspath(path), reading, allowed, given)
    for warning in warnings_of(model, os.fspath(path)):
        _warn(warning)
    return _holding(model)


def decode(file: Path, output: str, *, map: Path | None = None) -> Solution:
    """What a solver printed for a file that has a map, as a checked solution."""
    from convert.answers import decoding

    with room_to_work():
        decoder = decoding.decoder_for(os.fspath(file), os.fspath(map) if map else None, warn=_warn)
        return decoding.decode(decoder, output)


def from_cpmpy(model: Any) -> Model:
    """A `cpmpy.Model`. Each variable keeps its CPMpy name, such as `x[0]`."""
    from convert.api.cpmpy_models import translated

    return _holding(translated(model))
