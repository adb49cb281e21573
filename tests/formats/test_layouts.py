"""However a components table is laid out, it gives the product of the clean table."""

from dataclasses import replace

import pytest
from support.spreadsheets import (
    LAMP,
    WRITERS,
    columns,
    grid,
    lamp,
    lamp_with,
    moved,
    read_bytes,
    read_sheets,
    refusal,
    warned,
    with_cell,
    with_column,
)

HEADER, *BODY = lamp()
PLANTS = ["F1", "F2", "F3"]
TRANSPORT = grid("""
   | F1 | F2 | F3
F1 |    | 20 | 30
F2 | 21 |    | 40
F3 | 31 | 41 |
""")
LANES = {"F1": {"F2": 20, "F3": 30}, "F2": {"F1": 21, "F3": 40}, "F3": {"F1": 31, "F2": 41}}


def headed(*names):
    return [[*names, *HEADER[len(names) :]], *BODY]


LAYOUTS = {
    "clean": lamp(),
    "title rows": [["Desk lamp, assembly"], ["Costs in EUR"], [], *lamp()],
    "title touching the header": [["Desk lamp"], *lamp()],
    "title that names a kind": [["Transport and tooling study"], [], *lamp()],
    "labelled details": [["Part", "Lamp 12"], ["Revision", 3], ["Name", "Desk lamp"], *lamp()],
    "details apart": [["Author", "Planning"], ["Plant", "All"], ["Revision", 3], [], *lamp()],
    "wide details": [["Product", "Lamp", "Revision", 3], ["Task", "Costing", "Page", 1], *lamp()],
    "comment lines": [["# Exported 2024", " by the ERP"], ["# Source: ERP"], *lamp()],
    "at D11": moved(lamp(), 10, 3),
    "empty rows": [HEADER, [], BODY[0], [], [], *BODY[1:3], [""] * 8, BODY[3], []],
    "an empty column": with_column(lamp(), "", [""] * 4, at=5),
    "columns reversed": [row[::-1] for row in lamp()],
    "totals": [*lamp(), ["Total", "", "", "", "", 1261, 21.5, 21.25]],
    "totals under the names": [*lamp(), [], ["", "TOTAL:", "", "", "", 1261, 21.5, 21.25]],
    "totals with no label": [*lamp(), ["", "", "", "", "", 1261, 21.5, 21.25]],
    "subtotals": [*lamp()[:3], ["Subtotal", "", "", "", "", 8, 19.5, 11], *BODY[2:]],
    "a footnote": [*lamp(), [], ["Prices are valid until May"]],
    "section headings": [HEADER, ["Lower half"], *BODY[:2], [], ["Upper half"], *BODY[2:]],
    "the header again": [*lamp()[:3], [], HEADER, *BODY[2:]],
    "units": [HEADER, ["", "", "", "", "", "EUR", "EUR", "EUR"], *BODY],
    "groups above": [["Details", "", "", "", "", "Plants"], *lamp()],
    "plants below a group": [[*HEADER[:5], "Cost per plant"], [""] * 5 + PLANTS, *BODY],
    "upper case": headed("ID", "NAME", "AFTER", "TOOL", "SETUP"),
    "usual names": headed("Part", "Description", "Predecessors", "Tooling", "Set-up"),
    "task names": headed("Task", "Task Name", "Immediate predecessor(s)", "Tool ID", "Direction"),
    "id beside task": headed("ID", "Task", "Depends on"),
    "part numbers": headed("Part No.", "Part_Name", "PrecededBy"),
    "an unknown header over the ids": headed("Teil"),
    "headers with spaces": headed(" id ", "name\u00a0", "after\n"),
    "costs named so": [[*HEADER[:5], "Cost F1", "F2 cost (EUR)", "Cost at F3 [$]"], *BODY],
    "costs in brackets": [[*HEADER[:5], "Cost (F1)", "Cost (F2)", "Cost (F3)"], *BODY],
    "currency in headers": [[*HEADER[:5], "F1 (€)", "F2 (€/unit)", "F3 €"], *BODY],
    "row numbers": with_column(headed("Part"), "No.", [1, 2, 3, 4], at=0),
    "an index with no header": with_column(lamp(), "", [0, 1, 2, 3], at=0),
    "notes": with_column(lamp(), "Notes", ["", "check", 5, ""]),
    "weight": with_column(lamp(), "Weight", [1.5, "", 2, 3], at=2),
    "a measure": with_column(lamp(), "Reach (mm)", [1.5, "", 2, 3]),
    "lead time": with_column(lamp(), "Lead time", [1, 2, "", 3]),
    "setup time": with_column(lamp(), "Setup time", [1, 2, 2, 3]),
    "a total column": with_column(lamp(), "Total", [15.5, 23, 1254.25, 11]),
    "unknown text": with_column(lamp(), "Finish", ["matt", "gloss", "", "matt"]),
    "unknown numbers": with_column(lamp(), "Wattage", [1, 2, 3, 4]),
    "unknown marks": with_column(lamp(), "Fragile", ["x", "", "", "x"]),
    "an error in notes": with_column(lamp(), "Notes", ["#DIV/0!", "", "", ""]),
    "dashes for cannot": [[*row[:5], *("-" if c == "" else c for c in row[5:])] for row in lamp()],
    "a tool in another case": with_cell(lamp(), "D4", "Gripper"),
    "a predecessor in another case": with_cell(lamp(), "C3", "c1"),
    "predecessors by name": with_cell(lamp(), "C5", "Stem; Cable"),
    "predecessors in two columns": with_column(
        with_cell(headed("id", "name", "Predecessor 1"), "C5", "C2"),
        "Predecessor 2",
        ["", "", "", "C3"],
    ),
    "successors": with_column(
        columns(lamp(), "id", "name", "tool", "setup", *PLANTS),
        "Successors",
        ["C2, C3", "C4", "C4", "-"],
    ),
}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_gives_the_clean_product(layout, form):
    product = read_sheets(LAYOUTS[layout], form).valid_product()
    assert replace(product, plants=tuple(sorted(product.plants, key=str))) == LAMP


