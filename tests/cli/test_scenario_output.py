"""What `solve` prints and writes under a scenario says so."""

import json

import pytest
from support.downloads import text_in
from tests.cli.test_commands import PHONE, QUICKLY, run  # noqa: F401


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html"])
def test_each_output_names_the_product_and_the_changes(run, tmp_path, suffix):  # noqa: F811
    scenario = ("--close", "F4", "--pin", "C13=F2")
    code, shown, _ = run("solve", PHONE, *QUICKLY, *scenario, "--output", f"plan.{suffix}")
    assert code == 0
    for text in (shown, text_in((tmp_path / f"plan.{suffix}").read_bytes(), suffix)):
        for fact in ("phone", "F4 is closed", "C13 is pinned to F2"):
            assert fact in text
    if suffix != "html":
        assert run("check", PHONE, f"plan.{suffix}", *scenario)[::2] == (0, "")


def test_printed_json_is_the_plan_file(run, tmp_path):  # noqa: F811
    printed = run("solve", PHONE, *QUICKLY, "--close", "F4", "--json", "--output", "plan.json")[1]
    assert json.loads(printed) == json.loads((tmp_path / "plan.json").read_text())
    assert json.loads(printed)["about"]["scenario_changes"] == ["F4 is closed"]
