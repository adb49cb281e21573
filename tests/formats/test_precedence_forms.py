"""Predecessor cells, lists of arcs and the paper's APM."""

import datetime

import pytest
from support.spreadsheets import (
    EXAMPLES,
    LAMP,
    columns,
    grid,
    lamp,
    read_sheets,
    refusal,
    warned,
    with_cell,
)

import plantweave
from plantweave.domain.matrices import compile_matrices

PARTS = columns(lamp(), "id", "name", "tool", "setup", "F1", "F2", "F3")
ARCS = [["C1", "C2"], ["C1", "C3"], ["C2", "C4"], ["C3", "C4"]]
BACKWARDS = [arc[::-1] for arc in ARCS]
APM = grid("""
   | C1 | C2 | C3 | C4
C1 | 0  | 0  | 0  | 0
C2 | 1  | 0  | 0  | 0
C3 | 1  | 0  | 0  | 0
C4 | 1  | 1  | 1  | 0
""")
TRANSPOSED = [list(row) for row in zip(*APM, strict=True)]


def tasks(cell, header="Predecessors"):
    rows = [[number, "", 5, 6] for number in (1, 3, 4.0, "5.0", 6, 14)]
    return [["Task", header, "F1", "F2"], *rows, [20, cell, 1, 2]]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("cell", "after"),
    [
        *((none, "") for none in ("-", "\u2014", "none", "N/A", 0)),
        *((one, "1") for one in (1, 1.0, "1.0", " 1 ", "01", "1,")),
        *((two, "4 6") for two in ("4,6", "4, 6", "4;6", "4 6", "4\n6", "4 and 6", "[4, 6]")),
        ("3;5", "3 5"),
        ("4.0, 6.0", "4 6"),
        ("14FS", "14"),
        ("14FS+3d", "14"),
        ("14FS-2 days,3FS+50%;6", "14 3 6"),
        ("14FS+1,5 wks;3", "14 3"),
        ("14FS+3,6", "14 6"),
    ],
)
def test_predecessor_cells(cell, after, form):
    product = read_sheets(tasks(cell), form).valid_product()
    assert [part.id for part in product.components] == ["1", "3", "4", "5", "6", "14", "20"]
    assert product.components[-1].after == tuple(after.split())


def test_a_dropped_lag_is_reported():
    assert "lag is dropped" in warned(read_sheets(tasks("14FS+3d")))


@pytest.mark.parametrize("link", ["SS", "FF", "SF"])
def test_other_links_are_refused_by_name(link):
    message = refusal(read_sheets(tasks(f"3,14{link}+1d")))
    assert f'cell B8: "14{link}+1d" is a' in message
    assert f"({link}) link" in message


@pytest.mark.parametrize(
    ("cell", "cause"), [(4.6, "holds the number 4.6"), (datetime.date(2024, 3, 5), "holds a date")]
)
def test_a_list_that_the_spreadsheet_changed_is_a_fault(cell, cause):
    assert f"cell B8: {cause}" in refusal(read_sheets(tasks(cell)))


def test_ids_with_spaces_commas_and_link_letters():
    ids = ["Bolt, M8", "Left arm", "Left", "arm", "GLASS", "2FF"]
    rows = [["Part", "after", "F1"], *([key, "", 1] for key in ids)]
    rows += [["Z", "Bolt, M8; Left arm, GLASS;2FF", 1], ["Y", '"Bolt, M8", arm', 1]]
    *_, z, y = read_sheets(rows).valid_product().components
    assert z.after == ("Bolt, M8", "Left arm", "GLASS", "2FF")
    assert y.after == ("Bolt, M8", "arm")


@pytest.mark.parametrize("cell", [4, "4;6"])
def test_predecessors_under_an_unknown_header_do_not_become_a_plant(cell):
    assert '"Edeltäjä" holds component ids' in refusal(read_sheets(tasks(cell, "Edeltäjä")))


