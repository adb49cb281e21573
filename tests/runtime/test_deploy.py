"""The files of deploy/. No container engine is needed: the Compose file's commands and variables
run as plain processes, against servers that were started apart from them."""

import asyncio
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import aclosing, suppress
from dataclasses import replace
from pathlib import Path
from string import Template

import grpc
import httpx
import kubernetes_validate
import pytest
import trustme
import yaml
from grpc_health.v1 import health_pb2, health_pb2_grpc
from support.stacks import PLANTWEAVE, STUCK_QUERY, wait_until

from plantweave.client import Client, Forbidden, ServiceDown, Unauthenticated
from plantweave.local.children import Child, ProcessSpec, stop_together
from plantweave.local.folder import DataFolder
from plantweave.local.ports import free_port
from plantweave.local.reaper import Reaper
from plantweave.local.stores import nats_spec, neo4j_spec
from plantweave.modelling.cypher.console import Console
from plantweave.modelling.cypher.errors import QueryError
from plantweave.modelling.store.graph import Graph
from plantweave.settings import Settings, variable_of
from plantweave.v1 import modelling_pb2, modelling_pb2_grpc
from plantweave.wire.channels import bearer, http_trust, open_channel

DEPLOY = Path(__file__).parents[2] / "deploy"
SERVICES = ("modelling", "solver", "worker", "dashboard")
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
KUSTOMIZATION = yaml.safe_load((DEPLOY / "kustomization.yaml").read_text())
RESOURCES = {
    (resource["kind"], resource["metadata"]["name"]): resource
    for file in KUSTOMIZATION["resources"]
    for resource in yaml.safe_load_all((DEPLOY / file).read_text())
}
IMAGE_ENVIRONMENT = dict(re.findall(r"(PLANTWEAVE_\w+)=(\S+)", (DEPLOY / "Dockerfile").read_text()))
PORTS = {
    variable_of(name): int(IMAGE_ENVIRONMENT.get(variable_of(name), field.default))
    for name, field in Settings.model_fields.items()
    if name.endswith("_port")
}


def compose_environment(service, secrets):
    return {
        name: Template(re.sub(r":[-?][^}]*}", "}", value)).substitute(secrets)
        for name, value in COMPOSE[service]["environment"].items()
    }


def watchdog(name, seconds=None):
    """The part of a service's entrypoint that runs the watchdog, with its files found here."""
    words = COMPOSE[name]["entrypoint"]
    shell, script, limit, probe = words[words.index("sh") :][:4]
    assert "./liveness:/liveness:ro" in COMPOSE[name]["volumes"]
    assert COMPOSE[name].get("init") or words[0] == "tini"
    words = [shell, script, str(seconds or limit), probe.replace("python", sys.executable)]
    return [word.replace("/liveness/", f"{DEPLOY}/liveness/") for word in words]


def container(name):
    workload = RESOURCES.get(("Deployment", name)) or RESOURCES["StatefulSet", name]
    return workload["spec"]["template"]["spec"]["containers"][0]


def pod_environment(name, secrets):
    found = {}
    for source in container(name).get("envFrom", []):
        maps = {entry["name"]: entry for entry in KUSTOMIZATION["configMapGenerator"]}
        found |= dict(line.split("=") for line in maps[source["configMapRef"]["name"]]["literals"])
    for entry in container(name)["env"]:
        if "value" in entry:
            found[entry["name"]] = re.sub(r"\$\((\w+)\)", lambda m: found[m[1]], entry["value"])
        else:
            found[entry["name"]] = secrets[entry["valueFrom"]["secretKeyRef"]["key"]]
    return found


@pytest.fixture(scope="module")
def secrets(tmp_path_factory):
    script = Path(shutil.copy(DEPLOY / "make-secrets", tmp_path_factory.mktemp("deploy")))
    subprocess.run(["sh", script], check=True)
    assert script.with_name(".env").stat().st_mode & 0o077 == 0
    return dict(line.split("=") for line in script.with_name(".env").read_text().splitlines())


def test_the_compose_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.run([*check, DEPLOY / "compose.yaml"]).returncode == 0


def test_the_manifests_fit_the_kubernetes_schemas():
    for (kind, _), resource in RESOURCES.items():
        if kind != "ScaledObject":  # KEDA's own kind.
            assert kubernetes_validate.validate(resource, "1.33", strict=True)


@pytest.mark.parametrize("name", [*SERVICES, "nats", "neo4j"])
def test_kubernetes_runs_what_compose_runs(name, secrets):
    assert compose_environment(name, secrets).items() <= pod_environment(name, secrets).items()
    if name in SERVICES:
        assert container(name)["args"] == COMPOSE[name]["command"]
        ports = {port["name"]: port["containerPort"] for port in container(name)["ports"]}
        assert f":{ports['http']}/readyz" in COMPOSE[name]["healthcheck"]["test"][-1]
        assert watchdog(name)[-1].endswith(f":{ports['http']}")
    else:
        assert container(name)["image"] == COMPOSE[name]["image"]


