"""Which processes make up a private stack, and at which addresses."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self
from urllib.parse import urlsplit

from plantweave.local.children import ProcessSpec
from plantweave.local.folder import DataFolder
from plantweave.local.ports import answers, free_port, is_free
from plantweave.local.services import own_addresses, service_spec, url_of
from plantweave.local.stores import LOOPBACK, nats_spec, neo4j_spec
from plantweave.settings import (
    CannotStart,
    Settings,
    load_settings,
    variable_of,
    without_credentials,
)

_SERVICE_PORTS = (
    "dashboard_port",
    "modelling_http_port",
    "modelling_grpc_port",
    "solver_grpc_port",
    "solver_monitor_port",
)


@dataclass(frozen=True)
class Layout:
    """A stack on a data folder. `chosen` holds the settings that were decided here."""

    folder: DataFolder
    settings: Settings
    chosen: dict[str, object] = field(repr=False)

    @classmethod
    def choose(cls, folder: DataFolder, settings: Settings, free_ports: bool) -> Self:
        """Take the configured ports or free ones, and private stores unless others are given."""
        hosts = dict.fromkeys(_SERVICE_PORTS, settings.host)
        if "neo4j_uri" in settings.model_fields_set:
            _check_reachable("NEO4J_URI", settings.neo4j_uri, 7687)
        else:
            hosts["bolt_port"] = LOOPBACK
        if "nats_url" in settings.model_fields_set:
            _check_reachable("NATS_URL", settings.nats_url, 4222)
        else:
            hosts["nats_port"] = LOOPBACK
        if free_ports:
            ports = {name: free_port(host) for name, host in hosts.items()}
        else:
            ports = _configured_ports(settings, hosts)
        chosen: dict[str, object] = {**ports, **own_addresses(settings.model_copy(update=ports))}
        if "bolt_port" in ports:
            chosen["neo4j_uri"] = f"bolt://{LOOPBACK}:{ports['bolt_port']}"
            chosen |= {"neo4j_username": "neo4j", "neo4j_password": folder.neo4j_password()}
        if "nats_port" in ports:
            chosen["nats_url"] = f"nats://{LOOPBACK}:{ports['nats_port']}"
        return cls(folder, load_settings(**chosen), chosen)

    @property
    def has_private_neo4j(self) -> bool:
        """Whether the graph is kept in the data folder."""
        return "bolt_port" in self.chosen

    def endpoints(self) -> dict[str, str]:
        """The contents of endpoints.json, which hold no secret."""
        return {
            "dashboard": url_of(self.settings, self.settings.dashboard_port),
            **own_addresses(self.settings),
            "bolt": without_credentials(self.settings.neo4j_uri),
            "nats": without_credentials(self.settings.nats_url),
        }

    def specs(self, say: Callable[[str], None]) -> list[ProcessSpec]:
        """Every process, ready to start. Fetches Neo4j if need be."""
        specs = []
        modelling = service_spec("modelling", self.settings, self.chosen)
        if self.has_private_neo4j:
            specs.append(neo4j_spec(self.settings, self.folder, self.settings.bolt_port, say))
        else:
            waiting_hint = "(are NEO4J_USERNAME and NEO4J_PASSWORD right?)"
            modelling = replace(modelling, start_timeout=120, waiting_hint=waiting_hint)
        if "nats_port" in self.chosen:
            specs.append(nats_spec(self.folder, self.settings.nats_port))
        others = [
            service_spec(name, self.settings, self.chosen) for name in ("solver", "dashboard")
        ]
        workers = [self._worker(number + 1) for number in range(self.settings.workers)]
        return [*specs, modelling, *others, *workers]

    def _worker(self, number: int) -> ProcessSpec:
        """The first worker compiles the solver, if need be, and the others read its cache."""
        chosen = self.chosen | {"worker_monitor_port": free_port(self.settings.host)}
        spec = service_spec("worker", self.settings, chosen)
        if number == 1:
            return replace(
                spec, name="worker-1", waiting_hint="(its first start compiles the solver)"
            )
        return replace(spec, name=f"worker-{number}", after="worker-1")


def _configured_ports(settings: Settings, hosts: dict[str, str]) -> dict[str, int]:
    ports: dict[str, int] = {name: getattr(settings, name) for name in hosts}
    taken = [
        f"Port {port} is taken ({variable_of(name)})."
        for name, port in ports.items()
        if not is_free(hosts[name], port) or list(ports.values()).count(port) > 1
    ]
    if taken:
        advice = (
            "Stop the program that uses it, set the variable to another port, or let "
            "`plantweave up --free-ports` choose (`make run ARGS=--free-ports`)."
        )
        raise CannotStart("\n".join([*taken, advice]))
    return ports


def _check_reachable(variable: str, url: str, default_port: int) -> None:
    parts = urlsplit(url)
    if not answers(parts.hostname or "", parts.port or default_port):
        raise CannotStart(
            f"Nothing answers at {without_credentials(url)}, which {variable} names. Start that "
            f"server, or unset {variable} to get a private one."
        )
