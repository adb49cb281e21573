"""Task lists as schedulers and planners keep them: totals, summary tasks, languages and units."""

import datetime
import random

import pytest
from support.spreadsheets import outline, read_sheets, read_text, warned

CHAIN = {"S1": (2,), "S2": (3, "S1"), "S3": (6, "S2")}
STEPS = "Operation,Code,Predecessors,Cost\nCut,S1,,2\nSew,S2,S1,3\nHem,S3,S2,6\n"


@pytest.mark.parametrize(
    "row",
    [
        *("Total,VT,,11", "Total,S4,-,11", "Shirt total,S4,,11", ",Итого,,11", "合计,,,11"),
        *("Yhteensä,X,,11", "Kopā,KOPĀ,,11", ",,,11", "Total,VT,,10", "Gesamtsumme,,,99"),
    ],
)
def test_a_total_is_no_step_wherever_its_label_stands(row):
    assert outline(read_text(STEPS + row)) == CHAIN


def test_subtotals_and_their_total():
    rows = "Kopā,K-A,,11\nPress,S4,S3,1\nFold,S5,S4,5\nBag,S6,S5,2\nKopā,K-B,,8\nVisi,ALL,,19"
    assert list(outline(read_text(STEPS + rows))) == ["S1", "S2", "S3", "S4", "S5", "S6"]


@pytest.mark.parametrize("row", ["Pack,S4,S3,11", "Total inspection,S4,,5"])
def test_a_step_stays_one(row):
    assert "S4" in outline(read_text(STEPS + row))


def test_a_sum_that_looks_like_a_step_needs_an_answer():
    reading = read_text(STEPS + "Kopā,S4,,11")
    [suggestion] = reading.report.suggestions
    assert outline(read_text(STEPS + "Kopā,S4,,11", **suggestion.options)) == CHAIN
    assert outline(read_text(STEPS + "Kopā,S4,,11", rows={"S4": "step"}))["S4"] == (11,)


def test_three_after_one_and_two_is_a_step_with_a_warning():
    reading = read_text("Part,Cost\nBase,1\nStem,2\nShade,3")
    assert len(outline(reading)) == 3
    assert "Shade=ignore" in warned(reading)


PHASES = {"2": (1,), "4": (2, "2"), "5": (3, "4"), "7": (4, "5"), "8": (5, "5"), "9": (6, "7", "8")}


@pytest.mark.parametrize(
    ("header", "levels"),
    [
        ("Outline Level", "1 2 2 3 3 1 2 2 1"),
        ("Outline number", "1 1.1 1.2 1.2.1 1.2.2 2 2.1 2.2 3"),
        ("Level", "0 1 1 2 2 0 1 1 0"),
        ("Parent", "- 1 1 3 3 - 6 6 -"),
    ],
)
def test_summary_tasks_pass_their_links_down(header, levels):
    tasks = ["1,,6", "2,,1", "3,2,5", "4,,2", "5,4,3", "6,1,9", "7,,4", "8,,5", "9,6,6"]
    rows = [f"{task},{level}" for task, level in zip(tasks, levels.split(), strict=True)]
    assert outline(read_text("\n".join([f"ID,Predecessors,Cost,{header}", *rows]))) == PHASES


def test_summary_tasks_that_only_indents_show():
    text = """
ID,Task Name,Duration,Predecessors
1,Frame,3 days,
2,   Weld,1 day,
3,   Paint,2 days,2
4,Wheels,1 day,1
"""
    assert outline(read_text(text)) == {"2": (1,), "3": (2, "2"), "4": (1, "3")}


def test_a_level_of_the_precedence_graph_makes_no_summary():
    text = "Task,Level,Predecessors,Time\nA,1,,5\nB,2,A,2\nC,2,A,3\nD,3,C,3"
    assert list(outline(read_text(text))) == ["A", "B", "C", "D"]


def test_an_unmarked_summary_needs_an_answer():
    text = "Task,Predecessors,Time\nFrame,,9\nCut,,2\nWeld,Cut,3\nPaint,Weld,4"
    [suggestion] = read_text(text).report.suggestions
    assert list(outline(read_text(text, **suggestion.options))) == ["Cut", "Weld", "Paint"]


