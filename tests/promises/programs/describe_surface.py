"""Prints what a program can rely on: public names, signatures, fields, flags and settings.

"offers" are statements, each of which must stay true. "demands" are the arguments that each call
or command cannot do without, which must not grow. A record is named by the way to reach it, since
its class may move or be renamed unless it is exported.
"""

import dataclasses
import inspect
import json
import pkgutil
import typing
from importlib import import_module

import typer.main

import plantweave
import plantweave.client
import plantweave.v1
from plantweave.cli.app import app
from plantweave.settings import Settings, variable_of

EXPORTED = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (plantweave, plantweave.client)
    for name in module.__all__
}
offers, demands = set(), {}


def describe_call(place, function):
    offers.add(f"{place} can be called")
    parameters = inspect.signature(function).parameters.values()
    demands[place] = []
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            offers.add(f"{place} takes {parameter.name} at position {position}")
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            offers.add(f"{place} takes {parameter.name} by name")
        if parameter.default is parameter.empty:
            demands[place].append(parameter.name)
        else:
            offers.add(f"{place} can do without {parameter.name}")
        if isinstance(parameter.default, str | int | float):
            offers.add(f"{place} has the default {parameter.name}={parameter.default!r}")


def describe_function(place, function):
    describe_call(place, function)
    describe_records_in(f"{place}()", typing.get_type_hints(function).get("return"))


def describe_records_in(place, annotation):
    """Describe our classes in a type such as `tuple[Case, ...] | None`, unless exported."""
    for argument in typing.get_args(annotation):
        describe_records_in(place, argument)
    if inspect.isclass(annotation) and annotation.__module__.startswith("plantweave."):
        names = [name for name, value in EXPORTED.items() if value is annotation]
        if names:
            offers.update(f"{place} is a {name}" for name in names)
        else:
            describe_members(place, annotation)


def describe_members(place, kind):
    if issubclass(kind, tuple):
        offers.add(f"{place} unpacks as {', '.join(kind._fields)}")
    if dataclasses.is_dataclass(kind):
        offers.add(f"{place} is a dataclass")
    for name, annotation in typing.get_type_hints(kind).items():
        if not name.startswith("_"):
            offers.add(f"{place} has {name}")
            describe_records_in(f"{place}.{name}", annotation)
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_"):
            offers.add(f"{place} has {name}")
            if inspect.isfunction(member):
                describe_function(f"{place}.{name}", member)


def describe_exports():
    for place, value in EXPORTED.items():
        offers.add(f"{place} is exported")
        if not inspect.isclass(value):
            describe_function(place, value)
            continue
        describe_members(place, value)
        if inspect.isfunction(value.__init__) or issubclass(value, tuple):
            describe_call(place, value)
        for name, base in (EXPORTED | {"ValueError": ValueError}).items():
            if inspect.isclass(base) and issubclass(value, base):
                offers.add(f"{place} is a kind of {name}")
    # A client connects at its first call, and this one makes none.
    with plantweave.client.Client("http://127.0.0.1:1", "127.0.0.1:1") as client:
        for name, part in vars(client).items():
            if not name.startswith("_"):
                describe_members(f"client.{name}", type(part))


def describe_stubs():
    """Only their names: `buf breaking` compares the messages."""
    for found in pkgutil.iter_modules(plantweave.v1.__path__, "plantweave.v1."):
        names = vars(import_module(found.name))
        offers.update(f"{found.name} has {name}" for name in names if name[0].isupper())


def describe_command(place, command):
    offers.add(f"{place} is a command")
    demands[place] = []
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
        if parameter.required:
            demands[place].append(spellings[0])
        for spelling in spellings:
            form = "alone" if getattr(parameter, "is_flag", False) else "with a value"
            offers.add(f"{place} takes {spelling} {form}")
            if parameter.multiple:
                offers.add(f"{place} takes {spelling} repeatedly")
            for choice in parameter.type_descriptor.choices or ():
                offers.add(f"{place} takes {spelling} {choice}")
    for name, subcommand in getattr(command, "commands", {}).items():
        describe_command(f"{place} {name}", subcommand)


def describe_settings():
    for name, field in Settings.model_fields.items():
        offers.add(f"{variable_of(name)} is a setting")
        if name.endswith("_port"):
            offers.add(f"{variable_of(name)} has the default {field.default}")


describe_exports()
describe_stubs()
describe_command("plantweave", typer.main.get_command(app))
describe_settings()
print(json.dumps({"offers": sorted(offers), "demands": demands}))
