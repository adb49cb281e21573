"""What `solve` and `tradeoff` print and write under a scenario says so."""

import json

import pytest
from support.downloads import text_in
from tests.cli.test_commands import PHONE, QUICKLY

LAMP = {
    "id": "lamp",
    "plants": [{"id": "far"}, {"id": "near"}],
    "components": [{"id": "shade", "value": 2, "plants": {"far": 5, "near": 6}}],
    "destination": "near",
    "transport_days": 10,
}


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html"])
def test_each_output_names_the_product_and_the_changes(run, tmp_path, suffix):
    scenario = ("--close", "F4", "--pin", "C13=F2")
    code, shown, _ = run("solve", PHONE, *QUICKLY, *scenario, "--output", f"plan.{suffix}")
    assert code == 0
    for text in (shown, text_in((tmp_path / f"plan.{suffix}").read_bytes(), suffix)):
        for fact in ("phone", "F4 is closed", "C13 is pinned to F2"):
            assert fact in text
    if suffix != "html":
        assert run("check", PHONE, f"plan.{suffix}", *scenario)[::2] == (0, "")


def test_printed_json_is_the_plan_file(run, tmp_path):
    printed = run("solve", PHONE, *QUICKLY, "--close", "F4", "--json", "--output", "plan.json")[1]
    assert json.loads(printed) == json.loads((tmp_path / "plan.json").read_text())
    assert json.loads(printed)["about"]["scenario_changes"] == ["F4 is closed"]


@pytest.mark.parametrize(("typed", "duty"), [("0.25", 0.5), ("25%", 0.5), ("25", 50)])
def test_a_duty_is_a_share_or_a_percentage_and_a_huge_one_is_doubted(run, tmp_path, typed, duty):
    (tmp_path / "lamp.json").write_text(json.dumps(LAMP))
    (tmp_path / "plan.csv").write_text("component,plant\nshade,far\n")
    _, printed, told = run("check", "lamp.json", "plan.csv", "--json", "--duty-to", f"near={typed}")
    assert json.loads(printed)["costs"]["duty"] == duty
    assert ("2,500%" in told) == (typed == "25")


def test_a_tradeoff_writes_each_plan_and_never_over_its_product(run, tmp_path, warm_kernels):
    (tmp_path / "lamp-1.json").write_text(json.dumps(LAMP))
    command = ("tradeoff", "lamp-1.json", "--against", "days", "--duty-to", "near=10%", "--output")
    assert run(*command, "plan.json")[0] == 0
    plans = [json.loads(path.read_text()) for path in sorted(tmp_path.glob("plan-*.json"))]
    assert [(plan["total_cost"], plan["transit_days"]) for plan in plans] == [(5.2, 10), (6, 0)]
    assert plans[1]["about"]["scenario_changes"] == ["the duty rate on everything to near is 10%"]
    assert run(*command, "lamp.json")[0] == 2
    assert json.loads((tmp_path / "lamp-1.json").read_text()) == LAMP
