"""A factory plan's assemblies, plants and critical path as lines of text."""

from collections.abc import Iterator

from plantweave.cli.terminal import table_lines
from plantweave.domain.plan import Shipment
from plantweave.formats.factory_plan import FactoryPlan, shipping_facts
from plantweave.formats.factory_tables import plant_rows, with_header
from plantweave.formats.wording import measured, rounded


def factory_lines(factory: FactoryPlan) -> Iterator[str]:
    yield from _assembly_lines(factory)
    yield from ("", *_plant_lines(factory))
    yield from _critical_path_lines(factory)


def _assembly_lines(factory: FactoryPlan) -> Iterator[str]:
    """A subassembly stands before the assembly that joins it. A shipment follows its last step."""
    width = min(24, max(map(len, factory.components)))
    for assembly in factory.assemblies:
        yield from ("", assembly.title)
        for visit in assembly.visits:
            if visit.transfer:
                yield f"  Ship to {visit.plant}{_facts(visit.transfer)}"
            yield f"  At {factory.plant_title(visit.plant)}"
            bought = {shipment.component: shipment for shipment in visit.bought}
            for id in visit.components:
                pieces, part = factory.pieces(id), bought.get(id)
                remarks = [
                    factory.components[id].name,
                    f"x {pieces:,}" if pieces > 1 else "",
                    f"(from {part.from_plant}{_facts(part)})" if part else "",
                ]
                yield f"{factory.numbers[id]:>8}  {id:<{width}}  {' '.join(filter(None, remarks))}"
        if onward := assembly.onward:
            verb = "Ship" if assembly.id else "Deliver"
            yield f"  {verb} to {onward.to_plant}{_facts(onward)}"


def _facts(shipment: Shipment) -> str:
    facts = shipping_facts(shipment)
    return f": {', '.join(facts)}" if facts else ""


def _plant_lines(factory: FactoryPlan) -> Iterator[str]:
    header, *rows = with_header(list(plant_rows(factory)))
    numeric = {at for row in rows for at, value in enumerate(row) if isinstance(value, int | float)}
    texts = [
        [rounded(value) if isinstance(value, int | float) else value or "" for value in row]
        for row in rows
    ]
    return table_lines([str(heading).capitalize() for heading in header], texts, numeric)


def _critical_path_lines(factory: FactoryPlan) -> Iterator[str]:
    if factory.plan.transit_days:
        yield from ("", "Critical path")
        for shipment in factory.critical_path():
            start = shipment.start_day or 0
            days = f"day {measured(start)} to {measured(start + (shipment.days or 0))}"
            lane = f"from {shipment.from_plant} to {shipment.to_plant}"
            yield f"  {days:<16}  {factory.cargo(shipment)}, {lane}"
