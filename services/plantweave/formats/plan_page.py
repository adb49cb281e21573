"""A plan as one self-contained HTML page, with no script and nothing to fetch."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from plantweave.domain.plan import COST_TITLES
from plantweave.formats.about import CHANGES_IN_A_LINE, About
from plantweave.formats.palette import plant_colour
from plantweave.formats.plan_tables import PlanTables
from plantweave.formats.plant_flow import plant_flow
from plantweave.formats.sheets.saving import Value
from plantweave.formats.wording import counted, money, titled

_STYLE = """
:root { color-scheme: light dark; --faint: #8884; --soft: #69727d }
@media (prefers-color-scheme: dark) { :root { --soft: #a3acb7 } }
body { font: 14px/1.45 system-ui, sans-serif; max-width: 960px; margin: 2rem auto; padding: 0 1rem }
h1 { margin: 0; font-size: 1.6rem; overflow-wrap: anywhere }
h2 { margin: 2rem 0 .6rem; font-size: 1.1rem }
p, dt, th { color: var(--soft) }
p { overflow-wrap: anywhere }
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
.number { text-align: right; font-variant-numeric: tabular-nums }
.visit-head th { color: inherit; padding-top: .8rem; border-bottom-width: 2px }
.visit-head th::first-letter { text-transform: none }
svg { display: block; width: 100%; margin-bottom: 1rem; font-size: 12px; fill: currentColor }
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
@media screen and (max-width: 860px) { svg { display: none } .visits { display: block } }
"""


def plan_page(tables: PlanTables) -> bytes:
    product, about = tables.product, tables.about
    colours = {plant.id: plant_colour(index) for index, plant in enumerate(product.plants)}
    scenario = f", {about.scenario} scenario" if about.has_scenario else ""
    title = escape(f"Assembly plan: {product.name or product.id}{scenario}")
    tiles = "".join(
        f"<div><dt>{name}</dt><dd>{money(amount)}</dd></div>"
        for name, amount in tables.costs().items()
    )
    header, *shipments = tables.shipments()
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
{_about(about)}
<p>{_verdict(tables)}</p>
<dl>{tiles}</dl>
<h2>Plant flow</h2>
<p>A box is a visit to a plant, with its step numbers. An arrow is a transfer, with its cost.</p>
{plant_flow(tables, colours)}
<h2>Sequence</h2>
{_sequence(tables, colours)}
<h2>Shipments</h2>
{_table(header, shipments[0], map(_row, shipments)) if shipments else "<p>None.</p>"}
</body>
</html>
"""
    return page.encode()


def _about(about: About) -> str:
    """A long list of changes is folded, so that the plan stays on the first screen."""
    product, *scenario = (escape(line) for line in about.lines())
    parts = [f"<p>{product}.</p>", *(f'<p class="scenario">{line}.</p>' for line in scenario)]
    if len(about.scenario_changes) > CHANGES_IN_A_LINE:
        items = "".join(f"<li>{escape(change)}</li>" for change in about.scenario_changes)
        parts.append(f"<details><summary>Every change</summary><ul>{items}</ul></details>")
    return "\n".join(parts)


def _verdict(tables: PlanTables) -> str:
    plan = tables.plan
    size = f"{counted(len(plan.steps), 'step')} at {counted(len(tables.steps_at), 'plant')}"
    transfers = counted(plan.transfer_count, "transfer")
    such = "such " if tables.about.scenario_changes else ""
    has_useful_bound = 0 < plan.gap < 1e9
    bound = f"; no {such}plan costs less than {money(plan.lower_bound)}" if has_useful_bound else ""
    return f"{size}, with {transfers}. The plan is {tables.status}{bound}."


def _sequence(tables: PlanTables, colours: Mapping[str, str]) -> str:
    cost_headers = [COST_TITLES[kind] for kind in tables.step_cost_kinds]
    header = ["step", "component", "tool", "setup", "before it", *cost_headers]
    rows = []
    values: list[Value] = []
    for number, charge in enumerate(tables.charges, 1):
        component, plant = tables.components[charge.step.component], charge.step.plant
        if charge.transfer or number == 1:
            style = f'colspan="{len(header)}" style="border-color: {colours[plant]}"'
            name = escape(tables.plant_titles[plant])
            rows.append(f'<tr class="visit-head"><th {style}>At {name}</th></tr>')
        values = [number, titled(component.id, component.name), component.tool, component.setup]
        values += ["; ".join(tables.preparations(charge)), *tables.step_costs(charge)]
        rows.append(_row(values))
    return _table(header, values, rows)


def _table(header: Sequence[Value], sample: Sequence[Value], rows: Iterable[str]) -> str:
    """Each header is aligned as the value under it in `sample` is."""
    cells = (f"<th{_alignment(v)}>{name}</th>" for name, v in zip(header, sample, strict=True))
    lines = [f"<thead><tr>{''.join(cells)}</tr></thead>", *rows]
    return '<div class="scrolls"><table>\n' + "\n".join(lines) + "\n</table></div>"


def _row(values: Sequence[Value]) -> str:
    texts = (money(v) if isinstance(v, int | float) else escape(v or "") for v in values)
    cells = (f"<td{_alignment(v)}>{text}</td>" for v, text in zip(values, texts, strict=True))
    return f"<tr>{''.join(cells)}</tr>"


def _alignment(value: Value) -> str:
    return ' class="number"' if isinstance(value, int | float) else ""
