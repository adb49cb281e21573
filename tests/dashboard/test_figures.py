"""What the charts and tables are made from."""

import csv
import io
import json
import random
from collections import defaultdict
from graphlib import TopologicalSorter

from benchmarks.products import generate_document
from hypothesis import example, given, settings
from hypothesis import strategies as st

from plantweave.client import QueryResult
from plantweave.shipped import examples_folder
from plantweave_dashboard.editing.structure import predecessors
from plantweave_dashboard.figures.flow import PlannedStep, lanes_chart, sankey_chart
from plantweave_dashboard.figures.graph import Graph
from plantweave_dashboard.figures.layers import BOX_WIDTH, lay_out, neighbourhood
from plantweave_dashboard.figures.precedence import Mark, precedence_chart
from plantweave_dashboard.names import Names
from plantweave_dashboard.query_results import as_csv, cell, pointing_at

NAMES = Names({"plants": [{"id": "F1"}, {"id": "F2"}], "components": []})
THERE_AND_BACK = [
    PlannedStep("a", "F1", 0),
    PlannedStep("b", "F1", 0),
    PlannedStep("c", "F2", 5),
    PlannedStep("d", "F1", 6),
]


def ancestors(links):
    found = {}
    for id in TopologicalSorter(links).static_order():
        found[id] = {*links[id]}.union(*(found[first] for first in links[id]))
    return found


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(1, 60), st.integers(0, 999))
def test_the_layout_keeps_all_precedence_and_points_every_arc_rightwards(components, seed):
    links = predecessors(generate_document(components, 2, seed))
    layout = lay_out(links)
    drawn = {id: [first for first, then in layout.arcs if then == id] for id in links}
    assert ancestors(drawn) == ancestors(links)
    assert all(layout.places[first][0] < layout.places[then][0] for first, then in layout.arcs)
    assert len(set(layout.places.values())) == components


@st.composite
def acyclic_graphs(draw):
    chance, density = random.Random(draw(st.integers())), draw(st.sampled_from([0.03, 0.1, 0.3]))
    ids = [f"C{number}" for number in range(draw(st.integers(1, 40)))]
    return {
        id: [first for first in ids[:n] if chance.random() < density] for n, id in enumerate(ids)
    }


def enters_box(start, end, centre, half_sizes):
    """Whether a segment enters a box, by clipping it on each axis in turn."""
    enter, leave = 0, 1
    for a, b, middle, half in zip(start, end, centre, half_sizes, strict=True):
        if a == b and abs(a - middle) >= half:
            return False
        if a != b:
            near, far = sorted((middle + side - a) / (b - a) for side in (-half, half))
            enter, leave = max(enter, near), min(leave, far)
    return enter < leave


def assert_clear_and_true(chart, half_sizes, links):
    (series,) = chart.option["series"]
    nodes = series["data"]
    dots = {n: node for n, node in enumerate(nodes) if "name" in node}
    sources = defaultdict(list)
    for link in series["links"]:
        ends = link["source"], link["target"]
        start, end = (nodes[n]["value"][:2] for n in ends)
        others = (dot["value"][:2] for n, dot in dots.items() if n not in ends)
        assert not [place for place in others if enters_box(start, end, place, half_sizes)]
        sources[link["target"]].append(link["source"])

    def leading_to(node):
        found = ([dots[n]["name"]] if n in dots else leading_to(n) for n in sources[node])
        return [name for names in found for name in names]

    assert ancestors({dot["name"]: leading_to(n) for n, dot in dots.items()}) == ancestors(links)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(acyclic_graphs())
@example(predecessors(json.loads((examples_folder() / "phone.json").read_text())))
def test_no_arc_runs_through_a_component_and_the_lines_show_the_precedence(links):
    chart = precedence_chart(links, {id: Mark(id, "", "#000") for id in links})
    box = (BOX_WIDTH / 2 - 1e-9, 0.999)  # all the room between the rows on either side
    assert_clear_and_true(chart, box, links)
    if chart.upright:
        assert_clear_and_true(chart.upright, box[::-1], links)


def test_an_implied_arc_is_not_drawn():
    assert lay_out({"a": [], "b": ["a"], "c": ["a", "b"]}).arcs == [("a", "b"), ("b", "c")]


def test_a_neighbourhood_reaches_both_ways():
    chain = {"a": [], "b": ["a"], "c": ["b"], "d": ["c"], "e": ["d"]}
    assert neighbourhood(chain, "c", 1) == {"b": [], "c": ["b"], "d": ["c"]}


def test_a_return_to_a_plant_is_a_new_visit_in_the_same_colour():
    (series,) = sankey_chart(THERE_AND_BACK, NAMES, range(3)).option["series"]
    colours = [node["itemStyle"]["color"] for node in series["data"]]
    assert colours == [NAMES.colour(plant) for plant in ("F1", "F2", "F1")]
    links = [(link["source"], link["target"], link["value"]) for link in series["links"]]
    assert links == [("0", "1", 2), ("1", "2", 3)]


def test_lanes_mark_each_transfer_with_its_cost():
    (series,) = lanes_chart(THERE_AND_BACK, NAMES, range(4)).option["series"]
    assert ["symbol" in link for link in series["links"]] == [False, True, True]
    costs = [dot.get("label", {}).get("formatter") for dot in series["data"]]
    assert costs == [None, None, "5", "6"]


def test_a_plant_keeps_its_colour_in_a_plan_of_an_older_revision():
    now = {"plants": [{"id": "F2"}, {"id": "F3"}], "components": []}
    before = {"plants": [{"id": "F1"}, {"id": "F2"}], "components": []}
    both = Names(now, before)
    assert both.colour("F2") == Names(now).colour("F2")
    assert len({both.colour(plant) for plant in ("F1", "F2", "F3")}) == 3


def test_nodes_are_found_in_paths_and_lists_but_not_in_lookalike_maps():
    node = {"$type": "node", "element_id": "1", "labels": ["Plant"], "properties": {"id": "F1"}}
    path = {"$type": "path", "nodes": [node], "relationships": []}
    assert Graph([[path, [node], {"$type": "node"}]]).nodes == [node]
    assert cell([node, None]) == '[(:Plant {id: "F1"}), null]'


def test_a_formula_stays_text_in_csv_and_a_negative_number_stays_a_number():
    result = QueryResult(["=name", "cost"], [["=SUM(A1)", -2], ['a,"b"', None]])
    rows = list(csv.reader(io.StringIO(as_csv(result).decode("utf-8-sig"))))
    assert rows == [["'=name", "cost"], ["'=SUM(A1)", "-2"], ['a,"b"', ""]]


def test_an_error_is_pointed_at():
    assert pointing_at("MATCH (n)\n\tRETRN n", 2, 3) == "\tRETRN n\n\t ^"
