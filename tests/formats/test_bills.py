"""Bills of materials, indented or as parent-child lists, in the forms that systems export."""

import random

import pytest
from support.spreadsheets import grid, read_bytes, read_sheets, read_text, warned

from plantweave.domain.product_document import product_to_document
from plantweave.formats.hourly_rates import lacks_costs
from plantweave.formats.writing import write_product

DESK = {
    "TOP": (None, 1),
    "PANEL": ("TOP", 1),
    "TOP/M6": ("TOP", 4),
    "LEG": (None, 3),
    "TUBE": ("LEG", 1),
    "LEG/M6": ("LEG", 2),
}
FORMS = {
    "levels": """
Level,Item,Qty Per,UM
0,DESK,1,EA
1,TOP,1,EA
2,PANEL,1,EA
2,M6,4,EA
1,LEG,3,EA
2,TUBE,2,FT
2,M6,2,EA
""",
    "SolidWorks, detailed numbering": """
ITEM NO.,PART NUMBER,DESCRIPTION,QTY.
1,TOP,Top,1
1.1,PANEL,Panel,1
1.2,M6,Screw,4
2,LEG,Leg,3
2.1,TUBE,Tube,1
2.2,M6,Screw,2
""",
    "SolidWorks, no numbering": """
ITEM NO.,PART NUMBER,QTY.
1,TOP,1
,  PANEL,1
,  M6,4
2,LEG,3
,  TUBE,1
,  M6,2
""",
    "SAP, whose quantities are totals": """
Explosion level;Item Number;Component number;Object description;Comp. Qty (CUn);Component unit
.1;0010;TOP;Top;1,000;PC
..2;0010;PANEL;Panel;1,000;PC
..2;0020;M6;Screw;4,000;PC
.1;0020;LEG;Leg;3,000;PC
..2;0010;TUBE;Tube;2,100;M
..2;0020;M6;Screw;6,000;PC
""",
    "Odoo": """
id,product_tmpl_id,product_qty,bom_line_ids/product_id,bom_line_ids/product_qty
b1,DESK,1,TOP,1
,,,LEG,3
b2,TOP,1,PANEL,1
,,,M6,4
b3,LEG,10,TUBE,10
,,,M6,20
""",
    "ERPNext": """
ID,Item,Quantity,ID (Items),Item Code (Items),Qty (Items),UOM (Items),Rate (Items)
BOM-1,DESK,1,a1,TOP,1,Nos,30
,,,a2,LEG,3,Nos,9
BOM-2,TOP,1,a3,PANEL,1,Nos,26
,,,a4,M6,4,Nos,1
BOM-3,LEG,1,a5,TUBE,0.7,Meter,10
,,,a6,M6,2,Nos,1
""",
    "ERPNext's BOM Explorer": """
Item Code,Item Name,BOM,Qty,UOM,BOM Level
TOP,Top,BOM-2,1,Nos,0
PANEL,Panel,,1,Nos,1
M6,Screw,,4,Nos,1
LEG,Leg,BOM-3,3,Nos,0
TUBE,Tube,,3,Nos,1
M6,Screw,,6,Nos,1
""",
    "InvenTree": """
BOM Level,BOM Item ID,Parent ID,Parent IPN,Part ID,Part IPN,Part Name,Quantity,On Order
1,1,7,DESK,8,TOP,Top,1,0
2,2,8,TOP,10,PANEL,Panel,1,5
2,3,8,TOP,11,M6,Screw,4,0
1,4,7,DESK,9,LEG,Leg,3,0
2,5,9,LEG,12,TUBE,Tube,1,0
2,6,9,LEG,11,M6,Screw,2,0
""",
    "parent and child, in any order": """
Parent,Child,Qty
LEG,M6,1
TOP,PANEL,1
DESK,LEG,3
TOP,M6,4
LEG,TUBE,1.5 m
DESK,TOP,1
LEG,M6,1
""",
    "in German, with a total": """
Stufe;Sachnummer;Benennung;Menge;ME
1;TOP;Platte;1;ST
2;PANEL;Brett;1;ST
2;M6;Schraube;4;ST
1;LEG;Bein;3;ST
2;TUBE;Rohr;0,7;M
2;M6;Schraube;2;ST
;Summe;;11,7;
""",
}


def tree(reading):
    return {part.id: (part.into, part.quantity) for part in reading.valid_product().components}


def costs(reading):
    return {part.id: part.plants["1"] for part in reading.valid_product().components}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_tree(form):
    options = {"end_product": "all"} if "Explorer" in form else {}
    reading = read_text(FORMS[form], **options)
    assert tree(reading) == DESK
    assert lacks_costs(product_to_document(reading.product))
    assert read_bytes("x.xlsx", write_product(reading.product, "xlsx")).product == reading.product


@pytest.mark.parametrize("form", ["levels", "Odoo", "ERPNext", "InvenTree"])
def test_the_end_product_is_the_product(form):
    assert read_text(FORMS[form]).valid_product().id == "DESK"