class Deployment:
    """The Compose file's services, with its host names and ports moved to loopback, and TLS on."""

    def __init__(self, path, secrets, neo4j):
        self.folder = DataFolder.at(path)
        self.secrets = secrets | {"NEO4J_PASSWORD": neo4j["neo4j_password"]}
        self.ports = {port: free_port() for port in (*PORTS.values(), 8222)}
        self.ports[7687] = httpx.URL(neo4j["neo4j_uri"]).port
        self.ca = path / "ca.pem"
        issuer = trustme.CA()
        issuer.cert_pem.write_to_path(self.ca)
        issuer.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
            path / "own.pem"
        )
        self.reaper = Reaper()
        specs = [self._nats(), *map(self._service, SERVICES)]
        self.children = {spec.name: Child(spec, path, self.reaper) for spec in specs}

    def moved(self, text):
        text = text.replace("http://modelling", "https://modelling")
        address = r"(?:neo4j|nats|modelling|solver|127\.0\.0\.1):(\d+)"
        return re.sub(address, lambda match: f"127.0.0.1:{self.ports[int(match[1])]}", text)

    def get(self, port, path, token=None):
        url = f"https://127.0.0.1:{self.ports[port]}{path}"
        headers = dict(bearer(self.secrets.get(token)))
        return httpx.get(url, headers=headers, verify=http_trust(self.ca), trust_env=False)

    def client(self, token, ca=True):
        return Client(
            self.moved("http://modelling:8510"),
            self.moved("solver:8512"),
            token=self.secrets.get(token, token),
            ca=self.ca if ca else None,
        )

    def _nats(self):
        spec = nats_spec(self.folder, self.ports[4222])
        text = (DEPLOY / "nats.conf").read_text().replace('"/data"', '"."')
        text = re.sub(r"\d+222", lambda match: f'"127.0.0.1:{self.ports[int(match[0])]}"', text)
        text = text.replace("http_port:", "http:").replace("port:", "listen:")
        (spec.folder / "nats.conf").write_text(text)
        command = [*map(self.moved, watchdog("nats")), *spec.command]
        return replace(spec, command=command, environment=compose_environment("nats", self.secrets))

    def _service(self, name):
        given = compose_environment(name, self.secrets)
        own = str(self.folder.path / "own.pem")
        environment = {
            **os.environ,
            **IMAGE_ENVIRONMENT,
            **{variable: self.moved(value) for variable, value in given.items()},
            **{variable: str(self.ports[port]) for variable, port in PORTS.items()},
            "PLANTWEAVE_TLS_CERT": own,
            "PLANTWEAVE_TLS_KEY": own,
            "PLANTWEAVE_TLS_CA": str(self.ca),
        }
        port = int(re.search(r":(\d+)/", COMPOSE[name]["healthcheck"]["test"][-1])[1])

        def is_ready():
            try:
                return self.get(port, "/readyz").is_success
            except httpx.TransportError:
                return False

        command = [*map(self.moved, watchdog(name)), *PLANTWEAVE, *COMPOSE[name]["command"]]
        return ProcessSpec(name, command, environment, is_ready, probe=lambda: None)


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, secrets, neo4j_server, warm_kernels):
    deployment = Deployment(tmp_path_factory.mktemp("deployment"), secrets, neo4j_server)
    try:
        for child in deployment.children.values():
            child.start()
        for child in deployment.children.values():
            wait_until(lambda child=child: not child.pid or child.spec.is_ready(), 240, child.log)
            assert child.pid, child.log_tail(40)
        yield deployment
    finally:
        stop_together(deployment.children.values())
        deployment.reaper.close()


@pytest.fixture(scope="module")
def solve(deployment):
    with deployment.client("PLANTWEAVE_TOKEN") as client:
        client.products.save(client.products.example("phone") | {"id": "deployed"})
        solve = client.solves.wait(client.solves.start("deployed", time_limit=1).id, timeout=120)
        client.plans.get(solve.id, wait=60)
        yield solve
        client.products.delete("deployed")


def test_the_read_only_token_reads_the_plan_and_changes_nothing(deployment, solve):
    with deployment.client("PLANTWEAVE_READ_TOKEN") as client:
        query = "MATCH (plan:Plan {id: $id}) RETURN plan.total_cost"
        [[cost]] = client.cypher(query, {"id": solve.id}).rows
        assert cost == client.solves.get(solve.id).plan.total_cost
        for change in (client.products.delete, client.solves.start):
            with pytest.raises(Forbidden):
                change("deployed")
        with pytest.raises(Forbidden):
            client.solves.cancel(solve.id)


@pytest.mark.parametrize("token", [None, "wrong"])
def test_both_apis_need_a_token(deployment, solve, token):
    with deployment.client(token) as client:
        for call in (client.products.list, lambda: client.solves.wait(solve.id)):
            with pytest.raises(Unauthenticated):
                call()


def test_grpc_health_needs_no_token_but_products_do(deployment):
    with open_channel(deployment.moved("modelling:8511"), tls=True, ca=deployment.ca) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.SERVING
        stub = modelling_pb2_grpc.ModellingServiceStub(channel)
        with pytest.raises(grpc.RpcError) as refusal:
            stub.ListProducts(modelling_pb2.ListProductsRequest())
    assert refusal.value.code() == grpc.StatusCode.UNAUTHENTICATED