@pytest.mark.parametrize("seed", range(20))
def test_a_summarys_links_order_all_its_steps_and_no_others(seed):
    chance, rows, under, levels = random.Random(seed), [], {}, [1]
    for _ in range(11):
        levels.append(chance.randint(1, levels[-1] + 1))
    for task, level in enumerate(levels):
        end = next((at for at in range(task + 1, 12) if levels[at] <= level), 12)
        under[task] = [at for at in range(task, end) if at == 11 or levels[at + 1] <= levels[at]]
        done = [other for other in range(task) if under[other][-1] < task]
        rows.append((task, chance.sample(done, min(len(done), chance.randint(0, 2))), level))
    lines = [f"T{task},{' '.join(f'T{n}' for n in after)},{level}" for task, after, level in rows]
    parts = read_text("\n".join(["ID,Predecessors,Outline level", *lines])).product.components

    def closed(arcs):
        for middle in range(12):
            arcs |= {(a, d) for a, b in arcs for c, d in arcs if b == c == middle}
        return arcs

    stated = {(a, b) for t, after, _ in rows for n in after for a in under[n] for b in under[t]}
    read = {(int(before[1:]), int(part.id[1:])) for part in parts for before in part.after}
    assert closed(read) == closed(stated)


@pytest.mark.parametrize(
    "header",
    [
        "Arbeitsgang;Dauer [min];Vorgänger",
        "Tâche;Durée;Prédécesseurs",
        "Actividad;Duracion (dias);Actividades predecesoras inmediatas",
        "Tarefa;Tempo (s);Precedência",
        "Zadanie;Czas trwania;Poprzedniki",
        "Операция;Время, мин;Предшествующие операции",
        "工序;时间(秒);紧前工序",
        "作業;作業時間;先行作業",
        "작업;소요시간;선행작업",
        "工序 Task;工时 Time;紧前工序 Predecessors",
        "Tehtävä;duration_sec;blocked_by",
    ],
)
def test_headers_in_other_words(header):
    reading = read_text(f"{header}\n1;4;-\n2;2,5;1\n3;3;1,2")
    assert outline(reading) == {"1": (4,), "2": (2.5, "1"), "3": (3, "1", "2")}


@pytest.mark.parametrize(
    ("header", "cells", "costs"),
    [
        ("Duration", ["2 hrs", "1 hr", "30 mins"], [2, 1, 0.5]),
        ("Duration", ["2 days?", "1 wk", "4 d"], [2, 5, 4]),
        ("Time (min)", ["1 h 30 min", "90 s", 2], [90, 1.5, 2]),
        ("Time", ["0:00:30", "0:01:15", "1:00:00"], [30, 75, 3600]),
        ("Time (mm:ss)", ["0:30", "1:15", "2:00"], [30, 75, 120]),
        ("Time", [datetime.time(0, 0, 30), datetime.time(0, 1, 15), ""], [30, 75, 0]),
        ("Work", ["PT8H", "PT2H", "PT1H"], [8, 2, 1]),
    ],
)
def test_times_with_units(header, cells, costs):
    rows = [["Task", header], *zip("ABC", cells, strict=True)]
    assert [cost for (cost,) in outline(read_sheets(rows)).values()] == costs


def test_a_list_with_no_costs_has_one_free_plant():
    reading = read_text("Task,Predecessors\nA,\nB,A")
    assert outline(reading) == {"A": (0,), "B": (0, "A")}
    assert "they are all 0" in warned(reading)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Completion", ("0", "0")),
        ("Fortschritt", ("0", "40")),
        ("O,M,P", (",,", "2,3,4")),
        ("Material cost", ("9", "8")),
    ],
)
def test_spare_columns_are_no_plants(headers, cells):
    reading = read_text(f"Task,Task time,Predecessors,{headers}\nA,2,,{cells[0]}\nB,3,A,{cells[1]}")
    assert outline(reading) == {"A": (2,), "B": (3, "A")}
    assert '"Task time" was not read' not in warned(reading)


def test_a_column_that_repeats_is_not_the_id():
    reading = read_text("Item,Ref,F1\nBASE,Stock,2\nSTEM,Stock,4")
    assert list(outline(reading)) == ["BASE", "STEM"]


def test_the_id_is_the_column_that_links_name():
    reading = read_text("Task,Tunnus,Predecessors,Time\nCut,K1,,2\nSew,K2,K1,3")
    assert outline(reading) == {"K1": (2,), "K2": (3, "K1")}


def test_links_to_positions_in_the_list():
    reading = read_text("Task name,Duration,Predecessors\nCut,2,\nSew,3,1FS+1d\nHem,6,1;2")
    assert outline(reading) == {"1": (2,), "2": (3, "1"), "3": (6, "1", "2")}
    assert reading.product.components[0].name == "Cut"


@pytest.mark.parametrize("cell", ["1-FS=P2D;2-FS>P0D", "1:FS, 2(FS)", "['1', '2']", "1 y 2"])
def test_links_as_other_programs_write_them(cell):
    assert outline(read_text(f'ID,Predecessors\n1,keine\n2,-1\n3,"{cell}"'))["3"] == (0, "1", "2")


