"""What the client says when a service is down or refuses it, and that a watch outlives a crash."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.stacks import wait_until

from plantweave.client import Client, Forbidden, ServiceDown, ServiceError, Unauthenticated, connect


def client_of(processes, **access):
    settings = processes.settings
    return Client(settings.modelling_http, settings.solver_grpc, **access)


def test_an_error_names_the_service_that_is_down(new_processes):
    with client_of(new_processes()) as client:
        calls = {
            client.products.list: "modelling",
            client.solves.list: "solver",
            lambda: list(client.solves.watch("any", patience=0.3)): "solver",
        }
        for call, service in calls.items():
            with pytest.raises(ServiceDown, match=f"{service} service does not answer") as down:
                call()
            assert down.value.service == service


def test_the_address_of_another_part_is_noticed(stack):
    with Client(stack.endpoints["dashboard"], stack.endpoints["modelling_grpc"]) as client:
        with pytest.raises(ServiceDown, match="is that the dashboard"):
            client.products.list()
        with pytest.raises(ServiceError, match="is not the solver service"):
            client.solves.list()


def test_a_folder_with_no_stack_is_named(tmp_path):
    with pytest.raises(ServiceDown, match=f"not running on {tmp_path}"):
        connect(tmp_path)


def test_a_watch_resumes_after_the_solver_is_killed(new_processes, phone):
    processes = new_processes()
    processes.start("nats", "solver")
    with client_of(processes) as client, ThreadPoolExecutor(1) as pool:
        solve = client.solves.start(phone)
        watch = client.solves.watch(solve.id, timeout=120)
        assert next(watch).state == "queued"
        rest = pool.submit(list, watch)
        processes.kill("solver")
        processes.start("solver")
        with client_of(processes) as other:
            other.solves.cancel(solve.id)
        states = [seen.state for seen in rest.result()]
    assert states[-1] == "cancelled"
    assert states.count("cancelled") == 1


def test_tokens_and_tls_reach_both_services(new_processes, tmp_path, phone):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=plantweave-test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"]
    subprocess.run([*request.split(), *names, "-out", cert, "-keyout", key], check=True)
    secrets = {"token": "full-secret", "read_token": "read-secret"}
    processes = new_processes(tls_cert=cert, tls_key=key, tls_ca=cert, **secrets)
    processes.start("modelling", wait=False)  # It has no Neo4j, so it is never ready.
    processes.start("nats", "solver")

    with client_of(processes, token="full-secret", ca=cert) as full:
        assert wait_until(lambda: answer(full.can_write))
        assert full.solves.start(phone).state == "queued"
        with pytest.raises(ServiceDown, match="Neo4j"):
            full.products.list()
    for token, error in (("read-secret", Forbidden), ("wrong", Unauthenticated)):
        with client_of(processes, token=token, ca=cert) as client:
            for write in (client.products.save, client.solves.start):
                with pytest.raises(error):
                    write(phone)
    with client_of(processes, token="full-secret") as untrusting:
        for call in (untrusting.can_write, untrusting.solves.list):
            with pytest.raises(ServiceDown, match="certificate"):
                call()


def answer(call):
    try:
        return call()
    except ServiceDown:
        return None
