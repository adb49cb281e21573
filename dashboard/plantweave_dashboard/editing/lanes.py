"""The form of rates and customs areas, from which the tables of lanes are filled in."""

from collections.abc import Sequence
from dataclasses import replace

from plantweave import InvalidInput, Product
from plantweave.domain.faults import Code, Faults, Place
from plantweave.domain.schema import field_of, fields_of
from plantweave.formats.lane_rates import CUSTOMS_AREA, FILLED_BY, LaneRates, fill_lanes
from plantweave_dashboard.editing.grid import Column, Grid, Row, filled
from plantweave_dashboard.editing.numbers import number_fault, read_rate
from plantweave_dashboard.names import Document, Names

RATES = fields_of(LaneRates)
DUTY = field_of(LaneRates, "area_duty")
OTHER_DUTY = "Other rates between two areas"
EMPTY_FORM: Document = {"areas": {}, "duties": []}


def areas_grid(form: Document, names: Names) -> Grid:
    def write(rows: Sequence[Row]) -> Document:
        typed = ((row.cells["area"] or "").strip() for row in rows)
        return {"areas": {id: area for id, area in zip(names.plants, typed, strict=True) if area}}

    area = Column("area", CUSTOMS_AREA.title, help=CUSTOMS_AREA.help)
    rows = [{"plant": names.plant(id), "area": form["areas"].get(id)} for id in names.plants]
    return Grid([Column("plant", "Plant", "fixed"), area], rows, write, growing=False)


def duties_grid(form: Document) -> Grid:
    def write(rows: Sequence[Row]) -> Document:
        return {"duties": [row.cells for row in rows]}

    rate = Column("rate", "Rate, as 0.1 or 10%", "number", read=read_rate)
    return Grid([Column("from", "From area"), Column("to", "To area"), rate], form["duties"], write)


def with_lanes(product: Document, form: Document) -> tuple[Document, list[str]]:
    """The product with its tables filled in, and a line on each. Raises InvalidInput.

    With the form's "again", what those tables had is replaced.
    """
    rates = _read(form)
    tables = [field_of(Product, FILLED_BY[rate][0]) for rate in FILLED_BY if rate in rates]
    replaced = {table.name for table in tables if form.get("again")}
    kept = {name: value for name, value in product.items() if name not in replaced}
    try:
        filled_in = fill_lanes(kept, LaneRates(**rates), form["areas"])
    except InvalidInput as error:
        titles = {rate.name: rate.heading for rate in RATES} | {"plants": "Plants"}
        raise InvalidInput(
            replace(fault, place="Customs areas")
            if fault.path[-1] == CUSTOMS_AREA.name
            else replace(fault, place=titles.get(str(fault.path[0]), fault.place))
            for fault in error.faults
        ) from None
    lines = []
    for table in tables:
        new = _lane_count(filled_in[table.name]) - _lane_count(kept.get(table.name))
        done = f"{new:,} of its lanes filled in" if new else "left as it was, since it is given"
        lines.append(f"{table.sheet}: {done}.")
    return filled_in, lines


def _read(form: Document) -> Document:
    faults = Faults()
    rates = {rate.name: form[rate.name] for rate in RATES if filled(form.get(rate.name))}
    for name, typed in rates.items():
        if fault := number_fault(typed):
            faults.add(field_of(LaneRates, name).heading, fault)
    if form["duties"]:
        rates[DUTY.name] = _duty_table(form, faults)
    if not rates.keys() & FILLED_BY.keys():
        faults.add("Rates", "give at least one that fills in a table", Code.MISSING)
    faults.raise_any()
    return rates


def _duty_table(form: Document, faults: Faults) -> Document:
    """The listed pairs of areas, and for all others the one rate, if it is given."""
    areas, usual = list(dict.fromkeys(form["areas"].values())), form.get(DUTY.name)
    others = areas if filled(usual) else []
    table = {old: {new: usual for new in others if new != old} for old in areas}
    for number, row in enumerate(form["duties"], 1):
        place = Place(f"{OTHER_DUTY}, row {number}")
        old, new = ((row.get(end) or "").strip() for end in ("from", "to"))
        if not (old and new):
            faults.add(place, "is only half filled in", Code.MISSING)
        elif unknown := [area for area in (old, new) if area not in areas]:
            faults.unknown(place, "area", unknown[0], areas)
        elif old == new:
            faults.add(place, "no duty is due within one area", Code.CONFLICT)
        elif fault := number_fault(row.get("rate"), 0):
            faults.add(place, fault)
        else:
            table[old][new] = row["rate"]
    return table


def _lane_count(table: object) -> int:
    rows = table.values() if isinstance(table, dict) else ()
    return sum(amount is not None for row in rows for amount in row.values())