@pytest.mark.parametrize("form", WRITERS)
def test_table_at_d11_on_the_fifth_sheet(form):
    sheets = {"Cover": [["Lamp"]], "Empty": [], "Log": [["Day", "Who"], [1, "us"]], "S4": [[4]]}
    reading = read_sheets(sheets | {"Data": [["Lamp"], *moved(lamp(), 9, 3)]}, form)
    assert reading.product == LAMP
    [table] = [table for table in reading.report.tables if table.kind == "components"]
    assert (table.sheet, table.cells) == ("Data", "D11:K15")
    assert (reading.report.first_components, reading.report.last_components) == (["C1"], ["C4"])


@pytest.mark.parametrize("form", WRITERS)
def test_merged_cells_hold_for_all_that_they_cover(form):
    rows = grid("""
Desk lamp
id    | name  | after | tool    | setup | Plants |     |
      |       |       |         |       | F1     | F2  | F3
Frame |       |       |         |       |        |     |
C1    | Base  |       | gripper | +Z    | 8      | 7.5 |
C2    | Stem  | C1    | press   |       |        | 12  | 11
C3    | Cable |       | gripper | -Z    | 1250   |     | 4.25
C4    | Shade | C2    | press   | +X    | 3      |     | 6
      |       | C3    |         |       |        |     |
""")
    merges = [(0, 0, 0, 7), (1, 5, 1, 7), (3, 0, 3, 7), (4, 4, 5, 4), (5, 2, 6, 2), (7, 5, 7, 6)]
    merges += [(1, column, 2, column) for column in range(5)] + [(7, 0, 8, 0)]
    product = read_bytes(f"lamp.{form}", WRITERS[form]({"Parts": rows}, merges)).valid_product()
    assert product == lamp_with(plants=lambda c: c.plants | ({"F2": 3} if c.id == "C4" else {}))


@pytest.mark.parametrize(
    "rows",
    [
        [*lamp(), [], *TRANSPORT],
        [*lamp(), [], ["Transport costs"], *TRANSPORT],
        [*lamp(), [], ["Transport costs"], [], *TRANSPORT],
        [*TRANSPORT, [], [], *lamp()],
        [[*left, "", *right] for left, right in zip(lamp(), [*TRANSPORT, []], strict=True)],
    ],
    ids=["below", "captioned", "caption apart", "above", "beside"],
)
def test_two_tables_on_one_sheet(rows):
    assert read_sheets(rows).valid_product() == replace(LAMP, transport_cost=LANES)