@pytest.mark.parametrize("seed", range(15))
def test_levels_and_parents_agree_on_a_random_bill(seed):
    chance = random.Random(seed)
    made_of = {
        f"P{n}": {f"P{m}": chance.choice([1, 1, 5, 7]) for m in chance.sample(range(n + 1, 8), 2)}
        for n in range(5)
    }

    def indented(part, level, quantity):
        yield f"{level},{part},{quantity}"
        for child, count in made_of.get(part, {}).items():
            yield from indented(child, level + 1, count)

    pairs = [f"{part},{child},{n}" for part in made_of for child, n in made_of[part].items()]
    chance.shuffle(pairs)
    lines = list(indented("P0", 0, 1))
    by_level = tree(read_text("\n".join(["Level,Part,Qty", *lines])))
    assert by_level == tree(read_text("\n".join(["Parent,Part,Qty", *pairs]), end_product="P0"))
    assert len(by_level) == len(lines) - 1


def test_a_subassembly_that_is_exploded_once_has_its_parts_in_each_place():
    text = "Level,Part,Qty\n1,A,1\n2,HINGE,1\n3,PIN,2\n1,B,1\n2,HINGE,1"
    assert tree(read_text(text))["B/HINGE/PIN"] == ("B/HINGE", 2)


@pytest.mark.parametrize(
    "rows",
    [
        "0,DESK,1,EA,11\n1,LEG,2,EA,4\n2,TUBE,1.5,FT,2\n2,FOOT,2,EA,0.5\n1,TOP,1,EA,3",
        "0,DESK,1,EA,\n1,LEG,2,EA,\n2,TUBE,3,LB,\n2,FOOT,2,EA,0.5\n1,TOP,1,EA,3",
    ],
)
def test_weights_are_in_kg_and_count_once(rows):
    reading = read_text("Level,Part,Qty,Unit,Weight (lb)\n" + rows)
    pounds = {p.id: p.weight_kg / 0.45359237 for p in reading.product.components if p.weight_kg}
    assert pounds == pytest.approx({"TUBE": 3, "FOOT": 0.5, "TOP": 3})
    assert "weighs what" not in warned(reading)


def lamp(head, bulb=3, whole="", header="Cost"):
    rows = f"0,LAMP,1,{whole}\n1,HEAD,1,{head}\n2,BULB,2,{bulb}\n2,SHADE,1,5\n1,BASE,1,12"
    return f"Level,Item,Qty,{header}\n{rows}"


@pytest.mark.parametrize(
    ("text", "head"),
    [(lamp(11, whole=23), 0), (lamp(11, 6, 23), 0), (lamp(13, whole=25), 2), (lamp(4), 4)],
    ids=["rolled up", "for whole lines", "with work of its own", "not rolled up"],
)
def test_costs_count_once(text, head):
    assert costs(read_text(text)) == {"HEAD": head, "BULB": 3, "SHADE": 5, "BASE": 12}


def test_a_cost_that_may_be_rolled_up_needs_an_answer():
    suggestions = read_text(lamp(13)).report.suggestions
    assert [costs(read_text(lamp(13), **one.options))["HEAD"] for one in suggestions] == [2, 13]


def test_the_products_own_cost_is_a_last_step():
    last = read_text(lamp(4, whole=7)).valid_product().components[-1]
    assert (last.id, last.after, last.plants) == ("LAMP", ("HEAD", "BASE"), {"1": 7})


@pytest.mark.parametrize("header", ["Unit price", "Material cost", "Standard cost"])
def test_a_material_price_is_no_operation_cost(header):
    reading = read_text(lamp(11, header=header))
    assert set(costs(reading).values()) == {0}
    assert [part.value for part in reading.product.components] == [None, 3, 5, 12]


def test_a_shopping_list_is_a_bill_of_one_level():
    text = """
Part,Qty,Cost,Link
Motors,,,
Stepper motor,4x,$12.50,https://shop.test/motor
Belt,2.5 m,free,
Washer,0,$0.10,
Total,,$50.00,
"""
    reading = read_text(text)
    assert tree(reading) == {"Stepper motor": (None, 4), "Belt": (None, 1)}
    assert set(costs(reading).values()) == {0}


@pytest.mark.parametrize(
    "text",
    [
        "Part,Qty,Cost\nA,2,5\nB,3,6",
        "Part,Assembly,Qty,Cost\nA,Frame,2,5\nB,Wheel,3,6",
        "Part,Level,Cost\nA,3,5\nB,1,6",
    ],
)
def test_a_flat_table_with_costs_is_no_bill(text):
    reading = read_text(text)
    assert (tree(reading), costs(reading)) == ({"A": (None, 1), "B": (None, 1)}, {"A": 5, "B": 6})


def test_several_end_products_need_a_choice():
    text = "Parent,Child,Qty\nDESK,LEG,4\nSTOOL,LEG,3\nLEG,TUBE,1"
    trees = [tree(read_text(text, **one.options)) for one in read_text(text).report.suggestions]
    assert [found.get("LEG") for found in trees] == [(None, 4), (None, 3), None]
    assert trees[2]["STOOL/LEG/TUBE"] == ("STOOL/LEG", 1)


