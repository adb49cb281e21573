"""Groups of options that several commands share, each reaching a command as one argument."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import typer

from plantweave.domain.faults import InvalidInput

Command = Callable[..., None]


class Option(NamedTuple):
    kind: Any
    metavar: str
    help: str
    default: object = None


def option_group(
    argument: str, options: Mapping[str, Option], build: Callable[..., object]
) -> Callable[[Command], Command]:
    """A decorator that adds `options` to a command, and passes it `build(**options)`."""
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=option.default,
            annotation=Annotated[
                option.kind | None,
                typer.Option(_flag(name), metavar=option.metavar, help=option.help),
            ],
        )
        for name, option in options.items()
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            with naming_options({"columns": "--column", "sheets": "--sheet"}):
                built = build(**{name: arguments.pop(name) for name in options})
            command(**arguments, **{argument: built})

        parameters = [
            parameter
            for own in inspect.signature(command).parameters.values()
            for parameter in (added if own.name == argument else [own])
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


@contextmanager
def naming_options(renamed: Mapping[str, str]) -> Iterator[None]:
    """Place faults at options: one at the field `time_limit` is at --time-limit."""

    def option(place: str) -> str:
        field, comma, rest = place.partition(",")
        usual = _flag(field) if field.isidentifier() else field
        return renamed.get(field, usual) + comma + rest

    try:
        yield
    except InvalidInput as invalid:
        placed = (replace(fault, place=option(fault.place)) for fault in invalid.faults)
        raise InvalidInput(placed) from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
