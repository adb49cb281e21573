"""Where the reader cannot tell, it asks once; and the answers can be saved."""

import json
import shlex
import sys

import pytest
from support.spreadsheets import LAMP, lamp, outline, read_sheets, read_text, with_column

import plantweave
from plantweave.cli.app import main
from plantweave.formats.mapping import overrides_from_document

UNCLEAR = "Osa,Kesto,Dauer,Edeltäjät,Riski,Melu\nA,,2,,7,8\nB,,3,A,9,7\nC,,4,B,8,9"
CHAIN = {"A": (2,), "B": (3, "A"), "C": (4, "B")}


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(command):
        monkeypatch.setattr(sys, "argv", shlex.split(command))
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or 0, *capsys.readouterr()

    return run


def test_a_direction_is_never_guessed():
    after, before, _ = read_text(UNCLEAR).report.suggestions
    assert (after.first_components, before.first_components) == (("A",), ("C",))
    assert after.options == {"columns": {"Edeltäjät": "after"}, "ignore_rest": True}
    assert outline(read_text(UNCLEAR, **after.options)) == CHAIN


def test_arcs_under_unknown_headers_show_both_readings():
    sheets = {"Parts": [["id", "F1"], ["A", 2], ["B", 3]], "S2": [["Task", "Odottaa"], ["B", "A"]]}
    firsts = [one.first_components for one in read_sheets(sheets).report.suggestions]
    assert firsts == [("B",), ("A",)]


def test_an_answer_that_brings_up_another_question_is_completed():
    rows = [["id", "after", "F1"], ["A", "", "1.250"], ["B", "ASS+1d", 3]]
    reading = read_sheets({"This year": rows, "Next year": rows})
    assert len(reading.report.questions) > 2
    for suggestion in reading.report.suggestions:
        assert {"sheets", "overlaps", "decimal"} == set(suggestion.options)
        assert read_sheets({"This year": rows, "Next year": rows}, **suggestion.options).product


def test_ignore_the_rest():
    rows = with_column(with_column(lamp(), "Ghent", [1, "", 3, 4]), "", [5, 6, 7, 8])
    assert read_sheets(rows).product is None
    assert read_sheets(rows, ignore_rest=True).product == LAMP


def test_a_list_with_no_header_whose_links_point_down():
    text = "1,20,2;3\n2,35,3\n3,10,"
    firsts = [one.first_components for one in read_text(text).report.suggestions]
    assert firsts[:2] == [("3",), ("1",)]


@pytest.mark.parametrize(
    ("repeats", "costs"), [("separate", {"A": 2, "B": 3, "A (2)": 4}), ("first", {"A": 2, "B": 3})]
)
def test_an_id_in_several_rows(repeats, costs):
    text = "Task,Time\nA,2\nB,3\nA,4"
    reading = read_text(text)
    assert [fault.code for fault in reading.faults] == ["duplicate"]
    assert {"repeats": repeats} in [one.options for one in reading.report.suggestions]
    assert outline(read_text(text, repeats=repeats)) == {k: (v,) for k, v in costs.items()}


def test_parents_and_children_alone_may_be_a_bill_or_links():
    suggestions = read_text("Parent,Child\nLamp,Head\nLamp,Base\nHead,Bulb").report.suggestions
    assert [one.first_components for one in suggestions] == [("Bulb", "Base"), ("Lamp",)]


def test_the_report_has_a_sample_under_each_role():
    [table] = read_sheets(lamp()).report.tables
    assert [column.role for column in table.columns[4:6]] == ["setup", "plant"]
    assert [row[4:6] for row in table.sample[:2]] == [("+Z", "8"), ("+Z", "")]


def test_the_printed_command_works_and_its_mapping_serves_next_month(run, tmp_path):
    (tmp_path / "may list.csv").write_text(UNCLEAR, encoding="utf-8")
    (tmp_path / "june.csv").write_text(UNCLEAR + "\nD,,1,C,1,1", encoding="utf-8")
    code, _, errors = run("plantweave convert 'may list.csv' may.json --save-mapping erp.json")
    command = next(line for line in errors.splitlines() if "(first: A)" in line)
    assert code == 2 and not (tmp_path / "erp.json").exists()
    assert run(command[command.index("plantweave convert") :])[0] == 0
    assert run("plantweave convert june.csv june.json --mapping erp.json")[0] == 0
    with pytest.warns(UserWarning):
        june = plantweave.read("june.csv", mapping="erp.json", save_mapping="again.json")
    assert june == plantweave.read("june.json")
    assert june.components[-1].after == ("C",)
    saved = json.loads((tmp_path / "again.json").read_text(encoding="utf-8"))
    assert saved["format_version"] == 1
    assert overrides_from_document(saved).columns == {"Edeltäjät": "after"}


def test_a_newer_mapping_is_refused():
    with pytest.raises(plantweave.InvalidInput) as raised:
        overrides_from_document({"format_version": 2, "later": True})
    assert [fault.code for fault in raised.value.faults] == ["newer_format"]


def test_check_prices_todays_plan_and_a_scenarios(run, tmp_path):
    (tmp_path / "r.csv").write_text("id,after,Current plant,F1,F2\nA,,F1,2,1\nB,A,F2,5,3")
    today = "plantweave check r.csv --today --transport-cost 4 --json"
    assert json.loads(run(today)[1])["total_cost"] == 9
    assert run(f"{today} --close F2")[0] == 2
    plan = json.loads(run(today)[1]) | {"about": {"scenario_changes": ["F3 is closed"]}}
    (tmp_path / "plan.json").write_text(json.dumps({k: plan[k] for k in ("about", "steps")}))
    assert "made under a scenario (F3 is closed)" in run("plantweave check r.csv plan.json")[2]