def test_the_dashboard_needs_a_token(deployment):
    assert deployment.get(8501, "/").status_code == 401
    assert deployment.get(8501, "/", "PLANTWEAVE_READ_TOKEN").status_code == 200


def test_a_client_that_does_not_trust_the_certificate_gets_nothing(deployment):
    with deployment.client("PLANTWEAVE_TOKEN", ca=False) as client:
        for call in (client.products.list, client.solves.list):
            with pytest.raises(ServiceDown):
                call()


@pytest.mark.parametrize("port", [8501, 8510, 8513, 8514])
def test_liveness_is_open_and_metrics_need_a_token(deployment, port):
    assert deployment.get(port, "/healthz").status_code == 200
    assert deployment.get(port, "/metrics").status_code == 401
    assert "# TYPE" in deployment.get(port, "/metrics", "PLANTWEAVE_READ_TOKEN").text


def test_logs_are_json_with_the_solve_and_without_secrets(deployment, solve):
    logs = {name: deployment.children[name].log.read_text() for name in SERVICES}
    assert not any(secret in log for log in logs.values() for secret in deployment.secrets.values())
    lines = [json.loads(line) for log in logs.values() for line in log.splitlines()]
    assert {"solver", "worker"} <= {
        line["service"] for line in lines if line.get("solve_id") == solve.id
    }


def test_the_queue_that_keda_watches_is_the_workers_queue(deployment, solve):
    watched = RESOURCES["ScaledObject", "worker"]["spec"]["triggers"][0]["metadata"]
    url = deployment.moved("http://127.0.0.1:8222/jsz")
    report = httpx.get(url, params={"acc": watched["account"], "consumers": True}, trust_env=False)
    [account] = report.json()["account_details"]
    [stream] = [s for s in account["stream_detail"] if s["name"] == watched["stream"]]
    [consumer] = [c for c in stream["consumer_detail"] if c["name"] == watched["consumer"]]
    assert consumer["delivered"]["consumer_seq"] >= 1


@pytest.mark.parametrize("name", [*SERVICES, "nats"])
def test_the_watchdogs_probe_passes_a_live_process(deployment, name):
    probe = deployment.moved(watchdog(name)[-1])
    environment = deployment.children[name].spec.environment
    assert subprocess.run(probe, shell=True, env=environment).returncode == 0


@pytest.fixture
def start(tmp_path):
    """Starts a process that ends with the test."""
    reaper = Reaper()

    def start(spec):
        child = Child(spec, tmp_path, reaper)
        child.start()
        wait_until(lambda: not child.pid or spec.is_ready(), 240)
        assert child.pid, child.log_tail(40)
        return child

    yield start
    reaper.close()


def test_the_watchdog_ends_a_process_that_falls_silent(tmp_path, start):
    spec, monitor, answered = nats_spec(DataFolder.at(tmp_path), free_port()), free_port(), "ok"
    *script, probe = watchdog("nats", seconds=1)
    probe = probe.replace("8222", str(monitor)).replace("-T 10", "-T 0.5 --tries=1 --no-proxy")
    command = [*script, f"{probe} && touch {answered}", *spec.command, "-m", str(monitor)]
    nats = start(replace(spec, command=command))
    wait_until((spec.folder / answered).exists)
    os.kill(nats.pid, signal.SIGSTOP)
    wait_until(lambda: not nats.pid, 60)
    assert "has not answered" in nats.log_tail()


def test_the_watchdog_ends_a_neo4j_that_is_stuck_in_a_query(tmp_path, start):
    async def get_stuck():
        async with Graph(settings) as graph, aclosing(Console(graph, settings)) as console:
            await graph.connect()
            with suppress(QueryError):
                await console.ask("RETURN 1", {})  # The first query of a Neo4j is slow.
            with pytest.raises(QueryError, match="time limit"):
                await console.ask(STUCK_QUERY, {})

    folder, bolt, http = DataFolder.at(tmp_path), free_port(), free_port()
    password = folder.neo4j_password()
    settings = Settings(
        neo4j_uri=f"bolt://127.0.0.1:{bolt}", neo4j_password=password, cypher_time_limit=3
    )
    spec = neo4j_spec(settings, folder, bolt, print)
    config, as_in_the_image = spec.folder / "neo4j.conf", f"listen_address=127.0.0.1:{http}"
    config.write_text(config.read_text().replace("enabled=false", as_in_the_image, 1))
    *script, probe = watchdog("neo4j")
    assert container("neo4j")["livenessProbe"]["exec"]["command"][1] in probe
    probe = probe.replace("7474 10", f"{http} 2")
    environment = {**spec.environment, "NEO4J_AUTH": f"neo4j/{password}"}
    neo4j = start(replace(spec, command=[*script, probe, *spec.command], environment=environment))

    def verdict():
        return subprocess.run(probe, shell=True, env=environment).returncode

    wait_until(lambda: verdict() == 0)
    asyncio.run(get_stuck())
    wait_until(lambda: not neo4j.pid, 60)
    assert "is stuck" in neo4j.log_tail()
    assert verdict() == 1
