"""The files that commands read, and the options that say how."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from plantweave.cli.option_groups import Option, option_group
from plantweave.cli.terminal import tell, warn
from plantweave.domain.faults import listed
from plantweave.domain.plan import Step
from plantweave.domain.product import Product
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import KINDS, RATE_OPTIONS, ROLES, Overrides
from plantweave.formats.report import Report
from plantweave.formats.wording import counted

ProductFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="A product: JSON, a workbook, a CSV file or a folder of them, or a benchmark file.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def _overrides(column: list[str] | None, sheet: list[str] | None, **others: Any) -> Overrides:
    rates = {rate.name: others.pop(rate.name) for rate in RATE_OPTIONS}
    return Overrides(
        columns=_mapping("--column", column),
        sheets=_mapping("--sheet", sheet),
        rates={name: rate for name, rate in rates.items() if rate is not None},
        **{name: value for name, value in others.items() if value is not None},
    )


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
        "factory": Option(bool, "", "Count a flat table's quantities, weights and capacities."),
        **{rate.name: Option(float, "X", rate.help) for rate in RATE_OPTIONS},
    },
    _overrides,
)


def load_product(path: Path, overrides: Overrides) -> Product:
    """Read a product, and say on standard error how. Raises InvalidInput."""
    from plantweave.formats.reading import read_path

    reading = read_path(path, overrides)
    if reading.report.tables:
        for line in report_lines(reading.report):
            tell(line)
    warn(reading.report.warnings)
    return reading.valid_product()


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
                if column.role != "plant"
            ]
            columns = f" ({listed(roles, 12)})" if roles else ""
            yield f"Read {table.kind.replace('_', ' ')} from {table.sheet} {table.cells}{columns}"
    yield from report.notes
    if report.component_count:
        plants = f"{counted(len(report.plants), 'plant')}: {listed(report.plants)}"
        yield f"{counted(report.component_count, 'component')}, {plants}"
        yield f"Can come first: {listed(report.first_components)}"
        yield f"Can come last: {listed(report.last_components)}"


def _mapping(option: str, entries: list[str] | None) -> dict[str, str]:
    pairs = [entry.rpartition("=") for entry in entries or ()]
    for _, equals, value in pairs:
        if not equals:
            refuse(option, f'"{value}" needs a name, "=" and what to read it as')
    return {name: value.strip().lower() for name, _, value in pairs}
