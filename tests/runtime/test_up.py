"""`plantweave up`, as a user runs it."""

import json
import os
import socket
import stat
import subprocess
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from support.stacks import PLANTWEAVE

from plantweave.local.ports import free_port

PARTS = {"neo4j", "nats", "modelling", "solver", "dashboard", "worker-1", "worker-2"}


def refusal(*arguments, **environment):
    """What a command that must not start tells the user."""
    run = subprocess.run(
        [*PLANTWEAVE, *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert run.returncode == 2, run.stderr
    assert "Traceback" not in run.stderr
    return run.stderr


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = str(other.getsockname()[1])
        message = refusal("up", "--data-dir", tmp_path, PLANTWEAVE_DASHBOARD_PORT=port)
        assert f"Port {port} is taken (PLANTWEAVE_DASHBOARD_PORT)" in message
        assert "--free-ports" in message
        assert port in refusal("serve", "solver", PLANTWEAVE_SOLVER_GRPC_PORT=port)


def test_a_failed_download_says_what_to_do(tmp_path):
    message = refusal(
        *("up", "--data-dir", tmp_path / "data", "--free-ports"),
        HOME=str(tmp_path),
        PLANTWEAVE_CACHE_DIR=str(tmp_path / "cache"),
        PLANTWEAVE_MAVEN_REPOSITORY=f"http://me:hidden@127.0.0.1:{free_port()}",
        no_proxy="127.0.0.1",
    )
    assert "download of Neo4j failed" in message
    assert "NEO4J_URI" in message
    assert "hidden" not in message


def test_an_existing_server_that_does_not_answer_is_named(tmp_path):
    address = f"127.0.0.1:{free_port()}"
    message = refusal("up", "--data-dir", tmp_path, NATS_URL=f"nats://hidden@{address}")
    assert f"nats://{address}, which NATS_URL names" in message


def test_a_part_that_dies_while_starting_shows_its_log(tmp_path):
    java = tmp_path / "java"
    java.write_text("#!/bin/sh\necho 'version \"21\", with no memory left' >&2\nexit 1\n")
    java.chmod(0o755)
    message = refusal("up", "--data-dir", tmp_path, "--free-ports", PLANTWEAVE_JAVA=str(java))
    assert "neo4j exited with status 1 while starting" in message
    assert "no memory left" in message


@pytest.mark.parametrize("command", ["up", "serve worker"])
def test_listening_beyond_loopback_needs_a_token(command):
    assert "PLANTWEAVE_TOKEN" in refusal(*command.split(), PLANTWEAVE_HOST="0.0.0.0")


def test_a_second_up_leaves_the_first_alone(stack):
    message = refusal("up", "--data-dir", stack.data_dir, "--free-ports")
    assert "already running" in message
    assert stack.endpoints["dashboard"] in message
    assert json.loads((stack.data_dir / "endpoints.json").read_text()) == stack.endpoints


def test_each_part_is_a_process_that_listens_on_loopback_only(stack):
    assert set(stack.pids()) == PARTS
    for name, pid in stack.pids().items():
        sockets = psutil.Process(pid).net_connections()
        hosts = {s.laddr.ip.removeprefix("::ffff:") for s in sockets if s.status == "LISTEN"}
        assert hosts == {"127.0.0.1"}, name
    assert all(address in stack.output() for address in stack.endpoints.values())


def test_the_password_is_in_one_private_file_and_on_no_command_line(stack):
    password = stack.settings.neo4j_password.get_secret_value()
    texts = [stack.output(), *(" ".join(process.cmdline()) for process in stack.family())]
    texts += [log.read_text() for log in stack.data_dir.rglob("*.log") if "logs" in log.parts]
    assert not any(password in text for text in [*texts, json.dumps(stack.endpoints)])
    assert stat.S_IMODE((stack.data_dir / "neo4j-password").stat().st_mode) == 0o600


@pytest.mark.parametrize("service", ["modelling_http", "dashboard"])
def test_foreign_hosts_and_origins_are_refused(stack, service):
    def status(**headers):
        return httpx.get(url, headers=headers, trust_env=False).status_code

    url = stack.endpoints[service] + "/healthz"
    assert status() == status(origin=stack.endpoints[service]) == 200
    assert status(host=f"other.example:{urlsplit(url).port}") == 403
    assert status(origin="https://other.example") == 403
