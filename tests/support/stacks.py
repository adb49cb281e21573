"""Real processes for tests: a stack that a test drives process by process, and `plantweave up`."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import psutil

from plantweave.local.children import Child, stop_together
from plantweave.local.folder import DataFolder, client_settings
from plantweave.local.layout import Layout
from plantweave.local.ports import free_port
from plantweave.local.reaper import Reaper
from plantweave.local.services import service_spec
from plantweave.local.stores import nats_spec, neo4j_spec
from plantweave.settings import load_settings

PLANTWEAVE = [sys.executable, "-m", "plantweave"]
# Only for a Neo4j of the test's own: nothing but a restart ends these.
STUCK_QUERY = (
    "WITH 1000000 AS n "
    "RETURN reduce(a = 0, i IN range(1, n) | reduce(b = a, j IN range(1, n) | b + 1))"
)
OUT_OF_MEMORY_QUERY = (  # One string of 1.6 GB
    "WITH reduce(text = 'xxxxx', i IN range(1, 13) | text + text) AS text "
    "RETURN size(replace(text, 'x', text))"
)


def wait_until(condition, seconds=120, what="the condition"):
    """Poll until `condition()` is true, and give its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.1)
    return value


class Processes:
    """What a test starts, kills and restarts singly, on the same ports and data each time.

    The names are `neo4j`, `nats`, `modelling`, `solver`, `dashboard` and `worker-ANYTHING`.
    Keyword arguments are fields of `Settings`, given to each service through its environment.
    """

    def __init__(self, path, **settings):
        self.folder = DataFolder.at(path)
        self.folder.subfolder("logs")
        layout = Layout.choose(self.folder, load_settings(), free_ports=True)
        self.chosen = layout.chosen | settings
        if "tls_cert" in settings:
            self.chosen["modelling_http"] = layout.settings.modelling_http.replace("http", "https")
        self.settings = load_settings(**self.chosen)
        self.endpoints = replace(layout, settings=self.settings).endpoints()
        self._reaper = Reaper()
        self._children = {}

    def start(self, *names, wait=True, **settings):
        """Start processes together; `settings` hold for this start only."""
        for name in names:
            assert not self.pid(name), f"{name} already runs"
            self.kill(name)
            spec = replace(self._spec(name, self.chosen | settings), name=name)
            self._children[name] = Child(spec, self.folder.subfolder("logs"), self._reaper)
            self._children[name].start()
        if wait:
            self.wait_ready(*names)

    def wait_ready(self, *names):
        """Wait until each process answers its readiness probe."""
        for child in (self._children[name] for name in names):
            deadline = time.monotonic() + child.spec.start_timeout / 2
            while not child.spec.is_ready():
                alive = child.pid and time.monotonic() < deadline
                assert alive, f"{child.spec.name} did not start:\n{child.log_tail(40)}"
                time.sleep(0.1)

    def is_ready(self, name):
        return self._children[name].spec.is_ready()

    def kill(self, *names):
        """kill -9."""
        for name in set(names) & set(self._children):
            self._children[name].kill()

    def stop(self, *names):
        """SIGTERM, and wait for the exit."""
        stop_together(self._children[name] for name in names)

    def pid(self, name):
        """The process id, or None if it is not running."""
        return self._children[name].pid if name in self._children else None

    def log(self, name):
        return self._children[name].log.read_text()

    def as_data_dir(self):
        """A folder by which `connect` and `--data-dir` find these, as they do `plantweave up`."""
        self.folder.endpoints.write_text(json.dumps(self.endpoints))
        self.folder.password.write_text(self.settings.neo4j_password.get_secret_value())
        return self.folder.path

    def close(self):
        self.kill(*self._children)
        self._reaper.close()

    def _spec(self, name, chosen):
        if name == "neo4j":
            spec = neo4j_spec(self.settings, self.folder, self.settings.bolt_port, print)
            # Tests empty the store again and again, and each time Neo4j would plan all anew.
            with (spec.folder / "neo4j.conf").open("a") as config:
                config.write("dbms.cypher.min_replan_interval=1h\n")
            return spec
        if name == "nats":
            return nats_spec(self.folder, self.settings.nats_port)
        chosen = {"worker_monitor_port": free_port()} | chosen
        return service_spec(name.partition("-")[0], load_settings(**chosen), chosen)


class Up:
    """The real `plantweave up`, on free ports."""

    def __init__(self, data_dir, command=PLANTWEAVE, **environment):
        self.data_dir = data_dir
        self._output = data_dir.with_suffix(".output")
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                [*command, "up", "--data-dir", data_dir, "--free-ports"],
                env=os.environ | environment,
                cwd=data_dir.parent,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._reaper = Reaper()  # In case the test run itself is killed.
        self._reaper.register(self.process.pid)

    def wait_ready(self):
        """Wait for endpoints.json, and fill `endpoints` and `settings` from it."""
        wait_until(lambda: self.process.poll() is not None or "is ready." in self.output(), 600)
        assert self.process.poll() is None, self.output()
        self.endpoints = json.loads((self.data_dir / "endpoints.json").read_text())
        self.settings = client_settings(self.data_dir)
        return self

    def output(self):
        return self._output.read_text()

    def pids(self):
        """The id of each process, by name."""
        return json.loads((self.data_dir / "processes.json").read_text())

    def family(self):
        """Every process below `up`."""
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, how=signal.SIGINT):
        """Signal `up`, and give its exit status."""
        self.process.send_signal(how)
        status = self.process.wait(60)
        self._reaper.unregister(self.process.pid)
        return status

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop(signal.SIGKILL)  # Quicker than a clean stop, and it leaves nothing either.
        self._reaper.close()