def test_a_row_for_each_link():
    reading = read_text("Task,Time,Predecessor\nA,1,\nB,2,\nC,4,A\nC,4,B")
    assert outline(reading)["C"] == (4, "A", "B")


@pytest.mark.parametrize("pairs", [["Pairs", "1;2", "2;3"], ["1 -> 2", "2 -> 3", "(1, 2)"]])
def test_pairs_in_one_column(pairs):
    tasks = [["Task", "F1"], [1, 5], [2, 6], [3, 7]]
    reading = read_sheets({"Tasks": tasks, "Precedence": [[pair] for pair in pairs]})
    assert outline(reading) == {"1": (5,), "2": (6, "1"), "3": (7, "2")}


@pytest.mark.parametrize(
    "text", ["0,0,0\n1,0,0\n1,1,0", "From,To\n1,2\n2,3", ",1,2,3\n1,,,\n2,x,,\n3,,x,"]
)
def test_precedence_alone_is_a_product(text):
    assert outline(read_text(text)) == {"1": (0,), "2": (0, "1"), "3": (0, "2")}


def test_a_bare_matrix_states_both_directions():
    assert "1 can come first; the other way round, 2 can" in warned(read_text("0,0\n1,0"))
    assert outline(read_text("0,0\n1,0", matrix_rows="before")) == {"1": (0, "2"), "2": (0,)}


def test_phases_that_only_their_sums_show():
    rows = ["Frame,5", "Cut,2", "Weld,3", "Wheels,9", "Lace,4", "True,4", "Fit,1", "Finish,7"]
    reading = read_text("\n".join(["Phase,Duration", *rows, "Paint,6", "Pack,1"]))
    assert list(outline(reading)) == ["Cut", "Weld", "Lace", "True", "Fit", "Paint", "Pack"]


def test_a_list_with_no_header_and_a_cell_for_each_predecessor():
    text = "start,0\nA,4,start\nB,5,start\nC,7,A,B"
    found = outline(read_text(text))
    assert found == {"start": (0,), "A": (4, "start"), "B": (5, "start"), "C": (7, "A", "B")}


@pytest.mark.parametrize("level", ["", "n/a", "#REF!"])
def test_a_task_with_no_level_is_a_fault(level):
    rows = [f"1,3,{level}", "2,1,2", "3,2,2", "4,9,1", "5,4,2", "6,5,2"]
    [fault] = read_text("\n".join(["ID,Cost,Outline level", *rows])).faults
    assert (fault.place, fault.code) == ("list.csv, cell C2", "missing")


@pytest.mark.parametrize(
    "ending", [",,Work content,11", "Total,,,11\nCycle time,CT,,6\nEfficiency,Eff,,90%"]
)
def test_what_stands_below_the_steps_is_none(ending):
    assert outline(read_text(STEPS + ending)) == CHAIN


def test_a_total_that_was_made_before_rounding():
    text = "Task,Time,Predecessors\nA,0.33,\nB,0.33,A\nC,0.33,B\nAll,1.00,"
    assert list(outline(read_text(text))) == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Summary", "Yes No No Yes No No"), ("Start", "2.3. 2.3. 3.3. 4.3. 4.3. 5.3.")],
)
def test_linked_summaries_with_no_outline(header, cells):
    tasks = ["1,,30", "2,,10", "3,2,20", "4,1,12", "5,,5", "6,,7"]
    rows = [f"{task},{cell}" for task, cell in zip(tasks, cells.split(), strict=True)]
    found = outline(read_text("\n".join([f"ID,Predecessors,Cost,{header}", *rows])))
    assert found == {"2": (10,), "3": (20, "2"), "5": (5, "3"), "6": (7, "3")}


def test_phases_that_span_their_tasks_are_asked_about():
    rows = ["P,9,", "A,4,", "B,3,A", "Q,8,", "C,5,B", "D,6,B", "E,1,D", "R,7,", "F,2,E", "G,3,F"]
    text = "\n".join(["Task,Days,Predecessors", *rows])
    [suggestion] = read_text(text).report.suggestions
    assert list(outline(read_text(text, **suggestion.options))) == list("ABCDEFG")


@pytest.mark.parametrize(
    "cell",
    ["1EA+1 Tag;2", "1FC+2 días;2FC", "1;2ОН+1 день", "1FS+1 个工作日;2", "1-2"],  # noqa: RUF001
)
def test_links_in_the_languages_of_ms_project(cell):
    assert outline(read_text(f"ID,Predecessors\n1,\n2,\n3,{cell}"))["3"] == (0, "1", "2")


