import json
from pathlib import Path

import pytest

from plantweave.local.folder import DataFolder, client_settings
from plantweave.settings import CannotStart, Settings, load_settings, variable_of

ENDPOINTS = {
    "dashboard": "http://127.0.0.1:1",
    "modelling_http": "http://127.0.0.1:2",
    "modelling_grpc": "127.0.0.1:3",
    "solver_grpc": "127.0.0.1:4",
    "bolt": "bolt://127.0.0.1:5",
    "nats": "nats://127.0.0.1:6",
}


@pytest.fixture
def running(tmp_path, monkeypatch):
    """The default folder, as a running `up` leaves it."""
    monkeypatch.setenv("PLANTWEAVE_DATA_DIR", str(tmp_path))
    folder = DataFolder.at()
    folder.endpoints.write_text(json.dumps(ENDPOINTS))
    folder.neo4j_password()
    return folder


def test_every_variable_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs/operations.md").read_text()
    variables = [variable_of(field) for field in Settings.model_fields]
    assert [name for name in variables if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PLANTWEAVE_DASHBOARD_PORT", "eighty"),
        ("PLANTWEAVE_MAX_THREADS", "1000"),
        ("PLANTWEAVE_MAX_TIME_LIMIT", "nan"),
        ("PLANTWEAVE_RETENTION_DAYS", "365"),
        ("PLANTWEAVE_TOKEN", "two words"),
        ("PLANTWEAVE_TLS_CA", "/no/such/file"),
        ("PLANTWEAVE_TLS_CERT", __file__),
        ("NEO4J_URI", "localhost:7687"),
        ("NATS_URL", "nats://secret@[oops"),
        ("PLANTWEAVE_MODELLING_HTTP", "modelling:8510"),
    ],
)
def test_a_bad_variable_is_named_and_never_quoted(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(CannotStart, match=name) as refusal:
        load_settings()
    assert value not in str(refusal.value)


def test_an_empty_variable_counts_as_unset(monkeypatch):
    monkeypatch.setenv("PLANTWEAVE_READ_TOKEN", "")
    assert load_settings().read_token is None


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "planning.example"])
def test_only_loopback_may_go_without_a_token(host):
    with pytest.raises(CannotStart, match="PLANTWEAVE_TOKEN"):
        load_settings(host=host).check_can_listen()
    load_settings(host=host, token="full").check_can_listen()


def test_settings_do_not_print_their_secrets():
    settings = load_settings(token="aaaa", neo4j_password="bbbb", nats_url="nats://u:cccc@h:1")
    assert sorted(settings.secrets()) == ["aaaa", "bbbb", "cccc"]
    assert not any(secret in repr(settings) for secret in settings.secrets())


def test_a_command_finds_the_stack_on_the_default_folder(running):
    settings = client_settings()
    assert settings.solver_grpc == ENDPOINTS["solver_grpc"]
    assert settings.neo4j_password.get_secret_value() == running.neo4j_password()


def test_a_variable_wins_over_the_default_folder_but_not_over_a_named_one(running, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", "bolt://127.0.0.1:9")
    assert client_settings().neo4j_uri == "bolt://127.0.0.1:9"
    assert client_settings().neo4j_password.get_secret_value() == ""
    assert client_settings(running.path).neo4j_uri == ENDPOINTS["bolt"]


def test_the_private_password_is_not_used_for_another_neo4j(running, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", ENDPOINTS["bolt"])
    monkeypatch.setenv("NEO4J_PASSWORD", "their-own")
    assert client_settings(running.path).neo4j_password.get_secret_value() == "their-own"


def test_a_named_folder_must_have_a_stack(tmp_path):
    with pytest.raises(CannotStart, match="not running"):
        client_settings(tmp_path)


def test_a_folder_of_a_newer_version_is_refused(tmp_path):
    (tmp_path / "format-version").write_text("2\n")
    with pytest.raises(CannotStart, match="newer"):
        DataFolder.at(tmp_path).claim()
