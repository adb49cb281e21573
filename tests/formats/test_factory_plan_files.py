"""A factory plan in the terminal, as CSV, a workbook and a page, and back."""

import csv
import io
import random
import re
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise
from xml.etree import ElementTree

import openpyxl
import pytest
from support.small_trees import CART_STEPS, cart, outcome, random_tree

import plantweave
from plantweave import Scenario
from plantweave.cli.plan_display import plan_lines
from plantweave.domain.coordinates import Position
from plantweave.domain.product_document import product_from_document
from plantweave.formats.factory_plan import FactoryPlan
from plantweave.formats.pictures.flows import Flows
from plantweave.formats.pictures.geography import HEIGHT, WIDTH, View
from plantweave.formats.pictures.markup import svg_file
from plantweave.formats.pictures.site_map import SiteMaps
from plantweave.formats.plan_reading import read_plan
from plantweave.formats.wording import floored, measured, rounded
from plantweave.formats.writing import write_plan


def priced(document, steps, scenario=None):
    product = product_from_document(document)
    return product, plantweave.check(product, steps, scenario=scenario)


def random_plan(seed, size=12):
    """A plan whose assemblies are interleaved, with every kind of shipment and cost."""
    document, chance = random_tree(seed, size, 4, limits=True, borders=True), random.Random(seed)
    for plant in document["plants"]:
        plant["capacity_hours"] *= 100
    waiting, steps = list(document["components"]), []
    while waiting:
        held = {part.get("into") for part in waiting}
        ids = {part["id"] for part in waiting}
        ready = [p for p in waiting if p["id"] not in held and not ids & set(p["after"])]
        waiting.remove(part := chance.choice(ready))
        steps.append((part["id"], chance.choice(list(part["plants"]))))
    return document, steps


