"""The package keeps the released names, runs a released program, and reads released files."""

import pytest
from support.versions import assert_none, losses


@pytest.fixture(scope="module")
def surfaces(released, today):
    return released.run("describe_surface.py"), today.run("describe_surface.py")


def test_released_names_signatures_fields_flags_and_settings_remain(surfaces):
    before, now = surfaces
    assert_none(set(before["offers"]) - set(now["offers"]))


def test_no_released_call_or_command_needs_a_further_argument(surfaces):
    before, now = surfaces
    further = {
        call: set(now["demands"].get(call, ())) - set(needed)
        for call, needed in before["demands"].items()
    }
    assert {call: names for call, names in further.items() if names} == {}


def test_the_description_reaches_every_kind_of_public_thing(surfaces):
    before, _ = surfaces
    assert set(before["offers"]) >= {
        "plantweave.Component takes after at position 2",
        "plantweave.Step unpacks as component, plant",
        "plantweave.solve has the default method='hybrid'",
        "plantweave.client.Conflict is a kind of plantweave.client.ServiceError",
        "plantweave.client.Analysis.cases has stranded",
        "client.plans.compare().moved has from_plant",
        "plantweave.v1.solver_pb2_grpc has SolverServiceStub",
        "plantweave solve takes --pin repeatedly",
        "plantweave push takes --no-keep-planned alone",
        "plantweave serve takes argument 1 worker",
        "NEO4J_URI is a setting",
    }


def test_a_released_program_runs_on_todays_library(released, today, tmp_path, warm_kernels):
    released.run("use_library.py", tmp_path, "paper")
    for method in ("paper", "hybrid"):
        today.run("use_library.py", tmp_path, method)


def test_released_products_workbooks_and_plans_read_the_same(released, today, tmp_path):
    released.run("write_files.py", tmp_path, released.root / "examples")
    before = released.run("read_files.py", tmp_path)
    assert {"converted-lamp.xlsx", "phone-tables", "template.xlsx"} <= set(before["products"])
    assert len(before["plans"]) == 9
    assert_none(losses(before, today.run("read_files.py", tmp_path)))


def test_files_that_need_nothing_new_are_written_so_that_the_release_reads_them(
    released, today, tmp_path
):
    today.run("write_files.py", tmp_path, released.root / "examples")
    (tmp_path / "products/new-template.xlsx").unlink()  # It may show what is new.
    as_released = released.run("read_files.py", tmp_path)
    assert_none(losses(as_released, today.run("read_files.py", tmp_path)))


def test_a_lost_or_changed_value_is_noticed_and_a_new_field_is_not():
    before = {"gone": None, "plans": [{"cost": 1}], "revisions": [1], "same": {"id": "a"}}
    after = {"plans": [{"cost": 2}], "revisions": [1, 2], "same": {"id": "a", "new": 0}}
    assert losses(before, after) == [
        "/gone is gone",
        "/plans/0/cost was 1, and is 2",
        "/revisions was [1], and is [1, 2]",
    ]
