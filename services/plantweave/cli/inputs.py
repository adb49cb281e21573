"""The files that commands read, and the options that say how."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from plantweave.cli.terminal import tell, warn
from plantweave.domain.faults import Fault, InvalidInput, listed
from plantweave.domain.plan import Step
from plantweave.domain.product import Product
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import KINDS, ROLES, Overrides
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

_READING_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "tool_change_cost": (float, "X", "One cost for every tool change."),
    "setup_change_cost": (float, "X", "One cost for every setup change."),
    "transport_cost": (float, "X", "One cost for every transfer between plants."),
    "column": (list[str], "HEADER=ROLE", f"Read a column as: {', '.join(ROLES)}."),
    "sheet": (list[str], "NAME=KIND", f"Read a sheet or CSV file as: {', '.join(KINDS)}."),
    "zero_means": (str, "free|cannot", "What a 0 under a plant means."),
    "matrix_rows": (str, "after|before", "Whether an APM's row comes after or before its marks."),
    "decimal": (str, "point|comma", "The decimal mark of numbers written as text."),
    "encoding": (str, "NAME", "The encoding of a text file, such as cp1250."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading a product, which reach it as `overrides`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _READING_OPTIONS}
        columns = _mapping("--column", given.pop("column"))
        sheets = _mapping("--sheet", given.pop("sheet"))
        with naming_options({"columns": "--column", "sheets": "--sheet"}):
            overrides = Overrides(columns=columns, sheets=sheets, **given)
        command(**arguments, overrides=overrides)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "overrides"]
    parameters = own + [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(metavar=metavar, help=explanation)],
        )
        for name, (kind, metavar, explanation) in _READING_OPTIONS.items()
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


@contextmanager
def naming_options(renamed: dict[str, str] | None = None) -> Iterator[None]:
    """Place faults at options: one at the field `time_limit` is at --time-limit."""

    def option(place: str) -> str:
        field, comma, rest = place.partition(",")
        usual = f"--{field.replace('_', '-')}" if field.isidentifier() else field
        return (renamed or {}).get(field, usual) + comma + rest

    try:
        yield
    except InvalidInput as invalid:
        raise InvalidInput(Fault(option(f.place), f.message) for f in invalid.faults) from None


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
            roles = [f"{c.header}={c.role}" for c in table.columns if c.role != "plant"]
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