def sheets_of(product, plan, scenario=None):
    book = openpyxl.load_workbook(io.BytesIO(write_plan(product, plan, "xlsx", scenario)))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {
        name: dict(rows)
        if name == "Summary"
        else [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        for name, rows in tables.items()
    }


def total(rows, *columns):
    return sum(float(row.get(column) or 0) for row in rows for column in columns)


def cart_with_a_spare_plant():
    document = cart()
    document["plants"].append({"id": "C", "capacity_hours": 900, "fixed_cost": 3000})
    document["components"][0]["plants"]["C"] = 9
    return document


def test_the_terminal_shows_assemblies_shipments_loads_and_the_period():
    lines = [" ".join(line.split()) for line in plan_lines(*priced(cart(), CART_STEPS))]
    assert list(filter(None, lines))[:14] == [
        "cart: 4 steps, 1 shipment",
        "4 x wheel",
        "At B",
        "1 rim x 4",
        "2 tyre x 4",
        "Ship to A: 6 kg, cost 3.20",
        "Final assembly",
        "At A",
        "3 frame",
        "4 wheel x 4",
        "Plant Steps Hours Capacity Load (%) Fixed cost Due a product",
        "A 2 1,000 1,500 66.70 12,000 2",
        "B 2 1,600 6,000 1",
        "Operations 23",
    ]
    assert {"Total cost 29.20", "Period cost 175,200"} <= set(lines)


def test_the_terminal_rounds_to_cents_and_to_a_tenth_of_a_kg():
    document = cart() | {"volume": 7000, "transport_co2_per_kg": 1.234}
    product, plan = priced(document, CART_STEPS)
    lines = plan_lines(product, replace(plan, lower_bound=28.119, found_by="annealing"))
    shown = {" ".join(line.split()) for line in lines}
    assert {"Fixed costs 2.57", "Total cost 28.77", "Lower bound 28.11", "CO2 (kg) 7.4"} <= shown


def test_a_work_list_says_what_its_plant_does_receives_and_sends():
    sheets = sheets_of(*priced(cart(), CART_STEPS))
    tyre, wheel = sheets["Work at B"][1], sheets["Work at A"][1]
    assert (tyre["assembly"], tyre["pieces"], tyre["hours"]) == ("wheel", 4, 1200)
    assert tyre["after it"] == "ship 4 x wheel to A"
    assert wheel["before it"] == "receive 4 x wheel from B"
    traffic = [
        (row["site"], row["direction"], row["kg a period"]) for row in sheets["Receives and sends"]
    ]
    assert traffic == [("A", "receives", 36000), ("B", "sends", 36000)]


@pytest.mark.parametrize("has_subassemblies", [True, False])
def test_assumptions_are_shown_as_text(has_subassemblies):
    said = ["=Every step takes 2 minutes.", "An hour at <A> costs 40."]
    single = {"id": "x", "plants": [{"id": "A"}], "components": [{"id": "a", "plants": {"A": 1}}]}
    document, steps = (cart(), CART_STEPS) if has_subassemblies else (single, [("a", "A")])
    product, plan = priced(document | {"assumptions": "\n\n".join(said)}, steps)
    assert [row["assumption"] for row in sheets_of(product, plan)["Assumptions"]] == said
    assert "\nAssumptions\n  " + "\n  ".join(said) in "\n".join(plan_lines(product, plan))
    assert "<li>An hour at &lt;A&gt; costs 40.</li>" in write_plan(product, plan, "html").decode()
    assert read_plan("plan.xlsx", write_plan(product, plan, "xlsx"), product) == (plan.steps, ())


def test_an_unused_plant_is_shown_as_the_scenario_leaves_it():
    scenario = Scenario(volume=3000, capacities={"C": 50}, closed_plants=["C"])
    product, plan = priced(cart_with_a_spare_plant(), CART_STEPS, scenario)
    sheets = sheets_of(product, plan, scenario)
    assert list(sheets["Loads"][2].values()) == ["C", 0, 0, 50, 0, 3000, 0, "closed"]
    assert total(sheets["Work at B"], "hours") == sheets["Loads"][1]["hours"] == 800
    assert "fixed cost 3,000 · not due" in write_plan(product, plan, "html", scenario).decode()


@pytest.mark.parametrize("seed", range(8))
def test_every_table_adds_up_and_reads_back(seed):
    document, steps = random_plan(seed)
    product, plan = priced(document, steps)
    truth, sheets = outcome(document, steps), sheets_of(product, plan)
    flat = list(csv.DictReader(io.StringIO(write_plan(product, plan, "csv").decode())))
    for rows in (sheets["Sequence"], flat):
        assert total(rows, "cost", "fixed cost", "delivery cost") == pytest.approx(truth.cost)
    beside = total(sheets["Costs beside the steps"], "cost")
    assert total(sheets["Sequence"], "cost") + beside == pytest.approx(truth.cost)
    for plant, hours in truth.hours.items():
        assert total(sheets[f"Work at {plant}"], "hours") == pytest.approx(hours)
    assert total(sheets["Shipments"], "cost") == pytest.approx(plan.costs.transport)
    assert total(sheets["Shipments"], "duty") == pytest.approx(plan.costs.duty)
    critical = [row for row in sheets["Shipments"] if row.get("critical path")]
    assert total(critical, "days") == pytest.approx(truth.days)
    assert sheets["Summary"]["CO2 (kg)"] == pytest.approx(truth.co2)
    assert total(flat, "plan: Transit days") == pytest.approx(truth.days)
    sent = sum(bool(row.get("sends")) for row in flat)
    assert sent == sum(shipment.kind != "part" for shipment in plan.shipments)
    for file_format in ("csv", "xlsx", "json"):
        content = write_plan(product, plan, file_format)
        assert read_plan(f"plan.{file_format}", content, product) == (plan.steps, ())


@pytest.mark.parametrize("seed", range(8))
def test_the_assemblies_hold_each_step_and_each_shipment_once(seed):
    product, plan = priced(*random_plan(seed))
    steps, shipments = [], []
    for assembly in FactoryPlan(product, plan).assemblies:
        assert all(one.plant != other.plant for one, other in pairwise(assembly.visits))
        shipments.append(assembly.onward)
        for visit in assembly.visits:
            steps += [(component, visit.plant) for component in visit.components]
            shipments += [visit.transfer, *visit.bought]
    assert Counter(steps) == Counter(plan.steps)
    assert Counter(filter(None, shipments)) == Counter(plan.shipments)


@pytest.mark.parametrize(("seed", "width"), [(1, 960), (2, 1200), (3, 960)])
def test_a_large_tree_has_a_card_for_each_assembly_and_none_overlap(seed, width):
    chance = random.Random(seed)
    parts = [{"id": "C0"}]
    for number in range(1, 300):
        parts.append({"id": f"C{number}", "into": f"C{chance.randrange(number // 4 + 1)}"})
    for part in parts:
        part["plants"] = {chance.choice("AB"): 1}
    document = {"id": "x", "plants": [{"id": "A"}, {"id": "B"}], "components": parts}
    steps = [(part["id"], *part["plants"]) for part in reversed(parts)]
    factory = FactoryPlan(*priced(document, steps))
    flows, titles = Flows(factory, width), set()
    for index in range(len(flows.roots)):
        picture = ElementTree.fromstring(flows.picture(index))
        right, bottom = map(float, picture.get("viewBox").split()[2:])
        boxes = []
        for card in picture.iterfind("g/g[@transform]"):
            x, y = map(float, re.findall(r"-?[\d.]+", card.get("transform")))
            across, down = (float(card.find("rect").get(side)) for side in ("width", "height"))
            assert -0.1 < x < x + across < right + 1 <= width + 1 and -0.1 < y < y + down < bottom
            boxes.append((x, y, y + down))
            titles.add(card.find("g/title").text)
        for above, below in pairwise(sorted(boxes)):
            assert above[0] != below[0] or above[2] < below[1]
    assert len(flows.roots) > 1
    assert titles == {assembly.title for assembly in factory.assemblies}


def on_the_globe(*positions):
    """A plan that goes from site to site."""
    plants = [
        {"id": f"S{number}", "latitude": north, "longitude": east}
        for number, (north, east) in enumerate(positions)
    ]
    parts = [{"id": f"C{site['id']}", "plants": {site["id"]: 1}} for site in plants]
    steps = [(part["id"], *part["plants"]) for part in parts]
    return FactoryPlan(*priced({"id": "x", "plants": plants, "components": parts}, steps))


def drawn(*positions):
    return list(map(ElementTree.fromstring, SiteMaps({"": on_the_globe(*positions)}).pictures("")))


def circles(picture):
    found = picture.iterfind("g/circle")
    return [(complex(float(c.get("cx")), float(c.get("cy"))), float(c.get("r"))) for c in found]


def test_a_view_across_the_antimeridian_is_a_close_one_with_land_on_both_sides():
    chukotka, alaska = Position(65, 172), Position(64, -160)
    view = View.around([chukotka, alaska])
    assert view.point(chukotka).real < WIDTH / 2 < view.point(alaska).real
    assert view.circumference > 10 * WIDTH
    land = ElementTree.fromstring(f"<g>{view.outlines()}</g>").find("*[@class='land']").get("d")
    starts = [float(x) for x in re.findall(r"M(-?[\d.]+)", land)]
    assert any(0 < x < WIDTH / 4 for x in starts) and any(WIDTH * 0.6 < x < WIDTH for x in starts)


def test_a_lane_that_is_shorter_round_the_back_leaves_the_map_and_comes_in_again():
    whole, *_ = drawn((40, -100), (50, 10), (30, 115), (41, -120))
    assert len(whole.findall("g/path[@class='shipment']")) == 4


def test_sites_that_crowd_beside_a_far_supplier_get_a_close_up_and_all_their_names():
    whole, close_up = drawn((51.3, 9.5), (49.2, 16.6), (52.4, 16.9), (52.4, 16.9), (29.9, 121.5))
    assert [text.text for text in whole.iter("text")] == ["S4"]
    assert {text.text for text in close_up.iter("text")} == {"S0", "S1", "S2", "S3"}
    assert len(close_up.findall("g/path[@class='shipment']")) == 4
    for (one, radius), (other, its_radius) in combinations(circles(close_up), 2):
        assert abs(one - other) >= radius + its_radius


def test_a_crowd_within_a_close_up_gets_one_of_its_own():
    pictures = drawn((42.3, -83), (42.7, -83.3), (25.7, -100.3), (31, 121))
    names = [{text.text for text in picture.iter("text")} for picture in pictures]
    assert names == [{"S3"}, {"S2"}, {"S0", "S1"}]


@pytest.mark.parametrize("positions", [[(0, 0)], [(90, 180), (-90, -180)], [(5, 5), (5, 5)]])
def test_every_site_is_on_the_map(positions):
    found = circles(drawn(*positions)[0])
    assert len(found) == len(positions)
    assert all(0 < point.real < WIDTH and 0 < point.imag < HEIGHT for point, _ in found)


def test_two_plans_share_one_scale_of_loads_and_a_site_without_coordinates_is_named():
    document = cart_with_a_spare_plant()
    document["plants"][0] |= {"latitude": 50, "longitude": 10}
    plans = {
        title: FactoryPlan(*priced(document, CART_STEPS, Scenario(volume=volume)))
        for title, volume in (("small", 1500), ("large", 6000))
    }
    maps = SiteMaps(plans)
    [(_, small)], [(_, large)] = (circles(ElementTree.fromstring(*maps.pictures(t))) for t in plans)
    assert large / small == pytest.approx(2, rel=0.02)
    assert "for want of coordinates: B." in maps.caption()


def test_names_stay_text_in_every_picture_and_sheet():
    document, steps = random_plan(2)
    name = '=1+1 </title><i x="&">'
    for number, plant in enumerate(document["plants"]):
        plant |= {"name": name, "latitude": 40 + number, "longitude": 5 * number}
    for part in document["components"]:
        part["name"] = name
    product, plan = priced(document, steps)
    page = write_plan(product, plan, "html").decode()
    assert all(f"<h2>{part}</h2>" in page for part in ("Flows", "Plants", "Map", "Lead time"))
    assert "<i x" not in page and not re.search(r"href|src=|url\(|@import", page)
    assert sheets_of(product, plan)["Sequence"][0]["name"] == name
    factory = FactoryPlan(product, plan)
    pictures = [Flows(factory, 960).picture(0), *SiteMaps({"": factory}).pictures("")]
    assert name in ElementTree.fromstring(svg_file(pictures, [name, "\x01"])).itertext()


def test_amounts_are_rounded_for_reading_and_a_bound_stays_true():
    assert list(map(rounded, (0, 0.00264, 3.2, 1234.5678))) == ["0", "0.0026", "3.20", "1,234.57"]
    amounts = (0, 1, 10, 2.345, 99.96, 1200.4)
    said = ["0 days", "1 day", "10 days", "2.35 days", "100 days", "1,200 days"]
    assert [measured(amount, "days") for amount in amounts] == said
    assert floored(replace(priced(cart(), CART_STEPS)[1], lower_bound=28.999)) == "28.99"
