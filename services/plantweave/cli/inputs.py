"""The files that commands read, and the options that say how."""

import shlex
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plantweave.cli.option_groups import Option, option_group
from plantweave.cli.outputs import output_format, save
from plantweave.cli.terminal import tell, warn
from plantweave.domain.faults import listed
from plantweave.domain.plan import Step
from plantweave.domain.product import Product
from plantweave.formats.limits import refuse
from plantweave.formats.mapping import laid_over, load_mapping
from plantweave.formats.overrides import KINDS, RATE_OPTIONS, ROLES, Overrides
from plantweave.formats.report import Report, Suggestion
from plantweave.formats.wording import counted

if TYPE_CHECKING:
    from plantweave.formats.reading import Reading

ProductFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="A product: JSON, a workbook, a CSV file or a folder of them, or a benchmark file.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


@dataclass(frozen=True, kw_only=True)
class _OverridesToSave(Overrides):
    path: Path


def _overrides(mapping: Path | None, save_mapping: Path | None, **others: Any) -> Overrides:
    rates = {rate.name: others.pop(rate.name) for rate in RATE_OPTIONS}
    overrides = Overrides(
        columns=_pairs("--column", others.pop("column")),
        sheets=_pairs("--sheet", others.pop("sheet")),
        rows=_pairs("--row", others.pop("row")),
        rates={name: rate for name, rate in rates.items() if rate is not None},
        **{name: value for name, value in others.items() if value is not None},
    )
    if mapping:
        overrides = laid_over(load_mapping(mapping), overrides)
    if save_mapping:
        output_format(save_mapping, ["json"])
        return _OverridesToSave(**vars(overrides), path=save_mapping)
    return overrides


with_reading_options = option_group(
    "overrides",
    {
        "tool_change_cost": Option(float, "X", "One cost for every tool change."),
        "setup_change_cost": Option(float, "X", "One cost for every setup change."),
        "transport_cost": Option(float, "X", "One cost for every transfer between plants."),
        "column": Option(list[str], "HEADER=ROLE", f"Read a column as: {', '.join(ROLES)}."),
        "sheet": Option(list[str], "NAME=KIND", f"Read a sheet or file as: {', '.join(KINDS)}."),
        "zero_means": Option(str, "free|cannot", "What a 0 under a plant means."),
        "matrix_rows": Option(str, "after|before", "An APM's row comes after or before its marks."),
        "decimal": Option(str, "point|comma", "The decimal mark of numbers written as text."),
        "encoding": Option(str, "NAME", "The encoding of a text file, such as cp1250."),
        "row": Option(list[str], "ID=step|ignore", "Read a row as a step, or leave it out."),
        "ignore_rest": Option(bool, "", "Guess at no column that has no known or mapped header."),
        "end_product": Option(str, "PART|all", "Which assembly of a bill of materials to plan."),
        "quantities": Option(str, "each|total", "For one of the parent, or for the whole product."),
        "parent_costs": Option(str, "own|total", "Whether an assembly's cost includes its parts'."),
        "overlaps": Option(str, "order|drop", "What start-to-start and like links become."),
        "repeats": Option(str, "separate|first", "Which rows count, of several with one id."),
        "mapping": Option(Path, "FILE", "Read with the options that are saved in this file."),
        "save_mapping": Option(Path, "FILE", "Save these options as .json, for the next export."),
        "factory": Option(bool, "", "Count a flat table's quantities, weights and capacities."),
        **{rate.name: Option(float, "X", rate.help) for rate in RATE_OPTIONS},
    },
    _overrides,
)


def load_product(path: Path, overrides: Overrides) -> Product:
    """Read a product, and say on standard error how. Raises InvalidInput."""
    return told(read_product(path, overrides))


def read_product(path: Path, overrides: Overrides) -> "Reading":
    """Saves the mapping where that is asked for, if it gave a product."""
    from plantweave.formats.json_text import json_bytes
    from plantweave.formats.reading import read_path

    if isinstance(overrides, _OverridesToSave):
        output_format(overrides.path, ["json"], path)
    reading = read_path(path, overrides)
    if isinstance(overrides, _OverridesToSave) and reading.product:
        save(overrides.path, json_bytes(reading.report.mapping))
    return reading


def told(reading: "Reading") -> Product:
    """The product, after saying on standard error how it was read. Raises InvalidInput."""
    if reading.report.tables:
        for line in report_lines(reading.report):
            tell(line)
    warn(warnings_of(reading))
    return reading.valid_product(as_command)


def warnings_of(reading: "Reading") -> list[str]:
    """None while a question is open that settles it all: they are of a half-read file."""
    settled = any(suggestion.valid for suggestion in reading.report.suggestions)
    return [] if settled else reading.report.warnings


def as_command(suggestion: Suggestion) -> str:
    """The command that is running, with the suggestion's options."""
    return shlex.join(["plantweave", *sys.argv[1:], *suggestion.arguments])


def load_steps(path: Path, product: Product) -> tuple[Step, ...]:
    """Read a user's plan. Raises InvalidInput."""
    from plantweave.formats.files import load_files
    from plantweave.formats.plan_reading import read_plan

    if path.is_dir():
        refuse(str(path), "is a folder, and a plan is one file")
    [(name, content)] = load_files(path).items()
    steps, warnings = read_plan(name, content, product)
    warn(warnings)
    return steps


def report_lines(report: Report) -> Iterator[str]:
    """How a product was read, its warnings aside."""
    for table in report.tables:
        if table.kind != "ignore":
            roles = [
                column.header if column.header == column.role else f"{column.header}={column.role}"
                for column in table.columns
                if column.role not in ("plant", "ignore")
            ]
            unread = [column.header for column in table.columns if column.role == "ignore"]
            roles += [f"{header}=ignore" for header in unread]
            columns = f" ({listed(roles, 12)})" if roles else ""
            yield f"Read {table.kind.replace('_', ' ')} from {table.sheet} {table.cells}{columns}"
    yield from report.notes
    if report.component_count:
        plants = f"{counted(len(report.plants), 'plant')}: {listed(report.plants)}"
        yield f"{counted(report.component_count, 'component')}, {plants}"
    if report.first_components:
        yield f"Can come first: {listed(report.first_components)}"
        yield f"Can come last: {listed(report.last_components)}"


def _pairs(option: str, entries: list[str] | None) -> dict[str, str]:
    pairs = [entry.rpartition("=") for entry in entries or ()]
    for _, equals, value in pairs:
        if not equals:
            refuse(option, f'"{value}" needs a name, "=" and what to read it as')
    return {name: value.strip().lower() for name, _, value in pairs}
