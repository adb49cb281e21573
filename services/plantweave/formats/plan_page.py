"""A plan as one self-contained HTML page, with no script and nothing to fetch."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from plantweave.formats.palette import plant_colour
from plantweave.formats.plan_tables import PlanTables
from plantweave.formats.plant_flow import plant_flow
from plantweave.formats.sheets.saving import Value
from plantweave.formats.wording import COST_TITLES, counted, money, quality, titled

_STYLE = """
:root { color-scheme: light dark; --faint: #8884; --soft: #69727d }
@media (prefers-color-scheme: dark) { :root { --soft: #a3acb7 } }
body { font: 14px/1.45 system-ui, sans-serif; max-width: 960px; margin: 2rem auto; padding: 0 1rem }
h1 { margin: 0; font-size: 1.6rem; overflow-wrap: anywhere }
h2 { margin: 2rem 0 .6rem; font-size: 1.1rem }
p, dt, th { color: var(--soft) }
dl { display: flex; flex-wrap: wrap; gap: .6rem; margin: 1rem 0 }
dl div { flex: 1; border: 1px solid var(--faint); border-radius: 6px; padding: .6rem .8rem }
dd { margin: 0; font-size: 1.35rem }
dl div:first-child dd { font-weight: 700 }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: .3rem .5rem; border-bottom: 1px solid var(--faint) }
td { overflow-wrap: break-word; max-width: 18rem; vertical-align: top }
th::first-letter { text-transform: uppercase }
tr, svg { break-inside: avoid }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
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
.scrolls { overflow-x: auto }
@media screen and (max-width: 860px) { svg { display: none } .visits { display: block } }
"""
_STEP_HEADER = (
    "step",
    "component",
    "tool",
    "setup",
    "before it",
    "operation",
    "changes",
    "transport",
)


def plan_page(tables: PlanTables) -> bytes:
    product, plan = tables.product, tables.plan
    colours = {plant.id: plant_colour(index) for index, plant in enumerate(product.plants)}
    title = escape(f"Assembly plan: {product.name or product.id}")
    amounts = {"Total cost": plan.total_cost}
    amounts |= {name: getattr(plan.costs, kind) for kind, name in COST_TITLES.items()}
    tiles = "".join(f"<div><dt>{name}</dt><dd>{money(a)}</dd></div>" for name, a in amounts.items())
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


def _verdict(tables: PlanTables) -> str:
    plan = tables.plan
    size = f"{counted(len(plan.steps), 'step')} at {counted(len(tables.steps_at), 'plant')}"
    bound = f"; no plan costs less than {money(plan.lower_bound)}" if 0 < plan.gap < 1e9 else ""
    transfers = counted(len(plan.visits) - 1, "transfer")
    return f"{size}, with {transfers}. The plan is {plan.status}: {quality(plan)}{bound}."


def _sequence(tables: PlanTables, colours: Mapping[str, str]) -> str:
    rows = []
    values: list[Value] = []
    for number, charge in enumerate(tables.charges, 1):
        part, plant, costs = tables.parts[charge.step.component], charge.step.plant, charge.costs
        if charge.transfer or number == 1:
            style = f'colspan="{len(_STEP_HEADER)}" style="border-color: {colours[plant]}"'
            name = escape(tables.plant_titles[plant])
            rows.append(f'<tr class="visit-head"><th {style}>At {name}</th></tr>')
        causes = "; ".join(tables.preparations(charge))
        values = [number, titled(part.id, part.name), part.tool, part.setup, causes]
        values += [costs.operation, costs.tool_change + costs.setup_change, costs.transport]
        rows.append(_row(values))
    return _table(_STEP_HEADER, values, rows)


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