def test_a_hyphen_is_a_range_where_lists_have_separators():
    text = "ID,Predecessors\n1,\n2,\n3,{}\n4,1-3"
    assert outline(read_text(text.format("1;2")))["4"] == (0, "1", "2", "3")
    assert outline(read_text(text.format("1-2")))["4"] == (0, "1", "3")


@pytest.mark.parametrize("headers", ["Pred1,Pred2", "Vorgänger A,Vorgänger B"])
def test_a_column_for_each_predecessor(headers):
    assert outline(read_text(f"Task,{headers}\nA,,\nB,,\nC,A,B"))["C"] == (0, "A", "B")


def test_links_to_outline_numbers():
    text = "ID,Name,Time,Predecessors,WBS\n7,Frame,3,,1\n8,Weld,2,,1.1\n9,Paint,1,1.1,1.2"
    assert outline(read_text(text)) == {"1.1": (2,), "1.2": (1, "1.1")}


@pytest.mark.parametrize("headers", ["O,M,P", "a,m,b", "t_otimista,t_provavel,t_pessimista"])
def test_of_three_estimates_the_likely_one_counts(headers):
    reading = read_text(f"Activity,Predecessors,{headers}\nA,,1,2,3\nB,A,2,3,7")
    assert outline(reading) == {"A": (2,), "B": (3, "A")}


def test_a_column_of_units_beside_the_times():
    reading = read_text("Task,Duration,Unit\nA,1,h\nB,30,min\nC,20,min")
    assert outline(reading) == {"A": (60,), "B": (30,), "C": (20,)}


def test_a_task_that_recurs_in_each_phase():
    reading = read_text("Phase,Task,Hours\nFrame,Cut,2\nFrame,Check,1\nWheel,Lace,5\nWheel,Check,4")
    assert list(outline(reading)) == ["Cut", "Frame/Check", "Lace", "Wheel/Check"]


@pytest.mark.parametrize(
    "text", ["1 2\n1 3\n3 4", "1,2\n1,3\n3,4", "0 0 0 0\n1 0 0 0\n1 0 0 0\n0 0 1 0"]
)
def test_precedence_with_no_labels(text):
    assert outline(read_text(text)) == {"1": (0,), "2": (0, "1"), "3": (0, "1"), "4": (0, "3")}


@pytest.mark.parametrize("header", ["Predecessor of", "Prerequisite for", "Vorgänger von"])
def test_a_header_that_turns_its_word_round_is_asked_about(header):
    reading = read_text(f"Task,Time,{header}\nA,2,B\nB,3,")
    assert reading.product is None
    assert [one.first_components for one in reading.report.suggestions[:2]] == [("B",), ("A",)]


def test_a_total_that_counts_the_tools():
    reading = read_text("Operation,Tool,Time\nCut,knife,2\nSew,needle,3\nTotal,2,5")
    assert list(outline(reading)) == ["Cut", "Sew"]


@pytest.mark.parametrize(
    "text",
    [
        "No,Operation,Time\n,Collar,5\n1,A,2\n2,B,3\n,Body,11\n3,C,4\n4,D,7",
        "Task,Owner,Time\nCollar,Al,\nA,Al,2\nB,Al,3\nBody,Bo,\nC,Bo,4\nD,Bo,7",
        "Task,Time,Owner,Rakenne\nTop,5,Al,1\nA,2,Al,1.1\nB,3,Al,1.2\nC,4,Bo,2\nD,7,Bo,3",
    ],
)
def test_sections_that_their_cells_set_off(text):
    assert outline(read_text(text)) == {"A": (2,), "B": (3,), "C": (4,), "D": (7,)}


def test_small_counts_beside_a_time_are_asked_about():
    text = "Task,Duration,R1,R2\nA,2,1,0\nB,3,2,1"
    [suggestion] = read_text(text).report.suggestions
    assert outline(read_text(text, **suggestion.options)) == {"A": (2,), "B": (3,)}


def test_a_time_is_never_the_id():
    assert read_text("Task,Time\nA,2\nB,3\nA,4\nB,9").faults[0].code == "duplicate"


def test_titles_under_the_names_of_the_fields():
    text = "task_id,task_name,duration\nTask ID,Task Name,Original Duration\nA1,Cut,2"
    assert outline(read_text(text)) == {"A1": (2,)}


def test_activities_on_arrows():
    reading = read_text("Activity,From,To,Duration\nA,1,2,3\nB,1,3,4\nC,2,3,2\nD,3,4,1")
    assert outline(reading) == {"A": (3,), "B": (4,), "C": (2, "A"), "D": (1, "B", "C")}


def test_early_and_late_dates_are_no_plants():
    reading = read_text("Task,TE,ES,EF,LS,LF\nA,2,0,2,1,3\nB,3,2,5,3,6")
    assert outline(reading) == {"A": (2,), "B": (3,)}
