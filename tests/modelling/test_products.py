"""Products over HTTP and gRPC, and the graph that they become."""

import copy
import json
import random
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields

import grpc
import numpy as np
import pytest
from support.modelling_api import AWKWARD, direct, ok, path_of, torch
from support.small_products import random_product

from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.product_document import product_from_document
from plantweave.modelling.store.graph_layout import MAX_PLANTS_WITH_LANES
from plantweave.shipped import examples_folder
from plantweave.v1 import modelling_pb2 as pb
from plantweave.wire.matrices import matrices_from_chunks
from plantweave.wire.messages import product_from_message, product_to_message

LINKS = """
MATCH (:Product {id: $id})-[:HAS_PLANT|HAS_COMPONENT]->(a)-[r]->(b)
RETURN type(r), a.id, b.id, r.cost ORDER BY type(r), a.id, b.id
"""


def pull(api, product, revision=0):
    request = pb.StreamMatricesRequest(product_id=product["id"], revision=revision)
    return matrices_from_chunks(answer.chunk for answer in api.rpc.StreamMatrices(request))


def assert_compiles_as_its_file(api, product, revision=0):
    pulled, wanted = pull(api, product, revision), compile_matrices(product_from_document(product))
    for field in fields(Matrices):
        np.testing.assert_array_equal(getattr(pulled, field.name), getattr(wanted, field.name))


def test_a_product_reads_back_and_is_the_designed_graph(api):
    product = torch()
    saved = api.put(path_of(product), json=product)
    assert (saved.status_code, saved.headers["etag"]) == (201, '"1"')
    assert api.read(product) == product
    assert saved.json() in ok(api.get("/v1/products"))["products"]
    assert api.rows(LINKS, id=product["id"]) == [
        ["CAN_ASSEMBLE", "F1", "cap", 2],
        ["CAN_ASSEMBLE", "F1", "case", 8],
        ["CAN_ASSEMBLE", "F2", "battery", 12],
        ["CAN_ASSEMBLE", "F2", "cap", 3],
        ["CAN_ASSEMBLE", "F2", "case", 7.5],
        ["PRECEDES", "battery", "cap", None],
        ["PRECEDES", "case", "battery", None],
        ["SHIPS_TO", "F1", "F2", 20],
    ]
    cap = "MATCH (:Product {id: $id})-->(c:Component {id: 'cap'}) RETURN c.name, c.tool, c.setup"
    assert api.rows(cap, id=product["id"]) == [["End cap", "press", "down"]]


def test_the_apm_is_closed_and_the_pct_marks_capable_plants(api):
    product = api.save(torch())
    apm, pct = api.read(product, "apm"), api.read(product, "pct", offset=1, limit=1)
    assert apm["rows"] == apm["columns"] == ["case", "battery", "cap"]
    assert apm["values"] == [[0, 0, 0], [1, 0, 0], [1, 1, 0]]
    assert pct == {"revision": 1, "rows": ["battery"], "columns": ["F1", "F2"], "values": [[0, 1]]}


def test_an_id_is_only_text(api):
    part = {"id": AWKWARD, "plants": {AWKWARD: 1}}
    product = {"id": torch()["id"] + AWKWARD, "plants": [{"id": AWKWARD}], "components": [part]}
    assert api.read(api.save(product)) == product
    part["plants"][AWKWARD] = 2
    assert_compiles_as_its_file(api, api.save(product))
    name = api.get(path_of(product, "export")).headers["content-disposition"]
    assert re.fullmatch(r"attachment; filename=\"[\w.-]+\"; filename\*=UTF-8''[\w.%-]+", name)


def test_every_fault_is_reported_and_nothing_is_stored(api):
    product = torch(transport_cost=-1)
    product["components"][0]["after"] = ["cap", "batery"]
    refused = api.put(path_of(product), json=product)
    assert refused.status_code == 422
    assert len(refused.json()["faults"]) == 3
    assert "case -> battery -> cap -> case" in refused.text
    assert ok(api.post("/v1/validate", json=product))["faults"] == refused.json()["faults"]
    assert api.get(path_of(product)).status_code == 404


@pytest.mark.parametrize(
    "body",
    [b"", b"[]", b"{", b"\xff\xfe\x00", b"[" * 200_000, b'{"a": 1, "a": 2}', b'{"name": NaN}'],
)
def test_a_damaged_body_is_refused_by_every_route_that_takes_one(api, body):
    product = api.save(torch())
    for rest in ([], ["keep-planned"], ["scenarios", "x"]):
        assert api.put(path_of(product, *rest), content=body).status_code == 422
    for path in (path_of(product, "plans"), "/v1/cypher", "/v1/import"):
        assert api.post(path, content=body).json()["code"] == "invalid"


