"""Overrides as a document: the `options` of an import, and the file that saves a mapping."""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from plantweave.domain.checker import Checker, plain_number
from plantweave.domain.faults import InvalidInput
from plantweave.formats.files import load_files
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import Overrides

MAPPING_VERSION = 1

_NAMES = [entry.name for entry in fields(Overrides)]
_REPEATED_OPTIONS = {"columns": "--column", "sheets": "--sheet", "rows": "--row"}


def overrides_from_document(document: object) -> Overrides:
    """Overrides from an object with the same field names; null is the same as absent."""
    read = Checker()
    given = read.record(document, "overrides", ["format_version", *_NAMES])
    read.version(given, MAPPING_VERSION)
    read.raise_any()
    return Overrides(**{name: given[name] for name in _NAMES if given.get(name) is not None})


def overrides_to_document(overrides: Overrides) -> dict[str, Any]:
    """Only what is set."""
    document = {}
    for name in _NAMES:
        value = getattr(overrides, name)
        if value is not None and value is not False and value != {}:
            document[name] = dict(value) if isinstance(value, Mapping) else value
    return document


def mapping_document(overrides: Overrides) -> dict[str, Any]:
    return {"format_version": MAPPING_VERSION} | overrides_to_document(overrides)


def load_mapping(path: str | os.PathLike[str]) -> Overrides:
    """Raises InvalidInput, with each fault placed in the file."""
    from plantweave.formats.json_text import read_json  # loads NumPy, which `--help` does not need

    if Path(path).is_dir():
        refuse(str(path), "is a folder, and a mapping is one file")
    [(name, content)] = load_files(path).items()
    document = read_json(name, content)
    try:
        return overrides_from_document(document)
    except InvalidInput as invalid:
        placed = (replace(fault, place=f"{name}, {fault.place}") for fault in invalid.faults)
        raise InvalidInput(placed) from None


def joined(options: Mapping[str, Any], further: Mapping[str, Any]) -> dict[str, Any]:
    """Two documents of overrides as one. The further wins, entry by entry."""
    both = dict(options)
    for name, value in further.items():
        both[name] = {**both.get(name, {}), **value} if isinstance(value, Mapping) else value
    return both


def laid_over(saved: Overrides, given: Overrides) -> Overrides:
    return Overrides(**joined(overrides_to_document(saved), overrides_to_document(given)))


def as_arguments(options: Mapping[str, Any]) -> tuple[str, ...]:
    """A document of overrides as the words of a command line."""
    arguments = []
    for name, value in options.items():
        option = "--" + name.replace("_", "-")
        if name in _REPEATED_OPTIONS:
            for key, entry in value.items():
                arguments += [_REPEATED_OPTIONS[name], f"{key}={entry}"]
        elif isinstance(value, Mapping):
            arguments += as_arguments(value)
        elif value is True:
            arguments.append(option)
        else:
            arguments += [option, value if isinstance(value, str) else str(plain_number(value))]
    return tuple(arguments)