def test_other_tables_go_by_part_number():
    parts = grid("""
Part  | After | Tool   | F1 | F2
DESK  |       |        |    |
TOP   |       |        | 1  |
LEG   | TOP   |        | 1  | 1
PANEL |       | saw    | 2  |
TUBE  |       |        |    | 3
M6    | TUBE  | driver | 4  | 5
""")
    bill = [line.split(",") for line in FORMS["levels"].split("\n")[1:-1]]
    product = read_sheets({"Parts": parts, "Structure": bill}).valid_product()
    screws = [(p.tool, p.plants, p.after) for p in product.components if p.id.endswith("M6")]
    assert screws == [("driver", {"F1": 4, "F2": 5}, after) for after in ((), ("TUBE",))]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (["A,B,1", "B,C,1", "C,B,1"], "cycle"),
        (["A,B,1", "B,A,1"], "cycle"),
        (["A,B,1", "C,D,1", "D,C,1"], "cycle"),
        ([f"P{n},P{n + 1},1" for n in range(2000)], "too_large"),
        ([f"{a}{n},{b}{n + 1},1" for n in range(40) for a in "AB" for b in "AB"][2:], "too_large"),
    ],
    ids=["a cycle", "no top", "a cycle apart", "deep", "exponential"],
)
def test_a_bill_that_never_ends_is_refused(rows, code):
    [fault] = read_text("\n".join(["Parent,Child,Qty", *rows])).faults
    assert fault.code == code


@pytest.mark.parametrize(
    "text",
    [
        "Product code,Material code,Qty\nFAN,BLADE,3\nFAN,HUB,1\nTOY,WHEEL,4\nTOY,HUB,2",
        "Item name,Level,Raw material,Qty\nFAN,.1,BLADE,3\nFAN,.1,HUB,1\nTOY,.1,A,1\nTOY,..2,B,2",
        "ID,Artikel,Menge,ID (Artikel),Artikel-Code (Artikel),Menge (Artikel)\n"
        "B1,FAN,2,x1,BLADE,6\n,,,x2,HUB,2\nB2,TOY,1,x3,HUB,4",
        "id,bom_id/id,product_id/id,product_qty\nx1,FAN,BLADE,3\nx2,FAN,HUB,1\nx3,TOY,A,1\nx4,TOY,B,1",
    ],
)
def test_a_column_of_products_is_known_by_its_runs(text):
    first = read_text(text).report.suggestions[0]
    assert first.options == {"end_product": "FAN"}
    assert tree(read_text(text, **first.options)) == {"BLADE": (None, 3), "HUB": (None, 1)}


def test_two_assemblies_of_one_name_stay_apart():
    text = "Index,Name,Quantity\n1,Assembly,1\n1.1,Rail,2\n2,Assembly,1\n2.1,Nut,4"
    assert tree(read_text(text))["Nut"] == ("Assembly (2)", 4)


def test_levels_that_stand_in_columns_of_their_own():
    text = "Level,,,Part,Qty\n0,,,DESK,1\n,1,,LEG,3\n,,2,TUBE,1\n,1,,TOP,1"
    assert tree(read_text(text)) == {"LEG": (None, 3), "TUBE": ("LEG", 1), "TOP": (None, 1)}


def test_a_weight_with_its_unit_beside_it_passes_to_parts_that_have_none():
    text = """
Level,Part,Qty,Unit,Weight,Weight unit
1,HINGE,2,EA,200,g
2,Steel,75,%,,
2,Brass,25,%,,
1,PANE,1,EA,3,KG
"""
    parts = read_text(text).valid_product().components
    assert [(p.quantity, p.weight_kg) for p in parts] == [(2, None), (1, 0.1), (1, 0.1), (1, 3)]


def test_no_other_cost_is_taken_for_that_of_assembly():
    assert set(costs(read_text(lamp(11, header="Tooling cost"))).values()) == {0}


def test_a_flat_unit_cost_stays_the_cost_until_the_user_says_that_it_is_a_price():
    text = "Item,Qty,Unit cost\nFuse,2,5\nLamp,3,6"
    assert costs(read_text(text)) == {"Fuse": 5, "Lamp": 6}
    assert "Unit cost=value" in warned(read_text(text))
    for bill in (read_text(text, columns={"Unit cost": "value"}), read_text(text + "\nClip,1,")):
        assert (tree(bill)["Lamp"], costs(bill)["Lamp"]) == ((None, 3), 0)


def test_a_makers_number_serves_where_there_is_no_other():
    assert tree(read_text('Designator,MPN,Qty\n"R1,R2",RC04,2\nU1,MAX2,1'))["RC04"] == (None, 2)


def test_levels_that_the_links_contradict_leave_a_table_flat():
    text = "Part,Level,Qty,After,F1,F2\nA,1,2,,9,8\nB,2,3,A,2,1\nC,2,1,A,4,\nD,3,1,C,1,1"
    assert tree(read_text(text)) == dict.fromkeys("ABCD", (None, 1))