def test_a_body_past_the_limit_is_refused_whether_or_not_it_says_its_size(api):
    assert api.post("/v1/cypher", content=b" " * 2**21).json()["code"] == "too_large"
    endless = (b" " * 2**20 for _ in range(130))
    refused = api.put("/v1/products/endless", content=endless)
    assert (refused.status_code, "128 MB" in refused.text) == (413, True)


def test_revisions_are_kept_compared_and_restored(api):
    first = api.save(torch())
    api.save(first)
    second = api.save(first | {"tool_change_cost": 6})
    assert (api.read(first, revision=1), api.read(first)) == (first, second)
    (change,) = api.read(first, "diff", **{"from": 1})["changes"]
    assert change["text"] == "tool change: cost changed from 5 to 6"
    assert_compiles_as_its_file(api, first, revision=1)
    assert ok(api.post(path_of(first, "revisions/1/restore")))["revision"] == 3
    assert api.read(first) == first
    history = api.read(first, "revisions")["revisions"]
    assert [(r["revision"], r["restored_from"]) for r in history] == [(3, 1), (2, None), (1, None)]
    assert api.get(path_of(first), params={"revision": 4}).status_code == 404
    assert (
        api.get(path_of(first), params={"revision": 0}).json()["faults"][0]["place"] == "revision"
    )
    assert f'did you mean "{first["id"]}"' in api.get(path_of(first) + "x").json()["message"]


def test_of_many_edits_from_one_revision_exactly_one_is_saved(api):
    product = api.save(torch())

    def edit(number):
        edited = product | {"name": f"Edit {number}"}
        return api.put(path_of(product), json=edited, headers={"If-Match": '"1"'})

    with ThreadPoolExecutor(8) as pool:
        answers = sorted(pool.map(edit, range(8)), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in answers] == [200] + [412] * 7
    assert answers[1].json()["current_revision"] == 2
    assert api.read(product)["name"] == answers[0].json()["name"]
    assert api.delete(path_of(product), headers={"If-Match": '"1"'}).status_code == 412
    assert (
        api.put(path_of(product), json=product, headers={"If-None-Match": "*"}).status_code == 412
    )


def test_racing_saves_deletes_and_reads_see_only_whole_products(api):
    base = torch()
    versions = [random_product(seed, 4 + seed) | {"id": base["id"]} for seed in range(6)]
    whole = [product_from_document(version) for version in versions]

    def act(seed):
        dice = random.Random(seed)
        for _ in range(8):
            api.save(dice.choice(versions))
            if dice.random() < 0.2:
                assert api.delete(path_of(base)).status_code in (204, 404)
            assert api.get(path_of(base, "pct")).status_code in (200, 404)
            read = api.get(path_of(base))
            assert read.status_code == 404 or product_from_document(ok(read)) in whole

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(act, range(4)))
    assert_compiles_as_its_file(api, api.save(versions[0] | {"name": "last"}))


def edited(product, dice):
    """A few of the edits that a planner makes, each leaving the product valid."""
    product = copy.deepcopy(product)
    parts, plants = product["components"], product["plants"]
    for _ in range(2):
        part, name = dice.choice(parts), f"new-{dice.random()}"
        match dice.randrange(7):
            case 0:
                part["plants"] = {dice.choice(plants)["id"]: dice.randint(0, 9)}
            case 1:
                parts.insert(0, {"id": name, "after": [part["id"]], "plants": dict(part["plants"])})
            case 2 if len(parts) > 2:
                parts.remove(part)
                for other in parts:
                    other["after"] = [before for before in other["after"] if before != part["id"]]
            case 3:
                plants.insert(0, {"id": name})
                product["transport_cost"] = dice.randint(0, 9)
            case 4:
                part.pop("tool", None)
                part["after"].reverse()
            case 5:
                part["plants"] = {plant: cost + 1 for plant, cost in part["plants"].items()}
            case _:
                dice.shuffle(parts)
                dice.shuffle(plants)
    return product


def test_after_any_edits_the_graph_compiles_as_the_file_does(api):
    dice, name = random.Random(1), torch()["id"]
    for seed in range(6):
        product = random_product(seed, 7, plants=1 + seed % 4, missing=seed % 2 * 0.3) | {
            "id": name
        }
        for _ in range(5):
            assert_compiles_as_its_file(api, api.save(product))
            product = edited(product, dice)


def test_current_matrices_come_from_the_graph(api, neo4j_server):
    product = api.save(torch())
    statement = (
        "MATCH (:Product {id: $id})-->(:Plant)-[r:CAN_ASSEMBLE {cost: 12}]->() SET r.cost = 1"
    )
    direct(neo4j_server, statement, id=product["id"])
    assert pull(api, product).operation[1, 1] == 1


