"""A plan as one self-contained HTML page, with no script and nothing to fetch."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape

from plantweave.domain.costs import Charge
from plantweave.domain.plan import COST_TITLES
from plantweave.formats.about import CHANGES_IN_A_LINE, About
from plantweave.formats.factory_tables import (
    Row,
    plan_charge_rows,
    shipment_rows,
    step_work,
    with_header,
)
from plantweave.formats.pictures.bars import cost_split, load_bars, timeline
from plantweave.formats.pictures.flows import Flows
from plantweave.formats.pictures.markup import STYLE
from plantweave.formats.pictures.plant_flow import plant_flow
from plantweave.formats.pictures.site_map import SiteMaps, positions_of
from plantweave.formats.plan_tables import FactoryTables, PlanTables
from plantweave.formats.sheets.saving import Value
from plantweave.formats.wording import counted, floored, money, rounded, shipping, titled

Section = tuple[str, str]  # a heading, and the markup under it

_WIDTH = 960
_STYLE = """
:root { color-scheme: light dark; --faint: #8884; --soft: #69727d }
@media (prefers-color-scheme: dark) { :root { --soft: #a3acb7 } }
body { font: 14px/1.45 system-ui, sans-serif; max-width: 960px; margin: 2rem auto; padding: 0 1rem }
h1 { margin: 0; font-size: 1.6rem; overflow-wrap: anywhere }
h2 { margin: 2rem 0 .6rem; font-size: 1.1rem }
p, dt, th { color: var(--soft) }
p, li { overflow-wrap: anywhere }
.scenario { color: inherit; border-left: 4px solid #de9614; padding: .5rem .8rem }
dl { display: flex; flex-wrap: wrap; gap: .6rem; margin: 1rem 0 }
dl div { flex: 1 1 7rem; border: 1px solid var(--faint); border-radius: 6px; padding: .6rem .8rem }
dd { margin: 0; font-size: 1.35rem }
dl div:first-child dd { font-weight: 700 }
table { border-collapse: collapse; width: 100%; min-width: 44rem }
th, td { text-align: left; padding: .3rem .5rem; border-bottom: 1px solid var(--faint) }
td { overflow-wrap: break-word; max-width: 18rem; vertical-align: top }
th::first-letter { text-transform: uppercase }
tr, svg { break-inside: avoid }
.dense { font-size: .86em }
.dense th, .dense td { padding: .3rem .35rem }
.number { text-align: right; font-variant-numeric: tabular-nums }
.visit-head th { color: inherit; padding-top: .8rem; border-bottom-width: 2px }
.assembly-head th { color: inherit; padding-top: 1.6rem; border: 0; font-size: 1.1em }
.assembly-head th::first-letter, .visit-head th::first-letter { text-transform: none }
svg.lanes { display: block; width: 100%; margin-bottom: 1rem; font-size: 12px; fill: currentColor }
.lane { stroke: var(--faint) }
.transfer { fill: none; stroke: var(--soft); stroke-width: 1.5 }
.head { fill: var(--soft) }
.visit { fill: #fff; font-weight: 600; text-anchor: middle }
.cost { text-anchor: middle; paint-order: stroke; stroke: Canvas; stroke-width: 5px }
.visits { display: none; list-style: none; padding: 0; overflow-wrap: anywhere }
.visits p { margin: .1rem 0 .1rem 1.6rem }
.visits span { display: inline-block; min-width: 4.5rem; padding: .2rem 0; border-radius: 5px }
.visits span { margin-right: .3rem; color: #fff; text-align: center }
@media screen { .scrolls { overflow-x: auto } }
@media print { table { min-width: 0 } }
@media screen and (max-width: 860px) { svg.lanes { display: none } .visits { display: block } }
"""


def plan_page(tables: PlanTables) -> bytes:
    product, about = tables.product, tables.about
    scenario = f", {about.scenario} scenario" if about.has_scenario else ""
    title = escape(f"Assembly plan: {product.name or product.id}{scenario}")
    if isinstance(tables, FactoryTables):
        tiles = _tiles(tables.factory.headlines()) + _pictures(cost_split(tables.plan.costs))
        sections = _factory_sections(tables)
    else:
        tiles = _tiles({title: money(amount) for title, amount in tables.costs().items()})
        sections = _paper_sections(tables)
    body = "\n".join(f"<h2>{heading}</h2>\n{markup}" for heading, markup in sections)
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{_STYLE}{STYLE}</style>
</head>
<body>
<h1>{title}</h1>
{_about(about)}
<p>{_verdict(tables)}</p>
{tiles}{_assumptions(tables.factory.assumptions)}
{body}
</body>
</html>
"""
    return page.encode()


def _paper_sections(tables: PlanTables) -> Iterator[Section]:
    key = (
        "A box is a visit to a plant, with its step numbers. An arrow is a transfer, with its cost"
    )
    yield "Plant flow", f"<p>{key}.</p>\n{plant_flow(tables, tables.factory.colours)}"
    yield from _map(tables)
    yield "Sequence", _sequence(tables)
    header, *rows = tables.shipments()
    yield "Shipments", _table(header, rows[0], map(_row, rows)) if rows else "<p>None.</p>"


def _factory_sections(tables: FactoryTables) -> Iterator[Section]:
    factory = tables.factory
    yield "Flows", _pictures(Flows(factory, _WIDTH).markup())
    yield "Plants", _pictures(load_bars(factory))
    yield from _map(tables)
    if tables.plan.transit_days is not None:
        yield "Lead time", _pictures(timeline(factory))
    yield "Shipments", _table_of(list(shipment_rows(factory, factory.plant_name)))
    yield "Sequence", _sequence_by_assembly(tables)
    if tables.plan.plan_charges:
        yield "Costs beside the steps", _table_of(list(plan_charge_rows(factory)))


def _map(tables: PlanTables) -> Iterator[Section]:
    if positions_of(tables.product):
        yield "Map", _pictures(SiteMaps({"": tables.factory}).markup())


def _pictures(markup: str) -> str:
    return f'<div class="pictures">{markup}</div>'


def _tiles(figures: dict[str, str]) -> str:
    tiles = (f"<div><dt>{title}</dt><dd>{text}</dd></div>" for title, text in figures.items())
    return f"<dl>{''.join(tiles)}</dl>"


def _about(about: About) -> str:
    """A long list of changes is folded, so that the plan stays on the first screen."""
    product, *scenario = (escape(line) for line in about.lines())
    parts = [f"<p>{product}.</p>", *(f'<p class="scenario">{line}.</p>' for line in scenario)]
    if len(about.scenario_changes) > CHANGES_IN_A_LINE:
        items = "".join(f"<li>{escape(change)}</li>" for change in about.scenario_changes)
        parts.append(f"<details><summary>Every change</summary><ul>{items}</ul></details>")
    return "\n".join(parts)


def _assumptions(assumptions: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in assumptions)
    return f"\n<h2>Assumptions</h2><ul>{items}</ul>" if items else ""


def _verdict(tables: PlanTables) -> str:
    plan = tables.plan
    size = f"{counted(len(plan.steps), 'step')} at {counted(len(tables.steps_at), 'plant')}"
    transfers = shipping(plan)
    such = "such " if tables.about.scenario_changes else ""
    has_useful_bound = 0 < plan.gap < 1e9
    least = floored(plan) if isinstance(tables, FactoryTables) else money(plan.lower_bound)
    bound = f"; no {such}plan costs less than {least}" if has_useful_bound else ""
    return f"{size}, with {transfers}. The plan is {tables.status}{bound}."


def _sequence(tables: PlanTables) -> str:
    cost_headers = [COST_TITLES[kind] for kind in tables.step_cost_kinds]
    header = ["step", "component", "tool", "setup", "before it", *cost_headers]
    rows = []
    values: list[Value] = []
    for number, charge in enumerate(tables.charges, 1):
        if charge.transfer or number == 1:
            rows.append(_visit_head(tables, charge.step.plant, len(header)))
        values = [*_step(tables, number, charge), tables.before(charge), *tables.step_costs(charge)]
        rows.append(_row(values))
    return _table(header, values, rows)


def _sequence_by_assembly(tables: FactoryTables) -> str:
    """Each subassembly stands before the assembly that joins it."""
    factory = tables.factory
    hours = ["hours"] if factory.has_hours else []
    header = ["step", "component", "tool", "setup", "pieces", *hours, "before it", "cost"]
    rows = []
    values: list[Value] = []
    for assembly in factory.assemblies:
        title = f'<th colspan="{len(header)}">{escape(assembly.title)}</th>'
        rows.append(f'<tr class="assembly-head">{title}</tr>')
        for visit in assembly.visits:
            rows.append(_visit_head(tables, visit.plant, len(header)))
            for component in visit.components:
                number = factory.numbers[component]
                charge = tables.charges[number - 1]
                work = [step_work(factory, charge.step)[name] for name in ("pieces", *hours)]
                values = [*_step(tables, number, charge), *work, tables.before(charge)]
                values.append(charge.costs.total)
                rows.append(_row(values, rounded))
    return _table(header, values, rows)


def _step(tables: PlanTables, number: int, charge: Charge) -> list[Value]:
    component = tables.components[charge.step.component]
    return [number, titled(component.id, component.name), component.tool, component.setup]


def _visit_head(tables: PlanTables, plant: str, columns: int) -> str:
    style = f'colspan="{columns}" style="border-color: {tables.factory.colours[plant]}"'
    return f'<tr class="visit-head"><th {style}>At {escape(tables.plant_titles[plant])}</th></tr>'


def _table_of(rows: Sequence[Row]) -> str:
    if not rows:
        return "<p>None.</p>"
    header, *values = with_header(rows)
    sample = [next(v for v in column if v is not None) for column in zip(*values, strict=True)]
    table = _table(header, sample, (_row(row, rounded) for row in values))
    return f'<div class="dense">{table}</div>'


def _table(header: Sequence[Value], sample: Sequence[Value], rows: Iterable[str]) -> str:
    """Each header is aligned as the value under it in `sample` is."""
    cells = (f"<th{_alignment(v)}>{name}</th>" for name, v in zip(header, sample, strict=True))
    lines = [f"<thead><tr>{''.join(cells)}</tr></thead>", *rows]
    return '<div class="scrolls"><table>\n' + "\n".join(lines) + "\n</table></div>"


def _row(values: Sequence[Value], written: Callable[[float], str] = money) -> str:
    texts = (written(v) if isinstance(v, int | float) else escape(v or "") for v in values)
    cells = (f"<td{_alignment(v)}>{text}</td>" for v, text in zip(values, texts, strict=True))
    return f"<tr>{''.join(cells)}</tr>"


def _alignment(value: Value) -> str:
    return ' class="number"' if isinstance(value, int | float) else ""
