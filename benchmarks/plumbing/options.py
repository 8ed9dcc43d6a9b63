"""The flags that the benchmark commands share."""

import shutil
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.plumbing.instances import Instance, instances_in
from benchmarks.plumbing.process import ROOT, Caps


def absolute(text: str) -> Path:
    return Path(text).absolute()


def existing(text: str) -> Path:
    if not Path(text).exists():
        raise ArgumentTypeError(f"{text} does not exist")
    return absolute(text)


def program(text: str) -> str:
    if not (found := shutil.which(text)):
        raise ArgumentTypeError(f"{text} is not a program")
    return str(absolute(found))


def positive(text: str) -> int:
    if int(text) < 1:
        raise ArgumentTypeError(f"{text} is less than 1")
    return int(text)


def some_of(choices: Sequence[str]) -> Callable[[str], list[str]]:
    def names(text: str) -> list[str]:
        chosen = [name for name in text.split(",") if name]
        if unknown := [name for name in chosen if name not in choices]:
            raise ArgumentTypeError(f"{unknown[0]} is not one of {', '.join(choices)}")
        return chosen

    return names


def add_choice(
    parser: ArgumentParser, flag: str, choices: Sequence[str], default: Sequence[str] = ()
) -> None:
    chosen = list(default or choices)
    text = f"some of {','.join(choices)}" + (f" (default {','.join(chosen)})" if default else "")
    parser.add_argument(flag, type=some_of(choices), default=chosen, metavar="A,B", help=text)


def basic_parser(description: str | None, convert_seconds: float) -> ArgumentParser:
    parser = ArgumentParser(description=description)
    add = parser.add_argument
    add(
        "--results",
        type=absolute,
        default=ROOT / "build" / "benchmarks",
        help="folder (default build/benchmarks)",
    )
    add("--convert-seconds", type=float, default=convert_seconds, help="CPU limit (default %(default)s)")
    add("--gigabytes", type=float, default=6, help="address space of each process (default %(default)s)")
    return parser


def add_instances(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=existing, help="XCSP3 instances: .xml, .xml.xz or .xml.lzma")
    add_only(parser)


def add_only(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="PATTERN",
        help="names that start like this; repeatable",
    )


def folder_parser(description: str | None) -> ArgumentParser:
    parser = basic_parser(description, convert_seconds=40)
    add_instances(parser)
    add = parser.add_argument
    add("--peer-python", type=program, default=sys.executable, help="an interpreter that has CPMpy")
    add("--jobs", type=int, default=1, help="processes at once")
    return parser


def solving_parser(description: str | None) -> ArgumentParser:
    parser = folder_parser(description)
    add = parser.add_argument
    add(
        "--seconds",
        type=float,
        default=10,
        help="CPU limit of a solver; 0 only converts (default %(default)s)",
    )
    add(
        "--answers",
        type=existing,
        action="append",
        default=[],
        metavar="CSV",
        help="known answers; repeatable",
    )
    return parser


def add_runs(parser: ArgumentParser) -> None:
    text = "of each side, in turns; its fastest counts (default %(default)s)"
    parser.add_argument("--runs", type=positive, default=1, help=text)


def add_skip_larger(parser: ArgumentParser) -> None:
    text = "spare CPMpy a family's larger instances once it has run out of time or memory on one"
    parser.add_argument("--skip-larger", action="store_true", help=text)


def caps_of(options: Namespace) -> Caps:
    return Caps(options.convert_seconds, options.gigabytes)


def instances_of(options: Namespace) -> list[Instance]:
    if not options.folder.is_dir() or not (instances := instances_in(options.folder, options.only)):
        sys.exit(f"{options.folder}: no XCSP3 instances" + (" of such a name" if options.only else ""))
    return instances