def test_very_many_plants_keep_their_lanes_and_stream_past_grpcs_message_limit(api):
    ids = [f"F{number}" for number in range(MAX_PLANTS_WITH_LANES + 450)]
    table = {old: {new: at for at, new in enumerate(ids) if new != old} for old in ids}
    product = torch(plants=[{"id": plant} for plant in ids], transport_cost=table)
    assert_compiles_as_its_file(api, api.save(product))
    ok(api.delete(path_of(product)))


def test_a_delete_takes_everything_and_its_revision_numbers_are_not_used_again(api):
    census = "MATCH (n) WHERE NOT n:Outbox AND NOT n:Ledger RETURN count(n)"
    before, product = api.rows(census), api.save(torch())
    plan = api.add_plan(product)
    ok(api.put(path_of(product, "scenarios/dear"), json={"transport_factor": 2}))
    ok(api.delete(path_of(product)))
    assert api.rows(census) == before
    assert api.get(f"/v1/plans/{plan['id']}").status_code == 404
    assert api.delete(path_of(product)).status_code == 404
    again = api.save(random_product(1, 4) | {"id": product["id"]})
    assert api.read(again, "summary")["revision"] == 2
    assert_compiles_as_its_file(api, again)


def test_products_over_grpc(api):
    product = product_from_document(torch())
    request = pb.SaveProductRequest(product=product_to_message(product), expected_revision=0)
    assert api.rpc.SaveProduct(request).summary.revision == 1
    stored = api.rpc.GetProduct(pb.GetProductRequest(product_id=product.id))
    assert product_from_message(stored.product) == product
    listed, token = [], ""
    while token or not listed:
        page = api.rpc.ListProducts(pb.ListProductsRequest(page_size=7, page_token=token))
        listed, token = listed + [found.id for found in page.products], page.next_page_token
    assert listed == sorted(found["id"] for found in ok(api.get("/v1/products"))["products"])
    for call, wrong, code in [
        (api.rpc.SaveProduct, request, "ABORTED"),
        (api.rpc.SaveProduct, pb.SaveProductRequest(), "INVALID_ARGUMENT"),
        (api.rpc.ListProducts, pb.ListProductsRequest(page_token="?"), "INVALID_ARGUMENT"),
        (api.rpc.GetProduct, pb.GetProductRequest(product_id=product.id, revision=9), "NOT_FOUND"),
    ]:
        with pytest.raises(grpc.RpcError) as refusal:
            call(wrong)
        assert refusal.value.code().name == code
    api.rpc.DeleteProduct(pb.DeleteProductRequest(product_id=product.id, expected_revision=1))
    assert api.get(path_of({"id": product.id})).status_code == 404


def test_an_export_and_the_template_import_again(api):
    product = api.save(torch())
    for kind in ("json", "xlsx"):
        content = api.get(path_of(product, "export"), params={"format": kind}).content
        assert (
            ok(api.post("/v1/import", files={"files": (f"x.{kind}", content)}))["product"]
            == product
        )
    template = {"files": ("template.xlsx", api.get("/v1/template").content)}
    assert ok(api.post("/v1/import", files=template))["valid"]


def test_a_folder_of_tables_imports_as_the_example(api):
    folder = examples_folder() / "phone-tables"
    files = [("files", (path.name, path.read_bytes())) for path in folder.iterdir()]
    assert ok(api.post("/v1/import", files=files))["product"] == ok(api.get("/v1/examples/phone"))
    assert "phone" in [example["id"] for example in ok(api.get("/v1/examples"))["examples"]]


def test_an_import_with_a_cycle_comes_back_as_a_draft_that_can_be_mended(api):
    table = "Teil,after,F1\na,b,1\nb,a,2\n"
    options = json.dumps({"columns": {"Teil": "id"}, "transport_cost": 4})
    preview = ok(
        api.post("/v1/import", files={"files": ("t.csv", table)}, data={"options": options})
    )
    assert not preview["valid"]
    assert "a -> b -> a" in preview["faults"][0]["message"]
    assert preview["report"]["tables"][0]["kind"] == "components"
    draft = preview["product"] | {"id": torch()["id"]}
    draft["components"][0]["after"] = []
    assert api.read(api.save(draft))["transport_cost"] == 4


def test_the_reference_has_every_documented_route_and_needs_no_internet(api):
    manual = (examples_folder().parent / "docs" / "http.md").read_text()
    documented = re.findall(r"^\| `(GET|PUT|POST|DELETE) (/v1[^`?]*)", manual, re.MULTILINE)
    paths = ok(api.get("/openapi.json"))["paths"]
    served = [(method.upper(), path) for path, methods in paths.items() for method in methods]

    def unnamed(routes):
        return {(method, re.sub(r"{\w+}", "{}", path)) for method, path in routes}

    assert unnamed(documented) == unnamed(served)
    sources = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert sources
    assert all(source.startswith("/") and api.get(source).is_success for source in sources)
