"""The one reader of products, which the library, the command line and the HTTP API share."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from plantweave.domain.faults import Fault, InvalidInput
from plantweave.domain.limits import MAX_ID_LENGTH
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.formats.balancing_instances import alb_document, in2_document
from plantweave.formats.draft import Draft
from plantweave.formats.files import Files, check_files, format_of, load_files, stem
from plantweave.formats.json_text import parse_json
from plantweave.formats.lane_rates import LaneRates, fill_lanes, report_filled
from plantweave.formats.ordering_instances import pcglns_document, sop_document
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Report
from plantweave.formats.tables.names import spelling
from plantweave.formats.text import decode


@dataclass(frozen=True)
class Reading:
    """The outcome of reading: a product, or faults.

    `draft` is the product document as far as it was read, for the user to mend; it is None
    beside a product, and where the file gave nothing to mend. A JSON file's draft is as the user
    wrote it, so its fields may be of any type.
    """

    report: Report
    product: Product | None = None
    faults: tuple[Fault, ...] = ()
    draft: dict[str, Any] | None = None

    def valid_product(self) -> Product:
        """The product. Raises InvalidInput with the faults if there is none."""
        if self.product is None:
            raise InvalidInput(self.faults)
        return self.product


def read(
    path: str | os.PathLike[str],
    *,
    tool_change_cost: float | None = None,
    setup_change_cost: float | None = None,
    transport_cost: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    zero_means: str | None = None,
    matrix_rows: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    factory: bool = False,
    rates: Mapping[str, float] | None = None,
) -> Product:
    """Read a product from JSON, a workbook, a CSV file, a folder of them, or a benchmark file.

    The three flat costs replace the file's. For tables, `columns` maps a header to its role and
    `sheets` a sheet to its kind; `zero_means` is "free" or "cannot", `matrix_rows` "after" or
    "before", and `decimal` "point" or "comma". With `factory`, a flat table's quantities, weights
    and capacities count. `rates`, such as {"km_per_day": 600}, fill in lanes from coordinates.

    Each choice that the reader had to make is a UserWarning.
    Raises InvalidInput with every fault, also for a file that cannot be opened.
    """
    overrides = Overrides(
        tool_change_cost=tool_change_cost,
        setup_change_cost=setup_change_cost,
        transport_cost=transport_cost,
        columns=columns or {},
        sheets=sheets or {},
        zero_means=zero_means,
        matrix_rows=matrix_rows,
        decimal=decimal,
        encoding=encoding,
        factory=factory,
        rates=rates or {},
    )
    reading = read_path(path, overrides)
    for message in reading.report.warnings:
        warnings.warn(message, stacklevel=2)
    return reading.valid_product()


def read_path(path: str | os.PathLike[str], overrides: Overrides) -> Reading:
    """Read a file or a folder of CSV files. Raises InvalidInput only if it cannot be opened."""
    folder = Path(path).resolve().name if os.path.isdir(path) else None
    return read_files(load_files(path), overrides, default_id=folder)


def read_files(
    files: Files, overrides: Overrides | None = None, *, default_id: str | None = None
) -> Reading:
    """Read one file, or several CSV files. Bad input gives faults, and never raises.

    Tables and benchmark files that state no id get `default_id`, or else the file's name.
    """
    report, overrides = Report(), overrides or Overrides()
    try:
        check_files(files)
        draft = _draft(files, overrides, report)
    except InvalidInput as refusal:
        return Reading(report, faults=refusal.faults)
    document = draft.document
    if isinstance(document, dict):
        if report.format != "json":
            name = (default_id or stem(next(iter(files)))).replace("\0", "").strip()
            document.setdefault("id", name[:MAX_ID_LENGTH] or "product")
        for field, cost in overrides.flat_costs.items():
            if document.get(field) not in (None, 0, cost):
                how = f"{cost:g} was given, and replaces what the file says"
                report.warn(field.replace("_", " "), how)
            document[field] = cost
    reading = _validated(draft, report)
    if overrides.rates and reading.product and not report.tables:
        return _with_lanes(reading.product, overrides, report)
    return reading


def _with_lanes(product: Product, overrides: Overrides, report: Report) -> Reading:
    """The reader of tables applies the rates itself, as a file's own may join them."""
    document = product_to_document(product)
    try:
        filled = fill_lanes(document, LaneRates(**overrides.rates))
    except InvalidInput as invalid:
        return Reading(report, faults=invalid.faults, draft=document)
    report_filled(report, document, overrides.rates)
    return _validated(Draft(filled), report)


def _draft(files: Files, overrides: Overrides, report: Report) -> Draft:
    name, content = next(iter(files.items()))
    report.format = format_of(name, content) if len(files) == 1 else "csv"
    if report.format in ("csv", "workbook"):
        from plantweave.formats.tables.assembly import draft_from_files

        return draft_from_files(files, overrides, report)
    text = decode(name, content, overrides.encoding, report)
    if report.format == "json":
        return Draft(parse_json(name, text))
    if report.format == "in2":
        return Draft(in2_document(name, text, report))
    readers = {"sop": sop_document, "pcglns": pcglns_document, "alb": alb_document}
    return Draft(readers[report.format](name, text))


def _validated(draft: Draft, report: Report) -> Reading:
    faults = draft.faults
    try:
        product = product_from_document(draft.document)
    except InvalidInput as invalid:
        faults = faults + draft.located(invalid.faults)
    else:
        _outline(product, report)
        if report.format == "json":
            _warn_of_lookalikes(product, report)
        if not faults:
            return Reading(report, product)
    return Reading(report, faults=faults, draft=draft.mendable())


def _outline(product: Product, report: Report) -> None:
    parts = product.components
    predecessors = {before for part in parts for before in part.after}
    report.plants = [plant.id for plant in product.plants]
    report.component_count = len(parts)
    report.first_components = [part.id for part in parts if not part.after]
    report.last_components = [part.id for part in parts if part.id not in predecessors]


def _warn_of_lookalikes(product: Product, report: Report) -> None:
    """JSON is read exactly, so a slip such as Gripper for gripper would cost a tool change."""
    for role in ("tool", "setup"):
        first: dict[str, str] = {}
        for name in dict.fromkeys(filter(None, (getattr(c, role) for c in product.components))):
            if (other := first.setdefault(spelling(name), name)) != name:
                report.warn(f"{role}s", f'"{other}" and "{name}" look alike, and count as two')