def test_row_numbers_are_the_ids_when_predecessors_use_them():
    rows = [["No", "Task", "Predecessors", "F1"], [1, "Base", "", 2], [2, "Lid", 1, 3]]
    lid = read_sheets(rows).valid_product().components[1]
    assert (lid.id, lid.name, lid.after) == ("2", "Lid", ("1",))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("name", ["Precedence", "Sheet2"])
@pytest.mark.parametrize(
    "rows",
    [
        [["from", "to"], *ARCS],
        [["To", "From"], *BACKWARDS],
        [["Before", "After"], *ARCS],
        [["Predecessor", "Successor"], *ARCS],
        [["Successor", "Predecessor"], *BACKWARDS],
        [["Task", "Predecessor"], *BACKWARDS],
        [["#", "Predecessor", "Successor"], *([n, *arc] for n, arc in enumerate(ARCS))],
        [["From", "To", "Reason"], *([*arc, "access"] for arc in ARCS)],
        columns(lamp(), "id", "after"),
        ARCS,
        APM,
        with_cell(APM, "A1", "Component"),
        [APM[0], *([r[0], *("x" if cell else "" for cell in r[1:])] for r in APM[1:])],
        [[row[0], *row[:0:-1]] for row in [APM[0], *APM[:0:-1]]],
        with_cell(APM, "B2", "-"),
        with_cell(TRANSPOSED, "A1", "from \\ to"),
    ],
)
def test_precedence_in_a_table_of_its_own(rows, name, form):
    assert read_sheets({name: rows, "Sheet1": PARTS}, form).valid_product() == LAMP


def test_an_apm_in_the_components_table():
    rows = [[*part, *marks[1:]] for part, marks in zip(PARTS, APM, strict=True)]
    assert read_sheets(rows).valid_product() == LAMP


def test_a_transposed_apm_shows_in_the_report_and_can_be_overridden():
    reading = read_sheets({"Parts": PARTS, "APM": TRANSPOSED})
    assert (reading.report.first_components, reading.report.last_components) == (["C4"], ["C1"])
    assert "--matrix-rows before" in warned(reading)
    assert read_sheets({"Parts": PARTS, "APM": TRANSPOSED}, matrix_rows="before").product == LAMP


def test_arcs_under_unknown_headers_need_a_direction():
    sheets = {"Parts": PARTS, "Folge": [["Danach", "Zuerst"], *BACKWARDS]}
    assert "do not say which comes first" in refusal(read_sheets(sheets))
    assert read_sheets(sheets, columns={"Danach": "to", "Zuerst": "from"}).product == LAMP


def test_faults_in_a_matrix_name_their_cells():
    message = refusal(
        read_sheets({"Parts": PARTS, "APM": with_cell(with_cell(APM, "B3", 2), "E1", "C44")})
    )
    assert 'sheet APM, cell B3: "2" is not a mark' in message
    assert "sheet APM, cell E1: unknown component C44; did you mean C4?" in message


def test_a_precedence_sheet_that_makes_no_sense_is_not_passed_over():
    sheets = {"Parts": PARTS, "Precedence": [["a", "b", "c", "d"], [1, 2, 3, 4], [5, 6, 7, 8]]}
    assert "cannot be read as precedence" in refusal(read_sheets(sheets))


@pytest.mark.parametrize("names", [("APM", "PCT"), ("Sheet1", "Sheet2")])
@pytest.mark.parametrize("numbered", [False, True])
def test_the_papers_two_tables_alone_are_a_product(names, numbered):
    phone = compile_matrices(plantweave.read(EXAMPLES / "phone.json"))
    ids = [int(key[1:]) if numbered else key for key in phone.component_ids]

    def table(header, matrix):
        rows = matrix.astype(int).tolist()
        return [["", *header], *([key, *row] for key, row in zip(ids, rows, strict=True))]

    tables = (table(ids, phone.apm()), table(phone.plant_ids, phone.pct()))
    read = compile_matrices(read_sheets(dict(zip(names, tables, strict=True))).valid_product())
    assert (read.apm() == phone.apm()).all()
    assert (read.pct() == phone.pct()).all()
