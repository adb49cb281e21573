"""The one reader of products, which the library, the command line and the HTTP API share."""

import gc
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from plantweave.domain.faults import Code, Fault, InvalidInput, listed
from plantweave.domain.limits import MAX_ID_LENGTH
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.formats.balancing_instances import alb_document, in2_document
from plantweave.formats.draft import Draft
from plantweave.formats.files import Files, check_files, format_of, load_files, stem
from plantweave.formats.json_text import json_bytes, parse_json
from plantweave.formats.lane_rates import LaneRates, fill_lanes, report_filled
from plantweave.formats.mapping import laid_over, load_mapping, mapping_document
from plantweave.formats.ordering_instances import pcglns_document, sop_document
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Report, Suggestion
from plantweave.formats.suggestions import suggest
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

    def valid_product(self, worded: Callable[[Suggestion], str] | None = None) -> Product:
        """The product. Raises InvalidInput with the faults if there is none.

        With `worded`, the faults end in the report's suggestions, each as that words it.
        """
        if self.product is not None:
            return self.product
        advice = []
        for suggestion in self.report.suggestions if worded else ():
            first = listed(suggestion.first_components, 5)
            shows_order = first and len(self.report.suggestions) > 1
            place = f"if {suggestion.label}" + (f" (first: {first})" if shows_order else "")
            advice += [Fault(place, worded(suggestion))] if worded else []
        raise InvalidInput([*self.faults, *advice])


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
    rows: Mapping[str, str] | None = None,
    ignore_rest: bool = False,
    end_product: str | None = None,
    quantities: str | None = None,
    parent_costs: str | None = None,
    overlaps: str | None = None,
    repeats: str | None = None,
    factory: bool = False,
    rates: Mapping[str, float] | None = None,
    mapping: str | os.PathLike[str] | None = None,
    save_mapping: str | os.PathLike[str] | None = None,
) -> Product:
    """Read a product from JSON, a workbook, a CSV file, a folder of them, or a benchmark file.

    The three flat costs replace the file's. For tables, `columns` maps a header to its role and
    `sheets` a sheet to its kind; the other options are those of the command line, which
    docs/imports.md lists. `mapping` is a file of saved options, under those given here, and
    `save_mapping` is where to save them all once the product has been read.

    Each choice that the reader had to make is a UserWarning. Raises InvalidInput with every fault,
    also for a file that cannot be opened.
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
        rows=rows or {},
        ignore_rest=ignore_rest,
        end_product=end_product,
        quantities=quantities,
        parent_costs=parent_costs,
        overlaps=overlaps,
        repeats=repeats,
        factory=factory,
        rates=rates or {},
    )
    reading = read_path(path, laid_over(load_mapping(mapping), overrides) if mapping else overrides)
    for message in reading.report.warnings:
        warnings.warn(message, stacklevel=2)
    product = reading.valid_product(_as_keywords)
    if save_mapping:
        Path(save_mapping).write_bytes(json_bytes(reading.report.mapping))
    return product


def _as_keywords(suggestion: Suggestion) -> str:
    return "read it with " + ", ".join(f"{k}={v!r}" for k, v in suggestion.options.items())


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
    overrides = overrides or Overrides()

    def read_again(answered: Overrides) -> tuple[Report, bool]:
        again = _read_once(files, answered, default_id)
        return again.report, again.product is not None

    reading = _read_once(files, overrides, default_id)
    report = reading.report
    if reading.product is not None:
        report.questions.clear()
    elif report.questions:
        report.first_components, report.last_components = [], []  # they rest on the answers
        suggest(report, overrides, read_again)
        if any(suggestion.valid for suggestion in report.suggestions):
            return replace(reading, faults=_questions_alone(reading.faults, report))
    return reading


def _questions_alone(faults: tuple[Fault, ...], report: Report) -> tuple[Fault, ...]:
    """Where answers give a product, the other faults only follow from the open questions."""
    places = {question.place for question in report.questions}
    kept = (fault for fault in faults if fault.place in places or fault.code == Code.DUPLICATE)
    return tuple(kept) or faults


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Reading makes many lists and no cycles, and searching them for one takes a tenth longer."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collection_paused()
def _read_once(files: Files, overrides: Overrides, default_id: str | None) -> Reading:
    report = Report(mapping=mapping_document(overrides))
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
    subassemblies = {part.into for part in parts}
    report.first_components = [p.id for p in parts if not p.after and p.id not in subassemblies]
    report.last_components = [p.id for p in parts if p.id not in predecessors and not p.into]


def _warn_of_lookalikes(product: Product, report: Report) -> None:
    """JSON is read exactly, so a slip such as Gripper for gripper would cost a tool change."""
    for role in ("tool", "setup"):
        first: dict[str, str] = {}
        for name in dict.fromkeys(filter(None, (getattr(c, role) for c in product.components))):
            if (other := first.setdefault(spelling(name), name)) != name:
                report.warn(f"{role}s", f'"{other}" and "{name}" look alike, and count as two')