@pytest.mark.parametrize(
    "sheets",
    [
        {"S": [["Tool change cost", 5], ["Transport cost (EUR)", "20,00"], *lamp()]},
        {"S": [*lamp(), [], ["tool_change_cost", 5, "each time"], ["Transport", 20]]},
        {"S": lamp(), "Costs": [["Item", "Cost"], ["Tool change", 5], ["Transport cost", 20]]},
        {"S": lamp(), "Settings": [["Tool change cost", "Transport cost"], [5, 20]]},
    ],
)
def test_flat_costs_in_labelled_cells(sheets):
    expected = replace(LAMP, tool_change_cost=5, transport_cost=20)
    assert read_sheets(sheets).valid_product() == expected


def test_flat_costs_given_by_the_user_replace_the_files():
    reading = read_sheets({"S": lamp(), "Transport": TRANSPORT}, transport_cost=9)
    assert reading.product == replace(LAMP, transport_cost=9)
    assert "one flat cost replaces it" in warned(reading)


FINNISH = headed("Osa", "Nimi", "Edeltäjät", "Työkalu", "Asento")
MAPPING = {"osa": "id", "Nimi": "name", "Edeltäjät": "after", "Työkalu": "tool"}


@pytest.mark.parametrize("rows", [FINNISH, [["Pöytälamppu"], [], *FINNISH]])
def test_unknown_headers_are_listed_and_can_be_mapped(rows):
    reading = read_sheets(rows)
    assert [question.place for question in reading.report.questions] == [reading.faults[0].place]
    assert [column.header for column in reading.report.tables[0].columns] == FINNISH[0]
    assert read_sheets(rows, columns=MAPPING | {"Asento": "setup"}).valid_product() == LAMP


def test_a_column_left_unmapped_is_reported():
    assert '"Asento" was not read' in warned(read_sheets(FINNISH, columns=MAPPING))


def test_a_mapping_for_no_header_is_a_fault():
    mapping = MAPPING | {"Asent": "setup"}
    assert "did you mean Asento?" in refusal(read_sheets(FINNISH, columns=mapping))


def test_two_products_in_one_workbook_need_a_choice():
    sheets = {"Lamp": lamp(), "Other": with_cell(lamp(), "F2", 99)}
    assert "--sheet Lamp=components" in refusal(read_sheets(sheets))
    chosen = read_sheets(sheets, sheets={"lamp": "components"})
    assert chosen.product == LAMP
    assert "sheet Other: was not read" in warned(chosen)


def test_a_hidden_copy_is_not_read():
    content = WRITERS["xlsx"]({"New": lamp(), "B": with_cell(lamp(), "F2", 99)}, hidden=["B"])
    assert read_bytes("lamp.xlsx", content).product == LAMP


@pytest.mark.parametrize(
    ("address", "value", "message"),
    [
        ("A3", "", "cell A3: the row has no component id"),
        ("A3", "C1", "cell A3: duplicate id C1: it is also in row 2"),
        ("C3", "C11", "cell C3, component C2, after: unknown predecessor C11; did you mean C1?"),
        ("F2", "about 8", 'cell F2: the cost must be a finite number, not "about 8"'),
        ("F2", "NaN", "cell F2: the cost must be a finite number"),
        ("F2", -8, "cell F2: the cost is negative: -8"),
        ("F2", "x", 'cell F2: "x" stands among costs'),
        ("H1", "F2", "cell H1: duplicate column for the plant F2"),
        ("H1", "", "cell H1: a column of costs or marks has no header"),
        ("E1", "Tool", 'cell E1: "tool" and "Tool" both give the tool'),
    ],
)
def test_a_fault_names_sheet_cell_and_cause(address, value, message):
    assert f"sheet Sheet1, {message}" in refusal(read_sheets(with_cell(lamp(), address, value)))


def test_all_faults_come_at_once_with_a_draft_to_mend():
    rows = with_cell(with_cell([*lamp(), ["C5"]], "C2", "C4"), "G3", "twelve")
    reading = read_sheets(rows)
    assert len(reading.faults) == 3
    assert "C1 -> C2 -> C4 -> C1" in refusal(reading)
    assert "cell A6, component C5: no plant can assemble it" in refusal(reading)
    assert reading.draft["components"][0]["after"] == ["C4"]


def test_a_component_may_be_called_total():
    rows = [*lamp(), ["Total", "Sum", "C4", "", "", 1, "", ""]]
    assert read_sheets(rows).valid_product().components[-1].id == "Total"


def test_a_header_with_no_rows_is_refused():
    assert "no components" in refusal(read_sheets([HEADER]))
