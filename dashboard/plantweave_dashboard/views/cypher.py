"""The Cypher page: ready queries, an editor, the schema, and answers as a table or a graph."""

import json
import re
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from plantweave import Fault, InvalidInput
from plantweave.client import QueryError, QueryResult
from plantweave.formats.about import About
from plantweave.formats.wording import counted
from plantweave_dashboard import drafts
from plantweave_dashboard.charts import about_product, draw
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.figures.graph import NODES_DRAWN, Graph, graph_chart
from plantweave_dashboard.inputs import binding
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.problems import showing_errors
from plantweave_dashboard.query_results import as_csv, cell, pointing_at
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.choosing import CurrentProduct, page_top
from plantweave_dashboard.widgets import download, table_height, tabs
from plantweave_dashboard.wording import plan_title

ANSWER = "cypher_answer"
PRODUCT_PARAMETERS = {"product", "plan"}
EXACT_INTEGERS = 2**53


class _Question(NamedTuple):
    """What an answer depends on, so that it is not shown as that of another question."""

    product: About | None
    query: str
    parameters: Document
    other_parameters: str


def show() -> None:
    product = page_top("Cypher", optional=True)
    ready = {entry.title: entry.query for entry in client().ready_queries()}
    draft = drafts.open_draft(("cypher",), {"query": next(iter(ready.values())), "others": ""})
    editing, reference = st.columns([3, 2], gap="large")
    with editing:
        query = _editor(draft, ready)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            run = st.button("Run", type="primary", icon=":material/play_arrow:")
            parameters = _chosen_parameters(query, product) if product else {}
    with reference:
        with st.expander("Schema", expanded=True):
            _schema(client().graph_schema())
        with st.expander("Other parameters"):
            note("$product, $component, $plant and $plan come from drop-downs.")
            others = draft.document["others"]
            st.text_area(
                "As a JSON object", others, placeholder='{"least": 10}', **binding(draft, "others")
            )
    about = about_product(product.summary) if product else None
    question = _Question(about, query, parameters, others)
    with st.container(), showing_errors("The query was not run:"):
        if run:
            st.session_state.pop(ANSWER, None)
            _run(question)
    asked, result = st.session_state.get(ANSWER, (None, None))
    if result and asked.parameters.get("product") == parameters.get("product"):
        with st.container():
            if asked != question:
                changed = "product" if asked.product != about else "query, or a parameter,"
                notice("warning", f"The {changed} has changed since this answer. Run it again.")
        names_product = asked.product and _uses(asked.query) & PRODUCT_PARAMETERS
        subjects = [asked.product] if names_product else []
        _answer(result, product.names if product else Names(), subjects)


def _editor(draft: Draft, ready: dict[str, str]) -> str:
    def take_ready_query() -> None:
        if title := st.session_state["cypher_ready"]:
            draft.replace(draft.document | {"query": ready[title]})
            st.session_state.pop(ANSWER, None)

    query: str = draft.document["query"]
    st.session_state["cypher_ready"] = next((t for t in ready if ready[t] == query), None)
    st.selectbox(
        "Ready queries",
        list(ready),
        placeholder="Your own query",
        key="cypher_ready",
        on_change=take_ready_query,
    )
    with st.container(key="cypher_query"):
        st.text_area("Query", query, height=190, **binding(draft, "query"))
    return query


def _chosen_parameters(query: str, product: CurrentProduct) -> Document:
    """A drop-down for each of our parameters that the query uses."""
    used, names = _uses(query), product.names
    chosen: Document = {"product": product.id}
    if "component" in used:
        chosen["component"] = st.selectbox("Component", list(names.components), 0, names.component)
    if "plant" in used:
        chosen["plant"] = st.selectbox("Plant", list(names.plants), 0, names.plant)
    if "plan" in used:
        plans = product.plans()
        chosen["plan"] = st.selectbox("Plan", list(plans), 0, lambda id: plan_title(plans[id]))
    return chosen


def _uses(query: str) -> set[str]:
    """The names of the query's parameters."""
    return set(re.findall(r"\$(\w+)", query))


def _parsed(text: str) -> Document:
    try:
        parameters = json.loads(text.strip() or "{}")
    except (ValueError, RecursionError) as error:
        raise InvalidInput([Fault("other parameters", f"are not JSON: {error}")]) from None
    if not isinstance(parameters, dict):
        raise InvalidInput([Fault("other parameters", "must be a JSON object")])
    return parameters


def _run(question: _Question) -> None:
    query, parameters = question.query, question.parameters | _parsed(question.other_parameters)
    try:
        st.session_state[ANSWER] = (question, client().cypher(query, parameters))
    except QueryError as error:
        notice("error", str(error))
        if error.line and error.column:
            note(f"Line {error.line}, column {error.column}:")
            st.code(pointing_at(query, error.line, error.column), language=None)


def _answer(result: QueryResult, names: Names, subjects: list[About]) -> None:
    stem = subjects[0].file_stem("cypher-answer") if subjects else "cypher-answer"
    with st.container(horizontal=True, vertical_alignment="center"):
        download("CSV", stem, "csv", partial(as_csv, result))
        note(counted(len(result.rows), "row"))
    if result.truncated:
        notice("warning", f"Rows were cut. {result.notice or ''}")
    graph = Graph(result.rows)
    if graph.nodes:
        tabs(
            "answer_tab",
            {"Graph": partial(_graph, graph, names, subjects), "Table": partial(_rows, result)},
        )
    elif result.rows:
        _rows(result)


def _graph(graph: Graph, names: Names, subjects: list[About]) -> None:
    if len(graph.nodes) > NODES_DRAWN:
        note(f"Only the first {NODES_DRAWN} of {len(graph.nodes):,} nodes are drawn.")
    draw(graph_chart(graph, names), "cypher-graph", *subjects)


def _rows(result: QueryResult) -> None:
    cells = {
        f"column{index}": _of_one_type([cell(row[index]) for row in result.rows])
        for index in range(len(result.columns))
    }
    st.dataframe(
        pd.DataFrame(cells),
        column_config=dict(zip(cells, result.columns, strict=True)),
        hide_index=True,
        placeholder="null",
        height=table_height(len(result.rows)),
    )


def _of_one_type(cells: list[Any]) -> list[Any]:
    """Numbers stay numbers, so that they sort, unless a browser would round them."""
    given = [value for value in cells if value is not None]
    if all(type(value) in (int, float) and abs(value) < EXACT_INTEGERS for value in given):
        return cells
    return [
        value if value is None or isinstance(value, str) else json.dumps(value) for value in cells
    ]


def _schema(schema: Document) -> None:
    patterns = [(f"(:{node['label']})", node) for node in schema["nodes"]] + [
        (f"(:{link['start']})-[:{link['type']}]->(:{link['end']})", link)
        for link in schema["relationships"]
    ]
    lines = []
    for pattern, entry in patterns:
        properties = f" {{{', '.join(entry['properties'])}}}" if entry["properties"] else ""
        lines.append(f"// {entry['description']}\n{pattern}{properties}")
    st.code("\n\n".join(lines), language="cypher", wrap_lines=True, height=215)
